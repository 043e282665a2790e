"""Power counting at large q: whether the glued loop converges, and in which orders of integration."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pygloop.core.errors import InputError
from pygloop.core.types import Floats
from pygloop.gluing.blobs.factors import Factor
from pygloop.gluing.frame import Frame, Loop

# A user's function is tried at these multiples of the typical |q|. Only the largest fall-off between two of
# them counts, so that neither a heavy mass nor rounding noise at the far end passes for a divergence.
TRIAL_SIZES = (1e2, 1e5, 1e8)
# Logarithms move a measured power by less than this.
LOGARITHMS = 0.45
# Nothing is gained by knowing that a function falls faster than this.
FASTEST = 12.0


@dataclass(frozen=True)
class Powers:
    """L·R·T falls as 1/|q|^`bulk` in a fixed direction, and as 1/t^`light_cone` along the light cone."""

    bulk: float
    light_cone: float

    @property
    def converges_absolutely(self) -> bool:
        """Along the light cone d⁴q/(σ₀σ₁) is dt dσ₀/σ₀."""
        return self.light_cone > 1 + LOGARITHMS

    @property
    def tail(self) -> float:
        """The energies beyond ±t add 1/t^tail. An odd power cancels between the two signs."""
        return self.bulk + (self.bulk % 2 == 1)


def count(factors: Sequence[Factor], lines: int, rank: int, frame: Frame, length: float) -> Powers:
    """The powers of a product, which is refused if it is ultraviolet divergent."""
    known = [factor.falloff or _measured(factor, frame, length) for factor in factors]
    powers = Powers(
        bulk=2 * lines - rank + sum(bulk for bulk, _ in known),
        light_cone=lines - rank + sum(light_cone for _, light_cone in known),
    )
    if powers.bulk <= 0:
        numerator = f" and a tensor of rank {rank}" if rank else ""
        raise InputError(
            f"the glued loop is ultraviolet divergent: with these blobs{numerator} it goes as "
            f"∫d⁴q/|q|^{4 + powers.bulk:g}. Subtract the divergence, in a blob or a tensor of your own"
        )
    return powers


def _measured(factor: Factor, frame: Frame, length: float) -> tuple[float, float]:
    size = length * np.array(TRIAL_SIZES)[:, None]
    direction = np.array([[0.36, -0.8, 0.6, -0.48], [0.48, 0.36, -0.64, -0.6], [0.8, -0.48, -0.48, 0.64]])

    def falloff(t: Floats, q0sq: Floats) -> float:
        t, q0sq = (np.broadcast_to(part, (len(size), 4)).ravel() for part in (t, q0sq))
        loop = Loop(t, t * t - q0sq, q0sq, q0sq + frame.tau - 2 * frame.energy * t)
        q = np.sqrt(loop.rho2) * np.tile(direction, len(size))
        with np.errstate(all="ignore"):
            values = np.abs(factor(loop, *(np.dot(vector, q) for vector in factor.vectors)))
            largest = values.reshape(len(size), -1).max(axis=1)
            slopes = np.diff(np.log(largest)) / -np.diff(np.log(size[:, 0]))
        power = min(FASTEST, float(np.nanmax(np.where(largest[1:] == 0, FASTEST, slopes), initial=-FASTEST)))
        return float(round(power)) if abs(power - round(power)) < LOGARITHMS else power

    t = size * np.array([0.3, -0.3, 0.5, -0.5])
    bulk = falloff(t, -(size**2))
    if frame.tau <= 0:
        return bulk, 0.0
    on_cone = -0.37 * length**2
    return bulk, min(falloff(t, np.array(on_cone)), falloff(t, on_cone - frame.tau + 2 * frame.energy * t))
