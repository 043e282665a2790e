"""Panels and the rules on them, in the memory layout of `_core/quadrature/panel.pxd` and `rule.pxd`."""

from functools import cache
from typing import TypeAlias

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from pygloop.common.job import State
from pygloop.common.state import require
from pygloop.common.types import Floats

NODES = 16
NULL_RULES = 8

SPAN, END, BODY, POLE, TAIL = KINDS = range(5)

# What a panel holds for each component of the numerator.
PART = np.dtype(
    [(name, np.int32) for name in ("inverse_root", "failed_splits")]
    + [(name, np.float64) for name in ("budget", "parent_error")]
    + [(name, np.complex128) for name in ("value", "slope")]
    + [(name, np.float64) for name in ("rule_error", "inner_error", "inner_floor", "magnitude")]
)
# Where a panel lies, and its place in the refinement.
SHAPE = np.dtype(
    [(name, np.int32) for name in ("owner", "kind", "axis", "power", "mirrored", "depth", "fresh", "origin")]
    + [(name, np.float64) for name in ("anchor", "direction", "near", "far")]
)
Panels: TypeAlias = NDArray[np.void]


@cache
def panel_type(components: int) -> np.dtype[np.void]:
    return np.dtype([*SHAPE.descr, ("parts", PART, (components,))])


NO_PANELS: Panels = np.empty(0, panel_type(1))  # serves any number of components


def joined(tables: list[Panels]) -> Panels:
    """Concatenate tables as bytes, which spares NumPy a comparison of their fields."""
    filled = [table for table in tables if len(table)]
    if not filled:
        return NO_PANELS
    whole: Panels = np.concatenate([table.view(np.uint8) for table in filled]).view(filled[0].dtype)
    return whole


def to_columns(tables: list[Panels]) -> State:
    """Thousands of tables as one array for each field, in which the components follow one another."""
    whole = joined(tables)
    columns = {name: whole[name].copy() for name in SHAPE.names or ()}
    columns |= {name: whole["parts"][name].T.flatten() for name in PART.names or ()}
    return {**columns, "lengths": np.array([len(table) for table in tables], np.int64)}


def from_columns(columns: State, components: int, rows: int, owners: float) -> list[Panels]:
    """The inverse of `to_columns`. The compiled code indexes by owner and by row of σ, so it checks those."""
    lengths = np.asarray(columns["lengths"], np.int64)
    require((lengths >= 0).all() and lengths.sum() == len(columns["owner"]), "lengths")
    whole = np.empty(lengths.sum(), panel_type(components))
    for name in SHAPE.names or ():
        whole[name] = columns[name]
    parts = whole["parts"].T
    for name in PART.names or ():
        parts[name] = np.reshape(columns[name], parts.shape)
    least_axis = np.where(whole["kind"] == POLE, 0, -1)
    bounds = ("owner", 0, owners), ("kind", 0, len(KINDS)), ("axis", least_axis, rows)
    for name, least, bound in bounds:
        require(((least <= whole[name]) & (whole[name] < bound)).all(), f"{name} of a panel")
    return np.split(whole, np.cumsum(lengths))[:-1]


@cache
def rules() -> Floats:
    """The Gauss, Radau (closed at v = 1) and Lobatto rules, one row each."""
    degree = np.eye(NODES + 1)
    # Their nodes are the roots of Pₙ, Pₙ − Pₙ₋₁ and Pₙ − Pₙ₋₂.
    return np.array([_rule(degree[-1]), _rule(degree[-1] - degree[-2]), _rule(degree[-1] - degree[-3])])


def _rule(series: Floats) -> Floats:
    """The struct `Rule` whose nodes are the roots of a Legendre series, polished by a Newton step."""
    x = np.sort(np.real(legendre.legroots(series)))
    x -= legendre.legval(x, series) / legendre.legval(x, legendre.legder(series))
    basis = legendre.legvander(x, NODES - 1)
    weights = np.linalg.solve(basis.T, np.eye(NODES)[0])
    orthonormal = basis / np.sqrt(weights @ basis**2)
    null = weights[:, None] * orthonormal[:, : -NULL_RULES - 1 : -1]
    barycentric = 1 / np.prod(x[:, None] - x + np.eye(NODES), axis=1)
    return np.concatenate([(x + 1) / 2, weights, barycentric, null.ravel()])
