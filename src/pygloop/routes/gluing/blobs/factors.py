"""The factors of a glued integrand that have no poles, and the one-loop functions as such factors."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pygloop.common import deadline
from pygloop.common.types import Floats
from pygloop.graphs.kinematics import cayley
from pygloop.graphs.thresholds import threshold
from pygloop.oneloop import BackendError
from pygloop.oneloop.convergent import c0, d0
from pygloop.routes.gluing.frame import Frame, LoopMomenta, Numbers, Shell


class Factor(ABC):
    """A function of q with at most integrable singularities.

    Attributes:
        cost: The time of one value, in units of a triangle's.
        has_continuation: Whether it is analytic for Im q² > 0 at fixed t, and known at imaginary |q⃗|.
        falloff: The power of 1/|q| that bounds it as q grows in a fixed direction, and the power of 1/t as
            q grows along the light cone. None if that has to be found by trial.
    """

    cost: ClassVar[float] = 1.0
    has_continuation: ClassVar[bool] = False
    falloff: ClassVar[tuple[int, int] | None] = None

    @property
    def vectors(self) -> Sequence[Sequence[float]]:
        """The k⃗, in the rest frame of P, through whose products with q⃗ it depends on the direction."""
        return ()

    @property
    def thresholds(self) -> Sequence[Shell]:
        return ()

    @abstractmethod
    def __call__(self, loop: LoopMomenta, *products: Floats) -> Numbers:
        """The values, given q⃗·k⃗ for each of `vectors`."""

    def anomalous_virtualities(self, t: Floats) -> list[Floats]:
        """The q² at energy `t` of its singularities other than `thresholds`, whatever the direction."""
        return []

    def anomalous_products(self, loop: LoopMomenta) -> list[Floats]:
        """The q⃗·k⃗, for the first of `vectors`, of its singularities other than `thresholds`."""
        return []


@dataclass(frozen=True)
class OneLoopFactor(Factor):
    """C0 or D0, some of whose invariants depend on q."""

    frame: Frame
    masses: tuple[complex, ...]

    function: ClassVar[Callable[..., Numbers]]
    pairs: ClassVar[tuple[tuple[int, int], ...]]  # the two lines that each invariant cuts

    @abstractmethod
    def _invariants(self, q0sq: Floats, q1sq: Floats, *across: Floats) -> tuple[Floats | float, ...]:
        """The arguments of `function`. `across` are those that depend on the direction of q⃗."""

    def _across(self, loop: LoopMomenta, *products: Floats) -> tuple[Floats, ...]:
        return ()

    @property
    def real_masses(self) -> tuple[float, ...]:
        return tuple(mass.real for mass in self.masses)

    def fixed_invariants(self) -> dict[tuple[int, int], float]:
        """The invariants that do not depend on q, by the pair of lines that each cuts."""
        found = zip(self.pairs, self._invariants(*np.empty((4, 0))), strict=True)
        return {pair: value for pair, value in found if not isinstance(value, np.ndarray)}

    def __call__(self, loop: LoopMomenta, *products: Floats) -> Numbers:
        invariants = self._invariants(loop.q0sq, loop.q1sq, *self._across(loop, *products))
        return self._values(
            [self._off_shell(x, pair) for x, pair in zip(invariants, self.pairs, strict=True)]
        )

    def _off_shell(self, invariant: Floats | float, pair: tuple[int, int]) -> Floats | float:
        """Keep an invariant that depends on q from rounding onto a mass shell beside a massless line.

        The function may have a logarithm there, which is integrable. Exactly on the shell it is
        infrared divergent, and has no value.
        """
        first, second = self.masses[pair[0]], self.masses[pair[1]]
        if not (first and second) and isinstance(invariant, np.ndarray):
            on_shell = invariant == first + second
            if on_shell.any():
                return np.where(
                    on_shell, invariant + math.ulp(abs(first + second) or self.frame.tau), invariant
                )
        return invariant

    def _values(self, invariants: Sequence[Floats | float]) -> Numbers:
        """The function, also where a point rounds onto a Landau singularity, which is integrable.

        The backend refuses such a point. It is found by halving the batch, and moved by its rounding error.
        If it is refused there too, the blob is infinite for every q.
        """
        try:
            return type(self).function(*invariants, *self.masses)
        except BackendError:
            if (count := max(map(np.size, invariants))) > 1:
                deadline.check()
                halves = slice(count // 2), slice(count // 2, None)
                parts = ([x[half] if isinstance(x, np.ndarray) else x for x in invariants] for half in halves)
                return np.concatenate([self._values(part) for part in parts])
        size = max(map(abs, (self.frame.tau, *self.frame.mu)))
        moved = (
            x + (2 + i) * np.spacing(np.abs(x) + size) if isinstance(x, np.ndarray) else x
            for i, x in enumerate(invariants)
        )
        return type(self).function(*moved, *self.masses)


@dataclass(frozen=True)
class TriangleFactor(OneLoopFactor):
    """C0 with the lines a and b at P, a and c at q, and b and c at q − P."""

    function = c0
    pairs = ((0, 1), (1, 2), (0, 2))
    has_continuation = True
    falloff = 2, 1

    @property
    def thresholds(self) -> Sequence[Shell]:
        (a, b, c), (line0, line1) = self.masses, self.frame.glued
        return line0.with_mass(threshold(a, c)), line1.with_mass(threshold(b, c))

    def _invariants(self, q0sq: Floats, q1sq: Floats, *across: Floats) -> tuple[Floats | float, ...]:
        return self.frame.tau, q1sq, q0sq

    def anomalous_virtualities(self, t: Floats) -> list[Floats]:
        a, b, c = masses = self.real_masses
        tau = self.frame.tau
        gap = tau - 2 * self.frame.energy * t  # (q − P)² − q²
        return cayley.triangle(masses, (a + b - tau) / 2, ((a + c) / 2, -0.5), ((b + c - gap) / 2, -0.5))


@dataclass(frozen=True)
class BoxFactor(OneLoopFactor):
    """D0 with the lines a, b, c, d in a loop. q enters between d and a, and the first leg between a and b.

    `shifts` has the shell of q and each leg together. The first gives the invariant T that cuts b and d. In
    the planar box the second leg comes next, and τ cuts a and c. In the `crossed` one q − P comes next, and
    the second shift gives the invariant U that cuts a and c.
    """

    shifts: tuple[Shell, ...]

    crossed = False
    cost = 5.0
    function = d0
    pairs = ((0, 1), (1, 2), (2, 3), (0, 3), (0, 2), (1, 3))
    falloff = 2, 1

    @property
    def vectors(self) -> Sequence[Sequence[float]]:
        return (self.shifts[0].vector,)

    @property
    def thresholds(self) -> Sequence[Shell]:
        (a, b, c, d), (line0, line1) = self.masses, self.frame.glued
        shells = line0.with_mass(threshold(a, d)), self.shifts[0].with_mass(threshold(b, d))
        if self.crossed:
            return (*shells, line1.with_mass(threshold(b, c)), self.shifts[1].with_mass(threshold(a, c)))
        return (*shells, line1.with_mass(threshold(c, d)))

    def _across(self, loop: LoopMomenta, *products: Floats) -> tuple[Floats, ...]:
        twice = 2 * products[0]
        t = self.shifts[0].isotropic(loop) - twice
        return (t, self.shifts[1].isotropic(loop) + twice) if self.crossed else (t,)

    def _invariants(self, q0sq: Floats, q1sq: Floats, *across: Floats) -> tuple[Floats | float, ...]:
        first, second = (shift.square for shift in self.shifts)
        if self.crossed:
            return first, q1sq, second, q0sq, across[1], across[0]
        return first, second, q1sq, q0sq, self.frame.tau, across[0]

    def anomalous_virtualities(self, t: Floats) -> list[Floats]:
        a, _, c, d = self.masses
        return [] if self.crossed else TriangleFactor(self.frame, (a, c, d)).anomalous_virtualities(t)

    def anomalous_products(self, loop: LoopMomenta) -> list[Floats]:
        means = self._across(loop, np.zeros_like(loop.t))
        legs = self._invariants(loop.q0sq, loop.q1sq, *means)[:4]
        across, slope = (means[0] + means[1], -1.0) if self.crossed else (self.frame.tau, 0.0)
        return [(means[0] - t) / 2 for t in cayley.box(self.real_masses, legs, across, slope)]


class CrossedBoxFactor(BoxFactor):
    crossed = True
    falloff = 4, 2
