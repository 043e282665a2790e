"""`LoopIntegral`: a Feynman integral as a list of propagators."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from pygloop.core import checks
from pygloop.core.spelling import check_keys
from pygloop.diagrams.base import FeynmanIntegral
from pygloop.diagrams.propagators.arguments import Arguments
from pygloop.diagrams.propagators.reading import read
from pygloop.graphs.thresholds import Threshold


class LoopIntegral(FeynmanIntegral):
    """∫ N / ∏ Dᵢ^νᵢ over one or two loops, each with the measure (μ²e^γ)^ε dᵈk/(iπ^(d/2)), in d = 4 − 2ε.

    All texts are arithmetic, in which `*` between two momenta is their scalar product.

    Args:
        propagators: The Dᵢ, such as "(k1 + p1)^2 - msq". Each is taken as written, with either sign or any
            constant factor, and with m² − i0. The pair ["k1 + p1", "msq"] says the same.
        powers: The νᵢ, by default all 1. 0 drops a propagator, and below 0 it is a numerator.
        loop_momenta: Their names.
        products: The scalar products of the external momenta, such as {"p1*p2": "s/2"} or
            {"(p1 + p2)^2": "s"}. The names in its keys are the external momenta.
        parameters: The value of each other name: a number, or a text in the other parameters. A squared mass
            may be complex, m² − imΓ.
        numerator: N, a polynomial in scalar products and `eps`.
        mu2: The scale μ².
        name: What results call the integral.
        cut: Which of `cuts` to glue along.
        route: Which of `routes` to take, by its place or its key. By default the planner picks.

    Raises:
        InputError: If a text cannot be read, a symbol or a product is missing, or no route serves.
    """

    def __init__(
        self,
        propagators: Iterable[str | Sequence[Any]],
        powers: Iterable[int] | None = None,
        *,
        loop_momenta: Iterable[str],
        products: Mapping[str, Any] | Iterable[Sequence[Any]] | None = None,
        parameters: Mapping[str, Any] | None = None,
        numerator: str | complex | None = None,
        mu2: float = 1.0,
        name: str = "integral",
        cut: int | None = None,
        route: int | str | None = None,
    ) -> None:
        self._arguments = Arguments.of(propagators, powers, loop_momenta, products, parameters, numerator)
        self._mu2 = checks.positive("mu2", mu2)
        integral, self._factor = read(self._arguments, self._mu2)
        self._places = dict(enumerate(line.place for line in integral.written.lines))
        super().__init__(integral, name, cut, route)

    @property
    def propagators(self) -> tuple[str, ...]:
        return self._arguments.propagators

    @property
    def powers(self) -> tuple[int, ...]:
        return self._arguments.powers

    def with_powers(self, powers: Iterable[int]) -> LoopIntegral:
        """Another integral of the same family. The planner picks its route."""
        return self.with_parameters(powers=powers)

    def with_parameters(self, /, **values: Any) -> LoopIntegral:
        """The same integral with other values of some parameters. `powers` may be among them."""
        known = self._arguments.parameters
        check_keys(values, [*known, "powers"], "parameter")
        is_other = "powers" in values
        powers = values.pop("powers", self.powers)
        keywords: dict[str, Any] = self._parameters_on(None if is_other else self._route)
        keywords.update(powers=powers, parameters={**known, **values})
        return LoopIntegral(**keywords, name=self.name)

    def thresholds(self) -> tuple[Threshold, ...]:
        """The normal thresholds. Their `lines` are places in `propagators`, and decide their order."""
        named = (
            one._replace(lines=tuple(self._places[line] for line in one.lines))
            for one in super().thresholds()
        )
        return tuple(sorted(named, key=lambda threshold: threshold.lines))

    def _definition(self) -> dict[str, Any]:
        return self._arguments.as_keywords()
