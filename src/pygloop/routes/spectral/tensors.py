"""A numerator as a sum of kernels times Feynman-parameter integrals of the outer loop.

Let k and q be the momenta in the first lines of the first chain and of the outer one. Completing both squares
gives

    k = ℓ₀ + ξw − ā,      q = R − w,      w = Σ yⱼ (R + cⱼ) − ℓ₁,

where ā is the mean offset of the first chain, cⱼ that of outer line j, and R the value of q at which no
momentum passes the inner loop. ξ joins the two inner chains, and the yⱼ join the outer loop. The average over
ℓ₀ and ℓ₁ leaves a polynomial. In it, a power of ξ or of ℓ₀² changes the kernel, and one of yⱼ or ℓ₁² the
outer integral.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from pygloop.common import deadline
from pygloop.common.float_range import check_range
from pygloop.common.polynomial import Number, Polynomial
from pygloop.common.types import Complexes, Floats
from pygloop.graphs.numerator import EPS, Numerator
from pygloop.graphs.three_chains import Chain
from pygloop.oneloop.general import Node
from pygloop.routes.spectral.expansions import RESULT_ORDERS
from pygloop.routes.spectral.kernels import Kernel


class TensorDecomposition:
    """The integrand is Σ `coefficients`[kernel, integral] · ∫ ds K(s) J(s), with the new line last in J."""

    def __init__(self, chains: Sequence[Chain], numerator: Numerator | None, unit: float) -> None:
        a, b = (sum(line.power for line in chain) for chain in chains[:2])
        powers = [line.power for line in chains[2]]
        parameters = [("x", c, i) for c in range(2) for i in range(len(chains[c]))]
        units = [Fraction(unit) ** n for n in range(1 + (numerator.rank // 2 if numerator else 0))]
        terms: dict[tuple[Kernel, Node, int, tuple[int, ...]], Number] = defaultdict(int)
        for exponents, coefficient in [({}, 1)] if numerator is None else _averaged(chains, numerator):
            deadline.check()
            xi, inner, outer, order = (exponents.get(name, 0) for name in ("xi", ("G", 0), ("G", 1), EPS))
            raised = [power + exponents.get(("y", j), 0) for j, power in enumerate(powers)]
            weight = math.prod(math.perm(new - 1, new - old) for new, old in zip(raised, powers, strict=True))
            kernel, integral = Kernel(a, b + xi, inner + xi), Node((*raised, 1), sum(powers) - 1 - outer)
            if order < RESULT_ORDERS:
                monomial = tuple(exponents.get(x, 0) for x in parameters)
                factor = (-1) ** (xi + sum(powers)) * weight * units[inner + outer]
                terms[kernel, integral, order, monomial] += coefficient * factor
        check_range("a coefficient of the numerator", *terms.values())
        terms = terms or {(Kernel(a, b), Node((*powers, 1), sum(powers) - 1), 0, (0,) * len(parameters)): 0j}
        places: list[dict[Any, int]] = [{}, {}, {}, {}]
        for keys in terms:
            deadline.check()
            for found, key in zip(places, keys, strict=True):
                found.setdefault(key, len(found))
        self.kernels: list[Kernel] = list(places[0])
        self.integrals: list[Node] = list(places[1])
        self._monomials = np.array(list(places[3]))
        self._table = np.zeros((len(places[0]), len(places[1]), max(places[2]) + 1, len(places[3])), complex)
        for (kernel, integral, order, monomial), value in terms.items():
            deadline.check()
            self._table[places[0][kernel], places[1][integral], order, places[3][monomial]] = complex(value)

    @property
    def used(self) -> list[tuple[Kernel, Node]]:
        """The pairs of a kernel and an integral that have a coefficient."""
        pairs = np.argwhere(self._table.any(axis=(2, 3))).tolist() or [[0, 0]]
        return [(self.kernels[k], self.integrals[n]) for k, n in pairs]

    def coefficients(self, parameters: Floats) -> Complexes:
        """The coefficients at these Feynman parameters, by (kernel, integral, power of ε, point)."""
        if not self._monomials.any():
            return np.broadcast_to(self._table, (*self._table.shape[:3], parameters.shape[1]))
        return np.asarray(self._table @ monomials(parameters, self._monomials))


def monomials(variables: Any, exponents: Any) -> Any:
    """∏ variables^exponents, with a row for each row of `exponents` and a column for each point."""
    rows = np.ones((len(exponents), variables.shape[1]), variables.dtype)
    for variable, column in zip(variables, exponents.T, strict=True):
        if column.any():
            rows *= np.vander(variable, column.max() + 1, increasing=True).T[column]
    return rows


def _averaged(chains: Sequence[Chain], numerator: Numerator) -> Polynomial:
    """The numerator after the average over ℓ₀ and ℓ₁, as a polynomial in ξ, x, y, ℓ₀², ℓ₁² and ε."""
    variable, loops = Polynomial.variable, numerator.loops
    momenta = [
        [[line.direction * c for c in numerator.momenta[line.lines[0]]] for line in chain] for chain in chains
    ]
    xi = variable("xi")
    first: dict[tuple[str, int], Polynomial | int] = {("free", 0): 1, ("free", 1): -xi}
    outer: dict[tuple[str, int], Polynomial | int] = {("free", 1): 1}
    for e in range(len(numerator.gram)):
        offsets = [[line[loops + e] - chain[0][loops + e] for line in chain] for chain in momenta]
        means = [
            sum((variable(("x", c, i)) * a for i, a in enumerate(offsets[c])), Polynomial()) for c in range(2)
        ]
        rest = means[0] + means[1] + sum(chain[0][loops + e] for chain in momenta)
        w = sum((variable(("y", j)) * (rest + c) for j, c in enumerate(offsets[2])), Polynomial())
        first["external", e], outer["external", e] = xi * w - means[0], rest - w
    lines = chains[0][0], chains[2][0]
    flows = [
        {key: line.direction * value for key, value in flow.items()}
        for line, flow in zip(lines, (first, outer), strict=True)
    ]
    return numerator.averaged([line.lines[0] for line in lines], flows)
