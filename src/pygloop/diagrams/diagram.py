"""`Diagram`: a Feynman integral as a list of lines."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from numpy.typing import ArrayLike

from pygloop.common.exact import DEFAULT_DIGITS
from pygloop.diagrams.base import FeynmanIntegral
from pygloop.diagrams.loop_integral import Family
from pygloop.graphs.arguments import Leg, Line
from pygloop.graphs.lines import DiagramArguments
from pygloop.graphs.propagators.arguments import unless_default


class Diagram(FeynmanIntegral):
    """A scalar Feynman diagram, with ∫d⁴q/(iπ²) for each loop and 1/(q² − m² + iε) for each line.

    A mass, an invariant or μ² may be a `Fraction`, a `Decimal`, an mpf or a text such as "sqrt(2)", and then
    keeps all its digits. A float means the decimal that prints it.

    Args:
        lines: One (vertex, vertex, m²) for each line, in any order. A vertex is a number or a string. m² may
            be complex, m² − imΓ. A fourth entry is the power of the line.
        legs: The incoming momentum (E, px, py, pz) at each vertex, in any frame: a mapping, or a list of
            (vertex, momentum) pairs, in which a vertex may come more than once. With `invariants`, the
            list of the legs' vertices is enough.
        cut: Which of `cuts` to glue along. By default the planner picks among all `routes`.
        name: What results call the diagram.
        invariants: The arguments of `two_point_momenta` and its kin, by name. Any real values will do.
        mu2: The scale μ² of dimensional regularisation.
        dimension: d + 2ε, as a number, or as a text such as "6 - 2*eps".
        route: Which of `routes` to take, by its place or its key.

    Raises:
        InputError: If no route serves the diagram, or its momenta do not add up.
    """

    def __init__(
        self,
        lines: Iterable[Sequence[Any]],
        legs: Mapping[Any, ArrayLike] | Iterable[Any],
        *,
        cut: int | None = None,
        name: str = "diagram",
        invariants: Mapping[str, Any] | None = None,
        mu2: float | Fraction | str = 1.0,
        dimension: float | Fraction | str = 4,
        route: int | str | None = None,
    ) -> None:
        self._given = DiagramArguments(lines, legs, invariants, mu2, dimension)
        super().__init__(self._given.integral(DEFAULT_DIGITS), name, cut, route)

    @property
    def lines(self) -> tuple[Line, ...]:
        return self._given.lines

    @property
    def legs(self) -> tuple[Leg, ...]:
        """The (vertex, incoming momentum) pairs. A momentum is None if no real ones have the invariants."""
        return self._given.legs.pairs

    @property
    def family(self) -> Family:
        """Its lines as propagators, in their order, from which integrals with other powers are made."""
        return Family._at(self.planner.integral.in_family.point)

    def _entries(self) -> Sequence[int]:
        return [self._given.graph.names.index(name) for name, _ in self.legs]

    def _definition(self) -> dict[str, Any]:
        given = self._given
        keywords = {"lines": [list(line) for line in given.lines], **given.legs.parameters, "cut": None}
        return keywords | unless_default(given.mu2, given.dimension)
