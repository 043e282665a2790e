"""D0 by a method that shares neither code nor formula with the kernel.

Add λ to every squared mass. Gauss's theorem on the simplex of Feynman parameters gives d/dλ of the box
in terms of its edges, and integrating back from λ = −i∞, where the box vanishes,

    D0 = ¼ ∫₀^{−i∞} dλ Σ_faces b_face/√(1 + λB) Σ_edges b'_edge/(1 + λB') ∫₀¹ dx/(Q_edge(x) + λ).

Here b = Y⁻¹(1, 1, 1, 1) and B = Σb for the Cayley matrix Y, and the primes mark the same for a face.
All singularities lie at real λ, so no branch is ever in doubt, and the trapezoidal rule in ln|λ|
converges exponentially. There are no dilogarithms in it.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

import numpy as np

EDGES = ((0, 1), (1, 2), (2, 3), (0, 3), (0, 2), (1, 3))  # the lines that p1², …, p4², s12, s23 join
BELOW, ABOVE = 75, 35  # e-folds past the scales: the integrand may fall as slowly as √λ and as 1/λ
TARGET = 1e-10  # long doubles must promise this, or the point is repeated in multiple precision
DIGITS = 120
SHIFT = Fraction(1, 10**30)  # makes every Y invertible, and moves D0 by 1e-15 at a threshold
DEEPEST = 1e30  # the cancellation between the integrals of the terms that a SHIFT can cause


class Arithmetic(NamedTuple):
    number: Callable
    sqrt: Callable
    log: Callable
    dtype: type


def _long_double(x: Fraction):
    high = float(x)
    return np.clongdouble(high) + float(x - Fraction(high))


LONG_DOUBLE = Arithmetic(_long_double, np.sqrt, np.log, np.clongdouble)


def oracle(arguments: Sequence[float]) -> complex:
    """D0 to 1e-10 at worst, and mostly 1e-13, for the ten arguments of `pygloop.d0`."""
    rounding, cancellation = float(np.finfo(np.longdouble).eps), np.inf
    with suppress(ZeroDivisionError), np.errstate(all="ignore"):
        value, terms = integral(cayley(arguments), LONG_DOUBLE, rounding)
        cancellation = terms / abs(value)
    if cancellation * rounding < TARGET:
        return value
    import mpmath

    measured = cancellation * rounding < 0.01
    y, accuracy = (
        cayley(arguments, 0 if measured else SHIFT),
        TARGET / (cancellation if measured else DEEPEST),
    )
    with mpmath.workdps(DIGITS):
        functions = (np.frompyfunc(f, 1, 1) for f in (mpmath.sqrt, mpmath.log))
        precise = Arithmetic(lambda x: mpmath.mpc(x.numerator) / x.denominator, *functions, object)
        return integral(y, precise, accuracy)[0]


def cayley(arguments: Sequence[float], shift: Fraction | int = 0) -> list[list[Fraction]]:
    """Y exactly, with each edge raised by its own multiple of `shift` times the least argument."""
    exact = [Fraction(float(x)) for x in arguments]
    masses, least = exact[6:], min(abs(x) for x in exact if x)
    y = [[masses[i] if i == j else Fraction(0) for j in range(4)] for i in range(4)]
    for (i, j), invariant, multiple in zip(EDGES, exact, (101, 149, 211, 307, 401, 563), strict=False):
        y[i][j] = y[j][i] = (masses[i] + masses[j] - invariant) / 2 + shift * least * Fraction(multiple, 300)
    return y


def integral(y: list[list[Fraction]], arithmetic: Arithmetic, accuracy: float) -> tuple[complex, float]:
    """The value, and the sum of the sizes of its terms, to which the rule's accuracy is relative."""
    number, sqrt, log, dtype = arithmetic
    b, of_faces = _solve(y, range(4)), {face: _solve(y, face) for face in combinations(range(4), 3)}
    edges = {(i, j): (y[i][j] ** 2 - y[i][i] * y[j][j], 2 * y[i][j] - y[i][i] - y[j][j]) for i, j in EDGES}
    singular = [1 / big for part in (b, *of_faces.values()) if (big := sum(part.values()))]
    singular += [square / slope for square, slope in edges.values() if slope]
    entries = [abs(float(x)) for row in y for x in row if x]
    least = min(entries + [abs(float(x)) for x in singular if x])
    step = -(np.pi**2) / np.log(accuracy)
    count = int((np.log(max(entries) / least) + BELOW + ABOVE) / step)
    ratio = Fraction(np.exp(-step))
    top = number(Fraction(max(entries) * np.exp(ABOVE))) * -1j
    shifts = np.cumprod(np.array([top, *[number(ratio)] * count], dtype))

    bubbles = {}
    for (i, j), (square, slope) in edges.items():
        middle = shifts + number(y[i][j])
        if square == slope == 0:
            bubbles[i, j] = 1 / middle, abs(1 / middle)
            continue
        root = sqrt(shifts * number(slope) + number(square))
        root = np.where(abs(middle + root) >= abs(middle - root), root, -root)
        large = middle + root
        logs = log(large / (shifts + number(y[i][i]))), log((shifts + number(y[j][j])) / large)
        bubbles[i, j] = (logs[0] - logs[1]) / (2 * root), (1 + abs(logs[0]) + abs(logs[1])) / abs(root)

    total = terms = 0
    measure = shifts * (-np.log(float(ratio)) / 4) / sqrt(shifts * number(sum(b.values())) + 1)
    for face, b_face in of_faces.items():
        weight = measure * number(b[6 - sum(face)]) / (shifts * number(sum(b_face.values())) + 1)
        for i, j in combinations(face, 2):
            factor = number(b_face[sum(face) - i - j])
            total += (weight * bubbles[i, j][0]).sum() * factor
            terms += (abs(weight) * bubbles[i, j][1]).sum() * abs(factor)
    return complex(total), float(terms)


def _solve(y: list[list[Fraction]], lines: Sequence[int]) -> dict[int, Fraction]:
    """Y⁻¹(1, …, 1) for the given lines, by Cramer's rule."""
    rows = [[y[i][j] for j in lines] for i in lines]
    whole = _determinant(rows)
    return {
        line: _determinant([*rows[:n], [1] * len(rows), *rows[n + 1 :]]) / whole
        for n, line in enumerate(lines)
    }


def _determinant(rows: list[list]) -> Fraction:
    if len(rows) == 1:
        return rows[0][0]
    minors = ([row[:n] + row[n + 1 :] for row in rows[1:]] for n in range(len(rows)))
    return sum((-1) ** n * rows[0][n] * _determinant(minor) for n, minor in enumerate(minors))
