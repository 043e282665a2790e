"""I(s) for each kernel: the outer integrals with the coefficients that the numerator gives them."""

import math
from functools import cached_property

import numpy as np

from pygloop.common import deadline
from pygloop.common.types import Complexes, Floats, Indices
from pygloop.routes.spectral import large_mass, outer_integrals
from pygloop.routes.spectral.expansions import multiply
from pygloop.routes.spectral.kinematics import ChainKinematics, FeynmanPoints
from pygloop.routes.spectral.large_mass import LargeMassExpansion
from pygloop.routes.spectral.rules import Tail
from pygloop.routes.spectral.tensors import TensorDecomposition

# If the tail diverges, this many convergent powers are summed in closed form too, by the number of outer
# lines. That shortens the ray and lessens the cancellation, but the cost grows fast with the lines.
EXTRA_POWERS = {1: 6, 2: 2}
# The reduction loses digits at large s. Beyond this many times the outer scales the series in 1/s may take
# over, with this many terms, by the number of outer lines.
SERIES_FROM = 6.0
SERIES_TERMS = {1: 16, 2: 10, 3: 7, 4: 5, 5: 4, 6: 3}


class OuterFunction:
    """I(s), and what the rule on a ray must know of the product K·I."""

    def __init__(self, kinematics: ChainKinematics, tensors: TensorDecomposition, *, infrared: bool) -> None:
        self.kinematics, self.tensors, self.infrared = kinematics, tensors, infrared
        self.chain = kinematics.outer
        integrals, chain = tensors.integrals, self.chain
        self.is_scalar = outer_integrals.is_scalar(integrals)
        # The number of orders in ε that I has, from ε⁰ down to its highest pole.
        self.eps_orders = 3 if infrared else 2 if min(integral.exponent for integral in integrals) <= 0 else 1
        power = max(k.growth + 1 + large_mass.highest_power([integral]) for k, integral in tensors.used)
        self.diverges_at_large_s = power >= 0
        known = -EXTRA_POWERS.get(len(chain.powers), 0) if power >= 0 else 0
        self.tail = Tail(power, max(self.eps_orders - 1, 1), known)
        # The highest power of a pole of K·I. Seen from a heavy inner loop, all singularities of I merge
        # with those of K near s = 0, and I falls as 1/s. So the two powers add up.
        of_kernel = max(max(-kernel.growth - 0.5, kernel.mass_power) for kernel in tensors.kernels)
        self.pole_power = of_kernel + sum(chain.powers) - len(chain.powers) + 1
        # The number of Taylor terms of I that the finite part at the threshold needs.
        self.subtracted = max(kernel.subtracted for kernel in tensors.kernels)

    def values(
        self, points: FeynmanPoints, counts: Indices, masses: Complexes, *, careful: bool = False
    ) -> tuple[Complexes, Floats]:
        """I with the axes (kernel, power of 1/ε, mass), and its errors with the axes (kernel, mass).

        Point i has the next `counts[i]` of the `masses` s. To be `careful` is to try the series in the Gram
        determinant and in 1/s too.
        """
        at = self.tensors.integrals, points.squares, counts, masses
        found, errors = outer_integrals.evaluate(self.chain, *at, self.eps_orders, careful)
        found = found[:, : self.eps_orders]
        coefficients = self.tensors.coefficients(points.parameters)
        if coefficients.shape[:3] == (1, 1, 1):
            factor = np.repeat(coefficients[0, 0, 0], counts)
            values, noise = found * factor, errors * np.abs(factor)
        else:
            values = np.zeros((len(coefficients), self.eps_orders, len(masses)), complex)
            noise = np.zeros((len(coefficients), len(masses)))
            for k, n, order in np.argwhere(coefficients[:, :, : self.eps_orders].any(axis=3)):
                deadline.check()
                factor = np.repeat(coefficients[k, n, order], counts)
                values[k, : self.eps_orders - order] += factor * found[n, order:]
                noise[k] += np.abs(factor) * errors[n]
        if careful:
            self._improve_at_large_s(points, counts, masses, values, noise)
        return values, noise

    def largest_scale(self, points: FeynmanPoints) -> Floats:
        """No singularity of K or I lies further from s₊ than about this."""
        scales = self._outer_scale(points), np.abs(points.masses.threshold), np.abs(points.masses.gap)
        return np.asarray(np.max(scales, axis=0))

    def asymptotes(self, points: FeynmanPoints) -> tuple[Complexes, Floats, int]:
        """The large-mass expansion that tails.py needs for each kernel, its errors, and its highest power."""
        series, errors = self._combined(self._tail_expansion, points)
        is_there = series.any(axis=(2, 4), keepdims=True)  # an order that a region lacks is exactly 0
        return series, errors[:, None, :, None] * is_there, self._tail_expansion.highest

    def _outer_scale(self, points: FeynmanPoints) -> Floats:
        """A bound on the thresholds of I in s, which lie at (√P² ± √C)² for means P² of its invariants."""
        chain = self.chain
        momentum = np.abs(points.squares).max(axis=0) + np.abs(chain.squares).max() / 4
        mass = np.abs(chain.masses).max() + np.abs(chain.squares).max() / 4
        return np.asarray(np.maximum((np.sqrt(momentum) + math.sqrt(mass)) ** 2, self.kinematics.least))

    def _improve_at_large_s(
        self, points: FeynmanPoints, counts: Indices, masses: Complexes, values: Complexes, noise: Floats
    ) -> None:
        """Replace `values` and `noise` by the series in 1/s, wherever that has the smaller error."""
        owners = np.repeat(np.arange(len(counts)), counts)
        ratio = self._outer_scale(points)[owners] / np.abs(masses)
        (where,) = np.nonzero(ratio < 1 / SERIES_FROM)
        if not len(where):
            return
        needed, place = np.unique(owners[where], return_inverse=True)
        series, errors = self._combined(self._long_expansion, points[needed])
        s, sums, bounds = masses[where], np.zeros(1, complex), np.zeros(1)
        for n in reversed(range(series.shape[2])):
            sums = sums / s + series[:, :, n, :-1][..., place]
            bounds = bounds / np.abs(s) + errors[:, n, place]
        last = np.abs(series[:, :, -2:, :-1]).sum(axis=(1, 3))[..., place]
        left_out = (last[:, 0] * np.abs(s) * ratio[where] + last[:, 1]) * np.abs(s) ** (1.0 - series.shape[2])
        logarithm = -np.log(s)
        sums = sums[:, 0] + multiply(np.array([np.ones(len(s)), logarithm, logarithm**2 / 2]), sums[:, 1])
        factor = s**self._long_expansion.highest
        found = (sums * factor)[:, ::-1][:, : self.eps_orders]
        error = (bounds + left_out * ratio[where]) * (1 + np.abs(logarithm)) * np.abs(factor)
        # With no scale in the chain the series may start only beyond its last term, and then says nothing.
        better = ~(noise[:, where] <= error) & (left_out > 0)
        values[..., where] = np.where(better[:, None], found, values[..., where])
        noise[:, where] = np.where(better, error, noise[:, where])

    def _combined(self, series: LargeMassExpansion, points: FeynmanPoints) -> tuple[Complexes, Floats]:
        """The expansion for each kernel, by (kernel, region, power of s, order, point), and its errors."""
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
    def _tail_expansion(self) -> LargeMassExpansion:
        # This power of s gives a logarithmic divergence. Its pole in ε multiplies the coefficient's order ε.
        critical = -1 - max(kernel.growth for kernel in self.tensors.kernels)
        return LargeMassExpansion(self.chain, self.tensors.integrals, critical + self.tail.known, critical)

    @cached_property
    def _long_expansion(self) -> LargeMassExpansion:
        lowest = -SERIES_TERMS[len(self.chain.powers)]
        return LargeMassExpansion(self.chain, self.tensors.integrals, lowest, 0)
