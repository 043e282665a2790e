"""Averages of tree propagators 1/(A − 2 q⃗·k⃗ + i0) over the direction of q⃗, in closed form.

With B⃗ = 2|q⃗|k⃗, a line is A − B⃗·n⃗ on the unit sphere of directions n⃗. One line gives a logarithm. Two are
joined by a Feynman parameter. Where cos θ is left to the method, the mean over φ of one line is
1/√(a² − b²), which is the I_φ of R. Pittau, GLoop, arXiv:2604.26798. All of these also hold at q⃗² < 0,
wherever A > 0 there.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pygloop.common.exact import UNIT_ROUNDOFF
from pygloop.common.types import Complexes, Floats
from pygloop.graphs.kinematics.cayley import quadratic_roots
from pygloop.routes.gluing.frame import TINY, LoopMomenta, Numbers, Shell

# A peak that is wider than this in cos θ is smooth enough not to be declared as a singular point.
NARROW_PEAK = 0.4
# Below this |w|, artanh(w)/w replaces the difference of two logarithms, which would cancel.
SMALL_RATIO = 0.5


def off_zero(value: Floats, terms: Floats | float) -> Floats:
    """`value`, but no smaller than the rounding error of the `terms` that cancelled in it."""
    return np.copysign(np.maximum(np.abs(value), UNIT_ROUNDOFF * np.abs(terms) + TINY), value)


def _log_ratio(middle: Floats, half: Floats, product: Floats) -> Floats:
    """ln|(middle + half)/(middle − half)|, given their `product` = middle² − half², for half ≥ 0."""
    size = np.abs(middle)
    excess = 2 * np.minimum(size, half) * (size + half) / np.abs(product)
    return np.asarray(np.copysign(np.log1p(excess), middle))


def _artanh_over(ratio: Numbers) -> Complexes:
    """artanh(w)/w."""
    return np.where(ratio == 0, 1.0, np.arctanh(ratio) / ratio)


def one_line(loop: LoopMomenta, line: Shell) -> Complexes:
    """[ln(A + B + i0) − ln(A − B + i0)]/(2B), with B = 2|q⃗||k⃗|."""
    a, product = line.isotropic_and_endpoints(loop)
    if line.width:
        b = np.copysign(2 * line.momentum, a.real) * np.sqrt(loop.rho2 + 0j)
        smaller = (product / (a + b)).real + 1j * line.width  # A − B, which may cancel
        apart = (np.log(a + b) - np.log(smaller)) / (2 * b)
        is_apart = (loop.rho2 > 0) & (np.abs(b) > SMALL_RATIO * np.abs(a))
        return np.asarray(np.where(is_apart, apart, _artanh_over(b / a) / a))
    b = 2 * line.momentum * np.sqrt(np.abs(loop.rho2)) + TINY
    real = loop.rho2 > 0
    value = np.empty(len(a), complex)
    value.real = np.where(real, _log_ratio(a, b, product) / 2, np.arctan2(b, a)) / b
    value.imag = (real & (product < 0)) * (-np.pi / 2) / b
    return value


def polar_line(loop: LoopMomenta, line: Shell, lower: Floats, upper: Floats) -> Complexes:
    """∫ d cos θ/2 from `lower` to `upper` of a line along the polar axis."""
    a, b = line.isotropic(loop), 2 * line.vector[2] * np.sqrt(loop.rho2)
    first, last = off_zero(a - b * lower, a), off_zero(a - b * upper, a)
    if line.width:
        return np.asarray((np.log(first + 1j * line.width) - np.log(last + 1j * line.width)) / (2 * b))
    ratio = b * (upper - lower) / last
    logarithm = np.where(np.abs(ratio) < 0.5, np.log1p(ratio), np.log(np.abs(first / last)))
    return np.asarray((logarithm + 0.5j * np.pi * (np.sign(last) - np.sign(first))) / (2 * b))


def two_lines(loop: LoopMomenta, first: Shell, second: Shell) -> Complexes:
    """∫₀^∞ dy/(Q₁y² + 2Q₁₂y + Q₂ + i0·(A₁y + A₂)) with Qᵢⱼ = AᵢAⱼ − B⃗ᵢ·B⃗ⱼ: a Feynman parameter joins them."""
    (a1, q1), (a2, q2) = first.isotropic_and_endpoints(loop), second.isotropic_and_endpoints(loop)
    k1, parallel, transverse = plane(first, second)
    q12 = a1 * a2 - 4 * loop.rho2 * k1 * parallel
    # Q₁₂² − Q₁Q₂ = |A₁B⃗₂ − A₂B⃗₁|² − |B⃗₁ × B⃗₂|². It is 0 where the two circles on the sphere touch.
    along = (a1 * parallel - a2 * k1) ** 2
    if first.width or second.width:
        # No root y± is then real and positive, and the integral is [ln(−y₋) − ln(−y₊)]/(Q₁(y₊ − y₋)).
        root = np.sqrt(4 * loop.rho2 * (along + transverse**2 * q1))
        root = np.where((root * q12.conj()).real < 0, -root, root)
        logarithm = np.log((q12 + root) / q1) - np.log(q2 / (q12 + root))
        # Two roots that are close, and not on opposite sides of the cut, cancel in the logarithms.
        close = (np.abs(root) < SMALL_RATIO * np.abs(q12)) & (np.abs(logarithm.imag) < np.pi)
        return np.asarray(np.where(close, _artanh_over(root / q12) / q12, logarithm / (2 * root)))
    discriminant = 4 * loop.rho2 * off_zero(along + transverse**2 * q1, along)
    root = np.sqrt(np.abs(discriminant)) + TINY
    far = -(q12 + np.copysign(root, q12))
    crossed = sum(np.where(y > 0, np.sign(a1 * y + a2), 0) for y in (far / q1, q2 / far))
    apart = (_log_ratio(q12, root, q1 * q2) - 1j * np.pi * crossed) / 2
    sign = np.sign(q1)
    return np.asarray(np.where(discriminant > 0, apart, sign * np.arctan2(root, sign * q12)) / root)


def plane(first: Shell, second: Shell) -> tuple[float, float, float]:
    """|k⃗₁|, and the parts of k⃗₂ along k⃗₁ and across it."""
    k1 = first.momentum
    across = math.hypot(*np.cross(first.vector, second.vector))
    return k1, float(np.dot(first.vector, second.vector)) / k1, across / k1


class Circle(NamedTuple):
    """A tree line at fixed θ: a − 2rk cos(φ − φₖ), where r = |q⃗| sin θ and k = |k⃗⊥|."""

    a: Numbers
    root: Complexes  # √(a² − 4r²k²), the inverse of the mean over φ
    transverse: complex  # k e^{iφₖ}

    @staticmethod
    def of(line: Shell, loop: LoopMomenta, z: Numbers, r2: Floats) -> Circle:
        x, y, k_z = line.vector
        a = line.complex_isotropic(loop) - 2 * k_z * z
        b2 = 4 * (x * x + y * y) * r2
        if np.iscomplexobj(a):
            a = np.where(a == 0, TINY, a)
            ratio = 1 - b2 / (a * a)
            root = np.where((r2 > 0) & (ratio.real < 0), 1j * np.sqrt(b2 - a * a), a * np.sqrt(ratio))
            return Circle(a, np.where(root == 0, UNIT_ROUNDOFF * a, root), complex(x, y))
        square = off_zero(a * a - b2, b2)
        size = np.sqrt(np.abs(square))
        return Circle(a, np.where(square > 0, np.copysign(size, a), 1j * size), complex(x, y))

    def pole(self, r2: Floats, sense: int) -> Complexes:
        """The pole in w = r e^{iφ} within |w| < r, or in w̄ if `sense` is −1."""
        transverse = self.transverse if sense > 0 else self.transverse.conjugate()
        return np.asarray(2 * transverse * r2 / (self.a + self.root))

    def at_pole_of(self, other: Circle, sense: int) -> Complexes:
        """This line's denominator at the other's pole."""
        ratio = self.transverse / other.transverse
        value = self.a - ratio.real * other.a + (1j * sense * -ratio.imag) * other.root
        return np.asarray(np.where(value == 0, UNIT_ROUNDOFF * other.root, value))


def over_azimuth(circles: Sequence[Circle], harmonics: dict[int, Numbers] | None, r2: Floats) -> Numbers:
    """The mean over φ of Σₕ harmonics[h]·wʰ over one or two tree lines, as a sum of residues.

    A negative h stands for a power of w̄. Without `harmonics` the numerator is 1.
    """
    senses = (1, -1) if harmonics and min(harmonics) < 0 else (1,)
    terms = []
    for i, circle in enumerate(circles):
        for sense in senses:
            denominator = circle.root
            for other in (*circles[:i], *circles[i + 1 :]):
                denominator = denominator * other.at_pole_of(circle, sense)
            numerator: Numbers | float = 1.0
            if harmonics:
                pole = circle.pole(r2, sense)
                numerator = sum(
                    part * pole ** abs(h) for h, part in harmonics.items() if (h < 0) == (sense < 0)
                )
            terms.append(numerator / denominator)
    return np.asarray(sum(terms[1:], terms[0]))


def tangent_cosines(loop: LoopMomenta, line: Shell) -> list[Floats]:
    """The largest and smallest cos θ on the circle of directions in which the line is on shell.

    Where the line only just fails to go on shell, both are the cos θ of the peak that it leaves.
    """
    x, y, k_z = line.vector
    with np.errstate(all="ignore"):
        norm, product = 2 * line.momentum**2 * np.sqrt(loop.rho2), line.endpoint_product(loop)
        middle, half = line.isotropic(loop) * k_z / norm, np.sqrt(np.abs(product)) * math.hypot(x, y) / norm
    half = np.where(product < 0, half, np.where(half < NARROW_PEAK, 0.0, np.nan))
    return [middle - half, middle + half]


def crossings(loop: LoopMomenta, first: Shell, second: Shell) -> list[tuple[Floats, Floats, Floats]]:
    """The two q⃗ at which both lines are on shell and pinch φ, each as (q⃗, J, shift).

    There the mean over φ has the pole −i/(J δcos θ + i0). q⃗ and J are NaN where there is no pinch. `shift`
    is the imaginary part that the widths of the lines give to q_z, to first order.
    """
    k1, k2 = np.array(first.vector), np.array(second.vector)
    normal = np.cross(k1, k2)
    dual = np.array([np.cross(k2, normal), np.cross(normal, k1)]) / (2 * normal @ normal)
    foot = dual[0][:, None] * first.isotropic(loop) + dual[1][:, None] * second.isotropic(loop)
    drift = dual[0] * first.width + dual[1] * second.width
    found = []
    for height in quadratic_roots(normal @ normal, 0.0, (foot * foot).sum(axis=0) - loop.rho2):
        x, y, z = q = foot + normal[:, None] * height
        by_phi = [2 * (k[0] * y - k[1] * x) for k in (k1, k2)]
        by_z = [2 * (z * (k[0] * x + k[1] * y) / (x * x + y * y) - k[2]) for k in (k1, k2)]
        slope = np.sqrt(loop.rho2) * (np.abs(by_phi[0]) * by_z[1] + np.abs(by_phi[1]) * by_z[0])
        pinched = (by_phi[0] * by_phi[1] < 0) & (slope != 0)
        shift = drift[2] - normal[2] * (drift @ q) / (normal @ q + TINY)
        found.append((np.where(pinched, q, np.nan), np.where(pinched, slope, np.nan), shift))
    return found
