"""What the gluing needs to know of a blob: tree lines, and a factor that has no poles."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pygloop.core import context
from pygloop.core.types import Floats
from pygloop.gluing.kinematics import Frame, Loop, Numbers, Shell, threshold
from pygloop.kinematics import cayley
from pygloop.loops.convergent import c0, d0
from pygloop.loops.libraries.discovery import BackendError


class Factor(ABC):
    """A function of q with at most integrable singularities.

    Attributes:
        cost: The time of one value, in units of a triangle's.
        continues: Whether it is known at imaginary |q⃗|, and analytic in the half plane that leads there.
        falloff: The power of 1/|q| that bounds it as q grows in a fixed direction, and the power of 1/t as
            q grows along the light cone. None if that has to be found by trial.
    """

    cost: ClassVar[float] = 1.0

    @property
    def continues(self) -> bool:
        return False

    @property
    def falloff(self) -> tuple[int, int] | None:
        return None

    @property
    def vectors(self) -> Sequence[Sequence[float]]:
        """The k⃗, in the rest frame of P, through whose products with q⃗ it depends on the direction."""
        return ()

    @property
    def thresholds(self) -> Sequence[Shell]:
        return ()

    @abstractmethod
    def __call__(self, loop: Loop, *products: Floats) -> Numbers:
        """The values, given q⃗·k⃗ for each of `vectors`."""

    def anomalous_virtualities(self, t: Floats) -> list[Floats]:
        """The q² at energy `t` of its singularities other than `thresholds`, whatever the direction."""
        return []

    def anomalous_products(self, loop: Loop) -> list[Floats]:
        """The q⃗·k⃗, for the first of `vectors`, of its singularities other than `thresholds`."""
        return []


def _beside_singularities(
    function: Callable[..., Numbers], frame: Frame, loop: Loop, *products: Floats
) -> Numbers:
    """An invariant may round onto a mass shell or a Landau singularity, which is integrable but has no value.

    Such a point is found by halving the batch, and moved by no more than its rounding. What is refused there
    too is divergent everywhere.
    """
    count = len(loop.t)
    try:
        return function(loop, *products)
    except BackendError:
        if count > 1:
            halves = np.array_split(np.arange(count), 2)
            parts = ((loop.take(half), [product[half] for product in products]) for half in halves)
            return np.concatenate([_beside_singularities(function, frame, at, *rest) for at, rest in parts])
    # A virtuality of exactly 0 is moved to the rounding of τ, not to the smallest number there is.
    sizes = (np.abs(q) + mu + abs(frame.tau) * (q == 0) for q, mu in zip(loop[2:], frame.mu, strict=True))
    q0sq, q1sq = (q + 2 * np.spacing(size) for q, size in zip(loop[2:], sizes, strict=True))
    moved = (product - 4 * np.spacing(np.abs(product) + abs(frame.tau)) for product in products)
    return function(loop._replace(q0sq=q0sq, q1sq=q1sq), *moved)


@dataclass(frozen=True)
class TriangleFactor(Factor):
    """C0 with the lines a and b at P, a and c at q, and b and c at q − P."""

    frame: Frame
    masses: tuple[float, ...]

    @property
    def continues(self) -> bool:
        """Other libraries are not reliable at λ < 0 with timelike legs, and are kept to real momenta."""
        return context.current().backend == context.DEFAULT_BACKEND

    @property
    def falloff(self) -> tuple[int, int]:
        return 2, 1

    @property
    def thresholds(self) -> Sequence[Shell]:
        a, b, c = self.masses
        return self.frame.shell(0, threshold(a, c)), self.frame.shell(1, threshold(b, c))

    def __call__(self, loop: Loop, *products: Floats) -> Numbers:
        return _beside_singularities(self._values, self.frame, loop)

    def _values(self, loop: Loop) -> Numbers:
        return c0(self.frame.tau, loop.q1sq, loop.q0sq, *self.masses)

    def anomalous_virtualities(self, t: Floats) -> list[Floats]:
        a, b, c = self.masses
        tau = self.frame.tau
        gap = tau - 2 * self.frame.energy * t  # (q − P)² − q²
        return cayley.triangle(self.masses, (a + b - tau) / 2, ((a + c) / 2, -0.5), ((b + c - gap) / 2, -0.5))


@dataclass(frozen=True)
class BoxFactor(Factor):
    """D0 with the lines a, b, c, d in a ring. q enters between d and a, and the first leg between a and b.

    `shift` gives the invariant T = (q + k)² that cuts b and d. In the planar box the second leg comes next,
    and τ cuts a and c. In the crossed one q − P comes next, and U = Σp² − τ − T cuts a and c.
    """

    frame: Frame
    masses: tuple[float, ...]
    squares: tuple[float, ...]
    shift: Shell
    crossed_shift: Shell | None  # gives U

    cost = 5.0

    @property
    def falloff(self) -> tuple[int, int]:
        return (2, 1) if self.crossed_shift is None else (4, 2)

    @property
    def vectors(self) -> Sequence[Sequence[float]]:
        return (self.shift.vector,)

    @property
    def thresholds(self) -> Sequence[Shell]:
        a, b, c, d = self.masses
        shells = [self.frame.shell(0, threshold(a, d)), self.shift.with_mass(threshold(b, d))]
        if self.crossed_shift is None:
            return (*shells, self.frame.shell(1, threshold(c, d)))
        return (*shells, self.frame.shell(1, threshold(b, c)), self.crossed_shift.with_mass(threshold(a, c)))

    def __call__(self, loop: Loop, *products: Floats) -> Numbers:
        return _beside_singularities(self._values, self.frame, loop, *products)

    def _values(self, loop: Loop, product: Floats) -> Numbers:
        twice = 2 * product
        across = self.frame.tau if self.crossed_shift is None else self.crossed_shift.level(loop) + twice
        return d0(*self._legs(loop), across, self.shift.level(loop) - twice, *self.masses)

    def _legs(self, loop: Loop) -> tuple[Floats | float, Floats | float, Floats | float, Floats]:
        first, second = self.squares
        if self.crossed_shift is None:
            return first, second, loop.q1sq, loop.q0sq
        return first, loop.q1sq, second, loop.q0sq

    def anomalous_virtualities(self, t: Floats) -> list[Floats]:
        a, _, c, d = self.masses
        return [] if self.crossed_shift else TriangleFactor(self.frame, (a, c, d)).anomalous_virtualities(t)

    def anomalous_products(self, loop: Loop) -> list[Floats]:
        level = self.shift.level(loop)
        if self.crossed_shift is None:
            invariants = cayley.box(self.masses, self._legs(loop), self.frame.tau, 0.0)
        else:
            invariants = cayley.box(
                self.masses, self._legs(loop), level + self.crossed_shift.level(loop), -1.0
            )
        return [(level - invariant) / 2 for invariant in invariants]
