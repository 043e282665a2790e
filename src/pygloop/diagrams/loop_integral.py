"""`LoopIntegral`: a Feynman integral as a list of propagators."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, Self

from pygloop.common.exact import DEFAULT_DIGITS, exact
from pygloop.common.parser.values import Value
from pygloop.diagrams.base import FeynmanIntegral
from pygloop.diagrams.family import moved
from pygloop.graphs.propagators.arguments import Arguments, checked_numerator, checked_powers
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
        """`parameters` records mu2="mu^2" as a number beside `mu`, and must make the integral again."""
        mu2 = self._member.point.mu2
        return mu2 != 1 and any(math.isclose(abs(value) ** n, mu2) for n in (1, 2))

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
        keywords = self._member.point.family.arguments.as_keywords()
        keywords = {"propagators": None, "powers": list(self.powers)} | keywords
        numerator = self._member.numerator_text
        return keywords if numerator is None else keywords | {"numerator": numerator}

    @property
    def _mu2(self) -> Value:
        point = self._member.point
        return float(point.mu2) if exact(float(point.mu2)) == point.mu2 else point.family.arguments.mu2


def varied(member: Member, values: Mapping[str, Any]) -> Member:
    """With other values of some parameters, or with other `powers`."""
    point = moved(member.point, values, member.numerator_text, others=("powers",))
    powers = checked_powers(values.get("powers", member.powers), len(member.powers))
    return Member(point, powers, member.numerator_text)
