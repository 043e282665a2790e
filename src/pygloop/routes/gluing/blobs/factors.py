"""The factors of a glued integrand that have no poles, and the one-loop functions as such factors."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from pygloop.common import deadline
from pygloop.common.types import Floats
from pygloop.graphs.kinematics import cayley
from pygloop.graphs.kinematics.cayley import Reals
from pygloop.graphs.thresholds import threshold
from pygloop.oneloop import BackendError
from pygloop.oneloop.convergent import c0, d0
from pygloop.oneloop.general.points import PAIRS
from pygloop.routes.gluing.frame import Frame, LoopMomenta, Numbers, Shell

Components: TypeAlias = Sequence[Any] | Numbers  # x, y and z of q⃗, each a number or an array


@dataclass(frozen=True, kw_only=True)
class Factor(ABC):
    """A function of q with at most integrable singularities.

    Attributes:
        vectors: The k⃗, in the rest frame of P, through whose products with q⃗ it depends on the direction.
        cost: The time of one value, in units of a triangle's.
        has_continuation: Whether it is analytic for Im q² > 0 at fixed t, and known at imaginary |q⃗|.
        falloff: The power of 1/|q| that bounds it as q grows in a fixed direction, and the power of 1/t as
            q grows along the light cone. None if that has to be found by trial.
    """

    vectors: Sequence[Sequence[float]] = ()
    cost: float = 1.0
    has_continuation: bool = False
    falloff: tuple[int, int] | None = None

    @property
    @abstractmethod
    def thresholds(self) -> Sequence[Shell]:
        """The shells on which it has a branch point."""

    @abstractmethod
    def __call__(self, loop: LoopMomenta, q: Components) -> Numbers:
        """The values, for q⃗ in the basis of `vectors`."""

    def products(self, q: Components) -> list[Floats]:
        return [k[0] * q[0] + k[1] * q[1] + k[2] * q[2] for k in self.vectors]


@dataclass(frozen=True)
class OneLoopFactor(Factor):
    """C0 or D0, some of whose invariants depend on q.

    A triangle has the lines a and b at P, a and c at q, and b and c at q − P.

    A box has the lines a, b, c, d in a loop. q enters between d and a, and the first leg between a and b.
    `shifts` has the shell of q and each leg together. The first gives the invariant T that cuts b and d. In
    the planar box the second leg comes next, and τ cuts a and c. In the `crossed` one q − P comes next, and
    the second shift gives the invariant U that cuts a and c.
    """

    frame: Frame
    masses: tuple[complex, ...]
    shifts: tuple[Shell, ...] = ()
    crossed: bool = False

    def _invariants(self, line0: Any, line1: Any, *across: Any) -> dict[tuple[int, int], Any]:
        """All invariants by the two lines that each cuts, from those that depend on q or their shells."""
        tau, legs = self.frame.tau, [shift.square for shift in self.shifts]
        if not legs:
            invariants = [tau, line1, line0]
        elif self.crossed:
            invariants = [legs[0], line1, legs[1], line0, across[1], across[0]]
        else:
            invariants = [*legs, line1, line0, tau, across[0]]
        return dict(zip(PAIRS[len(self.masses)], invariants, strict=True))

    @property
    def fixed_invariants(self) -> dict[tuple[int, int], float]:
        """Those that do not depend on q."""
        cuts = self._invariants(*self.frame.glued, *self.shifts).items()
        return {pair: value for pair, value in cuts if not isinstance(value, Shell)}

    @property
    def thresholds(self) -> Sequence[Shell]:
        cuts, m = self._invariants(*self.frame.glued, *self.shifts).items(), self.masses
        return [shell.with_mass(threshold(m[i], m[j])) for (i, j), shell in cuts if isinstance(shell, Shell)]

    def _across(self, loop: LoopMomenta, product: Reals = 0.0) -> list[Floats]:
        """T, and U for a crossed box, given q⃗·k⃗ for the first leg. The second leg has the opposite k⃗."""
        signs = (-2, 2) if self.crossed else (-2,)
        return [shift.isotropic(loop) + n * product for shift, n in zip(self.shifts, signs, strict=False)]

    def anomalous_virtualities(self, t: Floats) -> list[Floats]:
        """The q² at energy `t` where the triangle at P is singular. A planar box has it with b left out."""
        if self.crossed:
            return []
        a, b, c = masses = [mass.real for mass in (self.masses[0], *self.masses[-2:])]
        tau = self.frame.tau
        gap = tau - 2 * self.frame.energy * t  # (q − P)² − q²
        return cayley.triangle(masses, (a + b - tau) / 2, ((a + c) / 2, -0.5), ((b + c - gap) / 2, -0.5))

    def anomalous_products(self, loop: LoopMomenta) -> list[Floats]:
        """The q⃗·k⃗ at which a box has singularities other than its `thresholds`."""
        means = self._across(loop)
        legs = list(self._invariants(loop.q0sq, loop.q1sq, *means).values())[:4]
        across, slope = (means[0] + means[1], -1.0) if self.crossed else (self.frame.tau, 0.0)
        return [(means[0] - t) / 2 for t in cayley.box([m.real for m in self.masses], legs, across, slope)]

    def __call__(self, loop: LoopMomenta, q: Components) -> Numbers:
        invariants = self._invariants(loop.q0sq, loop.q1sq, *self._across(loop, *self.products(q)))
        return self._values([self._off_shell(x, pair) for pair, x in invariants.items()])

    def _off_shell(self, invariant: Reals, pair: tuple[int, int]) -> Reals:
        """Keep an invariant that depends on q from rounding onto a mass shell beside a massless line.

        The function may have a logarithm there, which is integrable. Exactly on the shell it is
        infrared divergent, and has no value.
        """
        first, second = self.masses[pair[0]], self.masses[pair[1]]
        if (first and second) or not isinstance(invariant, np.ndarray):
            return invariant
        step = math.ulp(abs(first + second) or self.frame.tau)
        return np.where(invariant == first + second, invariant + step, invariant)

    def _values(self, invariants: Sequence[Reals]) -> Numbers:
        """The function, also where a point rounds onto a Landau singularity, which is integrable.

        The backend refuses such a point. It is found by halving the batch, and moved by its rounding error.
        If it is refused there too, the blob is infinite for every q.
        """
        function: Callable[..., Numbers] = d0 if self.shifts else c0
        try:
            return function(*invariants, *self.masses)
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
        return function(*moved, *self.masses)
