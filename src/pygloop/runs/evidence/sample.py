"""Some of the very points that carried a result, with the values that the numerator had there."""

from __future__ import annotations

import copy
import time
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pygloop.common.job import State
from pygloop.common.state import require
from pygloop.common.types import Complexes, Floats
from pygloop.integration.problem import Problem, Values
from pygloop.runs.evidence import noise, points
from pygloop.runs.evidence.probes import Probes, Sum

THINNING = 3  # odd, or the same node of each panel would be kept, and the same one of two mirror images
FIRST_POINTS, GROWTH = 32, 4  # the points that are always compared, and the factor of each further batch
MOST_SUSPECTS = 64  # the points with other values at which the rounding error is measured


class Sample:
    """Keeps every n-th of the points that it is shown, where n grows so that at most `most` are kept.

    Its table has a column for each point: σ, then Re N, Im N and the error of N for each component.
    """

    def __init__(self, most: int, state: State | None = None) -> None:
        self._most = most
        self._seen, self._stride = (int(state["seen"]), int(state["stride"])) if state else (0, 1)
        self._tables = [np.array(state["table"], float, ndmin=2)] if state and self._seen else []
        require(self._stride >= 1, "stride of the sample")
        self._make_room(0)

    @property
    def table(self) -> Floats:
        return np.hstack(self._tables) if self._tables else np.empty((0, 0))

    def state(self) -> State:
        return {"seen": self._seen, "stride": self._stride, "table": self.table}

    def add(self, *parts: Floats) -> None:
        """Further points, as a table or as its groups of rows."""
        count = parts[0].shape[1]
        self._make_room(count)
        table = np.concatenate([part[:, -self._seen % self._stride :: self._stride] for part in parts])
        self._seen += count
        if table.size:
            self._tables.append(table)

    def _make_room(self, count: int) -> None:
        while self._seen + count > self._most * self._stride:
            self._tables = [self.table[:, ::THINNING].copy()] if self._tables else []
            self._stride *= THINNING


@dataclass(frozen=True)
class WatchedProblem(Problem):
    """A problem whose pieces each bring back a sample of `kept` points."""

    kept: int = 0
    sample: Sample | None = field(default=None, compare=False)  # of the piece that has this copy
    sample_eps: float = 0.0  # the run's own, which a piece may change

    def noting(self, sample: Sample) -> WatchedProblem:
        problem = copy.copy(self)  # `replace` would check the integrand again, which is slow
        vars(problem).update(sample=sample, sample_eps=self.eps)
        return problem

    @cached_property
    def sums(self) -> dict[str, list[Sum]]:
        return Probes(self).sums

    def evaluate(self, sigma: Floats) -> Values:
        """Values are left out if they are a survey's, which may be mere rounding, or depend on another ε."""
        answer = super().evaluate(sigma)
        if self.sample and not self.is_survey and (self.eps == self.sample_eps or not answer.depends_on_eps):
            errors = np.zeros(answer.values.shape) if answer.errors is None else answer.errors
            self.sample.add(sigma, answer.values.real, answer.values.imag, errors)
        return answer


def sample_difference(probes: Probes, table: Floats, seconds: float) -> str | None:
    """In words, a point of a sample's table at which the problem's numerator has another value.

    A slow numerator is called at fewer of the points, for about so many `seconds`.
    """
    axes = len(probes.problem.axes)
    if table.size and len(table) != axes + 3 * probes.problem.components:
        return "the numerator has other axes or components"
    table = table[:, np.argsort(np.arange(table.shape[1]) * points.STRIDES[0] % 1)]  # any batch covers all
    first, size, ends = 0, FIRST_POINTS, None
    while first < table.shape[1] and (ends is None or time.monotonic() < ends):
        batch = table[:, first : first + size]
        real, imaginary, errors = np.split(batch[axes:], 3)
        if found := _other_value(probes, batch[:axes].copy(), real + 1j * imaginary, errors):
            return found
        # The first call is not timed, since it may load a library or compile.
        first, size, ends = first + size, GROWTH * size, ends or time.monotonic() + seconds
    return None


def _other_value(probes: Probes, sigma: Floats, theirs: Complexes, their_errors: Floats) -> str | None:
    problem = probes.problem
    ours, our_errors = noise.evaluate(problem, sigma)
    # An error that has grown so much that the old one is no longer true counts as a difference too.
    apart = np.maximum(np.abs(ours - theirs) - our_errors, our_errors / 2 - their_errors) - their_errors
    excess = apart - noise.TOLERANCE * np.abs(ours)
    # Where terms cancel, rounding errors are as large as the value. They do not count if they cannot matter
    # to the integral, or if this numerator has rounding errors of that size at the same point.
    weights, typical = points.measure(problem.axes, sigma), probes.typical_size[:, None]
    with np.errstate(all="ignore"):
        weighted = excess * weights - noise.TOLERANCE * typical
    worst = weighted.max(axis=0)
    if not len(suspects := np.argsort(-worst)[: np.count_nonzero(worst > 0)]):
        return None
    suspects = suspects[:: max(len(suspects) // MOST_SUSPECTS, 1)]
    places, values, weights = sigma[:, suspects], ours[:, suspects], weights[suspects]
    apart = np.where(weighted > 0, excess, 0.0)[:, suspects]
    is_other = apart > noise.at_fine_steps(problem, places, values)
    is_slight = weights * apart <= noise.MOST_EXCUSED * np.maximum(weights * np.abs(values), typical)
    if is_other.any() and is_slight[is_other].all():
        unexplained = weights * (apart - noise.at_long_steps(problem, places, values))
        is_other &= unexplained > probes.rounding[:, None] * typical
    beyond = np.argwhere(is_other)
    if not len(beyond):
        return None
    at = beyond[0, 0], suspects[beyond[0, 1]]
    there, here = _text(theirs[at], their_errors[at]), _text(ours[at], our_errors[at])
    place = ", ".join(f"{x:.12g}" for x in sigma[:, at[1]])
    return f"the numerator has other values, {there} and not {here} at σ = ({place})"


def _text(value: complex, error: float) -> str:
    return f"{value if value.imag else value.real:.12g}" + (f" ± {error:.2g}" if error else "")
