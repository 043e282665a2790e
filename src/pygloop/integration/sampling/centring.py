"""Bringing poles that lie anywhere on an axis to x = 0, which is where the samplers expect one.

The axis is cut into cells, one around each pole. Each cell is shifted by σ = centre + x, and the cells are
added at equal x. Within a cell the other poles are smooth factors of the numerator.

Two poles at a small distance d would give cells of size 1/d that cancel, which no sampler could resolve. So
close poles share a cell. With the first at x = 0, the others at dⱼ, and Q(x) = ∏(x − dⱼ), the polynomial
through the numerator's values Nⱼ at those others is subtracted for |x| < R, and its integral is added back:

    N(x)/Q(x)  →  N(x)/Q(x) − Σⱼ Nⱼ/Q′(dⱼ) · [1/(x − dⱼ) + x artanh(dⱼ/R)/(R dⱼ)].
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pygloop.common.types import Complexes, Flags, Floats
from pygloop.integration.axes import Axis
from pygloop.integration.problem import Problem, Values

CLOSE = 0.25  # poles share a cell if they span less than this share of R
FAR_ORIGIN = 8.0  # σ = 0 often has features, so it gets a cell if every pole is more scales away than this
NEAR_END = 0.1  # so does an end, if a pole beyond it is nearer than this share of the way to the next centre
VALUE_ROUNDING = 4e-16  # of a numerator's value, which the subtraction magnifies


class Cell(NamedTuple):
    centre: float
    poles: tuple[float, ...] = ()  # those inside it, of which the first is the centre
    window: float = 0.0  # R, if there are several
    lower: float = -math.inf  # in x
    upper: float = math.inf


class CellTerm(NamedTuple):
    """Where `inside`, a point x has the term weight·N(sigma)."""

    inside: Flags
    sigma: Floats
    weight: Complexes


class CentredAxis:
    """An axis as ∫ dx/(x + sign·iε) from `lower` to `upper`, with no such factor if `sign` is 0."""

    def __init__(self, axis: Axis, scale: float) -> None:
        self._axis, self._poles, self._inside = axis, axis.positions, axis.inner_poles
        self.is_moved = self._poles not in ((), (0,))
        self.sign = axis.sign if self._inside or not self.is_moved else 0
        self.cells = self._cells(scale) if self.is_moved else [Cell(0.0, (), 0.0, axis.lower, axis.upper)]
        self.lower, self.upper = min(c.lower for c in self.cells), max(c.upper for c in self.cells)
        self.most_terms = sum(max(len(cell.poles), 1) for cell in self.cells)
        # The run's ε suits poles that have room for a scale on each side. Others get this share of it.
        rooms = [min(-cell.lower, cell.upper, cell.window or scale) for cell in self.cells if cell.poles]
        self.eps_factor = min([scale, *rooms]) / scale

    def shifted(self, points: Sequence[float]) -> list[float]:
        """The x of some σ, each in its own cell."""
        return [p - c.centre for p in points for c in self.cells if c.lower < p - c.centre < c.upper]

    def borders(self) -> list[float]:
        """The x at which the sum over the cells is not smooth, though the numerator is."""
        return [x for cell in self.cells for x in (cell.lower, cell.upper, cell.window)] * self.is_moved

    def terms(self, x: Floats, inverse_kernel: Complexes, eps: float) -> Iterator[CellTerm]:
        """`inverse_kernel` undoes the sampler's 1/(x + sign·iε), for the cells that have no pole."""
        if not self.is_moved:
            yield CellTerm(np.ones(len(x), bool), x, np.ones(len(x), complex))
            return
        for cell in self.cells:
            # The numerator is not asked exactly on a pole, so these count as lying one ulp further.
            nodes = [math.nextafter(at, math.inf) for at in cell.poles[1:]]
            sigma = self._allowed(cell.centre + x, x, [*self._inside, *nodes])
            weight = self._far_poles(cell, sigma, eps) / math.prod(sigma - at for at in nodes)
            yield CellTerm(
                (cell.lower <= x) & (x < cell.upper), sigma, weight * (1 if cell.poles else inverse_kernel)
            )
            for at in nodes:
                node, distance = np.full(len(x), at), at - cell.centre
                added_back = x * math.atanh(distance / cell.window) / (cell.window * distance)
                residue = self._far_poles(cell, node, eps) / math.prod(at - b for b in nodes if b != at)
                yield CellTerm(np.abs(x) < cell.window, node, -residue * (1 / (sigma - at) + added_back))

    def _allowed(self, sigma: Floats, x: Floats, poles: Sequence[float]) -> Floats:
        """What has rounded onto a pole or an end moves to the next number."""
        while (on_pole := np.isin(sigma, poles)).any():
            sigma[on_pole] = np.nextafter(sigma[on_pole], np.copysign(math.inf, x[on_pole]))
        lower, upper = self._axis.lower, self._axis.upper
        inside: Floats = np.clip(sigma, math.nextafter(lower, upper), math.nextafter(upper, lower))
        return inside

    def _far_poles(self, cell: Cell, sigma: Floats, eps: float) -> Complexes:
        """The factor from the poles of the other cells, and from those outside the range, which need no ε."""
        factor = np.ones(len(sigma), complex)
        for at in self._poles:
            if at not in cell.poles:
                factor /= sigma - at + 1j * self.sign * eps * self.eps_factor * (at in self._inside)
        return factor

    def _cells(self, scale: float) -> list[Cell]:
        lower, upper = self._axis.lower, self._axis.upper
        cells = list(self._pole_cells(scale))
        reaches = {at: abs(at - min(max(at, lower), upper)) / NEAR_END for at in self._poles}
        wanted = [(at, reach) for at, reach in reaches.items() if at not in self._inside]
        for point, reach in [*sorted(wanted, key=lambda pair: pair[1]), (0.0, FAR_ORIGIN * scale)]:
            centre = min(max(point, lower), upper)
            if math.isfinite(centre) and all(abs(cell.centre - centre) > reach for cell in cells):
                cells.append(Cell(centre))
        cells.sort()
        borders = [lower, *((a.centre + b.centre) / 2 for a, b in itertools.pairwise(cells)), upper]
        return [
            cell._replace(lower=start - cell.centre, upper=end - cell.centre)
            for cell, (start, end) in zip(cells, itertools.pairwise(borders), strict=True)
        ]

    def _pole_cells(self, scale: float) -> Iterator[Cell]:
        """Each takes as many poles as are close. Its window reaches half way to whatever comes next."""
        marks, first = [self._axis.lower, *self._inside, self._axis.upper], 1
        while first < len(marks) - 1:
            centre, cell = marks[first], Cell(marks[first], (marks[first],))
            for after in range(first + 2, len(marks)):
                window = (
                    min(centre - marks[first - 1], marks[after] - centre, max(2 * scale, abs(centre))) / 2
                )
                if marks[after - 1] - centre < CLOSE * window:
                    cell = Cell(centre, tuple(marks[first:after]), window)
            yield cell
            first += len(cell.poles)


def evaluate(
    problem: Problem, axes: Sequence[CentredAxis], x: Floats, inverse_kernels: Complexes, eps: float
) -> tuple[Values, int]:
    """The sum over the cells of all axes at the columns of `x`, and the evaluations that it took."""
    columns, sigmas, weights = [], [], []
    with np.errstate(all="ignore"):  # outside its cell a term may be anything
        by_axis = (axis.terms(x[j], inverse_kernels[j], eps) for j, axis in enumerate(axes))
        for cell_terms in itertools.product(*by_axis):
            kept = np.flatnonzero(np.logical_and.reduce([term.inside for term in cell_terms]))
            columns.append(kept)
            sigmas.append([term.sigma[kept] for term in cell_terms])
            weights.append(math.prod(term.weight[kept] for term in cell_terms))
    column, weight = np.concatenate(columns), np.hstack(weights)
    answer = problem.evaluate(np.concatenate(sigmas, axis=1))

    def summed(rows: Floats) -> Floats:
        return np.array([np.bincount(column, row, x.shape[1]) for row in rows])

    terms = answer.values * weight
    errors = None if answer.errors is None else summed(answer.errors * np.abs(weight))
    if any(cell.window for axis in axes for cell in axis.cells):
        errors = VALUE_ROUNDING * summed(np.abs(terms)) + (0 if errors is None else errors)
    return Values(summed(terms.real) + 1j * summed(terms.imag), errors, answer.depends_on_eps), len(column)
