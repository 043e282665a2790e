"""The mean of L·R·T over the direction of q⃗, with as many angles as possible done in closed form.

A pole in a remaining angle is subtracted and its integral added back, so the method sees a plain range.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pygloop.common.exact import UNIT_ROUNDOFF
from pygloop.common.types import Floats, Indices
from pygloop.routes.gluing.angles import averages
from pygloop.routes.gluing.angles.averages import Circle
from pygloop.routes.gluing.angles.collinear import PartialFractions
from pygloop.routes.gluing.angles.product import BlobProduct
from pygloop.routes.gluing.blobs.factors import OneLoopFactor
from pygloop.routes.gluing.frame import TINY, LoopMomenta, Numbers

# The mean of a polynomial over one tree line is taken by Gauss's rule in cos θ. A pole at |cos θ| <
# SUBTRACTED is subtracted, and the rule is then exact. For a pole further out, GAUSS_NODES more nodes leave
# an error of (2 + √3)^(−2·GAUSS_NODES) = 1e-16.
SUBTRACTED = 2.0
GAUSS_NODES = 14

Pairs: TypeAlias = Sequence[tuple[complex, int, int]]


class Zone(NamedTuple):
    """A spherical zone, lower < cos θ < upper, for each loop momentum."""

    lower: Floats
    upper: Floats

    @staticmethod
    def whole(count: int) -> Zone:
        return Zone(np.full(count, -1.0), np.ones(count))

    def is_near(self, cos: Numbers) -> NDArray[np.bool_]:
        return np.asarray(np.abs(2 * cos - self.lower - self.upper) < SUBTRACTED * (self.upper - self.lower))


class _AngularPole(NamedTuple):
    """residue/(cos θ − place − i0·side), for the loop momenta numbered `near`."""

    near: Indices
    place: Numbers  # complex for a line with a width
    residue: Numbers
    side: Floats


def isotropic(product: BlobProduct, loop: LoopMomenta) -> Numbers:
    """The factors that do not depend on the direction. Two equal ones are evaluated once."""
    values: list[Numbers] = []
    for i, factor in enumerate(product.isotropic):
        is_repeated = i > 0 and factor == product.isotropic[i - 1]
        values.append(values[-1] if is_repeated else factor(loop, (0.0, 0.0, 0.0)))
    return math.prod(values[1:], start=values[0]) if values else np.ones(1)


def mean(product: BlobProduct, pairs: Pairs | None, loop: LoopMomenta) -> Numbers | float:
    """The mean of the tree lines and the tensor over both angles. `pairs` are those of a `BoxReduction`."""
    lines = product.lines
    if product.fractions:
        return _collinear_mean(product, product.fractions, loop)
    if product.tensor:
        nodes, weights = gauss(product.rank // 2 + (GAUSS_NODES if lines else 1))
        owner = np.repeat(np.arange(len(loop.t)), len(nodes))
        values = density(product, loop, owner, np.tile(nodes, len(loop.t)), None)
        return np.asarray((values.reshape(-1, len(nodes)) * weights).sum(axis=1) / 2)
    if pairs is not None:
        return sum(weight * averages.two_lines(loop, lines[i], lines[j]) for weight, i, j in pairs)
    if len(lines) == 2:
        return averages.two_lines(loop, *lines)
    return averages.one_line(loop, *lines) if lines else 1.0


def _collinear_mean(product: BlobProduct, fractions: PartialFractions, loop: LoopMomenta) -> Numbers:
    """The mean of two collinear lines. At λ < 0 their partial fractions cancel, so they are multiplied."""
    values, real, imaginary = np.empty(len(loop.t), complex), loop.rho2 >= 0, loop.rho2 < 0
    inside, outside = loop.take(real), loop.take(imaginary)
    values[real] = _sum_of_parts(product, inside, slice(None), lambda part: mean(part, None, inside))
    means, total = [line.complex_isotropic(outside) for line in fractions.whole], np.zeros(1)
    for cos, weight in zip(*gauss(product.rank // 2 + GAUSS_NODES), strict=True):
        z = _length(outside) * cos
        first, second = (a - 2 * line.vector[2] * z for a, line in zip(means, fractions.whole, strict=True))
        total = total + weight / 2 * _at_fixed_theta(product, outside, np.full(len(z), cos), None) / (
            first * second
        )
    values[imaginary] = total * fractions.pole(outside) if fractions.pole else total
    return values


def _sum_of_parts(
    product: BlobProduct,
    loop: LoopMomenta,
    owner: Indices | slice,
    function: Callable[[BlobProduct], Numbers | float],
) -> Numbers:
    total = np.asarray(sum(weight * function(part) for weight, part in product.parts))
    divisor = product.fractions and product.fractions.divisor
    return total / divisor(loop)[owner] if divisor else total


@cache
def gauss(count: int) -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(count)


def density(
    product: BlobProduct,
    loop: LoopMomenta,
    owner: Indices,
    cos: Floats,
    phi: Floats | None,
    zone: Zone | None = None,
) -> Numbers:
    """A function of the angles with no poles, which has the same mean as the anisotropic part of L·R·T.

    Point i has the angles cos[i] and phi[i], and the loop momentum number owner[i]. `phi`, from 0 to π, is
    given only if the product needs it, and then each point has a loop momentum of its own. The mean is over
    the `zone` of each loop momentum, or else over the whole sphere.
    """
    if product.fractions:
        return _sum_of_parts(product, loop, owner, lambda part: density(part, loop, owner, cos, phi, zone))
    value = _at_fixed_theta(product, loop.take(owner), cos, phi)
    zone = zone or Zone.whole(len(loop.t))
    if line := product.polar_line:
        slope = 2 * line.vector[2] * _length(loop)
        place = line.complex_isotropic(loop) / slope
        # The pole and its subtraction term must share the rounding of cos θ − place.
        value = value / (-slope[owner] * _nonzero(cos - place[owner], -1.0))
        place = np.where(loop.rho2 > 0, place, np.nan)
        near = np.flatnonzero(zone.is_near(place) & (np.abs(place) < (1 if product.angles else SUBTRACTED)))
        at = place[near].real if product.angles else place[near]  # only a polynomial takes a complex angle
        rest = _at_fixed_theta(product, loop.take(near), at, None if phi is None else phi[near])
        poles = [_AngularPole(near, place[near], -rest / slope[near], np.sign(slope[near].real))]
    elif len(product.lines) == 2:
        poles = [_crossing(product, loop, zone, *found) for found in averages.crossings(loop, *product.lines)]
    else:
        poles = []
    for near, place, residue, side in poles:
        lower, upper = zone.lower[near] - place, zone.upper[near] - place
        if np.iscomplexobj(place) and place.imag.any():
            average = (np.log(upper) - np.log(lower)) / (upper - lower)
        else:
            lower, upper = lower.real, upper.real
            logarithm = np.log(np.abs(averages.off_zero(upper, 1.0) / averages.off_zero(lower, 1.0)))
            average = (logarithm + 1j * np.pi * side * (lower * upper < 0)) / (upper - lower)
        slot = np.full(len(loop.t), -1)
        slot[near] = np.arange(len(near))
        points = np.flatnonzero(slot[owner] >= 0)
        which = slot[owner[points]]
        value = value.astype(complex, copy=False)
        value[points] += residue[which] * (average[which] - 1 / _nonzero(cos[points] - place[which], -1.0))
    return value


def _nonzero(value: Numbers, size: Numbers | float) -> Numbers:
    return np.where(value == 0, UNIT_ROUNDOFF * size, value)


def _length(loop: LoopMomenta) -> Numbers:
    """|q⃗|, which is imaginary at λ < 0. Either root will do, since the mean is even in it."""
    rho2 = np.where(loop.rho2 == 0, TINY, loop.rho2)
    return np.asarray(np.sqrt(rho2 if (rho2 > 0).all() else rho2 + 0j))


def _crossing(
    product: BlobProduct, loop: LoopMomenta, zone: Zone, q: Floats, slope: Floats, shift: Floats
) -> _AngularPole:
    """The pole in cos θ that two tree lines leave where their circles cross."""
    place = q[2] / _length(loop)
    near = np.flatnonzero(zone.is_near(place))
    if shift.any():
        place = place + 1j * shift / _length(loop)
    loop, (x, y, z), slope = loop.take(near), q[:, near], slope[near]
    residue = -1j / slope * axial(product, loop, z)
    if product.tensor:
        residue = residue * product.tensor(loop.t, x, y, z)
    return _AngularPole(near, place[near], residue, -np.sign(slope))


def axial(product: BlobProduct, loop: LoopMomenta, z: Numbers) -> Numbers:
    value: Numbers = np.ones(len(z))
    for factor in product.axial if len(z) else ():
        value = value * factor(loop, (0.0, 0.0, z))
    return value


def _at_fixed_theta(product: BlobProduct, loop: LoopMomenta, cos: Numbers, phi: Floats | None) -> Numbers:
    """Everything but the polar line at fixed θ: its mean over φ, or a function of `phi` with that mean."""
    z = _length(loop) * cos
    r2 = loop.rho2 * ((1 - cos) * (1 + cos))
    lines = product.azimuthal_lines
    circles = [Circle.of(line, loop, z, r2) for line in lines]
    if phi is not None:
        return _sampled_azimuth(product, loop, z, np.sqrt(r2), phi, circles) if len(z) else z
    value = axial(product, loop, z)
    harmonics = product.tensor.harmonics(loop.t, z, r2, only_mean=not lines) if product.tensor else None
    if lines:
        return np.asarray(value * averages.over_azimuth(circles, harmonics, r2))
    return value * harmonics[0] if harmonics else value


def _sampled_azimuth(
    product: BlobProduct, loop: LoopMomenta, z: Floats, r: Floats, phi: Floats, circles: Sequence[Circle]
) -> Numbers:
    """The even part in φ, which is measured from the off-axis tree line. That line's pole is subtracted."""
    origin = np.exp(1j * np.angle(circles[0].transverse)) if circles else 1.0

    def at(w: Numbers) -> Numbers:
        tensor = product.tensor(loop.t, w.real, w.imag, z) if product.tensor else np.ones(1)
        return math.prod((factor(loop, (w.real, w.imag, z)) for factor in product.general), start=tensor)

    def even(cos_phi: Floats) -> Numbers:
        sin_phi = np.sqrt((1 - cos_phi) * (1 + cos_phi))
        first, second = (at(r * origin * (cos_phi + 1j * sign * sin_phi)) for sign in (1, -1))
        return np.asarray((first + second) / 2)

    cos_phi = np.cos(phi)
    if not circles:
        return even(cos_phi)
    (circle,) = circles
    b = 2 * abs(circle.transverse) * r
    nearest = even(np.clip(circle.a.real / (b + TINY), -1, 1))
    return np.asarray(
        (even(cos_phi) - nearest) / _nonzero(circle.a - b * cos_phi, 1 + b) + nearest / circle.root
    )


def line_cosines(product: BlobProduct, loop: LoopMomenta) -> list[Floats]:
    """The cos θ at which the tree lines leave inverse square roots."""
    return [cos for line in product.azimuthal_lines for cos in averages.tangent_cosines(loop, line)]


def blob_thresholds_in_z(product: BlobProduct, loop: LoopMomenta) -> list[Floats]:
    """The z = |q⃗| cos θ of the normal and anomalous thresholds of the axial factors."""
    found = [shell.isotropic(loop) / (2 * shell.vector[2]) for shell in product.thresholds if shell.vector[2]]
    for box in (factor for factor in product.axial if isinstance(factor, OneLoopFactor)):
        found += [dot / box.vectors[0][2] for dot in box.anomalous_products(loop)]
    return found


def singular_cosines(product: BlobProduct, loop: LoopMomenta) -> list[Floats]:
    of_blobs = [z / np.sqrt(loop.rho2) for z in blob_thresholds_in_z(product, loop)]
    return [*line_cosines(product, loop), *of_blobs]
