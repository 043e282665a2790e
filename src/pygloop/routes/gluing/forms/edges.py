"""The edges of the cuts, windows and narrow peaks in a user's functions, as singular points for quadrature.

A few lines through the range show whether there are any. If so, they are sought along every line that is
integrated: by the outcomes of the function's comparisons, and by its values if those have shown more.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pygloop.common.types import Floats
from pygloop.routes.gluing.angles.product import Product
from pygloop.routes.gluing.blobs.comparisons import Outcomes
from pygloop.routes.gluing.forms import steps
from pygloop.routes.gluing.frame import Frame, Loop, Numbers

# The steps in the logarithm of a variable, to compare outcomes and to compare values.
COARSE_STEP, FINE_STEP = 0.5, 4e-3
# The steps are even within this share of the scale. They end at this many times the scale, but the coarse
# ones in σ₀ and u go on beyond its square.
NEAREST, FARTHEST = 1e-2, 1e5
# An edge this close to another singular point, as a share of its place, is that point.
SAME_PLACE = 1e-10


@dataclass(frozen=True, eq=False)
class Edges(ABC):
    """The variables are those of a form, outermost first. An angle, if there is one, is the last."""

    frame: Frame
    product: Product
    scale: float

    @abstractmethod
    def _momenta(self, *variables: Floats) -> tuple[Loop, Floats]:
        """The loop momenta, and their components along the polar axis."""

    @abstractmethod
    def _grids(self, is_fine: bool, *outer: Floats) -> list[Floats]:
        """The places of the next variable to look at, with a row for each value of the outer ones."""

    @abstractmethod
    def _trial_lines(self) -> list[list[float]]:
        """Typical values of the variables. The first line runs along the outermost, the others the next."""

    @abstractmethod
    def _labels(self, *variables: Floats) -> Numbers:
        """What changes wherever the inner integrals gain, lose or exchange edges. See `Outcomes.labels`."""

    def added_to(self, declared: Sequence[ArrayLike], *outer: Floats) -> Sequence[ArrayLike]:
        """The `declared` singular points of the variable after the `outer` ones, and then its edges."""
        if not any(self._kinds) or (outer and not len(outer[0])):
            return declared
        points = list(declared)
        for column in self._remembered(outer[0]) if len(outer) == 1 else self._search(*outer):
            for other in points:
                column[np.abs(column - other) <= SAME_PLACE * np.abs(column)] = math.nan
            if not np.isnan(column).all():
                points.append(column if outer else float(column[0]))
        return points

    def __getstate__(self) -> dict[str, object]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def _remembered(self, outer: Floats) -> Floats:
        """The graded form asks for the same lines again at every call of its numerator."""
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
            grid = self._grids(False, *outer)[0]
            found.append(steps.changes(partial(_along, self._labels, outer), grid)[:2])
        for grid in self._grids(True, *outer) if has_peaks else ():
            inner = self._trial_lines()[0][len(outer) + 1 :]
            found.append(steps.peaks(partial(_along, self._values, outer, inner=inner), grid))
        return steps.as_columns(found, len(outer[0]) if outer else 1)

    @cached_property
    def _kinds(self) -> tuple[bool, bool]:
        """Whether the functions compare anything that depends on q, and whether their values show more."""
        if not self.product.own or self.product.general:
            return False, False
        lines, has_peaks = self._trial_lines(), False
        for level, line in zip((0, 1, 1), lines, strict=False):
            outer, inner = [np.array([x]) for x in line[:level]], line[level + 1 :]
            grid = self._grids(True, *outer)[0]
            row, places = steps.peaks(partial(_along, self._values, outer, inner=inner), grid)
            if len(places):  # a step needs no fine search if a comparison makes it
                sides = places[:, None] + np.outer(np.abs(places) + self.scale, [-SAME_PLACE, SAME_PLACE])
                labels = _along(self._direct_labels, outer, row.repeat(2), sides.ravel(), inner)[0]
                has_peaks |= bool((labels[::2] == labels[1::2]).any())
        return bool(self._outcomes(*(np.full(2, x) for x in lines[0])).comparisons), has_peaks

    def _values(self, *variables: Floats, through: Callable[..., Any] | None = None) -> Numbers:
        """The product of the user's functions. It is NaN where no real momentum has these variables."""
        loop, z = self._momenta(*variables)
        values: Numbers = np.where(loop.rho2 > 0, 1.0, math.nan)
        for factor, vectors in self.product.own:
            watched = replace(factor, function=partial(through, factor.function)) if through else factor
            with np.errstate(all="ignore"):
                values = values * watched.unchecked(loop, *(z * k[2] for k in vectors))
        return values

    def _outcomes(self, *variables: Floats) -> Outcomes:
        outcomes = Outcomes(len(variables[0]))
        self._values(*variables, through=outcomes.of)
        return outcomes

    def _direct_labels(self, *variables: Floats) -> Numbers:
        return self._outcomes(*variables).labels()

    def _at_both_ends(self, ends: tuple[float, float], *outer: Floats) -> Numbers:
        """The labels of a whole angle, into which edges come through its ends."""
        first, last = (self._direct_labels(*outer, np.full(len(outer[0]), end)) for end in ends)
        return np.asarray(first + math.pi * last)

    def _spread(self, is_fine: bool, farthest: float) -> Floats:
        """Distances from 0 up, in even steps at first and then in even ratios."""
        top = math.asinh((FARTHEST if is_fine else farthest) / NEAREST)
        return NEAREST * self.scale * np.sinh(np.arange(0.5, top / (step := _step(is_fine))) * step)


class TimelikeEdges(Edges):
    """The variables are d = σ₁ − σ₀, σ₀ and cos θ."""

    def _momenta(self, *variables: Floats) -> tuple[Loop, Floats]:
        difference, sigma0, *cos = variables
        edge = self.frame.edge(difference)
        sigma0 = np.minimum(sigma0, edge)
        t, (mu0, mu1) = self.frame.energy_at(difference), self.frame.mu
        loop = Loop(t, edge - sigma0, mu0 + sigma0, mu1 + (sigma0 + difference))
        return loop, np.sqrt(loop.rho2) * (cos[0] if cos else 0.0)

    def _grids(self, is_fine: bool, *outer: Floats) -> list[Floats]:
        if len(outer) == 2:
            return [_angles(-1.0, 1.0, is_fine, len(outer[0]))]
        half = self._spread(is_fine, (10 * FARTHEST) ** 2 if outer else FARTHEST)
        line, (mu0, mu1) = np.concatenate([-half[::-1], half]), self.frame.mu
        if not outer:
            energies = line[None] / math.sqrt(self.scale)
            return [self.frame.difference_at(0.0) + 2 * self.frame.energy * energies]
        return [np.add.outer(centre, line) for centre in (0 * outer[0] - mu0, -mu1 - outer[0])]

    def _trial_lines(self) -> list[list[float]]:
        energies = 0.41 * self.frame.energy, 0.41 * self.frame.energy, 311 * math.sqrt(self.scale)
        inner = [-0.37 * self.scale - self.frame.mu[0], 0.29][: 1 + self.product.angles]
        return [[self.frame.difference_at(t), *inner] for t in energies]

    def _labels(self, *variables: Floats) -> Numbers:
        if len(variables) == 1:
            (difference,), grid = variables, self._grids(False, *variables)[0]
            # An edge that crosses a pole leaves a logarithm.
            first, second = self._labels(difference, 0 * difference), self._labels(difference, -difference)
            whole = steps.label_of_lines(partial(_along, self._labels, variables), grid)
            return np.asarray(whole + math.e * first + math.e**2 * second)
        if len(variables) == 2 and self.product.angles:
            return self._at_both_ends((-1.0, 1.0), *variables)
        return self._direct_labels(*variables)


@dataclass(frozen=True, eq=False)
class EuclideanEdges(Edges):
    """The variables are u and ψ."""

    loop: Callable[..., Loop]
    has_angle: bool

    def _momenta(self, *variables: Floats) -> tuple[Loop, Floats]:
        return self.loop(*variables), np.zeros(len(variables[0]))

    def _grids(self, is_fine: bool, *outer: Floats) -> list[Floats]:
        if outer:
            return [_angles(0.0, math.pi, is_fine, len(outer[0]))]
        return [np.append(0.0, self._spread(is_fine, FARTHEST**2))[None]]

    def _trial_lines(self) -> list[list[float]]:
        return [[self.scale, 0.71], [0.003 * self.scale, 0.71]] if self.has_angle else [[self.scale]]

    def _labels(self, *variables: Floats) -> Numbers:
        if len(variables) == 1 and self.has_angle:
            return self._at_both_ends((0.0, math.pi), *variables)
        return self._direct_labels(*variables)


def _step(is_fine: bool) -> float:
    return FINE_STEP if is_fine else COARSE_STEP


def _angles(lower: float, upper: float, is_fine: bool, count: int) -> Floats:
    return np.tile(np.linspace(lower, upper, math.ceil((upper - lower) / _step(is_fine)) + 1), (count, 1))


def _along(
    function: Callable[..., Numbers],
    outer: Sequence[Floats],
    line: Any,
    places: Floats,
    inner: Sequence[float] = (),
) -> Numbers:
    """A function of all the variables, as one of the number of a line and the place on it."""
    return function(*(x[line] for x in outer), places, *(np.full(len(places), x) for x in inner))
