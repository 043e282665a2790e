"""A point that lies within its rounding of a mass shell or a threshold is put exactly on it.

Each such cut gives a linear equation P² = m² or P² = (Σm)² for the invariants. They are solved by moving the
rounded inputs, so that all relations between the invariants survive.

The threshold of unequal masses is irrational unless m₂/m₁ is rational. So m₂² is then moved to r²m₁², where
the fraction r is as near to m₂/m₁ as for any other irrational number, and the threshold is (1 + r)²m₁².
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from pygloop.common.errors import InputError
from pygloop.common.exact import Exact, irrational_rounding, power, rational_root
from pygloop.graphs.gram import External, Gram, Shift, Weights

# Of two shells within rounding, one is taken only if it is this much nearer. Else chance would decide whether
# a leg is a photon or an electron.
_CLEARLY_NEARER = 10
_SAME_MASS = 1e-6  # squared masses that differ by less than this are one shell, written in two ways
# Floats rule out what is further away than this many roundings, which allows for those of the masses too.
_OUT_OF_REACH = 4
# An equation that would move an input by more roundings than this contradicts the others, and is left out.
_MOST_ROUNDINGS = 1000


class CutMomentum(NamedTuple):
    """Lines whose momenta qᵢ add up to an external one, P = Σ cᵢqᵢ. Their threshold is P² = (Σ |cᵢ| mᵢ)²."""

    momentum: External
    lines: tuple[tuple[int, Fraction | int], ...]  # the place of each, and its |c|


class Snapped(NamedTuple):
    gram: Gram
    masses: tuple[Exact, ...]
    moves: Mapping[str, Fraction]  # what was added to the parameters
    is_rational: bool  # no mass had to be moved


class Shells:
    """The values 0 and m² at which the square of a momentum is on shell."""

    def __init__(self, masses: Iterable[Exact]) -> None:
        self._shells = [(0.0, Fraction(0)), *((float(mass.real), mass.real) for mass in masses)]

    def near(self, value: float, reach: float) -> list[Fraction]:
        return [shell for rough, shell in self._shells if abs(rough - value) <= reach]

    def of(self, gram: Gram, weights: Weights, value: Fraction) -> Fraction | None:
        """The shell that the square with these weights and this value cannot be told from, if there is one.

        Raises:
            InputError: If there are two.
        """
        rough = float(value)
        near = self.near(rough, _OUT_OF_REACH * gram.float_rounding(weights, rough))
        if not near or value in near:
            return value if near else None
        rounding = gram.rounding(weights)
        near = [shell for shell in near if abs(shell - value) <= rounding + gram.mass_rounding * abs(shell)]
        return _unambiguous(value, near) if near else None

    def nearest(self, value: float, rounding: float) -> float:
        """The same for a float: its shell, or else itself."""
        near = self.near(value, rounding)
        return float(_unambiguous(Fraction(value), near)) if near else value


def _unambiguous(value: Fraction, shells: Sequence[Fraction]) -> Fraction:
    nearest = min(shells, key=lambda shell: abs(shell - value))
    for other in shells:
        is_rival = not math.isclose(other, nearest, rel_tol=_SAME_MASS)
        if is_rival and abs(other - value) < _CLEARLY_NEARER * abs(nearest - value):
            raise InputError(
                f"a squared momentum comes out as {float(value):.3g}, and its rounding does not tell whether "
                f"it is {float(nearest):g} or {float(other):g}: give the squares of the legs themselves, or "
                "more digits"
            )
    return nearest


def snapped(gram: Gram, masses: Sequence[Exact], cuts: Iterable[CutMomentum]) -> Snapped:
    """The point with each of these cuts exactly on the shell or the threshold that it is nearly on."""
    shells = Shells(masses)
    roots = [math.nan if mass.imag or mass.real < 0 else math.sqrt(mass.real) for mass in masses]
    on_shell: list[tuple[Weights, Fraction]] = []
    on_threshold: list[tuple[Weights, CutMomentum]] = []
    for cut in cuts:
        weights = gram.table.weights(cut.momentum, cut.momentum)
        rough = float(value := gram.value(weights))
        reach = _OUT_OF_REACH * gram.float_rounding(weights, rough)
        try:
            shell = shells.of(gram, weights, value) if shells.near(rough, reach) else None
        except InputError:
            continue  # `Invariants` refuses it, if the integral depends on it
        if shell is not None:
            on_shell.append((weights, shell))
        elif abs(sum(size * roots[line] for line, size in cut.lines) ** 2 - rough) <= reach:
            relative = gram.mass_rounding + irrational_rounding(gram.digits)
            miss = _threshold(cut, masses, gram.digits) - value
            if abs(miss) <= gram.rounding(weights) + relative * value:
                on_threshold.append((weights, cut))

    moved = _with_rational_ratios([cut for _, cut in on_threshold], masses, gram.digits)
    masses = tuple(moved.get(mass, mass) for mass in masses) if moved else tuple(masses)
    equations = [(weights, moved.get(shell, shell) if moved else shell) for weights, shell in on_shell]
    equations += [(weights, _threshold(cut, masses, gram.digits)) for weights, cut in on_threshold]
    if all(gram.value(weights) == target for weights, target in equations):
        return Snapped(gram, masses, {}, not moved)
    gram, moves = _solved(gram, equations)
    return Snapped(gram, masses, moves, not moved)


def _massive(cut: CutMomentum, masses: Sequence[Exact]) -> list[tuple[Fraction, Fraction | int]]:
    return [(masses[line].real, size) for line, size in cut.lines if masses[line]]


def _threshold(cut: CutMomentum, masses: Sequence[Exact], digits: int) -> Fraction:
    """m₁² (Σ |cᵢ| mᵢ/m₁)², which is exact if the ratios of the masses are rational."""
    lines = _massive(cut, masses)
    first = lines[0][0] if lines else Fraction(0)
    return first * sum(size * power(mass / first, Fraction(1, 2), digits).real for mass, size in lines) ** 2


def _with_rational_ratios(
    cuts: Sequence[CutMomentum], masses: Sequence[Exact], digits: int
) -> dict[Exact, Fraction]:
    """New squared masses that make the thresholds of these cuts rational. Rational ratios are kept."""
    groups = ([mass for mass, _ in _massive(cut, masses)] for cut in cuts)
    wanted = [m for group in groups if not all(rational_root(m / group[0]) for m in group) for m in group]
    moved: dict[Exact, Fraction] = {}
    for mass in (*wanted, *(mass.real for mass in masses if mass.real > 0)) if wanted else ():
        if (old := next((old.real for old in moved if rational_root(mass / old.real)), None)) is not None:
            moved[mass] = moved[old] * mass / old
        elif mass in wanted:
            moved[mass] = wanted[0] * power(mass / wanted[0], Fraction(1, 2), digits).real ** 2
    return moved


def _solved(gram: Gram, equations: Sequence[tuple[Weights, Fraction]]) -> tuple[Gram, dict[str, Fraction]]:
    """Gaussian elimination: each equation uses up one shift, and the others are changed to leave it true."""
    # The last shifts make up for the rounding of the masses, where the invariant itself has none.
    relative = gram.mass_rounding + irrational_rounding(gram.digits)
    last: list[Shift] = [{place: relative * x} for place, x in enumerate(gram.invariants) if x]
    shifts = [*gram.shifts, *last]
    total: Shift = {}
    for weights, target in sorted(equations, key=lambda equation: gram.rounding(equation[0])):
        miss = target - gram.value(weights) - gram.effects(weights, [total])[0]
        effects = gram.effects(weights, shifts)
        sizes = list(map(abs, effects))
        if not any(sizes) or abs(miss) > _MOST_ROUNDINGS * max(sizes):
            continue
        chosen = next((n for n, size in enumerate(sizes) if size >= abs(miss) > 0), sizes.index(max(sizes)))
        pivot, effect = shifts.pop(chosen), effects.pop(chosen)
        total = _added(total, pivot, miss / effect)
        shifts = [_added(shift, pivot, -x / effect) for shift, x in zip(shifts, effects, strict=True)]
    invariants = tuple(value + total.get(place, 0) for place, value in enumerate(gram.invariants))
    moves = {name: move for name, move in total.items() if isinstance(name, str)}
    return replace(gram, invariants=invariants), moves


def _added(shift: Shift, other: Shift, times: Fraction) -> Shift:
    total = defaultdict(Fraction, shift)
    for key, size in other.items() if times else ():
        total[key] += times * size
    return dict(total)
