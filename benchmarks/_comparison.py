"""Timing pygloop on one integral, and setting another program's answer beside its own."""

import argparse
import time
import warnings
from collections.abc import Callable
from typing import NamedTuple

from _common import in_oneloop_calls

import pygloop as gl

OWN_SECONDS = 30  # pygloop is told to stop after this
TIGHTER = 300  # a true error is measured against a run whose tolerance is so many times smaller
REPEATS = 5
REPEAT_BELOW = 1.5  # seconds: a run is repeated until the runs together have taken this long

OWN_HEADER = ["rtol", "Reported error", "True error", "Time", "In OneLOop C0 calls", "At most", "Aim"]
OWN_METHOD = (
    "A time is CPU time on one thread, from the lines or propagators to the number, and the best of up to "
    f"{REPEATS} runs. A true error is the difference from a run of pygloop at a tolerance {TIGHTER} times "
    "smaller. Errors are the largest of any order in ε, relative to the largest coefficient."
)


class Answer(NamedTuple):
    """The coefficients of the powers of ε, their errors, and the time that they took."""

    values: dict[int, complex]
    errors: dict[int, complex]
    seconds: float

    @property
    def size(self) -> float:
        """The largest coefficient. For an integral that is 0 it is 1, so that errors are absolute."""
        return max(map(abs, self.values.values())) or 1.0

    @property
    def relative_error(self) -> float:
        """The largest error of a real or an imaginary part, over the largest coefficient."""
        return max(max(error.real, error.imag) for error in self.errors.values()) / self.size

    def difference(self, other: "Answer") -> float:
        """The largest difference of a real or an imaginary part, over our largest coefficient."""
        gaps = [self.values.get(n, 0) - other.values.get(n, 0) for n in {*self.values, *other.values}]
        return max(max(abs(gap.real), abs(gap.imag)) for gap in gaps) / self.size


class Target(NamedTuple):
    """A tolerance, the most OneLOop C0 calls that it may take, and the number that we aim for."""

    rtol: float
    limit: int
    aim: int | None = None


class Run(NamedTuple):
    """pygloop's answer at a target's tolerance, and a more precise one that shows its true error."""

    target: Target
    answer: Answer
    converged: bool
    precise: Answer

    def cells(self) -> list[str]:
        """The cells under OWN_HEADER."""
        rtol, *goals = self.target
        reported = f"{self.answer.relative_error:.0e}" + ("" if self.converged else ", not converged")
        errors = [reported, true_error(self.answer, self.precise)]
        times = [duration(self.answer.seconds), in_oneloop_calls(self.answer.seconds)]
        return [f"{rtol:.0e}", *errors, *times, *(f"{calls:,}" if calls else "–" for calls in goals)]


def peers_are_wanted(description: str) -> bool:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--alone", action="store_true", help="run pygloop and no other program")
    return not parser.parse_args().alone


def compute(
    make: Callable[[], object], rtol: float, repeats: int = REPEATS, seconds: float = OWN_SECONDS
) -> tuple[Answer, gl.Result]:
    """pygloop on one thread, with the best time from the arguments of the integral to the number."""
    times: list[float] = []
    while len(times) < repeats and sum(times) < REPEAT_BELOW:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", gl.ConvergenceWarning)  # the tables say so themselves
            started = time.process_time()
            result = gl.integrate(make(), rtol=rtol, threads=1, max_seconds=seconds)
            times.append(time.process_time() - started)
    values = {order: estimate.value for order, estimate in result.series.items()}
    errors = {order: estimate.error for order, estimate in result.series.items()}
    return Answer(values, errors, min(times)), result


def duration(seconds: float) -> str:
    return f"{1e3 * seconds:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def measure(make: Callable[[], object], target: Target, repeats: int = REPEATS) -> Run:
    answer, result = compute(make, target.rtol, repeats)
    precise = compute(make, target.rtol / TIGHTER, repeats=1)[0]
    return Run(target, answer, result.converged, precise)


def true_error(answer: Answer, precise: Answer) -> str:
    """The difference from a more precise answer, or that one's error if it cannot resolve the difference."""
    miss, resolution = precise.difference(answer), precise.relative_error
    return f"{miss:.0e}" if miss >= resolution else f"< {miss + resolution:.0e}"
