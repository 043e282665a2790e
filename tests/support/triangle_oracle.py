"""C0 in arbitrary precision, with no case distinctions: a small complex shift makes every point generic."""

import mpmath as mp


def _li2(z):
    if abs(z) > 1:
        return -_li2(1 / z) - mp.zeta(2) - mp.log(-z) ** 2 / 2
    if z.real > 0.5:
        return mp.zeta(2) - mp.log(z) * mp.log(1 - z) - _li2(1 - z)
    u = -mp.log(1 - z)
    total, power, k = u - u * u / 4, u, 0
    while abs(power * mp.bernoulli(k)) > mp.eps * abs(u):
        k += 2
        power *= u * u / (k * (k + 1))
        total += mp.bernoulli(k) * power
    return total


def _edge(p, b, start_mass, pole):
    """∫₀¹ dy [ln D(y) − ln D(pole)]/(y − pole) for D = p y² − b y + start_mass."""
    spread = mp.sqrt(b * b - 4 * p * start_mass)
    roots = (b + spread) / (2 * p), (b - spread) / (2 * p)
    winding = mp.log(start_mass) - mp.log(p * pole**2 - b * pole + start_mass)
    total = 0
    for root in roots:
        winding += mp.log(pole - root) - mp.log(-root)
        for end, sign in (0, 1), (1, -1):
            z = (pole - end) / (pole - root)
            eta = mp.log(1 - z) - mp.log(end - root) + mp.log(pole - root)
            total += sign * (_li2(z) + eta * mp.log(z))
    return total + winding * mp.log((pole - 1) / pole)


def c0(p1, p2, p3, m1, m2, m3, shift_digits=50):
    """The shift is 10^−shift_digits of the largest argument, and must be far below the finest scale of D."""
    with mp.workdps(3 * shift_digits):
        shift = max(map(abs, (p1, p2, p3, m1, m2, m3))) * mp.mpf(10) ** -shift_digits
        p = [x + 1e-4 * shift * mp.mpc(3 + k * k, 2 + k) for k, x in enumerate((p2, p3, p1))]
        m = [mp.mpc(x, -shift * (5 + k * k)) for k, x in enumerate((m1, m2, m3))]
        root = mp.sqrt((p[0] - p[1] - p[2]) ** 2 - 4 * p[1] * p[2])
        total = 0
        for i, j, k in (0, 1, 2), (1, 2, 0), (2, 0, 1):
            b = p[k] + m[i] - m[j]
            n = ((p[k] + p[j] - p[i]) * b - 2 * p[k] * (p[j] + m[i] - m[k])) / root
            total += sum(sign * _edge(p[k], b, m[i], (b + sign * n) / (2 * p[k])) for sign in (1, -1))
        return complex(-total / (2 * root))
