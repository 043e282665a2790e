"""Whether two results for one integral confirm each other."""

import math
from collections.abc import Iterator

from pygloop.common.result import Result
from pygloop.common.series import Estimate

# A sampled error is a standard deviation, and two honest ones differ by four of them once in 8,000 times.
SAMPLED_ERRORS = 4
# Errors that let a larger relative difference pass would hide a wrong first digit, so they confirm nothing.
COARSEST = 0.25


def confirm_each_other(one: Result, other: Result) -> bool:
    return (
        one.converged and other.converged and distance(one, other) <= 1 and precision(one, other) <= COARSEST
    )


def distance(one: Result, other: Result) -> float:
    """The largest difference of any coefficient in ε, in units of what the two errors allow."""
    return max(
        _ratio(abs(gap), most)
        for _, first, second, allowed in _coefficients(one, other)
        for gap, most in (((first - second).real, allowed.real), ((first - second).imag, allowed.imag))
    )


def precision(one: Result, other: Result) -> float:
    """The largest relative difference that the errors allow.

    As for `rtol`, the finite part goes by its own size, and any other order by the largest coefficient.
    """
    rows = list(_coefficients(one, other))
    sizes = {order: min(abs(first), abs(second)) for order, first, second, _ in rows}
    return max(
        _ratio(most, max(sizes.values()) if order else sizes[0])
        for order, _, _, allowed in rows
        for most in (allowed.real, allowed.imag)
    )


def _coefficients(one: Result, other: Result) -> Iterator[tuple[int, complex, complex, complex]]:
    """Each order in ε, with its two values and the difference that their errors allow."""
    for order in {*one.series, *other.series}:
        terms = [run.series.get(order, Estimate(0j, 0j)) for run in (one, other)]
        allowed = sum(
            term.error * (1 if run.seed is None else SAMPLED_ERRORS)
            for term, run in zip(terms, (one, other), strict=True)
        )
        yield order, terms[0].value, terms[1].value, allowed


def _ratio(part: float, whole: float) -> float:
    """Infinite wherever it is in doubt, so that NaN never passes a test."""
    return 0.0 if part == 0 else part / whole if whole > 0 and math.isfinite(part) else math.inf
