"""What a run keeps of the user's integrand, and comparing that with the integrand at hand.

A diagram needs none of this, since its parameters say which integral it is.
"""

from __future__ import annotations

import itertools
import time
from collections.abc import Iterator
from contextlib import contextmanager

from pygloop.common.errors import InputError, NumeratorError
from pygloop.common.job import State
from pygloop.common.series import Estimate
from pygloop.common.types import Floats
from pygloop.runs.evidence import features, noise
from pygloop.runs.evidence.differences import difference, shape
from pygloop.runs.evidence.points import WIDE_PROBES
from pygloop.runs.evidence.probes import Probes, sums_agree
from pygloop.runs.evidence.sample import Sample

# The most points that are kept: by a run with a checkpoint, by a point of a scan, and by one whose state the
# scan no longer has room for. The first is enough for all nodes of a quadrature in one dimension.
RUN_POINTS, SCAN_POINTS, FEWEST_POINTS = 8192, 1024, 32
SAMPLING_POINTS, NESTED_POINTS = 128, 512  # by each piece of sampling, and of a nested quadrature
# Comparing may take this long, and this share of the time of the work that it guards.
COMPARING_SECONDS, COMPARING_SHARE = 0.25, 0.05
LIMIT_SHARE = 1 / 3  # and about this share of `max_seconds`, so that a run with a time limit gets on


def allowed(seconds: float) -> float:
    """The time for comparing work that took so many seconds."""
    return COMPARING_SECONDS + COMPARING_SHARE * seconds


def outline_of(probes: Probes) -> State:
    """Evidence is this under "outline", a `Sample` under "sample", and what is `surveyed` under "survey"."""
    return shape(probes.problem) | probes.overview


def brief(kept: State | None) -> State | None:
    """The same evidence with only a few points."""
    return kept and {**kept, "sample": Sample(FEWEST_POINTS, kept["sample"]).state()}


def contrast(probes: Probes, kept: State, seconds: float) -> str | None:
    """In words, what shows that the evidence is of another integrand. It may take about so many `seconds`."""
    theirs = kept["outline"]
    if "constant" in theirs and (found := difference(theirs, shape(probes.problem))):
        return found
    if found := _overview_difference(theirs, ours := probes.overview):
        # A difference that is slight enough to be noise is worth a closer look.
        most = noise.MOST_HIDDEN * WIDE_PROBES * probes.typical_size
        if _overview_difference(theirs, _widened(ours, most)):
            return found
        if _overview_difference(theirs, _widened(ours, WIDE_PROBES * noise.floor(probes))):
            return found
    try:
        found = Sample(RUN_POINTS, kept["sample"]).contrast(probes, seconds)
        if not found and kept.get("survey") and seconds > 0:
            found = features.unseen(probes, kept["survey"], max(seconds, COMPARING_SECONDS))
    except NumeratorError as error:
        found = str(error)
    return found and f"a different integral: {found}"


class Audit:
    """Holds the work of other processes against the driver's own integrand.

    The first work of each worker is always looked at, and the rest as far as that takes little of the time.
    """

    def __init__(self) -> None:
        self._seen: set[str] = set()
        self._started, self._spent = time.monotonic(), 0.0

    @property
    def workers(self) -> list[str]:
        """The names of those that have been looked at."""
        return sorted(self._seen)

    @property
    def seconds_left(self) -> float:
        return allowed(time.monotonic() - self._started) - self._spent

    def is_due(self, worker: str) -> bool:
        return worker not in self._seen or self.seconds_left > 0

    @contextmanager
    def of(self, worker: str) -> Iterator[None]:
        """Counts the time of the block, in which the work is looked at."""
        started = time.monotonic()
        yield
        self._seen.add(worker)
        self._spent += time.monotonic() - started

    @staticmethod
    def refusal(worker: str, found: str) -> InputError:
        return InputError(
            f"the worker {worker} has computed {found}. It has its own copy of something that the integrand "
            "reads, such as a file, an environment variable, a library, or a module that is imported inside "
            "a function: pass such values in the integrand, or start the workers again"
        )


def _overview_difference(theirs: State, ours: State) -> str | None:
    if not all(abs(a - b) <= 1e-4 for a, b in zip(theirs["landmarks"], ours["landmarks"], strict=False)):
        return "a different integral: it declares other singular points or limits"
    for key, where in (("wide sums", ""), ("steps", ", with a step in another place")):
        if not sums_agree(*([Estimate(*row) for row in one[key]] for one in (theirs, ours))):
            return f"a different integral: the numerator has other values{where}"
    return None


def _widened(ours: State, more: Floats) -> State:
    """With so much more error on the wide sums of each component."""
    rows = zip(ours["wide sums"], itertools.cycle(more.tolist()))
    return ours | {"wide sums": [[value, error + complex(extra, extra)] for (value, error), extra in rows]}
