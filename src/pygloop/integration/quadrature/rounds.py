"""One round of the outermost level: its nodes as pieces of work, and their outcomes put together."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pygloop._core.quadrature.nodes import Nodes
from pygloop.integration.problem import Problem
from pygloop.integration.quadrature.levels import BY_DIMENSION
from pygloop.integration.quadrature.nested import Batch, NestedIntegral, NodeValues
from pygloop.integration.quadrature.panels import NO_PANELS, Panels, joined

# A piece that has spent this many evaluations hands back what it has, and a later round goes on from there.
PIECE_EVALUATIONS = 2_000_000

# With more presplits the second-level panels would take hundreds of megabytes, and are not kept.
MAX_KEPT_PRESPLITS = 4


@dataclass(frozen=True)
class InnerOutcome:
    integrals: NodeValues
    panels: Panels  # of the second level, kept so that a tighter tolerance need not repeat their work
    evaluations: int
    found_undeclared: bool


@dataclass(frozen=True)
class InnerPiece:
    """A piece of work: all that lies inside some outermost nodes."""

    batch: Batch
    known: Panels
    presplits: int

    def __call__(self, problem: Problem) -> InnerOutcome:
        nest, keep = NestedIntegral(problem, self.presplits), self.presplits <= MAX_KEPT_PRESPLITS
        most_evaluations = PIECE_EVALUATIONS if keep else math.inf
        (values, slopes, errors, floors), panels = nest.integrate(self.batch, self.known, most_evaluations)
        zeros = np.zeros(values.shape)
        integrals = NodeValues(
            values.copy(),
            zeros.astype(complex) if slopes is None else slopes,
            zeros if errors is None else errors,
            zeros if floors is None else floors,
        )
        return InnerOutcome(integrals, panels if keep else NO_PANELS, nest.evaluations, nest.found_undeclared)


class PanelRound:
    """The evaluation of the fresh outermost panels. `inner[i]` has the second-level panels inside panel i."""

    def __init__(self, nest: NestedIntegral, panels: Panels, inner: list[Panels], presplits: int) -> None:
        root = nest.root()
        self._nodes = Nodes(nest.levels[0], panels, panels["fresh"].nonzero()[0], root.sigma)
        self._inner, batch = inner, root.inside(self._nodes)
        # Each further presplit doubles the work in a node, and so halves the nodes in a piece.
        most = BY_DIMENSION[len(nest.levels)].piece_nodes >> max(presplits - MAX_KEPT_PRESPLITS, 0)
        count = len(batch)
        pieces = math.ceil(count / max(most, 1))
        self._panel_starts = [0, *self._nodes.counts.cumsum().tolist()]
        self._piece_starts = [count * k // pieces for k in range(pieces + 1)]
        known = _regrouped([inner[i] for i in self._nodes.chosen], self._panel_starts, self._piece_starts)
        self.pieces = [
            InnerPiece(batch[start:end], panels, presplits)
            for start, end, panels in zip(self._piece_starts, self._piece_starts[1:], known, strict=False)
        ]

    def accepts(self, integrals: list[NodeValues]) -> bool:
        """Whether these can be from the first pieces, with one or more still to come."""
        return len(integrals) < len(self.pieces) and all(
            np.shape(column) == piece.batch.tolerances.shape  # type: ignore[arg-type]
            for columns, piece in zip(integrals, self.pieces, strict=False)
            for column in columns
        )

    def finish(self, integrals: list[NodeValues], panels: list[Panels]) -> None:
        """Fill in the fresh panels, and what is inside them, from the outcomes of all pieces."""
        columns = zip(*integrals, strict=True)
        self._nodes.fill_panels(*(np.concatenate(column, axis=1) for column in columns))
        tables = _regrouped(panels, self._piece_starts, self._panel_starts)
        for i, table in zip(self._nodes.chosen, tables, strict=True):
            self._inner[i] = table


def _regrouped(tables: list[Panels], starts: list[int], new_starts: list[int]) -> list[Panels]:
    """Cut a run of nodes into other groups. In each table the owners count from its group's first node."""
    whole = joined(tables)
    if not len(whole):
        return [NO_PANELS] * (len(new_starts) - 1)
    owners = whole["owner"]
    owners += np.array(starts[:-1]).repeat([len(table) for table in tables])
    cuts = owners.searchsorted(new_starts)
    owners -= np.array(new_starts[:-1]).repeat(cuts[1:] - cuts[:-1])
    return [joined([whole[start:end]]) for start, end in pairwise(cuts.tolist())]  # copies, to free the whole
