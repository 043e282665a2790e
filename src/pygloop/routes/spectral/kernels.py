"""The spectral density of the inner loop.

In D dimensions the bubble of the squared masses A and B is ∫ ds ρ(s)/(s − p²), from s₊ = (√A + √B)² on:

    ρ = Γ(D/2 − 1)/Γ(D − 2) · λ^((D − 3)/2) · s^(1 − D/2),       λ = λ(s, A, B) = τ (τ + 4√A√B),   τ = s − s₊.

Chains with the total powers a and b give K = ∂_A^(a−1) ∂_B^(b−1) ρ. A numerator raises D above d = 4 − 2ε.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from pygloop.common.series import Series
from pygloop.common.types import Complexes, Flags, Indices
from pygloop.routes.spectral import expansions
from pygloop.routes.spectral.expansions import gamma, inverse, linear


class InnerMasses:
    """A and B at a batch of points. They lie on or below the real axis, and so do their roots."""

    def __init__(self, first: Complexes, second: Complexes) -> None:
        self.squares = first, second
        self.roots = tuple(np.conj(np.sqrt(mass.real + 1j * np.abs(mass.imag))) for mass in self.squares)
        self.gap = 4 * self.roots[0] * self.roots[1]  # from the pseudothreshold to the threshold s₊
        self.threshold = first + second + self.gap / 2

    def __getitem__(self, index: Indices | Flags) -> InnerMasses:
        return InnerMasses(self.squares[0][index], self.squares[1][index])


@dataclass(frozen=True)
class Kernel:
    """K = (λ/s)^(−ε) · √λ^half_power · s^(−mass_power) · P(τ, ε), in D = d + 2·`raised` dimensions."""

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
        """The number of Taylor terms of I to subtract: for j below it, K·τʲ is not integrable at s₊."""
        return max(-self.growth - 1, 0)

    def polynomial(self, masses: InnerMasses, last: int) -> Complexes:
        """The coefficients of P, with the axes (point, power of ε up to `last`, power of τ)."""
        table = np.zeros((len(masses.gap), last + 1, self.a + self.b - 1), complex)
        for (i, j, k), coefficient in _polynomial(self).items():
            if orders := [order for order in coefficient if order <= last]:
                term = masses.roots[0] ** i * masses.roots[1] ** j
                for order in orders:
                    table[:, order, k] += coefficient[order] * term
        return table

    def vanishes(self, massless: tuple[bool, bool]) -> bool:
        """Whether K is zero at ε = 0 if these chains have no mass, so that only its moments are left."""
        return any(massless) and not any(
            0 in coefficient and not (i and massless[0]) and not (j and massless[1])
            for (i, j, _), coefficient in _polynomial(self).items()
        )

    def moments(self, masses: InnerMasses, massless: tuple[bool, bool], last: int) -> Complexes:
        """The finite parts of ∫ ds K τʲ for the subtracted j, with the axes (power of ε, point, j)."""
        raw = np.zeros((last + 1, len(masses.gap), self.subtracted), complex)
        for side, powers in enumerate([(self.a, self.b), (self.b, self.a)]):
            terms = _tadpole_terms(*powers, self.raised, self.subtracted)
            if massless[side] or not terms:
                continue
            own, other = masses.squares[side], masses.squares[1 - side]
            logarithms = expansions.exponential(-2 * np.log(masses.roots[side]) if last else 0, last)
            for (j, own_power, other_power), coefficient in terms.items():
                factor = own**own_power * other**other_power
                for order, value in coefficient.times(logarithms).items():
                    raw[order, :, j] += value * factor
        for j in reversed(range(1, self.subtracted)):
            raw[..., j] += sum(
                math.comb(j, i) * raw[..., i] * (-masses.threshold) ** (j - i) for i in range(j)
            )
        return raw


@cache
def _polynomial(kernel: Kernel) -> dict[tuple[int, int, int], Series[float]]:
    """P by the powers of √A, √B and τ. It is worked out in integers, so that cancellations are exact.

    With E = s − A − B and λ = E² − 4AB, each derivative acts as

        ∂_A λ^(n/2 − ε) P = λ^(n/2 − 1 − ε) [λ (∂_A − ∂_E) P − (n − 2ε)(E + 2B) P].
    """
    terms = {(0, 0, 0, 0): 1}  # by the powers of A, B, E and ε. `Polynomial` would import python-flint
    for done, (da, db) in enumerate([(1, 0)] * (kernel.a - 1) + [(0, 1)] * (kernel.b - 1)):
        n, new = 1 + 2 * (kernel.raised - done), Counter[tuple[int, int, int, int]]()
        for (a, b, e, order), c in terms.items():
            for i, j, k, slope in ((a - da, b - db, e, (a * da + b * db) * c), (a, b, e - 1, -e * c)):
                new.update({(i, j, k + 2, order): slope, (i + 1, j + 1, k, order): -4 * slope})
            for i, j, k, term in ((a, b, e + 1, c), (a + db, b + da, e, 2 * c)):
                new.update({(i, j, k, order): -n * term, (i, j, k, order + 1): 2 * term})
        terms = {key: c for key, c in new.items() if c and key[3] <= expansions.LAST}
    whole: dict[tuple[int, int, int], Counter[int]] = defaultdict(Counter)
    for (a, b, e, order), c in terms.items():
        for n in range(e + 1):  # E = τ + 2√A√B
            whole[2 * a + n, 2 * b + n, e - n][order] += c * math.comb(e, n) * 2**n
    norm = gamma(1 + kernel.raised, -1) * inverse(gamma(2 + 2 * kernel.raised, -2))
    nonzero = {key: Series({n: c for n, c in series.items() if c}) for key, series in whole.items()}
    return {key: series * norm for key, series in nonzero.items() if series}


@cache
def _tadpole_terms(a: int, b: int, raised: int, count: int) -> dict[tuple[int, int, int], Series[float]]:
    """The part of ∫ ds K sʲ that comes with A^(−ε), by j and the whole powers of A and B.

    The moment is minus the coefficient of 1/(p²)^(j+1) in the bubble at large p². Whole powers of p² come
    from the region where one line carries all of p. There 1/((k + p)² − B)^b is expanded under the tadpole of
    the other line, with u powers of k², 2v of k·p and e of B.
    """
    terms: dict[tuple[int, int, int], Series[float]] = {}
    for u, v, e in product(range(count), repeat=3):
        if (j := b + u + v + e - 1) < count:
            number = (-1) ** (v + a + 1) * math.factorial(b - 1 + u + 2 * v + e)
            number /= math.factorial(u) * math.factorial(v) * math.factorial(e)
            rising = expansions.product(linear(2 + raised + v + i, -1) for i in range(u))
            key = j, 2 + raised + u + v - a, e
            terms[key] = terms.get(key, Series()) + number * rising * gamma(a - u - v - 2 - raised, 1)
    return terms
