"""Gluing along one line, as routes for the planner: one for each choice of the outer chain."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from pygloop._core.spectral import MAX_OUTER, MAX_VARIABLES
from pygloop.common.errors import InputError
from pygloop.common.goal import Goal
from pygloop.common.series import Series
from pygloop.graphs import divergences
from pygloop.graphs.graph import Vertices
from pygloop.graphs.integral import Integral
from pygloop.graphs.three_chains import Chain, lines_of, three_chains
from pygloop.graphs.thresholds import normal_threshold
from pygloop.integration.expansion import Expansion, Term
from pygloop.routes.base import ExpansionRoute
from pygloop.routes.spectral import limits
from pygloop.routes.spectral.integrand import SpectralIntegrand
from pygloop.routes.spectral.kinematics import ChainKinematics
from pygloop.routes.spectral.outer_function import OuterFunction
from pygloop.routes.spectral.surfaces import SingularSurfaces
from pygloop.routes.spectral.tensors import TensorDecomposition

MOST_LINES = 12  # the search for infrared regions grows exponentially

_LOOPS = ("a bubble", "a triangle", "a box", "a pentagon", "a hexagon", "a heptagon")


@dataclass(frozen=True, repr=False, eq=False)
class AlongOneLine(ExpansionRoute):
    chains: tuple[Chain, Chain, Chain]  # the outer one last
    infrared: bool

    @property
    def key(self) -> str:
        return "outer " + ",".join(map(str, lines_of(self.chains[2])))

    @property
    def marked_lines(self) -> Mapping[str, tuple[int, ...]]:
        return {"outer chain": lines_of(self.chains[2])}

    def describe(self) -> str:
        show, count = self.integral.graph.show_lines, self._outer.kinematics.dimension
        inner = sorted(lines_of(self.chains[0]) + lines_of(self.chains[1]))
        text = (
            f"The loop of the lines {show(inner)} becomes one line with a spectral mass, which makes "
            f"{_LOOPS[len(self.chains[2]) - 1]} with {show(lines_of(self.chains[2]))}. "
            "That mass is integrated"
        )
        if count:
            text += f", and {count} Feynman parameter{'s' * (count > 1)}"
        if self._surfaces.regulator:
            return f"{text}, with poles from open thresholds, which widths smooth and extrapolation restores."
        return f"{text}{', across open thresholds' * bool(self._surfaces.crossings)}."

    def cost(self, goal: Goal) -> float:
        return SpectralIntegrand(self._outer, self._surfaces, (0,), 1.0, goal.accuracy).seconds

    def expansion(self, goal: Goal) -> Expansion:
        if not self._outer.kinematics.dimension:
            return Expansion(known=self._along_one_ray, numerical=True)
        integrand = self._integrand(goal)
        return Expansion((Term(integrand, integrand.orders),))

    def _along_one_ray(self, goal: Goal) -> Series:
        return self._integrand(goal).along_one_ray()

    def _integrand(self, goal: Goal) -> SpectralIntegrand:
        orders = tuple(range(0, -self._highest_pole() - 1, -1))
        return SpectralIntegrand(
            self._outer, self._surfaces, orders, self.integral.mu2, goal.accuracy, self._moved_outer
        )

    def _highest_pole(self) -> int:
        """An overall and a subdivergence each add a power of 1/ε, as do soft and collinear regions."""
        numerator, chains, outer = self.integral.numerator, self.chains, self._outer
        powers = [sum(line.power for line in chain) for chain in chains]
        overall = 8 + (numerator.rank if numerator else 0) >= 2 * sum(powers)
        in_a_loop = any(
            4 + (numerator.degree(lines_of(chain)) if numerator else 0) >= 2 * (sum(powers) - own)
            for chain, own in zip(chains, powers, strict=True)
        )
        if not outer.infrared:
            return overall + in_a_loop
        # I is tried at one generic point. The one-loop functions give an exact 0 for an absent double pole.
        points = outer.kinematics.locate(np.sqrt([[0.11], [0.29], [0.53]])[: outer.kinematics.dimension])
        values, _ = outer.values(points, np.ones(1, np.intp), points.masses.threshold - 1j)
        return min(overall + in_a_loop + 1 + bool(values[:, 2].any()), 3)

    @cached_property
    def _outer(self) -> OuterFunction:
        return self._outer_at(self.integral.invariants.square)

    @cached_property
    def _moved_outer(self) -> OuterFunction | None:
        """I(s) with each invariant moved by its rounding, if any is so near a threshold that this matters."""
        invariants, moves = self.integral.invariants, {}
        for i, k in (pair for chain in self.chains for pair in combinations(chain, 2)):
            if error := invariants.threshold_error(side := i.before ^ k.before, i.mass, k.mass):
                # √(δ + 4δ) − √δ > √δ, so this covers a point that should lie on the threshold.
                square = invariants.square(side)
                moves[square] = max(4 * error, math.ulp(square))
        if not moves:
            return None

        def moved(side: Vertices) -> float:
            return invariants.square(side) + moves.get(invariants.square(side), 0.0)

        return self._outer_at(moved)

    def _outer_at(self, square: Callable[[Vertices], float]) -> OuterFunction:
        kinematics = ChainKinematics(*self.chains, square)
        tensors = TensorDecomposition(self.chains, self.integral.numerator, kinematics.unit)
        return OuterFunction(kinematics, tensors, infrared=self.infrared)

    @cached_property
    def _surfaces(self) -> SingularSurfaces:
        return SingularSurfaces(self._outer)


def routes(integral: Integral) -> Sequence[AlongOneLine]:
    graph, invariants = integral.graph, integral.invariants
    chains = three_chains(graph, invariants)
    if not chains:
        return []
    integral.check_four_dimensions()
    lengths = sorted(map(len, chains))
    if lengths[2] > MAX_OUTER or lengths[0] + lengths[1] - 2 > MAX_VARIABLES or len(graph.lines) > MOST_LINES:
        raise InputError(
            f"the diagram has chains of {lengths[0]}, {lengths[1]} and {lengths[2]} different lines. "
            "Two loops are served up to five legs, where the two shorter chains have five lines between them"
        )
    divergences.check_thresholds(graph, invariants)
    regions = divergences.infrared_regions(graph, invariants)
    _check_coulomb(integral, regions)
    found = []
    for place, outer in enumerate(chains):
        # The last variable is integrated first, and that of the longer chain meets more singular points.
        first, second = sorted(
            chains[:place] + chains[place + 1 :],
            key=lambda chain: (len(chain), sum(line.power for line in chain)),
        )
        if len(first) + len(second) - 2 <= MAX_VARIABLES and all(
            set(r.lines) <= set(lines_of(outer)) for r in regions
        ):
            found.append(AlongOneLine(integral, (first, second, outer), bool(regions)))
    if not found:
        worst = max(
            regions, key=lambda r: sum(not set(r.lines).isdisjoint(lines_of(chain)) for chain in chains)
        )
        raise InputError(
            f"the diagram is infrared divergent: {worst.explain(graph, invariants)}. Two-loop "
            "infrared poles are computed only if all such lines lie in one chain: use a small regulator mass"
        )
    refusals = [limits.refusal(route.chains, integral) for route in found]
    if all(refusals):
        raise InputError(refusals[0])
    return [route for route, refusal in zip(found, refusals, strict=True) if not refusal]


def _check_coulomb(integral: Integral, regions: Sequence[divergences.Region]) -> None:
    """Refuse a soft line between two massive ones that are at rest beside each other."""
    graph = integral.graph
    for region in regions:
        massive = {line for line in region.lines if graph.masses[line]}
        for split in (split for split in graph.splits if len(massive) == 2 and set(split.lines) == massive):
            if integral.invariants.equals(split.side, threshold := normal_threshold(graph, split)):
                raise InputError(
                    f"the diagram is infinite exactly on the threshold P² = {threshold:g} of the lines "
                    f"{graph.show_lines(split.lines)}, which exchange a soft line (a Coulomb singularity): "
                    "move off the threshold"
                )
