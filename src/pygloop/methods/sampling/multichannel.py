"""The paper's method: multichannel Monte Carlo, with the channels' shares optimised as it runs.

The shares change only between rounds, from what earlier rounds saw, so every point is an unbiased estimate.
All points count equally in the average.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import ClassVar

import numpy as np

from pygloop._core import sample_points
from pygloop.core import checks
from pygloop.core.problem import Problem
from pygloop.core.series import Iteration
from pygloop.core.types import Floats
from pygloop.methods.base import Goal, Piece, Pieces, Report, State
from pygloop.methods.sampling import saving
from pygloop.methods.sampling.folding import Folding
from pygloop.methods.sampling.job import (
    SamplingJob,
    SamplingMethod,
    Verdict,
    chunks,
    piece_size,
    random_bits,
)
from pygloop.methods.sampling.tally import Tally

# The channels are α, β, flat and |σ| = 1. Away from a pole, α has nothing to flatten.
SHARES_AT_POLE = (0.3, 0.2, 0.3, 0.2)
SHARES_ELSEWHERE = (0.0, 0.2, 0.5, 0.3)
LEAST_SHARE = 0.02  # a channel that has found nothing so far may still be the only one to reach a peak
FIRST_ROUND = 2**12  # points; short rounds at first, so that few points are spent on poor shares
GROWTH = 3  # a round is at most this many times all before it
LEARNING_POINTS = (2**9, 2**16)  # fewer are only noise, and more add nothing to four numbers an axis
FEWEST_FOR_TOLERANCE = 2**15  # points before the error is good enough to stop on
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
class Round:
    """Points for one iteration, all drawn with the same shares."""

    seed: int
    number: int
    points: int
    shares: Floats

    def piece(self, index: int) -> Piece:
        return partial(self._sample, index)

    def _sample(self, index: int, problem: Problem) -> tuple[Tally, Floats]:
        """The weights, and for each axis and channel √Σ|w|² g_channel/g."""
        folding = Folding(problem)
        axes, size = folding.table(problem.absolute_eps), piece_size(folding, self.points)
        bits = random_bits(self.seed, self.number, index)
        batches, demand = [], np.zeros_like(self.shares)
        for first, count in chunks(index * size, min((index + 1) * size, self.points), folding.batch):
            learn = first < LEARNING_POINTS[1]
            points, ratios = sample_points.draw_channels(bits, axes, self.shares, count, learn)
            batches.append(folding.weigh(problem, points))
            if learn and 0 < (unit := (sizes := np.abs(batches[-1].values)).max()) < math.inf:
                demand = np.hypot(demand, unit * np.sqrt(np.einsum("aci,i", ratios, (sizes / unit) ** 2)))
        return Tally.of(batches), demand


def optimized(shares: Floats, demand: Floats) -> Floats:
    """Kleiss and Pittau's step, αᵢ → αᵢ √Wᵢ. At the least variance all Wᵢ = ⟨|w|² gᵢ/g⟩ are equal."""
    if not demand.any():
        return shares
    wanted = shares * demand
    wanted = np.maximum(wanted / wanted.sum(axis=1, keepdims=True), LEAST_SHARE * (shares > 0))
    result: Floats = wanted / wanted.sum(axis=1, keepdims=True)
    return result


@dataclass
class Progress:
    shares: Floats
    demand: Floats  # of the round in progress
    total: Tally = field(default_factory=Tally)
    iterations: list[Tally] = field(default_factory=lambda: [Tally()])
    target: int = 0  # points per iteration, in a run that goes by its tolerance
    rounds: int = 0  # finished
    iteration: int = 0  # that the round in progress belongs to
    round_points: int = 0  # 0 between rounds
    absorbed: int = 0  # points of the round in progress

    def check(self) -> None:
        saving.require((self.shares >= 0).all() and np.allclose(self.shares.sum(axis=1), 1), "shares")
        saving.require(self.iteration < len(self.iterations), "iteration")
        saving.require(self.absorbed < max(self.round_points, 1), "round")
        saving.require(sum(tally.points for tally in self.iterations) == self.total.points, "points")


class MultichannelJob(SamplingJob):
    """Fills each iteration in turn up to its points. More points, later on, top every iteration up."""

    def __init__(self, method: Multichannel, problem: Problem, state: State | None) -> None:
        super().__init__(method, problem)
        self._method = method
        shares = np.array(
            [SHARES_AT_POLE if a.crosses_pole else SHARES_ELSEWHERE for a in self._folding.axes]
        )
        fresh = Progress(shares, np.zeros_like(shares))
        self._now = now = fresh if state is None else saving.restore(fresh, state, Progress.check)
        now.target = max(now.target, -(-FEWEST_FOR_TOLERANCE // method.iterations))

    def pending(self, goal: Goal) -> Sequence[Piece]:
        now = self._now
        affordable = self._affordable(goal, now.total.evaluations)
        if not now.round_points:
            if self._unfilled() is None and not self._fixed_size and not self._judge(now.total).ends(goal):
                # An error that is small enough already is in doubt, or is zero for want of any hit.
                excess = self._judge(now.total).excess(goal)
                growth = min(OVERSHOOT * excess**2 if excess > 1 else math.inf, 1 + GROWTH)
                now.target = math.ceil(
                    growth * max(now.target, min(tally.points for tally in now.iterations))
                )
            if (iteration := self._unfilled()) is None or not affordable:
                return ()
            now.iteration = iteration
            if iteration == len(now.iterations):
                now.iterations.append(Tally())
            missing = self._target - now.iterations[iteration].points
            now.round_points = int(min(missing, max(FIRST_ROUND, GROWTH * now.total.points), affordable))
        size = piece_size(self._folding, now.round_points)
        reach = now.absorbed + affordable
        last = -(-now.round_points // size) if reach >= now.round_points else int(reach) // size
        this_round = Round(self._seed, now.rounds, now.round_points, now.shares)
        return Pieces(this_round.piece, range(now.absorbed // size, last))

    def absorb(self, outcome: tuple[Tally, Floats]) -> None:
        now, (tally, demand) = self._now, outcome
        now.total += tally
        now.iterations[now.iteration] += tally
        now.demand = np.hypot(now.demand, demand)
        now.absorbed += tally.points
        if now.absorbed == now.round_points:
            if now.round_points >= LEARNING_POINTS[0]:
                now.shares = optimized(now.shares, now.demand)
            now.demand = np.zeros_like(now.demand)
            now.rounds, now.round_points, now.absorbed = now.rounds + 1, 0, 0

    def estimate(self, goal: Goal) -> Report:
        now, method = self._now, self._method
        verdicts = [self._judge(tally) for tally in now.iterations if tally.points]
        iterations = [Iteration(v.value, v.error, v.tally.evaluations) for v in verdicts]
        stuck = self._affordable(goal, now.total.evaluations) < piece_size(self._folding, now.round_points)
        enough = stuck and not self._fixed_size and now.total.points >= FEWEST_FOR_TOLERANCE
        return self._report(
            goal,
            self._judge(now.total),
            (now.total.points, now.total.evaluations),
            complete=enough or self._unfilled() is None,
            stuck=stuck,
            iterations=iterations,
            chi2=chi2_per_degree(iterations),
            fraction_done=method.points and min(now.total.points / (method.points * method.iterations), 1),
        )

    def state(self) -> State:
        state: State = saving.to_data(self._now)
        return state

    @property
    def _target(self) -> int:
        return self._method.points or self._now.target

    def _unfilled(self) -> int | None:
        """The first iteration that lacks points."""
        begun = self._now.iterations[: self._method.iterations]
        following = len(begun) if len(begun) < self._method.iterations else None
        return next((i for i, tally in enumerate(begun) if tally.points < self._target), following)

    def _judge(self, tally: Tally) -> Verdict:
        return self._verdict(tally.mean, tally.error, tally)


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
