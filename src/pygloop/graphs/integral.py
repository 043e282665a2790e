"""One Feynman integral at one kinematic point."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from pygloop.common.errors import InputError
from pygloop.graphs import divergences
from pygloop.graphs.graph import Graph
from pygloop.graphs.invariants import Invariants
from pygloop.graphs.numerator import Numerator


@dataclass(frozen=True)
class Integral:
    """A graph at one kinematic point. Each loop carries (μ²e^γ)^ε ∫dᵈq/(iπ^(d/2)), with d = 4 − 2ε."""

    graph: Graph
    invariants: Invariants
    mu2: float = 1.0
    numerator: Numerator | None = None
    last_order: int | None = None  # in ε, if the numerator is the beginning of a series
    factor: Fraction = Fraction(1)  # multiplies the whole

    def check_order(self, eps_order: int) -> None:
        if self.last_order is not None and eps_order > self.last_order:
            raise InputError(
                f"eps_order = {eps_order} is above {self.last_order}, the limit for a numerator that divides "
                "by d or eps: take that factor out"
            )

    def check_finite(self) -> None:
        """Refuse it if it diverges in four dimensions."""
        if self._divergence:
            raise InputError(self._divergence)

    @cached_property
    def _divergence(self) -> str | None:
        try:
            divergences.check_finite(self.graph, self.invariants)
        except InputError as error:
            return str(error)
        return None
