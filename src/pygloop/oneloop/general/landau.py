"""Whether a one-loop integral is infinite at a point, in a way that no pole in ε stands for.

Landau's equations are Y·x = 0 for some x > 0 on a set of lines, with Yᵢⱼ = mᵢ² + mⱼ² − sᵢⱼ. Near a solution
each direction in which Δ is quadratic takes ½ off the exponent λ, and each in which it is linear takes 1. The
integral diverges if λ is not made negative. A solution on lines among which Y vanishes altogether is soft or
collinear, and gives poles in ε instead.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple, TypeAlias

import numpy as np

from pygloop.common import deadline
from pygloop.oneloop.general.integers import null_vectors
from pygloop.oneloop.general.reduction import Lines, Node
from pygloop.oneloop.general.simplex import Simplex

Cayley: TypeAlias = dict[int, dict[int, int]]

# With up to so many lines, trying every set of them is quicker than finding how many are independent.
_FEW_LINES = 5
# A determinant above this is no rounding error, if the largest entry of each row is 1 and the lines are few.
_CLEARLY_REGULAR = 1e-9


class _Pinch(NamedTuple):
    """A solution of Landau's equations."""

    lines: frozenset[int]  # those with x > 0
    on_shell: frozenset[int]  # those with (Y·x)ᵢ = 0, which may be more


def pinched_lines(simplex: Simplex, node: Node) -> Lines:
    """The lines whose Landau singularity makes the integral infinite. There are none if it is not."""
    stable = [i for i in node.lines if not simplex.cayley(i, i).im]  # a line with a width is never on shell
    y = {i: {j: simplex.cayley(i, j).re for j in stable} for i in stable}
    for solution in _solutions(simplex, y):
        lines = tuple(sorted(solution.lines))
        rank = len(lines) - len(null_vectors([[y[i][j] for j in lines] for i in lines]))
        others = (node.powers[i] * (1 if i in solution.on_shell else 2) for i in node.lines if i not in lines)
        if rank and 2 * node.exponent >= rank + sum(others):
            return lines
    return ()


def why_infinite(count: int, names: str) -> str:
    """The end of a sentence about an integral that has so many pinched lines."""
    kind = "threshold" if count == 2 else "Landau or Coulomb singularity"
    return (
        f"lies exactly on the {kind} of the lines {names}, where it is infinite. That is no pole in ε: "
        "move away from it, or give one of these lines a width"
    )


def _solutions(simplex: Simplex, y: Cayley) -> Iterator[_Pinch]:
    """All kinds of solution that have more than soft lines in them.

    Two solutions add up to another if each puts the lines of the other on shell.
    """
    if not any(entry < 0 for row in y.values() for entry in row.values()):
        return
    simple = list(dict.fromkeys(_simple_solutions(simplex, y)))
    found = [solution for solution in simple if len(solution.lines) > 1]
    seen = set(found)
    for solution in found:  # the list grows on the way
        deadline.check()
        yield solution
        for other in simple:
            both = _Pinch(solution.lines | other.lines, solution.on_shell & other.on_shell)
            if both.lines <= both.on_shell and both not in seen:
                seen.add(both)
                found.append(both)


def _simple_solutions(simplex: Simplex, y: Cayley) -> Iterator[_Pinch]:
    """The solutions that are fixed, up to a factor, by the lines that they put on shell."""
    candidates = tuple(i for i, row in y.items() if min(row.values()) <= 0)
    most = len(candidates) if len(candidates) <= _FEW_LINES else simplex.independent(candidates)
    for size in range(1, most + 1):
        for lines in combinations(candidates, size):
            deadline.check()
            if not all(_can_vanish([y[i][j] for j in lines]) for i in lines):
                continue
            rows = {i: [y[i][j] for j in lines] for i in candidates}
            own = [rows[i] for i in lines]
            if _is_clearly_regular(own) or not (freedom := len(null_vectors(own))):
                continue
            # Collinear lines share their momentum in any ratio. Some ratios put further lines on shell.
            further = [row for i, row in rows.items() if i not in lines and any(row) and _can_vanish(row)]
            for chosen in combinations(further, freedom - 1):
                x, *more = null_vectors([*own, *chosen])
                if not more and (min(x) > 0 or max(x) < 0):
                    on_shell = (i for i, row in rows.items() if not _dot(row, x))
                    yield _Pinch(frozenset(lines), frozenset(on_shell))


def _can_vanish(row: Sequence[int]) -> bool:
    """Whether its product with some x > 0 is zero."""
    return min(row) < 0 < max(row) or not any(row)


def _is_clearly_regular(rows: Sequence[Sequence[int]]) -> bool:
    """Whether it is quickly seen that the determinant is not zero. Most points then need not import FLINT."""
    if len(rows) == 2:  # the usual case, a normal threshold
        return rows[0][0] * rows[1][1] != rows[0][1] * rows[1][0]
    if len(rows) > _FEW_LINES or not all(sizes := [max(map(abs, row)) for row in rows]):
        return False
    scaled = [[entry / size for entry in row] for row, size in zip(rows, sizes, strict=True)]
    return bool(abs(np.linalg.det(scaled)) > _CLEARLY_REGULAR)


def _dot(a: Sequence[int], b: Sequence[int]) -> int:
    return sum(p * q for p, q in zip(a, b, strict=True))
