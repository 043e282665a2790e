"""One-loop integrals by Gauss rules over their Feynman parameters. It shares no code with the package.

The contour is deformed against the gradient of Δ, so it also serves above thresholds, where no mass is light.
"""

import itertools
import math
from functools import cache

import mpmath
import numpy as np


def matrix(lines, invariants):
    """The squares (kᵢ − kⱼ)², from the invariants in the order of b0, c0, d0 or e0."""
    pairs = [(i, (i + step) % lines) for step in (1, 2) for i in range(lines)]
    squares = np.zeros((lines, lines))
    for (i, j), invariant in zip(pairs, invariants, strict=False):
        squares[i, j] = squares[j, i] = invariant
    return squares


def invariants_of(squares):
    """The inverse of `matrix`."""
    lines = len(squares)
    found = [squares[i][(i + step) % lines] for step in (1, 2) for i in range(lines)]
    return found[: lines * (lines - 1) // 2]


@cache
def simplex_rule(lines, nodes):
    t, w = np.polynomial.legendre.leggauss(nodes)
    x, weights = np.ones((1, 1)), np.ones(1)
    for _ in range(lines - 1):  # split the last parameter in two
        last = np.multiply.outer(x[-1], (1 + t) / 2).ravel(), np.multiply.outer(x[-1], (1 - t) / 2).ravel()
        weights = np.multiply.outer(weights * x[-1], w / 2).ravel()
        x = np.vstack([np.repeat(x[:-1], nodes, axis=1), *last])
    return x, weights


class Contour:
    """The nodes, the weights and Δ of one kinematic point."""

    def __init__(self, masses, squares, nodes, deformation=0.0):
        cayley = (np.add.outer(masses, masses) - np.asarray(squares)) / 2
        x, self.weights = simplex_rule(len(masses), nodes)
        if deformation:
            # zᵢ = xᵢ (1 − iκ (gᵢ − x·g)), with g = Re Y·x, keeps Σz = 1 and makes Im Δ negative.
            kappa, g = 1j * deformation, cayley.real @ x
            excess = g - (x * g).sum(axis=0)
            jacobian = -kappa * x.T[:, :, None] * (cayley.real - 2 * g.T[:, None, :])
            jacobian += (1 - kappa * excess.T)[:, :, None] * np.eye(len(masses))
            self.weights = self.weights * np.linalg.det(jacobian[:, :-1, :-1] - jacobian[:, :-1, -1:])
            x = x * (1 - kappa * excess)
        self.x, self.delta = x, (x * (cayley @ x)).sum(axis=0) + 0j

    def series(self, degrees, exponent, eps_order=0, mu2=1.0):
        """(μ²e^γ)^ε Γ(λ + ε) ∫ ∏ xᵢ^degreeᵢ Δ^(−λ−ε), from 1/ε on."""
        terms = self.weights * math.prod(x**n for x, n in zip(self.x, degrees, strict=True) if n)
        terms, logarithm = terms * self.delta**-exponent, -np.log(self.delta / mu2)
        moments = [(terms * logarithm**n).sum() / math.factorial(n) for n in range(eps_order + 2)]
        return np.convolve(moments, _gamma(exponent, eps_order))[: eps_order + 2]

    def coefficient(self, name, mu2=1.0):
        """The pole and the finite part of a tensor coefficient."""
        lines, indices = len(self.x), name.lstrip("ABCD")
        pairs, derivative = indices.count("0") // 2, int(name.startswith("DB"))
        degrees = [0, *(indices.count(str(line)) for line in range(1, lines))]
        factor = (-1) ** (lines + sum(degrees)) * (-0.5) ** pairs
        return factor * self.series(np.add(degrees, derivative), lines - 2 - pairs + derivative, mu2=mu2)


@cache
def _gamma(exponent, eps_order):
    """The Taylor coefficients of ε e^(γε) Γ(λ + ε)."""
    return laurent(lambda eps: mpmath.exp(mpmath.euler * eps) * mpmath.gamma(exponent + eps), -1, eps_order)


def laurent(function, first, last):
    """Laurent coefficients in ε, from the values on a small circle."""
    with mpmath.workdps(40):
        circle = [root / 100 for root in mpmath.unitroots(12)]
        values = [function(eps) for eps in circle]
        pairs = list(zip(values, circle, strict=True))
        return np.array([complex(sum(f / eps**n for f, eps in pairs) / 12) for n in range(first, last + 1)])


def names(letter):
    """All the coefficients up to rank 4."""
    digits = "123"[: "ABCD".index(letter)]
    return [
        letter + ("00" * pairs + "".join(indices) or "0")
        for pairs in range(3)
        for count in range(5 - 2 * pairs)
        for indices in itertools.combinations_with_replacement(digits, count)
    ]
