"""The squared momentum that enters each set of vertices, which is all that a scalar integral depends on."""

from collections.abc import Collection, Mapping
from fractions import Fraction
from functools import cached_property

from pygloop.common.errors import InputError
from pygloop.common.exact import DEFAULT_DIGITS, TYPED_ROUNDING, power
from pygloop.common.parser.expressions import parse
from pygloop.graphs.gram import External, Gram, ScalarProduct
from pygloop.graphs.graph import Graph
from pygloop.graphs.kinematics.momenta import real_momenta
from pygloop.graphs.kinematics.polygon import CORNERS, Polygon
from pygloop.graphs.snapping import Shells
from pygloop.graphs.thresholds import threshold

# An error of s − s₀ below this fraction of it changes no digit that a route in doubles finds.
_NEGLIGIBLE = 1e-9


class Invariants:
    """The point as a graph sees it. `legs` has the momentum that enters each vertex with a leg."""

    def __init__(self, graph: Graph, legs: Mapping[int, External], gram: Gram) -> None:
        self.entries = frozenset(legs)
        self._graph, self._legs, self._gram = graph, legs, gram
        self._shells = Shells(graph.exact_masses)
        self._squares: dict[frozenset[int], ScalarProduct] = {}
        self._beside_a_shell: set[float] = set()  # squares that are off shell by less than a float can show

    @cached_property
    def is_physical(self) -> bool:
        """Whether real momenta have these invariants."""
        ring = sorted(self._legs)
        if self._gram.is_from_vectors or len(ring) not in CORNERS:
            return self._gram.is_from_vectors
        corners = range(len(ring))
        intervals = (tuple(self.square(ring[min(i, j) : max(i, j)]) for j in corners) for i in corners)
        return real_momenta(Polygon(tuple(intervals))) is not None

    def exact_square(self, vertices: Collection[int]) -> Fraction:
        """The square of the momentum. Within rounding of a mass shell or a threshold, it is exactly on it."""
        return self.scalar_product(vertices).exact

    def square(self, vertices: Collection[int]) -> float:
        """The same for a route in doubles, which must not take a leg beside its shell for one on it."""
        if (square := self.scalar_product(vertices)).value in self._beside_a_shell:
            raise InputError(
                f"a squared momentum is not exactly on the mass shell {square.value:g}, but nearer to it "
                "than a float can tell: put it on the shell, or move it further away"
            )
        return square.value

    def rounding(self, vertices: Collection[int]) -> float:
        """How far the rounding of the input, and that to a float, may have moved `square`."""
        return self.scalar_product(vertices).rounding

    def uncertainty(self, vertices: Collection[int]) -> float:
        """The error of `exact_square`. Only four-momenta leave one, unless it is a mass or a round number."""
        square = self.scalar_product(vertices)
        is_exact = not self._gram.is_from_vectors or square.value in self._graph.masses
        return 0.0 if is_exact or parse(square.value).is_round else square.rounding

    def equals(self, vertices: Collection[int], value: float) -> bool:
        """Whether the square of the momentum is `value`, up to rounding."""
        return abs(self.square(vertices) - value) <= self.rounding(vertices)

    def threshold_error(self, vertices: Collection[int], first: complex, second: complex) -> float:
        """How far floats misplace the square s against the threshold s₀ of two lines, if that can matter.

        Near s₀ an integral goes as √(s − s₀) or worse, so the last digit of s may show in its eighth.
        """
        s, masses = self.square(vertices), (first.real, second.real)
        if first.imag or second.imag or self.rounding(vertices) <= _NEGLIGIBLE * abs(s - threshold(*masses)):
            return 0.0
        exact = (self._graph.exact_masses[self._graph.masses.index(mass)].real for mass in masses)
        true, rounded = _above(self.exact_square(vertices), *exact), _above(*map(Fraction, (s, *masses)))
        return float(abs(true - rounded)) + (self.uncertainty(vertices) if true else 0.0)

    def vanishes(self, *sets: Collection[int]) -> bool:
        """Whether the momenta that enter these sets of vertices add up to zero, up to rounding."""
        return self._gram.vanishes(self._momentum(*sets))

    def _momentum(self, *sets: Collection[int]) -> External:
        inside = (leg for vertices in sets for vertex, leg in self._legs.items() if vertex in vertices)
        return tuple(map(sum, zip((0,) * self._gram.size, *inside, strict=True)))

    def scalar_product(self, vertices: Collection[int]) -> ScalarProduct:
        """The square of the momentum in all its forms."""
        inside = self.entries.intersection(vertices)
        if (square := self._squares.get(inside)) is None:
            square = self._gram.square(self._momentum(inside))
            # The point is already snapped for the momenta of cuts. This does the same for any other sum.
            if (shell := self._shells.of(self._gram, square)) is None:
                if self._shells.near(square.value, TYPED_ROUNDING * abs(square.value)):
                    self._beside_a_shell.add(square.value)
            elif shell is not square.exact:
                square = square._replace(exact=shell, value=float(shell))
            self._squares[inside] = self._squares[self.entries - inside] = square
        return square


def _above(s: Fraction, first: Fraction, second: Fraction) -> Fraction:
    """s − (m₁ + m₂)², from the squared masses."""
    return s - first - second - 2 * power(abs(first * second), Fraction(1, 2), DEFAULT_DIGITS).real
