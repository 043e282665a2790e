"""A0 to D0 on arrays of points, as series in ε with errors, and the pentagon from five boxes.

A series is an array of the coefficients of 1/ε², 1/ε and 1, each for all the points. It stands for J(1, n −
2), which is (−1)ⁿ times the scalar function of n lines.
"""

from itertools import combinations

import numpy as np

from pygloop.loops import laurent
from pygloop.loops.calls import D0, FUNCTIONS, Call
from pygloop.loops.dispatch import answer
from pygloop.loops.general.points import ROUNDING, Array, Bounded, Points

MOST_LINES = 5
_FUNCTIONS = {function.lines: function for function in FUNCTIONS.values()}
_BOXES = list(combinations(range(5), 4))[::-1]  # box i lacks line i

# A kernel's error is measured as its noise along this many nearby points, which fill one SIMD vector.
_SAMPLES = 4
# The points are up to this many last digits apart: enough to round anew, and too few for curvature to show.
_SPACING = 16381
# The noise of two second differences is seldom below the error, and times this it hardly ever is.
_SAFETY = 2.0
_LEAST_ERROR = 16 * ROUNDING
# The C0 kernel takes another route before the terms of its closed form exceed their sum this many times.
_MOST_CANCELLATION = 1e4


def scalar(points: Points, backend: str | None, check: bool) -> Array:
    """The series from a backend. It raises what `d0` and its kin raise."""
    lines = len(points.masses)
    if lines == 5:
        return _from_boxes(points, Bounded.exact(scalar(points.faces(_BOXES), backend, check))).value
    found = answer(
        _FUNCTIONS[lines], points.arguments(), _compact(points.mu2), backend, poles=True, check=check
    )
    return _as_series(lines, np.array(found))


def boxes_of(pentagon: Call) -> Call:
    """The five boxes of each point, which are all that a library is asked for."""
    boxes = Points.of(pentagon).faces(_BOXES)
    return Call(D0, boxes.arguments(), boxes.mu2)


def bounded_scalar(points: Points) -> Bounded:
    """The series from the native kernels. It is NaN where they refuse, or have few digits."""
    lines = len(points.masses)
    if lines == 5:
        return _from_boxes(points, bounded_scalar(points.faces(_BOXES)))
    nearby = _nearby(np.array(points.arguments()))
    arguments, mu2 = [*nearby[:-lines].real, *nearby[-lines:]], _compact(points.mu2.repeat(_SAMPLES))
    attempt = laurent.attempt(Call(_FUNCTIONS[lines], arguments, mu2))
    samples = _as_series(lines, np.where(attempt.inexact, np.nan, attempt.orders)).reshape(3, -1, _SAMPLES)
    noise = abs(samples[..., 2:] - 2 * samples[..., 1:-1] + samples[..., :-2]).max(axis=-1)
    value = samples[..., 0]
    # A finite part may be small because logarithms of μ² cancel in it, and these multiply the poles.
    error = _SAFETY * noise + _LEAST_ERROR * abs(value).cumsum(axis=0)
    if lines == 3:
        error[2] += ROUNDING * np.minimum(_triangle_terms(points), _MOST_CANCELLATION * abs(value[2]))
    return Bounded(value, error)


def _triangle_terms(points: Points) -> Array:
    """The size of the terms in C0. Those that hardly move make no noise, but are rounded all the same.

    They are dilogarithms of ratios of the arguments, over the root of the legs' Källén function.
    """
    a, b, c = points.arguments()[:3]
    sizes = abs(np.array(points.arguments()))
    span = np.log(sizes.max(axis=0) / np.where(sizes > 0, sizes, np.inf).min(axis=0))
    terms: Array = (2 * np.pi**2 + span**2 / 2) / np.sqrt(abs((a - b - c) ** 2 - 4 * b * c))
    return terms


def _compact(mu2: Array) -> Array:
    """One number if all are the same, which spares the kernels a check of every argument."""
    return np.asarray(mu2[0]) if (mu2 == mu2[0]).all() else mu2


def _as_series(lines: int, rows: Array) -> Array:
    """From the rows of a `Laurent`."""
    return -rows[::-1] if lines % 2 else rows[::-1]


def _nearby(columns: Array) -> Array:
    """Each point, followed by its neighbours at exactly even steps along a line.

    A number's step depends on its mantissa alone, so legs stay light-like, on shell or at s = 4m².
    """
    mantissa, exponent = np.frexp(columns.real)
    digits = np.fmod(np.ldexp(mantissa, 53), _SPACING) + np.sign(mantissa)
    moved: Array = columns[..., None] + np.ldexp(digits, exponent - 53)[..., None] * np.arange(_SAMPLES)
    return moved.reshape(len(columns), -1)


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
    uncertainty = ROUNDING * (abs(excess.T) + 2 * abs(cayley))
    residual = abs(1 - cayley @ weights) + uncertainty @ abs(weights)

    values, errors = (part.reshape(3, 5, -1).transpose(2, 0, 1) for part in (boxes.value, boxes.error))
    error = (errors + 4 * ROUNDING * abs(values)) @ abs(weights) + abs(values @ inverse) @ residual
    return Bounded((values @ weights)[..., 0].T, error[..., 0].T)
