"""The rest frame of the cut's momentum P, the loop momentum q in it, and the mass shells of the lines."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pygloop.common.exact import TYPED_ROUNDING, UNIT_ROUNDOFF
from pygloop.common.types import Floats
from pygloop.graphs.kinematics.polygon import Polygon
from pygloop.routes.gluing.exact_shells import ExactShell, Factored, boundaries
from pygloop.routes.gluing.vectors import FourVector, dot

Numbers: TypeAlias = NDArray[Any]  # real, or complex where |q⃗| is imaginary or a line has a width

# The side of a blob is the sign with which q enters it.
LEFT, RIGHT = -1, +1

# This replaces an exact 0 in a logarithm or a denominator. Its square does not underflow.
TINY = 1e-150


class LoopMomenta(NamedTuple):
    """A batch of loop momenta, up to their direction: q = (t, q⃗) in the rest frame of P."""

    t: Floats
    rho2: Floats  # q⃗² = λ(τ, q², (q − P)²)/(4τ)
    q0sq: Floats  # q²
    q1sq: Floats  # (q − P)²
    sigmas: Floats | None = None  # the rows σ₀, σ₁ and σ₁ − σ₀, if each was computed without cancellation

    def take(self, index: NDArray[Any]) -> LoopMomenta:
        sigmas = None if self.sigmas is None else self.sigmas[:, index]
        return LoopMomenta(self.t[index], self.rho2[index], self.q0sq[index], self.q1sq[index], sigmas)


def by_nearer_line(sigmas: Floats, function: Callable[[int, Floats, Floats], Floats]) -> Floats:
    """function(line, σ₁ − σ₀, σ of that line), for whichever glued line is closer to its mass shell."""
    values, nearer = np.empty(sigmas.shape[1]), np.abs(sigmas[1]) < np.abs(sigmas[0])
    for line in (0, 1):
        index = np.flatnonzero(nearer == line)
        values[index] = function(line, sigmas[2, index], sigmas[line, index])
    return values


@dataclass(frozen=True)
class Shell:
    """The mass shell (q + k)² = mass − i·width of a line, or of a threshold of a blob. k = (E, k⃗)."""

    frame: Frame = field(repr=False, compare=False)
    corner: tuple[int, ...] = field(compare=False)  # k as a weighted sum of the corners of its polygon
    energy: float
    vector: tuple[float, ...]  # k⃗
    square: float  # k², taken from the invariants and not from the components
    mass: float = 0.0
    width: float = 0.0

    @property
    def momentum(self) -> float:
        return math.hypot(*self.vector)

    @property
    def plus(self) -> float:
        """k⁺ = E + k_z."""
        return self.energy + self.vector[2]

    @property
    def complex_mass(self) -> complex:
        return complex(self.mass, -self.width) if self.width else self.mass

    @cached_property
    def exact(self) -> ExactShell:
        squares = self.square, self.frame.interval(self, self.frame.glued[1])
        return ExactShell.of(self.frame.tau, self.frame.mu, squares, self.mass, any(self.vector))

    def isotropic(self, loop: LoopMomenta) -> Floats:
        """The A in (q + k)² − mass = A − 2 q⃗·k⃗, which is its mean over the direction of q⃗."""
        if loop.sigmas is not None:
            return by_nearer_line(
                loop.sigmas, lambda line, d, sigma: sigma + self.exact.in_sigma[line].isotropic(d)
            )
        return loop.q0sq + (self.square - self.mass) + 2 * self.energy * loop.t

    def complex_isotropic(self, loop: LoopMomenta) -> Numbers:
        return self.isotropic(loop) + 1j * self.width if self.width else self.isotropic(loop)

    def endpoint_product(self, loop: LoopMomenta) -> Floats:
        """A² − 4q⃗²k⃗²: the product of (q + k)² − mass at cos θ = ±1. Its terms in t² are cancelled."""
        if loop.sigmas is not None:
            return by_nearer_line(loop.sigmas, self.exact.endpoint_product)
        rest = loop.q0sq + (self.square - self.mass)
        mixed = (rest * self.energy + loop.t * self.square) * loop.t + loop.q0sq * self.momentum**2
        return rest * rest + 4 * mixed

    def isotropic_and_endpoints(self, loop: LoopMomenta) -> tuple[Numbers, Numbers]:
        """A and A² − 4q⃗²k⃗², with the width in A. If the latter rounds to 0, it is its rounding error."""
        a, product = self.isotropic(loop), self.endpoint_product(loop)
        zero = product == 0
        product[zero] = UNIT_ROUNDOFF * a[zero] ** 2 + TINY
        if self.width:
            return a + 1j * self.width, product + self.width * (2j * a - self.width)
        return a, product

    def with_mass(self, mass: complex) -> Shell:
        return replace(self, mass=mass.real, width=abs(mass.imag))

    def along(self, vector: Iterable[float]) -> Shell:
        """The same shell about another k⃗ of the same length."""
        return replace(self, vector=tuple(map(float, vector)))


@dataclass(frozen=True)
class Frame:
    """The cut, and the invariants of the legs.

    The legs of `polygon` are the left blob's and then the right blob's in reverse. Its corner 0 has k = 0 and
    belongs to glued line 0, and its corner `far` has k = −P and belongs to glued line 1.
    """

    masses: tuple[complex, ...]  # of the glued lines, squared
    total: FourVector  # P in the user's frame
    polygon: Polygon
    far: int

    @property
    def tau(self) -> float:
        return self.polygon.intervals[0][self.far]

    @cached_property
    def mu(self) -> tuple[float, ...]:
        """The real parts of the glued squared masses, from which σ₀ and σ₁ are measured."""
        return tuple(mass.real for mass in self.masses)

    @property
    def energy(self) -> float:
        return math.sqrt(abs(self.tau))

    @cached_property
    def boost(self) -> Floats:
        """The matrix that takes a four-vector from the rest frame of P to the user's frame.

        If P has negative energy it also reverses the vector, which leaves all products as they are.
        For τ ≤ 0 there is no rest frame, and the user's frame is kept.
        """
        if self.tau <= 0:
            return np.eye(4)
        sign = math.copysign(1.0, self.total[0])
        velocity = sign * np.array(self.total) / self.energy
        matrix = np.empty((4, 4))
        matrix[0] = matrix[:, 0] = velocity
        matrix[1:, 1:] = np.eye(3) + np.outer(velocity[1:], velocity[1:]) / (1 + velocity[0])
        return sign * matrix

    def at_rest(self, p: Iterable[float]) -> Floats:
        """The components of the user's four-vector `p` in the rest frame of P."""
        return np.asarray(dot(tuple(p), self.boost) * [1, -1, -1, -1])

    @cached_property
    def glued(self) -> tuple[Shell, ...]:
        corners = [tuple(int(i == place) for i in range(self.polygon.legs)) for place in (0, self.far)]
        return (
            Shell(self, corners[0], 0.0, (0.0, 0.0, 0.0), 0.0).with_mass(self.masses[0]),
            Shell(self, corners[1], -self.energy, (0.0, 0.0, 0.0), self.tau).with_mass(self.masses[1]),
        )

    def after_leg(self, line: int, side: int, number: int, leg: FourVector) -> Shell:
        """The shell (q + k)² = 0 of the momentum that glued line `line` and leg `number` bring into a blob.

        E and |k⃗| = √(λ/4τ) come from the invariants. The four-vector `leg` gives only the direction. A λ
        that is 0 within the rounding of the invariants means that the leg is at rest.
        """
        sign, place = -side if line else side, number if side == LEFT else self.polygon.legs - 1 - number
        corner = list(self.glued[line].corner)
        corner[place] += sign
        corner[(place + 1) % len(corner)] -= sign
        near, far = (self._interval(corner, shell.corner) for shell in self.glued)
        tau, a, b = map(Fraction, (self.tau, near, far))
        kallen = (tau - a - b) ** 2 - 4 * a * b
        rounding = 2 * TYPED_ROUNDING * sum(abs(x * (2 * x - tau - a - b)) for x in (tau, a, b))
        direction = sign * self.at_rest(leg)[1:]
        if not direction.any():
            direction[2] = 1.0
        length = math.sqrt(kallen / (4 * tau)) if kallen > rounding else 0.0
        vector = direction * (length / math.hypot(*direction))
        energy = float((b - a - tau) / (2 * tau)) * self.energy
        return Shell(self, tuple(corner), energy, tuple(vector.tolist()), near)

    def interval(self, first: Shell, second: Shell) -> float:
        """(k₁ − k₂)²."""
        return self._interval(first.corner, second.corner)

    def _interval(self, first: Iterable[int], second: Iterable[int]) -> float:
        weights = [(i, a - b) for i, (a, b) in enumerate(zip(first, second, strict=True)) if a != b]
        return math.fsum(-u * v * self.polygon.intervals[i][j] for (i, u), (j, v) in combinations(weights, 2))

    def energy_at(self, difference: Floats) -> Floats:
        """t at σ₁ − σ₀ = `difference`."""
        return (self.tau + (self.mu[0] - self.mu[1]) - difference) / (2 * self.energy)

    def difference_at(self, t: float) -> float:
        return self.tau + (self.mu[0] - self.mu[1]) - 2 * self.energy * t

    @cached_property
    def _boundaries(self) -> tuple[Factored, Factored]:
        return boundaries(self.tau, *self.mu)

    def boundary(self, difference: Floats, line: int = 0) -> Floats:
        """The σ of that line on the boundary q⃗ = 0 of the real momenta. For line 0 it is t² − μ₀."""
        return self._boundaries[line](difference)

    def loop(self, sigma0: Floats, sigma1: Floats) -> LoopMomenta:
        """The loop momenta at these σ₀ and σ₁."""
        difference = sigma1 - sigma0
        rho2 = self.boundary(difference) - sigma0
        return LoopMomenta(self.energy_at(difference), rho2, self.mu[0] + sigma0, self.mu[1] + sigma1)

    def real_loop(self, difference: Floats, sigma0: Floats, *angles: Floats) -> LoopMomenta:
        """The same from σ₁ − σ₀ and σ₀, which is lowered to the boundary where q⃗ would be imaginary."""
        boundary = self.boundary(difference)
        sigma0 = np.minimum(sigma0, boundary)
        q0sq, q1sq = self.mu[0] + sigma0, self.mu[1] + (sigma0 + difference)
        return LoopMomenta(self.energy_at(difference), boundary - sigma0, q0sq, q1sq)

    def exact_loop(self, sigmas: Floats) -> LoopMomenta:
        """The loop momenta from the rows σ₀, σ₁ and σ₁ − σ₀. None of these is formed from the other two."""
        rho2 = by_nearer_line(sigmas, lambda line, difference, sigma: self.boundary(difference, line) - sigma)
        return LoopMomenta(
            self.energy_at(sigmas[2]), rho2, self.mu[0] + sigmas[0], self.mu[1] + sigmas[1], sigmas
        )
