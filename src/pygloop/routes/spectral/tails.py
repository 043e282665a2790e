"""The far end of a ray, where the ultraviolet poles come from.

There each term of the trapezoid sum is a series in τ^(γ − ε) and τ^(γ − 2ε). In d dimensions the sum of such
a power over all further nodes is a geometric series, whatever the sign of γ, and for γ = 0 it has a pole in
ε. So the highest powers are summed in closed form, and taken out of what the rule has to extrapolate.
"""

import math
from collections.abc import Sequence
from functools import cache, reduce
from operator import mul

import numpy as np

from pygloop.common.series import Series
from pygloop.common.types import Complexes, Floats
from pygloop.routes.spectral import expansions
from pygloop.routes.spectral.expansions import LAST, ORDERS, as_array, exponential, inverse, multiply
from pygloop.routes.spectral.kernels import InnerMasses, Kernel
from pygloop.routes.spectral.rules import RayRule

# Arrays here have the axes (power of τ, falling; order in ε; point).


def known_tail(
    kernel: Kernel,
    masses: InnerMasses,
    outer: Sequence[Complexes | Floats],
    highest: int,
    lowest: int,
    rule: RayRule,
    top: Floats,
) -> tuple[Complexes, Complexes, Floats]:
    """What the powers γ ≥ `lowest` add to a ray's value, change and error, for the orders ε⁻³ to ε⁰.

    `outer` holds the two series of the outer function, from s^`highest` on, and their errors. A pole may be
    what is left of far larger terms, so the errors go through the same sums, with the moduli of all factors.
    """
    first = kernel.growth + 1 + highest
    count = first - lowest + 1
    added, error = np.zeros((2, len(ORDERS), len(top)), complex), np.zeros((len(ORDERS), len(top)))
    if count <= 0:
        return added[0], added[1], error
    tau = -1j * top
    factors = _kernel_factors(kernel, masses, count)
    density, density_size = reduce(_convolved, factors), reduce(_convolved, map(np.abs, factors))
    powers = rule.step * tau ** np.arange(first, lowest - 1, -1)[:, None, None]
    for region, (series, errors) in enumerate(zip(*outer, strict=True)):
        in_tau = np.zeros((count, *series.shape[1:]), complex)
        errors_in_tau = np.zeros_like(in_tau)
        for n in range(count):
            binomials = _binomials(highest - n, -region, masses.threshold, count - n)
            in_tau[n:] += multiply(binomials, series[n])
            errors_in_tau[n:] += multiply(np.abs(binomials), errors[n])
        logarithms = exponential(-(1 + region) * np.log(tau))
        scaling = np.array(np.broadcast_arrays(*logarithms.values()))
        sums = _sums(first, count, 1 + region, rule.step, tuple(rule.tail))[..., None]
        added += multiply(sums, multiply(scaling, _convolved(density, in_tau) * powers)).sum(axis=1)
        sizes = multiply(np.abs(scaling), _convolved(density_size, errors_in_tau) * np.abs(powers))
        error += multiply(np.abs(sums[0]), sizes).sum(axis=0).real
    return added[0], added[1], error


def _kernel_factors(kernel: Kernel, masses: InnerMasses, count: int) -> list[Complexes]:
    """Three series in 1/τ whose product is K/τ^(growth − ε)."""
    polynomial = np.zeros((count, len(ORDERS), len(masses.gap)), complex)
    given = kernel.polynomial(masses, LAST).T[::-1][:count]
    polynomial[: len(given)] = given
    from_kallen = _binomials(kernel.half_power / 2, -1, masses.gap, count)
    from_mass = _binomials(-kernel.mass_power, 1, masses.threshold, count)
    return [from_kallen, from_mass, polynomial]


def _binomials(a: float, b: float, x: Complexes, count: int) -> Complexes:
    """(1 + x/τ)^(a + bε)."""
    table = np.array([expansions.binomial(a, b, k) for k in range(count)])
    return np.asarray(table[..., None] * np.vander(x, count, increasing=True).T[:, None])


def _convolved(regular: Complexes, series: Complexes) -> Complexes:
    """The product of two series in 1/τ and ε. `regular` starts at ε⁰."""
    result = multiply(regular[0], series)
    for n in range(1, len(series)):
        result[n:] += multiply(regular[n], series[:-n])
    return result


@cache
def _sums(first: int, count: int, loops: int, step: float, weights: tuple[float, ...]) -> Floats:
    """For each power τ^(γ − loops·ε), what the rule misses of its sum beyond the first node, and its change.

    The term at the first node is 1. Each result is a series from 1/ε on.
    """
    shares = np.array([0.0, *weights, 0.0])
    changes = np.diff(shares) + np.eye(len(weights) + 1)[0]
    table = []
    for gamma in range(first, first - count, -1):
        ratio = math.exp(-gamma * step)
        # Term k is the k-th power of term 1, so the terms beyond the first node add up to 1/(term 1 − 1).
        terms = [exponential(loops * step * k, LAST + 1) * ratio**k for k in range(len(changes))]
        beyond = inverse(Series({n: c for n, c in (terms[1] - 1).items() if n or gamma}))
        fitted, change = (Series.sum(map(mul, terms, row)) for row in (weights, changes.tolist()))
        table.append([as_array(series, range(-1, LAST)) for series in (beyond - fitted, -change)])
    return np.array(table).transpose(1, 0, 2)
