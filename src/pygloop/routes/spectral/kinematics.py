"""The masses and invariants for one choice of the outer chain, and their values at Feynman parameters."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from pygloop._core.spectral import Geometry
from pygloop.common.float_range import check_range
from pygloop.common.types import Complexes, Flags, Floats, Indices
from pygloop.graphs.graph import Vertices
from pygloop.graphs.three_chains import Chain
from pygloop.routes.spectral.kernels import InnerMasses

# Unequal masses put structure as close to the ends of a Feynman parameter as their ratio. The variables are
# stretched until it lies no closer than this. At half of this it could hide between a panel's first nodes.
CLOSEST_TO_AN_END = 2e-3


@dataclass(frozen=True)
class ScaledChain:
    """The lines of one chain, in the units of `ChainKinematics`."""

    masses: Complexes
    squares: Floats  # (aᵢ − aⱼ)² for each pair of lines
    powers: tuple[int, ...]

    @cached_property
    def cayley(self) -> Complexes:
        """The matrix Y. Joined by the Feynman parameters x, the lines have the squared mass x·Y·x."""
        return np.asarray((np.add.outer(self.masses, self.masses) - self.squares) / 2)


@dataclass(frozen=True)
class FeynmanPoints:
    """A batch of Feynman parameters of the two inner chains. The last axis of each array runs over them."""

    parameters: Floats  # those of the first chain, then those of the second
    measure: Floats  # the Jacobian, times ∏ x^(ν − 1)/(ν − 1)!
    masses: InnerMasses
    squares: Floats  # the squared momentum between the new line and each outer one

    def __len__(self) -> int:
        return len(self.measure)

    def __getitem__(self, chosen: Indices | Flags) -> FeynmanPoints:
        parameters, squares = self.parameters[:, chosen], self.squares[:, chosen]
        return FeynmanPoints(parameters, self.measure[chosen], self.masses[chosen], squares)


class ChainKinematics:
    """The three chains as numbers. All m² and invariants are in units of `unit`, near the largest of them."""

    def __init__(
        self, first: Chain, second: Chain, outer: Chain, square: Callable[[Vertices], float]
    ) -> None:
        """`square` gives the square of the momentum that enters a set of vertices."""
        chains = first, second, outer
        masses = [np.array([line.mass for line in chain], complex) for chain in chains]
        squares = [np.array([[square(i.before ^ k.before) for k in c] for i in c]) for c in chains]
        # The squared momentum through each cut of three lines, with the axes (outer, first, second).
        cuts = np.array(
            [[[square(i.before | k.before | j.before) for k in second] for i in first] for j in outer]
        )
        sizes = np.abs(np.concatenate([*masses, *(array.ravel() for array in (*squares, cuts))]))
        sizes = sizes[sizes > 0] if sizes.any() else np.ones(1)
        self.unit = 4.0 ** round(math.log(sizes.max(), 4))  # a power of 4 changes no digit, even under a root
        self.least = float(sizes.min() / self.unit)
        *self.inner, self.outer = (
            ScaledChain(m / self.unit, p / self.unit, tuple(line.power for line in chain))
            for m, p, chain in zip(masses, squares, chains, strict=True)
        )
        self.cuts = cuts / self.unit
        self.stretch = max(math.ceil(math.log(sizes.min() / sizes.max(), CLOSEST_TO_AN_END)), 1)
        self.geometry = Geometry(
            [lines.cayley.real for lines in self.inner],
            [lines.squares for lines in self.inner],
            self.outer.cayley.real,
            self.cuts,
            self.stretch,
        )
        self._has_widths = any(lines.masses.imag.any() for lines in self.inner)
        self.massless = not self.inner[0].cayley.any(), not self.inner[1].cayley.any()

    @property
    def dimension(self) -> int:
        return sum(len(lines.powers) - 1 for lines in self.inner)

    @property
    def powers(self) -> list[int]:
        return [power for lines in (*self.inner, self.outer) for power in lines.powers]

    @property
    def unit_factor(self) -> float:
        """The factor that takes the integral back to the user's units."""
        factor = Fraction(self.unit) ** (4 - sum(self.powers))
        check_range(f"with the powers {self.powers} and scales of {self.unit:.0e} the integral", factor)
        return float(factor)

    def forms(self, parameters: Floats, entries: Callable[[Complexes], Floats]) -> Floats:
        """The quadratic form x·entries(Y)·x of each inner chain."""
        rows = np.split(parameters, [len(self.inner[0].powers)])
        return np.array(
            [(x * (entries(lines.cayley) @ x)).sum(axis=0) for x, lines in zip(rows, self.inner, strict=True)]
        )

    def off_zero(self, masses: Complexes) -> Complexes:
        """An exact 0 becomes −i0. It can only be rounding, since no node lies on a singular point."""
        return np.where(masses == 0, -1j * math.ulp(1.0) * self.least, masses)

    def locate(self, variables: Floats, eta: float = 0.0) -> FeynmanPoints:
        """The points at these variables, one row each. Every inner Y is taken as Y − iη|Y|."""
        parameters, measure, real, squares = self.geometry.locate(variables)
        masses = real.astype(complex)
        if eta or self._has_widths:
            masses.imag = self.forms(parameters, lambda cayley: cayley.imag - eta * abs(cayley))
        for mass, lines in zip(masses, self.inner, strict=True):
            if lines.cayley.real.min() < 0 and not mass.all():
                mass[:] = self.off_zero(mass)
        for row, power in zip(parameters, self.inner[0].powers + self.inner[1].powers, strict=True):
            if power > 1:
                measure = measure * row ** (power - 1) / math.factorial(power - 1)
        return FeynmanPoints(parameters, measure, InnerMasses(*masses), squares)
