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
from pygloop.integration.sampling import saving
from pygloop.integration.sampling.convergence import excess_left
from pygloop.integration.sampling.folding import Folding
from pygloop.integration.sampling.job import (
    Demands,
    SamplingJob,
    SamplingMethod,
    chunks,
    cleared,
    combined,
    piece_size,
    random_bits,
)
from pygloop.integration.sampling.maps import Layout, Maps, Tables
from pygloop.integration.sampling.tally import Tallies

# The channels are α, β, flat and |σ| = 1. Away from a pole, α has nothing to flatten.
SHARES_AT_POLE = (0.3, 0.2, 0.3, 0.2)
SHARES_ELSEWHERE = (0.0, 0.2, 0.5, 0.3)
LEAST_SHARE = 0.02  # a channel that has found nothing so far may still be the only one to reach a peak
# If there are maps, this share of the points stays on the first ones. Those give some very large weights, so
# the first rounds only adapt them, and are left out of the result.
CAUTION, PILOT_ROUNDS = 0.15, 3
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
class Round:
    """Points for one iteration, all drawn with the same shares."""

    seed: int
    number: int
    points: int
    shares: Floats
    tables: Tables | None  # maps that take the place of the channels

    def piece(self, index: int) -> Piece:
        return partial(self._sample, index)

    def _sample(self, index: int, problem: Problem) -> tuple[Tallies, Demands]:
        """The weights, and what they ask of the channels."""
        folding, eps = Folding.of(problem), problem.absolute_eps
        axes, size = folding.table(eps), piece_size(folding, self.points)
        bits = random_bits(self.seed, self.number, index)
        batches, demands = [], (_no_demand(self.shares, self.tables),) * problem.components
        for first, count in chunks(index * size, min((index + 1) * size, self.points), folding.batch):
            learn = first < LEARNING_POINTS[1]
            if self.tables is None:
                points, ratios = sample_points.draw_channels(bits, axes, self.shares, count, learn)
                demand = partial(_demand, ratios=ratios)
            else:
                points, bins = self.tables.apply(
                    np.random.Generator(bits).random((len(axes), count)), axes, 0.0
                )
                demand = partial(self.tables.norms, bins=bins)
            batches.append(folding.weigh(problem, points, eps))
            if learn:
                demands = combined(demands, (demand(weights.values) for weights in batches[-1]))
        return Tallies.of(batches), demands


def _no_demand(shares: Floats, tables: Tables | None) -> Floats:
    return np.zeros(shares.shape if tables is None else tables.cubics.shape[:2])


def _demand(weights: Complexes, ratios: Floats) -> Floats:
    """For each axis and channel √Σ|w|² g_channel/g, where `ratios` has g_channel/g at each point."""
    sizes = np.abs(weights)
    if not 0 < (unit := sizes.max()) < math.inf:
        return np.zeros(ratios.shape[:2])
    demand: Floats = unit * np.sqrt(np.einsum("aci,i", ratios, (sizes / unit) ** 2))
    return demand


def optimized(shares: Floats, demand: Floats) -> Floats:
    """Kleiss and Pittau's step, αᵢ → αᵢ √Wᵢ. At the least variance all Wᵢ = ⟨|w|² gᵢ/g⟩ are equal.

    R. Kleiss and R. Pittau, Comput. Phys. Commun. 83 (1994) 141.
    """
    if not demand.any():
        return shares
    wanted = shares * demand
    wanted = np.maximum(wanted / wanted.sum(axis=1, keepdims=True), LEAST_SHARE * (shares > 0))
    result: Floats = wanted / wanted.sum(axis=1, keepdims=True)
    return result


@dataclass
class Progress:
    shares: Floats
    demand: Demands  # of the round in progress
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

    def check(self) -> None:
        saving.require((self.shares >= 0).all() and np.allclose(self.shares.sum(axis=1), 1), "shares")
        saving.require(self.iteration < len(self.iterations), "iteration")
        saving.require(self.absorbed < max(self.round_points, 1), "round")
        saving.require(sum(tally.points for tally in self.iterations) == self.total.points, "points")


class MultichannelJob(SamplingJob[Progress]):
    """Fills each iteration in turn up to its points. More points, later on, top every iteration up."""

    def __init__(self, method: Multichannel, problem: Problem, state: State | None) -> None:
        super().__init__(method, problem)
        # The channels cannot reach landmarks. The maps of QMC can, and then take their place.
        self._method, self._layout = method, Layout(problem, self._folding) if problem.landmarks else None
        shares = np.array(
            [SHARES_AT_POLE if a.crosses_pole else SHARES_ELSEWHERE for a in self._folding.axes]
        )
        maps, pilot = (self._layout.first_maps(), self._no_points) if self._layout else (None, None)
        demand = (_no_demand(shares, self._tables(maps)),) * problem.components
        fresh = Progress(shares, demand, self._no_points, [self._no_points], maps, pilot)
        self._now = now = fresh if state is None else saving.restore(fresh, state, self._check)
        now.target = max(now.target, -(-FEWEST_FOR_TOLERANCE // method.iterations))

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
        this_round = Round(self._seed, now.rounds, now.round_points, now.shares, self._tables(now.maps))
        return Pieces(this_round.piece, range(now.absorbed // size, last))

    def absorb(self, outcome: tuple[Tallies, Demands]) -> None:
        now, (tallies, demands) = self._now, outcome
        if now.pilot and now.is_pilot:
            now.pilot = now.pilot.plus(tallies)
        else:
            now.total = now.total.plus(tallies)
            now.iterations[now.iteration] = now.iterations[now.iteration].plus(tallies)
        now.demand = combined(now.demand, demands)
        now.absorbed += tallies.points
        if now.absorbed == now.round_points:
            if now.round_points >= LEARNING_POINTS[0]:
                demand = self._blended(now.demand, now.total.plus(now.pilot or self._no_points))
                if self._layout and now.maps:
                    now.maps = self._layout.adapted(now.maps, demand, CAUTION)
                else:
                    now.shares = optimized(now.shares, demand)
            now.demand = cleared(now.demand)
            now.rounds, now.round_points, now.absorbed = now.rounds + 1, 0, 0

    def estimate(self, goal: Goal) -> Report:
        now, method = self._now, self._method
        firsts = [self._verdicts(tallies)[0] for tallies in now.iterations if tallies.points]
        iterations = [Iteration(first.value, first.error, first.tally.evaluations) for first in firsts]
        stuck = self._affordable(goal, now.evaluations) < piece_size(self._folding, now.round_points)
        enough = stuck and not self._fixed_size and now.total.points >= FEWEST_FOR_TOLERANCE
        return self._report(
            goal,
            self._verdicts(now.total),
            points=now.total.points,
            evaluations=now.evaluations,
            complete=enough or self._unfilled() is None,
            stuck=stuck,
            iterations=iterations,
            chi2=chi2_per_degree(iterations),
            fraction_done=method.points and min(now.total.points / (method.points * method.iterations), 1),
        )

    def _tables(self, maps: Maps | None) -> Tables | None:
        return self._layout.tables(maps) if self._layout and maps else None

    def _check(self, progress: Progress) -> None:
        progress.check()
        if self._layout and progress.maps:
            saving.require(self._layout.fits(progress.maps), "maps")

    def _raise_target(self, goal: Goal) -> None:
        """Ask for as many points as should meet the tolerance, unless the run may end."""
        now = self._now
        if (excess := excess_left(self._verdicts(now.total), goal)) is not None:
            # An error that is small enough already is in doubt, or is zero for want of any hit.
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
