"""A tensor numerator as a polynomial. That fixes its rank and its angular moments."""

from dataclasses import dataclass

import numpy as np

from pygloop.routes.gluing.frame import Numbers

# At a higher rank even the hexagon diverges.
MAX_RANK = 7


@dataclass(frozen=True)
class PolynomialTensor:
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
