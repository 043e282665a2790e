"""`LoopIntegral`, a Feynman integral as a list of propagators, and the `Family` of all their powers."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from fractions import Fraction
from typing import Any, Self

from pygloop.common.exact import DEFAULT_DIGITS, exact
from pygloop.common.spelling import check_keys
from pygloop.diagrams.base import FeynmanIntegral
from pygloop.graphs.propagators.arguments import checked_powers, unless_default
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
        family = PropagatorFamily(propagators, loop_momenta, products, parameters, mu2, dimension)
        checked, text = checked_powers(powers, len(family.propagators)), family.numerator(numerator)
        self._set_up(Member(point := Point(family), checked, text), name, cut, route)
        for unused in family.unused(text):
            # A result records mu2="mu^2" as a number, which leaves mu unused in its `parameters`.
            size = abs(point.numbers.get(unused, 0))
            if point.mu2 == 1 or not any(math.isclose(size**n, point.mu2) for n in (1, 2)):
                raise unused_parameter(unused)

    @classmethod
    def _of(cls, member: Member, name: str, cut: int | None = None, route: int | str | None = None) -> Self:
        integral = cls.__new__(cls)
        integral._set_up(member, name, cut, route)
        return integral

    def _set_up(self, member: Member, name: str, cut: int | None, route: int | str | None) -> None:
        self._member, self.powers = member, member.powers
        self.propagators = tuple(text.text for text in member.point.family.propagators)
        super().__init__(member.integral(DEFAULT_DIGITS), name, cut, route)

    @property
    def family(self) -> Family:
        return Family._at(self._member.point)

    def with_powers(self, powers: Iterable[int] | str) -> LoopIntegral:
        """Another integral of the same family. The planner picks its route."""
        return self.with_parameters(powers=powers)

    def with_parameters(self, /, **values: Any) -> LoopIntegral:
        """The same integral with some parameters replaced. `powers`, `mu2` and `dimension` may be too."""
        chosen = self._parameters_on(None if "powers" in values else self.named_route)
        return self._of(self._member.replaced(values), self.name, chosen.get("cut"), chosen.get("route"))

    def thresholds(self) -> tuple[Threshold, ...]:
        """The normal thresholds. Their `lines` are places in `propagators`, and decide their order."""
        return tuple(sorted(super().thresholds(), key=lambda threshold: threshold.lines))

    def _definition(self) -> dict[str, Any]:
        point, text = self._member.point, self._member.numerator
        keywords = {"propagators": None, "powers": list(self.powers)} | deepcopy(point.family.arguments)
        mu2 = float(point.mu2) if exact(float(point.mu2)) == point.mu2 else point.family.given_mu2
        return keywords | unless_default(mu2, point.family.dimension, text.text if text else None)


class Family:
    """Propagators and their kinematics, read once. `family[1, 1, 0, -1]` is the integral with those powers.

    The arguments are those of `LoopIntegral`. A family may have any number of loops, and propagators that
    are linear in the loop momenta. An integral that no route serves is refused when it is made. Its
    attribute `dimension` is d + 2ε, as a `Fraction`.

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
        family = PropagatorFamily(propagators, loop_momenta, products, parameters, mu2, dimension)
        if unused := family.unused():
            raise unused_parameter(unused[0])
        self._set_up(Point(family))

    @classmethod
    def _at(cls, point: Point) -> Family:
        """Without the parameters that only a numerator used."""
        if unused := point.family.unused():
            used = {name: x for name, x in point.family.arguments["parameters"].items() if name not in unused}
            point = Point(point.family.with_arguments(parameters=used))
        family = cls.__new__(cls)
        family._set_up(point)
        return family

    def _set_up(self, point: Point) -> None:
        self._point = point
        self.loop_momenta, self.dimension = point.family.loop_momenta, point.family.dimension
        self.propagators = tuple(text.text for text in point.family.propagators)

    @property
    def parameters(self) -> dict[str, Any]:
        """The arguments that make this family again, as plain data."""
        family = self._point.family
        return deepcopy(family.arguments) | unless_default(family.given_mu2, family.dimension)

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
        return LoopIntegral._of(Member(self._point, checked, self._point.family.numerator(numerator)), name)

    def with_parameters(self, /, **values: Any) -> Family:
        """The same family at another point. `mu2` and `dimension` may be among the values."""
        check_keys(values, dict.fromkeys([*self._point.family.parameters, "mu2", "dimension"]), "parameter")
        return Family._at(self._point.moved(values))

    __iter__ = None  # or Python would count through the powers

    def __repr__(self) -> str:
        return f"Family({', '.join(f'{key}={value!r}' for key, value in self.parameters.items())})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Family) and self.parameters == other.parameters

    def __hash__(self) -> int:
        return hash(self.propagators)
