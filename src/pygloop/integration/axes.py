"""The axes of an integral: a range of σ, with or without poles."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import ClassVar, TypeAlias

from pygloop.common import checks
from pygloop.common.errors import InputError

SAME_PLACE = 1e-13  # two numbers this close, relative to their size, have too few doubles between them


class _Axis:
    lower: float
    upper: float

    @property
    def positions(self) -> tuple[float, ...]:
        """Where the poles are, in rising order."""
        return ()

    @property
    def inner_poles(self) -> list[float]:
        return [at for at in self.positions if self.lower < at < self.upper]

    @property
    def anchors(self) -> list[float]:
        """The ends, and the poles and 0 between them, in rising order: where features are likeliest."""
        return sorted(
            x for x in {self.lower, self.upper, 0.0, *self.positions} if self.lower <= x <= self.upper
        )

    def __post_init__(self) -> None:
        for end in ("lower", "upper"):
            object.__setattr__(self, end, checks.real(end, getattr(self, end), infinite=True))
        if not self.lower < self.upper:
            raise InputError(f"lower = {self.lower:g} must be less than upper = {self.upper:g}")


@dataclass(frozen=True)
class Pole(_Axis):
    """∫ dσ/(σ − at + sign·iε) from `lower` to `upper`. The whole line means the symmetric limit.

    Several numbers in `at` make a product of such poles on the one axis. A pole may lie outside the range.
    """

    sign: int = +1
    lower: float = -math.inf
    upper: float = math.inf
    at: float | Sequence[float] = 0.0

    def __post_init__(self) -> None:
        if self.sign not in (1, -1):
            raise InputError(f"sign = {self.sign!r} is the sign of iε: give +1 or -1")
        object.__setattr__(self, "sign", int(self.sign))
        super().__post_init__()
        object.__setattr__(self, "at", _checked_places(self.at))
        for at in self.positions:
            if any(math.isclose(at, end, rel_tol=SAME_PLACE) for end in (self.lower, self.upper)):
                raise InputError(
                    f"the pole at σ = {at:g} is on the end of its range [{self.lower:g}, {self.upper:g}], "
                    "where the integral has no limit as ε → 0: move that end, or use Range for an axis with "
                    "no pole"
                )
        for at, following in pairwise(self.positions):
            if math.isclose(at, following, rel_tol=SAME_PLACE):
                raise InputError(
                    f"at = {self.at} has two poles at σ = {at:g}, and only simple poles are served. "
                    "Integrate by parts: give the pole once, with the derivative of the numerator, and the "
                    "boundary terms as `constant`"
                )

    @property
    def positions(self) -> tuple[float, ...]:
        return (self.at,) if isinstance(self.at, float | int) else tuple(sorted(self.at))


@dataclass(frozen=True)
class Range(_Axis):
    """∫ dσ from `lower` to `upper`, with no pole. The whole line means the symmetric limit."""

    lower: float = -math.inf
    upper: float = math.inf
    sign: ClassVar[int] = 0


Axis: TypeAlias = Pole | Range


def _checked_places(at: object) -> float | tuple[float, ...]:
    if isinstance(at, str) or not isinstance(at, Iterable) or getattr(at, "ndim", 1) == 0:
        return checks.moderate("at", at)
    places = tuple(checks.moderate(f"at[{i}]", place) for i, place in enumerate(at))
    if not places:
        raise InputError("at = () names no pole: use Range for an axis with none")
    return places if len(places) > 1 else places[0]
