"""The spectral density of the inner loop.

In D dimensions the bubble of the squared masses A and B is ∫ ds ρ(s)/(s − p²), from s₊ = (√A + √B)² on:

    ρ = Γ(D/2 − 1)/Γ(D − 2) · λ^((D − 3)/2) · s^(1 − D/2),       λ = λ(s, A, B) = τ (τ + 4√A√B),   τ = s − s₊.

Chains of a and b lines give K = ∂_A^(a−1) ∂_B^(b−1) ρ, and a numerator raises D above d = 4 − 2ε.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product

import numpy as np

from pygloop.common.polynomial import Polynomial
from pygloop.common.types import Complexes
from pygloop.routes.spectral import expansions
from pygloop.routes.spectral.expansions import Eps


class Masses:
    """A and B at a batch of points. They lie on or below the real axis, and so do their roots."""

    def __init__(self, first: Complexes, second: Complexes) -> None:
        self.squares = first, second
        self.roots = tuple(np.conj(np.sqrt(mass.real + 1j * np.abs(mass.imag))) for mass in self.squares)
        self.gap = 4 * self.roots[0] * self.roots[1]
        self.threshold = first + second + self.gap / 2

    def __getitem__(self, index: object) -> Masses:
        return Masses(self.squares[0][index], self.squares[1][index])  # type: ignore[call-overload]


@dataclass(frozen=True)
class Kernel:
    """K = (λ/s)^(−ε) · √λ^half_power · s^(−mass_power) · P, in D = d + 2·`raised` dimensions."""

    a: int
    b: int
    raised: int = 0

    @property
    def half_power(self) -> int:
        return 5 + 2 * (self.raised - self.a - self.b)

    @property
    def mass_power(self) -> int:
        return 1 + self.raised

    @property
    def growth(self) -> int:
        """At large s, K grows at most as this power of s."""
        return 2 + self.raised - self.a - self.b

    @property
    def subtracted(self) -> int:
        """How many powers of τ, from τ⁰ on, make K·τʲ too singular to integrate at the threshold."""
        return max(-self.growth - 1, 0)

    def polynomial(self, masses: Masses, last: int) -> Complexes:
        """P at each point, by the powers of ε up to `last` and of τ."""
        table = np.zeros((len(masses.gap), last + 1, self.a + self.b - 1), complex)
        for (i, j, k), coefficient in _polynomial(self).items():
            if orders := [order for order in coefficient if order <= last]:
                term = masses.roots[0] ** i * masses.roots[1] ** j
                for order in orders:
                    table[:, order, k] += coefficient[order] * term
        return table

    def vanishes(self, massless: tuple[bool, bool]) -> bool:
        """Whether K is zero at ε = 0 if these chains have no mass, so that only its moments are left."""
        return not any(
            0 in coefficient and not (i and massless[0]) and not (j and massless[1])
            for (i, j, _), coefficient in _polynomial(self).items()
        )

    def moments(self, masses: Masses, massless: tuple[bool, bool], last: int) -> Complexes:
        """The finite parts of ∫ ds K τʲ for the subtracted j, by the powers of ε, the points and j."""
        raw = np.zeros((last + 1, len(masses.gap), self.subtracted), complex)
        for side, terms in enumerate(self._moment_terms):
            if massless[side] or not terms:
                continue
            own, other = masses.squares[side], masses.squares[1 - side]
            logarithms = expansions.exponential(-2 * np.log(masses.roots[side]) if last else 0, last)
            for (j, own_power, other_power), coefficient in terms.items():
                factor = own**own_power * other**other_power
                for order, value in expansions.times(coefficient, logarithms, last).items():
                    raw[order, :, j] += value * factor
        for j in reversed(range(1, self.subtracted)):
            raw[..., j] += sum(
                math.comb(j, i) * raw[..., i] * (-masses.threshold) ** (j - i) for i in range(j)
            )
        return raw

    @cached_property
    def _moment_terms(self) -> list[dict[tuple[int, int, int], Eps]]:
        return [
            _tadpole_terms(a, b, self.raised, self.subtracted)
            for a, b in ((self.a, self.b), (self.b, self.a))
        ]


@cache
def _polynomial(kernel: Kernel) -> dict[tuple[int, int, int], Eps]:
    """P by the powers of √A, √B and τ. It is worked out in whole numbers, so cancellations are exact."""
    first, second, rest, eps = map(Polynomial.variable, ("A", "B", "E", "eps"))  # E = s − A − B
    kallen, exponent, polynomial = rest * rest - 4 * first * second, 1 + 2 * kernel.raised, Polynomial(1)
    for name, other in [("A", second)] * (kernel.a - 1) + [("B", first)] * (kernel.b - 1):
        slope = polynomial.derivative(name) - polynomial.derivative("E")
        polynomial = kallen * slope - (exponent - 2 * eps) * (rest + 2 * other) * polynomial
        exponent -= 2
    whole: dict[tuple[int, int, int], Eps] = {}
    for powers, coefficient in polynomial:
        a, b, e, order = (powers.get(name, 0) for name in ("A", "B", "E", "eps"))
        for n in range(e + 1):  # E = τ + 2√A√B
            series = whole.setdefault((2 * a + n, 2 * b + n, e - n), {})
            series[order] = series.get(order, 0) + coefficient * math.comb(e, n) * 2**n
    norm = expansions.product(
        expansions.gamma(1 + kernel.raised, -1),
        expansions.inverse(expansions.gamma(2 + 2 * kernel.raised, -2)),
    )
    nonzero = {key: {n: c for n, c in series.items() if c} for key, series in whole.items()}
    return {key: expansions.product(series, norm) for key, series in nonzero.items() if series}


@cache
def _tadpole_terms(a: int, b: int, raised: int, count: int) -> dict[tuple[int, int, int], Eps]:
    """The part of ∫ ds K sʲ that comes with A^(−ε), by j and the whole powers of A and B.

    The moment is minus the coefficient of 1/(p²)^(j+1) at large p². Whole powers of p² arise where one of the
    two lines carries all of p, so that it can be expanded under the tadpole of the other: 1/((k + p)² − B)^b
    in u powers of k², 2v of k·p and e of B.
    """
    terms: dict[tuple[int, int, int], Eps] = {}
    for u, v, e in product(range(count), repeat=3):
        if (j := b + u + v + e - 1) < count:
            number = (-1) ** (v + a + 1) * math.factorial(b - 1 + u + 2 * v + e)
            number /= math.factorial(u) * math.factorial(v) * math.factorial(e)
            rising = (expansions.linear(2 + raised + v + i, -1) for i in range(u))
            term = expansions.product({0: number}, *rising, expansions.gamma(a - u - v - 2 - raised, 1))
            key = j, 2 + raised + u + v - a, e
            terms[key] = expansions.total([terms.get(key, {}), term])
    return terms
