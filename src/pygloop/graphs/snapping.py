"""A point that lies within its rounding of a mass shell or a threshold is put exactly on it.

Each such cut gives a linear equation P² = m² or P² = (Σm)² for the invariants. They are solved by moving the
rounded inputs, so that all relations between the invariants survive.

The threshold of unequal masses is irrational unless m₂/m₁ is rational. So m₂² is then moved to r²m₁², where
the fraction r is as near to m₂/m₁ as for any other irrational number, and the threshold is (1 + r)²m₁².
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction

from pygloop.common.errors import InputError
from pygloop.common.exact import Exact, irrational_rounding, power, rational_root
from pygloop.graphs.chains import CutMomentum
from pygloop.graphs.gram import Gram, ScalarProduct, Shift, effect

# Of two shells within rounding, one is taken only if it is this much nearer. Else chance would decide whether
# a leg is a photon or an electron.
_CLEARLY_NEARER = 10
_SAME_MASS = 1e-6  # squared masses that differ by less than this are one shell, written in two ways
# Floats rule out what is further away than this many roundings, which allows for those of the masses too.
_OUT_OF_REACH = 4
# An equation that would move an input by more roundings than this contradicts the others, and is left out.
_MOST_ROUNDINGS = 1000


class Shells:
    """The values 0 and m² at which the square of a momentum is on shell."""

    def __init__(self, masses: Iterable[Exact]) -> None:
        self._shells = [(0.0, Fraction(0))]
        self._shells += [(float(x), x) for x in (m if isinstance(m, Fraction) else m.real for m in masses)]

    def near(self, value: float, reach: float) -> list[Fraction]:
        return [shell for rough, shell in self._shells if abs(rough - value) <= reach]

    def of(self, gram: Gram, square: ScalarProduct) -> Fraction | None:
        """The shell that the square cannot be told from, if any. It is an `InputError` if there are two."""
        near, value = self.near(square.value, _OUT_OF_REACH * square.rounding), square.exact
        if not near or value in near:
            return value if near else None
        rounding = gram.rounding(square.weights)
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


def snapped(
    gram: Gram, masses: Sequence[Exact], cuts: Iterable[CutMomentum]
) -> tuple[Gram, tuple[Exact, ...], Shift]:
    """The products and the masses with each of these cuts on the shell or the threshold that it is nearly on.

    The third result is what was added to the invariants and the parameters.
    """
    shells = Shells(masses)
    roots = [math.sqrt(x) if isinstance(m, Fraction) and (x := float(m)) >= 0 else math.nan for m in masses]
    on_shell: list[tuple[ScalarProduct, Fraction]] = []
    on_threshold: list[tuple[ScalarProduct, CutMomentum]] = []
    for cut in cuts:
        square = gram.square(cut.momentum)
        try:
            shell = shells.of(gram, square)
        except InputError:
            continue  # `Invariants` refuses it, if the integral depends on it
        rough = sum(size * roots[line] for line, size in cut.lines) ** 2
        if shell is not None:
            on_shell.append((square, shell))
        elif abs(rough - square.value) <= _OUT_OF_REACH * square.rounding:
            miss = _threshold(cut, masses, gram.digits) - square.exact
            error = _mass_error(gram) if _is_irrational(cut, masses) else gram.mass_rounding
            if abs(miss) <= gram.rounding(square.weights) + error * square.exact:
                on_threshold.append((square, cut))

    if moved := _with_rational_ratios([cut for _, cut in on_threshold], masses, gram.digits):
        gram, masses = replace(gram, is_rational=False), [moved.get(mass, mass) for mass in masses]
        on_shell = [(square, moved.get(shell, shell)) for square, shell in on_shell]
    equations = on_shell + [(square, _threshold(cut, masses, gram.digits)) for square, cut in on_threshold]
    if all(square.exact == target for square, target in equations):
        return gram, tuple(masses), {}
    total = _solved(gram, equations)
    invariants = tuple(value + total.get(place, 0) for place, value in enumerate(gram.invariants))
    return replace(gram, invariants=invariants), tuple(masses), total


def _mass_error(gram: Gram) -> Fraction:
    return gram.mass_rounding + irrational_rounding(gram.digits)


def _massive(cut: CutMomentum, masses: Sequence[Exact]) -> list[tuple[Fraction, Fraction | int]]:
    return [(masses[line].real, size) for line, size in cut.lines if masses[line]]


def _is_irrational(cut: CutMomentum, masses: Sequence[Exact]) -> bool:
    lines = _massive(cut, masses)
    return not all(rational_root(mass / lines[0][0]) for mass, _ in lines)


def _threshold(cut: CutMomentum, masses: Sequence[Exact], digits: int) -> Fraction:
    """m₁² (Σ |cᵢ| mᵢ/m₁)², which is exact if the ratios of the masses are rational."""
    lines = _massive(cut, masses)
    first = lines[0][0] if lines else Fraction(0)
    return first * sum(size * power(mass / first, Fraction(1, 2), digits).real for mass, size in lines) ** 2


def _with_rational_ratios(
    cuts: Sequence[CutMomentum], masses: Sequence[Exact], digits: int
) -> dict[Exact, Fraction]:
    """New squared masses that make the thresholds of these cuts rational. Rational ratios are kept."""
    wanted = [mass for cut in cuts if _is_irrational(cut, masses) for mass, _ in _massive(cut, masses)]
    moved: dict[Exact, Fraction] = {}
    for mass in (*wanted, *(mass.real for mass in masses if mass.real > 0)) if wanted else ():
        if (old := next((old.real for old in moved if rational_root(mass / old.real)), None)) is not None:
            moved[mass] = moved[old] * mass / old
        elif mass in wanted:
            moved[mass] = wanted[0] * power(mass / wanted[0], Fraction(1, 2), digits).real ** 2
    return moved


def _solved(gram: Gram, equations: Sequence[tuple[ScalarProduct, Fraction]]) -> Shift:
    """Gaussian elimination: each equation uses up one shift, and the others are changed to leave it true."""
    # The last shifts make up for the rounding of the masses, where the invariant itself has none.
    error = _mass_error(gram)
    last: list[Shift] = [{place: error * x} for place, x in enumerate(gram.invariants) if x]
    shifts = [*gram.shifts, *last]
    total: Shift = {}
    for square, target in sorted(equations, key=lambda equation: equation[0].rounding):
        miss = target - square.exact - effect(square.weights, total)
        effects = [effect(square.weights, shift) for shift in shifts]
        sizes = {n: abs(x) for n, x in enumerate(effects) if x}
        if not sizes or abs(miss) > _MOST_ROUNDINGS * max(sizes.values()):
            continue
        chosen = next((n for n in sizes if miss and sizes[n] >= abs(miss)), max(sizes, key=sizes.__getitem__))
        pivot, size = shifts.pop(chosen), effects.pop(chosen)
        total = _added(total, pivot, miss / size)
        shifts = [
            _added(shift, pivot, -x / size) if x else shift for shift, x in zip(shifts, effects, strict=True)
        ]
    return total


def _added(shift: Shift, other: Shift, times: Fraction) -> Shift:
    return {**shift, **{key: shift.get(key, 0) + times * size for key, size in other.items()}}
