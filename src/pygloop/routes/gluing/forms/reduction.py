"""One loop of tree propagators Dᵢ, as a sum of boxes.

Five or six are linearly dependent in four dimensions. With Sᵢⱼ = (kᵢ − kⱼ)² − mᵢ² − mⱼ² and Sb = 1, Σ bᵢDᵢ
is 1 up to terms that integrate to 0, and so (D. B. Melrose, Nuovo Cimento A 40 (1965) 181)

    the loop = Σ bᵢ × (the loop without line i).

The boxes that keep both glued lines stay in the integrand. The others have no such cut, and are one-loop
functions that are added outside the integral. So is a triangle or box that the σ axes do not suit: one whose
Gram determinant is 0 or nearly so, or whose scales are too far apart for double precision.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from pygloop.common.errors import InputError
from pygloop.common.types import Floats
from pygloop.common.vectors import echelon
from pygloop.integration.axes import Range
from pygloop.integration.integrand import Approximate, Integrand
from pygloop.oneloop import rounding
from pygloop.oneloop.convergent import c0, d0
from pygloop.routes.gluing.angles.collinear import are_collinear
from pygloop.routes.gluing.frame import Frame, Numbers, Shell
from pygloop.routes.gluing.scales import Scales

# A leg with a smaller |k⃗|/√τ, or two legs within this angle, make the Gram determinant as good as 0.
DEGENERATE = 5e-4
# The angular mean of two lines loses 1e-16 times the ratio of the largest scale to the finest: here 1e-8.
WIDEST_BOX_SPREAD = 1e8
# If every squared mass is above this many τ, the energies cancel each other by a factor of 1e4 or more.
HEAVIEST = 5.0
# If the boxes are this much larger than their sum, none is glued, since D0 has far smaller errors.
MOST_CANCELLATION = 1e3


@dataclass(frozen=True)
class BoxReduction:
    """The loop as a sum of boxes, or as one triangle."""

    lines: tuple[Shell, ...]  # the tree lines that are left in the integrand
    pairs: tuple[tuple[complex, int, int], ...]  # a coefficient, and two of those lines
    others: tuple[tuple[complex, tuple[complex, ...]], ...]  # a coefficient, and the arguments of C0 or D0
    bias: float = 0.0  # the rounding of those, as a share of the boxes in the integrand

    def terms(self) -> list[complex]:
        return [complex(weight * (c0 if len(at) == 6 else d0)(*at)) for weight, at in self.others]

    def bounded_terms(self) -> tuple[Numbers, Floats]:
        with rounding.gathered() as found:
            terms = np.array(self.terms())
        return terms, np.concatenate(found) * np.abs(terms)


@dataclass(frozen=True)
class OneLoopValue(Integrand):
    """A loop with nothing left to integrate: its value and error, as a constant on an axis of length 1."""

    reduction: BoxReduction
    factor: complex
    input_bias: float  # see `Glued.bias`

    poles = (Range(0, 1),)
    needs_survey = False

    def numerator(self, x: Floats) -> Approximate:
        terms, errors = self.reduction.bounded_terms()
        value = self.factor * terms.sum()
        return Approximate(value, abs(self.factor) * errors.sum() + self.input_bias * abs(value))


def reduce(frame: Frame, lines: Sequence[Shell], scales: Scales) -> BoxReduction | None:
    """The reduction of the loop of the glued lines and these tree lines, or None if it needs none."""
    shells = [*frame.glued, *lines]
    masses = [shell.complex_mass for shell in shells]
    is_heavy = min(map(abs, masses)) > HEAVIEST * frame.tau
    resolved = len(lines) < 2 or (scales.spread <= WIDEST_BOX_SPREAD and not is_heavy)
    if len(lines) <= 2 and resolved and not _is_degenerate(lines, frame):
        return None
    squares = np.array([[frame.interval(first, second) for second in shells] for first in shells])
    boxes = _boxes(squares, masses)

    def arguments(kept: tuple[int, ...]) -> tuple[complex, ...]:
        legs = [squares[i, j] for i, j in zip(kept, (*kept[1:], kept[0]), strict=True)]
        across = [squares[kept[i], kept[i + 2]] for i in (0, 1)] if len(kept) == 4 else []
        return (*map(float, (*legs, *across)), *(masses[i] for i in kept))

    whole = BoxReduction((), (), tuple((weight, arguments(kept)) for kept, weight in boxes.items()))
    glued = [
        kept
        for kept in boxes
        if kept[:2] == (0, 1) and not _is_degenerate([shells[i] for i in kept[2:]], frame)
    ]
    if not (resolved and glued):
        return whole
    terms, errors = whole.bounded_terms()
    if sum(map(abs, terms)) > MOST_CANCELLATION * abs(sum(terms)):
        return whole
    used = sorted({i for kept in glued for i in kept[2:]})
    pairs = tuple((boxes[kept], used.index(kept[2]), used.index(kept[3])) for kept in glued)
    others = tuple(term for kept, term in zip(boxes, whole.others, strict=True) if kept not in glued)
    is_glued = np.array([kept in glued for kept in boxes])
    bias = errors[~is_glued].sum() / np.abs(terms[is_glued]).sum()
    return BoxReduction(tuple(shells[i] for i in used), pairs, others, float(bias))


def _is_degenerate(lines: Sequence[Shell], frame: Frame) -> bool:
    if any(line.momentum < DEGENERATE * frame.energy for line in lines):
        return True
    return len(lines) == 2 and are_collinear(lines[0].vector, lines[1].vector, DEGENERATE)


def _boxes(squares: Floats, masses: Sequence[complex]) -> dict[tuple[int, ...], complex]:
    """The coefficient of each set of four lines. A loop of four lines or fewer is its own only term."""
    terms: dict[tuple[int, ...], complex] = {tuple(range(len(masses))): 1.0}
    for _ in range(len(masses) - 4):
        smaller: dict[tuple[int, ...], complex] = defaultdict(float)
        for kept, weight in terms.items():
            coefficients = _coefficients(squares[np.ix_(kept, kept)], np.take(masses, kept))
            for line, b in zip(kept, coefficients.tolist(), strict=True):
                smaller[tuple(other for other in kept if other != line)] += weight * b
        terms = smaller
    return terms


def _coefficients(squares: Floats, masses: Numbers) -> Numbers:
    """The b with Sb = 1. S is nearly singular with light lines, so its two parts are solved exactly."""
    count = len(masses)
    exact = np.vectorize(Fraction, otypes=[object])
    real = exact(squares) - np.add.outer(exact(masses.real), exact(masses.real))
    widths = np.add.outer(exact(masses.imag), exact(masses.imag))
    ones = np.repeat([[Fraction(1)], [Fraction(0)]], count, axis=0)
    solved = echelon(np.hstack([np.block([[real, widths], [-widths, real]]), ones]).tolist())
    if 2 * count in solved:
        raise InputError(
            "the Cayley determinant of the loop of tree lines is 0, so it has no reduction to boxes: "
            "move a leg or a mass"
        )
    # An unknown that is left free, as with six legs in a plane, is 0.
    parts = np.array([float(solved[i][-1]) if i in solved else 0.0 for i in range(2 * count)])
    return np.asarray(parts[:count] + 1j * parts[count:])
