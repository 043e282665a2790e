"""The masters as series in z, where η = centre + z · unit.

    f = Σ c[q, l] z^(q/2) (ln z)ˡ/l!

With a = (R + g · centre)/unit, and ∂ the derivative in ln z, the equations become

    a (q + 2∂) c[q] + g (q − n − 1 + 2∂) c[q − 2] + σ[q − 2] = 0.

That is solved upwards in q if the face's singular point lies outside |z| = 1, and downwards if it lies
inside. With none inside it gives a Taylor series. Otherwise the series holds in an annulus between singular
points, which may reach out to infinity, cross any gap between scales, or reach η = 0 where that is singular
itself: with massless lines, on shell and on thresholds.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

from pygloop._core.series import DIGIT_BITS, FixedFactor, LogSeries
from pygloop.common import deadline
from pygloop.oneloop.general.equations import Equation, Masters
from pygloop.oneloop.general.integers import ZERO, Gaussian, logarithm

# The terms of even q under the key 0, and those of odd q under 1. Each series counts its powers as q // 2.
LocalSolution: TypeAlias = dict[int, LogSeries]

# So many terms take less than a second at any number of digits that is served.
_TERMS_AT_A_TIME = 512


class Stage:
    """One stage of the path. `centre` and `unit` are over `denominator`, and numbers have `width` digits.

    An annulus is left at z = 4^−depth. The negative powers are largest there, and are stored at that size.
    """

    def __init__(
        self, centre: Gaussian, unit: Gaussian, denominator: int, powers: range, width: int, depth: int = 0
    ) -> None:
        self.centre, self.unit, self.denominator = centre, unit, denominator
        self.powers, self.width, self.depth = powers, width, depth
        self.bits = DIGIT_BITS * width
        self._one, self._exit = (FixedFactor(Gaussian(1 << self.bits) >> shift) for shift in (0, 2 * depth))

    def from_infinity(self, system: Sequence[Equation], one: int) -> Masters:
        """The masters at z = 1, if that is beyond |Δ|, with μ² = `unit` and scaled so that `one` is 1.

        At large η they tend to z^(−ε) times the volume, which has no constant term beyond f₀.
        """
        volumes = {eq.lines: Gaussian(one // math.factorial(len(eq.lines) - 1)) for eq in system}
        return self.step(system, {eq.lines: [volumes[eq.lines], *[ZERO] * eq.order] for eq in system})

    def step(self, system: Sequence[Equation], values: Masters) -> Masters:
        """The masters at z = 1. The `values` are the free coefficients, so those at z = 0."""
        return self._solve(system, values, Recurrence.solve)

    def cross(self, system: Sequence[Equation], values: Masters) -> Masters:
        """The masters where the annulus is left, or at η = 0 if it has no depth, from those at z = 1."""

        def matched(recurrence: Recurrence, sources: list[LocalSolution], at_one: Gaussian) -> LocalSolution:
            function = recurrence.solve(sources, ZERO)
            # Add the homogeneous solution that gives the value at z = 1. A large one keeps all its digits.
            ((parity, free),) = recurrence.solve([], Gaussian(1 << (self.bits - DIGIT_BITS // 2))).items()
            lack = at_one - self._at_one(function)
            multiple = FixedFactor(lack.over(self._at_one({parity: free}), self.bits))
            series = function.setdefault(parity, self.zeros(1))
            for powers in _in_parts(self.powers):
                series.add(powers, free, multiple)
            return function

        log_z = logarithm(Gaussian(1), 4**self.depth, self.bits)
        return self._solve(system, values, matched, lambda function: self._at_exit(function, log_z))

    def zeros(self, logs: int) -> LogSeries:
        return LogSeries(self.powers.start, len(self.powers), logs, self.width)

    def _solve(
        self,
        system: Sequence[Equation],
        values: Masters,
        choose: "Callable[[Recurrence, list[LocalSolution], Gaussian], LocalSolution]",
        at_end: Callable[[LocalSolution], Gaussian] | None = None,
    ) -> Masters:
        """The masters at the end of the stage, by default at z = 1. Only the latest series are kept.

        `choose` picks fⱼ among the solutions of its equation, given its entry in `values`. f₀ is a constant.
        """
        recurrences = [Recurrence(self, equation) for equation in system]
        found = {equation.lines: values[equation.lines][:1] for equation in system}
        latest = {lines: {0: LogSeries(0, 1, 1, self.width)} for lines in found}
        for lines, function in latest.items():
            function[0].set(0, found[lines][0])
        for j in range(1, max(equation.order for equation in system) + 1):
            for equation, recurrence in zip(system, recurrences, strict=True):
                if j <= equation.order:
                    lines = equation.lines
                    sources = [latest[face] for face in (lines, *equation.centre)]
                    latest[lines] = choose(recurrence, sources, values[lines][j])
                    found[lines].append((at_end or self._at_one)(latest[lines]))
        return found

    def _at_one(self, function: LocalSolution) -> Gaussian:
        if not self.depth:
            return sum((Gaussian(*part.sum(0, self.powers, self._one)) for part in function.values()), ZERO)
        return sum((self._sum(part, parity, 0, at_exit=False) for parity, part in function.items()), ZERO)

    def _at_exit(self, function: LocalSolution, log_z: Gaussian) -> Gaussian:
        if not self.depth:
            return Gaussian(*function[0].sum(0, range(1), self._one))
        value = ZERO
        for parity, part in function.items():
            total = ZERO
            for log in reversed(range(part.logs)):
                total = self._sum(part, parity, log, at_exit=True) + (total * log_z >> self.bits) // (log + 1)
            value += total
        return value

    def _sum(self, series: LogSeries, parity: int, log: int, at_exit: bool) -> Gaussian:
        """The sum over q at one end of an annulus. The terms that are stored at the other end shrink."""
        negative, positive = range(self.powers.start, 0), range(self.powers.stop - 1, -1, -1)
        whole, shrinking = (negative, positive) if at_exit else (positive, negative)
        shift = self.depth * (parity if at_exit else 2 - parity)
        shrunk = Gaussian(*series.sum(log, shrinking, self._exit)) >> shift
        return shrunk + Gaussian(*series.sum(log, whole, self._one))


class Recurrence:
    """The equation of one face within one stage, with its factors in fixed point."""

    def __init__(self, stage: Stage, equation: Equation) -> None:
        self.lines = equation.lines
        self._stage = stage
        g_part = equation.denominator * equation.g
        stationary = equation.stationary * stage.denominator + g_part * stage.centre
        unit = equation.denominator * stage.unit
        self._downwards = bool(equation.g) and (not stationary or stationary.log2() < unit.log2())

        # The factors are kept with enough extra bits to be scaled for the negative powers.
        bits = stage.bits + 2 * stage.depth
        weights = [g_part * 2, *equation.centre.values()]
        if self._downwards:
            self._own = stationary.over(unit * -1, bits)
            self._weights = [weight.over(equation.denominator * -1, bits) for weight in weights]
        else:
            inverse = stage.unit.over(stationary * -1, bits + equation.bits)
            self._weights = [weight * inverse >> equation.bits for weight in weights]
            self._own = self._weights[0] >> 1

    def solve(self, sources: Sequence[LocalSolution], constant: Gaussian) -> LocalSolution:
        """The solution whose free coefficient is `constant`. The sources are fⱼ₋₁ and the fⱼ of the faces."""
        n = len(self.lines)
        power, free_parity = divmod(n - 1 if self._downwards else 0, 2)
        function = {}
        extra = 2 * self._stage.depth
        for parity in {key for source in sources for key in source} or {free_parity}:
            present = [
                (part[parity], x) for part, x in zip(sources, self._weights, strict=False) if parity in part
            ]
            series = self._stage.zeros(max((source.logs for source, _ in present), default=1))
            if constant and parity == free_parity:
                series.set(power, constant)
            for powers, scale in self._stretches(parity):
                if self._downwards:
                    own = FixedFactor(self._own >> (extra - scale))
                    parts = [(source, FixedFactor(x >> extra)) for source, x in present]
                    divisor, multiplier, lag = parity - n + 1, parity + 2, 0
                else:
                    own = FixedFactor(self._own >> (extra + scale))
                    parts = [(source, FixedFactor(x >> (extra + scale))) for source, x in present if x]
                    divisor, multiplier, lag = parity, parity - n - 1, 1
                for some in _in_parts(powers):
                    series.solve(some, divisor, multiplier, own, parts, lag)
            function[parity] = series
        return function

    def _stretches(self, parity: int) -> list[tuple[range, int]]:
        """The powers in the order of the recurrence, each stretch with its change of scale in bits."""
        first, stop, depth = self._stage.powers.start, self._stage.powers.stop, self._stage.depth
        if not depth:
            return [(range(stop - 1, first - 1, -1) if self._downwards else range(first, stop), 0)]
        across = depth * (2 - parity)  # between the powers −1 and 0
        if self._downwards:
            return [
                (range(stop - 1, -1, -1), 0),
                (range(-1, -2, -1), across),
                (range(-2, first - 1, -1), 2 * depth),
            ]
        return [(range(first, 0), 2 * depth), (range(1), across), (range(1, stop), 0)]


def _in_parts(powers: range) -> Iterator[range]:
    """Short ranges, between which a time limit or Ctrl-C can take effect."""
    for start in range(0, len(powers), _TERMS_AT_A_TIME):
        deadline.check()
        yield powers[start : start + _TERMS_AT_A_TIME]
