"""What a survey has found, and the breakpoints that follow from it."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass, field

# A contribution below this share of that of the bulk is lost in rounding.
NEGLIGIBLE = 1e-14
# A narrow feature at another place on each of so many lines is a ridge at an angle to the axes. Breakpoints
# cannot follow a ridge. But one pair of them makes some nodes fall on it, and quadrature then refines there.
RIDGE_LINES = 8
# Breakpoints that are so many times further apart than a feature is wide might let it slip between the nodes.
SIMILAR = 5.0


@dataclass(frozen=True)
class Feature:
    """An interval of one axis with a peak, a step or a scale that the nodes of a method may miss."""

    axis: int
    lower: float
    upper: float
    is_narrow: bool
    component: int
    contribution: float  # roughly what it adds to the integral
    point: list[float]  # where it was seen
    lines: int = 1  # the number of lines on which it was seen

    @property
    def line(self) -> tuple[float, ...]:
        return (*self.point[: self.axis], *self.point[self.axis + 1 :])

    def repeats(self, other: Feature) -> bool:
        """Whether the breakpoints of `other` serve this one too."""
        is_inside = self.axis == other.axis and other.lower <= self.point[self.axis] <= other.upper
        return is_inside and other.upper - other.lower <= SIMILAR * (self.upper - self.lower)


@dataclass
class Findings:
    """The findings of several sweeps add up. `bulk` and `eps_effect` have an entry for each component."""

    bulk: list[float]  # the largest contribution to the integral for each unit of t, near the scale
    eps_effect: list[float]
    features: list[Feature] = field(default_factory=list)
    noisy: list[Feature] = field(default_factory=list)  # where the numerator has lost its digits
    divergent: list[Feature] = field(default_factory=list)
    failure: str | None = None  # a point at which the numerator had no value
    support: float = 0.0  # the largest share of a sweep's points in the bulk at which it was not 0
    typical_point: list[float] = field(default_factory=list)  # of the sweep with the largest `bulk`
    evaluations: int = 0

    @classmethod
    def none(cls, components: int) -> Findings:
        return cls([0.0] * components, [0.0] * components)

    def __add__(self, other: Findings) -> Findings:
        return Findings(
            bulk=list(map(max, self.bulk, other.bulk)),
            eps_effect=[
                mine + theirs for mine, theirs in zip(self.eps_effect, other.eps_effect, strict=True)
            ],
            features=self.features + other.features,
            noisy=self.noisy + other.noisy,
            divergent=self.divergent + other.divergent,
            failure=self.failure or other.failure,
            support=max(self.support, other.support),
            typical_point=other.typical_point if max(other.bulk) > max(self.bulk) else self.typical_point,
            evaluations=self.evaluations + other.evaluations,
        )

    def significant(self, features: Iterable[Feature]) -> list[Feature]:
        """Those that matter, the largest first."""

        def share(feature: Feature) -> float:
            return feature.contribution / (self.bulk[feature.component] or 1e-300)

        return sorted(
            (feature for feature in features if share(feature) > NEGLIGIBLE), key=share, reverse=True
        )

    def distinct(self, per_ridge: int = 0) -> list[Feature]:
        """The features without repeats, the largest first. Of a ridge only `per_ridge` are kept."""
        features = merged(self.significant(self.features))
        for axis in {feature.axis for feature in features}:
            lone = [one for one in features if one.axis == axis and one.is_narrow and one.lines < RIDGE_LINES]
            if len({one.line for one in lone}) >= RIDGE_LINES:
                features = [feature for feature in features if feature not in lone[per_ridge:]]
        return features


def merged(features: Iterable[Feature]) -> list[Feature]:
    """Drop the features that repeat an earlier one, and count their lines for it."""
    kept: list[Feature] = []
    for feature in features:
        number = next((n for n, earlier in enumerate(kept) if feature.repeats(earlier)), None)
        if number is None:
            kept.append(feature)
        elif feature.line != kept[number].line:
            kept[number] = dataclasses.replace(kept[number], lines=kept[number].lines + feature.lines)
    return kept
