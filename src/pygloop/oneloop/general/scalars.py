"""A0 to D0 on arrays of points, as series in ε with errors, and the pentagon from five boxes.

A series is an array of the coefficients of 1/ε², 1/ε and 1, each for all the points. It stands for J(1, n −
2), which is (−1)ⁿ times the scalar function of n lines.
"""

from itertools import combinations

import numpy as np

from pygloop.common.exact import UNIT_ROUNDOFF
from pygloop.oneloop import dispatch, native
from pygloop.oneloop.calls import D0, FUNCTIONS, Call
from pygloop.oneloop.general.points import Array, Bounded, Points

MOST_LINES = 5  # of a plain scalar function
_FUNCTIONS = {function.lines: function for function in FUNCTIONS.values()}
_BOXES = list(combinations(range(5), 4))[::-1]  # box i lacks line i

# The fast path adds its roundings in quadrature, and so takes their sum this many times. The errors of the
# kernels are bounds already, and are divided by it here.
MARGIN = 4


def scalar(points: Points, backend: str | None, check: bool) -> Array:
    """The series from a backend. It raises what `d0` and its kin raise."""
    lines = len(points.masses)
    if lines == 5:
        return _from_boxes(points, Bounded.exact(scalar(points.faces(_BOXES), backend, check))).value
    orders, _ = dispatch.evaluate(
        _FUNCTIONS[lines], points.arguments(), _compact(points.mu2), backend, True, check
    )
    return _as_series(lines, orders)


def boxes_of(pentagon: Call) -> Call:
    """The five boxes of each point, which are all that a library is asked for."""
    boxes = Points.of(pentagon).faces(_BOXES)
    return Call(D0, boxes.arguments(), boxes.mu2)


def bounded_scalar(points: Points) -> Bounded:
    """The series from the native kernels. It is NaN where they refuse."""
    lines = len(points.masses)
    if lines == 5:
        return _from_boxes(points, bounded_scalar(points.faces(_BOXES)))
    orders, errors, _ = native.attempt(Call(_FUNCTIONS[lines], points.arguments(), _compact(points.mu2)))
    value = _as_series(lines, orders)
    error = np.where(value == 0, 0, errors / MARGIN)  # a pole that is absent is exactly 0
    error[2] = errors / MARGIN
    return Bounded(value, error)


def _compact(mu2: Array) -> Array:
    """One number if all are the same, which spares the kernels a check of every argument."""
    return np.asarray(mu2[0]) if (mu2 == mu2[0]).all() else mu2


def _as_series(lines: int, rows: Array) -> Array:
    """From the rows of a `Laurent`."""
    return -rows[::-1] if lines % 2 else rows[::-1]


def _from_boxes(points: Points, boxes: Bounded) -> Bounded:
    """J = Σ bᵢ J(without line i) + O(ε), where Σⱼ (mᵢ² + mⱼ² − sᵢⱼ) bⱼ = 1.

    That is equation (2) of `reduction` for n = 5. It has no Gram determinant. Where the Cayley determinant is
    small the boxes cancel, and the error says so.
    """
    first, second = points.masses[:, None], points.masses[None, :]
    swap = abs(first) < abs(second)
    # Subtracting from the heavier mass first keeps a tiny mass beside a leg on shell.
    excess = np.where(swap, second, first) - points.squares
    cayley = (excess + np.where(swap, first, second)).T
    singular = ~(abs(np.linalg.slogdet(cayley)[0]) > 0)
    inverse = np.linalg.inv(np.where(singular[:, None, None], np.eye(5), cayley))
    inverse[singular] = np.nan
    weights = inverse.sum(axis=2, keepdims=True)
    uncertainty = UNIT_ROUNDOFF * (abs(excess.T) + 2 * abs(cayley))
    residual = abs(1 - cayley @ weights) + uncertainty @ abs(weights)

    values, errors = (part.reshape(3, 5, -1).transpose(2, 0, 1) for part in (boxes.value, boxes.error))
    error = (errors + 4 * UNIT_ROUNDOFF * abs(values)) @ abs(weights) + abs(values @ inverse) @ residual
    return Bounded((values @ weights)[..., 0].T, error[..., 0].T)
