"""The levels of a nested integral, outermost first, from the order that its integrand declares."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pygloop.core.axes import Axis, Pole
from pygloop.core.errors import InputError
from pygloop.core.problem import Problem
from pygloop.core.types import Floats
from pygloop.methods.quadrature.panels import rules

MAX_LEVELS = 3

# The least error claimed for a panel, over its highest coefficients. An inner level can be bolder: the
# errors of hundreds of inner integrals are added in modulus, and a miss shows as noise one level out.
OUTER_TRUST, INNER_TRUST = 0.05, 0.003

# An undeclared step takes about 40 panels. These leave room for many, and still end a hopeless integral.
OUTER_PANELS, INNER_PANELS = 20_000, 1_000


@dataclass(frozen=True)
class Level:
    """One variable x. It adds to the σ of each moving axis, the first of which is x itself."""

    moving: NDArray[np.intc]
    signs: NDArray[np.intc]  # for each axis, the sign of iε if its pole is crossed at this level, else 0
    lower: float
    upper: float
    scale: float
    eps: float
    trust: float
    max_panels: int
    rules: Floats


def levels_of(problem: Problem, density: int) -> tuple[Level, ...]:
    axes = problem.axes
    if len(axes) > MAX_LEVELS:
        raise InputError(
            f"method = 'quadrature' serves up to {MAX_LEVELS} dimensions and {problem.integrand.name} has "
            f"{len(axes)}: use 'qmc' or 'multichannel'"
        )
    order = _checked_order(problem.integrand.order, axes)
    levels: list[Level] = []
    for axis, relative_to in order:
        moving = [axis] + [other for other, partner in order if partner == axis]
        signs = [
            pole.sign if isinstance(pole, Pole) and k in moving and relative_to is None else 0
            for k, pole in enumerate(axes)
        ]
        lower, upper = axes[axis].lower, axes[axis].upper
        # A finite range with no pole may be an angle, to which the scale of the σ does not apply.
        has_own_scale = math.isfinite(upper - lower) and not any(signs)
        levels.append(
            Level(
                moving=np.array(moving, np.intc),
                signs=np.array(signs, np.intc),
                lower=lower,
                upper=upper,
                scale=upper - lower if has_own_scale else problem.scale,
                eps=problem.absolute_eps,
                trust=INNER_TRUST if levels else OUTER_TRUST,
                max_panels=INNER_PANELS + (8 << density) if levels else OUTER_PANELS,
                rules=rules(),
            )
        )
    return tuple(levels)


def _checked_order(
    order: Sequence[int | tuple[int, int]] | None, axes: tuple[Axis, ...]
) -> list[tuple[int, int | None]]:
    """Each entry as an axis, and the axis that it is relative to if it is a difference."""
    if order is None:
        return [(axis, None) for axis in range(len(axes))]
    entries: list[tuple[int, int | None]] = []
    try:
        for entry in order:
            axis, partner = entry if isinstance(entry, Sequence) else (entry, None)
            entries.append((axis, partner))
        complete = sorted(axis for axis, _ in entries) == list(range(len(axes)))
    except (TypeError, ValueError):
        complete = False
    if not complete:
        raise InputError(
            f"order = {order!r} must name each of the axes 0 to {len(axes) - 1} once, as j or as (j, k)"
        )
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
    return entries
