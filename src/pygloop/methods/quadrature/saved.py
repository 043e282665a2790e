"""All that a quadrature has found so far, and its form in a checkpoint."""

import math
from dataclasses import astuple, dataclass, field
from typing import Any

import numpy as np

from pygloop.core.errors import InputError
from pygloop.core.series import Iteration
from pygloop.methods.base import State
from pygloop.methods.quadrature.nested import MAX_DENSITY, Integrals
from pygloop.methods.quadrature.panels import NO_PANELS, PANEL, Panels, joined
from pygloop.methods.quadrature.rounds import Outcome
from pygloop.methods.quadrature.verdict import Sum

_SCALARS = ("density", "evaluations", "largest_piece", "found_undeclared")
_POLE, _KINDS = 3, 5  # of `Kind` in _core/panel.pxd
_MOST_NODES = 32


@dataclass
class Progress:
    density: int
    evaluations: int = 0
    largest_piece: int = 0
    found_undeclared: bool = False
    history: list[Iteration] = field(default_factory=list)
    earlier: Sum = field(default_factory=Sum)  # of the pass before
    handover: float = math.inf  # the error at which this pass takes over from that one
    # This pass:
    panels: Panels = field(default_factory=NO_PANELS.copy)  # outermost; the fresh ones make up the round
    inner: list[Panels] = field(default_factory=list)  # the second-level panels inside each
    outcomes: list[Outcome] = field(default_factory=list)  # of the round in progress
    stage: float = math.inf  # the tolerance at which rounds aim for now
    latest: Sum = field(default_factory=Sum)  # after the last whole round


def store(now: Progress) -> State:
    history = [(step.value.real, step.value.imag, step.error.real, step.evaluations) for step in now.history]
    return {
        "panels": _columns([now.panels]),
        "inner": _columns(now.inner),
        "outcomes": {
            "panels": _columns([outcome.panels for outcome in now.outcomes]),
            "evaluations": [outcome.evaluations for outcome in now.outcomes],
            "integrals": [np.array(outcome.integrals, complex) for outcome in now.outcomes],
        },
        "history": np.array(history, float).reshape(-1, 4),
        "sums": np.array([astuple(now.earlier), astuple(now.latest)], complex),
        "tolerances": np.array([now.handover, now.stage]),
        **{name: getattr(now, name) for name in _SCALARS},
    }


def restore(state: State, dimension: int) -> Progress:
    try:
        (panels,) = _tables(state["panels"], dimension, owners=1)
        inner = _tables(state["inner"], dimension, owners=_MOST_NODES)
        density, evaluations, largest_piece, found_undeclared = (int(state[name]) for name in _SCALARS)
        if len(inner) != len(panels) or not 0 <= density <= MAX_DENSITY:
            raise ValueError("its parts do not fit together")
        earlier, latest = (Sum(complex(row[0]), *row[1:].real.tolist()) for row in np.asarray(state["sums"]))
        handover, stage = map(float, state["tolerances"])
        return Progress(
            density=density,
            evaluations=evaluations,
            largest_piece=largest_piece,
            found_undeclared=bool(found_undeclared),
            history=[Iteration(complex(re, im), complex(e, e), int(n)) for re, im, e, n in state["history"]],
            earlier=earlier,
            handover=handover,
            panels=panels,
            inner=inner,
            outcomes=_outcomes(state["outcomes"], dimension),
            stage=stage,
            latest=latest,
        )
    except (KeyError, IndexError, TypeError, ValueError, OverflowError) as error:
        raise InputError(f"the saved state of the quadrature is damaged ({error!r})") from None


def _outcomes(state: State, dimension: int) -> list[Outcome]:
    outcomes = []
    tables = _tables(state["panels"], dimension, owners=math.inf)
    for rows, panels, count in zip(state["integrals"], tables, state["evaluations"], strict=True):
        values, slopes, errors, floors = np.array(rows, complex)
        if len(panels) and panels["owner"].max() >= len(values):
            raise ValueError("a panel belongs to no node")
        integrals = Integrals(values, slopes, errors.real.copy(), floors.real.copy())
        outcomes.append(Outcome(integrals, panels, int(count), found_undeclared=False))
    return outcomes


def _columns(tables: list[Panels]) -> dict[str, Any]:
    whole = joined(tables)
    columns = {name: whole[name].copy() for name in PANEL.names or ()}
    return {**columns, "lengths": np.array([len(table) for table in tables], np.int64)}


def _tables(columns: dict[str, Any], dimension: int, owners: float) -> list[Panels]:
    """The inverse of `_columns`. It checks the fields that the compiled code uses as indices."""
    lengths = np.asarray(columns["lengths"], np.int64)
    if (lengths < 0).any() or lengths.sum() != len(columns["owner"]):
        raise ValueError("the lengths do not add up")
    whole = np.empty(lengths.sum(), PANEL)
    for name in PANEL.names or ():
        whole[name] = columns[name]
    least_axis = np.where(whole["kind"] == _POLE, 0, -1)
    for name, least, bound in (("owner", 0, owners), ("kind", 0, _KINDS), ("axis", least_axis, dimension)):
        if ((whole[name] < least) | (whole[name] >= bound)).any():
            raise ValueError(f"a panel's {name} is out of range")
    return np.split(whole, np.cumsum(lengths))[:-1]
