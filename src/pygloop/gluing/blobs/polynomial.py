"""A tensor numerator as a polynomial, found from its values. That fixes its rank and its angular moments."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from pygloop.core.types import Floats
from pygloop.gluing.frame import Numbers

MAX_RANK = 7  # one above this and even the hexagon diverges
# A fit is accepted if it holds to FIT_TOLERANCE of its terms, on TRIALS points at each of these sizes of q.
FIT_TOLERANCE = 1e-11
TRIAL_SIZES = (1e-3, 0.1, 0.3, 1.0, 3.0, 30.0, 1e3, 1e6)
TRIALS = 100
NEGLIGIBLE = 1e-14  # a coefficient this far below the largest is the fit's rounding
OVERSAMPLING = 3  # points per coefficient: keeps the fit well conditioned


@dataclass(frozen=True)
class Polynomial:
    """Σ coefficient · tᵃ zᵇ wᵐ w̄ⁿ, with w = x + iy, as rows (coefficient, a, b, m, n)."""

    terms: tuple[tuple[complex, int, int, int, int], ...]

    @property
    def rank(self) -> int:
        return max((sum(term[1:]) for term in self.terms), default=0)

    def harmonics(self, t: Numbers, z: Numbers, transverse2: Numbers, only_mean: bool) -> dict[int, Numbers]:
        """For each h the factor beside wʰ, or beside w̄⁻ʰ if h < 0, given |w|² = `transverse2`."""
        sums: dict[int, Numbers] = {0: np.zeros(np.shape(z))}
        for coefficient, a, b, m, n in self.terms:
            if m == n or not only_mean:
                term = coefficient * _monomial((t, a), (z, b), (transverse2, min(m, n)))
                sums[m - n] = np.asarray(sums.get(m - n, 0) + term)
        return sums

    def __call__(self, t: Numbers, x: Numbers, y: Numbers, z: Numbers) -> Numbers:
        w = x + 1j * y
        harmonics = self.harmonics(t, z, x * x + y * y, only_mean=False)
        return np.asarray(sum(part * _monomial((w, h), (w.conj(), -h)) for h, part in harmonics.items()))


def _monomial(*powers: tuple[Numbers, int]) -> Numbers | float:
    value: Numbers | float = 1.0
    for base, power in powers:
        for _ in range(power):
            value = value * base
    return value


def fit(function: Callable[[Floats], Numbers], length: float) -> Polynomial | None:
    """The polynomial equal to `function` of the columns (t, x, y, z), or None. `length` is a typical |q|."""
    random = np.random.default_rng(0)
    trials = np.concatenate([size * random.uniform(-1, 1, (4, TRIALS)) for size in TRIAL_SIZES], axis=1)
    with np.errstate(all="ignore"):
        wanted = function(length * trials)
        for rank in range(MAX_RANK + 1):
            powers = np.array([p for p in product(range(rank + 1), repeat=4) if sum(p) <= rank])
            points = random.uniform(-1, 1, (4, OVERSAMPLING * len(powers)))
            values = function(length * points)
            if not (np.isfinite(values).all() and np.isfinite(wanted).all()):
                return None
            coefficients = np.linalg.lstsq(_monomials(points, powers), values + 0j, rcond=None)[0]
            largest = np.abs(coefficients).max()
            bound = FIT_TOLERANCE * largest * np.maximum(1, np.abs(trials).max(axis=0)) ** rank
            if (np.abs(_monomials(trials, powers) @ coefficients - wanted) <= bound).all():
                return Polynomial(
                    tuple(
                        (complex(c / length ** sum(p)), p[0], p[1], p[2], p[3])
                        for c, p in zip(coefficients, powers.tolist(), strict=True)
                        if abs(c) > NEGLIGIBLE * largest
                    )
                )
    return None


def _monomials(points: Floats, powers: Numbers) -> Numbers:
    t, x, y, z = points
    variables = np.array([t, z, x + 1j * y, x - 1j * y])
    table = variables[:, :, None] ** np.arange(powers.max() + 1)
    return np.asarray(np.prod([table[i][:, powers[:, i]] for i in range(4)], axis=0))
