"""All that a quadrature has found so far, and its form in a checkpoint."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pygloop.common.errors import InputError
from pygloop.common.job import State
from pygloop.common.series import Iteration
from pygloop.common.types import Complexes
from pygloop.integration.quadrature.convergence import Sum
from pygloop.integration.quadrature.levels import Level
from pygloop.integration.quadrature.nested import MAX_DENSITY, Integrals
from pygloop.integration.quadrature.panels import KINDS, NO_PANELS, NODES, PART, POLE, SHAPE, Panels, joined
from pygloop.integration.quadrature.rounds import Outcome

_SCALARS = ("density", "evaluations", "largest_piece", "found_undeclared")


@dataclass
class Strand:
    """What is known of one component."""

    earlier: Sum = field(default_factory=Sum)  # of the pass before
    handover: float = math.inf  # the error at which this pass takes over from that one
    stage: float = math.inf  # the tolerance at which rounds aim for now
    latest: Sum = field(default_factory=Sum)  # after the last whole round

    @property
    def checked(self) -> Sum:
        """The sum of this pass, with an error no smaller than the change from the pass before."""
        latest, earlier = self.latest, self.earlier
        if math.isinf(earlier.error):
            return latest
        return latest._replace(error=max(latest.error, abs(latest.value - earlier.value)))

    @property
    def is_young(self) -> bool:
        """Whether this pass is still too rough to confirm or correct the one before."""
        return self.latest.error > self.handover

    @property
    def best(self) -> Sum:
        return self.earlier if self.is_young else self.checked


@dataclass
class Progress:
    density: int
    strands: list[Strand]
    evaluations: int = 0
    largest_piece: int = 0
    found_undeclared: bool = False
    history: list[Iteration] = field(default_factory=list)  # of the first component
    # This pass:
    panels: Panels = field(default_factory=NO_PANELS.copy)  # outermost; the fresh ones make up the round
    inner: list[Panels] = field(default_factory=list)  # the second-level panels inside each
    outcomes: list[Outcome] = field(default_factory=list)  # of the round in progress


def store(now: Progress) -> State:
    """In each array the components follow one another, so that a single one needs no axis of its own."""
    history = [(step.value.real, step.value.imag, step.error.real, step.evaluations) for step in now.history]
    return {
        "panels": _columns([now.panels]),
        "inner": _columns(now.inner),
        "outcomes": {
            "panels": _columns([outcome.panels for outcome in now.outcomes]),
            "evaluations": [outcome.evaluations for outcome in now.outcomes],
            "integrals": [np.array(outcome.integrals, complex).reshape(4, -1) for outcome in now.outcomes],
        },
        "history": np.array(history, float).reshape(-1, 4),
        "sums": np.array([row for one in now.strands for row in (one.earlier, one.latest)], complex),
        "tolerances": np.array([x for one in now.strands for x in (one.handover, one.stage)]),
        **{name: getattr(now, name) for name in _SCALARS},
    }


def restore(state: State, level: Level) -> Progress:
    """`level` is the outermost."""
    try:
        (panels,) = _tables(state["panels"], level, owners=1)
        inner = _tables(state["inner"], level, owners=2 * NODES)
        density, evaluations, largest_piece, found_undeclared = (int(state[name]) for name in _SCALARS)
        if len(inner) != len(panels) or not 0 <= density <= MAX_DENSITY:
            raise ValueError("its parts do not fit together")
        (components,) = level.panel_type["parts"].shape
        sums = np.reshape(state["sums"], (components, 2, len(Sum._fields)))
        tolerances = np.array(state["tolerances"], float).reshape(components, 2).tolist()
        return Progress(
            density=density,
            strands=[
                Strand(_sum(earlier), handover, stage, _sum(latest))
                for (earlier, latest), (handover, stage) in zip(sums, tolerances, strict=True)
            ],
            evaluations=evaluations,
            largest_piece=largest_piece,
            found_undeclared=bool(found_undeclared),
            history=[Iteration(complex(re, im), complex(e, e), int(n)) for re, im, e, n in state["history"]],
            panels=panels,
            inner=inner,
            outcomes=_outcomes(state["outcomes"], level, components),
        )
    except (KeyError, IndexError, TypeError, ValueError, OverflowError) as error:
        raise InputError(f"the saved state of the quadrature is damaged ({error!r})") from None


def _sum(row: Complexes) -> Sum:
    return Sum(complex(row[0]), *row[1:].real.tolist())


def _outcomes(state: State, level: Level, components: int) -> list[Outcome]:
    outcomes = []
    tables = _tables(state["panels"], level, owners=math.inf)
    for rows, panels, count in zip(state["integrals"], tables, state["evaluations"], strict=True):
        values, slopes, errors, floors = np.array(rows, complex).reshape(4, components, -1)
        if len(panels) and panels["owner"].max() >= values.shape[1]:
            raise ValueError("a panel belongs to no node")
        integrals = Integrals(values, slopes, errors.real.copy(), floors.real.copy())
        outcomes.append(Outcome(integrals, panels, int(count), found_undeclared=False))
    return outcomes


def _columns(tables: list[Panels]) -> dict[str, Any]:
    whole = joined(tables)
    columns = {name: whole[name].copy() for name in SHAPE.names or ()}
    columns |= {name: whole["parts"][name].T.flatten() for name in PART.names or ()}
    return {**columns, "lengths": np.array([len(table) for table in tables], np.int64)}


def _tables(columns: dict[str, Any], level: Level, owners: float) -> list[Panels]:
    """The inverse of `_columns`. It checks the fields that the compiled code uses as indices."""
    lengths = np.asarray(columns["lengths"], np.int64)
    if (lengths < 0).any() or lengths.sum() != len(columns["owner"]):
        raise ValueError("the lengths do not add up")
    whole = np.empty(lengths.sum(), level.panel_type)
    for name in SHAPE.names or ():
        whole[name] = columns[name]
    parts = whole["parts"].T
    for name in PART.names or ():
        parts[name] = np.reshape(columns[name], parts.shape)
    least_axis = np.where(whole["kind"] == POLE, 0, -1)
    bounds = ("owner", 0, owners), ("kind", 0, len(KINDS)), ("axis", least_axis, len(level.signs))
    for name, least, bound in bounds:
        if ((whole[name] < least) | (whole[name] >= bound)).any():
            raise ValueError(f"a panel's {name} is out of range")
    return np.split(whole, np.cumsum(lengths))[:-1]
