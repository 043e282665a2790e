"""Whether a one-loop integral is infinite at a point, in a way that no pole in ε stands for.

Landau's equations are Y·x = 0 for some x > 0 on a set of lines, with Yᵢⱼ = mᵢ² + mⱼ² − sᵢⱼ. Near a solution
each direction in which Δ is quadratic takes ½ off the exponent λ, and each in which it is linear takes 1. The
integral diverges if λ is not made negative. Solutions on massless lines alone are soft or collinear, and give
poles in ε instead.
"""

from collections.abc import Iterator, Sequence
from itertools import chain, combinations
from typing import TypeVar

from pygloop.loops.general.integers import dot, eliminate
from pygloop.loops.general.reduction import Lines, Node
from pygloop.loops.general.simplex import Simplex

Item = TypeVar("Item")


def pinched_lines(simplex: Simplex, node: Node) -> Lines:
    """The lines whose Landau singularity makes the integral infinite. There are none if it is not."""
    simple = _simple_solutions(simplex, node)
    for seed in [lines for lines in simple if len(lines) > 1]:
        # Solutions add up to another if each puts the lines of all the others on shell.
        others = [
            lines for lines, on_shell in simple.items() if {*seed} <= on_shell and {*lines} <= simple[seed]
        ]
        for chosen in _subsets(others, len(others)):
            lines = tuple(sorted({line for part in chosen for line in part}))
            if seed not in chosen or not all({*lines} <= simple[part] for part in chosen):
                continue
            halves = eliminate([[simplex.cayley(i, j).re for j in lines] for i in lines])[0]
            for line in {*node.lines} - {*lines}:
                halves += node.powers[line] * (1 if all(line in simple[part] for part in chosen) else 2)
            if 2 * node.exponent >= halves:
                return lines
    return ()


def _simple_solutions(simplex: Simplex, node: Node) -> dict[Lines, set[int]]:
    """The lines of each solution that is no sum of others, and all the lines that it puts on shell."""
    found: dict[Lines, set[int]] = {
        (i,): {j for j in node.lines if not simplex.cayley(i, j)}
        for i in node.lines
        if not simplex.cayley(i, i)
    }
    # On more lines than one, each row of Y·x = 0 needs a negative entry.
    opposed = {i: {j for j in node.lines if simplex.cayley(i, j).re < 0} for i in node.lines}
    if candidates := tuple(i for i in node.lines if opposed[i]):
        for lines in _subsets(candidates, simplex.independent(candidates)):
            if all(opposed[i].intersection(lines) for i in lines) and (
                on_shell := _on_shell(simplex, node, lines)
            ):
                found[lines] = on_shell
    return found


def _subsets(items: Sequence[Item], most: int) -> Iterator[tuple[Item, ...]]:
    return chain.from_iterable(combinations(items, size + 1) for size in range(most))


def why_infinite(count: int, names: str) -> str:
    """The end of a sentence about an integral that has so many pinched lines."""
    kind = "threshold" if count == 2 else "Landau or Coulomb singularity"
    return (
        f"lies exactly on the {kind} of the lines {names}, where it is infinite. That is no pole in ε: "
        "move away from it, or give one of these lines a width"
    )


def _on_shell(simplex: Simplex, node: Node, lines: Lines) -> set[int]:
    """All the lines that are on shell, if Landau's equations for `lines` have just one solution."""
    face = simplex.face(lines)
    if face.denominator is None or face.stationary is not None or len(face.centre) < len(lines):
        return set()
    if any(x.im or x.re * face.denominator.re < 0 for x in face.centre.values()):
        return set()
    weights = [x.re for x in face.centre.values()]
    return {i for i in node.lines if not dot(weights, [simplex.cayley(i, j) for j in lines])}
