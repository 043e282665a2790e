"""The outer integrals at large s: a series in 1/s, plus s^(−ε) times another.

With the parameters z of the outer chain, and u/(1 + u) for the new line,

    J = Γ(λ + ε)/Γ(1 + ε) ∫ dz z^(ν − 1)/(ν − 1)!
        × ∫₀^∞ du (1 + u)^(2λ + 2ε − c − 1) [C + uL + u(1 + u) s]^(−λ − ε),

where c = Σν, C = z·Y·z is the chain's own squared mass, and L = Σ zⱼℓⱼ with ℓⱼ = mⱼ² − (r − cⱼ)². Two regions
contribute, each expanded in what is small there and integrated over all u. For u ~ 1/s the new line shrinks
to a point, which leaves one-loop integrals of the chain alone. For u ~ 1 it leaves tadpoles.
"""

from __future__ import annotations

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
from pygloop.routes.spectral.chain_integrals import chain_integrals
from pygloop.routes.spectral.expansions import ORDERS, Eps
from pygloop.routes.spectral.kinematics import Lines
from pygloop.routes.spectral.tensors import monomials

Powers = tuple[int, ...]


class LargeMass:
    """The coefficients of s^highest, s^(highest − 1), … s^lowest in some nodes.

    Those down to s^`to_order_eps` include the order ε.
    """

    def __init__(self, chain: Lines, nodes: Sequence[Node], lowest: int, to_order_eps: int) -> None:
        self.highest = highest_power(nodes)
        self._chain = chain
        count = self.highest - lowest + 1
        self._exponents = [beta for m in range(count) for beta in _spread(m, len(chain.powers))]
        column = {beta: place for place, beta in enumerate(self._exponents)}
        self._table = np.zeros((2, len(nodes), count, len(ORDERS), len(column)), complex)
        self._errors = np.zeros((len(nodes), count, len(column)))

        soft = [(n, *term) for n, node in enumerate(nodes) for term in _soft_terms(node, lowest)]
        if soft:
            index, powers, betas, needed, factors = zip(*soft, strict=True)
            place = {node: place for place, node in enumerate(dict.fromkeys(needed))}
            further = {node for node, power in zip(needed, powers, strict=True) if power >= to_order_eps}
            found = chain_integrals(chain, list(place), further)
            values, errors = (part[[place[node] for node in needed]] for part in found)
            where = (
                np.array(index),
                self.highest - np.array(powers),
                np.array([column[beta] for beta in betas]),
            )
            terms = multiply(np.array(factors)[..., None], values[..., None])[..., 0]
            np.add.at(np.moveaxis(self._table[0], 2, -1), where, terms)
            np.add.at(self._errors, where, np.abs(factors).sum(axis=1) * errors)
        moment = _moments(chain)
        for n, node in enumerate(nodes):
            for power, beta, factor in _hard_terms(node, lowest, moment):
                self._table[1, n, self.highest - power, :, column[beta]] += factor

    def at(self, squares: Floats) -> tuple[Complexes, Floats]:
        """With the axes (region, node, power of s, order, point), and errors by (node, power, point)."""
        terms = monomials(self._chain.masses[:, None] - squares, np.array(self._exponents))
        sizes = self._errors + math.ulp(1.0) * np.abs(self._table).sum(axis=(0, 3))
        return self._table @ terms, sizes @ np.abs(terms)


def highest_power(nodes: Sequence[Node]) -> int:
    return max(-1, *(-node.exponent for node in nodes))


def multiply(regular: NDArray[Any], series: NDArray[Any]) -> Complexes:
    """A series of `ORDERS` times one that starts at ε⁰. The orders run along the last axis but one."""
    result: Complexes = regular[..., :1, :] * series
    for order in range(1, min(regular.shape[-2], series.shape[-2])):
        result[..., order:, :] += regular[..., order : order + 1, :] * series[..., :-order, :]
    return result


def listed(series: Eps, orders: range = range(len(ORDERS))) -> Floats:
    return np.array([series.get(order, 0.0) for order in orders], float)


def _soft_terms(node: Node, lowest: int) -> Iterator[tuple[int, Powers, Node, Floats]]:
    """With m powers of uL, i of u²s and e from the binomial: (power of s, of the ℓ, integral, factor)."""
    nu, exponent = node.powers[:-1], node.exponent
    for m, i, e in product(range(-lowest), repeat=3):
        if (power := -1 - m - i - e) >= lowest:
            deadline.check()
            factor = listed(expansions.binomial(2 * exponent - sum(nu) - 1, 2, e))
            factor *= (-1) ** (m + i) * math.factorial(m + 2 * i + e) / math.factorial(i)
            for beta, raised, weight in _raised(nu, m):
                yield power, beta, Node(raised, exponent - i - e - 1), factor * weight


def _hard_terms(
    node: Node, lowest: int, moment: Callable[[Powers, int], complex]
) -> Iterator[tuple[int, Powers, NDArray[Any]]]:
    """The terms with m powers of uL and i of C: (power of s, powers of the ℓ, coefficient)."""
    nu, exponent = node.powers[:-1], node.exponent
    for m, i in product(range(-lowest - exponent + 1), repeat=2):
        if (power := -exponent - m - i) >= lowest:
            deadline.check()
            factor = _hard_factor(exponent, sum(nu), m, i)
            for beta, raised, weight in _raised(nu, m):
                yield power, beta, factor * (weight * moment(raised, i))


@cache
def _hard_factor(exponent: int, c: int, m: int, i: int) -> Floats:
    """The Γ of the binomial series and Euler's integral over u, less the Γ(c + m + 2i) of `_moments`."""
    gamma, inverse = expansions.gamma, expansions.inverse
    above = gamma(exponent + m + i, 1), gamma(1 - exponent - i, -1)
    below = gamma(1, 1), gamma(c + m + i + 1 - exponent, -1)
    sign: int = (-1) ** (m + i)
    return listed(expansions.product(*above, *map(inverse, below)), ORDERS) * (sign / math.factorial(i))


def _moments(chain: Lines) -> Callable[[Powers, int], complex]:
    """Γ(Σν + 2i) ∫ dz z^(ν − 1)/(ν − 1)! · Cⁱ, as a function of ν and i. Without C it is 1."""
    entries = [(j, k, complex(y)) for (j, k), y in np.ndenumerate(chain.cayley) if y]

    @cache
    def moment(nu: Powers, i: int) -> complex:
        if i == 0:
            return 1
        raised = ((y, j, k, tuple(n + (p == j) + (p == k) for p, n in enumerate(nu))) for j, k, y in entries)
        return sum(y * nu[j] * (nu[k] + (j == k)) * moment(higher, i - 1) for y, j, k, higher in raised)

    return moment


@cache
def _raised(nu: Powers, m: int) -> list[tuple[Powers, Powers, int]]:
    """Lᵐ/m! as a sum of ℓ^β times the integral with the powers ν + β: each β, ν + β and its weight."""
    return [
        (beta, tuple(map(sum, pairs)), math.prod(math.comb(n + b - 1, b) for n, b in pairs))
        for beta in _spread(m, len(nu))
        for pairs in [list(zip(nu, beta, strict=True))]
    ]


def _spread(total: int, places: int) -> list[Powers]:
    """All the ways to spread a total over that many places."""
    if places == 1:
        return [(total,)]
    return [(first, *rest) for first in range(total + 1) for rest in _spread(total - first, places - 1)]
