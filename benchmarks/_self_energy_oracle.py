"""The self-energies U and V in multiple precision, with no code of pygloop's: a referee for disputed rows.

With B the one-loop bubble, and ρ the spectral density of the bubble of z and u,

    U = ∫ dσ ρ(σ) [B(x, y) − B(x, σ)] / (σ − y),      V = ∂U/∂y.

The poles in ε come from large σ alone, where the integrand is known in d dimensions. The rest is integrated
along the real axis. Squared masses are in units of μ².
"""

import mpmath as mp
from _comparison import Answer
from _self_energies import Row

DIGITS = 45
STEP = mp.mpf("1e-10")  # of the central difference in y, relative


def covers(row: Row) -> bool:
    return row.function in "UV" and row.masses[1] > 0 and any(row.masses[2:]) and row.s != 0


def compute(row: Row) -> Answer:
    with mp.workdps(DIGITS):
        x, y, z, u, s = (mp.mpf(number) / row.mu2 for number in (*row.masses, row.s))
        if row.function == "U":
            series = _u(x, y, z, u, s)
        else:
            above, below = (_u(x, y * (1 + step), z, u, s) for step in (STEP, -STEP))
            series = [(a - b) / (2 * STEP * y * row.mu2) for a, b in zip(above, below, strict=True)]
        return Answer({order - 2: complex(value) for order, value in enumerate(series)}, {}, 0.0)


def _u(x, y, z, u, s):
    """The coefficients of 1/ε², 1/ε and 1."""
    threshold, bubble = (mp.sqrt(z) + mp.sqrt(u)) ** 2, _bubble(x, y, s)
    start = 2 * max(x, y, threshold, abs(s))  # of the tail that is taken out

    def integrand(sigma):
        density = mp.sqrt(abs((sigma - z - u) ** 2 - 4 * z * u)) / sigma
        whole = density * (bubble - _bubble(x, sigma, s)) / (sigma - y)
        return whole - (bubble - 1 + mp.log(sigma)) / sigma if sigma > start else whole

    kinks = [(mp.sqrt(s) + sign * mp.sqrt(x)) ** 2 for sign in (1, -1)] if s > 0 else []
    steps = [start * mp.mpf(100) ** n for n in (*range(-8, 3), 5, 10)]  # beyond these the rest is negligible
    points = [threshold, *sorted(point for point in (*kinks, *steps) if point > threshold)]
    precise = mp.workdps(DIGITS + 25)(lambda log: mp.exp(log) * integrand(mp.exp(log)))
    with mp.workdps(DIGITS - 15):  # the nodes need fewer digits than the cancellations in the integrand
        rest = mp.quad(precise, [mp.log(point) for point in points], maxdegree=5)

    of_order_eps = _bubble_slope(x, y, s)

    def tail(eps):
        """ε² times the integral from `start` on of the integrand's limit at large σ."""
        density = mp.exp(mp.euler * eps) * mp.gamma(1 - eps) / mp.gamma(2 - 2 * eps)
        heavy = mp.exp(mp.euler * eps) * mp.gamma(1 + eps) / (1 - eps)
        light = 1 + eps * bubble + eps**2 * of_order_eps
        return density * (light * start**-eps - heavy * start ** (-2 * eps) / 2)

    double, single, finite = mp.taylor(tail, 0, 2)
    return double, single, finite + rest


def _zeros(x, y, s):
    """Of Δ(t) = t x + (1 − t) y − t (1 − t) s, with s just above the real axis."""
    s = mp.mpc(s, abs(s) * mp.mpf(10) ** -DIGITS)
    middle = s + y - x
    root = mp.sqrt(middle**2 - 4 * s * y)
    larger = max(middle + root, middle - root, key=abs) / 2
    return larger / s, y / larger


def _bubble(x, y, s):
    """The order ε⁰ of B, which is −∫ dt ln Δ, with Δ = y (1 − t/t₁)(1 − t/t₂)."""
    return 2 - mp.log(y) - sum((1 - t) * mp.log1p(-1 / t) for t in _zeros(x, y, s) if t != 1)


def _bubble_slope(x, y, s):
    """The order ε of B, which is π²/12 + ½ ∫ dt ln² Δ."""
    zeros = _zeros(x, y, s)
    points = sorted({0, 1, *(t.real for t in zeros if 0 < t.real < 1)})
    squared = mp.quad(lambda t: (mp.log(y) + sum(mp.log((t0 - t) / t0) for t0 in zeros)) ** 2, points)
    return mp.pi**2 / 12 + squared / 2
