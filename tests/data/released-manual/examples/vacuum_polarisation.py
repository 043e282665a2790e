"""The two-loop vacuum polarisation of QED, from its Feynman rules, on top of Källén and Sabry's formula.

The photon's self-energy is i(p²g^μν − p^μp^ν) Π(p²), with Π = (α/π) Π₁ + (α/π)² Π₂ + …. The electron's
mass is 1, and all is renormalised on shell. Writes vacuum_polarisation.png, and needs the extra `plot`.
"""

from collections import Counter

import matplotlib.pyplot as plt
import numpy as np
from scipy.special import spence

import pygloop as gl

RTOL = 1e-6


def pairings(gammas):
    """The terms of ¼ Tr of a product of γ matrices: a sign, and the pairs that each give a metric."""
    if not gammas:
        yield 1, []
    for place in range(1, len(gammas)):
        for sign, pairs in pairings(gammas[1:place] + gammas[place + 1 :]):
            yield sign * (-1) ** (place + 1), [(gammas[0], gammas[place]), *pairs]


def contracted(pairs):
    """The scalar products that are left when the indices are summed over. A closed ring of them gives d."""
    pairs = [list(pair) for pair in pairs]
    for index in ("μ", "α"):
        if ends := [end for pair in pairs if index in pair for end in pair if end != index]:
            pairs = [*(pair for pair in pairs if index not in pair), ends]
    return sorted("(4 - 2*eps)" if a in "μα" else "({})*({})".format(*sorted([a, b])) for a, b in pairs)


def trace(*factors):
    """Tr of a product, as text. An index stands for its γ matrix, and a momentum q for q̸ + m."""
    products = [[]]
    for factor in factors:
        products = [[*gammas, factor] for gammas in products] + products * (factor not in "μα")
    terms = Counter()
    for gammas in products:
        for sign, pairs in pairings(gammas):
            terms["*".join(f"({product})" for product in contracted(pairs)) or "1"] += 4 * sign
    return " + ".join(f"{count}*{term}" for term, count in terms.items() if count)


def series(s, electrons, photons, numerator, eps_order=0):
    """The coefficients of ε⁻², ε⁻¹, ε⁰ and so on, for lines with these momenta."""
    integral = gl.LoopIntegral(
        [*(f"({q})^2 - 1" for q in electrons), *(f"({q})^2" for q in photons)],
        loop_momenta=["k", "l"] if "l" in electrons else ["k"],
        products={"p*p": s},
        numerator=numerator,
    )
    found = gl.integrate(integral, rtol=RTOL, eps_order=eps_order).series
    return np.array([found[n].value if n in found else 0 for n in range(-2, eps_order + 1)])


def two_loops(s):
    """The poles and the finite part of Π₂(s). Each loop brings e²/(16π²) = (α/π)/4, and the electron's −1."""
    exchange = trace("μ", "k", "α", "l", "μ", "l + p", "α", "k + p")
    self_energy = trace("μ", "k", "α", "l", "α", "k", "μ", "k + p")
    total = series(s, ["k", "l", "l + p", "k + p"], ["k - l"], exchange)
    total += 2 * series(s, ["k", "l", "k", "k + p"], ["k - l"], self_energy)

    # The mass counterterm is minus the electron's self-energy on shell. Those of the vertex and of the
    # electron's field cancel each other, by Ward's identity.
    mass = -series(1, ["k"], ["k - p"], f"({trace('p', 'α', 'k', 'α')})/4", eps_order=1)
    insertion = series(s, ["k", "k", "k + p"], [], trace("μ", "k", "k", "μ", "k + p"), eps_order=1)
    total += 2 * np.convolve(mass, insertion)[2:5]

    # The trace over μ is (d − 1) s Π. The photon's counterterm makes Π vanish at s = 0.
    bare = np.convolve(-total / (16 * s), [1 / 3, 2 / 9, 4 / 27])[:3]
    return bare + np.array([0, 1 / 8, 15 / 16])


def imaginary_part(s):
    """Im Π₂ above s = 4, after G. Källén and A. Sabry, Dan. Mat. Fys. Medd. 29 (1955) no. 17."""
    v = np.sqrt(1 - 4 / s)
    x = 4 / (s * (1 + v) ** 2)
    soft = spence(1 - x**2) + 2 * spence(1 - x) - np.log((1 + v) ** 3 / (8 * v**2)) * np.log(x)
    soft = (1 + v**2) * soft - 3 * v * np.log(s * v) - v * np.log(v)
    hard = -(33 + 22 * v**2 - 7 * v**4) / 24 * np.log(x) + v * (5 - 3 * v**2) / 4
    return -np.pi / 6 * ((3 - v**2) * soft + 3 * hard)


def kallen_sabry(s):
    """Π₂(s), from the dispersion relation."""
    spectrum = gl.Integrand.from_function(
        lambda t: s * imaginary_part(t) / (np.pi * t), [gl.Pole(-1, lower=4, at=s)], scale=4
    )
    return gl.integrate(spectrum, rtol=1e-8).value


def main():
    points = [-4, -2, 1, 2, 3, 3.7, 4.3, 5, 6, 8, 10, 12]
    computed = np.array([two_loops(s) for s in points])
    print(f"{'s':>5} {'largest pole':>13} {'Π₂':>26} {'Källén and Sabry':>26}")
    for s, (*poles, value) in zip(points, computed, strict=True):
        print(f"{s:5} {max(map(abs, poles)):13.0e} {value:26.7f} {kallen_sabry(s):26.7f}")

    grid = np.linspace(-4.49, 12.5, 120)
    formula = np.array([kallen_sabry(s) for s in grid])
    for part, label in ((np.real, "Re Π₂"), (np.imag, "Im Π₂")):
        (curve,) = plt.plot(grid, part(formula), label=f"{label}, Källén and Sabry")
        plt.plot(points, part(computed[:, 2]), "o", color=curve.get_color(), label=f"{label}, pygloop")
    plt.xlabel("s/m²")
    plt.legend()
    plt.savefig("vacuum_polarisation.png", dpi=110)


if __name__ == "__main__":
    main()
