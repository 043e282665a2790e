"""The anomalous thresholds of the one-loop triangle and box.

With Yᵢⱼ = (mᵢ² + mⱼ² − pᵢⱼ²)/2 they lie where Yα = 0 has a solution with every Feynman parameter αᵢ > 0.
Each function returns arrays of places, with NaN where there is none.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from pygloop.common.types import Floats

Reals: TypeAlias = Floats | float
Linear: TypeAlias = tuple[Reals, float]  # its value at x = 0, and its slope

# Feynman parameters below this, relative to the largest, are 0: the singularity is then a smaller graph's.
VANISHING = 1e-9


def quadratic_roots(a: Reals, b: Reals, c: Reals) -> list[Floats]:
    """The real roots of a x² + b x + c, free of cancellation. A root that is missing is NaN or infinite."""
    with np.errstate(all="ignore"):
        half = -(b + np.copysign(np.sqrt(b * b - 4 * a * c), b)) / 2
        return [np.asarray(half / a), np.asarray(c / half)]


def triangle(masses: Sequence[float], y01: Reals, first: Linear, second: Linear) -> list[Floats]:
    """The x at which a triangle is singular, if Y₀₂ = `first` and Y₁₂ = `second` are linear in x."""
    m0, m1, m2 = masses
    (u, du), (v, dv) = first, second
    roots = quadratic_roots(
        2 * y01 * du * dv - m0 * dv * dv - m1 * du * du,
        2 * (y01 * (u * dv + v * du) - m0 * v * dv - m1 * u * du),
        2 * y01 * u * v - m0 * v * v - m1 * u * u + m2 * (m0 * m1 - y01 * y01),
    )
    places = []
    with np.errstate(all="ignore"):
        for x in roots:
            y02, y12 = u + du * x, v + dv * x
            # The cofactors of a singular Y are proportional to αᵢαⱼ.
            cofactors = np.array([y02 * y12 - m2 * y01, y01 * y12 - m1 * y02, y01 * y02 - m0 * y12])
            places.append(np.where(_of_one_sign(cofactors), x, np.nan))
    return places


def box(masses: Sequence[float], legs: Sequence[Reals], across: Reals, slope: float) -> list[Floats]:
    """The T at which D0(*legs, across + slope·T, T; *masses), or a triangle within it, is singular."""
    count = np.broadcast(*legs, across).size
    invariants, slopes = np.zeros((4, 4, count)), np.zeros((4, 4))
    for i, leg in enumerate(legs):
        invariants[i, (i + 1) % 4] = invariants[(i + 1) % 4, i] = leg
    invariants[0, 2] = invariants[2, 0] = across
    slopes[0, 2] = slopes[2, 0] = -slope / 2
    slopes[1, 3] = slopes[3, 1] = -0.5
    y = (np.add.outer(masses, masses)[:, :, None] - invariants) / 2

    places = []
    for i, j in ((1, 3), (0, 2)) if slope else ((1, 3),):
        for k in sorted({0, 1, 2, 3} - {i, j}):
            lines = [masses[i], masses[k], masses[j]]
            places += triangle(lines, y[i, k], (y[i, j], slopes[i, j]), (y[k, j], 0.0))
    for root in _determinant_roots(y, slopes):
        real = np.flatnonzero(np.isfinite(root))
        matrices = y[:, :, real].transpose(2, 0, 1) + root[real, None, None] * slopes
        root[real[~_has_positive_null_vector(matrices)]] = np.nan
        places.append(root)
    return [place for place in places if np.isfinite(place).any()]


def _determinant_roots(y: Floats, slopes: Floats) -> list[Floats]:
    """The real T at which det Y = 0. They are worked out in terms of v = Y₁₃ and u = Y₀₂ = u₀ + s·v."""
    m0, m1, m2, m3 = (y[i, i] for i in range(4))
    y01, y12, y23, y03 = y[0, 1], y[1, 2], y[2, 3], y[0, 3]
    s = slopes[0, 2] / slopes[1, 3]
    u0 = y[0, 2] - s * y[1, 3]
    # det Y = u²v² − m₁m₃u² − m₀m₂v² + uv·mixed + u·by_u + v·by_v + rest
    mixed = -2 * (y01 * y23 + y03 * y12)
    by_u = 2 * (y01 * y12 * m3 + y03 * y23 * m1)
    by_v = 2 * (y01 * y03 * m2 + y12 * y23 * m0)
    rest = (y01 * y23 - y03 * y12) ** 2 + m0 * m1 * m2 * m3
    rest -= y01**2 * m2 * m3 + y12**2 * m0 * m3 + y23**2 * m0 * m1 + y03**2 * m1 * m2
    second = u0 * u0 - m1 * m3 * s * s - m0 * m2 + s * mixed
    first = u0 * (mixed - 2 * m1 * m3 * s) + s * by_u + by_v
    zeroth = u0 * (by_u - m1 * m3 * u0) + rest
    if s == 0:
        roots = quadratic_roots(second, first, zeroth)
    else:
        # Particles can meet at all four vertices only if one vertex makes a pair and another takes one.
        above = sum(y[i, j] < -np.sqrt(y[i, i] * y[j, j]) for i, j in ((0, 1), (1, 2), (2, 3), (0, 3)))
        coefficients = np.array([2 * s * u0, second, first, zeroth]) / (s * s)
        roots = _quartic_roots(coefficients, np.flatnonzero(np.asarray(above) >= 1))
    return [(root - y[1, 3]) / slopes[1, 3] for root in roots]


def _quartic_roots(coefficients: Floats, wanted: NDArray[np.intp]) -> list[Floats]:
    """The real roots of x⁴ + c₀x³ + c₁x² + c₂x + c₃, for the `wanted` columns."""
    companion = np.zeros((len(wanted), 4, 4))
    companion[:, 0] = -coefficients[:, wanted].T
    companion[:, [1, 2, 3], [0, 1, 2]] = 1
    values = np.linalg.eigvals(companion).T
    roots = np.full(coefficients.shape, np.nan)
    roots[:, wanted] = np.where(values.imag == 0, values.real, np.nan)
    return list(roots)


def _has_positive_null_vector(matrices: Floats) -> NDArray[np.bool_]:
    """For singular symmetric 4 × 4 matrices: whether their cofactors, which go as αᵢαⱼ, have one sign."""
    y = matrices.transpose(1, 2, 0)
    cofactors = []
    for i, j in combinations(range(4), 2):
        k, n = sorted({0, 1, 2, 3} - {i, j})
        cofactors.append(
            y[i, k] * (y[j, k] * y[n, n] - y[j, n] * y[k, n])
            + y[i, n] * (y[j, n] * y[k, k] - y[j, k] * y[k, n])
            - y[i, j] * (y[k, k] * y[n, n] - y[k, n] ** 2)
        )
    return _of_one_sign(np.array(cofactors))


def _of_one_sign(values: Floats) -> NDArray[np.bool_]:
    least = VANISHING * np.abs(values).max(axis=0)
    return np.asarray((values > least).all(axis=0) | (values < -least).all(axis=0))
