"""Numbers with errors, and series of them in the ε of d = 4 − 2ε."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TypeAlias


@dataclass(frozen=True)
class Estimate:
    """A value, with the error of its real part + 1j * the error of its imaginary part."""

    value: complex
    error: complex

    @property
    def worst_error(self) -> float:
        """The larger error of the two parts, which is what a tolerance is compared with."""
        return max(self.error.real, self.error.imag)

    def pull(self, exact: complex) -> complex:
        """(value − exact)/error of the real part + 1j * that of the imaginary part."""
        miss = self.value - exact
        rounding = 4 * math.ulp(abs(exact))  # of the analytic value, which matters beside a zero error
        return complex(miss.real / max(self.error.real, rounding), miss.imag / max(self.error.imag, rounding))


@dataclass(frozen=True)
class Iteration:
    """One iteration of the paper's method, or the running estimate after one round of another method."""

    value: complex
    error: complex
    evaluations: int


# The coefficient of εⁿ stands under the key n.
Series: TypeAlias = Mapping[int, Estimate]


def summed(parts: Iterable[tuple[int, Estimate]]) -> dict[int, Estimate]:
    """Add up (order, coefficient) pairs to a series in rising order, which always has an order 0.

    The errors add linearly, which is safe however they are correlated, and rounding adds to them.
    """
    by_order: dict[int, list[Estimate]] = {0: []}
    for order, part in parts:
        by_order.setdefault(order, []).append(part)
    return {order: _sum(by_order[order]) for order in sorted(by_order)}


def _sum(parts: list[Estimate]) -> Estimate:
    value, error = sum((part.value for part in parts), 0j), sum((part.error for part in parts), 0j)
    rounding = math.ulp(1.0) * sum(abs(part.value) for part in parts) if len(parts) > 1 else 0.0
    return Estimate(value, error + complex(rounding, rounding))
