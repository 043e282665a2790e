"""The large-mass expansion of the outer integrals in s: a series in 1/s, plus s^(−ε) times another.

With the parameters z of the outer chain, and u/(1 + u) for the new line,

    J = Γ(λ + ε)/Γ(1 + ε) ∫ dz z^(ν − 1)/(ν − 1)!
        × ∫₀^∞ du (1 + u)^(2λ + 2ε − c − 1) [C + uL + u(1 + u) s]^(−λ − ε),

where c = Σν, C = z·Y·z is the chain's own squared mass, and L = Σ zⱼℓⱼ with ℓⱼ = mⱼ² − (r − cⱼ)². Two regions
contribute, each expanded in what is small there and integrated over all u. In the soft region, u ~ 1/s, the
new line shrinks to a point, which leaves integrals of the chain alone. The hard one, u ~ 1, leaves tadpoles.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pygloop.common import deadline
from pygloop.common.types import Complexes, Floats
from pygloop.oneloop.general import Node
from pygloop.routes.spectral import expansions
from pygloop.routes.spectral.expansions import ORDERS, as_array, gamma, inverse, multiply
from pygloop.routes.spectral.kinematics import ScaledChain
from pygloop.routes.spectral.outer_integrals import chain_integrals
from pygloop.routes.spectral.tensors import monomials

Exponents = tuple[int, ...]


class LargeMassExpansion:
    """The coefficients of s^highest, s^(highest − 1), … s^lowest in some outer integrals.

    Those down to s^`to_order_eps` include the order ε.
    """

    def __init__(self, chain: ScaledChain, integrals: Sequence[Node], lowest: int, to_order_eps: int) -> None:
        self.highest = highest_power(integrals)
        self._chain = chain
        count = self.highest - lowest + 1
        self._exponents = [beta for m in range(count) for beta in _compositions(m, len(chain.powers))]
        column = {beta: place for place, beta in enumerate(self._exponents)}
        self._table = np.zeros((2, len(integrals), count, len(ORDERS), len(column)), complex)
        self._errors = np.zeros((len(integrals), count, len(column)))

        soft = [(n, *term) for n, integral in enumerate(integrals) for term in _soft_terms(integral, lowest)]
        if soft:
            index, powers, betas, needed, factors = zip(*soft, strict=True)
            place = {integral: place for place, integral in enumerate(dict.fromkeys(needed))}
            further = {one for one, power in zip(needed, powers, strict=True) if power >= to_order_eps}
            found = chain_integrals(chain, list(place), further)
            values, errors = (part[[place[integral] for integral in needed]] for part in found)
            where = np.array(index), self.highest - np.array(powers), np.array([column[b] for b in betas])
            terms = multiply(np.array(factors)[..., None], values[..., None])[..., 0]
            np.add.at(np.moveaxis(self._table[0], 2, -1), where, terms)
            np.add.at(self._errors, where, np.abs(factors).sum(axis=1) * errors)
        moment = _moments(chain)
        for n, integral in enumerate(integrals):
            for power, beta, factor in _hard_terms(integral, lowest, moment):
                self._table[1, n, self.highest - power, :, column[beta]] += factor

    def at(self, squares: Floats) -> tuple[Complexes, Floats]:
        """The coefficients by (region, integral, power of s, order, point), and their errors."""
        terms = monomials(self._chain.masses[:, None] - squares, np.array(self._exponents))
        sizes = self._errors + math.ulp(1.0) * np.abs(self._table).sum(axis=(0, 3))
        return self._table @ terms, sizes @ np.abs(terms)


def highest_power(integrals: Sequence[Node]) -> int:
    return max(-1, *(-integral.exponent for integral in integrals))


def _soft_terms(integral: Node, lowest: int) -> Iterator[tuple[int, Exponents, Node, Floats]]:
    """The terms with m powers of uL, i of u²s and e of u: (power of s, powers of ℓ, integral, factor)."""
    nu, exponent = integral.powers[:-1], integral.exponent
    for m, i, e in product(range(-lowest), repeat=3):
        if (power := -1 - m - i - e) >= lowest:
            deadline.check()
            number = (-1) ** (m + i) * math.factorial(m + 2 * i + e) / math.factorial(i)
            factor = number * expansions.binomial(2 * exponent - sum(nu) - 1, 2, e)
            for beta, raised, weight in _raised(nu, m):
                yield power, beta, Node(raised, exponent - i - e - 1), factor * weight


def _hard_terms(
    integral: Node, lowest: int, moment: Callable[[Exponents, int], complex]
) -> Iterator[tuple[int, Exponents, NDArray[Any]]]:
    """The terms with m powers of uL and i of C: (power of s, powers of the ℓ, coefficient)."""
    nu, exponent = integral.powers[:-1], integral.exponent
    for m, i in product(range(-lowest - exponent + 1), repeat=2):
        if (power := -exponent - m - i) >= lowest:
            deadline.check()
            factor = _hard_factor(exponent, sum(nu), m, i)
            for beta, raised, weight in _raised(nu, m):
                yield power, beta, factor * (weight * moment(raised, i))


@cache
def _hard_factor(exponent: int, c: int, m: int, i: int) -> Floats:
    """The Γ functions of the binomial series and of the integral over u, over the Γ of `_moments`."""
    above = gamma(exponent + m + i, 1), gamma(1 - exponent - i, -1)
    below = gamma(1, 1), gamma(c + m + i + 1 - exponent, -1)
    sign: int = (-1) ** (m + i)
    return as_array(expansions.product([*above, *map(inverse, below)]), ORDERS) * (sign / math.factorial(i))


def _moments(chain: ScaledChain) -> Callable[[Exponents, int], complex]:
    """Γ(Σν + 2i) ∫ dz z^(ν − 1)/(ν − 1)! · Cⁱ, as a function of ν and i. Without C it is 1."""
    entries = [(j, k, complex(y)) for (j, k), y in np.ndenumerate(chain.cayley) if y]

    @cache
    def moment(nu: Exponents, i: int) -> complex:
        if i == 0:
            return 1
        raised = ((y, j, k, tuple(n + (p == j) + (p == k) for p, n in enumerate(nu))) for j, k, y in entries)
        return sum(y * nu[j] * (nu[k] + (j == k)) * moment(higher, i - 1) for y, j, k, higher in raised)

    return moment


@cache
def _raised(nu: Exponents, m: int) -> list[tuple[Exponents, Exponents, int]]:
    """Lᵐ/m! as a sum of ℓ^β times the integral with the powers ν + β: each β, ν + β and its weight."""
    return [
        (beta, tuple(map(sum, pairs)), math.prod(math.comb(n + b - 1, b) for n, b in pairs))
        for beta in _compositions(m, len(nu))
        for pairs in [list(zip(nu, beta, strict=True))]
    ]


def _compositions(total: int, places: int) -> list[Exponents]:
    """All tuples of that many whole numbers with this sum."""
    if places == 1:
        return [(total,)]
    return [(first, *rest) for first in range(total + 1) for rest in _compositions(total - first, places - 1)]
