"""Random boxes from real momenta. Each family gives rows of the ten arguments of `pygloop.d0`."""

import numpy as np
from box_oracle import EDGES


def spread(rng, low, high, shape):
    return 10 ** rng.uniform(low, high, shape)


def _masses(rng, count, massless=0.0):
    """Between 0.1 and 10, with a third of the boxes having equal ones."""
    masses = spread(rng, -1, 1, (count, 4))
    masses = np.where(rng.random((count, 1)) < 1 / 3, masses[:, :1], masses)
    return np.where(rng.random((count, 4)) < massless, 0.0, masses)


def _box(offsets, masses):
    """From the four-vectors that the lines add to the loop momentum, of shape (count, 4 lines, 4)."""
    legs = np.stack([offsets[:, i] - offsets[:, j] for i, j in EDGES], axis=1)
    return np.hstack([legs[..., 0] ** 2 - (legs[..., 1:] ** 2).sum(axis=-1), masses])


def _offsets(rng, count, energy=1.7, low=-0.5, high=0.7):
    return rng.normal(size=(count, 4, 4)) * [energy, 1, 1, 1] * spread(rng, low, high, (count, 1, 1))


def generic(rng, count):
    return _box(_offsets(rng, count), _masses(rng, count))


def euclidean(rng, count):
    return _box(_offsets(rng, count, energy=0), _masses(rng, count, massless=0.2))


def massless_lines(rng, count):
    return _box(_offsets(rng, count), _masses(rng, count, massless=0.6))


def decays(rng, count):
    """Nearly every invariant is timelike, below or above its threshold."""
    return _box(_offsets(rng, count, energy=10, low=-1.5, high=0), _masses(rng, count))


def zero_gram(rng, count):
    """Momenta in a plane or along the time axis."""
    offsets = _offsets(rng, count, low=-1)
    offsets[..., 2:] = 0
    offsets[::2, :, 1] = 0
    return _box(offsets, _masses(rng, count, massless=0.1))


def light_like(rng, count):
    s = spread(rng, -1, 3, count)
    invariants = np.stack([0 * s] * 4 + [s, -s * rng.random(count)], axis=1)
    return np.hstack([invariants, _masses(rng, count)])


def thresholds(rng, count):
    """One invariant within 1e-4 to 1e-16 of its threshold or pseudo-threshold, by the choice of a mass."""
    boxes = generic(rng, count)
    for row, edge in zip(boxes, boxes[:, :6].argmax(axis=1), strict=True):
        i, j = EDGES[edge]
        offset = rng.choice([-1, 1]) * spread(rng, -16, -4, None)
        row[6 + i] = (np.sqrt(abs(row[edge])) - np.sqrt(row[6 + j])) ** 2 * (1 + offset)
    return boxes


def _glued(rng, count, crossed, low, high, massless):
    """Light-like p1, p2 and a loop momentum q of size 10^low to 10^high; a tenth are collinear."""
    s = spread(rng, 0, 1.7, count)
    energy, momentum = rng.normal(size=(2, count)) * spread(rng, low, high, count)
    momentum, root = abs(momentum), np.sqrt(s)
    cosine = np.where(rng.random(count) < 0.1, rng.choice([-1, 1], count), rng.uniform(-1, 1, count))
    q0, q1 = energy**2 - momentum**2, (energy - root) ** 2 - momentum**2
    t, u = (q0 - root * (energy + sign * momentum * cosine) for sign in (-1, 1))
    invariants = [q0, 0 * s, q1, 0 * s, t, u] if crossed else [0 * s, 0 * s, q1, q0, s, t]
    masses = _masses(rng, count)
    masses[:, 3] *= rng.random(count) >= massless
    return np.hstack([np.stack(invariants, axis=1), masses])


def glued_planar(rng, count):
    return _glued(rng, count, crossed=False, low=-1, high=1.5, massless=0.2)


def glued_crossed(rng, count):
    return _glued(rng, count, crossed=True, low=-1, high=1.5, massless=0.2)


def far_planar(rng, count):
    return _glued(rng, count, crossed=False, low=1.5, high=10, massless=0.2)


def far_crossed(rng, count):
    return _glued(rng, count, crossed=True, low=1.5, high=10, massless=0.2)


def small_momenta(rng, count):
    return _box(_offsets(rng, count, low=-8, high=-0.5), _masses(rng, count))


def mass_hierarchies(rng, count):
    return _box(_offsets(rng, count), spread(rng, -12, 6, (count, 4)))


def light_masses(rng, count):
    """Far above every threshold."""
    return _box(_offsets(rng, count, energy=10), spread(rng, -20, 0, (count, 4)))


def photon_masses(rng, count):
    """In GeV²: e⁺e⁻ → e⁺e⁻ or μ⁺μ⁻ on shell, by a photon with m² from 1e-20 to 1e-10, and another or a Z."""
    electron, z = np.full(count, 0.000511**2), 91.1876**2
    lepton, photon = rng.choice([0.000511**2, 0.1057**2], count), spread(rng, -20, -10, count)
    s = rng.choice([z, z, 1.0, 1e6], count)
    channels = rng.permuted([s, -s * spread(rng, -6, 0, count)], axis=0)
    boson = np.where(rng.random(count) < 0.5, photon, z)
    return np.column_stack([electron, lepton, lepton, electron, *channels, electron, photon, lepton, boson])


def top_quarks(rng, count):
    """In GeV²: four light-like legs on a top loop, far below its threshold. A fifth have t = 0 or u = 0."""
    s = rng.choice([-1, 1], count) * spread(rng, -14, 4, count)
    t = -s * np.where(rng.random(count) < 0.2, rng.integers(0, 2, count), spread(rng, -6, 0, count))
    return np.column_stack([*[0 * s] * 4, s, t, *[np.full(count, 173.0**2)] * 4])


FAMILIES = {
    "generic": generic,
    "Euclidean": euclidean,
    "massless lines": massless_lines,
    "light-like legs": light_like,
    "decays": decays,
    "zero Gram determinant": zero_gram,
    "thresholds": thresholds,
    "glued planar": glued_planar,
    "glued crossed": glued_crossed,
    "glued planar, far off shell": far_planar,
    "glued crossed, far off shell": far_crossed,
    "small momenta": small_momenta,
    "mass hierarchies": mass_hierarchies,
    "light masses": light_masses,
    "photon masses": photon_masses,
    "top quarks": top_quarks,
}
