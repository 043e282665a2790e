"""The masters at a large shift η, and their Taylor series from one η to the next."""

import math
from collections.abc import Sequence

import numpy as np

from pygloop.loops.general.equations import Equation, Point, Values, weighted_sum
from pygloop.loops.general.integers import ZERO, Gaussian, Row, total
from pygloop.loops.general.reduction import Lines


def start(system: Sequence[Equation], eta: Point, log_eta: Gaussian, bits: int) -> Values:
    """F = (η/μ²)^(−ε) Σₖ binomial(−ε, k) ∫(Δ/η)ᵏ, for |η| ≥ 2 max|Δ|. `log_eta` is ln(η/μ²)."""
    orders = range(max(equation.order for equation in system) + 1)
    binomials = [[1 << bits if j == 0 else 0 for j in orders]]
    for k in range(1, bits + 1):
        last = binomials[-1]
        binomials.append([((1 - k) * last[j] - (last[j - 1] if j else 0)) // k for j in orders])
    columns = np.array(binomials, object).T
    prefactor = [Gaussian(1 << bits)]
    for j in orders[1:]:
        prefactor.append((prefactor[-1] * log_eta >> bits) // -j)

    moments: dict[Lines, Row] = {}
    values: Values = {}
    for equation in system:
        parts = [(moments[face], x) for face, x in equation.weights(bits)]
        source = weighted_sum(parts, bits) if parts else np.zeros((2, bits + 1), object)
        row = moments[equation.lines] = _moments(equation, source, eta, bits)
        sums = [total(row * column) >> bits for column in columns[: equation.order + 1]]
        values[equation.lines] = [
            sum((sums[i] * prefactor[j - i] for i in range(j + 1)), ZERO) >> bits for j in range(len(sums))
        ]
    return values


def _moments(equation: Equation, source: Row, eta: Point, bits: int) -> Row:
    """μₖ = ∫(Δ/η)ᵏ from g (2k + n − 1) μₖ = 2k (R/η) μₖ₋₁ + Σ x* μₖ(face), run in its stable direction."""
    n, last = len(equation.lines), source.shape[1] - 1
    top, bottom = equation.stationary * eta.denominator, equation.denominator * eta.numerator
    sources = [Gaussian(*pair) for pair in source.T]
    moments = [Gaussian((1 << bits) // math.factorial(n - 1))] + [ZERO] * last
    if equation.g and (not top or top.log2() <= bottom.log2()):
        ratio = top.over(bottom, bits)
        for k in range(1, last + 1):
            moments[k] = ((moments[k - 1] * ratio * (2 * k) >> bits) + sources[k]) // (2 * k + n - 1)
    else:
        fine = bits + math.ceil(equation.log2_centre())
        ratio = bottom.over(top, fine)
        for k in range(last, 1, -1):
            difference = moments[k] * (equation.g * (2 * k + n - 1)) - sources[k]
            moments[k - 1] = (difference * ratio >> fine) // (2 * k)
    return np.array([[moment.re for moment in moments], [moment.im for moment in moments]], object)


def step(
    system: Sequence[Equation], values: Values, here: Point, there: Point, terms: int, bits: int
) -> Values:
    """The masters at `there`, from so many terms of their Taylor series at `here`."""
    length = there.numerator * here.denominator - here.numerator * there.denominator
    series: dict[Lines, list[Row]] = {}
    for equation in system:
        fine = bits + math.ceil(equation.log2_centre())
        ratio = (length * equation.denominator).over(equation.shifted(here) * (2 * there.denominator), fine)
        weights = equation.weights(bits)
        rows = series[equation.lines] = [np.zeros((2, terms), object)]
        rows[0][0, 0] = values[equation.lines][0].re
        for j in range(1, equation.order + 1):
            source = rows[-1] * (2 * equation.g)
            if weights:
                source += weighted_sum([(series[face][j], x) for face, x in weights], bits)
            rows.append(_coefficients(equation, values[equation.lines][j], source, ratio, fine))
    return {lines: [total(row) for row in rows] for lines, rows in series.items()}


def _coefficients(equation: Equation, first: Gaussian, source: Row, ratio: Gaussian, bits: int) -> Row:
    """The terms cₖ = ratio · [g (n + 1 − 2k) cₖ₋₁ − σₖ₋₁]/k. Most of the time is spent here."""
    re, im, a, b = first.re, first.im, ratio.re, ratio.im
    reals, imaginaries = [re], [im]
    factor, decrement = equation.g * (len(equation.lines) - 1), 2 * equation.g
    for k, (source_re, source_im) in enumerate(source[:, :-1].T.tolist(), 1):
        x, y = factor * re - source_re, factor * im - source_im
        re, im = (a * x - b * y >> bits) // k, (a * y + b * x >> bits) // k
        reals.append(re)
        imaginaries.append(im)
        factor -= decrement
    return np.array([reals, imaginaries], object)
