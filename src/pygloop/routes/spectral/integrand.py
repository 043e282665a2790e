"""The integrand over the Feynman parameters of the inner chains, with a component for each order in ε."""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pygloop.common.float_range import check_range
from pygloop.common.series import Estimate, Series
from pygloop.common.types import Complexes, Floats
from pygloop.integration.axes import Range
from pygloop.integration.graded import Grade, Graded
from pygloop.integration.integrand import Approximate
from pygloop.oneloop import tally
from pygloop.routes.spectral import costs, expansions, residues
from pygloop.routes.spectral.expansions import RESULT_ORDERS
from pygloop.routes.spectral.kinematics import Points
from pygloop.routes.spectral.outer_function import Sources
from pygloop.routes.spectral.poles import without_absent_poles
from pygloop.routes.spectral.rays import LOOSEST, Rays
from pygloop.routes.spectral.regulators import Clearance, Shifts
from pygloop.routes.spectral.surfaces import Landau

# The rays are this much more accurate than the tolerance, which leaves room for cancellations between them.
# Each grade adds another such factor, down to what doubles can give.
MARGIN = 100.0
TIGHTEST = 1e-15
# A pole that is subtracted leaves its error, whose integral is about this many times the residue's.
BESIDE_A_POLE = 30.0
# After this many halvings of the shifts, the integrand's peaks are as narrow as rounding allows.
MOST_HALVINGS = 30
# The error of a point whose terms overflow. It stands for infinity, and leaves room for sums.
UNKNOWN = 1e280
# The rays of one call of the one-loop functions, times the outer integrals. More would leave the cache.
CHUNK = 1024


@dataclass(frozen=True, eq=False)
class Spectral(Graded):
    sources: Sources = field(repr=False)
    landau: Landau = field(repr=False)
    orders: tuple[int, ...]
    mu2: float
    rtol: float
    moved: Sources | None = field(default=None, repr=False)  # see graphs/rounded_thresholds.py
    grade: Grade = field(default_factory=Grade)

    name = "the spectral integrand"

    @property
    def parameters(self) -> dict[str, object]:
        return {}

    @property
    def poles(self) -> tuple[Range, ...]:
        return (Range(0, 1),) * self.sources.layout.dimension

    @property
    def components(self) -> int:
        return len(self.orders) * (1 if self.bias_gain is None else 2)

    @property
    def bias_gain(self) -> float | None:  # type: ignore[override]
        way_round = self.shifts or self.clearance
        return None if way_round is None else way_round.gain

    @property
    def pace(self) -> float:  # type: ignore[override]
        on_a_ray = 2 if self.rays.is_one_value else costs.nodes_on_a_ray(self._accuracy(0))
        return costs.outer_seconds(self.sources) * on_a_ray * (len(self.shifts.values) if self.shifts else 1)

    @property
    def seconds(self) -> float:
        """A guess of the time that it takes."""
        widths = self.shifts.values.min() if self.shifts else self.clearance.least if self.clearance else None
        return costs.fixed_seconds(self.sources) + self.pace * costs.points(
            self.sources, self.landau, self.rtol, widths
        )

    def at_grade(self, grade: Grade) -> Spectral | None:
        if grade.bias > MOST_HALVINGS or (grade.noise and self._accuracy(grade.noise - 1) == TIGHTEST):
            return None
        return replace(self, grade=grade)

    def numerator(self, *variables: Floats) -> Approximate:
        step = max(CHUNK // len(self.sources.tensors.nodes), 32)
        stacked = np.array(variables)
        parts = [self._at(stacked[:, start : start + step]) for start in range(0, stacked.shape[1], step)]
        values, errors = (np.concatenate(rows, axis=1) for rows in zip(*parts, strict=True))
        return Approximate(values, errors)

    def singular_points(self, level: int, *outer: Floats) -> Sequence[ArrayLike]:
        return list(self.landau.points(np.array(outer) if outer else np.empty((0, 1))))

    def along_one_ray(self) -> Series:
        """The integral, if both inner chains are single lines. One ray is cheap, so it starts fine."""
        results = []
        integrand = self.at_grade(Grade(noise=1)) or self
        while True:
            values, errors = (rows[:, 0] for rows in integrand._at(np.empty((0, 1))))
            results.append((errors[0], values, errors))
            finer = self.at_grade(Grade(noise=integrand.grade.noise + 1))
            if finer is None or errors.max() <= self.rtol * abs(values[0]):
                break
            integrand = finer
        _, values, errors = min(results, key=lambda result: result[0])
        found = zip(self.orders, values, errors, strict=True)
        return without_absent_poles(
            Series({n: Estimate(value, error * (1 + 1j)) for n, value, error in found})
        )

    def _at(self, variables: Floats) -> tuple[Complexes, Floats]:
        """A point whose terms overflow has no known value. Its error says so, and another route may go on."""
        with np.errstate(all="ignore"):
            values, errors = self._extrapolated(variables)
            if self._twin is not None:
                errors += np.abs(self._twin._extrapolated(variables)[0] - values)
        lost = ~(np.isfinite(values) & (errors < UNKNOWN)).all(axis=0)
        if lost.any():
            powers = self.sources.layout.powers
            tally.count(f"the powers {powers} made the terms of a route overflow at these scales", lost)
            values[:, lost], errors[:, lost] = 0, UNKNOWN
        return values, errors + sys.float_info.min  # what underflows is an error too

    def _extrapolated(self, variables: Floats) -> tuple[Complexes, Floats]:
        layout, shifts = self.sources.layout, self.shifts
        if shifts is None:
            points = layout.locate(variables)
            values, errors = self._series(points)
            if self.landau.subtracts_pole:
                values += residues.regular_part(layout, variables, points, lambda at: self._series(at)[0])
            return values, errors
        found = [self._series(layout.locate(variables, eta)) for eta in shifts.values]
        weights, shape = shifts.weights, (-1, variables.shape[1])
        values = np.tensordot(weights, [value for value, _ in found], 1)
        errors = np.tensordot(abs(weights), [error for _, error in found], 1)
        return values.reshape(shape), errors.reshape(shape)

    def _series(self, points: Points) -> tuple[Complexes, Floats]:
        values, errors = self.rays.integrate(points)
        errors = abs(self._normalisation) @ (errors + 2 * math.ulp(1.0) * np.abs(values))
        values = self._normalisation @ values
        return values * points.measure, errors * points.measure

    @cached_property
    def _twin(self) -> Spectral | None:
        """The same integrand at invariants that are as far off as their rounding allows, if that matters."""
        return None if self.moved is None else replace(self, sources=self.moved, moved=None)

    @cached_property
    def shifts(self) -> Shifts | None:
        return (
            Shifts.of(self.sources.layout, self.rtol, self.grade.bias) if self.landau.needs_shifts else None
        )

    @cached_property
    def clearance(self) -> Clearance | None:
        return (
            Clearance.of(self.sources.layout, self.rtol, self.grade.bias)
            if self.landau.needs_clearance
            else None
        )

    @cached_property
    def rays(self) -> Rays:
        # A single ray starts on grade 1, which is far finer than it needs to be.
        enough = 0.0 if self.poles else self.rtol * MARGIN ** (1 - self.grade.noise) / 2
        return Rays(self.sources, self._accuracy(self.grade.noise), self.clearance, enough)

    def _accuracy(self, grade: int) -> float:
        amplified = 1.0 if self.shifts is None else float(np.abs(self.shifts.weights[0]).sum())
        amplified *= BESIDE_A_POLE if self.landau.subtracts_pole or self.clearance else 1
        return max(min(self.rtol / amplified / MARGIN, LOOSEST) / MARGIN**grade, TIGHTEST)

    @cached_property
    def _normalisation(self) -> Floats:
        """The matrix that takes the rays' series to the diagram's: Γ(1 + ε) from J, μ², and the units."""
        layout = self.sources.layout
        check_range("mu2 over the other scales", ratio := Fraction(self.mu2) / Fraction(layout.unit))
        factor = expansions.times(expansions.gamma(1, 1), expansions.exponential(2 * math.log(ratio)))
        matrix = [[factor.get(order - n, 0.0) for n in range(1 - RESULT_ORDERS, 1)] for order in self.orders]
        return np.kron(np.eye(2 if self.clearance else 1), matrix) * layout.restoring
