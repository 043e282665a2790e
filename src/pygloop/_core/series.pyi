from typing import Protocol

DIGIT_BITS: int

class _Number(Protocol):
    re: int
    im: int

class FixedFactor:
    """The number over 2^(DIGIT_BITS · width), where `width` is that of the series that it multiplies."""

    def __init__(self, number: _Number) -> None: ...

class LogSeries:
    """The coefficients of `count` powers from `first` on, times `logs` logarithms, all zero at first."""

    def __init__(self, first: int, count: int, logs: int, width: int) -> None: ...
    @property
    def logs(self) -> int: ...
    def set(self, power: int, number: _Number) -> None:
        """Set a coefficient that has no logarithm."""

    def solve(
        self,
        powers: range,
        divisor: int,
        multiplier: int,
        factor: FixedFactor,
        sources: list[tuple[LogSeries, FixedFactor]],
        lag: int,
    ) -> None:
        """Run a `pgl_recurrence` over some of the series' own powers. It may raise OverflowError."""

    def add(self, powers: range, other: LogSeries, factor: FixedFactor) -> None: ...
    def sum(self, log: int, powers: range, factor: FixedFactor) -> tuple[int, int]:
        """The two parts of the sum by Horner's rule, in which the last of `powers` gets no factor."""
