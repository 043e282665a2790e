"""The master integrals to any precision, by following them from a large shift η of the masses down to 0.

This is the auxiliary mass flow of Liu, Ma and Wang (Phys. Lett. B779 (2018) 353), which at one loop needs
only the equations in `equations`. The path is a ray in the lower half-plane. There Δ + η never vanishes, so
the masters are analytic and arrive with the right i0, and no branch is ever chosen. The equations are
singular only at the points η = −R, which limit the length of each step.
"""

import math
from collections.abc import Mapping
from fractions import Fraction

from pygloop.loops.general import taylor
from pygloop.loops.general.annulus import Ring
from pygloop.loops.general.equations import Equation, Point, Values, equations
from pygloop.loops.general.integers import Gaussian, log2_sum, logarithm
from pygloop.loops.general.reduction import Lines
from pygloop.loops.general.simplex import Simplex

# The path starts at one of these over 16, so at |η| ≥ 2. Complex masses can block any one ray.
_STARTS = [Gaussian(re, -math.isqrt(32**2 - re**2) - bool(re)) for re in sorted(range(-24, 25, 2), key=abs)]
_START_DENOMINATOR = 16
# A step of half the radius of convergence takes the fewest terms for a given way.
_STEP = 0.5
# A ring keeps a factor of 2² from the singular points on both sides, and pays off if it spans 4⁴ or more.
_RING_MARGIN = 2
_RING_DEPTH = 4
# The roundings of some thousands of terms add up.
_ROUNDING_BITS = 12
# The bound on the growth of errors in the moments of `taylor.start`, where |R| is close to |η|.
_SLOWEST_DECAY = 1e-3


class Flow:
    """The path for these masters of a simplex, each up to its order in ε."""

    def __init__(self, simplex: Simplex, orders: Mapping[Lines, int], mu2: float) -> None:
        self._system = equations(simplex, orders)
        self._unit = simplex.unit / Fraction(mu2)
        singular = [equation for equation in self._system if equation.g]
        self._start = max(_STARTS, key=lambda start: min(_clearance(one, start) for one in singular))
        self._log2_start = self._start.log2() - math.log2(_START_DENOMINATOR)
        # Each singular point as the binary logarithm of |R/η| at the start, and the phase of that ratio.
        self._singular = [
            (one.log2_stationary() - self._log2_start, _phase(one, self._start)) for one in singular
        ]

    def lost_bits(self) -> dict[Lines, float]:
        """For each master, the binary logarithm of a bound on its error, in units of the last bit."""
        span = max((-size for size, _ in self._singular if size > -math.inf), default=0)
        span += abs(math.log2(self._unit.numerator) - math.log2(self._unit.denominator))
        lost: dict[Lines, float] = {}
        for equation in self._system:
            own = _ROUNDING_BITS + equation.order * math.log2(2 + max(span, 0))  # powers of logarithms
            inherited = max((lost[face] for face in equation.centre), default=0) + equation.log2_centre()
            size = equation.log2_stationary() - self._log2_start
            damping = max(size, 0) if equation.g else size
            clearance = _clearance(equation, self._start) if equation.g else 1
            if equation.g and size > 0:
                clearance = min(clearance, max(1 - 2**-size, _SLOWEST_DECAY))
            growth = 1 - (len(equation.lines) + 1) / 2 * math.log2(clearance)
            lost[equation.lines] = log2_sum([own, inherited - damping]) + growth
        return lost

    def masters(self, bits: int) -> Values:
        """f₀, f₁, … at η = 0, in fixed point."""
        log_start = logarithm(
            self._start * self._unit.numerator, _START_DENOMINATOR * self._unit.denominator, bits
        )
        way = Fraction(1)  # η over its value at the start
        values = taylor.start(self._system, self._point(way), log_start, bits)
        while way:
            here = self._point(way)
            log2_way = math.log2(way.numerator) - math.log2(way.denominator)
            singular = [(size - log2_way, phase) for size, phase in self._singular]
            if ring := self._ring(here, [size for size, _ in singular], bits):
                values = ring.cross(self._system, values)
                way = way / 4**ring.depth if ring.depth else Fraction(0)
                continue
            radius = min(abs(1 + phase * 2 ** min(size, bits, 500)) for size, phase in singular)
            length = _rounded_down(min(_STEP * radius, 1))
            way *= 1 - length
            terms = self._terms(math.log2(radius / length), bits)
            values = taylor.step(self._system, values, here, self._point(way), terms, bits)
        return values

    def _point(self, way: Fraction) -> Point:
        return Point(self._start * way.numerator, _START_DENOMINATOR * way.denominator)

    def _terms(self, bits_per_term: float, bits: int) -> int:
        """The length of a series. Faces with g = 0 add a polynomial, of at most their number of lines."""
        return math.ceil(bits / bits_per_term) + len(self._system[-1].lines) + 1

    def _ring(self, entry: Point, sizes: list[float], bits: int) -> Ring | None:
        """The ring from `entry` on, if it is worth it. `sizes` are the binary logarithms of each |R/η|."""
        outer = min((size for size in sizes if size >= 0), default=math.inf)
        inner = max((size for size in sizes if size < 0), default=None)
        if inner is None or outer < _RING_MARGIN:
            return None
        if inner == -math.inf:
            return Ring(entry, None, range(-1, self._terms(outer, bits)), bits)
        depth = math.floor((-inner - _RING_MARGIN) / 2)
        if depth < _RING_DEPTH:
            return None
        return Ring(
            entry, depth, range(-self._terms(-inner - 2 * depth, bits), self._terms(outer, bits)), bits
        )


def _phase(equation: Equation, start: Gaussian) -> complex:
    """The phase of R/η along the ray."""
    if not equation.stationary:
        return 1
    return equation.stationary.phase() / (equation.denominator.phase() * start.phase())


def _clearance(equation: Equation, start: Gaussian) -> float:
    """The least |R + η|/|R| along the ray. The floor only keeps a hopeless ray's score finite."""
    phase = _phase(equation, start)
    return max(abs(phase.imag), 1e-300) if phase.real < 0 else 1


def _rounded_down(length: float) -> Fraction:
    """A fraction with few digits, which keeps the exact points of the path short."""
    mantissa, exponent = math.frexp(length)
    return Fraction(math.floor(mantissa * 32), 32) * Fraction(2) ** exponent
