"""The trapezoid rule on a ray: its step, its length, and the sums beyond its two ends.

All singularities of K·I lie on or above the real axis in s, so in ln t the integrand is analytic in a strip
of half-width π/2. The trapezoid rule with the step h is then wrong by about exp(−π²/h).
"""

import cmath
import math
from dataclasses import dataclass
from functools import cache
from itertools import count

import numpy as np

from pygloop.common.types import Floats

# The trapezoid's error over exp(−π²/h) times the integral of the modulus. A simple pole on the edge of the
# strip gives 2π, each further power of it another 2π/h, and the modulus is spread over several units of ln t.
POLE_ERROR = 2 * math.pi
# That holds for low powers. For a higher one the step is multiplied by SHRINKING until `trapezoid_error`,
# which is the error that is reported, is within the factor TOLERATED of the accuracy.
TOLERATED, SHRINKING = 15.0, 0.95
# The polynomial at the threshold gains a node for each such factor of accuracy, within these bounds. More
# nodes than that would amplify rounding and gain nothing.
ACCURACY_PER_NODE, FITTED = 20.0, range(4, 9)
# A ray starts out this much closer to the threshold than is estimated, so that few rays need lengthening.
FIRST_TRY = 0.4
# The sums of the kernel alone are extrapolated with this many powers of t, at both ends.
BARE_POWERS = 5
# The most powers of 1/t in the tail. More would amplify rounding.
MOST_TAIL_POWERS = 6


@dataclass(frozen=True)
class Tail:
    """At large t the terms go as t^power, t^(power − 1), …, each times up to `logarithms` powers of ln t.

    Those from t^`known` upwards are known in closed form, and so need not be fitted.
    """

    power: int
    logarithms: int
    known: int


@dataclass(frozen=True)
class RayRule:
    """The fields are described in csrc/spectral/ray.h."""

    step: float
    beyond: int
    depth: float
    taylor: Floats
    tail: Floats
    bare_tail: Floats
    bare_start: Floats
    error: float  # of the trapezoid rule, over the integral of the modulus
    start: float  # the likely last node, over the distance to the nearest singularity

    @property
    def least_nodes(self) -> int:
        return max(len(self.taylor), len(self.tail), self.beyond) + 1


@cache
def rule(
    accuracy: float, pole_power: float, tail: Tail, start_power: float, order: int, fitted: int
) -> RayRule:
    """The rule for a relative `accuracy`, and the kernel's coefficient of ε^`order`.

    `pole_power` is the highest power of a pole of K·I, and t^`start_power` how the terms begin at t = 0. Only
    the extrapolations of the kernel alone depend on `order`. The polynomial goes through `fitted` nodes.
    """
    # Infrared poles bring squared logarithms, and make I itself more singular: that is worth one more power.
    pole_power += tail.logarithms > 1
    step = _step(accuracy, pole_power)
    choices = (_tail(tail, powers, step, accuracy) for powers in range(2, MOST_TAIL_POWERS + 1))
    beyond, weights = min(choices, key=lambda choice: choice[0])
    # The kernel alone is followed as far above its scales as below them, however short the ray is.
    depth = accuracy ** (1 / BARE_POWERS)
    further = max(math.ceil(-math.log(depth) / step) - beyond, 0)
    return RayRule(
        step=step,
        beyond=beyond,
        depth=depth,
        taylor=lagrange(np.exp(step * np.arange(fitted))),
        tail=weights,
        bare_tail=np.pad(richardson(-1, BARE_POWERS, order, step), (0, further)),
        bare_start=richardson(-start_power, BARE_POWERS, order, step),
        error=max(accuracy, trapezoid_error(step, pole_power)),
        start=FIRST_TRY * accuracy ** (1 / (fitted + 1)) * math.exp(-step * (fitted + 1) / 2),
    )


def _step(accuracy: float, pole_power: float) -> float:
    """The step for this accuracy: that of `POLE_ERROR`, and a shorter one if the power is high."""
    step = 1.0
    for _ in range(4):
        factor = POLE_ERROR * (2 * math.pi / step) ** max(pole_power - 1, 0) / math.gamma(max(pole_power, 1))
        step = math.pi**2 / math.log(max(factor, 1) / accuracy)
    step = min(step, 2 * math.pi / pole_power)  # a longer step would miss the phase of the pole
    while trapezoid_error(step, pole_power) > TOLERATED * accuracy:
        step *= SHRINKING
    return step


def trapezoid_error(step: float, pole_power: float) -> float:
    """The rule's error for ∫ dt t^(n/2 − 1)/(t + i)ⁿ with n = `pole_power`, over the integral of the modulus.

    By Poisson's formula it is the Fourier transform in ln t at ω = 2π/step: e^(πω/2) |Γ(n/2 + iω)|²/Γ(n).
    """
    n, omega = pole_power, 2 * math.pi / step
    z = complex(n / 2, omega)
    stirling = ((z - 0.5) * cmath.log(z) - z).real + math.log(2 * math.pi) / 2
    modulus = 2 * math.lgamma(n / 4) - math.lgamma(n / 2) - math.log(2)
    return math.exp(math.pi * omega / 2 + 2 * stirling - math.lgamma(n) - modulus)


def fitted_nodes(accuracy: float) -> int:
    return min(max(round(-math.log(accuracy, ACCURACY_PER_NODE)), FITTED[0]), FITTED[-1])


def richardson(first: float, powers: int, logarithms: int, step: float) -> Floats:
    """Richardson's weights, which give the sum of a series beyond its last term from its last few terms.

    The terms fall by exp(first·step), exp((first − 1)·step), …, which are the roots of their recurrence.
    """
    roots = np.repeat(np.exp(step * (first - np.arange(powers))), logarithms + 1)
    recurrence = np.array(_with_roots(roots.tolist()))
    return np.ascontiguousarray(-np.cumsum(recurrence[:0:-1])[::-1] / np.prod(1 - roots))


@cache
def _tail(tail: Tail, powers: int, step: float, accuracy: float) -> tuple[int, Floats]:
    """How many nodes must lie above the largest scale, if that many powers are fitted, and the weights."""
    first = min(tail.power, tail.known - 1)
    weights = richardson(first, powers, tail.logarithms, step)
    ratio = math.exp(step * (first - powers))  # of the first power that is left out
    missed = abs(weights @ ratio ** -np.arange(len(weights)) - ratio / (1 - ratio))
    # The error that is reported is that of the rule without its first node.
    return next(n for n in count(len(weights)) if missed * ratio ** (n - 1) < accuracy), weights


def lagrange(nodes: Floats) -> Floats:
    """Column k holds the coefficients of Lagrange's polynomial for node k. Row 0 extrapolates to 0."""
    places = nodes.tolist()
    others = [places[:k] + places[k + 1 :] for k in range(len(places))]
    norms = [math.prod(x - other for other in rest) for x, rest in zip(places, others, strict=True)]
    return np.ascontiguousarray(np.transpose([_with_roots(rest)[::-1] for rest in others]) / norms)


def _with_roots(roots: list[float]) -> list[float]:
    """The coefficients of ∏(x − root), from the highest power down. `np.poly` takes ten times as long."""
    coefficients = [1.0]
    for root in roots:
        coefficients = [a - root * b for a, b in zip([*coefficients, 0], [0, *coefficients], strict=True)]
    return coefficients
