"""The master integrals to any precision, by following them from a large shift η of the masses down to 0.

This is the auxiliary mass flow of Liu, Ma and Wang (Phys. Lett. B779 (2018) 353), which at one loop needs
only the equations in `equations`. The path is a ray in the lower half-plane. There Δ + η never vanishes, so
the masters are analytic and arrive with the right i0, and no branch is ever chosen. The equations are
singular only at the points η = −R, which limit the length of each step.
"""

import math
from collections.abc import Mapping
from enum import Enum
from fractions import Fraction
from operator import mul

from pygloop._core.series import DIGIT_BITS
from pygloop.oneloop.general.equations import Masters, equations
from pygloop.oneloop.general.integers import ZERO, Gaussian, log2, log2_sum, logarithm, zeta
from pygloop.oneloop.general.reduction import Lines
from pygloop.oneloop.general.simplex import Simplex
from pygloop.oneloop.general.stages import Stage

# The path starts at one of these numbers over 16, so at |η| ≥ 2. There are several, since complex masses can
# put a singular point on any one ray.
_STARTS = [Gaussian(re, -math.isqrt(32**2 - re**2) - bool(re)) for re in sorted(range(-24, 25, 2), key=abs)]
_START_DENOMINATOR = 16
# A step's share of the radius of convergence. One half would take the fewest terms, but more steps.
_STEP = 0.7
# An annulus stays a factor of 2 to this power away from the singular points on both sides.
_ANNULUS_MARGIN = 1
# An annulus is quicker than steps if it spans a factor of 4 to this power, or more.
_ANNULUS_DEPTH = 2
# The roundings of all terms add up. There are some thousands of terms at a precision of up to `_USUAL_BITS`.
_ROUNDING_BITS, _USUAL_BITS = 12, 128
# The bits in front of the point. If large logarithms need more, the flow starts again with more.
_HEADROOM = 20
# In the series at infinity an error dies out as |η/R|ᵏ. A slower decay than this is cut off by its last term.
_SLOWEST_DECAY = 1e-3


class Convention(Enum):
    """The factor beside (μ²)^ε ∫dᵈq/(iπ^(d/2)). They differ from the order ε² on."""

    BARE = "1/Γ(1 + ε)"
    FUNCTION = "1/r_Γ = Γ(1 − 2ε)/(Γ²(1 − ε) Γ(1 + ε))"
    DIAGRAM = "e^(γε)"

    def weight(self, k: int) -> int:
        """The factor times Γ(1 + ε) is exp Σ weight(k) ζ(k) εᵏ/k, over k ≥ 2."""
        return int({Convention.BARE: 0, Convention.FUNCTION: 2**k - 2, Convention.DIAGRAM: (-1) ** k}[self])


class MassFlow:
    """The path for these masters of a simplex, each up to its order in ε."""

    def __init__(self, simplex: Simplex, orders: Mapping[Lines, int]) -> None:
        self._system = equations(simplex, orders)
        self._unit = simplex.unit / simplex.mu2
        phases = [equation.phase for equation in self._system if equation.g]
        self._start = _STARTS[0]
        if any(phase.imag > 0 for phase in phases):
            self._start = max(_STARTS, key=lambda start: _clearance(phases, start.phase()))
        self._ray = self._start.phase()
        self._log2_start = self._start.log2() - math.log2(_START_DENOMINATOR)
        # Each singular point as the binary logarithm of |R/η| at the start, and the phase of that ratio.
        self._singular = {
            (one.log2_stationary - self._log2_start, one.phase / self._ray) for one in self._system if one.g
        }

    def lost_bits(self) -> dict[Lines, float]:
        """For each master, the binary logarithm of a bound on its error, in units of the last bit.

        An error in a face enters with its x*. Along the way it is damped as ((R + η)/(R + η₀))^((n − 1)/2),
        unless the ray passes close to −R.
        """
        span = max([0, *(-size for size, _ in self._singular if size > -math.inf)])
        log2_log = math.log2(2 + span + abs(log2(self._unit)))  # a bound on any logarithm
        lost: dict[Lines, float] = {}
        for equation in self._system:
            inherited = max((lost[face] for face in equation.centre), default=0) + equation.log2_centre
            size = equation.log2_stationary - self._log2_start
            inherited -= max(size, 0) if equation.g else size
            clearance = _clearance([equation.phase], self._ray) if equation.g else 1
            if equation.g and size > 0:
                clearance = min(clearance, max(1 - 2**-size, _SLOWEST_DECAY))
            growth = 1 - (len(equation.lines) + 1) / 2 * math.log2(clearance)
            lost[equation.lines] = log2_sum([_ROUNDING_BITS + equation.order * log2_log, inherited]) + growth
        # The factor of a convention loses at most one more bit with each order.
        return {equation.lines: lost[equation.lines] + equation.order for equation in self._system}

    @staticmethod
    def lost_by_length(bits: int) -> float:
        """What a high precision adds to `lost_bits`, since the number of terms grows with it."""
        return max(math.log2(bits / _USUAL_BITS), 0)

    def masters(self, bits: int, convention: Convention) -> Masters:
        """f₀, f₁, … at η = 0, in fixed point, with the factor of the convention."""
        width = math.ceil((bits + _HEADROOM) / DIGIT_BITS)
        while True:
            try:
                return self._at_own_scale(self._follow(bits, width), bits, convention)
            except OverflowError:
                width += 1 + width // 4

    def _follow(self, bits: int, width: int) -> Masters:
        """The masters for μ² = η₀, the start of the path."""
        powers = range(-self._terms(1, bits), 1)
        outermost = Stage(ZERO, self._start, _START_DENOMINATOR, powers, width)
        values = outermost.from_infinity(self._system, 1 << bits)
        way = Fraction(1)  # η/η₀
        while way:
            here, denominator = self._start * way.numerator, _START_DENOMINATOR * way.denominator
            shift = log2(way)
            if annulus := self._annulus([size - shift for size, _ in self._singular], bits):
                powers, depth = annulus
                values = Stage(ZERO, here, denominator, powers, width, depth).cross(self._system, values)
                way = way / 4**depth if depth else Fraction(0)
                continue
            radius = min(abs(1 + phase * 2 ** min(size - shift, 64)) for size, phase in self._singular)
            length = _rounded_down(min(_STEP * radius, 1))
            powers = range(self._terms(math.log2(radius / length), bits))
            centre, unit = here * length.denominator, here * -length.numerator
            values = Stage(centre, unit, denominator * length.denominator, powers, width).step(
                self._system, values
            )
            way *= 1 - length
        return values

    def _at_own_scale(self, values: Masters, bits: int, convention: Convention) -> Masters:
        """The masters times (η₀/μ²)^(−ε) and the factor of the convention, which is exp Σ aₖεᵏ/k in all."""
        fine = bits + 64  # the masters themselves may be large logarithms
        log = logarithm(self._start * self._unit.numerator, _START_DENOMINATOR * self._unit.denominator, fine)
        a, factor = [log * -1], [Gaussian(1 << fine)]
        for j in range(1, max(map(len, values.values()))):
            factor.append((sum(map(mul, a, reversed(factor)), ZERO) >> fine) // j)
            a.append(zeta(j + 1, fine) * convention.weight(j + 1))
        return {
            lines: [sum(map(mul, f, factor[j::-1]), ZERO) >> fine for j in range(len(f))]
            for lines, f in values.items()
        }

    def _terms(self, bits_per_term: float, bits: int) -> int:
        """The length of a series. Faces with g = 0 add a polynomial, of at most their number of lines."""
        return math.ceil(bits / bits_per_term) + len(self._system[-1].lines) + 1

    def _annulus(self, sizes: list[float], bits: int) -> tuple[range, int] | None:
        """The powers and the depth of an annulus from here, if it is worth it. `sizes` are each log₂|R/η|."""
        outer = min((size for size in sizes if size >= 0), default=math.inf)
        inner = max((size for size in sizes if size < 0), default=None)
        if inner is None or outer < _ANNULUS_MARGIN:
            return None
        if inner == -math.inf:
            return range(self._terms(outer, bits)), 0
        depth = math.floor((-inner - _ANNULUS_MARGIN) / 2)
        if depth < _ANNULUS_DEPTH:
            return None
        return range(-self._terms(-inner - 2 * depth, bits), self._terms(outer, bits)), depth


def _clearance(phases: list[complex], ray: complex) -> float:
    """The least |R + η|/|R| along the ray, for any R with these phases."""
    return min((abs(turned.imag) for phase in phases if (turned := phase / ray).real < 0), default=1)


def _rounded_down(length: float) -> Fraction:
    """A fraction with few digits, which keeps the exact points of the path short."""
    mantissa, exponent = math.frexp(length)
    return Fraction(math.floor(mantissa * 32), 32) * Fraction(2) ** exponent
