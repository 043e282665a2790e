"""`LoopIntegral`: a Feynman integral as a list of propagators."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from pygloop.common.errors import InputError
from pygloop.diagrams.base import FeynmanIntegral
from pygloop.graphs.propagators.arguments import Arguments
from pygloop.graphs.propagators.family import unused_parameter
from pygloop.graphs.propagators.member import read
from pygloop.graphs.propagators.point import Symbols
from pygloop.graphs.thresholds import Threshold


class LoopIntegral(FeynmanIntegral):
    """∫ N / ∏ Dᵢ^νᵢ over one or two loops, each with the measure (μ²e^γ)^ε dᵈk/(iπ^(d/2)), in d = 4 − 2ε.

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
            may be complex, m² − imΓ. One that nothing uses is refused.
        numerator: N, a polynomial in scalar products. Its coefficients may be rational in `d` or `eps`.
        mu2: The scale μ²: a number, or a text in the parameters.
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
        mu2: float | str = 1.0,
        name: str = "integral",
        cut: int | None = None,
        route: int | str | None = None,
    ) -> None:
        symbols = Symbols(
            Arguments.of(propagators, powers, loop_momenta, products, parameters, numerator, mu2)
        )
        self._set_up(symbols, name, cut, route)
        for unused in symbols.texts.unused():
            if not self._gave_the_scale(symbols.numbers.get(unused, 0)):
                raise unused_parameter(unused)

    def _set_up(self, symbols: Symbols, name: str, cut: int | None, route: int | str | None) -> None:
        self._arguments, self._mu2 = symbols.arguments, symbols.mu2
        integral = read(symbols)
        self._places = dict(enumerate(line.place for line in integral.written.lines))
        super().__init__(integral, name, cut, route)

    def _gave_the_scale(self, value: complex) -> bool:
        """`parameters` records mu2="mu^2" as a number beside `mu`, and must make the integral again."""
        return self._mu2 != 1 and any(math.isclose(abs(value) ** n, self._mu2) for n in (1, 2))

    @staticmethod
    def _varied(
        arguments: Arguments, values: Mapping[str, Any], name: str, cut: int | None, route: int | str | None
    ) -> LoopIntegral:
        """With `values` in place of some arguments.

        A number for msq = "m^2" leaves m unused. That is harmless, unless m is given another value too.
        """
        symbols = Symbols(arguments.replaced(values))
        for unused in symbols.texts.unused():
            if unused in values and symbols.numbers.get(unused) != Symbols(arguments).numbers.get(unused):
                raise InputError(
                    f"{unused} changes nothing, since no text that is left uses it: leave it out"
                )
        integral = LoopIntegral.__new__(LoopIntegral)
        integral._set_up(symbols, name, cut, route)
        return integral

    @property
    def propagators(self) -> tuple[str, ...]:
        return self._arguments.propagators

    @property
    def powers(self) -> tuple[int, ...]:
        return self._arguments.powers

    def with_powers(self, powers: Iterable[int] | str) -> LoopIntegral:
        """Another integral of the same family. The planner picks its route."""
        return self.with_parameters(powers=powers)

    def with_parameters(self, /, **values: Any) -> LoopIntegral:
        """The same integral with other values of some parameters. `powers` and `mu2` may be among them."""
        chosen = self._parameters_on(None if "powers" in values else self.named_route)
        return self._varied(self._arguments, values, self.name, chosen.get("cut"), chosen.get("route"))

    def thresholds(self) -> tuple[Threshold, ...]:
        """The normal thresholds. Their `lines` are places in `propagators`, and decide their order."""
        named = (
            one._replace(lines=tuple(self._places[line] for line in one.lines))
            for one in super().thresholds()
        )
        return tuple(sorted(named, key=lambda threshold: threshold.lines))

    def _definition(self) -> dict[str, Any]:
        return self._arguments.as_keywords()
