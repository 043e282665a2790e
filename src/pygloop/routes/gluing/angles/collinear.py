"""Tree lines with a leg at rest, and two tree lines in one direction.

A line with k⃗ = 0 does not depend on the angles. It is a further pole in σ₀, like those of the glued lines.
Two lines Dᵢ = Aᵢ − 2q⃗·k⃗ᵢ with k⃗₂ = r·k⃗₁ fall into partial fractions,

    1/(D₁D₂) = (1/D₁ − r/D₂)/(A₂ − rA₁).

For r < 0 the last denominator has the i0 of both lines, and is such a pole too. For r > 0 its zero cancels.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pygloop.common.errors import InputError
from pygloop.common.types import Floats
from pygloop.routes.gluing.angles.averages import off_zero
from pygloop.routes.gluing.frame import LoopMomenta, Numbers, Shell

# Directions within this angle count as parallel. The error is its square, which is at the level of rounding.
PARALLEL = 1e-8
# Two k that differ by this share of their size differ only by rounding.
SAME_MOMENTUM = 1e-13
# A squared propagator is the derivative of a single one in its mass, taken by a central difference of fourth
# order. The step is STEP times the distance to the nearest threshold, so the error is about 4·STEP⁴. A
# triangle singularity may lie NEARER times closer than that threshold before the error exceeds STEP_BIAS.
STEP = 1e-4
STEP_BIAS, NEARER = 1e-9, 30.0
DIFFERENCES = ((-2, 1 / 12), (-1, -2 / 3), (1, 2 / 3), (2, -1 / 12))


@dataclass(frozen=True)
class IsotropicDenominator:
    """A denominator that depends on no angle: Σ weight·(A + i·width) over some shells.

    If the weights add up to 1, it is σ − place + i·width.
    """

    terms: tuple[tuple[float, Shell], ...]

    @staticmethod
    def of(line: Shell) -> IsotropicDenominator:
        return IsotropicDenominator(((1.0, line),))

    @property
    def width(self) -> float:
        return sum(weight * shell.width for weight, shell in self.terms)

    def place(self, line: int, difference: Floats) -> Floats:
        """The σ of that glued line at which its real part vanishes."""
        return -np.asarray(
            sum(w * shell.exact.in_sigma[line].isotropic(difference) for w, shell in self.terms)
        )

    def __call__(self, loop: LoopMomenta) -> Numbers:
        means = [weight * shell.isotropic(loop) for weight, shell in self.terms]
        value = off_zero(np.asarray(sum(means)), means[0])
        return value + 1j * self.width if self.width else value


@dataclass(frozen=True)
class PartialFractions:
    """1/(D₁D₂) as Σ weight/line over `divisor`, whose zero cancels, or over `pole`, whose zero does not."""

    whole: tuple[Shell, Shell]  # the two lines
    lines: tuple[Shell, ...]
    weights: tuple[float, ...]
    divisor: IsotropicDenominator | None = None
    pole: IsotropicDenominator | None = None
    bias: float = 0.0


def angle_between(first: Sequence[float] | Floats, second: Sequence[float] | Floats) -> float:
    """From 0 for parallel vectors to π for opposite ones."""
    return math.atan2(math.hypot(*np.cross(first, second)), float(np.dot(first, second)))


def are_collinear(first: Sequence[float] | Floats, second: Sequence[float] | Floats, angle: float) -> bool:
    return math.sin(angle_between(first, second)) <= angle


def partial_fractions(lines: Sequence[Shell], gap: float) -> PartialFractions | None:
    """The partial fractions of two collinear lines, or None. `gap` is the least distance to a threshold."""
    if len(lines) != 2 or not are_collinear(lines[0].vector, lines[1].vector, PARALLEL):
        return None
    first, second = lines
    apart = math.dist((first.energy, *first.vector), (second.energy, *second.vector))
    if apart <= SAME_MOMENTUM * math.hypot(first.energy, first.momentum):
        if (mass_step := second.complex_mass - first.complex_mass) == 0 or abs(mass_step) < STEP**1.5 * gap:
            return _squared(first.with_mass(first.complex_mass + mass_step / 2), gap)
        second = first.with_mass(second.complex_mass)
    ratio = math.copysign(second.momentum / first.momentum, np.dot(first.vector, second.vector))
    pair = first, second
    if ratio > 0:
        return PartialFractions(
            pair, pair, (1.0, -ratio), divisor=IsotropicDenominator(((-ratio, first), (1.0, second)))
        )
    weights = 1 / (1 - ratio), -ratio / (1 - ratio)
    return PartialFractions(
        pair, pair, weights, pole=IsotropicDenominator(((weights[1], first), (weights[0], second)))
    )


def _squared(line: Shell, gap: float) -> PartialFractions:
    # At a triangle singularity the line is on shell with both glued ones, and θ is 0 or π.
    on_shell = line.frame.loop(np.zeros(1), np.zeros(1))
    spread = 2 * line.momentum * np.sqrt(on_shell.rho2 + 0j) * [1, -1]
    anomalous = float(np.abs(line.complex_isotropic(on_shell) + spread).min())
    step = STEP * min(gap, abs(line.complex_mass), NEARER * anomalous or math.inf)
    if not step:
        raise InputError(
            "two tree lines are the same propagator, and the integral has no derivative in its mass: the "
            "line is massless, or a leg is exactly on a threshold. Give it a mass, or move the leg"
        )
    step = 2.0 ** math.floor(math.log2(step))  # so that the shifted masses are not rounded
    lines = tuple(line.with_mass(line.complex_mass + count * step) for count, _ in DIFFERENCES)
    return PartialFractions(
        (line, line), lines, tuple(weight / step for _, weight in DIFFERENCES), bias=STEP_BIAS
    )
