"""C0 and D0, with real or complex masses, by a method that shares neither code nor formula with the kernels.

Add λ to every squared mass. Gauss's theorem on the simplex of Feynman parameters gives d/dλ of the box
in terms of its edges, and integrating back from λ = −i∞, where the box vanishes,

    D0 = ¼ ∫₀^{−i∞} dλ Σ_faces b_face/√(1 + λB) Σ_edges b'_edge/(1 + λB') ∫₀¹ dx/(Q_edge(x) + λ).

Here b = Y⁻¹(1, 1, 1, 1) and B = Σb for the Cayley matrix Y, and the primes mark the same for a face.
C0 is −½ of the integral of the inner sum alone. The edges are singular only at Im λ ≥ 0, so no branch is ever
in doubt, and the trapezoidal rule in ln|λ| converges exponentially. There are no dilogarithms in it.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import combinations
from typing import NamedTuple

import mpmath as mp
import numpy as np

EDGES = ((0, 1), (1, 2), (2, 3), (0, 3), (0, 2), (1, 3))  # the lines that p1², …, p4², s12, s23 join
TRIANGLE_EDGES = ((0, 1), (1, 2), (0, 2))
BELOW, ABOVE = 75, 35  # e-folds past the scales: the integrand may fall as slowly as √λ and as 1/λ
TARGET = 1e-12  # long doubles must promise this, or the point is repeated in multiple precision
DIGITS, EXACT_DIGITS = 120, 400  # of that repetition, and of the linear algebra
SHIFT = 1e-30  # makes every Y invertible, and moves D0 by 1e-15 at a threshold
DEEPEST = 1e30  # the cancellation between the integrals of the terms that a SHIFT can cause


class Arithmetic(NamedTuple):
    number: Callable
    sqrt: Callable
    log: Callable
    dtype: type


def _long_double(x):
    high = complex(x)
    return np.clongdouble(high) + complex(x - high)


LONG_DOUBLE = Arithmetic(_long_double, np.sqrt, np.log, np.clongdouble)
MULTIPLE = Arithmetic(mp.mpc, np.frompyfunc(mp.sqrt, 1, 1), np.frompyfunc(mp.log, 1, 1), object)


def oracle(arguments: Sequence[complex]) -> complex:
    """The value to 1e-12, for the six arguments of `pygloop.c0` or the ten of `pygloop.d0`."""
    rounding, cancellation = float(np.finfo(np.longdouble).eps), np.inf
    with suppress(ZeroDivisionError), np.errstate(all="ignore"):
        value, terms = integral(arguments, 0, LONG_DOUBLE, rounding)
        cancellation = terms / abs(value)
    if cancellation * rounding < TARGET:
        return value
    if cancellation * rounding < 0.01:
        return integral(arguments, 0, MULTIPLE, 0.01 * TARGET / cancellation)[0]
    return integral(arguments, SHIFT, MULTIPLE, TARGET / DEEPEST)[0]


def cayley(arguments: Sequence[complex], shift: float) -> list[list]:
    """Y, with each edge raised by its own multiple of `shift` times the least argument."""
    exact = [x if isinstance(x, mp.mpc) else mp.mpc(complex(x)) for x in arguments]
    edges = EDGES if len(exact) == 10 else TRIANGLE_EDGES
    masses, least = exact[len(edges) :], min(abs(x) for x in exact if x)
    y = [[mass] * len(masses) for mass in masses]
    for (i, j), invariant, multiple in zip(edges, exact, (101, 149, 211, 307, 401, 563), strict=False):
        y[i][j] = y[j][i] = (masses[i] + masses[j] - invariant) / 2 + least * shift * multiple / 300
    return y


def integral(
    arguments: Sequence[complex], shift: float, arithmetic: Arithmetic, accuracy: float
) -> tuple[complex, float]:
    """The value, and the sum of the sizes of its terms, to which the rule's accuracy is relative."""
    number, sqrt, _, dtype = arithmetic
    with mp.workdps(EXACT_DIGITS):
        y = cayley(arguments, shift)
        lines = tuple(range(len(y)))
        b = {part: _solve(y, part) for part in (lines, *combinations(lines, 3))}
        sums = {part: sum(solution.values()) for part, solution in b.items()}
        edges = {
            (i, j): (y[i][j] ** 2 - y[i][i] * y[j][j], 2 * y[i][j] - y[i][i] - y[j][j])
            for i, j in combinations(lines, 2)
        }
    with mp.workdps(DIGITS):
        singular = [1 / big for big in sums.values() if big] + [a / c for a, c in edges.values() if c]
        entries = [float(abs(x)) for row in y for x in row if x]
        least = min(entries + [float(abs(x)) for x in singular if x])
        angle, room = _ray(sums[lines] if len(y) == 4 else 0)
        step = -2 * np.pi * room / np.log(accuracy)
        count = int((np.log(max(entries) / least) + BELOW + ABOVE) / step)
        top, ratio = number(max(entries) * mp.exp(ABOVE + 1j * angle)), number(mp.exp(-step))
        shifts = np.cumprod(np.array([top, *[ratio] * count], dtype))
        bubbles = {edge: _bubble(y, edge, *edges[edge], shifts, arithmetic) for edge in edges}

        total = terms = 0
        measure = shifts * (step / 4) / sqrt(shifts * number(sums[lines]) + 1) if len(y) == 4 else shifts
        for face in combinations(lines, 3):
            share = number(b[lines][6 - sum(face)]) if len(y) == 4 else -step / 2
            weight = measure * share / (shifts * number(sums[face]) + 1)
            for i, j in combinations(face, 2):
                factor = number(b[face][sum(face) - i - j])
                total += (weight * bubbles[i, j][0]).sum() * factor
                terms += (abs(weight) * bubbles[i, j][1]).sum() * abs(factor)
        return complex(total), float(terms)


def _ray(total: complex) -> tuple[float, float]:
    """The angle of the ray in λ, and its distance in angle from the real axis and from the zero of 1 + λB."""
    zero = min(float(mp.arg(-1 / total)), 0) if total else 0
    return (zero / 2, -zero / 2) if zero < -np.pi / 2 else ((zero - np.pi) / 2, (zero + np.pi) / 2)


def _bubble(y, edge, square, slope, shifts, arithmetic):
    """∫₀¹ dx/(Q_edge(x) + λ), and the size of its terms."""
    (i, j), (number, sqrt, log, _) = edge, arithmetic
    middle = shifts + number(y[i][j])
    if square == slope == 0:
        return 1 / middle, abs(1 / middle)
    root = sqrt(shifts * number(slope) + number(square))
    root = np.where(abs(middle + root) >= abs(middle - root), root, -root)
    large = middle + root
    logs = log(large / (shifts + number(y[i][i]))), log((shifts + number(y[j][j])) / large)
    return (logs[0] - logs[1]) / (2 * root), (1 + abs(logs[0]) + abs(logs[1])) / abs(root)


def _solve(y: list[list], lines: Sequence[int]) -> dict:
    """Y⁻¹(1, …, 1) for the given lines, by Cramer's rule."""
    rows = [[y[i][j] for j in lines] for i in lines]
    whole = _determinant(rows)
    return {
        line: _determinant([*rows[:n], [1] * len(rows), *rows[n + 1 :]]) / whole
        for n, line in enumerate(lines)
    }


def _determinant(rows: list[list]):
    if len(rows) == 1:
        return rows[0][0]
    minors = ([row[:n] + row[n + 1 :] for row in rows[1:]] for n in range(len(rows)))
    return sum((-1) ** n * rows[0][n] * _determinant(minor) for n, minor in enumerate(minors))
