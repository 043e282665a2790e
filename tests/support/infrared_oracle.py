"""The formulas of docs/infrared.md in 70 digits, with a real −i0 and real regulators.

This checks the kernels' rounding, limits and branches. The formulas themselves are checked against regulator
masses, Feynman-parameter integrals and the libraries.
"""

from itertools import permutations

import mpmath as mp
import numpy as np
from infrared_points import coefficients

HEAVY = "1e60"  # a triangle is minus this squared mass times a box with one more line


def series(momenta, masses):
    """The finite part and the two poles of one divergent triangle or box, at μ² = 1."""
    with mp.workdps(70):
        y = coefficients([mp.mpf(float(p)) for p in momenta], [mp.mpc(complex(m)) for m in masses])
        factor = 1
        if len(masses) == 3:
            factor = -mp.mpf(HEAVY) * max(map(abs, y.values()))
            y |= {key: -factor for i in range(4) for key in ((i, 3), (3, i))}
        # The −i0 differs from one coefficient to the next, which also lifts vanishing determinants.
        y = {
            (i, j): c - 1j * abs(c) * mp.mpf("1e-40") * (1 + (i + j) ** 2 + i * j) for (i, j), c in y.items()
        }
        orders = [
            {(i, j): y[a, b] for i, a in enumerate(o) for j, b in enumerate(o)}
            for o in permutations(range(4))
        ]
        collinear = [y for y in orders if not (y[0, 0] or y[1, 1] or y[0, 1]) and y[0, 3] and y[1, 2]]
        soft = [y for y in orders if not (y[0, 0] or y[0, 1] or y[0, 2])]
        if collinear:
            found = _collinear(collinear[0])
        elif sum(not y[i, i] for i in range(4)) == 2 and len(masses) == 3:  # triangle 5
            mass = y[0, 0] + y[1, 1] + y[2, 2]
            found = np.array([1 + mp.log(mass) / 2, -0.5, 0]) / (mass * factor)
        else:
            found = _soft(soft[0])
        return (found * factor).astype(complex)


def _dilogarithm(u):
    if u.real > 0:
        return -_dilogarithm(-u) - u**2 / 2
    return mp.zeta(2) - mp.polylog(2, mp.exp(u)) - u * mp.log(-mp.expm1(u)) if u else 0


def _log_root(mi, mj, y):
    larger = max(((y + sign * mp.sqrt(y**2 - 4 * mi * mj)) / 2 for sign in (1, -1)), key=abs)
    return mp.log(min(larger, mi * mj / larger, key=lambda q: q.imag / abs(q)))


def _regulated(value, exponent):
    return value or mp.mpc(10) ** exponent


def _collinear(y):
    legs = [_regulated(y[key], -1000) for key in ((0, 2), (0, 3), (1, 2), (1, 3))]
    masses = [_regulated(y[i, i], -4000) for i in (2, 3)]
    a2, a3, b2, b3, m2, m3 = map(mp.log, legs + masses)
    q = _log_root(*masses, y[2, 3]) if y[2, 2] and y[3, 3] else mp.log(_regulated(y[2, 3], -300))
    delta = a3 + b2 - a2 - b3

    def step(u):
        return _dilogarithm(u - delta) - _dilogarithm(u)

    def pole(residue, logarithm):
        return residue * np.array([logarithm**2 / 2, logarithm, 1])

    def soft(logarithm):
        return pole(0.5, logarithm) + np.array([mp.pi**2 / 4, 0, 0])

    def fraction(v, scale):
        return np.array([2 * _dilogarithm(v) + v**2 / 2 + v * scale, -v, 0])

    steps = 2 * step(0) - 2 * step(b2 - a2) - step(q + b2 - m2 - b3) - step(m3 + b2 - q - b3)
    total = np.array([delta * (2 * b2 - m2) + steps, -delta, 0])
    massless_edge = not (y[2, 2] or y[3, 3] or y[2, 3])
    for line, zero, leg, other, near, far in ((2, (0, 2), a2, a3, m2, m3), (3, (1, 3), b3, b2, m3, m2)):
        if massless_edge:
            total = total + (fraction(other - leg, q) if y[zero] else pole(1, -q))
        if not y[zero] and y[line, line]:
            total = total + soft(near - 2 * leg)
        elif not y[zero]:
            total = total + pole(1, -leg) + fraction(other - q, leg)
            if not y[2, 3] and y[5 - line, 5 - line]:
                total = total + soft(far - 2 * q)
    return total / (legs[1] * legs[2] - legs[0] * legs[3])


def _soft(y):
    m1, m2, m3, across = (mp.log(_regulated(y[key], -4000)) for key in ((1, 1), (2, 2), (3, 3), (0, 3)))
    q, r, t = (
        _log_root(y[i, i], y[j, j], y[i, j]) if y[j, j] else mp.log(_regulated(y[i, j], -300))
        for i, j in ((1, 2), (1, 3), (2, 3))
    )
    delta = 2 * q - m1 - m2
    denominator = y[0, 3] * (mp.exp(q) - mp.exp(m1 + m2 - q))
    if not (y[3, 3] or y[1, 3] or y[2, 3]):
        return np.array([delta * across, -delta, 0]) / denominator
    steps = [_dilogarithm(u - delta) - _dilogarithm(u) for u in (0, q + r + t - m1 - m2 - m3, q + r - m1 - t)]
    finite = delta * (delta / 4 + across + r - m3 - m1 / 2) + steps[0] - steps[1] - steps[2]
    return np.array([finite, -delta / 2, 0]) / denominator
