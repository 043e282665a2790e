"""Power counting at large q: whether the glued loop converges, in which orders, and how far out it matters.

The built-in blobs know their powers. A user's function is followed from the scale of the other lines to
10³⁰ times that in q², since it may have heavy masses of its own.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from pygloop.common.errors import InputError
from pygloop.common.types import Floats
from pygloop.routes.gluing.angles.product import Product
from pygloop.routes.gluing.blobs.own import OwnFactor
from pygloop.routes.gluing.frame import Frame, Loop, Numbers

# The |q| that are tried, as multiples of the typical one.
PER_DECADE = 2
SIZES = 10 ** (np.arange(15 * PER_DECADE + 1) / PER_DECADE)
# A power is measured over so many of them, and at first from these. The larger fall-off of the two counts,
# unless rounding noise has set in before the end of the second.
SPAN = 3 * PER_DECADE
STARTS = (2 * PER_DECADE, 5 * PER_DECADE)
# Up to here, which is as far as any run goes, a function must not fail.
REQUIRED = STARTS[-1] + SPAN + 1
# Values that move by the second share when q moves by the first are rounding noise.
NUDGE, NOISE = 1e-7, 1e-2
# Logarithms move a measured power by less than this.
LOGARITHMS = 0.45
# Nothing is gained by knowing that a function falls faster than this.
FASTEST = 12.0
# The methods find by themselves what lies within this many times the typical |q|.
NEAR = 30.0
# A decade that holds less than this share of the integral does not matter.
NEGLIGIBLE = 1e-10
# Gains below this share of the largest may pass for the end of a tail, at the loosest tolerance.
DIP = 3e-2

# The directions of q⃗, and t/|q| for spacelike and for timelike q. The opposite of each q is tried too.
_DIRECTIONS = np.array([[0.36, 0.6, -0.8, -0.48], [0.48, -0.64, 0.36, -0.6], [0.8, -0.48, -0.48, 0.64]])
_ENERGIES = np.array([0.3, 0.5, 1.3, -2.1])
# The virtualities that stay fixed along the light cone, as multiples of the typical one.
_ON_CONE = np.array([-0.37, 3.1])


@dataclass(frozen=True)
class Powers:
    """L·R·T falls as 1/|q|^`bulk` in a fixed direction, and as 1/t^`light_cone` along the light cone."""

    bulk: float
    light_cone: float
    # Only with a user's function: the |q| that were tried, and about what the integral gains at each.
    lengths: tuple[float, ...] = ()
    gains: tuple[float, ...] = ()
    distant: tuple[float, ...] = ()  # those far out at which the gains begin to fall: heavy masses or cuts

    @property
    def converges_absolutely(self) -> bool:
        """Along the light cone d⁴q/(σ₀σ₁) is dt dσ₀/σ₀."""
        return self.light_cone > 1 + LOGARITHMS

    @property
    def tail(self) -> float:
        """The energies beyond ±t add 1/t^tail. An odd power cancels between the two signs."""
        return self.bulk + (self.bulk % 2 == 1)

    @property
    def hidden(self) -> tuple[float, ...]:
        """Those of `distant` behind a dip of the gains, where quadrature might stop following a tail."""
        gains = np.array(self.gains)
        is_behind = np.logical_or.accumulate(gains < DIP * gains.max(initial=0.0))
        return tuple(at for at in self.distant if is_behind[self.lengths.index(at)])

    def beyond(self, length: float) -> float:
        """About what the momenta beyond this |q| add to the integral, with its factor left out."""
        ratio = 10 ** (0.5 / PER_DECADE)  # each size stands for those within this ratio of it
        return sum(gain for at, gain in zip(self.lengths, self.gains, strict=True) if at * ratio > length)


def count(product: Product, lines: Sequence[complex], frame: Frame, length: float) -> Powers:
    """The powers of a product, which is refused if it is ultraviolet divergent.

    `lines` are the squared masses of its tree lines, and `length` is the typical |q|.
    """
    known = [factor.falloff for factor in product.factors if factor.falloff]
    bulk: float = 2 * len(lines) - product.rank + sum(power for power, _ in known)
    light_cone: float = len(lines) - product.rank + sum(power for _, power in known)
    if not product.own:
        return Powers(_convergent(bulk, product), light_cone)

    factors, sizes = [factor for factor, _ in product.own], length * SIZES[:, None]
    with np.errstate(all="ignore"):
        is_timelike = (np.abs(_ENERGIES) > 1) & (frame.tau > 0)
        t = sizes * np.where(is_timelike, _ENERGIES, np.fmod(_ENERGIES, 1))
        virtuality = sizes**2 * np.where(
            is_timelike, 0.931, -0.931
        )  # no round number, which may be a threshold
        values = _followed(factors, frame, t, virtuality)
        first, last = (bulk + power for power in _falloffs(values))
        gains = _gains(product, values, lines, _momenta(frame, t, virtuality), sizes)
        if frame.tau > 0:
            t, fixed = sizes * (2.9 + np.abs(_ENERGIES[:2])), length**2 * _ON_CONE
            cones = (_followed(factors, frame, t, fixed, line) for line in (0, 1))
            light_cone += min(power for cone in cones for power in _falloffs(cone))

    matters = gains > NEGLIGIBLE * gains.sum()
    # A heavy mass keeps a function from falling at first. A term that is left over stops it in the end.
    bulk = _convergent(last if first <= 0 or (last <= 0 and matters[-1:].any()) else first, product)
    is_flat = matters & (gains * 10 ** (LOGARITHMS / PER_DECADE) > np.append(np.inf, gains[:-1]))
    ends = is_flat & ~np.append(is_flat[1:], False) & (SIZES[: len(gains)] > NEAR)
    lengths = sizes[: len(gains), 0]
    return Powers(bulk, light_cone, *(tuple(part.tolist()) for part in (lengths, gains, lengths[ends])))


def _convergent(bulk: float, product: Product) -> float:
    if bulk <= 0:
        numerator = f" and a tensor of rank {product.rank}" if product.rank else ""
        raise InputError(
            f"the glued loop is ultraviolet divergent: with these blobs{numerator} it goes as "
            f"∫d⁴q/|q|^{4 + bulk:g}. Subtract the divergence, in a blob or a tensor of your own"
        )
    return bulk


def _momenta(frame: Frame, t: Floats, virtuality: Floats, line: int = 0) -> tuple[Loop, Floats]:
    """q and q⃗ for each size, direction and sign in turn. `virtuality` is that of this glued line."""
    directions = np.multiply.outer(_DIRECTIONS[:, : t.shape[1]], [1, -1]).reshape(3, -1)
    virtuality = np.repeat(virtuality, 2)
    t = np.multiply.outer(t, [1, -1]).ravel()
    gap = frame.tau - 2 * math.copysign(frame.energy, frame.tau) * t
    q0sq, q1sq = (virtuality - gap, virtuality) if line else (virtuality, virtuality + gap)
    loop = Loop(t, np.maximum(t * t - q0sq, 0.0), q0sq, q1sq)
    return loop, np.sqrt(loop.rho2) * np.tile(directions, len(t) // directions.shape[1])


def _followed(
    factors: Sequence[OwnFactor], frame: Frame, t: Floats, virtuality: Floats, line: int = 0
) -> Numbers:
    """The product of the factors with a row for each size, twice: the second is NaN where it is noise."""
    virtuality = np.broadcast_to(virtuality, t.shape)

    def at(rows: slice, columns: slice = slice(None), nudge: float = 1.0, checked: bool = False) -> Numbers:
        energies = t[rows, columns]
        loop, q = _momenta(frame, energies * nudge, virtuality[rows, columns] * nudge**2, line)
        calls = ((f if checked else f.unchecked)(loop, *(np.dot(k, q) for k in f.vectors)) for f in factors)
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
    # Noise is told from a function that oscillates by where it sets in. Within the first span it never does.
    is_trusted = np.logical_and.accumulate(is_smooth | (np.arange(len(t)) <= STARTS[-1]))
    return np.array([values, np.where(is_trusted[:, None], values, np.nan)])


def _falloffs(followed: Numbers) -> tuple[float, float]:
    """The power of 1/|q| with which the values fall at first, and that at the last sizes to be trusted."""
    every, trusted = np.abs(followed).max(axis=2)
    last = max([STARTS[-1], *np.flatnonzero(np.isfinite(trusted))]) - SPAN

    def power(*starts: int) -> float:
        near, far = every[list(starts)], every[np.add(starts, SPAN)]
        slopes = np.where(far == 0, FASTEST, np.log10(near / far) * PER_DECADE / SPAN)
        found = min(FASTEST, float(np.nanmax(slopes, initial=-FASTEST)))
        return float(round(found)) if abs(found - round(found)) < LOGARITHMS else found

    return power(*STARTS[: 1 + (last >= STARTS[-1])]), power(last)


def _gains(
    product: Product,
    followed: Numbers,
    lines: Sequence[complex],
    momenta: tuple[Loop, Floats],
    sizes: Floats,
) -> Floats:
    """∫ d ln q² of L·R·T around each size. What is odd in q cancels, and the rest is taken at its largest."""
    (loop, q), values = momenta, followed[1]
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
