"""The Landau equations in the order of integration: the t, and the q² at fixed t, at which shells pinch.

At fixed t every shell is a sphere in q⃗, and all have their i0 on the same side. So the singular points are
those of a Euclidean graph in three dimensions, whose squared masses are mass − (t + E)².
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from pygloop.common.types import Floats
from pygloop.graphs.kinematics.cayley import Reals, quadratic_roots
from pygloop.routes.gluing.angles.averages import plane
from pygloop.routes.gluing.frame import LoopMomenta, Shell

SLACK = 1e-12  # a relative difference this small is rounding


def energies(poles: Sequence[Shell], thresholds: Sequence[Shell]) -> list[float]:
    """The t at which a sphere shrinks to a point, and the `meeting_energies`."""
    shells = [shell for shell in (*poles, *thresholds) if shell.mass >= 0]
    found = [sign * math.sqrt(shell.mass) - shell.energy for shell in shells for sign in (1, -1)]
    found = sorted(found + meeting_energies(poles, thresholds))
    return [t for i, t in enumerate(found) if i == 0 or t - found[i - 1] > SLACK * abs(t)]


def meeting_energies(poles: Sequence[Shell], thresholds: Sequence[Shell]) -> list[float]:
    """The t at which two spheres touch, or three meet in the plane of their centres.

    A pinch of two thresholds of blobs is too weak a singularity to be declared.
    """
    found = []
    for count in (2, 3):
        groups = list(combinations(poles, count))
        groups += [
            (*others, threshold) for others in combinations(poles, count - 1) for threshold in thresholds
        ]
        for group in groups:
            if all(first.vector != second.vector for first, second in combinations(group, 2)):
                found += _meeting_energies(*group)
    return found


def _meeting_energies(origin: Shell, *others: Shell) -> list[float]:
    """Solve for the momentum q + k = (u, x, y) of `origin`, with x pointing to the next shell's centre."""
    apart = [_seen_from(origin, other) for other in others]
    # On the shell of `origin`, each other shell is the plane u·E − (x, y)·k⃗ = height.
    heights = [(shell.mass - origin.mass - shell.square) / 2 for shell in apart]
    k = apart[0].momentum
    x0, x1 = -heights[0] / k, apart[0].energy / k
    sphere = (-apart[0].square / k**2, -2 * x0 * x1, -x0 * x0 - origin.mass)  # y² = u² − x² − mass
    if len(others) == 1:
        roots = quadratic_roots(*(np.float64(term) for term in sphere))
        return [float(u) - origin.energy for u in roots if np.isfinite(u) and _inside(-(x0 + x1 * u) / k)]
    _, parallel, transverse = plane(*apart)
    if transverse == 0:
        return []
    y0, y1 = -heights[1] - x0 * parallel, apart[1].energy - x1 * parallel
    found = []
    for u in _touching(np.float64(y0), y1, transverse, *(-term for term in sphere)):
        if np.isfinite(u):
            second = -(y0 + y1 * u) / transverse**2
            if _inside(second, (-x0 - x1 * u - second * parallel) / k):
                found.append(float(u) - origin.energy)
    return found


def _seen_from(origin: Shell, shell: Shell) -> Shell:
    square = shell.frame.interval(origin, shell)
    seen = replace(shell, energy=shell.energy - origin.energy, square=square)
    return seen.along(np.subtract(shell.vector, origin.vector))


def _inside(*weights: Reals) -> bool:
    """Whether a point with these barycentric weights lies between the centres, so that the spheres pinch."""
    return all(weight >= -SLACK for weight in weights) and bool(sum(weights) <= 1 + SLACK)


def _touching(l0: Reals, l1: float, width: float, a: float, b: Reals, c: Reals) -> list[Floats]:
    """The roots of (l₀ + l₁x)² + width²·(ax² + bx + c), accurate also where they are close."""
    w2 = width * width
    leading, middle = l1 * l1 + w2 * a, l0 * l1 + w2 * b / 2
    with np.errstate(all="ignore"):
        root = np.sqrt(w2 * (l0 * l1 * b + w2 * b * b / 4 - a * l0 * l0 - leading * c))
        half = -(middle + np.copysign(root, middle))
        return [np.asarray(half / leading), np.asarray((l0 * l0 + w2 * c) / half)]


def virtualities(t: Floats, shells: Sequence[Shell]) -> list[Floats]:
    """The q² at which a shell's circle on the sphere |q⃗| = const shrinks to a point."""
    loop, found = _on_light_cone(t), []
    for shell in shells:
        a = shell.isotropic(loop)
        if shell.momentum == 0:
            found.append(-a)
        else:
            found += quadratic_roots(1.0, 2 * a + 4 * shell.momentum**2, shell.endpoint_product(loop))
    return found


def touching_virtualities(t: Floats, lines: Sequence[Shell], thresholds: Sequence[Shell]) -> list[Floats]:
    """The q² at which the circle of a line touches that of another line, or of a threshold."""
    loop, found = _on_light_cone(t), []
    directed = [shell for shell in thresholds if shell.momentum > 0]
    for i, line in enumerate(lines):
        for other in (*lines[i + 1 :], *directed):
            found += _touching_virtualities(loop, line, other)
    return found


def _on_light_cone(t: Floats) -> LoopMomenta:
    zero = np.zeros_like(t)
    return LoopMomenta(t, t * t, zero, zero)


def _touching_virtualities(loop: LoopMomenta, first: Shell, second: Shell) -> list[Floats]:
    k, parallel, transverse = plane(first, second)
    a1, a2 = first.isotropic(loop), second.isotropic(loop)
    quadratic = 1.0, 2 * a1 + 4 * k * k, first.endpoint_product(loop)
    roots = _touching(a1 * parallel - a2 * k, parallel - k, transverse, *quadratic)
    if transverse <= SLACK * abs(parallel):
        return roots if parallel < 0 else []
    found = []
    with np.errstate(all="ignore"):
        for x in roots:
            # The circles pinch if q⃗ = γ₁k⃗₁ + γ₂k⃗₂ with γ₁γ₂ > 0.
            gamma2 = k * (a2 + x) - parallel * (a1 + x)
            gamma1 = transverse**2 * (a1 + x) - parallel * gamma2
            found.append(np.where(gamma1 * gamma2 > 0, x, np.nan))
    return found
