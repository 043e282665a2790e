"""Random boxes with complex masses. Each family gives rows of the ten arguments of `pygloop.d0`."""

from functools import partial
from itertools import permutations

import box_points
import numpy as np
from box_oracle import TRIANGLE_EDGES
from box_points import spread

NODES = 32  # on one ray


def triangles(boxes):
    """The arguments of `pygloop.c0` for the lines 2, 3 and 4 of each box."""
    return boxes[:, [1, 2, 5, 7, 8, 9]]


def columns(rows):
    """The arguments of a kernel: real invariants, and masses of complex type."""
    count = 6 if rows.shape[1] == 10 else 3
    return [*np.ascontiguousarray(rows.T[:count].real), *np.ascontiguousarray(rows.T[count:], complex)]


def relabelled(rows):
    """The rows of triangles or boxes, in every order of their lines."""
    edges = box_points.EDGES if rows.shape[1] == 10 else TRIANGLE_EDGES
    column = {frozenset(ends): n for n, ends in enumerate(edges)}
    for order in permutations(range(rows.shape[1] - len(edges))):
        invariants = [column[frozenset((order[i], order[j]))] for i, j in edges]
        yield rows[:, invariants + [len(edges) + i for i in order]]


def with_widths(family, rng, count):
    """Γ/m from 1e-12 to 1 on the last line and on about half of the others. Massless lines stay so."""
    boxes = family(rng, count).astype(complex)
    unstable = (rng.random((count, 4)) < 0.5) | (np.arange(4) == 3)
    boxes[:, 6:] *= 1 - 1j * spread(rng, -12, 0, (count, 4)) * unstable
    return boxes


def any_invariants(rng, count):
    """No real momenta need have these. Real parts of either sign, and imaginary ones up to 1e4."""
    masses = rng.normal(size=(count, 4)) - 1j * spread(rng, -8, 4, (count, 4))
    return np.hstack([rng.normal(1, 4, (count, 6)), masses * (rng.random((count, 4)) < 0.85)])


def negative_masses(rng, count):
    masses = rng.normal(size=(count, 4)) * (rng.random((count, 4)) < 0.85)
    return np.hstack([rng.normal(1, 4, (count, 6)), masses]).astype(complex)


def below_all_thresholds(rng, count):
    """Real masses, with every invariant between its pseudo-threshold and its threshold."""
    roots = spread(rng, -0.5, 0.5, (count, 4))
    first, second = (roots[:, list(ends)] for ends in zip(*box_points.EDGES, strict=True))
    invariants = first**2 + second**2 - 2 * first * second * rng.uniform(-1, 1, (count, 6))
    return np.hstack([invariants, roots**2]).astype(complex)


def small_integers(rng, count):
    """Full of exact coincidences: zero momenta, thresholds, equal masses and vanishing determinants."""
    masses = rng.choice([0, 1, 1, 4, -1, 1 - 1j, 1 - 1j, -1j], (count, 4))
    masses[:, 3] = rng.choice([1 - 1j, -1j, -2 - 1j], count)
    return np.hstack([rng.choice([0, 0, 0, 1, -1, 2, 4, 9], (count, 6)), masses])


def extremes(rng, count):
    """Masses over sixteen decades at any phase, with legs that are light-like, on shell or on a threshold."""
    sizes = np.take_along_axis(spread(rng, -16, 0, (count, 4)), rng.integers(0, 4, (count, 4)), axis=1)
    width = 1j * spread(rng, -12, 3, (count, 4))
    masses = sizes * np.choose(
        rng.integers(0, 7, (count, 4)), [0, 1, 1, 1 - width, 1 - width, -1 - width, -1]
    )
    masses[:, 3] = sizes[:, 3] * (rng.choice([-1, 1, 1], count) - width[:, 3])
    first, second = (abs(masses.real[:, list(ends)]) for ends in zip(*box_points.EDGES, strict=True))
    sign = rng.choice([-1, 1], (count, 6))
    threshold = (np.sqrt(first) + sign * np.sqrt(second)) ** 2
    choices = [0, first, threshold, sign * spread(rng, -16, 2, (count, 6)), sign * rng.random((count, 6))]
    return np.hstack([np.choose(rng.integers(0, 5, (count, 6)), choices), masses])


def electroweak(rng, count):
    """In GeV²: W, Z, Higgs and top with their widths, beside electrons, neutrinos and photons with a mass."""
    unstable = [m * m - 1j * m * width for m, width in ((80.4, 2.09), (91.19, 2.5), (125, 0.004), (173, 1.4))]
    electron = 0.000511**2
    masses = rng.choice([*unstable, electron, electron, 1e-12, 4.18**2], (count, 4))
    masses[:, 3] = rng.choice(unstable, count)
    s = rng.choice([91.19**2, 1.0, 240.0**2, 1e8], count)
    legs = rng.choice([0, electron], (count, 1)) * np.ones(4)
    return np.column_stack([legs, s, -s * spread(rng, -4, 0, count), masses])


def nearly_soft(rng, count):
    """A very light first line between legs that are mostly on shell, beside masses of either sign."""
    masses = 2 * rng.normal(size=(count, 4)) * (rng.random((count, 4)) < 0.75)
    masses[:, 0] = spread(rng, -30, -8, count)
    invariants = rng.normal(1, 5, (count, 6))
    for edge, line in (0, 1), (4, 2), (3, 3):
        on_shell = (rng.random(count) < 0.7) & (masses[:, line] != 0)
        invariants[on_shell, edge] = masses[on_shell, line]
    return np.hstack([invariants, masses]).astype(complex)


def rays(rng, count, outer=None, inner=None, flat=False):
    """What a double box asks for: the last line stands for the inner loop, and its mass runs down s₊ − it.

    `outer` and `inner` fix the masses of the three other lines and of the inner loop's two chains.
    With `flat` the last line's momentum nearly lies in the plane of the others: the Gram determinant is tiny.
    """
    runs = -(-count // NODES)
    s = spread(rng, -0.5, 2, runs)
    t = -s * rng.random(runs)
    x = rng.dirichlet([0.7] * 3, runs).T
    if flat:
        x[1] *= spread(rng, -12, -2, runs)
        x /= x.sum(axis=0)
    masses = spread(rng, -1, 1, (3, runs)) if outer is None else np.outer(outer, np.ones(runs))
    chain, rung = spread(rng, -1, 1, (2, runs)) if inner is None else np.outer(inner, np.ones(runs))
    shift = -x[0] * x[2] * s
    start = (np.sqrt(chain + shift + 0j).conj() + np.sqrt(rung)) ** 2
    rows = np.array([0 * s, 0 * s, x[0] * s + shift, x[2] * s + shift, s, x[1] * t + shift, *masses, start]).T
    rows = np.repeat(rows, NODES, axis=0)
    rows[:, 9] -= 1j * np.tile(np.logspace(-8, 8, NODES), runs)
    return rows[:count]


RAYS = {
    "rays": rays,
    "rays, equal masses": partial(rays, outer=[1.0] * 3, inner=[1.0, 0.0]),
    "rays, massless lines": partial(rays, outer=[0.0, 1.0, 0.0], inner=[1.0, 1.0]),
    "rays, tiny Gram determinant": partial(rays, outer=[1.0] * 3, inner=[1.0, 0.0], flat=True),
}
FAMILIES = {
    **{f"{name}, with widths": partial(with_widths, family) for name, family in box_points.FAMILIES.items()},
    "any invariants": any_invariants,
    "negative masses": negative_masses,
    "below all thresholds": below_all_thresholds,
    "small integers": small_integers,
    "extremes": extremes,
    "electroweak": electroweak,
    **RAYS,
}
