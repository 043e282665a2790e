"""The edges of cuts, windows and narrow peaks in a user's functions, as singular points for quadrature.

A few trial lines show whether the functions have any. If so, every line that is integrated is searched. The
outcomes of their comparisons are the cheap way. Their values are searched too if they have other edges.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pygloop.common.types import Floats
from pygloop.routes.gluing.angles.product import BlobProduct
from pygloop.routes.gluing.blobs.comparisons import Outcomes
from pygloop.routes.gluing.forms import steps
from pygloop.routes.gluing.frame import Frame, LoopMomenta, Numbers

# The step of the grid in the logarithm of a variable: coarse for outcomes, and fine for values.
COARSE_STEP, FINE_STEP = 0.5, 4e-3
# The grid is linear within NEAREST times the scale, and ends at FARTHEST times the scale. The coarse grids in
# σ₀ and u go on to the square of that.
NEAREST, FARTHEST = 1e-2, 1e5
# An edge within this relative distance of another singular point is the same point.
SAME_PLACE = 1e-10


@dataclass(frozen=True, eq=False)
class Edges:
    """The search for edges. Its variables are d = σ₁ − σ₀, σ₀ and cos θ, or u and ψ for τ ≤ 0."""

    frame: Frame
    product: BlobProduct
    scale: float
    loop: Callable[..., LoopMomenta]  # as a function of the variables
    # Typical points. The line through the first varies the outermost variable, and the others the next.
    trial_lines: Sequence[Sequence[float]]
    angle: tuple[float, ...]  # the range of the last variable, if that is an angle

    def added_to(self, declared: Sequence[ArrayLike], *outer: Floats) -> Sequence[ArrayLike]:
        """The `declared` singular points of the variable after the `outer` ones, and then its edges."""
        if not any(self._kinds) or (outer and not len(outer[0])):
            return declared
        points = list(declared)
        for column in self._cached_search(outer[0]) if len(outer) == 1 else self._search(*outer):
            for other in points:
                column[np.abs(column - other) <= SAME_PLACE * np.abs(column)] = math.nan
            if not np.isnan(column).all():
                points.append(column if outer else float(column[0]))
        return points

    def __getstate__(self) -> dict[str, object]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def _cached_search(self, outer: Floats) -> Floats:
        """`_search` with a cache, since the multiscale form asks for the same lines at every call."""
        known: dict[float, Floats] = vars(self).setdefault("_known", {})
        if new := [x for x in dict.fromkeys(outer.tolist()) if x not in known]:
            known.update(zip(new, self._search(np.array(new)).T, strict=True))
        rows = [known[x] for x in outer.tolist()]
        columns = np.full((max(map(len, rows)), len(rows)), math.nan)
        for number, row in enumerate(rows):
            columns[: len(row), number] = row
        return columns

    def _search(self, *outer: Floats) -> Floats:
        (compares, has_peaks), found = self._kinds, []
        if compares:
            grid = self._grids(COARSE_STEP, *outer)[0]
            found.append(steps.changes(partial(_along, self._labels, outer), grid)[:2])
        for grid in self._grids(FINE_STEP, *outer) if has_peaks else ():
            inner = self.trial_lines[0][len(outer) + 1 :]
            found.append(steps.peaks(partial(_along, self._values, outer, inner=inner), grid))
        return steps.as_columns(found, len(outer[0]) if outer else 1)

    @cached_property
    def _kinds(self) -> tuple[bool, bool]:
        """Whether the functions have comparisons that depend on q, and whether they have other edges."""
        if not self.product.user_factors or self.product.general:
            return False, False
        lines, has_peaks = self.trial_lines, False
        for level, line in zip((0, 1, 1), lines, strict=False):
            outer, inner = [np.array([x]) for x in line[:level]], line[level + 1 :]
            grid = self._grids(FINE_STEP, *outer)[0]
            row, places = steps.peaks(partial(_along, self._values, outer, inner=inner), grid)
            if len(places):  # a step needs no fine search if a comparison makes it
                sides = places[:, None] + np.outer(np.abs(places) + self.scale, [-SAME_PLACE, SAME_PLACE])
                labels = _along(self._direct_labels, outer, row.repeat(2), sides.ravel(), inner)[0]
                has_peaks |= bool((labels[::2] == labels[1::2]).any())
        return bool(self._outcomes(*(np.full(2, x) for x in lines[0])).comparisons), has_peaks

    def _values(self, *variables: Floats, through: Callable[..., Any] | None = None) -> Numbers:
        """The product of the user's functions. It is NaN where no real momentum has these variables."""
        loop = self.loop(*variables)
        z = np.sqrt(loop.rho2) * variables[2] if len(variables) > 2 else 0.0
        values: Numbers = np.where(loop.rho2 > 0, 1.0, math.nan)
        for factor in self.product.user_factors:
            watched = replace(factor, function=partial(through, factor.function)) if through else factor
            with np.errstate(all="ignore"):
                values = values * watched.unchecked(loop, (0.0, 0.0, z))
        return values

    def _outcomes(self, *variables: Floats) -> Outcomes:
        outcomes = Outcomes(len(variables[0]))
        self._values(*variables, through=outcomes.of)
        return outcomes

    def _direct_labels(self, *variables: Floats) -> Numbers:
        return self._outcomes(*variables).labels()

    def _labels(self, *variables: Floats) -> Numbers:
        """Numbers that change where the inner integrals gain, lose or swap edges: see `Outcomes.labels`."""
        if len(variables) == len(self.trial_lines[0]):
            return self._direct_labels(*variables)
        if self._is_angle_after(variables):  # edges enter its range only through its ends
            first, last = (self._direct_labels(*variables, np.full(len(variables[0]), x)) for x in self.angle)
            return np.asarray(first + math.pi * last)
        (difference,), grid = variables, self._grids(COARSE_STEP, *variables)[0]
        # An edge that crosses a pole leaves a logarithm.
        first, second = self._labels(difference, 0 * difference), self._labels(difference, -difference)
        whole = steps.label_of_lines(partial(_along, self._labels, variables), grid)
        return np.asarray(whole + math.e * first + math.e**2 * second)

    def _is_angle_after(self, outer: Sequence[Floats]) -> bool:
        return bool(self.angle) and len(outer) + 1 == len(self.trial_lines[0])

    def _grids(self, step: float, *outer: Floats) -> list[Floats]:
        """The grids in the next variable, each with a row for each value of the outer ones."""
        if self._is_angle_after(outer):
            lower, upper = self.angle
            angles = np.linspace(lower, upper, math.ceil((upper - lower) / step) + 1)
            return [np.tile(angles, (len(outer[0]), 1))]
        if self.frame.tau <= 0:
            return [np.append(0.0, self._distances(step, FARTHEST**2))[None]]
        half = self._distances(step, (10 * FARTHEST) ** 2 if outer else FARTHEST)
        line, (mu0, mu1) = np.concatenate([-half[::-1], half]), self.frame.mu
        if not outer:
            energies = line[None] / math.sqrt(self.scale)
            return [self.frame.difference_at(0.0) + 2 * self.frame.energy * energies]
        return [np.add.outer(centre, line) for centre in (0 * outer[0] - mu0, -mu1 - outer[0])]

    def _distances(self, step: float, farthest: float) -> Floats:
        """A grid of distances from 0, which is linear at first and then logarithmic."""
        top = math.asinh((farthest if step == COARSE_STEP else FARTHEST) / NEAREST)
        return NEAREST * self.scale * np.sinh(np.arange(0.5, top / step) * step)


def _along(
    function: Callable[..., Numbers],
    outer: Sequence[Floats],
    line: Any,
    places: Floats,
    inner: Sequence[float] = (),
) -> Numbers:
    """Call a function of all the variables at `places` on the lines numbered `line`."""
    return function(*(x[line] for x in outer), places, *(np.full(len(places), x) for x in inner))
