"""Whether two results for one integral confirm each other. They are compared with all their digits."""

import decimal
import math
from collections.abc import Iterator
from decimal import Decimal

from pygloop.common.result import Result
from pygloop.common.series import ZERO

# A sampled error is a standard deviation, and two honest ones differ by four of them once in 8,000 times.
SAMPLED_ERRORS = 4
# Errors that let a larger relative difference pass would hide a wrong first digit, so they confirm nothing.
COARSEST = 0.25

# A difference of decimals is rounded only after it is taken, so a few digits do for any precision.
_ARITHMETIC = decimal.Context(20, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX, traps=[])


def confirm_each_other(one: Result, other: Result) -> bool:
    return (
        one.converged and other.converged and distance(one, other) <= 1 and precision(one, other) <= COARSEST
    )


def distance(one: Result, other: Result) -> float:
    """The largest difference of any coefficient in ε, in units of what the two errors allow."""
    with decimal.localcontext(_ARITHMETIC):
        return max(_ratio(gap, allowed) for _, gap, allowed in _differences(one, other))


def precision(one: Result, other: Result) -> float:
    """The largest relative difference that the errors allow.

    As for `rtol`, the finite part goes by its own size, and any other order by the largest coefficient.
    """
    with decimal.localcontext(_ARITHMETIC):
        rows = list(_differences(one, other))
        sizes = {n: min(abs(run.series.get(n, ZERO).value) for run in (one, other)) for n, _, _ in rows}
        return max(_ratio(allowed, Decimal(max(sizes.values()) if n else sizes[0])) for n, _, allowed in rows)


def _differences(one: Result, other: Result) -> Iterator[tuple[int, Decimal, Decimal]]:
    """For each part of each order in ε: the order, the difference, and the difference that is allowed."""
    first, second = (1 if run.seed is None else SAMPLED_ERRORS for run in (one, other))
    for order in {*one.series, *other.series}:
        parts = (run.series.get(order, ZERO).decimal_parts() for run in (one, other))
        for (value, error), (other_value, other_error) in zip(*parts, strict=True):
            yield order, abs(value - other_value), first * error + second * other_error


def _ratio(part: Decimal, whole: Decimal) -> float:
    """Infinite wherever it is in doubt, so that NaN never passes a test."""
    return 0.0 if part == 0 else float(part / whole) if whole > 0 and part.is_finite() else math.inf
