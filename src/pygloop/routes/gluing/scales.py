"""The largest scale of a glued integral, and the smallest one that matters.

A light mass matters only if some invariant lies on or near the threshold of a cut, for only then can the
integral grow as the mass goes to 0. So what counts is the gap |invariant − threshold| of each cut.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

from pygloop.graphs.thresholds import threshold
from pygloop.routes.gluing.blobs.factors import Factor, OneLoopFactor
from pygloop.routes.gluing.frame import Frame, Shell

# A gap below this share of the largest scale makes the light masses matter.
SMALL_GAP = 1e-2


@dataclass(frozen=True)
class Scales:
    """The scales of a glued integral, all as squared masses."""

    sizes: tuple[float, ...]  # the m² of the lines and the p² of the legs that are not 0
    widest: float  # the largest of those and of all other invariants
    finest: float  # the least gap or width that is not 0, or the lightest mass if that matters and is less
    gap_of_lines: float  # the least gap of a cut through a tree line
    # Whether the iε changes the value by √ε: τ is on a threshold, or a leg on one of a glued and a tree line.
    is_pinched: bool
    regulator: float = math.inf  # a light mass with which a user's function cuts off an infrared divergence

    @property
    def largest(self) -> float:
        return max(self.sizes, default=1.0)

    @property
    def spread(self) -> float:
        return self.widest / self.finest

    @staticmethod
    def of(
        frame: Frame, factors: Sequence[Factor], lines: Sequence[Shell], squares: Sequence[float]
    ) -> Scales:
        """`squares` are those of the legs."""
        poles = [*frame.glued, *lines]
        masses = [shell.complex_mass for shell in poles]
        gaps, is_pinched = [], False
        for factor in factors:
            if isinstance(factor, OneLoopFactor):
                masses += factor.masses
                cuts = factor.fixed_invariants.items()
                gaps += [abs(value - threshold(*(factor.masses[i] for i in pair))) for pair, value in cuts]
            else:
                masses += [shell.mass for shell in factor.thresholds]
        shells = [*poles, *(shell for factor in factors for shell in factor.thresholds)]
        gap_of_lines, ends = math.inf, {shell.corner for shell in frame.glued}
        for (i, first), (j, second) in combinations(enumerate(shells), 2):
            if first.corner == second.corner:
                continue
            start = threshold(first.complex_mass, second.complex_mass)
            gaps.append(abs(frame.interval(first, second) - start))
            if 2 <= i < len(poles) or 2 <= j < len(poles):
                gap_of_lines = min(gap_of_lines, gaps[-1])
            if gaps[-1] == 0 and start:
                is_pair = i < 2 <= j < len(poles) and second.mass > 0
                is_pinched |= is_pair or {first.corner, second.corner} == ends
        sizes = tuple(abs(size) for size in (frame.tau, *masses, *squares) if size)
        largest = max([*sizes, *(abs(value) for row in frame.polygon.intervals for value in row)]) or 1.0
        small = [*gaps, *(shell.width for shell in poles)]
        if min(gaps) < SMALL_GAP * largest:
            small += map(abs, masses)
        return Scales(sizes, largest, min([largest, *filter(None, small)]), gap_of_lines, is_pinched)
