"""I(s) for each kernel: the outer integrals with the coefficients that the numerator gives them."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pygloop.common import deadline
from pygloop.common.types import Complexes, Floats
from pygloop.routes.spectral import large_mass, outer_integrals
from pygloop.routes.spectral.kinematics import Layout, Points
from pygloop.routes.spectral.large_mass import LargeMass, multiply
from pygloop.routes.spectral.rules import Tail
from pygloop.routes.spectral.tensors import Tensors

# By the number of outer links: how many convergent powers of a divergent tail are summed in closed form too.
# That shortens the ray, and with it the cancellation, but the cost of the series grows fast with the links.
EXTRA_POWERS = {1: 6, 2: 2}
# The reduction loses digits at large s. Beyond this many times the outer scales the series in 1/s may take
# over, with this many terms, by the number of outer links.
SERIES_FROM = 6.0
SERIES_TERMS = {1: 16, 2: 10, 3: 7, 4: 5, 5: 4, 6: 3}


class Sources:
    def __init__(self, layout: Layout, tensors: Tensors, *, infrared: bool) -> None:
        self.layout, self.tensors = layout, tensors
        nodes, chain = tensors.nodes, layout.outer
        # How many orders in ε I has: ε⁰, and its poles.
        self.rows = 3 if infrared else 2 if min(node.exponent for node in nodes) <= 0 else 1
        power = max(kernel.growth + 1 + large_mass.highest_power([node]) for kernel, node in tensors.used)
        known = -EXTRA_POWERS.get(len(chain.powers), 0) if power >= 0 else 0
        self.tail = Tail(power, max(self.rows - 1, 1), known)
        # The highest power of a pole of K·I. Seen from a heavy inner loop, all singularities of I merge
        # with those of K near s = 0, and I falls as 1/s. So the two powers add up.
        of_kernel = max(max(-kernel.growth - 0.5, kernel.mass_power) for kernel in tensors.kernels)
        self.strength = of_kernel + sum(chain.powers) - len(chain.powers) + 1
        # The Taylor terms of I that the finite part at the threshold needs.
        self.subtracted = max(kernel.subtracted for kernel in tensors.kernels)

    def values(
        self, points: Points, counts: NDArray[np.intp], masses: Complexes, *, careful: bool = False
    ) -> tuple[Complexes, Floats]:
        """With the axes (kernel, order of the pole, mass), and the errors, with the axes (kernel, mass).

        To be `careful` is to try the series in the Gram determinant and in 1/s too.
        """
        nodes = self.tensors.nodes
        found, errors = outer_integrals.integrals(
            self.layout.outer, nodes, points.squares, counts, masses, self.rows, careful
        )
        found = found[:, : self.rows]
        coefficients = self.tensors.coefficients(points.parameters)
        if coefficients.shape[:3] == (1, 1, 1):
            factor = np.repeat(coefficients[0, 0, 0], counts)
            values, noise = found * factor, errors * np.abs(factor)
        else:
            values = np.zeros((len(coefficients), self.rows, len(masses)), complex)
            noise = np.zeros((len(coefficients), len(masses)))
            for k, n, order in np.argwhere(coefficients[:, :, : self.rows].any(axis=3)):
                deadline.check()
                factor = np.repeat(coefficients[k, n, order], counts)
                values[k, : self.rows - order] += factor * found[n, order:]
                noise[k] += np.abs(factor) * errors[n]
        if careful:
            self._mend(points, counts, masses, values, noise)
        return values, noise

    def largest_scale(self, points: Points) -> Floats:
        """No singularity of K or I lies further from s₊ than about this."""
        scales = self._outer_scale(points), np.abs(points.masses.threshold), np.abs(points.masses.gap)
        return np.asarray(np.max(scales, axis=0))

    def asymptotes(self, points: Points) -> tuple[Complexes, Floats, int]:
        """The series of `tails` for each kernel, their errors, and their highest power of s."""
        series, errors = self._combined(self._exact_series, points)
        is_there = series.any(axis=(2, 4), keepdims=True)  # an order that a region lacks is exactly 0
        return series, errors[:, None, :, None] * is_there, self._exact_series.highest

    def _outer_scale(self, points: Points) -> Floats:
        """The outer function's thresholds in s lie at (√P² ± √C)², for means P² of its invariants."""
        chain = self.layout.outer
        momentum = np.abs(points.squares).max(axis=0) + np.abs(chain.squares).max() / 4
        mass = np.abs(chain.masses).max() + np.abs(chain.squares).max() / 4
        return np.asarray(np.maximum((np.sqrt(momentum) + math.sqrt(mass)) ** 2, self.layout.least))

    def _mend(
        self, points: Points, counts: NDArray[np.intp], masses: Complexes, values: Complexes, noise: Floats
    ) -> None:
        """Take the series in 1/s wherever it beats a reduction that has lost too many digits."""
        owners = np.repeat(np.arange(len(counts)), counts)
        ratio = self._outer_scale(points)[owners] / np.abs(masses)
        (where,) = np.nonzero(ratio < 1 / SERIES_FROM)
        if not len(where):
            return
        needed, place = np.unique(owners[where], return_inverse=True)
        series, errors = self._combined(self._long_series, points[needed])
        s, sums, bounds = masses[where], np.zeros(1, complex), np.zeros(1)
        for n in reversed(range(series.shape[2])):
            sums = sums / s + series[:, :, n, :-1][..., place]
            bounds = bounds / np.abs(s) + errors[:, n, place]
        last = np.abs(series[:, :, -2:, :-1]).sum(axis=(1, 3))[..., place]
        left_out = (last[:, 0] * np.abs(s) * ratio[where] + last[:, 1]) * np.abs(s) ** (1.0 - series.shape[2])
        logarithm = -np.log(s)
        sums = sums[:, 0] + multiply(np.array([np.ones(len(s)), logarithm, logarithm**2 / 2]), sums[:, 1])
        factor = s**self._long_series.highest
        found = (sums * factor)[:, ::-1][:, : self.rows]
        error = (bounds + left_out * ratio[where]) * (1 + np.abs(logarithm)) * np.abs(factor)
        # With no scale in the chain the series may start only beyond its last term, and then says nothing.
        better = ~(noise[:, where] <= error) & (left_out > 0)
        values[..., where] = np.where(better[:, None], found, values[..., where])
        noise[:, where] = np.where(better, error, noise[:, where])

    def _combined(self, series: LargeMass, points: Points) -> tuple[Complexes, Floats]:
        """With the axes (kernel, region, power of s, order, point), and errors by (kernel, power, point)."""
        terms, errors = series.at(points.squares)
        coefficients = self.tensors.coefficients(points.parameters)
        combined = np.einsum("knp,rnsop->krsop", coefficients[:, :, 0], terms)
        for order in range(1, coefficients.shape[2]):
            deadline.check()
            combined[..., order:, :] += np.einsum(
                "knp,rnsop->krsop", coefficients[:, :, order], terms[..., :-order, :]
            )
        return combined, np.einsum("knp,nsp->ksp", np.abs(coefficients).sum(axis=2), errors)

    @cached_property
    def _exact_series(self) -> LargeMass:
        # This power of s makes the term τ⁰, whose sum has the pole that brings the order ε down.
        critical = -1 - max(kernel.growth for kernel in self.tensors.kernels)
        return LargeMass(self.layout.outer, self.tensors.nodes, critical + self.tail.known, critical)

    @cached_property
    def _long_series(self) -> LargeMass:
        lowest = -SERIES_TERMS[len(self.layout.outer.powers)]
        return LargeMass(self.layout.outer, self.tensors.nodes, lowest, 0)
