"""The means of averages.py for tree lines with a complex mass, whose poles are off the sphere."""

from __future__ import annotations

import numpy as np

from pygloop.common.types import Complexes
from pygloop.routes.gluing.frame import LoopMomenta, Numbers, Shell

# Below this |w|, artanh(w)/w replaces the difference of two logarithms, which would cancel.
SMALL_RATIO = 0.5


def _isotropic_and_endpoints(loop: LoopMomenta, line: Shell) -> tuple[Numbers, Numbers]:
    """A and A² − B², with the width in A."""
    a, product = line.isotropic_and_endpoints(loop)
    return a + 1j * line.width, product + line.width * (2j * a - line.width)


def _artanh_over(ratio: Numbers) -> Complexes:
    """artanh(w)/w."""
    return np.where(ratio == 0, 1.0, np.arctanh(ratio) / ratio)


def one_line(loop: LoopMomenta, line: Shell) -> Complexes:
    """[ln(A + B) − ln(A − B)]/(2B), with B = 2|q⃗||k⃗|."""
    a, product = _isotropic_and_endpoints(loop, line)
    b = np.copysign(2 * line.momentum, a.real) * np.sqrt(loop.rho2 + 0j)
    smaller = (product / (a + b)).real + 1j * line.width  # A − B, which may cancel
    apart = (np.log(a + b) - np.log(smaller)) / (2 * b)
    is_apart = (loop.rho2 > 0) & (np.abs(b) > SMALL_RATIO * np.abs(a))
    return np.asarray(np.where(is_apart, apart, _artanh_over(b / a) / a))


def two_lines(
    loop: LoopMomenta, first: Shell, second: Shell, k1: float, parallel: float, transverse: float
) -> Complexes:
    """∫₀^∞ dy/(Q₁y² + 2Q₁₂y + Q₂) = [ln(−y₋) − ln(−y₊)]/(Q₁(y₊ − y₋)). No root y± is real and positive."""
    (a1, q1), (a2, q2) = _isotropic_and_endpoints(loop, first), _isotropic_and_endpoints(loop, second)
    q12 = a1 * a2 - 4 * loop.rho2 * k1 * parallel
    root = np.sqrt(4 * loop.rho2 * ((a1 * parallel - a2 * k1) ** 2 + transverse**2 * q1))
    root = np.where((root * q12.conj()).real < 0, -root, root)
    logarithm = np.log((q12 + root) / q1) - np.log(q2 / (q12 + root))
    # Two roots that are close, and not on opposite sides of the cut, cancel in the logarithms.
    close = (np.abs(root) < SMALL_RATIO * np.abs(q12)) & (np.abs(logarithm.imag) < np.pi)
    return np.asarray(np.where(close, _artanh_over(root / q12) / q12, logarithm / (2 * root)))
