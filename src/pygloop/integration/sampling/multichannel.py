"""The paper's method: multichannel Monte Carlo, with the channels' shares optimised as it runs.

The shares change only between rounds, from what earlier rounds saw, so every point is an unbiased estimate.
All points count equally in the average.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from pygloop._core import sample_points
from pygloop.common import checks
from pygloop.common.goal import Goal
from pygloop.common.job import Piece, Pieces, Report, State
from pygloop.common.series import Iteration
from pygloop.common.types import Complexes, Floats
from pygloop.integration.problem import Problem
from pygloop.integration.sampling.convergence import largest_excess
from pygloop.integration.sampling.folding import Folding
from pygloop.integration.sampling.job import (
    NO_NORMS,
    Norms,
    SamplingJob,
    SamplingMethod,
    chunks,
    piece_size,
    random_bits,
)
from pygloop.integration.sampling.maps import Maps, MapTables, Segmentation
from pygloop.integration.sampling.splines import BINS
from pygloop.integration.sampling.tally import Tallies

# The channels are α, β, flat and |σ| = 1. Away from a pole, α has nothing to flatten.
SHARES_AT_POLE = (0.3, 0.2, 0.3, 0.2)
SHARES_ELSEWHERE = (0.0, 0.2, 0.5, 0.3)
LEAST_SHARE = 0.02  # a channel that has found nothing so far may still be the only one to reach a peak
DEFENSIVE_SHARE = 0.15  # if there are maps, this share of the points stays on the initial ones
# The initial maps give some very large weights. So the first rounds only adapt them, and are left out.
PILOT_ROUNDS = 3
FIRST_ROUND = 2**12  # points; short rounds at first, so that few points are spent on poor shares
GROWTH = 3  # a round is at most this many times all before it
# The least and the most points of a round that the shares learn from. Fewer are only noise, and more add
# nothing to four numbers an axis.
LEARNING_POINTS = (2**9, 2**16)
FEWEST_FOR_TOLERANCE = 2**15  # with fewer points the error is too uncertain to stop on
# Aiming past the tolerance saves rounds, and stops less often on an error that is low by luck.
OVERSHOOT = 1.1


@dataclass(frozen=True)
class Multichannel(SamplingMethod):
    """The paper's method.

    Attributes:
        points: The points in each iteration. If None, they grow until the tolerance is met.
        iterations: How many independent estimates are compared and averaged.
        seed: If None, a new one is drawn, and reported in the result.
    """

    points: int | None = None
    iterations: int = 4
    seed: int | None = None
    name: ClassVar[str] = "multichannel"

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "iterations", checks.whole("iterations", self.iterations))

    def start(self, problem: Problem, state: State | None = None) -> MultichannelJob:
        return MultichannelJob(self, problem, state)


@dataclass(frozen=True)
class ChannelRound:
    """Points for one iteration, all drawn with the same shares."""

    seed: int
    number: int
    points: int
    shares: Floats
    tables: MapTables | None  # maps that take the place of the channels

    def sample(self, index: int, problem: Problem) -> tuple[Tallies, Norms]:
        """The weights, and their norms in each channel or bin."""
        folding, eps = Folding.of(problem), problem.absolute_eps
        axes, size = folding.table(eps), piece_size(folding, self.points)
        bits = random_bits(self.seed, self.number, index)
        batches, norms = [], NO_NORMS
        for first, count in chunks(index * size, min((index + 1) * size, self.points), folding.batch):
            learn = first < LEARNING_POINTS[1]
            if self.tables is None:
                points, ratios = sample_points.draw_channels(bits, axes, self.shares, count, learn)
                norms_of = partial(_channel_norms, ratios=ratios)
            else:
                uniform = np.random.Generator(bits).random((len(axes), count))
                points, bins = self.tables.apply(uniform, axes, jitter=0.0)
                norms_of = partial(self.tables.norms, bins=bins)
            batches.append(folding.weigh(problem, points, eps))
            if learn:
                norms = np.hypot(norms, [norms_of(weights.values) for weights in batches[-1]])
        return Tallies.of(batches), norms


def _channel_norms(weights: Complexes, ratios: Floats) -> Floats:
    """For each axis and channel √Σ|w|² g_channel/g, where `ratios` has g_channel/g at each point."""
    sizes = np.abs(weights)
    if not 0 < (unit := sizes.max()) < math.inf:
        return np.zeros(ratios.shape[:2])
    norms: Floats = unit * np.sqrt(np.einsum("aci,i", ratios, (sizes / unit) ** 2))
    return norms


def optimized(shares: Floats, norms: Floats) -> Floats:
    """Kleiss and Pittau's step, αᵢ → αᵢ √Wᵢ. At the least variance all Wᵢ = ⟨|w|² gᵢ/g⟩ are equal.

    R. Kleiss and R. Pittau, Comput. Phys. Commun. 83 (1994) 141.
    """
    if not norms.any():
        return shares
    wanted = shares * norms
    wanted = np.maximum(wanted / wanted.sum(axis=1, keepdims=True), LEAST_SHARE * (shares > 0))
    result: Floats = wanted / wanted.sum(axis=1, keepdims=True)
    return result


@dataclass
class MultichannelState:
    shares: Floats
    norms: Norms  # of the round in progress
    total: Tallies
    iterations: list[Tallies]
    maps: Maps | None
    pilot: Tallies | None  # of the rounds that only adapt the maps
    target: int = 0  # points per iteration, in a run that goes by its tolerance
    rounds: int = 0  # finished
    iteration: int = 0  # that the round in progress belongs to
    round_points: int = 0  # 0 between rounds
    absorbed: int = 0  # points of the round in progress

    @property
    def evaluations(self) -> int:
        return self.total.evaluations + (self.pilot.evaluations if self.pilot else 0)

    @property
    def is_pilot(self) -> bool:
        return self.pilot is not None and self.rounds < PILOT_ROUNDS


class MultichannelJob(SamplingJob[MultichannelState]):
    """Fills each iteration in turn up to its points. If more are needed, it adds to each."""

    def __init__(self, method: Multichannel, problem: Problem, state: State | None) -> None:
        super().__init__(method, problem)
        # The channels cannot resolve the survey's breakpoints, so the maps of QMC then take their place.
        self._segmentation = Segmentation(problem, self._folding) if problem.breakpoints else None
        self._method = method
        shares = np.array(
            [SHARES_AT_POLE if a.crosses_pole else SHARES_ELSEWHERE for a in self._folding.axes]
        )
        maps = self._segmentation.first_maps() if self._segmentation else None
        pilot = self._no_points if maps else None
        norms = np.zeros((problem.components, *((len(maps.slots), BINS) if maps else shares.shape)))
        fresh = MultichannelState(shares, norms, self._no_points, [self._no_points], maps, pilot)
        self._begin(fresh, state, self._segmentation)
        self._now.target = max(self._now.target, -(-FEWEST_FOR_TOLERANCE // method.iterations))

    def pending(self, goal: Goal) -> Sequence[Piece]:
        now = self._now
        affordable = self._affordable(goal, now.evaluations)
        if not now.round_points:
            if self._unfilled() is None and not self._fixed_size:
                self._raise_target(goal)
            if (iteration := self._unfilled()) is None or not affordable:
                return ()
            now.iteration = iteration
            if iteration == len(now.iterations):
                now.iterations.append(self._no_points)
            missing = FIRST_ROUND if now.is_pilot else self._target - now.iterations[iteration].points
            now.round_points = int(min(missing, max(FIRST_ROUND, GROWTH * now.total.points), affordable))
        size = piece_size(self._folding, now.round_points)
        reach = now.absorbed + affordable
        last = -(-now.round_points // size) if reach >= now.round_points else int(reach) // size
        current = ChannelRound(self._seed, now.rounds, now.round_points, now.shares, self._tables(now.maps))
        return Pieces(current.sample, range(now.absorbed // size, last))

    def absorb(self, outcome: tuple[Tallies, Norms]) -> None:
        now, (tallies, norms) = self._now, outcome
        if now.pilot and now.is_pilot:
            now.pilot += tallies
        else:
            now.total += tallies
            now.iterations[now.iteration] += tallies
        now.norms = np.hypot(now.norms, norms)
        now.absorbed += tallies.points
        if now.absorbed == now.round_points:
            if now.round_points >= LEARNING_POINTS[0]:
                blended = self._blended(now.norms, now.total + (now.pilot or self._no_points))
                if self._segmentation and now.maps:
                    now.maps = self._segmentation.adapted(now.maps, blended, DEFENSIVE_SHARE)
                else:
                    now.shares = optimized(now.shares, blended)
            now.norms = np.zeros_like(now.norms)
            now.rounds, now.round_points, now.absorbed = now.rounds + 1, 0, 0

    def estimate(self, goal: Goal) -> Report:
        now, method = self._now, self._method
        firsts = [self._estimates(tallies)[0] for tallies in now.iterations if tallies.points]
        iterations = [Iteration(first.value, first.error, first.tally.evaluations) for first in firsts]
        is_exhausted = self._affordable(goal, now.evaluations) < piece_size(self._folding, now.round_points)
        enough = is_exhausted and not self._fixed_size and now.total.points >= FEWEST_FOR_TOLERANCE
        return self._report(
            goal,
            self._estimates(now.total),
            points=now.total.points,
            evaluations=now.evaluations,
            is_complete=enough or self._unfilled() is None,
            is_exhausted=is_exhausted,
            iterations=iterations,
            chi2=chi2_per_degree(iterations),
            fraction_done=method.points and min(now.total.points / (method.points * method.iterations), 1),
        )

    def _tables(self, maps: Maps | None) -> MapTables | None:
        return self._segmentation.tables(maps) if self._segmentation and maps else None

    def _raise_target(self, goal: Goal) -> None:
        """Ask for as many points as should meet the tolerance, unless the run may end."""
        now = self._now
        if (excess := largest_excess(self._estimates(now.total), goal)) is not None:
            # If the error is small enough already, it is unreliable, or all the weights were zero.
            growth = min(OVERSHOOT * excess**2 if excess > 1 else math.inf, 1 + GROWTH)
            now.target = math.ceil(growth * max(now.target, min(one.points for one in now.iterations)))

    @property
    def _target(self) -> int:
        return self._method.points or self._now.target

    def _unfilled(self) -> int | None:
        """The first iteration that lacks points."""
        begun = self._now.iterations[: self._method.iterations]
        following = len(begun) if len(begun) < self._method.iterations else None
        return next((i for i, tally in enumerate(begun) if tally.points < self._target), following)


def chi2_per_degree(iterations: Sequence[Iteration]) -> float | None:
    """How well the iterations agree, in both parts together."""
    chi2, degrees = 0.0, 0
    for part in (np.real, np.imag):
        values, errors = part([i.value for i in iterations]), part([i.error for i in iterations])
        usable = (errors > 0) & np.isfinite(errors)
        if usable.sum() > 1:
            values, errors = values[usable], errors[usable]
            best = np.average(values, weights=(errors.min() / errors) ** 2)
            chi2, degrees = chi2 + float((((values - best) / errors) ** 2).sum()), degrees + len(values) - 1
    return chi2 / degrees if degrees else None
