"""`Diagram`: from a list of lines to an integrand."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from pygloop.core import checks
from pygloop.core.delegation import Delegating
from pygloop.core.errors import InputError
from pygloop.gluing import Glued
from pygloop.gluing.cuts import Cut, no_usable_cut, usable_cuts
from pygloop.gluing.sides import MOST_LINES
from pygloop.graphs import divergences
from pygloop.graphs.arguments import Leg, Line, checked_legs, checked_lines
from pygloop.graphs.graph import Graph, check_irreducible
from pygloop.graphs.invariants import Invariants
from pygloop.graphs.thresholds import Threshold, normal_thresholds


class Diagram(Delegating):
    """A scalar Feynman diagram, with ∫d⁴q/(iπ²) for each loop and 1/(q² − m² + iε) for each line.

    Args:
        lines: One (vertex, vertex, m²) for each line, in any order. A vertex is a number or a string.
        legs: The incoming momentum (E, px, py, pz) at each vertex, in any frame: a mapping, or a list of
            (vertex, momentum) pairs, in which a vertex may come more than once.
        cut: Which of `cuts` to glue along. By default the first, which is the cheapest.
        name: What results call the diagram.

    Raises:
        InputError: If the diagram is divergent or has no usable cut, or its momenta do not add up.
    """

    def __init__(
        self,
        lines: Iterable[Sequence[Any]],
        legs: Mapping[Any, ArrayLike] | Iterable[Sequence[Any]],
        *,
        cut: int = 0,
        name: str = "diagram",
    ) -> None:
        if not isinstance(name, str):
            raise TypeError(f"name = {name!r} must be a string")
        self._name = name
        self._cut = checks.whole("cut", cut, least=0)
        self._lines = checked_lines(lines)
        self._graph = graph = Graph.of(self._lines)
        self._legs = checked_legs(legs, graph.names)
        self._invariants = invariants = Invariants(graph, self._legs)
        check_irreducible(graph)
        if len(graph.lines) > MOST_LINES:  # before the searches below, which grow exponentially
            raise no_usable_cut(f"it has {len(graph.lines)} lines, and two blobs make at most {MOST_LINES}")
        divergences.check_ultraviolet(graph)
        divergences.check_infrared(graph, invariants)
        divergences.check_thresholds(graph, invariants)
        self._cuts = usable_cuts(graph, invariants)
        if self._cut >= len(self._cuts):
            raise InputError(f"cut = {cut} is not a usable cut: give at most {len(self._cuts) - 1}")

    @property
    def lines(self) -> tuple[Line, ...]:
        return self._lines

    @property
    def legs(self) -> tuple[Leg, ...]:
        """The (vertex, incoming momentum) pairs."""
        return self._legs

    @property
    def cuts(self) -> tuple[Cut, ...]:
        """The cuts along which the diagram can be glued, cheapest first."""
        return self._cuts

    def with_cut(self, cut: int) -> Diagram:
        """The same diagram, glued along `cuts[cut]`. Its value is the same, which makes a good check."""
        return Diagram(self._lines, self._legs, cut=cut, name=self._name)

    def thresholds(self) -> tuple[Threshold, ...]:
        """The normal thresholds, one for each cut through any number of lines.

        Their order depends on the graph alone, so along a scan the diagram crosses a threshold where
        `invariant − threshold` of some entry changes sign.
        """
        return normal_thresholds(self._graph, self._invariants)

    def explain(self) -> str:
        """Which cut, blobs and dimension were chosen, and which other cuts there are."""
        graph, loops = self._graph, self._graph.loops

        def show(cut: Cut) -> str:
            return f"the lines {graph.show_lines(cut.lines)}, with P² = {cut.tau:.12g}"

        text = [
            f"{self._name}: {loops} loop{'s' * (loops > 1)}, {len(self._lines)} lines",
            f"Cut through {show(self._cuts[self._cut])}",
            self._delegate.describe(),
        ]
        text += [
            f"Also possible, cut={i}: {show(cut)}, in dimension {cut.integrand.dimension}"
            for i, cut in enumerate(self._cuts)
            if i != self._cut
        ]
        return "\n".join(text)

    @property
    def name(self) -> str:
        return self._name

    @property
    def parameters(self) -> dict[str, Any]:
        """The arguments that make this diagram again, as lists."""
        return {
            "lines": [list(line) for line in self._lines],
            "legs": [[vertex, list(momentum)] for vertex, momentum in self._legs],
            "cut": self._cut,
        }

    def __repr__(self) -> str:
        arguments = ", ".join(f"{key}={value!r}" for key, value in self.parameters.items())
        return f"Diagram({arguments}, name={self._name!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Diagram) and (self.name, self.parameters) == (other.name, other.parameters)

    def __hash__(self) -> int:
        return hash((self._lines, self._legs, self._cut))

    @property
    def _delegate(self) -> Glued:
        return self._cuts[self._cut].integrand
