"""Quasi-Monte Carlo: independent replicas of a scrambled Sobol' sequence, on maps adapted to the integrand.

A pilot learns the maps, and is then left out of the result, which is therefore unbiased. The replicas double
in length, so that each is always a whole net. Points too few for another doubling become further replicas.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from pygloop.core.integrand import Integrand
from pygloop.core.problem import Problem
from pygloop.core.series import Iteration
from pygloop.core.types import Floats
from pygloop.methods.base import Goal, Piece, Pieces, Report, State
from pygloop.methods.sampling import saving
from pygloop.methods.sampling.job import SamplingJob, SamplingMethod, Verdict
from pygloop.methods.sampling.maps import Layout, Maps
from pygloop.methods.sampling.splines import BINS
from pygloop.methods.sampling.sweeps import Purpose, Sampler, Sweep
from pygloop.methods.sampling.tally import UNKNOWN, Tally, hypot_parts

REPLICAS = 16  # fewer make the error too uncertain; more are shorter, and lose the gain of QMC
FIRST_LENGTH = 2**10  # of a replica, before a tolerance may stop the run
PILOT_POINTS = 2**15  # unless the run is small, or is known to be large
PILOT_SHARES = (1 / 16, 1 / 4)  # the least and the most of a known number of points
PILOT_STAGES = (1 / 16, 2 / 16, 4 / 16, 6 / 16, 10 / 16, 1)  # where the pilot stops to adapt the maps
FEWEST_TO_ADAPT = 2**9  # points in a stage: about ten to a bin
CAUTION_WHILE_LEARNING, CAUTION_AT_LAST = 0.15, 0.03  # the share of the points that stays on the first maps
CAUTION_IF_NOISY, NOISY_TAIL = 0.35, 0.35  # beyond this tail exponent a few weights decide what is learnt
PROBE_POINTS = 2**11  # each is evaluated twice
# The probe's ε, in units of the scale. It shows the effect of ε, and is still small enough to scale.
PROBE_WIDTH = 1e-3
# Two errors span this many standard deviations: 97.5%, for skew and for stopping early.
NORMAL_QUANTILE = 2.25


@dataclass(frozen=True)
class QMC(SamplingMethod):
    """Quasi-Monte Carlo on scrambled Sobol' points.

    Attributes:
        points: The total number of points. If None, they grow until the tolerance is met.
        seed: If None, a new one is drawn, and reported in the result.
    """

    points: int | None = None
    seed: int | None = None
    name: ClassVar[str] = "qmc"

    def form(self, integrand: Integrand) -> Integrand:
        return integrand.for_qmc()

    def start(self, problem: Problem, state: State | None = None) -> QMCJob:
        return QMCJob(self, problem, state)


@dataclass(frozen=True)
class Level:
    """The replicas after a sweep."""

    length: int = 0
    replicas: int = 0
    mean: complex = 0j
    deviation: complex = 0j  # of one replica's estimate, in each part
    evaluations: int = 0  # of the whole run

    @property
    def error(self) -> complex:
        """That of the mean, widened by Student's quantile (to second order in 1/degrees) over 2."""
        if self.replicas < 2:
            return UNKNOWN
        z, degrees = NORMAL_QUANTILE, self.replicas - 1
        student = z + (z**3 + z) / (4 * degrees) + (5 * z**5 + 16 * z**3 + 3 * z) / (96 * degrees**2)
        return self.deviation * (student / 2 / math.sqrt(self.replicas))


@dataclass
class Progress:
    maps: Maps
    norms: Floats  # of the pilot's stage in progress
    pilot_points: int = 0
    pilot: Tally = field(default_factory=Tally)
    stage: Tally = field(default_factory=Tally)  # of the pilot's stage in progress
    probe: Tally = field(default_factory=Tally)  # of the changes in the weights
    weights: Tally = field(default_factory=Tally)  # of all replicas
    sums: list[complex] = field(default_factory=lambda: [0j])  # of the weights of each replica
    levels: list[Level] = field(default_factory=lambda: [Level()])
    sweeps: int = 0  # begun
    sweep: Sweep = field(default_factory=Sweep)  # empty between sweeps
    absorbed: int = 0  # pieces of the sweep

    @property
    def points(self) -> int:
        return self.pilot.points + 2 * self.probe.points + self.weights.points

    @property
    def evaluations(self) -> int:
        return self.pilot.evaluations + self.probe.evaluations + self.weights.evaluations

    def check(self) -> None:
        sweep = self.sweep
        saving.require(sweep.purpose in list(Purpose) and self.absorbed < max(sweep.points, 1), "sweep")
        saving.require(sweep.start <= sweep.stop < 2**62, "sweep")
        replicas = (
            sweep.first + sweep.streams if sweep.purpose == Purpose.REPLICAS else self.levels[-1].replicas
        )
        saving.require(len(self.sums) == max(replicas, 1), "replicas")


class QMCJob(SamplingJob):
    def __init__(self, method: QMC, problem: Problem, state: State | None) -> None:
        super().__init__(method, problem)
        self._points = method.points or math.inf
        self._layout = Layout(problem, self._folding)
        maps = self._layout.first_maps()
        fresh = Progress(maps, np.zeros((len(maps.slots), BINS)))
        self._now = fresh if state is None else saving.restore(fresh, state, self._check)
        reaches = [axis.reach for axis in self._folding.axes if axis.crosses_pole]
        self._wide_eps = max(PROBE_WIDTH * min([problem.scale, *reaches]), 4 * problem.absolute_eps)
        self._has_pole = bool(reaches)

    def _check(self, progress: Progress) -> None:
        progress.check()
        saving.require(self._layout.fits(progress.maps), "maps")

    def pending(self, goal: Goal) -> Sequence[Piece]:
        now, folding = self._now, self._folding
        affordable = self._affordable(goal, now.evaluations)
        if not now.sweep.points:
            if now.levels[-1].length and not self._fixed_size and self._judge(now.levels[-1]).ends(goal):
                return ()
            left = min(affordable, self._points - now.points)
            if not now.sweeps:
                now.pilot_points = self._pilot_size(int(left))
            if not (sweep := self._next_sweep(int(left))).points:
                return ()
            now.sweep, now.sweeps = sweep, now.sweeps + 1
            if sweep.purpose == Purpose.REPLICAS:
                now.sums += [0j] * (sweep.first + sweep.streams - len(now.sums))
        elif self._due() > affordable:  # resumed with a smaller budget; part of a sweep is of no use
            return ()
        sampler = Sampler(now.sweep, self._seed, self._layout.tables(now.maps), self._wide_eps)
        return Pieces(
            sampler.piece, range(now.absorbed, now.sweep.streams * now.sweep.pieces_per_stream(folding))
        )

    def absorb(self, outcome: tuple[Tally, Floats]) -> None:
        now, sweep, (tally, norms) = self._now, self._now.sweep, outcome
        per_stream = sweep.pieces_per_stream(self._folding)
        if sweep.purpose == Purpose.PILOT:
            now.pilot += tally
            now.stage += tally
            now.norms = np.hypot(now.norms, norms)
        elif sweep.purpose == Purpose.PROBE:
            now.probe += tally
        else:
            now.weights += tally
            now.sums[sweep.first + now.absorbed // per_stream] += tally.mean * tally.points
        now.absorbed += 1
        if now.absorbed == sweep.streams * per_stream:
            self._finish(sweep)

    def estimate(self, goal: Goal) -> Report:
        now, length = self._now, self._now.levels[-1].length
        due = self._due() or length * (1 if self._fixed_size else len(now.sums))
        verdict = self._judge(now.levels[-1])
        iterations = [
            Iteration(level.mean + self._constant, self._judge(level).error, level.evaluations)
            for level in now.levels[1:]
        ]
        return self._report(
            goal,
            verdict,
            (now.points, now.evaluations),
            complete=length > 0 and (not self._fixed_size or self._points - now.points < length),
            stuck=self._affordable(goal, now.evaluations) < max(due, 1),
            iterations=iterations,
            doubts=self._doubts(),
            fraction_done=min(now.points / self._points, 1) if self._fixed_size else None,
        )

    def state(self) -> State:
        state: State = saving.to_data(self._now)
        return state

    def _pilot_size(self, points: int) -> int:
        """With the probe. If the total is given, the pilot also takes what whole replicas leave over."""
        least, most = (int(share * points) for share in PILOT_SHARES)
        size = min(max(PILOT_POINTS, least if self._fixed_size else 0), most)
        size *= size >= FEWEST_TO_ADAPT
        return size + (points - size) % _net_length(points - size) if self._fixed_size else size

    @property
    def _learning(self) -> int:
        """The pilot's points without the probe's."""
        points = self._now.pilot_points
        return points - 2 * self._has_pole * min(PROBE_POINTS, points // 16)

    def _next_sweep(self, left: int) -> Sweep:
        """The sweep that comes next, or an empty one if it does not fit in `left` points."""
        now, level = self._now, self._now.levels[-1]
        if not level.length:
            probe = (now.pilot_points - self._learning) // 2
            stops = [int(stage * self._learning) - now.pilot.points for stage in PILOT_STAGES]
            if count := next((stop for stop in stops if stop >= FEWEST_TO_ADAPT), stops[-1]):
                return Sweep(Purpose.PILOT.value, now.sweeps, int(count <= left), 0, count)
            if probe and not now.probe.points:
                return Sweep(Purpose.PROBE.value, 0, int(2 * probe <= left), 0, probe)
            return Sweep(
                Purpose.REPLICAS.value, 0, min(REPLICAS, left), 0, min(FIRST_LENGTH, _net_length(left))
            )
        if level.replicas >= REPLICAS and left >= level.replicas * level.length:
            return Sweep(Purpose.REPLICAS.value, 0, level.replicas, level.length, 2 * level.length)
        further = min(max(left, 0) // level.length, max(level.replicas, REPLICAS))
        return Sweep(Purpose.REPLICAS.value, level.replicas, further, 0, level.length)

    def _due(self) -> int:
        """The points that the sweep in progress still lacks."""
        sweep = self._now.sweep
        if not sweep.points:
            return 0
        streams, pieces = divmod(self._now.absorbed, sweep.pieces_per_stream(self._folding))
        due = sweep.points - streams * (sweep.stop - sweep.start) - pieces * sweep.size(self._folding)
        return 2 * due if sweep.purpose == Purpose.PROBE else due

    def _finish(self, sweep: Sweep) -> None:
        now = self._now
        if sweep.purpose == Purpose.PILOT:
            if sweep.points >= FEWEST_TO_ADAPT:
                caution = CAUTION_WHILE_LEARNING if now.pilot.points < self._learning else CAUTION_AT_LAST
                if NOISY_TAIL < now.stage.tail_exponent < math.inf:
                    caution = CAUTION_IF_NOISY
                now.maps = self._layout.adapted(now.maps, now.norms, caution)
            now.norms, now.stage = np.zeros_like(now.norms), Tally()
        elif sweep.purpose == Purpose.REPLICAS:
            means = [total / sweep.stop for total in now.sums]
            mean = sum(means) / len(means)
            deviation = hypot_parts(*(one - mean for one in means)) / math.sqrt(max(len(means) - 1, 1))
            now.levels.append(Level(sweep.stop, len(means), mean, deviation, now.evaluations))
        now.sweep, now.absorbed = Sweep(), 0

    def _judge(self, level: Level) -> Verdict:
        """The verdict at a level. Before the first there is only the pilot."""
        now = self._now
        if not level.length:
            return self._verdict(now.pilot.mean, now.pilot.error, now.pilot)
        verdict = self._verdict(level.mean, level.error, now.weights)
        eps = self._problem.absolute_eps
        # Doubled, as the effect of ε is not quite linear.
        from_eps = 2 * abs(now.probe.mean) * eps / (self._wide_eps - eps)
        return dataclasses.replace(verdict, systematic=verdict.systematic + from_eps)

    def _doubts(self) -> tuple[str, ...]:
        probe, weights = self._now.probe, self._now.weights
        if (
            weights.points
            and probe.points
            and abs(probe.mean) > max(0.2 * weights.size, 5 * abs(probe.error))
        ):
            return (
                "The value depends strongly on ε, so the error is unreliable: either the integral diverges "
                "as ε → 0, or the numerator varies on distances far below its scale: then lower scale.",
            )
        return ()


def _net_length(points: int) -> int:
    """The greatest power of two of which there is room for all the replicas."""
    return 1 << max((points // REPLICAS).bit_length() - 1, 0)
