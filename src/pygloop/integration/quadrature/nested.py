"""Many one-dimensional integrals refined side by side, each node of which is an integral one level in."""

import dataclasses
import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pygloop._core.quadrature.layout import lay_out
from pygloop._core.quadrature.nodes import Nodes
from pygloop._core.quadrature.refine import count_failed_splits, has_bisected, refine, split_all, sum_panels
from pygloop.common.errors import InputError
from pygloop.common.types import Complexes, Floats
from pygloop.integration.problem import Problem
from pygloop.integration.quadrature.levels import BY_DIMENSION, levels_of
from pygloop.integration.quadrature.panels import NO_PANELS, Panels, joined

NUMERATOR_PANELS = 512  # panels in one call of the numerator: some 9,000 points, which stay in cache
OUTER_PANELS = 32  # panels whose inner integrals are refined together
TAIL_PRESPLITS = 2  # tails are split beforehand too, but only this often or as often as in the first pass
MOST_FIRST_PANELS = 1000  # of the outermost level. With that many breakpoints, presplitting is needless
MAX_PRESPLITS = 14  # some 16,000 panels in place of each

EPS_STEP = 1.125  # the ratio of the two ε at which a numerator that reads ε is evaluated


class NodeValues(NamedTuple):
    """The numerator or the inner integrals at some nodes, with a row for each component. None means zero."""

    values: Complexes
    slopes: Complexes | None  # ε·d(value)/dε
    errors: Floats | None
    floors: Floats | None  # the part of each error that no refinement can remove


@dataclass(frozen=True)
class Batch:
    """Points in the outer variables, at each of which the rest of the integral is wanted."""

    outer: Floats  # one row per outer level
    sigma: Floats  # what the outer levels contribute to each `Row`
    tolerances: Floats  # one row per component

    def __len__(self) -> int:
        return int(self.outer.shape[1])

    def __getitem__(self, part: slice | NDArray[np.intp]) -> "Batch":
        return Batch(self.outer[:, part], np.ascontiguousarray(self.sigma[:, part]), self.tolerances[:, part])

    def inside(self, nodes: Nodes) -> "Batch":
        """The integrals at these nodes of its panels. The nodes of a panel share its error budget equally."""
        owners = nodes.panels["owner"][nodes.chosen].repeat(nodes.counts)
        shares = (nodes.panels["parts"]["budget"][nodes.chosen].T / nodes.counts).repeat(nodes.counts, axis=1)
        outer = np.concatenate([self.outer[:, owners], nodes.sigma[nodes.level.moving[:1]]])
        return Batch(outer, nodes.sigma, shares / nodes.sensitivities())


class NestedIntegral:
    """Integrates the levels of one problem, and counts the evaluations.

    Where an inner level declares no singular points, its first panels are halved `presplits` times.
    """

    def __init__(self, problem: Problem, presplits: int) -> None:
        self.problem, self.presplits = problem, presplits
        self.levels = levels_of(problem, presplits)
        self.evaluations = 0
        self.found_undeclared = False  # whether such a level has turned out to have singular points
        self._rows = self.levels[0].rows

    def root(self) -> Batch:
        """The whole integral, as a batch of one."""
        sigma = np.array([[0.0 - row.offset] for row in self._rows])
        return Batch(np.empty((0, 1)), sigma, np.full((self.problem.components, 1), math.inf))

    def first_panels(self, batch: Batch) -> Panels:
        """The first panels of each integral, from what the integrand declares."""
        depth, count = batch.outer.shape
        level = self.levels[depth]
        points = self.problem.declared("singular_points", batch.outer)
        ends = self.problem.declared("limits", batch.outer)
        lower, upper = np.full(count, level.lower), np.full(count, level.upper)
        if ends.size:
            if np.isnan(ends).any():
                name = self.problem.integrand.name
                raise InputError(f"limits of {name} must return a lower and an upper one, never NaN")
            lower, upper = np.maximum(lower, ends[:, 0]), np.minimum(upper, ends[:, 1])
        undeclared = points.shape[1] == 0
        if undeclared:
            # The likeliest place for a feature is where two variables are equal or opposite. Far out, a
            # ridge there is too narrow for other nodes to meet, and equal axes would put nodes exactly on it.
            points = np.ascontiguousarray(np.vstack([batch.outer, -batch.outer]).T)
        if self.problem.breakpoints:
            points = np.ascontiguousarray(np.hstack([points, self._breakpoints(batch)]))
        panels = lay_out(points, lower, upper, batch.sigma, level)
        if undeclared:
            first = BY_DIMENSION[len(self.levels)].first_presplits
            # Beyond the last breakpoint nothing is left to find, and a numerator may be mostly rounding.
            tails = 0 if self.problem.breakpoints else max(first, TAIL_PRESPLITS)
            for done in range(self.presplits if depth else first):
                if depth == 0 and len(panels) > MOST_FIRST_PANELS:
                    break
                panels = split_all(panels, done < tails)
        owners = panels["owner"]
        panels["parts"]["budget"] = (batch.tolerances[:, owners] / np.bincount(owners)[owners]).T
        return panels

    def integrate(
        self, batch: Batch, known: Panels = NO_PANELS, most_evaluations: float = math.inf
    ) -> tuple[NodeValues, Panels]:
        """Refine each integral to its tolerance, or until `most_evaluations` are spent.

        `known` has the panels from an earlier call, for some or all of the integrals.
        """
        depth, count = batch.outer.shape
        if depth == len(self.levels):
            return self._numerator(batch.sigma), NO_PANELS
        level = self.levels[depth]
        panels = self._completed(batch, known) if len(known) else self.first_panels(batch)
        self._evaluate_fresh(batch, panels)
        while self.evaluations < most_evaluations:
            panels = refine(panels, batch.tolerances, level)
            if not self._evaluate_fresh(batch, panels):
                break
        if not self.found_undeclared and has_bisected(panels):
            self.found_undeclared = self.problem.declared("singular_points", batch.outer[:, :1]).size == 0
        return NodeValues(*sum_panels(panels, count, level)), panels

    def _completed(self, batch: Batch, known: Panels) -> Panels:
        """A copy of the known panels, with first ones for the integrals that have none."""
        missing = np.flatnonzero(np.bincount(known["owner"], minlength=len(batch)) == 0)
        if not len(missing):
            return joined([known])
        new = self.first_panels(batch[missing])
        new["owner"] = missing[new["owner"]]
        panels = joined([known, new])
        return panels.take(np.argsort(panels["owner"], kind="stable"))

    def _breakpoints(self, batch: Batch) -> Floats:
        """The values of a level's variable at which one of the σ that it moves is on a breakpoint."""
        level, breakpoints = self.levels[len(batch.outer)], self.problem.breakpoints
        columns = [x - batch.sigma[j] for j in level.moving if j < len(breakpoints) for x in breakpoints[j]]
        if level.partner is not None:  # σᵢ − σⱼ also meets those of σⱼ, where σᵢ is near 0
            columns += [np.full(len(batch), -x) for x in breakpoints[level.partner]]
        return np.reshape(columns, (-1, len(batch))).T

    def _evaluate_fresh(self, batch: Batch, panels: Panels) -> bool:
        depth = len(batch.outer)
        innermost = depth + 1 == len(self.levels)
        fresh = panels["fresh"].nonzero()[0]
        step = NUMERATOR_PANELS if innermost else max(OUTER_PANELS >> self.presplits, 1)
        for start in range(0, len(fresh), step):
            nodes = Nodes(self.levels[depth], panels, fresh[start : start + step], batch.sigma)
            inner = self._numerator(nodes.sigma) if innermost else self.integrate(batch.inside(nodes))[0]
            nodes.fill_panels(*inner)
        count_failed_splits(panels, self.levels[depth])
        return len(fresh) > 0

    @cached_property
    def _at_other_eps(self) -> Problem:
        return dataclasses.replace(self.problem, eps=self.problem.eps * EPS_STEP)

    def _arguments(self, rows: Floats) -> Floats:
        """The σ for the numerator. One that has rounded onto a pole moves to the next number on its side."""
        axes = len(self.levels)
        if len(rows) == axes:
            return rows
        sigma = rows[:axes].copy()
        for (axis, at, _), distance in zip(self._rows[axes:], rows[axes:], strict=True):
            on_pole = sigma[axis] == at
            sigma[axis, on_pole] = np.nextafter(at, np.copysign(math.inf, distance[on_pole]))
        return sigma

    def _numerator(self, rows: Floats) -> NodeValues:
        sigma = self._arguments(rows)
        answer = self.problem.evaluate(sigma)
        values, slopes = answer.values, None
        self.evaluations += sigma.shape[1]
        if answer.depends_on_eps:
            values = values.copy()  # the numerator may reuse its output array
            slopes = (self._at_other_eps.evaluate(sigma).values - values) / math.log(EPS_STEP)
            self.evaluations += sigma.shape[1]
        return NodeValues(values, slopes, answer.errors, answer.errors)
