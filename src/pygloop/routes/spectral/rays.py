"""The integral over the spectral mass along the ray s = s₊ − it, for a batch of Feynman parameters."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from pygloop._core.spectral import sum_rays
from pygloop.common import deadline
from pygloop.common.types import Complexes, Flags, Floats, Indices
from pygloop.oneloop.libraries.discovery import BackendError
from pygloop.routes.spectral import rules, tails
from pygloop.routes.spectral.expansions import RESULT_ORDERS
from pygloop.routes.spectral.kernels import Kernel
from pygloop.routes.spectral.kinematics import FeynmanPoints
from pygloop.routes.spectral.outer_function import OuterFunction
from pygloop.routes.spectral.regulators import RayCutoff

# The one-loop kernels share work within a SIMD vector, so a ray has a multiple of this many nodes.
GROUP = 4
# The error at small t is this many times what the last node changed. If I is singular at s₊ itself, that
# change is about a third of the true error.
START_SAFETY = 4
# With more subtracted Taylor terms than this, the fit has few nodes to spare, and the factor grows with them.
FEW_DERIVATIVES = 4
# Nodes are added only while their change exceeds the rounding by ABOVE_NOISE, and only down to t = CLOSEST
# times the least scale.
ABOVE_NOISE, CLOSEST = 30, 1e-22
# No node has a smaller t than this, since C0 and D0 take such a mass for an infrared divergence. A ray with
# structure at smaller t, at the very edge of the region, gets its whole value as its error.
LEAST_T = 1e-34
# A change within this factor of the rounding is taken for noise, if more nodes make it no smaller.
WORST_NOISE = 5000
# A ray is noisy if its bound on rounding exceeds the rule's error by this factor. Bounds overestimate.
TOO_NOISY = 3
# A noisy ray is tried again with rules that are coarser by this factor, up to the loosest accuracy of all.
COARSER, LOOSEST = 30.0, 1e-4


class DispersionIntegral:
    """∫ ds K(s) I(s) to a relative `accuracy`, summed over the kernels of a numerator.

    With a `cutoff` every ray stops short of s₊, wherever the singularities of I are. What its last node
    changes is then not an error of that ray: its integral over all rays is the bias of the cut-off. A noisy
    ray whose relative error is below `enough` is not done again.
    """

    def __init__(
        self, outer: OuterFunction, accuracy: float, cutoff: RayCutoff | None = None, enough: float = 0.0
    ) -> None:
        self._outer, self._kinematics, self._accuracy = outer, outer.kinematics, accuracy
        self._kernels, self._cutoff, self._enough = outer.tensors.kernels, cutoff, enough

    @cached_property
    def _rule(self) -> rules.RayRule:
        """The rule for the first kernel. Its step and its nodes are those of all kernels."""
        return self._rule_for(self._kernels[0], 0)

    @cached_property
    def is_one_value(self) -> bool:
        """Whether K vanishes and only I(s₊) is needed, as with three lines beside a massless one."""
        if self._cutoff or self._outer.eps_orders > 1 or self._outer.diverges_at_large_s:
            return False
        return all(
            kernel.subtracted <= 1 and kernel.vanishes(self._kinematics.massless) for kernel in self._kernels
        )

    def integrate(self, points: FeynmanPoints) -> tuple[Complexes, Floats]:
        """The values and their errors, by (order in ε, point). With a cut-off, rows of biases follow."""
        if not self.is_one_value:
            return self._with_retries(points)
        shape = RESULT_ORDERS, len(points)
        values, errors = np.zeros(shape, complex), np.zeros(shape)
        try:
            values[-1], errors[-1] = self._at_threshold(points)
        except BackendError:  # I is infinite at some s₊, which no node of a ray meets
            return self._with_retries(points)
        if len(left := np.flatnonzero(~(errors[-1] <= self._accuracy * np.abs(values[-1])))):
            values[:, left], errors[:, left] = self._with_retries(points[left])
        return values, errors

    def _with_retries(self, points: FeynmanPoints) -> tuple[Complexes, Floats]:
        """The integral along each ray. One on which the reduction has lost too many digits is done again."""
        values, errors, noisy = self._along_rays(points, careful=False)
        noisy &= ~(errors[-1] < self._enough * np.abs(values[-1]))
        if noisy.any() and not self._outer.is_scalar:
            values[:, noisy], errors[:, noisy] = self._retry_noisy(points[noisy])
        unresolved = self._nearest(points) < LEAST_T / self._rule.start
        errors[:, unresolved] += np.abs(values[:, unresolved])
        return values, errors

    def _retry_noisy(self, points: FeynmanPoints) -> tuple[Complexes, Floats]:
        """The careful reduction, and then coarser rules, which extrapolate less and so amplify less noise."""
        values, errors, _ = self._along_rays(points, careful=True)
        coarser = COARSER * self._accuracy
        left = np.flatnonzero(errors[-1] > TOO_NOISY * coarser * np.abs(values[-1]))
        if len(left) and self._cutoff is None and coarser <= LOOSEST:
            found, its_errors = DispersionIntegral(self._outer, coarser)._retry_noisy(points[left])
            better = its_errors[-1] < errors[-1, left]
            values[:, left[better]], errors[:, left[better]] = found[:, better], its_errors[:, better]
        return values, errors

    def _at_threshold(self, points: FeynmanPoints) -> tuple[Complexes, Floats]:
        """I(s₊) times the moment ∫ ds K."""
        found, noise = self._outer.values(points, np.ones(len(points), np.intp), points.masses.threshold)
        moments = np.array(
            [k.moments(points.masses, self._kinematics.massless, 0)[0].sum(axis=1) for k in self._kernels]
        )
        return (moments * found[:, 0]).sum(axis=0), (np.abs(moments) * noise).sum(axis=0)

    def _along_rays(self, points: FeynmanPoints, careful: bool) -> tuple[Complexes, Floats, Flags]:
        """The values, errors, and which rays are noisy. Each is lengthened towards s₊ until it converges."""
        rule = self._rule
        top, counts = self._first_nodes(points)
        known, known_change, known_error = self._known_tails(points, top)
        values, errors = np.zeros_like(known), np.full(known.shape, math.inf)
        noisy = np.empty(len(points), bool)
        active, more = np.arange(len(points)), GROUP
        found, noise = self._outer_values(points, top, np.zeros_like(counts), counts, careful)
        while True:
            sums, sizes = self._sums(points, top, counts, found, noise)
            (value, start, tail), (magnitude, rounding, scatter) = sums, sizes
            bound = rounding + scatter
            # The bound on the noise that the fit amplifies is often far too wide. The last node's change is a
            # sample of the true noise, and a fair measure where an integral adds up many rays.
            if self._kinematics.dimension:
                scatter = np.minimum(scatter, START_SAFETY * np.abs(start))
            rounding += scatter
            before = values[:, active], errors[:, active]
            values[:, active] = value + known[:, active]
            errors[:, active] = rule.error * magnitude + np.abs(tail + known_change[:, active]) + rounding
            noisy[active] = ~(rounding[-1] <= TOO_NOISY * rule.error * magnitude[-1])
            if self._cutoff is not None:
                values = np.vstack([values, START_SAFETY * start])
                return values, np.vstack([errors + known_error, rounding]), noisy
            start = START_SAFETY * max(self._outer.subtracted / FEW_DERIVATIVES, 1) * np.abs(start)
            errors[:, active] += start
            too_short = (start > np.maximum(rule.error * magnitude, ABOVE_NOISE * bound)).any(axis=0)
            too_short &= top * np.exp(-rule.step * counts) > CLOSEST * self._kinematics.least
            too_short &= top * np.exp(-rule.step * (counts + more)) > LEAST_T
            # Where further nodes only amplify the noise of the one-loop functions, the shorter ray is kept.
            worse = ((errors[:, active] >= before[1]) & (start < WORST_NOISE * bound))[-1]
            values[:, active[worse]], errors[:, active[worse]] = before[0][:, worse], before[1][:, worse]
            too_short &= ~worse
            if not too_short.any():
                return values, errors + known_error, noisy
            kept = np.repeat(too_short, counts)
            active, points = active[too_short], points[too_short]
            top, counts = top[too_short], counts[too_short]
            fresh = self._outer_values(points, top, counts, np.full(len(top), more), careful)
            ends = np.repeat(np.cumsum(counts), more)
            found = np.insert(found[..., kept], ends, fresh[0], axis=-1)
            noise = np.insert(noise[..., kept], ends, fresh[1], axis=-1)
            counts, more = counts + more, more + GROUP

    def _first_nodes(self, points: FeynmanPoints) -> tuple[Floats, Indices]:
        """The largest t of each ray, and the number of nodes that it starts with."""
        rule, cutoff = self._rule, self._cutoff
        top = self._outer.largest_scale(points) * math.exp(rule.step * rule.beyond)
        last = rule.start * self._nearest(points) if cutoff is None else cutoff.last_node(points)
        last = np.maximum(last, LEAST_T * math.exp(rule.step * GROUP))
        counts = np.maximum(np.log(top / last) / rule.step + 1, rule.least_nodes)
        counts = GROUP * np.ceil(counts / GROUP).astype(np.intp)
        return top if cutoff is None else last * np.exp(rule.step * (counts - 1)), counts

    def _outer_values(
        self, points: FeynmanPoints, top: Floats, done: Indices, counts: Indices, careful: bool
    ) -> tuple[Complexes, Floats]:
        """I and its errors at the `counts` nodes that follow the first `done` on each ray."""
        ends = np.cumsum(counts)
        places = np.arange(ends[-1]) + np.repeat(done + counts - ends, counts)
        masses = np.repeat(points.masses.threshold, counts)
        masses.imag -= np.repeat(top, counts) * np.exp(-self._rule.step * np.arange(places.max() + 1))[places]
        return self._outer.values(points, counts, masses, careful=careful)

    def _sums(
        self, points: FeynmanPoints, top: Floats, counts: Indices, found: Complexes, noise: Floats
    ) -> tuple[Complexes, Floats]:
        """The fields of `pgl_ray_sum` in csrc/spectral/ray.h, by order in ε and summed over the kernels."""
        masses, orders = points.masses, self._outer.eps_orders
        sums, sizes = np.zeros((3, RESULT_ORDERS, len(top)), complex), np.zeros((3, RESULT_ORDERS, len(top)))
        for kernel, of_kernel, its_errors in zip(self._kernels, found, noise, strict=True):
            deadline.check()
            polynomial = kernel.polynomial(masses, orders - 1)
            moments = kernel.moments(masses, self._kinematics.massless, orders - 1)
            for pole in range(orders):
                values = np.ascontiguousarray(of_kernel[pole]), np.ascontiguousarray(its_errors)
                ray: tuple[Any, ...] = masses.threshold, masses.gap, top, counts, *values
                for order in range(pole + 1):
                    own = np.ascontiguousarray(polynomial[:, : order + 1]), moments[order]
                    value, size = sum_rays(self._rule_for(kernel, order), kernel, *own, *ray)
                    sums[:, order - pole - 1] += value
                    sizes[:, order - pole - 1] += size
        return sums, sizes

    def _known_tails(self, points: FeynmanPoints, top: Floats) -> tuple[Complexes, Complexes, Floats]:
        """What the powers of t that are summed in closed form add to the value, its change and its error."""
        values, changes = np.zeros((2, RESULT_ORDERS, len(top)), complex)
        errors, tail = np.zeros(values.shape), self._outer.tail
        if tail.power >= tail.known:
            series, its_errors, highest = self._outer.asymptotes(points)
            for kernel, *found in zip(self._kernels, series, its_errors, strict=True):
                deadline.check()
                arguments = kernel, points.masses, found, highest, tail.known, self._rule, top
                value, change, error = tails.known_tail(*arguments)
                values, changes, errors = values + value, changes + change, errors + error
        return values, changes, errors

    def _nearest(self, points: FeynmanPoints) -> Floats:
        """A guess of the distance from s₊ to the nearest singularity of I: s = 0, or a normal threshold."""
        masses = np.sqrt(np.abs(self._kinematics.outer.masses))[:, None]
        roots = np.sqrt(np.abs(points.squares)) - masses
        places = np.where(points.squares > 0, np.maximum(roots, 0) ** 2, 0)
        distances = np.abs(np.vstack([places, np.zeros(len(points))]) - points.masses.threshold)
        return np.asarray(np.where(distances > 0, distances, self._kinematics.least).min(axis=0))

    def _rule_for(self, kernel: Kernel, order: int) -> rules.RayRule:
        start = 1 if any(self._kinematics.massless) else kernel.half_power / 2 + 1 + kernel.subtracted
        fitted = self._cutoff and self._cutoff.nodes - 1
        fitted = max(fitted or rules.fitted_nodes(self._accuracy), self._outer.subtracted + 1)
        return rules.rule(self._accuracy, self._outer.pole_power, self._outer.tail, start, order, fitted)
