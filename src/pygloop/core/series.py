"""Numbers with errors, and series of them in the ε of d = 4 − 2ε."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias


@dataclass(frozen=True)
class Estimate:
    """A value, with the error of its real part + 1j * the error of its imaginary part."""

    value: complex
    error: complex


@dataclass(frozen=True)
class Iteration:
    """One iteration of the paper's method, or the running estimate after one round of another method."""

    value: complex
    error: complex
    evaluations: int


# The coefficient of εⁿ stands under the key n.
Series: TypeAlias = Mapping[int, Estimate]
