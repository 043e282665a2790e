"""One Feynman integral at one kinematic point, as every route is handed it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, Protocol

from pygloop.common.errors import InputError
from pygloop.common.float_range import check_range
from pygloop.common.polynomial import Polynomial
from pygloop.graphs.chains import Propagator, Routing, arrange
from pygloop.graphs.gram import Gram
from pygloop.graphs.graph import Graph
from pygloop.graphs.invariants import Invariants
from pygloop.graphs.numerator import Numerator
from pygloop.graphs.propagators import dimension
from pygloop.graphs.propagators.point import Point


class InFamily(NamedTuple):
    """∫ numerator / ∏ Dᵢ^νᵢ over all of `point.propagators`, in whose variables the numerator is."""

    point: Point
    powers: tuple[int, ...]
    numerator: Polynomial


class Origin(Protocol):
    """What the user gave, from which the integral can be made again to any number of digits."""

    def integral(self, digits: int) -> Integral: ...

    def in_family(self, digits: int) -> InFamily: ...


@dataclass(frozen=True, eq=False)
class Integral:
    """constant · ∫ polynomial / ∏ propagators, where each loop has (μ²e^γ)^ε ∫dᵈk/(iπ^(d/2)).

    The fields are exact, and need no graph. `in_family` has the whole family, with its parameters as symbols.

    A route that works on a graph takes `graph`, `invariants`, `numerator` and `exact_mu2` instead. They are
    derived on demand, and describe an integral that `factor` times is this one. Line i of the graph is
    `propagators[i]`. If there is no graph, they raise an `InputError` that says why.
    """

    propagators: tuple[Propagator, ...]
    loops: int
    gram: Gram
    scale: Fraction  # μ²
    dimension: Fraction = Fraction(4)  # d + 2ε
    origin: Origin | None = None  # which the parts of another integral do not have
    constant: Fraction = Fraction(1)
    linear: tuple[str, ...] = ()  # denominators linear in the loop momenta, which only `in_family` holds
    polynomial: Polynomial | None = None  # in `dot(i, j)` and rational in ε. None stands for 1
    given_routing: Routing | None = None  # if the user gave the graph

    def to_digits(self, digits: int) -> Integral:
        """With irrational numbers good for a result of that many digits. Shells and thresholds stay exact."""
        if self.gram.is_rational or self.origin is None or digits <= self.gram.digits:
            return self
        return self.origin.integral(digits)

    @cached_property
    def in_family(self) -> InFamily:
        if self.origin is None:
            raise ValueError("a part of an integral has no family of its own")
        return self.origin.in_family(self.gram.digits)

    def with_numerator(self, polynomial: Polynomial) -> Integral:
        """A real constant goes into `constant`, so that every route can take it."""
        if not polynomial.variables and (value := polynomial.constant) and not value.imag:
            return replace(self, polynomial=None, constant=self.constant * Fraction(value.real))
        return replace(self, polynomial=polynomial)

    def part(self, propagators: tuple[Propagator, ...], polynomial: Polynomial) -> Integral:
        """Another integral at the same point, with the same constant."""
        other = replace(self, propagators=propagators, origin=None, given_routing=None)
        return other.with_numerator(polynomial)

    @cached_property
    def graph(self) -> Graph:
        return self._routing.graph

    @cached_property
    def invariants(self) -> Invariants:
        return Invariants(self.graph, self._routing.legs, self.gram)

    @cached_property
    def numerator(self) -> Numerator | None:
        if self.polynomial is None:
            return None
        series = dimension.expanded(self.polynomial)
        return Numerator(series, self.loops, self.gram.products, self._routing.momenta, self.dimension)

    @cached_property
    def exact_mu2(self) -> Fraction:
        """It takes up the power of ε in the Jacobian, which only two loops can have."""
        return self.scale * self._routing.determinant

    @property
    def mu2(self) -> float:
        return float(self.exact_mu2)

    @cached_property
    def factor(self) -> Fraction:
        return self.constant * self._routing.factor

    @cached_property
    def _routing(self) -> Routing:
        if self.given_routing is not None:
            return self.given_routing
        if self.linear:
            raise InputError(
                f"{self.linear[0]} is linear in the loop momenta, and linear propagators are not "
                "supported. It may have a power of 0 or below"
            )
        routing = arrange(self.propagators, self.loops, self.gram, self.dimension)
        check_range("the constant factor of the integral", self.constant * routing.factor)
        return routing

    def check_order(self, eps_order: int) -> None:
        names = self.polynomial.variables if self.polynomial else ()
        if eps_order > dimension.LAST_ORDER and any(map(dimension.is_series, names)):
            raise InputError(
                f"eps_order = {eps_order} is above {dimension.LAST_ORDER}, the limit for a numerator that "
                "divides by d or eps: take that factor out"
            )

    def check_four_dimensions(self) -> None:
        """For a route that works in d = 4 − 2ε alone."""
        if self.dimension != 4:
            raise InputError(
                f"dimension = {self.dimension} is not served for this integral: only one loop, and products "
                "of single loops, can have another dimension than 4"
            )
