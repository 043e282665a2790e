"""All that a quadrature has found so far, and how its tables of panels are saved."""

import math
from dataclasses import dataclass, field

import numpy as np

from pygloop.common.job import State
from pygloop.common.series import Iteration
from pygloop.common.state import from_state, require, to_state
from pygloop.integration.quadrature.convergence import Passes
from pygloop.integration.quadrature.levels import Level
from pygloop.integration.quadrature.nested import MAX_PRESPLITS, NodeValues
from pygloop.integration.quadrature.panels import KINDS, NO_PANELS, NODES, PART, POLE, SHAPE, Panels, joined


@dataclass
class QuadratureState:
    presplits: int  # how often this pass halves the first panels of the inner integrals
    components: list[Passes]
    evaluations: int = 0
    largest_piece: int = 0  # in evaluations
    found_undeclared: bool = False  # whether an inner level has singular points that were not declared
    history: list[Iteration] = field(default_factory=list)  # of the first component
    panels: Panels = field(default_factory=NO_PANELS.copy)  # outermost; the fresh ones make up the round
    inner: list[Panels] = field(default_factory=list)  # the second-level panels inside each of those
    # From each finished piece of the round in progress: its inner integrals, and their panels.
    piece_integrals: list[NodeValues] = field(default_factory=list)
    piece_panels: list[Panels] = field(default_factory=list)


def save(now: QuadratureState) -> State:
    return to_state(
        now, panels=_columns([now.panels]), inner=_columns(now.inner), piece_panels=_columns(now.piece_panels)
    )


def restore(state: State, outermost: Level) -> QuadratureState:
    (panels,) = _tables(state["panels"], outermost, owners=1)
    inner = _tables(state["inner"], outermost, owners=2 * NODES)
    piece_panels = _tables(state["piece_panels"], outermost, owners=math.inf)
    now = from_state(QuadratureState, state, panels=panels, inner=inner, piece_panels=piece_panels)
    require(len(inner) == len(panels) and now.presplits <= MAX_PRESPLITS, "panels")
    require((len(now.components),) == outermost.panel_type["parts"].shape, "number of components")
    for integrals, table in zip(now.piece_integrals, piece_panels, strict=True):
        require((table["owner"] < integrals.values.shape[1]).all(), "owner of a panel")
    return now


def _columns(tables: list[Panels]) -> State:
    """Thousands of tables as one array for each field, in which the components follow one another."""
    whole = joined(tables)
    columns = {name: whole[name].copy() for name in SHAPE.names or ()}
    columns |= {name: whole["parts"][name].T.flatten() for name in PART.names or ()}
    return {**columns, "lengths": np.array([len(table) for table in tables], np.int64)}


def _tables(columns: State, level: Level, owners: float) -> list[Panels]:
    """The inverse of `_columns`. It checks the fields that the compiled code uses as indices."""
    lengths = np.asarray(columns["lengths"], np.int64)
    require((lengths >= 0).all() and lengths.sum() == len(columns["owner"]), "lengths")
    whole = np.empty(lengths.sum(), level.panel_type)
    for name in SHAPE.names or ():
        whole[name] = columns[name]
    parts = whole["parts"].T
    for name in PART.names or ():
        parts[name] = np.reshape(columns[name], parts.shape)
    least_axis = np.where(whole["kind"] == POLE, 0, -1)
    bounds = ("owner", 0, owners), ("kind", 0, len(KINDS)), ("axis", least_axis, len(level.signs))
    for name, least, bound in bounds:
        require(((least <= whole[name]) & (whole[name] < bound)).all(), f"{name} of a panel")
    return np.split(whole, np.cumsum(lengths))[:-1]
