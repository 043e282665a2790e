"""The pieces of a survey that test a limit: at a pole, at an end, and at infinity.

A logarithmic divergence adds the same amount in each decade, however small that is beside the tolerance. And
a numerator that is singular at a pole makes the effect of ε far larger than ε.
"""

import math
from dataclasses import dataclass

import numpy as np

from pygloop.common.types import Complexes, Floats
from pygloop.integration.problem import Problem
from pygloop.integration.survey.decades import RayAnalysis, by_decade
from pygloop.integration.survey.findings import Feature, Findings
from pygloop.integration.survey.lines import DECADE, profile

SIZE, DEPTH = 32, 36  # points in a decade, and decades: a feature at the 30th has died away by then
FIRST_SHARE = 0.437  # of the distance to the next anchor, at which the lines begin
CLOSEST_ULPS = 2  # to an anchor away from 0. What is still growing there diverges, as far as doubles can tell

# If the integral diverges, the last decade adds at least this share of what any of so many before it adds.
PERSISTENT, SPAN = 0.8, 4
# Noise and oscillations average out within a decade. The mean of a divergence is this share of its modulus.
COHERENT = 0.8
# The two sides of a logarithm with the right sign of iε cancel to far less than this share.
UNCANCELLED = 0.1
# The derivative along ln r magnifies the errors of the values by about this factor.
DERIVATIVE_GAIN = 30.0
# The measured effect of ε is raised by this, since the numerator may also read ε, and the lines are few.
EPS_MARGIN = 2.0


@dataclass(frozen=True)
class LimitTest:
    """Lines through `points` on which each of `axes` nears its `anchor`, from several sides at once.

    `sides` has a row for each side, and in it the rate at which each of the axes moves. A pole has two
    sides: the upper and then the lower.
    """

    axes: tuple[int, ...]
    anchors: tuple[float, ...]
    sides: Floats
    points: Floats
    weights: Floats  # with which the lines stand for the integral over the other axes
    eps: float = 0.0  # as the samplers take it, in the units of σ

    @property
    def cost(self) -> int:
        return len(self.sides) * SIZE * DEPTH * len(self.weights)

    def __call__(self, problem: Problem) -> Findings:
        with np.errstate(all="ignore"):
            return self._test(problem)

    def _test(self, problem: Problem) -> Findings:
        axis, anchor = problem.axes[self.axes[0]], self.anchors[0]
        decades = np.arange(SIZE * DEPTH) / SIZE
        r, sigma = self._path(problem, decades)
        numbers, bounds, found = profile(problem, sigma.reshape(len(sigma), -1, len(r)), decades)
        components, sides = problem.components, sigma.shape[1]
        # From here on there is a row for each line of each component, on each side.
        values, errors = (
            one.reshape(components, sides, -1, len(r)).swapaxes(0, 1).reshape(sides, -1, len(r))
            for one in (numbers, bounds)
        )
        sign = axis.sign if anchor in axis.positions else 0
        kernel = np.ones((sides, 1, len(r))) * (1 if sign else r ** len(self.axes))
        for j, at in zip(self.axes, self.anchors, strict=True):
            for pole in (pole for pole in problem.axes[j].positions if pole != at):
                # The residues of close poles are large, and cancel.
                apart = max(abs(at - pole), min(problem.scale, problem.axes[j].upper - problem.axes[j].lower))
                kernel = kernel / (apart if sign else sigma[j, :, :1] - pole)
        rounding = max((math.ulp(at) for at in self.anchors if math.isfinite(at)), default=0.0) / r[None]
        rays = [
            RayAnalysis(*side, rounding, SIZE) for side in zip(values, errors, np.abs(kernel), strict=True)
        ]
        terms = values * kernel
        noise = DERIVATIVE_GAIN * by_decade((errors * np.abs(kernel)).sum(axis=0), SIZE).max(axis=2)
        noise += sum(ray.noise for ray in rays)
        if sign:  # ∫ dσ N/(σ ± iε) grows by N(r) − N(−r) with each unit of ln r, and holds ∓iπ N(ε)
            odd, even = terms[0] - terms[1], terms.mean(axis=0)
            parts = odd, -1j * math.pi * sign * np.gradient(even, DECADE / SIZE, axis=1)
        else:
            parts = terms.sum(axis=0), np.zeros(terms.shape[1:], complex)
        known = np.isfinite(noise) & np.isfinite(by_decade(terms.sum(axis=0), SIZE)).all(axis=2)
        found.failure = None  # these lines go further out than the range that the survey promises
        for row, depth in enumerate(np.logical_and.accumulate(known, axis=1).sum(axis=1).tolist()):
            if depth <= SPAN:
                continue
            (component, line), end = divmod(row, len(self.weights)), depth * SIZE
            own, weight = [part[row, : end - 1] for part in parts], float(self.weights[line])
            steady = [_steady_growth(growth, noise[row, depth - 1]) for growth in (*own, own[0] + own[1])]
            # A logarithm where several poles meet often integrates to something finite.
            if steady[2] > UNCANCELLED * (steady[0] + steady[1]) and not (sign and len(self.axes) > 1):
                contribution, point = steady[2] * weight, self.points[:, line].tolist()
                for j in self.axes:
                    point[j] = anchor
                feature = Feature(self.axes[0], anchor, anchor, False, component, contribution, point)
                found.divergent.append(feature)
            elif sign and not any(steady):
                # Beyond the last decade that varies by more than its errors, the numerator is constant.
                varies = np.abs(by_decade(np.array(own), SIZE)).max(axis=(0, 2)) > noise[row, : depth - 1]
                end = SIZE * (len(np.trim_zeros(varies, "b")) + 1)
                effect = _eps_effect(r[:end], odd[row, :end], even[row, :end], sign * self.eps)
                found.eps_effect[component] += EPS_MARGIN * effect * weight / len(self.weights)
        return found

    def _path(self, problem: Problem, decades: Floats) -> tuple[Floats, Floats]:
        """The distances r, and σ with the shape (axis, side, line, point)."""
        pairs = list(zip(self.axes, self.anchors, strict=True))
        finite = [(x, at) for j, at in pairs for x in problem.axes[j].anchors if math.isfinite(x)]
        if math.isinf(self.anchors[0]):
            start = max(problem.scale, *(abs(x) for x, _ in finite)) / np.abs(self.sides).min()
            r = start / FIRST_SHARE * 10.0**decades
        else:
            farthest = max(map(abs, self.anchors))
            room = min([max(problem.scale, farthest), *(abs(x - at) for x, at in finite if x != at)])
            r = FIRST_SHARE * room * 10.0**-decades
            r = (farthest + r) - farthest  # exactly the distance on both sides
            r[r < CLOSEST_ULPS * math.ulp(farthest)] = np.nan
        sigma = np.tile(self.points[:, None, :, None], (1, len(self.sides), 1, len(r)))
        for (j, at), rates in zip(pairs, self.sides.T, strict=True):
            sigma[j] = (0 if math.isinf(at) else at) + rates[:, None, None] * r
        return r, sigma


def _steady_growth(growth: Complexes, noise: float) -> float:
    """What the last decade adds for each unit of ln r, or 0 if that dies away or is only noise."""
    last, earlier = growth[-SIZE:], np.abs(growth[-SPAN * SIZE :]).reshape(SPAN, SIZE).mean(axis=1)
    mean = float(abs(last.mean()))
    return mean * bool(mean > max(noise, COHERENT * np.abs(last).mean(), PERSISTENT * earlier.max()))


def _eps_effect(r: Floats, odd: Complexes, even: Complexes, eps: float) -> float:
    """|∫ dσ N·[1/(σ + iε) − 1/(σ + i0)]|, from the two parts of N at distances r that are even in ln r."""
    change = eps * (eps * odd + 2j * r * (even - even[-1])) / (r * r + eps * eps)
    return float(abs(change.sum())) * DECADE / SIZE
