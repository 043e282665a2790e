"""Power counting at large q: whether the glued loop converges, in which orders, and how far out it matters.

The built-in blobs know their powers. A user's function is sampled from the scale of the other lines up to
10³⁰ times that in q², since it may have heavy masses of its own.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from pygloop.common.errors import InputError
from pygloop.common.types import Floats
from pygloop.routes.gluing.angles.product import BlobProduct
from pygloop.routes.gluing.blobs.user import UserFactor
from pygloop.routes.gluing.frame import Frame, LoopMomenta, Numbers

# The functions are sampled at these |q|, in units of the typical one.
PER_DECADE = 2
SIZES = 10 ** (np.arange(15 * PER_DECADE + 1) / PER_DECADE)
# A power is the slope over SPAN samples. Its first estimate is the steeper of the slopes from the two STARTS,
# or the slope from the first alone if rounding noise sets in before the second span ends.
SPAN = 3 * PER_DECADE
STARTS = (2 * PER_DECADE, 5 * PER_DECADE)
# Runs reach this many samples, so a function that raises within them is at fault.
REQUIRED = STARTS[-1] + SPAN + 1
# A value is rounding noise if it changes by the share NOISE when q changes by the share NUDGE.
NUDGE, NOISE = 1e-7, 1e-2
# Logarithms change a measured power by less than this, so it is rounded to an integer within that.
LOGARITHMS = 0.45
# A steeper fall-off counts as this power.
FASTEST = 12.0
# The methods find any structure within this many times the typical |q| without being told of it.
NEAR_REGION = 30.0
# A decade that holds less than this share of the integral does not matter.
NEGLIGIBLE_DECADE = 1e-10
# At the loosest tolerance, quadrature may end a tail where it falls below this share of its peak.
DIP = 3e-2

# The directions of q⃗, and t/|q| for spacelike and for timelike q. The opposite of each q is tried too.
_DIRECTIONS = np.array([[0.36, 0.6, -0.8, -0.48], [0.48, -0.64, 0.36, -0.6], [0.8, -0.48, -0.48, 0.64]])
_ENERGIES = np.array([0.3, 0.5, 1.3, -2.1])
_VIRTUALITY = 0.931  # |q²|/|q|². A round number might be a threshold of the user's
# The virtualities that are held fixed along the light cone, in units of the typical one.
_ON_CONE = np.array([-0.37, 3.1])


@dataclass(frozen=True)
class Ultraviolet:
    """L·R·T falls as 1/|q|^`bulk` in a fixed direction, and as 1/t^`light_cone` along the light cone."""

    bulk: float
    light_cone: float
    # The rest is for a user's function only.
    lengths: tuple[float, ...] = ()  # the |q| that were sampled
    contributions: tuple[float, ...] = ()  # about what the momenta around each add to the integral
    heavy_scales: tuple[float, ...] = ()  # the large |q| at which that begins to fall: heavy masses or cuts

    @property
    def converges_absolutely(self) -> bool:
        """Along the light cone d⁴q/(σ₀σ₁) is dt dσ₀/σ₀."""
        return self.light_cone > 1 + LOGARITHMS

    @property
    def tail(self) -> float:
        """The energies beyond ±t add 1/t^tail to the integral. An odd power cancels between the signs."""
        return self.bulk + (self.bulk % 2 == 1)

    @property
    def hidden_scales(self) -> tuple[float, ...]:
        """The heavy scales behind a dip of the integrand, where quadrature might end its tail too soon."""
        contributions = np.array(self.contributions)
        is_behind = np.logical_or.accumulate(contributions < DIP * contributions.max(initial=0.0))
        return tuple(at for at in self.heavy_scales if is_behind[self.lengths.index(at)])

    def contribution_beyond(self, length: float) -> float:
        """About what the momenta beyond this |q| add to the integral, with its factor left out."""
        ratio = 10 ** (0.5 / PER_DECADE)  # each size stands for those within this ratio of it
        return sum(
            part for at, part in zip(self.lengths, self.contributions, strict=True) if at * ratio > length
        )


def count_powers(product: BlobProduct, lines: Sequence[complex], frame: Frame, length: float) -> Ultraviolet:
    """Count the powers of L·R·T, and refuse it if it is ultraviolet divergent.

    `lines` are the squared masses of its tree lines, and `length` is the typical |q|.
    """
    known = [factor.falloff for factor in product.factors if factor.falloff]
    bulk: float = 2 * len(lines) - product.rank + sum(power for power, _ in known)
    light_cone: float = len(lines) - product.rank + sum(power for _, power in known)
    if not product.user_factors:
        return Ultraviolet(_convergent(bulk, product), light_cone)

    factors, sizes = product.user_factors, length * SIZES[:, None]
    with np.errstate(all="ignore"):
        is_timelike = (np.abs(_ENERGIES) > 1) & (frame.tau > 0)
        t = sizes * np.where(is_timelike, _ENERGIES, np.fmod(_ENERGIES, 1))
        virtuality = sizes**2 * np.where(is_timelike, _VIRTUALITY, -_VIRTUALITY)
        values = _sampled(factors, frame, t, virtuality)
        first, last = (bulk + power for power in _falloffs(values))
        contributions = _contributions(product, values, lines, _momenta(frame, t, virtuality), sizes)
        if frame.tau > 0:
            t, fixed = sizes * (2.9 + np.abs(_ENERGIES[:2])), length**2 * _ON_CONE
            cones = (_sampled(factors, frame, t, fixed, line) for line in (0, 1))
            light_cone += min(power for cone in cones for power in _falloffs(cone))

    matters = contributions > NEGLIGIBLE_DECADE * contributions.sum()
    # The last slope counts if a heavy mass delays the fall-off, or if a term that does not fall takes over.
    bulk = _convergent(last if first <= 0 or (last <= 0 and matters[-1:].any()) else first, product)
    is_flat = matters & (
        contributions * 10 ** (LOGARITHMS / PER_DECADE) > np.append(np.inf, contributions[:-1])
    )
    ends = is_flat & ~np.append(is_flat[1:], False) & (SIZES[: len(contributions)] > NEAR_REGION)
    lengths = sizes[: len(contributions), 0]
    return Ultraviolet(
        bulk, light_cone, *(tuple(part.tolist()) for part in (lengths, contributions, lengths[ends]))
    )


def _convergent(bulk: float, product: BlobProduct) -> float:
    if bulk <= 0:
        numerator = f" and a tensor of rank {product.rank}" if product.rank else ""
        raise InputError(
            f"the glued loop is ultraviolet divergent: with these blobs{numerator} it goes as "
            f"∫d⁴q/|q|^{4 + bulk:g}. Subtract the divergence, in a blob or a tensor of your own"
        )
    return bulk


def _momenta(frame: Frame, t: Floats, virtuality: Floats, line: int = 0) -> tuple[LoopMomenta, Floats]:
    """q and q⃗ for each size, direction and sign in turn. `virtuality` is that of this glued line."""
    directions = np.multiply.outer(_DIRECTIONS[:, : t.shape[1]], [1, -1]).reshape(3, -1)
    virtuality = np.repeat(virtuality, 2)
    t = np.multiply.outer(t, [1, -1]).ravel()
    gap = frame.tau - 2 * math.copysign(frame.energy, frame.tau) * t
    q0sq, q1sq = (virtuality - gap, virtuality) if line else (virtuality, virtuality + gap)
    loop = LoopMomenta(t, np.maximum(t * t - q0sq, 0.0), q0sq, q1sq)
    return loop, np.sqrt(loop.rho2) * np.tile(directions, len(t) // directions.shape[1])


def _sampled(
    factors: Sequence[UserFactor], frame: Frame, t: Floats, virtuality: Floats, line: int = 0
) -> Numbers:
    """The product of the factors, with a row for each |q|, and a copy of it in which noise is NaN."""
    virtuality = np.broadcast_to(virtuality, t.shape)

    def at(rows: slice, columns: slice = slice(None), nudge: float = 1.0, checked: bool = False) -> Numbers:
        energies = t[rows, columns]
        loop, q = _momenta(frame, energies * nudge, virtuality[rows, columns] * nudge**2, line)
        calls = ((f if checked else f.unchecked)(loop, q) for f in factors)
        return np.reshape(math.prod(calls), (len(energies), -1))

    values, nudged = (np.full((len(t), 2 * count), np.nan, complex) for count in (t.shape[1], 1))
    near, far = slice(REQUIRED), slice(REQUIRED, None)
    values[near], nudged[near] = at(near), at(near, slice(1), 1 + NUDGE)
    if not np.isfinite(values[: STARTS[-1] + 1]).all():
        at(slice(STARTS[-1] + 1), checked=True)  # which raises, and names the function
    with suppress(Exception):  # as a table raises beyond its range
        values[far], nudged[far] = at(far), at(far, slice(1), 1 + NUDGE)
    is_smooth = np.abs(nudged - values[:, :2]).max(axis=1) <= NOISE * np.abs(values).max(axis=1)
    is_smooth &= np.isfinite(values).all(axis=1)
    # Noise sets in only at large |q|. A function that is as sensitive at smaller |q| merely oscillates.
    is_trusted = np.logical_and.accumulate(is_smooth | (np.arange(len(t)) <= STARTS[-1]))
    return np.array([values, np.where(is_trusted[:, None], values, np.nan)])


def _falloffs(sampled: Numbers) -> tuple[float, float]:
    """The power of 1/|q| with which the values fall at first, and at the largest |q| that has no noise."""
    every, trusted = np.abs(sampled).max(axis=2)
    last = max([STARTS[-1], *np.flatnonzero(np.isfinite(trusted))]) - SPAN

    def power(*starts: int) -> float:
        near, far = every[list(starts)], every[np.add(starts, SPAN)]
        slopes = np.where(far == 0, FASTEST, np.log10(near / far) * PER_DECADE / SPAN)
        found = min(FASTEST, float(np.nanmax(slopes, initial=-FASTEST)))
        return float(round(found)) if abs(found - round(found)) < LOGARITHMS else found

    return power(*STARTS[: 1 + (last >= STARTS[-1])]), power(last)


def _contributions(
    product: BlobProduct,
    sampled: Numbers,
    lines: Sequence[complex],
    momenta: tuple[LoopMomenta, Floats],
    sizes: Floats,
) -> Floats:
    """∫ d ln q² L·R·T around each |q|. The part that is odd in q cancels, and the rest is bounded."""
    (loop, q), values = momenta, sampled[1]
    if product.tensor:
        values = values * product.tensor(loop.t, *q).reshape(values.shape)
    even = np.abs(values[:, ::2] + values[:, 1::2]).max(axis=1) / 2
    squares = sizes[:, 0] ** 2
    for factor in product.factors:
        if factor.falloff:  # with the two logarithms that it may have
            even *= (1 + np.log(SIZES) ** 2) / squares ** (factor.falloff[0] / 2)
    even /= math.prod((squares + abs(mass) for mass in lines), start=np.ones(len(squares)))
    trusted = even[: np.flatnonzero(np.isfinite(even)).max(initial=-1) + 1]
    return np.asarray(np.nan_to_num(trusted) * math.log(100) / PER_DECADE)
