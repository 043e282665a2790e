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
from pygloop.routes.gluing.frame import Loop, Numbers, Shell

# Directions this close are one. The error is of second order in the angle, so it is rounding.
PARALLEL = 1e-8
# Two k that differ by this share of their size differ by rounding.
SAME_MOMENTUM = 1e-13
# A squared propagator is the derivative of a single one in its mass. The central difference of fourth order
# gives that, with steps of this share of the distance to the nearest threshold. Its error, about 4·STEP⁴,
# stays below STEP_BIAS for a singularity that is NEARER times nearer still.
STEP = 1e-4
STEP_BIAS, NEARER = 1e-9, 30.0
DIFFERENCES = ((-2, 1 / 12), (-1, -2 / 3), (1, 2 / 3), (2, -1 / 12))


@dataclass(frozen=True)
class Denominator:
    """Σ weight·(A + i·width) over some shells. Where the weights add up to 1, it is σ − place + i·width."""

    terms: tuple[tuple[float, Shell], ...]

    @staticmethod
    def of(line: Shell) -> Denominator:
        return Denominator(((1.0, line),))

    @property
    def width(self) -> float:
        return sum(weight * shell.width for weight, shell in self.terms)

    def place(self, line: int, difference: Floats) -> Floats:
        """The σ of that glued line at which its real part vanishes."""
        return -np.asarray(sum(w * shell.exact.charts[line].level(difference) for w, shell in self.terms))

    def __call__(self, loop: Loop) -> Numbers:
        levels = [weight * shell.level(loop) for weight, shell in self.terms]
        value = off_zero(np.asarray(sum(levels)), levels[0])
        return value + 1j * self.width if self.width else value


@dataclass(frozen=True)
class Fractions:
    """The product of two lines as Σ weight/line, divided by `divisor` and by `pole` where they are given."""

    whole: tuple[Shell, Shell]  # the two lines
    lines: tuple[Shell, ...]
    weights: tuple[float, ...]
    divisor: Denominator | None = None
    pole: Denominator | None = None
    bias: float = 0.0


def angle_between(first: Sequence[float] | Floats, second: Sequence[float] | Floats) -> float:
    """From 0 for parallel vectors to π for opposite ones."""
    return math.atan2(math.hypot(*np.cross(first, second)), float(np.dot(first, second)))


def are_collinear(first: Sequence[float] | Floats, second: Sequence[float] | Floats, angle: float) -> bool:
    return math.sin(angle_between(first, second)) <= angle


def partial_fractions(lines: Sequence[Shell], gap: float) -> Fractions | None:
    """Those of two collinear lines. `gap` is the least distance of an invariant from a threshold."""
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
        return Fractions(pair, pair, (1.0, -ratio), divisor=Denominator(((-ratio, first), (1.0, second))))
    weights = 1 / (1 - ratio), -ratio / (1 - ratio)
    return Fractions(pair, pair, weights, pole=Denominator(((weights[1], first), (weights[0], second))))


def _squared(line: Shell, gap: float) -> Fractions:
    # At a triangle singularity the line is on shell with both glued ones, and θ is 0 or π.
    on_shell = line.frame.loop(np.zeros(1), np.zeros(1))
    spread = 2 * line.momentum * np.sqrt(on_shell.rho2 + 0j) * [1, -1]
    anomalous = float(np.abs(line.complex_level(on_shell) + spread).min())
    step = STEP * min(gap, abs(line.complex_mass), NEARER * anomalous or math.inf)
    if not step:
        raise InputError(
            "two tree lines are the same propagator, and the integral has no derivative in its mass: the "
            "line is massless, or a leg is exactly on a threshold. Give it a mass, or move the leg"
        )
    step = 2.0 ** math.floor(math.log2(step))  # so that the shifted masses are not rounded
    lines = tuple(line.with_mass(line.complex_mass + count * step) for count, _ in DIFFERENCES)
    return Fractions((line, line), lines, tuple(weight / step for _, weight in DIFFERENCES), bias=STEP_BIAS)
