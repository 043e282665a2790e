"""Tadpoles and bubbles with any powers on arrays of points, with no division by p².

For λ = −k ≤ 0 the integrand of J is a polynomial times 1/ε + Hₖ − ln(Δ/μ²), where Hₖ is the harmonic number.
So the first Legendre moments of ln Δ are all that is needed. The zeroth is −B0. In t = 2x − 1 each zero z of
Δ adds to the others

    cₗ(z) = ½ ∫ dt Pₗ(t) ln(z − t),      (l + 2) cₗ₊₁ = (2l + 1) z cₗ − (l − 1) cₗ₋₁ for l ≥ 2.
"""

import math
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from pygloop.common.exact import UNIT_ROUNDOFF
from pygloop.oneloop.general.points import Array, Bounded, Points
from pygloop.oneloop.general.reduction import Node
from pygloop.oneloop.general.scalars import bounded_scalar

# Inside the ellipse |z − 1| + |z + 1| < this, the recurrence runs upwards and loses a factor of 1.7 a step.
_ELLIPSE = 2.3
# Outside, it runs downwards from this many steps higher, and the error of its start falls by 1.7² a step.
_EXTRA_STEPS = 36
_GROWTH = 1.7
# The slope of cₗ in z has a logarithm that is infinite at z = ±1. Over one rounding of z it is at most this.
_STEEPEST = 40


def tadpole(points: Points, node: Node) -> Bounded:
    """J(node) of one line, as a series. Without a mass it has no scale, and is 0."""
    (mass,), mu2, ((power,), exponent) = points.masses, points.mu2, node
    safe = np.where(mass == 0, mu2, mass)
    size = np.where(mass == 0, 0, safe**-exponent) / math.factorial(power - 1)
    if exponent > 0:
        pole, finite = 0 * size, size * math.factorial(exponent - 1)
    else:
        residue, harmonic = _gamma(-exponent)
        pole = residue * size
        finite = pole * (harmonic - np.log(abs(safe) / mu2) + 1j * abs(np.angle(safe)))
    value = np.array([0 * size, pole, finite], complex)
    return Bounded(value, (4 + abs(exponent)) * UNIT_ROUNDOFF * abs(value).cumsum(axis=0))


class Bubble:
    """Two lines at many points, for the integrals whose polynomial has up to the given degree in x."""

    def __init__(self, points: Points, degree: int) -> None:
        self._points = points
        x, _, polynomials = _gauss(degree)
        first, second = points.masses
        square = points.squares[0, 1]
        self._delta = first * (1 - x) + second * x - square * x * (1 - x)
        self._delta_size = abs(first) * (1 - x) + abs(second) * x + abs(square) * x * (1 - x)
        self._has_scale = self._delta_size[0] > 0
        b0 = bounded_scalar(points)
        higher = _moments(points, degree)
        moments = np.where(self._has_scale, [-b0.value[2], *higher.value], 0)
        self._errors = np.where(self._has_scale, [b0.error[2], *higher.error], 0)
        self._logarithm = polynomials @ moments  # ln Δ without its parts of a higher degree, at the nodes
        self._degree = degree

    def integral(self, node: Node) -> Bounded:
        """J(node) for an exponent up to 0, as a series."""
        powers, exponent = node
        x, weights, polynomials = _gauss(self._degree)
        first, second = (power - 1 for power in powers)
        residue, harmonic = _gamma(-exponent)
        measure = weights * (1 - x) ** first * x**second / (math.factorial(first) * math.factorial(second))
        terms = residue * measure * self._delta**-exponent * self._has_scale
        rounding = (4 - 4 * exponent) * UNIT_ROUNDOFF * abs(residue) * measure * self._delta_size**-exponent
        rounding = rounding * self._has_scale
        factor = harmonic - self._logarithm
        inherited = (abs(polynomials.T @ terms) * self._errors).sum(axis=0)
        zero = np.zeros(len(self._points))
        return Bounded(
            np.array([zero, terms.sum(axis=0), (terms * factor).sum(axis=0)]),
            np.array([zero, rounding.sum(axis=0), (rounding * (1 + abs(factor))).sum(axis=0) + inherited]),
        )


def _gamma(k: int) -> tuple[float, float]:
    """Γ(ε − k)/Γ(1 + ε) = residue · (1/ε + Hₖ) + O(ε)."""
    return (-1) ** k / math.factorial(k), math.fsum(1 / i for i in range(1, k + 1))


@cache
def _gauss(degree: int) -> tuple[Array, Array, Array]:
    """Columns of nodes and weights in x that are exact to twice the degree, and (2l + 1) Pₗ at the nodes."""
    t, weights = legendre.leggauss(degree + 1)
    polynomials = legendre.legvander(t, degree) * (2 * np.arange(degree + 1) + 1)
    return (t[:, None] + 1) / 2, weights[:, None] / 2, polynomials


def _moments(points: Points, degree: int) -> Bounded:
    """½ ∫ dt Pₗ ln Δ for l from 1 to `degree`, where Δ = at² + bt + c."""
    if degree == 0:
        return Bounded.exact(np.zeros((0, len(points))))
    first, second = (Bounded.exact(mass) for mass in points.masses)
    square = Bounded.exact(points.squares[0, 1])
    a, b, mean = square.halved().halved(), (second - first).halved(), (first + second).halved()
    c = mean - a
    discriminant = _discriminant(first, second, square)
    root = np.sqrt(discriminant.value.astype(complex))
    root_error = discriminant.error / (abs(root) + np.sqrt(discriminant.error) + np.finfo(float).tiny)
    sign = np.where((b.value * root.conj()).real < 0, -1, 1)
    q = -(b.value + sign * root) / 2
    constant = (a.value == 0) & (b.value == 0)

    # The zeros are q/a and c/q. The slope of Δ at a zero is ∓root, and tells on which side −i0 puts it.
    top, bottom = np.array([q, c.value]), np.array([a.value, q])
    side = np.array([-sign, sign]) * (root.real > 0)
    moments, slope = _of_zero(np.where(constant, 1, top), bottom, side, degree)
    relative = (root_error + 4 * UNIT_ROUNDOFF * abs(q)) / abs(q)
    moved = np.array([abs(q) * relative, abs(c.value) * relative + c.error]) / abs(np.where(top == 0, q, top))
    error = np.where(constant, 0, (slope * moved).sum(axis=0))
    rounding = 4 * UNIT_ROUNDOFF * _GROWTH ** np.arange(degree)[:, None]
    return Bounded(moments.sum(axis=1), error + rounding)


def _discriminant(first: Bounded, second: Bounded, square: Bounded) -> Bounded:
    """A quarter of the Källén function, in the form that cancels least. On shell one of them is exact."""
    excesses = (square - first - second).halved(), (square - second - first).halved()
    forms = [excess * excess - first * second for excess in excesses]
    difference = (first - second).halved()
    forms.append(difference * difference + square.halved() * (square.halved() - first - second))
    best = np.argmin([form.error for form in forms], axis=0)
    return Bounded(np.choose(best, [f.value for f in forms]), np.choose(best, [f.error for f in forms]))


def _of_zero(top: Array, bottom: Array, side: Array, degree: int) -> tuple[Array, Array]:
    """c₁ … of the zeros z = top/bottom, and a bound on their derivatives in ln z."""
    near = abs(top - bottom) + abs(top + bottom) < _ELLIPSE * abs(bottom)
    moments = np.empty((degree, *top.shape), complex)
    slope = np.empty(top.shape)

    w, ratios = bottom[~near] / top[~near], [np.zeros(1, complex)]
    for order in range(degree + _EXTRA_STEPS, 1, -1):
        ratios.append((order - 1) * w / (2 * order + 1 - (order + 2) * w * ratios[-1]))
    first = -w / (3 * (1 - w * ratios[-1]))
    moments[:, ~near] = np.cumprod([first, *ratios[:-degree:-1]], axis=0)
    slope[~near] = abs(w)

    z = top[near] / bottom[near]
    below = np.where((abs(z.real) < 1) & (side[near] != 0), side[near] < 0, z.imag < 0)
    z = z.real + 1j * abs(z.imag)
    ends = (z - 1) * (z + 1)
    logarithm = np.where(ends == 0, 0, np.log(z + 1) - np.log(z - 1))
    upwards = [(ends * logarithm / 2 - z) / 2]
    upwards.append(z * upwards[0] + 1 / 3)
    for order in range(2, degree):
        upwards.append(((2 * order + 1) * z * upwards[-1] - (order - 1) * upwards[-2]) / (order + 2))
    moments[:, near] = np.where(below, np.conj(upwards[:degree]), upwards[:degree])
    slope[near] = 1 + np.minimum(abs(np.log(abs(ends))), _STEEPEST) / 2
    return moments, slope
