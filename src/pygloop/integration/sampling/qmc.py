"""Quasi-Monte Carlo: independent replicas of a scrambled Sobol' sequence, on maps adapted to the integrand.

A pilot learns the maps, and is then left out of the result, which is therefore unbiased. The replicas double
in length, so that each is always a whole net. Points too few for another doubling become further replicas.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from pygloop.common.errors import InputError
from pygloop.common.goal import Goal
from pygloop.common.job import Piece, Pieces, Report, State
from pygloop.common.series import Iteration
from pygloop.integration.integrand import Integrand
from pygloop.integration.problem import Problem
from pygloop.integration.sampling.convergence import SampledEstimate, largest_excess
from pygloop.integration.sampling.job import Norms, SamplingJob, SamplingMethod
from pygloop.integration.sampling.maps import Maps, Segmentation
from pygloop.integration.sampling.sobol import Purpose, Sampler, SobolRound
from pygloop.integration.sampling.splines import BINS
from pygloop.integration.sampling.tally import ReplicaMean, Tallies

REPLICAS = 16  # fewer make the error too uncertain; more are shorter, and lose the gain of QMC
MAX_POINTS = 10**18  # they are counted in 64 bits
FIRST_LENGTH = 2**10  # the points that each replica has before a tolerance may stop the run

# The pilot has this many points, but keeps within these shares of a total that is known.
PILOT_POINTS, PILOT_SHARES = 2**15, (1 / 16, 1 / 4)
PILOT_STAGES = (1 / 16, 2 / 16, 4 / 16, 6 / 16, 10 / 16, 1)  # where the pilot stops to adapt the maps
FEWEST_TO_ADAPT = 2**9  # a stage needs this many points, about ten to a bin

# Defensive sampling: this share of the points stays on the initial maps, in case the pilot has missed
# something. It is larger if the tail's exponent exceeds NOISY_TAIL, since a few weights then decide the maps.
DEFENSIVE_AT_FIRST, DEFENSIVE_AT_LAST = 0.15, 0.03
DEFENSIVE_IF_NOISY, NOISY_TAIL = 0.35, 0.35

# The probe measures the effect of ε by evaluating points twice, the second time with a larger ε. It has at
# most this many points, and this share of the pilot's.
PROBE_POINTS, PROBE_SHARE = 2**11, 1 / 16
# Its ε, in units of the scale, is large enough to show an effect and small enough for that to be linear.
PROBE_WIDTH = 1e-3
# The probe's ε is at least this many times the run's, or their difference would say little.
LEAST_WIDENING = 4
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


@dataclass
class QMCState:
    maps: Maps
    norms: Norms  # of the pilot's stage in progress
    pilot: Tallies
    stage: Tallies  # of the pilot's stage in progress
    probe: Tallies  # of the changes in the weights with a larger ε
    weights: Tallies  # of all replicas
    sums: list[tuple[complex, ...]]  # of the weights of each replica
    steps: list[ReplicaMean]  # an empty one, and one for each round of replicas
    pilot_points: int = 0
    rounds: int = 0  # begun
    round: SobolRound = field(default_factory=SobolRound)  # empty between rounds
    absorbed: int = 0  # pieces of the round

    @property
    def points(self) -> int:
        return self.pilot.points + 2 * self.probe.points + self.weights.points

    @property
    def evaluations(self) -> int:
        return self.pilot.evaluations + self.probe.evaluations + self.weights.evaluations


class QMCJob(SamplingJob[QMCState]):
    def __init__(self, method: QMC, problem: Problem, state: State | None) -> None:
        super().__init__(method, problem)
        self._points = method.points or math.inf
        self._segmentation = Segmentation(problem, self._folding)
        maps, empty, zeros = self._segmentation.first_maps(), self._no_points, (0j,) * problem.components
        norms = np.zeros((problem.components, len(maps.slots), BINS))
        steps = [ReplicaMean(0, 0, zeros, zeros, 0)]
        fresh = QMCState(maps, norms, empty, empty, empty, empty, [zeros], steps)
        self._begin(fresh, state, self._segmentation)
        # The probe's ε must stay well below the distance from a pole to an end or a breakpoint.
        axes = self._folding.axes
        rooms = [problem.scale, *(one.reach for one in axes if one.crosses_pole and not one.centred.is_moved)]
        for axis, breakpoints in zip(axes, problem.breakpoints, strict=False):
            rooms += [abs(x) for x in axis.centred.shifted(breakpoints) if x and axis.sign]
        self._wide_eps = max(PROBE_WIDTH * min(rooms), LEAST_WIDENING * problem.absolute_eps)
        self._has_pole = any(axis.crosses_pole for axis in axes)

    def pending(self, goal: Goal) -> Sequence[Piece]:
        now, folding = self._now, self._folding
        affordable = self._affordable(goal, now.evaluations)
        if not now.round.points:
            may_end = now.steps[-1].length and not self._fixed_size
            if may_end and largest_excess(self._estimates_at(now.steps[-1]), goal) is None:
                return ()
            left = min(affordable, self._points - now.points)
            if not now.rounds:
                now.pilot_points = self._pilot_size(int(left))
            if not (current := self._next_round(int(left))).points:
                return ()
            now.round, now.rounds = current, now.rounds + 1
            if current.purpose == Purpose.REPLICAS:
                now.sums += [(0j,) * len(self._constants)] * (current.first + current.streams - len(now.sums))
        elif self._due() > affordable:  # resumed with a smaller budget; part of a round is of no use
            return ()
        sampler = Sampler(now.round, self._seed, self._segmentation.tables(now.maps), self._wide_eps)
        count = now.round.streams * now.round.pieces_per_stream(folding)
        return Pieces(sampler.sample, range(now.absorbed, count))

    def absorb(self, outcome: tuple[Tallies, Norms]) -> None:
        now, current, (tallies, norms) = self._now, self._now.round, outcome
        per_stream = current.pieces_per_stream(self._folding)
        if current.purpose == Purpose.PILOT:
            now.pilot, now.stage = now.pilot + tallies, now.stage + tallies
            now.norms = np.hypot(now.norms, norms)
        elif current.purpose == Purpose.PROBE:
            now.probe += tallies
        else:
            now.weights, replica = now.weights + tallies, current.first + now.absorbed // per_stream
            pairs = zip(now.sums[replica], tallies.each, strict=True)
            now.sums[replica] = tuple(total + tally.mean * tally.points for total, tally in pairs)
        now.absorbed += 1
        if now.absorbed == current.streams * per_stream:
            self._finish(current)

    def estimate(self, goal: Goal) -> Report:
        now, length = self._now, self._now.steps[-1].length
        due = self._due() or length * (1 if self._fixed_size else len(now.sums))
        firsts = [(self._estimates_at(step)[0], step.evaluations) for step in now.steps[1:]]
        return self._report(
            goal,
            self._estimates_at(now.steps[-1]),
            points=now.points,
            evaluations=now.evaluations,
            is_complete=length > 0 and (not self._fixed_size or self._points - now.points < length),
            is_exhausted=self._affordable(goal, now.evaluations) < max(due, 1),
            iterations=[Iteration(first.value, first.error, evaluations) for first, evaluations in firsts],
            fraction_done=min(now.points / self._points, 1) if self._fixed_size else None,
        )

    def _pilot_size(self, points: int) -> int:
        """The points of the pilot and the probe. They also take what whole replicas leave of a total."""
        least, most = (int(share * points) for share in PILOT_SHARES)
        size = min(max(PILOT_POINTS, least if self._fixed_size else 0), most)
        size *= size >= FEWEST_TO_ADAPT
        return size + (points - size) % _net_length(points - size) if self._fixed_size else size

    @property
    def _adapting_points(self) -> int:
        """The pilot's points without the probe's."""
        points = self._now.pilot_points
        return points - 2 * self._has_pole * min(PROBE_POINTS, int(PROBE_SHARE * points))

    def _next_round(self, left: int) -> SobolRound:
        """The round that comes next, or an empty one if it does not fit in `left` points."""
        now, step = self._now, self._now.steps[-1]
        if not step.length:
            probe = (now.pilot_points - self._adapting_points) // 2
            stops = [int(stage * self._adapting_points) - now.pilot.points for stage in PILOT_STAGES]
            if count := next((stop for stop in stops if stop >= FEWEST_TO_ADAPT), stops[-1]):
                return SobolRound(Purpose.PILOT, now.rounds, int(count <= left), 0, count)
            if probe and not now.probe.points:
                return SobolRound(Purpose.PROBE, 0, int(2 * probe <= left), 0, probe)
            return SobolRound(
                Purpose.REPLICAS, 0, min(REPLICAS, left), 0, min(FIRST_LENGTH, _net_length(left))
            )
        if step.replicas >= REPLICAS and left >= step.replicas * step.length:
            return SobolRound(Purpose.REPLICAS, 0, step.replicas, step.length, 2 * step.length)
        further = min(max(left, 0) // step.length, max(step.replicas, REPLICAS))
        return SobolRound(Purpose.REPLICAS, step.replicas, further, 0, step.length)

    def _due(self) -> int:
        """The points that the round in progress still lacks."""
        current = self._now.round
        if not current.points:
            return 0
        streams, pieces = divmod(self._now.absorbed, current.pieces_per_stream(self._folding))
        due = current.points - streams * (current.stop - current.start) - pieces * current.size(self._folding)
        return 2 * due if current.purpose == Purpose.PROBE else due

    def _finish(self, current: SobolRound) -> None:
        now = self._now
        if current.purpose == Purpose.PILOT:
            if current.points >= FEWEST_TO_ADAPT:
                is_last = now.pilot.points >= self._adapting_points
                defensive = DEFENSIVE_AT_LAST if is_last else DEFENSIVE_AT_FIRST
                if any(NOISY_TAIL < tally.tail_exponent < math.inf for tally in now.stage.each):
                    defensive = DEFENSIVE_IF_NOISY
                blended = self._blended(now.norms, now.pilot)
                now.maps = self._segmentation.adapted(now.maps, blended, defensive)
            now.norms, now.stage = np.zeros_like(now.norms), self._no_points
        elif current.purpose == Purpose.REPLICAS:
            now.steps.append(ReplicaMean.of(now.sums, current.stop, now.evaluations))
        now.round, now.absorbed = SobolRound(), 0

    def _estimates_at(self, step: ReplicaMean) -> list[SampledEstimate]:
        """One for each component. Before the first replicas there is only the pilot."""
        now, eps = self._now, self._problem.absolute_eps
        if not step.length:
            return self._estimates(now.pilot)
        estimates = []
        for k, (estimate, probe) in enumerate(zip(self._estimates(now.weights), now.probe.each, strict=True)):
            change = abs(probe.mean)
            significant = max(STRONG_CHANGE * estimate.tally.size, SURE_CHANGE * abs(probe.error))
            estimates.append(
                replace(
                    estimate,
                    value=step.mean[k] + self._constants[k],
                    statistical=step.error(k),
                    systematic=estimate.systematic + PROBE_MARGIN * change * eps / (self._wide_eps - eps),
                    depends_on_eps=change > significant,
                )
            )
        return estimates


def _net_length(points: int) -> int:
    """The greatest power of two of which there is room for all the replicas."""
    return 1 << max((points // REPLICAS).bit_length() - 1, 0)
