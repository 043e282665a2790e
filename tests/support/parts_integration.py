"""Random integration-by-parts identities, ∫ ∂/∂k · (v N / ∏ Dᵢ^νᵢ) = 0, above threshold.

They need no reference value. The tests try a few, and benchmarks/identities.py tries many.
"""

from dataclasses import dataclass

import numpy as np

import pygloop as gl

# The momenta of each family's lines. A loop momentum has a minus sign only in "k-l".
FAMILIES = {
    "bubbles": "k k+p1+p2 l l-p2",
    "sunrise": "k l k-l+p1+p2",
    "four-line self-energy": "k k+p1+p2 l k-l",
    "kite": "k k+p1+p2 l l+p1+p2 k-l",
    "four-line vertex": "k k+p1 l k+l-p2",
    "vertex with a bubble": "k k+p1 k-p2 l k+l",
    "five-line vertex": "k k+p1 l l+p2 k+l",
    "planar vertex": "k k+p1 k+p1+p2 l l+p1+p2 k-l",
    "five-line box": "k k+p1 k+p1+p2 l k-l+p1+p2+p3",
    "box with a bubble": "k k+p1 k+p1+p2 k+p1+p2+p3 l k+l",
    "box and triangle": "k k+p1 k+p1+p2 l+p1+p2 l-p3 k-l",
}
PRODUCTS = {"p1^2": 0.4, "p2^2": "b", "p3^2": 0, "(p1+p2)^2": "s", "(p2+p3)^2": "t", "(p1+p2+p3)^2": 0}


@dataclass(frozen=True)
class Identity:
    text: str
    terms: list[gl.LoopIntegral]  # they add up to 0

    def residues(self, rtol, max_seconds=None):
        """The results, and for each order in ε their sum, its error, and the largest coefficient of all."""
        results = [gl.integrate(term, rtol=rtol, threads=1, max_seconds=max_seconds) for term in self.terms]
        largest = max(abs(part.value) for result in results for part in result.series.values())
        orders = sorted({order for result in results for order in result.series})
        parts = {n: [result.series[n] for result in results if n in result.series] for n in orders}
        sums = {n: (sum(p.value for p in parts[n]), sum(p.error for p in parts[n]), largest) for n in orders}
        return results, sums


def draw(family, seed, dots=0, rank=0):
    """Masses of order 1, and an s above every cut through three lines.

    The powers have so many `dots` beyond 1, and N has this `rank`. The terms have one dot more, and a rank
    that is higher by up to 2.
    """
    rng, lines = np.random.default_rng(seed), FAMILIES[family].split()
    propagators = [f"({q})^2 - {rng.uniform(0.5, 2):.3f}" for q in lines]
    s = round(rng.uniform(20, 40), 2)
    t, b = round(-s * rng.uniform(0.2, 0.8), 2), round(rng.uniform(-1, 1), 2)
    keywords = {"loop_momenta": ["k", "l"], "products": PRODUCTS, "parameters": {"s": s, "t": t, "b": b}}
    powers = 1 + np.bincount(rng.integers(len(lines), size=dots), minlength=len(lines))
    loop, vector = "kl"[rng.integers(2)], str(rng.choice(["k", "l", "p1"]))
    factors = [("kl"[rng.integers(2)], f"p{rng.integers(1, 3)}") for _ in range(rank)]

    def term(powers, first, factors):
        numerator = " * ".join([first, *(f"({a}*{b})" for a, b in factors)])
        return gl.LoopIntegral(propagators, powers, numerator=numerator, **keywords)

    terms = [term(powers, "(4 - 2*eps)", factors)] if vector == loop else []
    for place, (inner, outer) in enumerate(factors):
        if inner == loop:
            terms.append(term(powers, f"({vector}*{outer})", factors[:place] + factors[place + 1 :]))
    for place, q in enumerate(lines):
        if loop in q:
            first = f"{powers[place] * (2 if f'-{loop}' in q else -2)} * ({vector}*({q}))"
            terms.append(term(powers + (np.arange(len(lines)) == place), first, factors))
    return Identity(f"{family}, seed {seed}: ∂/∂{loop}·{vector}, powers {powers.tolist()}", terms)
