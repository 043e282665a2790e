"""The levels of a nested integral, outermost first, from the order that its integrand declares."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pygloop.common.errors import InputError
from pygloop.integration.axes import Axis
from pygloop.integration.problem import Order, Problem
from pygloop.integration.quadrature.panels import panel_type, rules


class Effort(NamedTuple):
    """The settings of quadrature that depend on the number of dimensions."""

    budget: int  # evaluations, unless the run gives its own
    piece_nodes: int  # outermost nodes in a piece: enough for large batches, few enough for many workers
    # A feature that is not declared is found only if a node falls on it. So a level that declares none
    # starts with every panel split this many times over: as often as is cheap.
    first_presplits: int
    presplits_step: int  # further splits in each pass that confirms the one before


# Each further level costs hundreds of times more, so sampling is better beyond three dimensions.
BY_DIMENSION = {
    1: Effort(budget=2_000_000, piece_nodes=4096, first_presplits=6, presplits_step=1),
    2: Effort(budget=200_000_000, piece_nodes=96, first_presplits=2, presplits_step=2),
    3: Effort(budget=1_000_000_000, piece_nodes=2, first_presplits=0, presplits_step=1),
}
MAX_LEVELS = max(BY_DIMENSION)

# A panel's error is at least this share of its highest coefficients. An inner level needs less: the
# errors of hundreds of inner integrals are added in modulus, and an underestimate shows one level out.
OUTER_SAFETY, INNER_SAFETY = 0.05, 0.003

# An undeclared step takes about 40 panels. These leave room for many, and still end a hopeless integral.
MAX_OUTER_PANELS, MAX_INNER_PANELS = 20_000, 1_000
SPARE_PANELS = 8  # about the first panels of an inner integral, whose number doubles with each presplit

# Panels stay within this factor of the scale, so that a divergent integral comes to an end. The survey's
# breakpoints may lie that far out, and the panels must then be able to go well beyond them.
MAX_RATIO, MAX_RATIO_WITH_BREAKPOINTS = 1e30, 1e50

# The ε of a pole at σ = a spans at least this many ulps of a. The numerator cannot be asked any closer to the
# pole, so with a smaller ε a singular numerator would show no effect of ε, and its error would be too small.
LEAST_WIDTH_ULPS = 8


class Row(NamedTuple):
    """A row of the array of σ, which holds σ − `offset` of one axis.

    The first rows are the axes themselves, as the numerator takes them. Each pole away from σ = 0 has a
    further row, in which its distance is exact however small it is.
    """

    axis: int
    offset: float
    sign: int  # of iε, or 0 if there is no pole where the row is zero


class Nesting(NamedTuple):
    """All that the levels of a problem depend on."""

    axes: tuple[Axis, ...]
    order: Order
    scale: float
    eps: float  # absolute
    components: int
    presplits: int
    has_breakpoints: bool


class Level:
    """One variable x, as the compiled loops read it. All arrays but `moving` go by `Row`."""

    def __init__(self, nesting: Nesting, depth: int) -> None:
        axes, order, scale, eps, components, presplits, has_breakpoints = nesting
        axis, self.partner = order[depth]  # the partner is the axis j, if x is a difference σᵢ − σⱼ
        self.rows = rows = _rows_of(axes)
        moving_axes = [axis] + [other for other, partner in order if partner == axis]
        further_rows = [k for k in range(len(axes), len(rows)) if rows[k].axis in moving_axes]
        self.moving = np.array(moving_axes + further_rows, np.intc)  # the rows to which x adds, x first
        self.moves = np.array([row.axis in moving_axes for row in rows], np.intc)
        # The sign of iε if the row's pole is crossed at this level, else 0, and the absolute ε of that pole.
        signs = [row.sign if row.axis in moving_axes and self.partner is None else 0 for row in rows]
        self.signs = np.array(signs, np.intc)
        self.widths = np.array([_width(row, axes[row.axis], scale, eps) for row in rows])
        self.lower, self.upper = axes[axis].lower, axes[axis].upper
        # A finite range with no pole may be an angle, to which the scale of the σ does not apply.
        has_own_scale = math.isfinite(self.upper - self.lower) and not any(signs)
        self.scale = self.upper - self.lower if has_own_scale else scale
        # A long range is cut at x = 0, where features are likely, unless a pole cuts it.
        self.cuts_at_zero = not any(signs[: len(axes)])
        self.safety = INNER_SAFETY if depth else OUTER_SAFETY
        self.max_panels = MAX_INNER_PANELS + (SPARE_PANELS << presplits) if depth else MAX_OUTER_PANELS
        self.max_ratio = MAX_RATIO_WITH_BREAKPOINTS if has_breakpoints else MAX_RATIO
        self.panel_type, self.rules = panel_type(components), rules()


def levels_of(problem: Problem, presplits: int) -> tuple[Level, ...]:
    axes = problem.axes
    if len(axes) > MAX_LEVELS:
        raise InputError(
            f"method = 'quadrature' serves up to {MAX_LEVELS} dimensions and {problem.integrand.name} has "
            f"{len(axes)}: use 'qmc' or 'multichannel'"
        )
    order, has_breakpoints = _checked_order(problem), bool(problem.breakpoints)
    scale, eps = problem.scale, problem.absolute_eps
    return _levels(Nesting(axes, order, scale, eps, problem.components, presplits, has_breakpoints))


@lru_cache(maxsize=32)  # every piece of a run asks for them
def _levels(nesting: Nesting) -> tuple[Level, ...]:
    return tuple(Level(nesting, depth) for depth in range(len(nesting.axes)))


def _rows_of(axes: Sequence[Axis]) -> tuple[Row, ...]:
    displaced = [Row(k, at, axis.sign) for k, axis in enumerate(axes) for at in axis.positions if at != 0]
    return (*(Row(k, 0.0, axis.sign * (0 in axis.positions)) for k, axis in enumerate(axes)), *displaced)


def _width(row: Row, axis: Axis, scale: float, eps: float) -> float:
    """The ε of a row's pole. Away from 0 it shrinks with the distance to an end, below one scale."""
    if row.offset == 0:
        return eps
    room = min(abs(row.offset - axis.lower), abs(row.offset - axis.upper), scale)
    return max(eps * room / scale, LEAST_WIDTH_ULPS * math.ulp(row.offset))


def _checked_order(problem: Problem) -> Order:
    """Refuse a difference of two variables that quadrature cannot integrate."""
    order, entries, axes = problem.integrand.order, problem.order, problem.axes
    for position, (axis, partner) in enumerate(entries):
        if partner is None:
            continue
        if (partner, None) not in entries[position:]:
            raise InputError(
                f"order = {order!r}: the difference {(axis, partner)} must come before {partner}"
            )
        if any(math.isfinite(end) for k in (axis, partner) for end in (axes[k].lower, axes[k].upper)):
            raise InputError(
                f"order = {order!r}: the axes of the difference {(axis, partner)} must be whole lines; "
                "give their bounds through limits()"
            )
        if _pinch_away_from_zero(axes[axis], axes[partner]):
            raise InputError(
                f"order = {order!r}: the poles of the difference {(axis, partner)} have opposite signs of "
                "iε, and pinch where it is not 0: shift the variables so that both poles are at one place"
            )
    return entries


def _pinch_away_from_zero(one: Axis, other: Axis) -> bool:
    """A pinch is a pole of the outer level, and only at 0 can panels come within ε of that."""
    return one.sign != other.sign and any(a != b for a in one.positions for b in other.positions)
