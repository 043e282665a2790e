"""A numerator: a polynomial in scalar products, and its average over the directions of the loop momenta."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any, TypeAlias

from pygloop.common import vectors
from pygloop.common.polynomial import Number, Polynomial
from pygloop.common.vectors import Vector

EPS = "eps"  # the variable for the ε of d = dimension − 2ε

# A momentum as the coefficient of each direction: ("free", m) for a momentum ℓₘ that is averaged over, or
# ("external", e).
Flow: TypeAlias = Mapping[tuple[str, int], Polynomial | Number]
Coefficients: TypeAlias = Mapping[int, Polynomial | Number]  # the same, with the directions numbered


def dot(i: int, j: int) -> tuple[str, int, int]:
    """The variable for the scalar product of two momenta of the basis."""
    return "dot", min(i, j), max(i, j)


def loop_degree(form: Polynomial, loops: int) -> int:
    """The degree in the loop momenta of a polynomial in scalar products."""
    names = (name for name in form.variables if isinstance(name, tuple))
    return form.degree({name: (name[1] < loops) + (name[2] < loops) for name in names})


@dataclass(frozen=True)
class Numerator:
    """A polynomial in `EPS` and the variables `dot(i, j)`.

    The basis has the loop momenta first, and then the external ones. Products of two external momenta are
    numbers, from `gram`, and never variables.
    """

    polynomial: Polynomial
    loops: int
    gram: Sequence[Sequence[Fraction | Polynomial]]
    momenta: tuple[Vector, ...]  # of each line of the graph, flowing from its first end to its second
    dimension: Fraction = Fraction(4)

    @cached_property
    def rank(self) -> int:
        """The degree in all the loop momenta together."""
        return loop_degree(self.polynomial, self.loops)

    def degree(self, fixed: Collection[int] = ()) -> int:
        """The degree as the loop momenta grow in every way that leaves the lines `fixed` as they are."""
        directions = vectors.null_space([self.momenta[line][: self.loops] for line in fixed], self.loops)
        if len(directions) == self.loops:
            return self.rank
        size = self._size  # the growing momenta follow the basis
        grown: list[dict[int, Number]] = [
            {i: 1, **{size + n: direction[i] for n, direction in enumerate(directions) if i < self.loops}}
            for i in range(size)
        ]
        shifted = self.polynomial.substitute(
            {dot(i, j): _expanded(grown[i], grown[j], self.product) for i, j in self._pairs}
        )
        pairs = combinations_with_replacement(range(size + len(directions)), 2)
        return shifted.degree({dot(i, j): (i >= size) + (j >= size) for i, j in pairs})

    def averaged(self, lines: Sequence[int], flows: Sequence[Flow]) -> Polynomial:
        """The average over the free momenta, if line `lines[n]` has the momentum `flows[n]`.

        It follows Wick's theorem in d dimensions, with ⟨ℓₘ^μ ℓₙ^ν⟩ = −½ δₘₙ g^μν Gₘ. The result is a
        polynomial in the variables of the flows, `EPS`, and the variables ("G", m).
        """
        loops, externals = self.loops, range(len(self.gram))
        free = sorted({m for flow in flows for kind, m in flow if kind == "free"})
        rows = [self.momenta[line] for line in lines]
        moving = [{m: flow.get(("free", m), 0) for m in free} for flow in flows]
        resting = [
            {loops + e: flow.get(("external", e), 0) - row[loops + e] for e in externals}
            for flow, row in zip(flows, rows, strict=True)
        ]
        solution = vectors.inverse([row[:loops] for row in rows])
        spread = [_combined(weights, moving) for weights in solution]
        mean = [_combined(weights, resting) for weights in solution]

        def covariance(m: int, n: int) -> Polynomial:
            return Polynomial.variable(("G", m)) / -2 if m == n else Polynomial()

        return self.about(mean, [[_expanded(a, b, covariance) for b in spread] for a in spread])

    def about(self, mean: Sequence[Coefficients], covariance: Sequence[Sequence[Polynomial]]) -> Polynomial:
        """The Gaussian average, if kᵢ has the mean `mean[i]`, and kᵢ and kⱼ have `covariance[i][j]` g^μν."""
        mean = [*mean, *({e: 1} for e in range(self.loops, self._size))]
        values: dict[Any, Polynomial] = {
            dot(i, j): _expanded(mean[i], mean[j], self.product) for i, j in self._pairs
        }
        values |= {("contraction", i, j): covariance[i][j] for i, j in self._pairs if j < self.loops}
        return self._contracted.substitute(values)

    def product(self, i: int, j: int) -> Polynomial:
        """The scalar product of two momenta of the basis: a variable, or a number if both are external."""
        if self.loops <= min(i, j) and max(i, j) < self._size:
            return Polynomial.of(self.gram[i - self.loops][j - self.loops])
        return Polynomial.variable(dot(i, j))

    @property
    def _size(self) -> int:
        return self.loops + len(self.gram)

    @cached_property
    def _pairs(self) -> list[tuple[int, int]]:
        return [(i, j) for i in range(self.loops) for j in range(i, self._size)]

    @cached_property
    def _contracted(self) -> Polynomial:
        """The sum over all Wick contractions, exp(½ Σ Cᵢⱼ ∂ᵢ·∂ⱼ) N, with a variable for each Cᵢⱼ.

        Here kᵢ^μ and kⱼ^ν contract to Cᵢⱼ g^μν, and a loop momentum that is left stands for its mean.
        """
        total = term = self.polynomial
        for order in range(1, self.rank // 2 + 1):
            parts = (
                self._laplacian(term, i, j) * Polynomial.variable(("contraction", i, j)) / (1 + (i == j))
                for i, j in combinations_with_replacement(range(self.loops), 2)
            )
            term = sum(parts, Polynomial()) / order
            total += term
        return total

    def _laplacian(self, function: Polynomial, i: int, j: int) -> Polynomial:
        """∂/∂kᵢ · ∂/∂kⱼ, by the chain rule in the scalar products."""
        dimension = Polynomial.variable(EPS) * -2 + self.dimension
        total = function.derivative(dot(i, j)) * dimension * (1 + (i == j))
        for a in range(self._size):
            if once := function.derivative(dot(i, a)):
                for b in range(self._size):
                    if twice := once.derivative(dot(j, b)):
                        total += twice * self.product(a, b) * ((1 + (i == a)) * (1 + (j == b)))
        return total


def _combined(weights: Sequence[Fraction], momenta: Sequence[Coefficients]) -> Coefficients:
    """Σ weights[n] · momenta[n]."""
    terms = list(zip(weights, momenta, strict=True))
    return {key: sum((Polynomial.of(q[key]) * x for x, q in terms), Polynomial()) for key in momenta[0]}


def _expanded(
    first: Coefficients, second: Coefficients, product: Callable[[int, int], Polynomial]
) -> Polynomial:
    """The product of two momenta, from their coefficients and the products of the directions."""
    total = Polynomial()
    for i, a in first.items():
        total += sum((product(i, j) * b for j, b in second.items() if a and b), Polynomial()) * a
    return total
