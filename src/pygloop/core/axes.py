"""The axes of an integral: a range of σ, with or without a pole at σ = 0."""

import math
from dataclasses import dataclass
from typing import TypeAlias

from pygloop.core import checks
from pygloop.core.errors import InputError


@dataclass(frozen=True)
class Pole:
    """∫ dσ/(σ + sign·iε) from `lower` to `upper`. The whole line means the symmetric limit."""

    sign: int = +1
    lower: float = -math.inf
    upper: float = math.inf

    def __post_init__(self) -> None:
        if self.sign not in (1, -1):
            raise InputError(f"sign = {self.sign!r} is the sign of iε: give +1 or -1")
        object.__setattr__(self, "sign", int(self.sign))
        _check_range(self)
        if 0 in (self.lower, self.upper):
            raise InputError(
                f"the pole at σ = 0 is on the end of its range [{self.lower:g}, {self.upper:g}], where the "
                "integral has no limit as ε → 0: move that end, or use Range for an axis with no pole"
            )


@dataclass(frozen=True)
class Range:
    """∫ dσ from `lower` to `upper`, with no pole. The whole line means the symmetric limit."""

    lower: float = -math.inf
    upper: float = math.inf

    def __post_init__(self) -> None:
        _check_range(self)


Axis: TypeAlias = Pole | Range


def _check_range(axis: Axis) -> None:
    for end in ("lower", "upper"):
        object.__setattr__(axis, end, checks.real(end, getattr(axis, end), infinite=True))
    if not axis.lower < axis.upper:
        raise InputError(f"lower = {axis.lower:g} must be less than upper = {axis.upper:g}")
