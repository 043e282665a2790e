"""One integral on an array of points: by the fast path where that is good enough, and else precisely."""

import math
import sys
from collections.abc import Callable, Sequence

import numpy as np

from pygloop.common import deadline
from pygloop.common.float_range import check_range
from pygloop.oneloop.calls import Call, Laurent
from pygloop.oneloop.dispatch import is_native
from pygloop.oneloop.general import fast, precise, scalars
from pygloop.oneloop.general.flow import Convention
from pygloop.oneloop.general.landau import pinched_lines, why_infinite
from pygloop.oneloop.general.points import Array, Bounded, Points
from pygloop.oneloop.general.precise import Accuracy
from pygloop.oneloop.general.reduction import DEEPEST_POLE, Node
from pygloop.oneloop.general.simplex import Simplex
from pygloop.oneloop.libraries.discovery import NATIVE, BackendError

# What the one-loop functions promise.
RTOL = 1e-10
# The fast path's intermediate arrays stay in the cache with this many points.
_CHUNK = 2048
# The fast path's error is an estimate and no bound, so a tighter tolerance than this takes the precise path.
_LEAST_ERROR = 1e-12
# The fast path multiplies up to five arguments. Within this range and its inverse, no product underflows.
_RANGE = 1e50


def one_loop(
    points: Points,
    node: Node,
    *,
    eps_order: int = 0,
    rtol: float = RTOL,
    backend: str | None = NATIVE,
    check: bool = True,
    describe: Callable[[int], str] = "point {}".format,
) -> Bounded:
    """The coefficients of ε⁻² … ε^eps_order in J(node), one row for each, at the scale μ² of the points.

    With the powers ν, ``Node(ν, Σν − 2)`` is (−1)^Σν times the integral in 4 − 2ε dimensions, in the
    convention of `d0`. The poles are good to `rtol` of the largest coefficient, and the others to `rtol` of
    themselves, down to about 1e-15. `backend` and `check` are those of `from_backend`. `describe`
    names a point that has no value.
    """
    shape = (DEEPEST_POLE + 1 + eps_order, len(points))
    value, error = np.zeros(shape, complex), np.zeros(shape)
    done = np.zeros(len(points), bool)
    if eps_order == 0 and has_fast_path([node]):
        for start in range(0, len(points), _CHUNK):
            deadline.check()
            chunk = slice(start, start + _CHUNK)
            ((found, done[chunk]),) = fast_path(points[chunk], [node], rtol)
            value[:, chunk], error[:, chunk] = found.value, found.error
    if done.any() and not is_native(backend):
        found = from_backend(points[done], node, Bounded(value[:, done], error[:, done]), backend, check)
        value[:, done], error[:, done] = found.value, found.error

    for index in np.flatnonzero(~done):
        masses, squares = points.masses[:, index].tolist(), points.squares[..., index].tolist()
        simplex = Simplex(masses, squares, float(points.mu2[index]))
        if lines := pinched_lines(simplex, node):
            names = ", ".join(str(line + 1) for line in lines)
            raise BackendError(f"{describe(int(index))} {why_infinite(len(lines), names)}")
        (series,) = precise.evaluate(simplex, [node], eps_order, Convention.FUNCTION, Accuracy.of_rtol(rtol))
        found = precise.in_doubles([precise.with_exact_zeros(series)], eps_order)
        if not sys.float_info.min < abs(found.value).max() < math.inf:
            check_range(describe(int(index)), *map(precise.size, series.values()))
        value[:, index], error[:, index] = found.value[0], found.error[0]
    return Bounded(value, error)


def laurent_of(
    call: Call, node: Node, factor: float, backend: str | None = NATIVE, check: bool = True
) -> Laurent:
    """The answer to a user's call of the function that is factor · J(node)."""
    call.check()
    found = one_loop(Points.of(call), node, backend=backend, check=check, describe=call.describe)
    rows = factor * found.value[::-1] + 0  # adding 0 turns −0 into 0
    return Laurent(*rows.reshape(3, *call.shape))


def has_fast_path(nodes: Sequence[Node]) -> bool:
    return _are_plain(nodes) or all(map(fast.serves, nodes))


def fast_path(points: Points, nodes: Sequence[Node], rtol: float) -> list[tuple[Bounded, Array]]:
    """For each node, its series up to ε⁰ in doubles, and the points at which that meets the tolerance."""
    arguments = abs(np.concatenate([points.masses, *points.squares, [points.mu2]]))
    in_range = ((arguments == 0) | _is_within(arguments, _RANGE)).all(axis=0)
    judged = []
    with np.errstate(all="ignore"):  # what overflows or has no limit becomes NaN
        for found in [scalars.bounded_scalar(points)] if _are_plain(nodes) else fast.evaluate(points, nodes):
            size = abs(found.value)
            error = scalars.MARGIN * found.error + _LEAST_ERROR * size
            good = (error <= rtol * size.max(axis=0)).all(axis=0) & (error[2] <= rtol * size[2])
            cancelled = size <= error  # poles that cancel between the terms leave only rounding
            series = Bounded(np.where(cancelled, 0, found.value), error + cancelled * size)
            judged.append((series, good & in_range & _is_within(size[2], _RANGE**5)))
    return judged


def from_backend(points: Points, node: Node, native: Bounded, backend: str | None, check: bool) -> Bounded:
    """A0 to E0 from `backend`, with `check` as for `d0`. Any other node keeps its `native` series.

    The error includes the difference from the native value.
    """
    if not _are_plain([node]):
        return native
    theirs = scalars.scalar(points, backend, check)
    theirs[:2] *= native.value[:2] != 0
    return Bounded(theirs, native.error + abs(theirs - native.value))


def _is_within(sizes: Array, limit: float) -> Array:
    return (1 / limit < sizes) & (sizes < limit)


def _are_plain(nodes: Sequence[Node]) -> bool:
    """Whether they are just one of A0 to E0."""
    node, *others = nodes
    return not others and len(node.powers) <= scalars.MOST_LINES and node.is_scalar and all(node.powers)
