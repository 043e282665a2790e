"""The integral over q for τ > 0, at real momenta.

In the rest frame of P, with q = (t, q⃗), σ₀ = q² − μ₀ and σ₁ = (q − P)² − μ₁,

    ∫ d⁴q/(iπ²) L·R·T/((σ₀ + iε)(σ₁ + iε)) = ∫ dσ₀ dσ₁ Θ(q⃗²) |q⃗|/(iπ√τ) ⟨L·R·T⟩/((σ₀ + iε)(σ₁ + iε)),

where ⟨…⟩ is the mean over the direction of q⃗, and 4τq⃗² is Källén's function λ(τ, q², (q − P)²). These are the
variables of R. Pittau, GLoop, arXiv:2604.26798. The integral need not converge absolutely. Its physical value
is the one with the energy t, which is linear in σ₁ − σ₀, outermost.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property, partial
from typing import ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from pygloop.common import context
from pygloop.common.exact import UNIT_ROUNDOFF
from pygloop.common.types import Complexes, Flags, Floats
from pygloop.integration.axes import Axis, Pole, Range
from pygloop.integration.integrand import Approximate, Integrand
from pygloop.oneloop import rounding
from pygloop.routes.gluing.angles import sphere
from pygloop.routes.gluing.angles.product import BlobProduct
from pygloop.routes.gluing.forms import near_poles
from pygloop.routes.gluing.forms.edges import Edges
from pygloop.routes.gluing.forms.reduction import BoxReduction
from pygloop.routes.gluing.forms.singularities import Singularities
from pygloop.routes.gluing.frame import Frame, LoopMomenta, Numbers, Shell
from pygloop.routes.gluing.scales import Scales
from pygloop.routes.gluing.ultraviolet import Ultraviolet

Form = TypeVar("Form", bound="Timelike")

# The iε acts as a width of the glued lines. In sampling, a relative effect above this counts as an error.
NEGLIGIBLE_EPS = 1e-5
# An invariant that is formed from an angle has a rounding error. Below this share of a light m² that is mere
# noise, which the methods measure themselves.
NEGLIGIBLE_MASS_ROUNDING = 1e-8
# Where it exceeds that m², the logarithms of the mass are wrong by this factor at most.
WORST_MASS_ROUNDING = 2.0


@dataclass(frozen=True, eq=False)
class Timelike(Integrand):
    """The side λ > 0. The other forms for τ > 0 change its numerator, and leave its value as it is.

    Each has the two poles of real glued lines and no others. With widths, or with `BlobProduct.poles`, it can
    only be the base of a form in multiscale.py.
    """

    frame: Frame
    product: BlobProduct
    reduction: BoxReduction | None
    ultraviolet: Ultraviolet
    scales: Scales
    factor: complex
    may_diverge: bool  # whether a divergence at a pole could have escaped the checks
    input_bias: float = 0.0  # see `Glued.bias`
    counts_rounding: bool = False  # whether the numerator reports the rounding of its inputs and blobs

    # Whether the form has an order of integration. Such a form reaches tolerances at which q² = μ + σ rounds.
    is_ordered: ClassVar[bool] = True
    needs_survey = False

    @property
    def scale(self) -> float:
        return self.scales.largest

    @property
    def poles(self) -> Sequence[Axis]:
        return (Pole(), Pole(), Range(-1, 1), Range(0, math.pi))[: 2 + self.product.angles]

    @property
    def order(self) -> Sequence[int | tuple[int, int]]:
        return ((1, 0), 0, 2, 3)[: 2 + self.product.angles]

    @property
    def constant(self) -> complex:
        return self.factor * sum(self.reduction.terms(), 0j) if self.reduction else 0.0

    @property
    def scale_ratio(self) -> float:
        return self.scales.spread

    @property
    def propagators(self) -> tuple[Shell, ...]:
        """The glued lines and the tree lines."""
        return (*self.frame.glued, *self.product.lines, *self.product.resting)

    @property
    def has_continuation(self) -> bool:
        """Whether the blobs are known on the side λ < 0: see two_sided.py."""
        return all(factor.has_continuation for factor in self.product.factors)

    @property
    def cancels_on_light_cone(self) -> bool:
        """Whether it converges only conditionally, and has no side λ < 0 to avoid that."""
        return not (self.has_continuation or self.ultraviolet.converges_absolutely)

    @cached_property
    def is_singular_at_pole(self) -> bool:
        """Whether a glued line sits on a threshold of a blob, as it does beside massless lines."""
        return any(shell in self.product.thresholds for shell in self.frame.glued)

    @property
    def has_logarithm_at_pole(self) -> bool:
        return any(not shell.complex_mass and shell in self.product.thresholds for shell in self.frame.glued)

    @property
    def bias(self) -> float:
        """The relative error of the numerator, beyond rounding."""
        product = self.product
        bias = self.input_bias + (product.fractions.bias if product.fractions else 0.0)
        if self.counts_rounding and self.reduction:
            bias += self.reduction.bias
        has_angle = product.angles or product.tensor or len(product.lines) > 1
        return bias + (self._mass_rounding if has_angle else 0.0)

    @property
    def neglected(self) -> float:
        """A bound on what the form leaves out of the integral."""
        return 0.0

    @cached_property
    def _mass_rounding(self) -> float:
        """The relative error where (q + k)² is formed from an angle, and its rounding hides a light mass."""
        shells = [s for s in (*self.product.lines, *self.product.thresholds) if s.momentum and s.complex_mass]
        finest = self.scales.finest
        ratios = ((s.energy**2 + s.momentum**2) / max(abs(s.complex_mass), finest) for s in shells)
        share = UNIT_ROUNDOFF * max(ratios, default=0.0)
        return min(share, WORST_MASS_ROUNDING) if share > NEGLIGIBLE_MASS_ROUNDING else 0.0

    @cached_property
    def singularities(self) -> Singularities:
        return Singularities(self.frame, self.product, self.propagators)

    @cached_property
    def edges(self) -> Edges:
        frame, angles = self.frame, self.product.angles
        energies = 0.41 * frame.energy, 0.41 * frame.energy, 311 * math.sqrt(self.scale)
        inner = [-0.37 * self.scale - frame.mu[0], 0.29][: 1 + angles]
        lines = [[frame.difference_at(t), *inner] for t in energies]
        return Edges(frame, self.product, self.scale, frame.real_loop, lines, (-1.0, 1.0) if angles else ())

    @property
    def heavy_differences(self) -> list[float]:
        """The σ₁ − σ₀ at the energies of the heavy masses that a user's function has turned out to have."""
        energies = (sign * t for t in self.ultraviolet.hidden_scales for sign in (1, -1))
        return list(map(self.frame.difference_at, energies))

    def as_form(self, form: type[Form]) -> Form:
        return form(*(getattr(self, field.name) for field in fields(self)))

    def sides(self, difference: Floats) -> tuple[Flags, Flags]:
        """Whether the sides λ > 0 and λ < 0 are integrated over, at each σ₁ − σ₀."""
        return np.ones(len(difference), bool), np.zeros(len(difference), bool)

    def numerator(self, sigma0: Floats, sigma1: Floats, *angles: Floats) -> Complexes | Approximate:
        loop, variables, bias = self.frame.loop(sigma0, sigma1), (sigma0, sigma1, *angles), self.bias
        if self.is_ordered:
            values, relative = self.values(loop, variables)
            is_exact = not (bias or np.any(relative))
            return values if is_exact else Approximate(values, (bias + relative) * np.abs(values))
        values, effect = self._at(loop, *variables), context.current().eps * self.scales.spread
        bias += effect * (effect > NEGLIGIBLE_EPS)
        errors = bias * np.abs(values) if bias else 0.0
        if self.neglected:
            errors = errors + self.neglected * self._unit_density(sigma0, sigma1, *angles)
        return Approximate(values, errors) if bias or self.neglected else values

    def _unit_density(self, sigma0: Floats, sigma1: Floats, *angles: Floats) -> Floats:
        """A numerator whose integral over 1/|σ₀σ₁| is 1. It spreads an absolute error over the points."""
        first, second = (
            np.abs(x) / (1 + np.abs(x)) ** 2 / 2 for x in (sigma0 / self.scale, sigma1 / self.scale)
        )
        return np.asarray(first * second / self.angular_volume)

    @property
    def angular_volume(self) -> float:
        return math.prod(axis.upper - axis.lower for axis in self.poles[2:])

    def values(self, loop: LoopMomenta, variables: Sequence[Floats]) -> tuple[Complexes, Floats | float]:
        """The numerator at (σ₀, σ₁, any angles), and its relative error from the one-loop functions.

        Near a pole, where q² = μ + σ loses the digits of σ, it is interpolated: see near_poles.py.
        """
        function: Callable[..., Complexes] = self._at
        for line, pole in enumerate(self.frame.glued):
            masses = (shell.complex_mass for shell in self.product.thresholds if shell.corner == pole.corner)
            gap = min((abs(mass - pole.mass) for mass in masses), default=math.inf)
            if gap < near_poles.NEAR_POLE * pole.mass:
                function = partial(near_poles.interpolated, function, line, pole.mass, gap)
        if not self.counts_rounding:
            return function(loop, *variables), 0.0
        with rounding.gathered() as found:
            values = function(loop, *variables)
        return values, rounding.of_product(found, len(values))

    def _at(self, loop: LoopMomenta, sigma0: Floats, sigma1: Floats, *angles: Floats) -> Complexes:
        """The bare numerator, which each form redefines."""
        return self._where(loop.rho2 > 0, loop, angles)

    def _pole_interpolant(
        self, weight: Callable[[LoopMomenta], Numbers], sigma0: Floats, sigma1: Floats, difference: Floats
    ) -> Numbers:
        """A function that equals `weight` at both poles, is analytic for Im σ₀ > 0 at fixed t, and falls off.

        Times blobs that are analytic there too, its integral over all σ₀ is 0.
        """
        zero = np.zeros_like(sigma0)
        first, second = weight(self.frame.loop(zero, difference)), weight(self.frame.loop(-difference, zero))
        change = second * (1 + 1j * difference / self.scale) - first
        ramp = -np.sign(difference) * sigma0 / (np.abs(difference) - 1j * sigma1)
        return np.asarray((first + change * ramp) / (1 - 1j * sigma0 / self.scale))

    def _where(self, wanted: Flags, loop: LoopMomenta, angles: Sequence[Floats]) -> Complexes:
        if wanted.all():
            return self._values(loop, angles)
        values, index = np.zeros(len(wanted), complex), np.flatnonzero(wanted)
        if len(index):
            values[index] = self._values(loop.take(index), [angle[index] for angle in angles])
        return values

    def _values(
        self, loop: LoopMomenta, angles: Sequence[Floats], zone: sphere.Zone | None = None
    ) -> Complexes:
        product = self.product
        if not angles:
            return np.asarray(self._radial(loop) * self._mean(loop))
        # Many cos θ may come in a row at one loop momentum, whose own factors are then shared.
        first = np.ones(len(loop.t), bool)
        if len(angles) == 1 and zone is None:
            parts = (*loop[:4], *(() if loop.sigmas is None else loop.sigmas[:2]))
            first[1:] = np.any([part[1:] != part[:-1] for part in parts], axis=0)
        loop, owner = loop.take(np.flatnonzero(first)), np.cumsum(first) - 1
        phi = angles[1] if len(angles) == 2 else None
        radial = self._radial(loop) / (2 if phi is None else 2 * math.pi)
        return np.asarray(radial[owner] * sphere.density(product, loop, owner, angles[0], phi, zone))

    def _mean(self, loop: LoopMomenta) -> Numbers | float:
        return sphere.mean(self.product, self.reduction.pairs if self.reduction else None, loop)

    def _radial(self, loop: LoopMomenta) -> Numbers:
        """The measure and the isotropic factors. On the side λ < 0, minus |q⃗| is i√(−q⃗²)."""
        norm = self.factor / (math.pi * self.frame.energy)
        measure = np.array([norm, -1j * norm]).take(loop.rho2 > 0) * np.sqrt(np.abs(loop.rho2))
        return np.asarray(measure * sphere.isotropic(self.product, loop))

    def singular_points(self, level: int, *outer: Floats) -> Sequence[ArrayLike]:
        declared: Sequence[ArrayLike]
        if level == 0:
            declared = [*self.singularities.differences, *self.heavy_differences]
        elif level == 1:
            declared = self.singularities.sigmas(outer[0]) or [math.nan]
        else:
            loop = self.frame.loop(outer[1], outer[1] + outer[0])
            declared = [math.nan, *sphere.singular_cosines(self.product, loop)]
        return self.edges.added_to(declared, *outer) if self.is_ordered else declared

    def limits(self, level: int, *outer: Floats) -> tuple[ArrayLike, ArrayLike] | None:
        if level != 1:
            return None
        boundary, (real, imaginary) = self.frame.boundary(outer[0]), self.sides(outer[0])
        return np.where(real, -math.inf, boundary), np.where(imaginary, math.inf, boundary)
