"""Holding the evidence of a checkpoint or of a worker against the integrand at hand."""

from __future__ import annotations

import time
from collections.abc import Callable

from pygloop.common.errors import InputError, NumeratorError
from pygloop.common.job import State
from pygloop.runs.evidence import features, noise
from pygloop.runs.evidence.differences import difference, shape
from pygloop.runs.evidence.probes import Probes, sums_agree
from pygloop.runs.evidence.sample import sample_difference

# Comparing may take this long, and this share of the time of the work that it guards.
COMPARING_SECONDS, COMPARING_SHARE = 0.25, 0.05
LIMIT_SHARE = 1 / 3  # and about this share of `max_seconds`, so that a run with a time limit gets on


def allowed(seconds: float) -> float:
    """The time for comparing work that took so many seconds."""
    return COMPARING_SECONDS + COMPARING_SHARE * seconds


def evidence_difference(probes: Probes, evidence: State, seconds: float) -> str | None:
    """In words, what shows that the evidence is of another integrand. It may take about so many `seconds`."""
    if found := difference(evidence["shape"], shape(probes.problem)):
        return found
    try:
        found = _sums_difference(probes, evidence["sums"])
        found = found or sample_difference(probes, evidence["sample"]["table"], seconds)
        if not found and evidence["survey"] and seconds > 0:
            found = features.unseen(probes, evidence["survey"], max(seconds, COMPARING_SECONDS))
    except NumeratorError as error:
        found = str(error)
    return found and f"a different integral: {found}"


def _sums_difference(probes: Probes, theirs: State) -> str | None:
    if not sums_agree(theirs["declared"], probes.sums["declared"]):
        return "it declares other singular points or limits"
    if not sums_agree(theirs["wide"], probes.sums["wide"]):
        # Measuring the rounding errors takes long, so it is done only if they could explain the difference.
        is_slight = sums_agree(theirs["wide"], probes.wide_sums(noise.MOST_EXCUSED))
        if not (is_slight and sums_agree(theirs["wide"], probes.wide_sums(probes.rounding))):
            return "the numerator has other values"
    if not sums_agree(theirs["steps"], probes.sums["steps"]):
        return "the numerator has other values, with a step in another place"
    return None


class Audit:
    """Holds the work of other processes against the driver's own integrand.

    The first work of each worker is always compared, and the rest as far as that takes little of the time.
    """

    def __init__(self) -> None:
        self.workers: set[str] = set()  # the names of those that have been compared
        self._started, self._spent = time.monotonic(), 0.0

    @property
    def seconds_left(self) -> float:
        return allowed(time.monotonic() - self._started) - self._spent

    def check(self, worker: str, compare: Callable[[float], str | None]) -> None:
        """Refuse the worker if `compare` finds a difference. It is given the seconds that it may take."""
        started, seconds = time.monotonic(), self.seconds_left
        if worker in self.workers and seconds <= 0:
            return
        self.refuse(worker, compare(seconds))
        self.workers.add(worker)
        self._spent += time.monotonic() - started

    @staticmethod
    def refuse(worker: str, found: str | None) -> None:
        if found:
            raise InputError(
                f"the worker {worker} has computed {found}. It has its own copy of something that the "
                "integrand reads, such as a file, an environment variable, a library, or a module that is "
                "imported inside a function: pass such values in the integrand, or start the workers again"
            )
