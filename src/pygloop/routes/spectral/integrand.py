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
from pygloop.common.series import Estimate, Series, without_absent_poles
from pygloop.common.types import Complexes, Floats
from pygloop.integration.axes import Range
from pygloop.integration.integrand import Approximate
from pygloop.integration.refinement import Refinable, Refinement
from pygloop.oneloop import tally
from pygloop.routes.spectral import costs, expansions, residues
from pygloop.routes.spectral.expansions import RESULT_ORDERS
from pygloop.routes.spectral.kinematics import FeynmanPoints
from pygloop.routes.spectral.outer_function import OuterFunction
from pygloop.routes.spectral.rays import LOOSEST, DispersionIntegral
from pygloop.routes.spectral.regulators import AuxiliaryWidths, RayCutoff
from pygloop.routes.spectral.surfaces import SingularSurfaces

# The rays are this much more accurate than the tolerance, which leaves room for cancellations between them.
# Each refinement adds another such factor, down to the accuracy that doubles can give.
MARGIN = 100.0
TIGHTEST = 1e-15
# Subtracting a pole does not subtract its error, whose integral is about this many times the residue's.
BESIDE_A_POLE = 30.0
# After this many halvings of η, the peaks of the integrand are as narrow as rounding allows.
MOST_HALVINGS = 30
# The error of a point whose terms overflow. It stands for infinity, but sums of it stay finite.
UNKNOWN = 1e280
# The number of rays in one batch, times the number of outer integrals. A larger batch leaves the cache.
CHUNK, LEAST_RAYS = 1024, 32


@dataclass(frozen=True, eq=False)
class SpectralIntegrand(Refinable):
    """−∫ ds K(s) I(s) as a function of the Feynman parameters, with any poles in those regulated."""

    outer: OuterFunction = field(repr=False)
    surfaces: SingularSurfaces = field(repr=False)
    orders: tuple[int, ...]
    mu2: float
    rtol: float
    moved: OuterFunction | None = field(default=None, repr=False)  # with a rounded threshold moved
    refinement: Refinement = field(default_factory=Refinement)

    name = "the spectral integrand"

    @property
    def parameters(self) -> dict[str, object]:
        return {}

    @property
    def poles(self) -> tuple[Range, ...]:
        return (Range(0, 1),) * self.outer.kinematics.dimension

    @property
    def components(self) -> int:
        return len(self.orders) * (1 if self.bias_gain is None else 2)

    @property
    def bias_gain(self) -> float | None:  # type: ignore[override]
        return None if self.regulator is None else self.regulator.gain

    @property
    def pace(self) -> float:  # type: ignore[override]
        accuracy = 1.0 if self.rays.is_one_value else self._accuracy(0)
        return costs.pace(self.outer, accuracy) * (len(self.widths.values) if self.widths else 1)

    @property
    def seconds(self) -> float:
        """An estimate of the time for the whole integral."""
        eta = self.regulator.least if self.regulator else None
        points = costs.points(self.outer, self.surfaces, self.rtol, eta)
        return costs.fixed_seconds(self.outer) + self.pace * points

    def refined(self, refinement: Refinement) -> SpectralIntegrand | None:
        if refinement.bias > MOST_HALVINGS or (
            refinement.noise and self._accuracy(refinement.noise - 1) == TIGHTEST
        ):
            return None
        return replace(self, refinement=refinement)

    def numerator(self, *variables: Floats) -> Approximate:
        step = max(CHUNK // len(self.outer.tensors.integrals), LEAST_RAYS)
        stacked = np.array(variables)
        parts = [self._at(stacked[:, start : start + step]) for start in range(0, stacked.shape[1], step)]
        values, errors = (np.concatenate(rows, axis=1) for rows in zip(*parts, strict=True))
        return Approximate(values, errors)

    def singular_points(self, level: int, *outer: Floats) -> Sequence[ArrayLike]:
        return list(self.surfaces.points(np.array(outer) if outer else np.empty((0, 1))))

    def along_one_ray(self) -> Series:
        """The integral, if no Feynman parameter is left. One ray is cheap, so it starts refined once."""
        results = []
        integrand = self.refined(Refinement(noise=1)) or self
        while True:
            values, errors = (rows[:, 0] for rows in integrand._at(np.empty((0, 1))))
            results.append((errors[0], values, errors))
            finer = self.refined(Refinement(noise=integrand.refinement.noise + 1))
            if finer is None or errors.max() <= self.rtol * abs(values[0]):
                break
            integrand = finer
        _, values, errors = min(results, key=lambda result: result[0])
        found = zip(self.orders, values, errors, strict=True)
        series = Series({n: Estimate(value, error * (1 + 1j)) for n, value, error in found})
        return without_absent_poles(series)

    def _at(self, variables: Floats) -> tuple[Complexes, Floats]:
        """The values and errors. Where terms overflow the error is UNKNOWN, and another route may go on."""
        with np.errstate(all="ignore"):
            values, errors = self._extrapolated(variables)
            if self._moved_integrand is not None:
                errors += np.abs(self._moved_integrand._extrapolated(variables)[0] - values)
        lost = ~(np.isfinite(values) & (errors < UNKNOWN)).all(axis=0)
        if lost.any():
            powers = self.outer.kinematics.powers
            tally.count(f"the powers {powers} made the terms of a route overflow at these scales", lost)
            values[:, lost], errors[:, lost] = 0, UNKNOWN
        return values, errors + sys.float_info.min  # what underflows is an error too

    def _extrapolated(self, variables: Floats) -> tuple[Complexes, Floats]:
        kinematics, widths = self.outer.kinematics, self.widths
        if widths is None:
            points = kinematics.locate(variables)
            values, errors = self._series(points)
            if self.surfaces.subtracts_pole:
                values += residues.regular_part(kinematics, variables, points, lambda at: self._series(at)[0])
            return values, errors
        found = [self._series(kinematics.locate(variables, eta)) for eta in widths.values]
        weights, shape = widths.weights, (-1, variables.shape[1])
        values = np.tensordot(weights, [value for value, _ in found], 1)
        errors = np.tensordot(abs(weights), [error for _, error in found], 1)
        return values.reshape(shape), errors.reshape(shape)

    def _series(self, points: FeynmanPoints) -> tuple[Complexes, Floats]:
        values, errors = self.rays.integrate(points)
        errors = abs(self._normalisation) @ errors
        values = self._normalisation @ values
        return values * points.measure, errors * points.measure

    @cached_property
    def _moved_integrand(self) -> SpectralIntegrand | None:
        """The same integrand with a rounded threshold moved by its rounding. The difference is an error."""
        return None if self.moved is None else replace(self, outer=self.moved, moved=None)

    @cached_property
    def regulator(self) -> AuxiliaryWidths | RayCutoff | None:
        kind = self.surfaces.regulator
        return None if kind is None else kind.of(self.outer.kinematics, self.rtol, self.refinement.bias)

    @property
    def widths(self) -> AuxiliaryWidths | None:
        return self.regulator if isinstance(self.regulator, AuxiliaryWidths) else None

    @property
    def cutoff(self) -> RayCutoff | None:
        return self.regulator if isinstance(self.regulator, RayCutoff) else None

    @cached_property
    def rays(self) -> DispersionIntegral:
        # A single ray starts far finer than the tolerance, so it need not be retried for its accuracy.
        enough = 0.0 if self.poles else self.rtol * MARGIN ** (1 - self.refinement.noise) / 2
        return DispersionIntegral(self.outer, self._accuracy(self.refinement.noise), self.cutoff, enough)

    def _accuracy(self, refinement: int) -> float:
        amplified = 1.0 if self.widths is None else float(np.abs(self.widths.weights[0]).sum())
        amplified *= BESIDE_A_POLE if self.surfaces.subtracts_pole or self.cutoff else 1
        return max(min(self.rtol / amplified / MARGIN, LOOSEST) / MARGIN**refinement, TIGHTEST)

    @cached_property
    def _normalisation(self) -> Floats:
        """The matrix that takes the rays' series to the diagram's: Γ(1 + ε) from J, μ², and the units."""
        kinematics = self.outer.kinematics
        check_range("mu2 over the other scales", ratio := Fraction(self.mu2) / Fraction(kinematics.unit))
        factor = expansions.gamma(1, 1) * expansions.exponential(2 * math.log(ratio))
        matrix = [[factor[order - n] for n in range(1 - RESULT_ORDERS, 1)] for order in self.orders]
        return np.kron(np.eye(2 if self.cutoff else 1), matrix) * kinematics.unit_factor
