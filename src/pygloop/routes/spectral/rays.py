"""The integral over the spectral mass s, for a batch of Feynman parameters."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pygloop._core.spectral import sum_rays
from pygloop.common import deadline
from pygloop.common.types import Complexes, Floats
from pygloop.oneloop.libraries.discovery import BackendError
from pygloop.routes.spectral import rules, tails
from pygloop.routes.spectral.expansions import RESULT_ORDERS
from pygloop.routes.spectral.kernels import Kernel
from pygloop.routes.spectral.kinematics import Points
from pygloop.routes.spectral.outer_function import Sources
from pygloop.routes.spectral.outer_integrals import is_plain
from pygloop.routes.spectral.regulators import Clearance

# The one-loop kernels share work within a SIMD vector, so a ray has a multiple of this many nodes.
GROUP = 4
# If I is singular at the threshold itself, the last node's change is about a third of the error that is left.
START_SAFETY = 4
# With more derivatives of I than these the polynomial has hardly a node to spare, and that change says less.
FEW_DERIVATIVES = 4
# Nodes are added only while their change exceeds the rounding by this factor, and no closer to the threshold
# than this share of the least scale.
ABOVE_NOISE, CLOSEST = 30, 1e-22
# The kernels cannot tell a mass below this from an infrared divergence, so no node lies closer. A ray that
# has its structure closer still, at the very edge of the region, is counted as wholly uncertain.
FLOOR = 1e-34
# A change within this factor of the rounding is taken for noise, if more nodes make it no smaller.
WORST_NOISE = 5000
# Rounding may exceed the rule's own error by this factor, since it is a bound and adds up at random.
TOO_NOISY = 3
# A noisy ray is tried again with rules that are coarser by this factor, up to the loosest accuracy of all.
COARSER, LOOSEST = 30.0, 1e-4


class Rays:
    """∫ ds K(s) I(s) to a relative `accuracy`, summed over the kernels of `sources`.

    With a `clearance` every ray stops that far short of its threshold, wherever the singularities of I are.
    What its last node changes is then no error of that ray, but the bias of the integral over all rays.
    A ray whose relative error is below `enough` stands, though more care would improve it.
    """

    def __init__(
        self, sources: Sources, accuracy: float, clearance: Clearance | None = None, enough: float = 0.0
    ) -> None:
        self._sources, self._layout, self._accuracy = sources, sources.layout, accuracy
        self._kernels, self._clearance, self._enough = sources.tensors.kernels, clearance, enough
        self._rule = self._rule_for(self._kernels[0], 0)

    @cached_property
    def is_one_value(self) -> bool:
        """Whether K vanishes and only I(s₊) is needed, as with three lines beside a massless one."""
        sources = self._sources
        simple = all(
            kernel.subtracted <= 1 and kernel.vanishes(self._layout.massless) for kernel in self._kernels
        )
        return simple and self._clearance is None and sources.rows == 1 and sources.tail.power < 0

    def integrate(self, points: Points) -> tuple[Complexes, Floats]:
        """The values and their errors, by (order in ε, point). With a clearance, rows of biases follow."""
        if not self.is_one_value:
            return self._carefully(points)
        values, errors = (
            np.zeros((RESULT_ORDERS, len(points)), complex),
            np.zeros((RESULT_ORDERS, len(points))),
        )
        try:
            values[-1], errors[-1] = self._at_threshold(points)
        except BackendError:  # I is infinite at some s₊, and the ray keeps clear of that
            return self._carefully(points)
        if len(left := np.flatnonzero(~(errors[-1] <= self._accuracy * np.abs(values[-1])))):
            values[:, left], errors[:, left] = self._carefully(points[left])
        return values, errors

    def _carefully(self, points: Points) -> tuple[Complexes, Floats]:
        """A ray on which the reduction has lost too many digits is done again with more care."""
        values, errors, noisy = self._along_rays(points, careful=False)
        noisy &= ~(errors[-1] < self._enough * np.abs(values[-1]))
        if noisy.any() and not is_plain(self._sources.tensors.nodes):
            values[:, noisy], errors[:, noisy] = self._despite_noise(points[noisy])
        unresolved = self._nearest(points) < FLOOR / self._rule.start
        errors[:, unresolved] += np.abs(values[:, unresolved])
        return values, errors

    def _despite_noise(self, points: Points) -> tuple[Complexes, Floats]:
        """A coarser rule extrapolates less at both ends, and so amplifies less of the noise that is left."""
        values, errors, _ = self._along_rays(points, careful=True)
        coarser = COARSER * self._accuracy
        left = np.flatnonzero(errors[-1] > TOO_NOISY * coarser * np.abs(values[-1]))
        if len(left) and self._clearance is None and coarser <= LOOSEST:
            found, its_errors = Rays(self._sources, coarser)._despite_noise(points[left])
            better = its_errors[-1] < errors[-1, left]
            values[:, left[better]], errors[:, left[better]] = found[:, better], its_errors[:, better]
        return values, errors

    def _at_threshold(self, points: Points) -> tuple[Complexes, Floats]:
        outer, noise = self._sources.values(points, np.ones(len(points), np.intp), points.masses.threshold)
        moments = np.array(
            [k.moments(points.masses, self._layout.massless, 0)[0].sum(axis=1) for k in self._kernels]
        )
        return (moments * outer[:, 0]).sum(axis=0), (np.abs(moments) * noise).sum(axis=0)

    def _along_rays(self, points: Points, careful: bool) -> tuple[Complexes, Floats, NDArray[np.bool_]]:
        """Each ray is lengthened towards its threshold until its last node no longer matters."""
        rule = self._rule
        top, counts = self._first_nodes(points)
        known, known_change, known_error = self._known_tails(points, top)
        values, errors = np.zeros_like(known), np.full(known.shape, math.inf)
        noisy = np.empty(len(points), bool)
        active, more = np.arange(len(points)), GROUP
        outer, noise = self._outer(points, top, np.zeros_like(counts), counts, careful)
        while True:
            sums, sizes = self._sums(points, top, counts, outer, noise)
            (value, start, tail), (magnitude, rounding, scatter) = sums, sizes
            bound = rounding + scatter
            # The bound on the scatter is often far too wide. The last node's change is a sample of the true
            # scatter, which is a fair measure where an integral adds up many rays.
            if self._layout.dimension:
                scatter = np.minimum(scatter, START_SAFETY * np.abs(start))
            rounding += scatter
            before = values[:, active], errors[:, active]
            values[:, active] = value + known[:, active]
            errors[:, active] = rule.error * magnitude + np.abs(tail + known_change[:, active]) + rounding
            noisy[active] = ~(rounding[-1] <= TOO_NOISY * rule.error * magnitude[-1])
            if self._clearance is not None:
                return (
                    np.vstack([values, START_SAFETY * start]),
                    np.vstack([errors + known_error, rounding]),
                    noisy,
                )
            start = START_SAFETY * max(self._sources.subtracted / FEW_DERIVATIVES, 1) * np.abs(start)
            errors[:, active] += start
            unsettled = (start > np.maximum(rule.error * magnitude, ABOVE_NOISE * bound)).any(axis=0)
            unsettled &= top * np.exp(-rule.step * counts) > CLOSEST * self._layout.least
            unsettled &= top * np.exp(-rule.step * (counts + more)) > FLOOR
            # Where further nodes only amplify the noise of the one-loop functions, the shorter ray stands.
            worse = ((errors[:, active] >= before[1]) & (start < WORST_NOISE * bound))[-1]
            values[:, active[worse]], errors[:, active[worse]] = before[0][:, worse], before[1][:, worse]
            unsettled &= ~worse
            if not unsettled.any():
                return values, errors + known_error, noisy
            kept = np.repeat(unsettled, counts)
            active, points, top, counts = (
                active[unsettled],
                points[unsettled],
                top[unsettled],
                counts[unsettled],
            )
            fresh = self._outer(points, top, counts, np.full(len(top), more), careful)
            ends = np.repeat(np.cumsum(counts), more)
            outer = np.insert(outer[..., kept], ends, fresh[0], axis=-1)
            noise = np.insert(noise[..., kept], ends, fresh[1], axis=-1)
            counts, more = counts + more, more + GROUP

    def _first_nodes(self, points: Points) -> tuple[Floats, NDArray[np.intp]]:
        """The first node of each ray, and the number of its nodes."""
        rule, clearance = self._rule, self._clearance
        top = self._sources.largest_scale(points) * math.exp(rule.step * rule.beyond)
        last = rule.start * self._nearest(points) if clearance is None else clearance.last_node(points)
        last = np.maximum(last, FLOOR * math.exp(rule.step * GROUP))
        counts = np.maximum(np.log(top / last) / rule.step + 1, rule.least_nodes)
        counts = GROUP * np.ceil(counts / GROUP).astype(np.intp)
        return top if clearance is None else last * np.exp(rule.step * (counts - 1)), counts

    def _outer(
        self, points: Points, top: Floats, done: NDArray[np.intp], counts: NDArray[np.intp], careful: bool
    ) -> tuple[Complexes, Floats]:
        """The outer functions at the `counts` nodes that follow the first `done` on each ray."""
        ends = np.cumsum(counts)
        places = np.arange(ends[-1]) + np.repeat(done + counts - ends, counts)
        masses = np.repeat(points.masses.threshold, counts)
        masses.imag -= np.repeat(top, counts) * np.exp(-self._rule.step * np.arange(places.max() + 1))[places]
        return self._sources.values(points, counts, masses, careful=careful)

    def _sums(
        self, points: Points, top: Floats, counts: NDArray[np.intp], outer: Complexes, noise: Floats
    ) -> tuple[Complexes, Floats]:
        masses, rows = points.masses, self._sources.rows
        sums, sizes = np.zeros((3, RESULT_ORDERS, len(top)), complex), np.zeros((3, RESULT_ORDERS, len(top)))
        for kernel, its_outer, its_noise in zip(self._kernels, outer, noise, strict=True):
            deadline.check()
            polynomial = kernel.polynomial(masses, rows - 1)
            moments = kernel.moments(masses, self._layout.massless, rows - 1)
            for pole in range(rows):
                values = np.ascontiguousarray(its_outer[pole]), np.ascontiguousarray(its_noise)
                ray: tuple[Any, ...] = masses.threshold, masses.gap, top, counts, *values
                for order in range(pole + 1):
                    own = np.ascontiguousarray(polynomial[:, : order + 1]), moments[order]
                    found = sum_rays(self._rule_for(kernel, order), kernel, *own, *ray)
                    sums[:, order - pole - 1] += found[0]
                    sizes[:, order - pole - 1] += found[1]
        return sums, sizes

    def _known_tails(self, points: Points, top: Floats) -> tuple[Complexes, Complexes, Floats]:
        values, changes = np.zeros((2, RESULT_ORDERS, len(top)), complex)
        errors, tail = np.zeros(values.shape), self._sources.tail
        if tail.power >= tail.known:
            series, its_errors, highest = self._sources.asymptotes(points)
            for kernel, outer in zip(self._kernels, zip(series, its_errors, strict=True), strict=True):
                deadline.check()
                value, change, error = tails.known_tail(
                    kernel, points.masses, outer, highest, tail.known, self._rule, top
                )
                values, changes, errors = values + value, changes + change, errors + error
        return values, changes, errors

    def _nearest(self, points: Points) -> Floats:
        """A guess of the distance from s₊ to the nearest singularity of I: s = 0, or a normal threshold."""
        masses = np.sqrt(np.abs(self._layout.outer.masses))[:, None]
        roots = np.sqrt(np.abs(points.squares)) - masses
        places = np.where(points.squares > 0, np.maximum(roots, 0) ** 2, 0)
        distances = np.abs(np.vstack([places, np.zeros(len(points))]) - points.masses.threshold)
        return np.asarray(np.where(distances > 0, distances, self._layout.least).min(axis=0))

    def _rule_for(self, kernel: Kernel, order: int) -> rules.Rule:
        start = 1 if any(self._layout.massless) else kernel.half_power / 2 + 1 + kernel.subtracted
        fitted = self._clearance and self._clearance.nodes - 1
        fitted = max(fitted or rules.fitted_nodes(self._accuracy), self._sources.subtracted + 1)
        return rules.rule(self._accuracy, self._sources.strength, self._sources.tail, start, order, fitted)
