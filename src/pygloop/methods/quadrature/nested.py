"""Many one-dimensional integrals refined side by side, each node of which is an integral one level in."""

import dataclasses
import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pygloop._core import panel_layout, panel_nodes, panel_refine, panel_sums
from pygloop.core.errors import InputError
from pygloop.core.problem import Problem
from pygloop.core.types import Complexes, Floats
from pygloop.methods.quadrature.levels import Level, levels_of
from pygloop.methods.quadrature.panels import NO_PANELS, PANEL, Panels, joined

NUMERATOR_PANELS = 512  # panels in one call of the numerator: some 9,000 points, which stay in cache
OUTER_PANELS = 32  # panels whose inner integrals are refined together
# A feature that is not declared is found only if a node falls on it. So the first look at a level that
# declares none is closer, by this many splits of every panel: as close as is cheap in each dimension.
FIRST_DENSITY = {1: 6, 2: 2, 3: 0}
MAX_DENSITY = 14

EPS_STEP = 1.125  # the ratio of the two ε at which a numerator that reads ε is evaluated


class Integrals(NamedTuple):
    """A batch of results. Slopes, errors and floors are None where they are all zero."""

    values: Complexes
    slopes: Complexes | None  # ε·d(value)/dε
    errors: Floats | None
    floors: Floats | None  # the part of each error that no refinement can remove


@dataclass(frozen=True)
class Batch:
    """Points in the outer variables, at each of which the rest of the integral is wanted."""

    outer: Floats  # one row per outer level
    sigma: Floats  # one row per axis: what the outer levels contribute to each σ
    tolerances: Floats

    def __getitem__(self, part: slice) -> "Batch":
        return Batch(self.outer[:, part], np.ascontiguousarray(self.sigma[:, part]), self.tolerances[part])


class Nodes:
    """The nodes of some panels of one level."""

    def __init__(self, level: Level, batch: Batch, panels: Panels, chosen: NDArray[np.intp]) -> None:
        self.level, self.batch, self.panels, self.chosen = level, batch, panels, chosen
        self.sigma, self.jacobian, self.counts = panel_nodes.place(panels, chosen, batch.sigma, level)

    @cached_property
    def sensitivities(self) -> Floats:
        return panel_nodes.sensitivities(self.panels, self.chosen, self.sigma, self.jacobian, self.level)

    def inner_batch(self) -> Batch:
        """The integrals at the nodes. Each node of a panel may add the same to the error."""
        owners = np.repeat(self.panels["owner"][self.chosen], self.counts)
        shares = np.repeat(self.panels["budget"][self.chosen] / self.counts, self.counts)
        outer = np.vstack([self.batch.outer[:, owners], self.sigma[self.level.moving[0]]])
        return Batch(outer, self.sigma, shares / self.sensitivities)

    def fill_panels(self, inner: Integrals) -> None:
        errors = floors = None
        if inner.errors is not None and inner.floors is not None:
            errors, floors = inner.errors * self.sensitivities, inner.floors * self.sensitivities
        at_nodes = inner.values, inner.slopes, errors, floors
        panel_sums.reduce(self.panels, self.chosen, self.sigma, self.jacobian, *at_nodes, self.level)


class Nest:
    """The levels of one problem, and what has been seen of it.

    Where an inner level declares no singular points, its first panels are split `density` times over.
    """

    def __init__(self, problem: Problem, density: int) -> None:
        self.problem, self.density = problem, density
        self.levels = levels_of(problem, density)
        self.evaluations = 0
        self.found_undeclared = False  # whether such a level has turned out to have singular points
        self._undeclared = [False] * len(self.levels)

    def lay_out(self, batch: Batch) -> Panels:
        """The first panels of each integral, from what the integrand declares."""
        depth, count = batch.outer.shape
        level, integrand = self.levels[depth], self.problem.integrand
        with self.problem.settings(), np.errstate(all="ignore"):
            declared = integrand.singular_points(depth, *batch.outer.copy())
            limits = integrand.limits(depth, *batch.outer.copy())
        points = self._columns("singular_points", () if declared is None else declared, count)
        lower, upper = np.full(count, level.lower), np.full(count, level.upper)
        if limits is not None:
            ends = self._columns("limits", limits, count)
            if ends.shape[1] != 2 or np.isnan(ends).any():
                raise InputError(
                    f"limits of {integrand.name} must return a lower and an upper one, never NaN"
                )
            lower, upper = np.maximum(lower, ends[:, 0]), np.minimum(upper, ends[:, 1])
        undeclared = points.shape[1] == 0
        self._undeclared[depth] = depth > 0 and undeclared
        if undeclared:
            # The likeliest place for a feature is where two variables are equal or opposite. Far out, a
            # ridge there is too narrow for other nodes to meet, and equal axes would put nodes exactly on it.
            points = np.ascontiguousarray(np.vstack([batch.outer, -batch.outer]).T)
        panels = panel_layout.lay_out(points, lower, upper, batch.sigma, level, PANEL)
        if undeclared:
            first = FIRST_DENSITY[len(self.levels)]
            for done in range(self.density if depth else first):
                panels = panel_refine.split_all(panels, tails=done < max(first, 2))
        owners = panels["owner"]
        panels["budget"] = batch.tolerances[owners] / np.bincount(owners, minlength=count)[owners]
        return panels

    def integrate(
        self, batch: Batch, known: Panels | None = None, effort: float = math.inf
    ) -> tuple[Integrals, Panels]:
        """Refine each integral to its tolerance, or until `effort` evaluations are spent.

        `known` has the panels from an earlier call, for some or all of the integrals.
        """
        depth, count = batch.outer.shape
        if depth == len(self.levels):
            return self._numerator(batch.sigma), NO_PANELS
        level = self.levels[depth]
        panels = self.lay_out(batch)
        if known is not None and len(known):
            panels = joined([known, panels[~np.isin(panels["owner"], known["owner"])]])
            panels = panels[np.argsort(panels["owner"], kind="stable")]
        self._evaluate_fresh(batch, panels)
        while self.evaluations < effort:
            panels = panel_refine.refine(panels, batch.tolerances, level)
            if not self._evaluate_fresh(batch, panels):
                break
        self.found_undeclared |= self._undeclared[depth] and panel_refine.found_feature(panels)
        return Integrals(*panel_refine.totals(panels, count, level)), panels

    def _evaluate_fresh(self, batch: Batch, panels: Panels) -> bool:
        depth = len(batch.outer)
        innermost = depth + 1 == len(self.levels)
        fresh = panels["fresh"].nonzero()[0]
        step = NUMERATOR_PANELS if innermost else max(OUTER_PANELS >> self.density, 1)
        for start in range(0, len(fresh), step):
            nodes = Nodes(self.levels[depth], batch, panels, fresh[start : start + step])
            inner = self._numerator(nodes.sigma) if innermost else self.integrate(nodes.inner_batch())[0]
            nodes.fill_panels(inner)
        panel_refine.count_strikes(panels)
        return len(fresh) > 0

    @cached_property
    def _at_other_eps(self) -> Problem:
        return dataclasses.replace(self.problem, eps=self.problem.eps * EPS_STEP)

    def _numerator(self, sigma: Floats) -> Integrals:
        answer, slopes = self.problem.evaluate(sigma), None
        self.evaluations += sigma.shape[1]
        if answer.depends_on_eps:
            values = answer.values.copy()  # the numerator may reuse its output array
            other = self._at_other_eps.evaluate(sigma)
            slopes = (other.values - values) / math.log(EPS_STEP)
            self.evaluations += sigma.shape[1]
            return Integrals(values, slopes, answer.errors, answer.errors)
        return Integrals(answer.values, slopes, answer.errors, answer.errors)

    def _columns(self, hook: str, entries: object, count: int) -> Floats:
        """What a hook returned, as one column per entry."""
        try:
            listed = list(entries)  # type: ignore[call-overload]
            columns = np.empty((count, len(listed)))
            for k, entry in enumerate(listed):
                np.copyto(columns[:, k], entry, casting="same_kind")
        except (TypeError, ValueError) as error:
            raise InputError(
                f"{hook} of {self.problem.integrand.name} must return a sequence of real numbers, or of "
                f"real arrays as long as its arguments ({error})"
            ) from None
        return columns
