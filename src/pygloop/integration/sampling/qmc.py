"""Quasi-Monte Carlo: independent replicas of a scrambled Sobol' sequence, on maps adapted to the integrand.

A pilot learns the maps, and is then left out of the result, which is therefore unbiased. The replicas double
in length, so that each is always a whole net. Points too few for another doubling become further replicas.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from pygloop.common.errors import InputError
from pygloop.common.goal import Goal
from pygloop.common.job import Piece, Pieces, Report, State
from pygloop.common.series import Iteration
from pygloop.integration.integrand import Integrand
from pygloop.integration.problem import Problem
from pygloop.integration.sampling import saving
from pygloop.integration.sampling.convergence import Verdict, excess_left
from pygloop.integration.sampling.job import Demands, SamplingJob, SamplingMethod, cleared, combined
from pygloop.integration.sampling.maps import Layout
from pygloop.integration.sampling.replicas import Level, Progress
from pygloop.integration.sampling.rounds import Purpose, Sampler, Sweep
from pygloop.integration.sampling.tally import Tallies

REPLICAS = 16  # fewer make the error too uncertain; more are shorter, and lose the gain of QMC
MAX_POINTS = 10**18  # they are counted in 64 bits
FIRST_LENGTH = 2**10  # the points that each replica has before a tolerance may stop the run

# The pilot has this many points, but keeps within these shares of a total that is known.
PILOT_POINTS, PILOT_SHARES = 2**15, (1 / 16, 1 / 4)
PILOT_STAGES = (1 / 16, 2 / 16, 4 / 16, 6 / 16, 10 / 16, 1)  # where the pilot stops to adapt the maps
FEWEST_TO_ADAPT = 2**9  # a stage needs this many points, about ten to a bin

# This share of the points stays on the first maps, in case the pilot has missed something. It is larger if
# the tail's exponent exceeds NOISY_TAIL, since a few weights then decide what is learnt.
CAUTION_WHILE_LEARNING, CAUTION_AT_LAST = 0.15, 0.03
CAUTION_IF_NOISY, NOISY_TAIL = 0.35, 0.35

# The probe measures the effect of ε by weighing points twice, the second time with a wider pole. It has at
# most this many points, and this share of the pilot's.
PROBE_POINTS, PROBE_SHARE = 2**11, 1 / 16
# Its ε, in units of the scale, is large enough to show an effect and small enough for that to be linear.
PROBE_WIDTH = 1e-3
LEAST_WIDENING = (
    4  # the probe's ε is at least this many times the run's, or their difference would say little
)
PROBE_MARGIN = 2  # on the effect of ε, which is scaled down from the probe's and is not quite linear
# The value depends strongly on ε if the probe changes it by this share of the weights, and so many errors.
STRONG_CHANGE, SURE_CHANGE = 0.2, 5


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

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.points is not None and self.points > MAX_POINTS:
            raise InputError(f"points = {self.points:g} is too many for qmc: give at most {MAX_POINTS:.0e}")

    def form(self, integrand: Integrand) -> Integrand:
        return integrand.for_qmc()

    def start(self, problem: Problem, state: State | None = None) -> QMCJob:
        return QMCJob(self, problem, state)


class QMCJob(SamplingJob[Progress]):
    def __init__(self, method: QMC, problem: Problem, state: State | None) -> None:
        super().__init__(method, problem)
        self._points = method.points or math.inf
        self._layout = Layout(problem, self._folding)
        fresh = Progress.fresh(self._layout.first_maps(), problem.components)
        self._now = fresh if state is None else saving.restore(fresh, state, self._check)
        axes = zip(self._folding.axes, self._folding.centred, strict=True)
        room = min(
            [problem.scale, *(a.reach for a, centred in axes if a.crosses_pole and not centred.is_moved)]
        )
        for centred, marks in zip(self._folding.centred, problem.landmarks, strict=False):
            room = min([room, *(abs(x) for x in centred.shifted(marks) if x and centred.sign)])
        self._wide_eps = max(PROBE_WIDTH * room, LEAST_WIDENING * problem.absolute_eps)
        self._has_pole = any(axis.crosses_pole for axis in self._folding.axes)

    def _check(self, progress: Progress) -> None:
        progress.check()
        saving.require(self._layout.fits(progress.maps), "maps")

    def pending(self, goal: Goal) -> Sequence[Piece]:
        now, folding = self._now, self._folding
        affordable = self._affordable(goal, now.evaluations)
        if not now.sweep.points:
            may_end = now.levels[-1].length and not self._fixed_size
            if may_end and excess_left(self._judge(now.levels[-1]), goal) is None:
                return ()
            left = min(affordable, self._points - now.points)
            if not now.sweeps:
                now.pilot_points = self._pilot_size(int(left))
            if not (sweep := self._next_sweep(int(left))).points:
                return ()
            now.sweep, now.sweeps = sweep, now.sweeps + 1
            if sweep.purpose == Purpose.REPLICAS:
                now.sums += [(0j,) * len(self._constants)] * (sweep.first + sweep.streams - len(now.sums))
        elif self._due() > affordable:  # resumed with a smaller budget; part of a sweep is of no use
            return ()
        sampler = Sampler(now.sweep, self._seed, self._layout.tables(now.maps), self._wide_eps)
        return Pieces(
            sampler.piece, range(now.absorbed, now.sweep.streams * now.sweep.pieces_per_stream(folding))
        )

    def absorb(self, outcome: tuple[Tallies, Demands]) -> None:
        now, sweep, (tallies, norms) = self._now, self._now.sweep, outcome
        per_stream = sweep.pieces_per_stream(self._folding)
        if sweep.purpose == Purpose.PILOT:
            now.pilot, now.stage = now.pilot.plus(tallies), now.stage.plus(tallies)
            now.norms = combined(now.norms, norms)
        elif sweep.purpose == Purpose.PROBE:
            now.probe = now.probe.plus(tallies)
        else:
            now.weights, replica = now.weights.plus(tallies), sweep.first + now.absorbed // per_stream
            pairs = zip(now.sums[replica], tallies, strict=True)
            now.sums[replica] = tuple(total + tally.mean * tally.points for total, tally in pairs)
        now.absorbed += 1
        if now.absorbed == sweep.streams * per_stream:
            self._finish(sweep)

    def estimate(self, goal: Goal) -> Report:
        now, length = self._now, self._now.levels[-1].length
        due = self._due() or length * (1 if self._fixed_size else len(now.sums))
        firsts = [(self._judge(level)[0], level.evaluations) for level in now.levels[1:]]
        return self._report(
            goal,
            self._judge(now.levels[-1]),
            points=now.points,
            evaluations=now.evaluations,
            complete=length > 0 and (not self._fixed_size or self._points - now.points < length),
            stuck=self._affordable(goal, now.evaluations) < max(due, 1),
            iterations=[Iteration(first.value, first.error, evaluations) for first, evaluations in firsts],
            fraction_done=min(now.points / self._points, 1) if self._fixed_size else None,
        )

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
        return points - 2 * self._has_pole * min(PROBE_POINTS, int(PROBE_SHARE * points))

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
                if any(NOISY_TAIL < tally.tail_exponent < math.inf for tally in now.stage):
                    caution = CAUTION_IF_NOISY
                now.maps = self._layout.adapted(now.maps, self._blended(now.norms, now.pilot), caution)
            now.norms, now.stage = cleared(now.norms), self._no_points
        elif sweep.purpose == Purpose.REPLICAS:
            now.levels.append(Level.of(now.sums, sweep.stop, now.evaluations))
        now.sweep, now.absorbed = Sweep(), 0

    def _judge(self, level: Level) -> list[Verdict]:
        """The verdict on each component at a level. Before the first there is only the pilot."""
        now, eps = self._now, self._problem.absolute_eps
        if not level.length:
            return self._verdicts(now.pilot)
        verdicts = []
        for k, (verdict, probe) in enumerate(zip(self._verdicts(now.weights), now.probe, strict=True)):
            change = abs(probe.mean)
            verdicts.append(
                dataclasses.replace(
                    verdict,
                    value=level.mean[k] + self._constants[k],
                    statistical=level.error(k),
                    systematic=verdict.systematic + PROBE_MARGIN * change * eps / (self._wide_eps - eps),
                    feels_eps=change
                    > max(STRONG_CHANGE * verdict.tally.size, SURE_CHANGE * abs(probe.error)),
                )
            )
        return verdicts


def _net_length(points: int) -> int:
    """The greatest power of two of which there is room for all the replicas."""
    return 1 << max((points // REPLICAS).bit_length() - 1, 0)
