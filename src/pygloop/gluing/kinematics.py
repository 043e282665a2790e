"""Four-vectors, the rest frame of the cut's momentum P, and the loop momentum q in that frame."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pygloop.core import checks
from pygloop.core.errors import InputError
from pygloop.core.types import Floats

FourVector: TypeAlias = tuple[float, ...]
Numbers: TypeAlias = NDArray[Any]  # real, or complex where |q⃗| is imaginary

# Relative to the largest component squared: what arithmetic leaves of a square that is meant to be 0 ...
LIGHT_LIKE = 1e-14
# ... and how far two typed statements of one invariant may differ.
AGREEMENT = 1e-9


def four_vector(name: str, value: object) -> FourVector:
    if isinstance(value, str) or not isinstance(value, Iterable):
        raise TypeError(f"{name} = {value!r} must be a four-vector (E, px, py, pz)")
    vector = tuple(checks.real(f"{name}[{i}]", part) for i, part in enumerate(value))
    if len(vector) != 4:
        raise InputError(f"{name} = {vector} has {len(vector)} components: give (E, px, py, pz)")
    return vector


def dot(p: Any, q: Any) -> Any:
    """The Minkowski product, over the first index."""
    return p[0] * q[0] - p[1] * q[1] - p[2] * q[2] - p[3] * q[3]


def size(vectors: Iterable[FourVector]) -> float:
    """The largest component squared, which sets the rounding error of every invariant."""
    return max(abs(part) for vector in vectors for part in vector) ** 2


def square(p: FourVector) -> float:
    """p², and exactly 0 if it is 0 up to rounding."""
    value = float(dot(p, p))
    return 0.0 if abs(value) <= LIGHT_LIKE * size([p]) else value


def threshold(*masses: float) -> float:
    """(Σ m)² for the given squared masses, with no rounding if only one of them is not 0."""
    massive = [mass for mass in masses if mass > 0]
    return massive[0] if len(massive) == 1 else sum(map(math.sqrt, massive)) ** 2.0


class Loop(NamedTuple):
    """A batch of loop momenta, up to their direction: q = (t, q⃗) in the rest frame of P."""

    t: Floats
    rho2: Floats  # q⃗² = λ(τ, q², (q − P)²)/(4τ)
    q0sq: Floats  # q²
    q1sq: Floats  # (q − P)²

    def take(self, index: NDArray[Any]) -> Loop:
        return Loop(*(part[index] for part in self))


@dataclass(frozen=True)
class Shell:
    """The surface (q + k)² = mass, where a line goes on shell or a blob has a threshold."""

    energy: float
    vector: tuple[float, ...]  # k⃗
    square: float  # k², kept apart so that a light-like k is exactly so
    mass: float = 0.0

    @property
    def momentum(self) -> float:
        return math.hypot(*self.vector)

    def level(self, loop: Loop) -> Floats:
        """A in (q + k)² − mass = A − 2 q⃗·k⃗."""
        return loop.q0sq + (self.square - self.mass) + 2 * self.energy * loop.t

    def extremes(self, loop: Loop) -> Floats:
        """The product of (q + k)² − mass at q⃗ along k⃗ and against it, with the t² terms cancelled by hand."""
        rest = loop.q0sq + (self.square - self.mass)
        mixed = (rest * self.energy + loop.t * self.square) * loop.t + loop.q0sq * self.momentum**2
        return rest * rest + 4 * mixed

    def with_mass(self, mass: float) -> Shell:
        return Shell(self.energy, self.vector, self.square, mass)

    def along(self, vector: Iterable[float]) -> Shell:
        """The same shell about another k⃗ of the same length."""
        return Shell(self.energy, tuple(map(float, vector)), self.square, self.mass)


def invariants(ring: Sequence[Shell]) -> Floats:
    """The matrix (kᵢ − kⱼ)², with 0 for what is light-like up to rounding."""
    k = np.array([(shell.energy, *shell.vector) for shell in ring])
    squares = np.array([shell.square for shell in ring])
    matrix = np.add.outer(squares, squares) - 2 * (k * [1, -1, -1, -1]) @ k.T
    np.fill_diagonal(matrix, 0.0)
    return np.where(np.abs(matrix) <= 10 * LIGHT_LIKE * np.abs(k).max() ** 2, 0.0, matrix)


@dataclass(frozen=True)
class Frame:
    """The cut: τ = P², the glued squared masses, and P in the user's frame."""

    tau: float
    mu: tuple[float, ...]
    total: FourVector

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

    def shell(
        self, line: int, mass: float, leg: Iterable[float] = (0, 0, 0, 0), leg_square: float = 0
    ) -> Shell:
        """(q + leg)² = mass for `line` 0, and (q − P + leg)² = mass for `line` 1."""
        energy, *vector = map(float, self.at_rest(leg))
        if math.hypot(*vector) <= LIGHT_LIKE * abs(energy):
            vector = [0.0, 0.0, 0.0]
        if line == 1:
            leg_square += self.tau - 2 * self.energy * energy
            energy -= self.energy
        return Shell(energy, tuple(vector), leg_square, mass)

    @cached_property
    def glued(self) -> tuple[Shell, ...]:
        return tuple(self.shell(line, mass) for line, mass in enumerate(self.mu))

    def energy_at(self, difference: Floats) -> Floats:
        """t at σ₁ − σ₀ = `difference`."""
        return (self.tau + (self.mu[0] - self.mu[1]) - difference) / (2 * self.energy)

    def difference_at(self, t: float) -> float:
        return self.tau + (self.mu[0] - self.mu[1]) - 2 * self.energy * t

    def edge(self, difference: Floats) -> Floats:
        """The σ₀ at which q⃗ = 0: t² − μ₀, as a product that keeps its digits near t = ±m₀."""
        mass = math.sqrt(self.mu[0])
        return (
            (difference - self.difference_at(mass))
            * (difference - self.difference_at(-mass))
            / (4 * self.tau)
        )

    def loop(self, sigma0: Floats, sigma1: Floats) -> Loop:
        difference = sigma1 - sigma0
        rho2 = self.edge(difference) - sigma0
        return Loop(self.energy_at(difference), rho2, self.mu[0] + sigma0, self.mu[1] + sigma1)
