"""All that a quadrature has found so far, and its form in a checkpoint."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pygloop.errors import InputError
from pygloop.methods.base import Iteration, State
from pygloop.methods.quadrature.nested import Integrals
from pygloop.methods.quadrature.panels import PANEL, Panels, joined
from pygloop.methods.quadrature.rounds import Outcome

_NUMBERS = ("error", "eps_error", "floor", "stage")
_COUNTS = ("evaluations", "largest_piece")
_KINDS = 6
_MOST_NODES = 32


@dataclass
class Progress:
    panels: Panels  # of the outermost level; the fresh ones make up the round in progress
    inner: list[Panels]  # the second-level panels inside each
    outcomes: list[Outcome] = field(default_factory=list)  # of the round in progress
    history: list[Iteration] = field(default_factory=list)
    evaluations: int = 0
    largest_piece: int = 0
    stage: float = math.inf  # the tolerance at which rounds aim for now
    # After the last whole round:
    value: complex = 0j
    error: float = math.inf
    eps_error: float = 0.0
    floor: float = 0.0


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
        "value": np.array([now.value]),
        "numbers": np.array([getattr(now, name) for name in _NUMBERS]),
        **{name: getattr(now, name) for name in _COUNTS},
    }


def restore(state: State, dimension: int) -> Progress:
    try:
        (panels,) = _tables(state["panels"], dimension, owners=1)
        inner = _tables(state["inner"], dimension, owners=_MOST_NODES)
        if len(inner) != len(panels):
            raise ValueError("the levels differ in length")
        return Progress(
            panels,
            inner,
            _outcomes(state["outcomes"], dimension),
            [Iteration(complex(re, im), complex(e, e), int(n)) for re, im, e, n in state["history"]],
            value=complex(state["value"][0]),
            **dict(zip(_NUMBERS, map(float, state["numbers"]), strict=True)),  # type: ignore[arg-type]
            **{name: int(state[name]) for name in _COUNTS},  # type: ignore[arg-type]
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
        outcomes.append(Outcome(integrals, panels, int(count)))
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
    for name, bound in (("owner", owners), ("kind", _KINDS), ("axis", dimension)):
        if ((whole[name] < 0) | (whole[name] >= bound)).any():
            raise ValueError(f"a panel's {name} is out of range")
    return np.split(whole, np.cumsum(lengths))[:-1]
