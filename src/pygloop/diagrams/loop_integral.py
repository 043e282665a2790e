"""`LoopIntegral`, a Feynman integral as a list of propagators, and the `Family` of all their powers."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, Self

from pygloop.common.errors import InputError
from pygloop.common.exact import DEFAULT_DIGITS, exact
from pygloop.diagrams.base import FeynmanIntegral
from pygloop.graphs.propagators.arguments import Arguments, checked_numerator, checked_powers, unless_default
from pygloop.graphs.propagators.family import PropagatorFamily, unused_parameter
from pygloop.graphs.propagators.member import Member
from pygloop.graphs.propagators.point import Point
from pygloop.graphs.thresholds import Threshold


class LoopIntegral(FeynmanIntegral):
    """∫ N / ∏ Dᵢ^νᵢ over one or two loops, each with the measure (μ²e^γ)^ε dᵈk/(iπ^(d/2)).

    All texts are arithmetic, in which `k.p` or `k*p` is a scalar product. A list may be one text, as it is
    pasted from Mathematica: "{k1, k2}", or "{p.p -> s}".

    Args:
        propagators: The Dᵢ, such as "(k1 + p1)^2 - msq". Each is taken as written, with either sign or any
            constant factor, and with m² − i0. The pair ["k1 + p1", "msq"] says the same.
        powers: The νᵢ, by default all 1. 0 drops a propagator, and below 0 it is a numerator.
        loop_momenta: Their names.
        products: The scalar products of the external momenta, such as {"p1*p2": "s/2"} or
            {"(p1 + p2)^2": "s"}. The names in its keys are the external momenta. {"p4": "-p1 - p2 - p3"}
            states momentum conservation.
        parameters: The value of each other name: a number, or a text in the other parameters. A squared mass
            may be complex, m² − imΓ. One that nothing uses is refused. A `Fraction`, a `Decimal`, an mpf and
            a text such as "sqrt(2)" keep all their digits, and a float means the decimal that prints it.
        numerator: N, a polynomial in scalar products. Its coefficients may be rational in `d` or `eps`.
        mu2: The scale μ²: a number, or a text in the parameters.
        dimension: d + 2ε, as a number, or as a text such as "7/3" or "6 - 2*eps".
        name: What results call the integral.
        cut: Which of `cuts` to glue along.
        route: Which of `routes` to take, by its place or its key. By default the planner picks.

    Raises:
        InputError: If a text cannot be read, a symbol or a product is missing, or no route serves.
    """

    def __init__(
        self,
        propagators: Iterable[str | Sequence[Any]],
        powers: Iterable[int] | str | None = None,
        *,
        loop_momenta: Iterable[str],
        products: Mapping[str, Any] | Iterable[Sequence[Any]] | None = None,
        parameters: Mapping[str, Any] | str | None = None,
        numerator: str | complex | None = None,
        mu2: float | Fraction | str = 1.0,
        dimension: float | Fraction | str = 4,
        name: str = "integral",
        cut: int | None = None,
        route: int | str | None = None,
    ) -> None:
        family = PropagatorFamily(
            Arguments.of(propagators, loop_momenta, products, parameters, mu2, dimension)
        )
        checked = checked_powers(powers, len(family.propagators)), checked_numerator(numerator)
        unused = family.unused(checked[1])
        self._set_up(Member(Point(family), *checked), name, cut, route)
        for parameter in unused:
            if not self._gave_the_scale(self._member.point.numbers.get(parameter, 0)):
                raise unused_parameter(parameter)

    @classmethod
    def _of(cls, member: Member, name: str, cut: int | None = None, route: int | str | None = None) -> Self:
        integral = cls.__new__(cls)
        integral._set_up(member, name, cut, route)
        return integral

    def _set_up(self, member: Member, name: str, cut: int | None, route: int | str | None) -> None:
        self._member = member
        super().__init__(member.integral(DEFAULT_DIGITS), name, cut, route)

    def _gave_the_scale(self, value: complex) -> bool:
        """Whether an unused parameter may be the μ of mu2="mu^2", which a result records as a number."""
        mu2 = self._member.point.mu2
        return mu2 != 1 and any(math.isclose(abs(value) ** n, mu2) for n in (1, 2))

    @property
    def family(self) -> Family:
        return Family._at(self._member.point)

    @property
    def propagators(self) -> tuple[str, ...]:
        return self._member.point.family.arguments.propagators

    @property
    def powers(self) -> tuple[int, ...]:
        return self._member.powers

    def with_powers(self, powers: Iterable[int] | str) -> LoopIntegral:
        """Another integral of the same family. The planner picks its route."""
        return self.with_parameters(powers=powers)

    def with_parameters(self, /, **values: Any) -> LoopIntegral:
        """The same integral with some parameters replaced. `powers`, `mu2` and `dimension` may be too."""
        chosen = self._parameters_on(None if "powers" in values else self.named_route)
        return self._of(varied(self._member, values), self.name, chosen.get("cut"), chosen.get("route"))

    def thresholds(self) -> tuple[Threshold, ...]:
        """The normal thresholds. Their `lines` are places in `propagators`, and decide their order."""
        propagators = self.planner.integral.propagators
        named = (
            one._replace(lines=tuple(propagators[line].place for line in one.lines))
            for one in super().thresholds()
        )
        return tuple(sorted(named, key=lambda threshold: threshold.lines))

    def _definition(self) -> dict[str, Any]:
        point, numerator = self._member.point, self._member.numerator_text
        arguments = point.family.arguments
        keywords = {"propagators": None, "powers": list(self.powers)} | arguments.as_keywords()
        mu2 = float(point.mu2) if exact(float(point.mu2)) == point.mu2 else arguments.mu2
        return keywords | unless_default(mu2, arguments.dimension, numerator)


class Family:
    """Propagators and their kinematics, read once. `family[1, 1, 0, -1]` is the integral with those powers.

    The arguments are those of `LoopIntegral`. A family may have any number of loops, and propagators that
    are linear in the loop momenta. An integral that no route serves is refused when it is made.

    Raises:
        InputError: If a text cannot be read, or a symbol is missing or is not used.
    """

    def __init__(
        self,
        propagators: Iterable[str | Sequence[Any]],
        *,
        loop_momenta: Iterable[str],
        products: Mapping[str, Any] | Iterable[Sequence[Any]] | None = None,
        parameters: Mapping[str, Any] | str | None = None,
        dimension: float | Fraction | str = 4,
        mu2: float | Fraction | str = 1.0,
    ) -> None:
        family = PropagatorFamily(
            Arguments.of(propagators, loop_momenta, products, parameters, mu2, dimension)
        )
        if unused := family.unused():
            raise unused_parameter(unused[0])
        self._point = Point(family)

    @classmethod
    def _at(cls, point: Point) -> Family:
        """Without the parameters that only a numerator used."""
        if unused := point.family.unused():
            arguments = point.family.arguments
            parameters = {name: value for name, value in arguments.parameters.items() if name not in unused}
            point = Point(PropagatorFamily(replace(arguments, parameters=parameters)))
        family = cls.__new__(cls)
        family._point = point
        return family

    @property
    def propagators(self) -> tuple[str, ...]:
        return self._arguments.propagators

    @property
    def loop_momenta(self) -> tuple[str, ...]:
        return self._arguments.loop_momenta

    @property
    def dimension(self) -> Fraction:
        """d + 2ε."""
        return self._arguments.dimension

    @property
    def parameters(self) -> dict[str, Any]:
        """The arguments that make this family again, as plain data."""
        return self._arguments.as_keywords() | unless_default(self._arguments.mu2, self.dimension)

    def __getitem__(self, powers: int | Iterable[int] | str) -> LoopIntegral:
        return self.integral(powers if isinstance(powers, Iterable) else [powers])

    def integral(
        self,
        powers: Iterable[int] | str | None = None,
        *,
        numerator: str | complex | None = None,
        name: str = "integral",
    ) -> LoopIntegral:
        """The integral with these powers, by default all 1, and with a numerator as for `LoopIntegral`."""
        checked = checked_powers(powers, len(self.propagators))
        return LoopIntegral._of(Member(self._point, checked, checked_numerator(numerator)), name)

    def with_parameters(self, /, **values: Any) -> Family:
        """The same family at another point. `mu2` and `dimension` may be among the values."""
        return Family._at(_moved(self._point, values))

    __iter__ = None  # or Python would count through the powers

    def __repr__(self) -> str:
        return f"Family({', '.join(f'{key}={value!r}' for key, value in self.parameters.items())})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Family) and self._arguments == other._arguments

    def __hash__(self) -> int:
        return hash(self.propagators)

    @property
    def _arguments(self) -> Arguments:
        return self._point.family.arguments


def _moved(
    point: Point, values: Mapping[str, Any], numerator: str | None = None, others: tuple[str, ...] = ()
) -> Point:
    """The point with `values` in place of some parameters. The keys `others` are passed over.

    A number for msq = "m^2" leaves m unused. That is harmless, unless m is given another value too.
    """
    if set(values) <= set(others):
        return point
    other = Point(PropagatorFamily(point.family.arguments.replaced(values, others)))
    for name in other.family.unused(numerator):
        if name in values and other.numbers.get(name) != point.numbers.get(name):
            raise InputError(f"{name} changes nothing, since no text that is left uses it: leave it out")
    return other


def varied(member: Member, values: Mapping[str, Any]) -> Member:
    """With other values of some parameters, or with other `powers`."""
    point = _moved(member.point, values, member.numerator_text, others=("powers",))
    powers = checked_powers(values.get("powers", member.powers), len(member.powers))
    return Member(point, powers, member.numerator_text)
