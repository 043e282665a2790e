"""Whether a one-loop integral is infinite at a point, in a way that no pole in ε stands for.

Landau's equations are Y·x = 0 for some x > 0 on a set of lines, with Yᵢⱼ = mᵢ² + mⱼ² − sᵢⱼ. Near a solution
each direction in which Δ is quadratic takes ½ off the exponent λ, and each in which it is linear takes 1. The
integral diverges if λ is not made negative. Solutions on massless lines alone are soft or collinear, and give
poles in ε instead.
"""

from itertools import combinations

from pygloop.loops.general.integers import dot, eliminate
from pygloop.loops.general.reduction import Lines, Node
from pygloop.loops.general.simplex import Simplex


def pinched_lines(simplex: Simplex, node: Node) -> Lines:
    """The lines whose Landau singularity makes the integral infinite. There are none if it is not."""
    # In each row of Y·x = 0 a negative entry must balance the others, unless the line is soft.
    opposed = {i: {j for j in node.lines if simplex.cayley(i, j).re < 0} for i in node.lines}
    massless = {i for i in node.lines if not simplex.cayley(i, i)}
    candidates = [i for i in node.lines if opposed[i] or i in massless]
    subsets = [
        lines
        for size in range(len(candidates))
        for lines in combinations(candidates, size + 1)
        if all(i in massless or opposed[i].intersection(lines) for i in lines)
    ]
    # The solutions from which all others are added up, each with the lines that it puts on shell.
    simple: dict[Lines, set[int]] = {
        (i,): {j for j in node.lines if not simplex.cayley(i, j)} for i in massless
    }
    for lines in subsets:
        if all(opposed[i].intersection(lines) for i in lines) and (found := _on_shell(simplex, node, lines)):
            simple[lines] = found
    if len(simple) == len(massless):
        return ()

    for lines in subsets:
        parts = [part for part, on_shell in simple.items() if {*part} <= {*lines} <= on_shell]
        if {line for part in parts for line in part} != {*lines} or max(map(len, parts)) == 1:
            continue
        halves = eliminate([[simplex.cayley(i, j).re for j in lines] for i in lines])[0]
        for line in {*node.lines} - {*lines}:
            halves += node.powers[line] * (1 if all(line in simple[part] for part in parts) else 2)
        if 2 * node.exponent >= halves:
            return lines
    return ()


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
