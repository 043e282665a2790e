"""Which form suits a glued integral, in the order with the energy outermost and in any order."""

from __future__ import annotations

import math
from collections.abc import Sequence

from pygloop.core import context
from pygloop.core.integrand import Integrand
from pygloop.gluing.angles.collinear import angle_between
from pygloop.gluing.forms.absolute import Beyond, Faded, PoleFreeSlab, Slab, plus_of
from pygloop.gluing.forms.graded import GradedCube, GradedInOrder
from pygloop.gluing.forms.timelike import Timelike
from pygloop.gluing.forms.two_sided import EitherSide, TwoSided
from pygloop.gluing.frame import Shell

# The ratios of the largest scale to the finest up to which the plain forms serve. In order, the limit is set
# by the rounding of q² and by ε, which is relative to the largest scale. In any order, the peaks are not
# along the axes σ₀ and σ₁, and beyond the limit they are too narrow to be found.
WIDEST_IN_ORDER = 1e5
WIDEST_IN_ANY_ORDER = 1e3
# Tree lines that are this slow, or at this angle from back to back, make a peak as narrow as that.
NEARLY_A_POLE = 0.03
# Two shells whose k⁺ differ by less than this share of √τ count as having the same.
SAME_PLUS = 0.05


def has_more_poles(form: Timelike) -> bool:
    """Whether there are other poles in σ₀ than two on the real axis, which only a graded form can hold."""
    return bool(form.product.poles) or any(line.width for line in form.frame.glued)


def in_order(form: Timelike, *, graded: bool | None = None) -> Integrand:
    """A form that declares its singular points, and may converge only with the energy outermost."""
    if graded is None:
        graded = form.scales.spread > WIDEST_IN_ORDER or form.scales.is_pinched
    if graded or has_more_poles(form):
        return GradedInOrder(form.as_form(EitherSide) if form.continues else form)
    return form.as_form(TwoSided) if form.continues else form


def in_any_order(form: Timelike, *, graded: bool | None = None) -> Integrand:
    """A form that converges absolutely."""
    product, scales = form.product, form.scales
    if graded is None:
        spread = max(scales.spread, scales.largest / form.frame.tau)
        graded = spread > WIDEST_IN_ANY_ORDER or scales.is_pinched or _has_narrow_peak(product.lines, form)
    if graded or has_more_poles(form) or product.fractions:
        if form.continues and not product.angles:
            return GradedCube(form.as_form(EitherSide))
        return GradedCube(form.as_form(Slab if _vanishes_outside_slab(form) else Faded))
    if form.continues and not (product.lines or product.angles or form.reduction or any(form.frame.mu)):
        return form.as_form(Beyond)
    if _vanishes_outside_slab(form):
        return form.as_form(PoleFreeSlab if _is_better_without_poles(form) else Slab)
    return form.as_form(Faded)


def _has_narrow_peak(lines: Sequence[Shell], form: Timelike) -> bool:
    if any(line.momentum < NEARLY_A_POLE * form.frame.energy for line in lines):
        return True
    return len(lines) == 2 and angle_between(lines[0].vector, lines[1].vector) > math.pi - NEARLY_A_POLE


def _vanishes_outside_slab(form: Timelike) -> bool:
    """Whether all is analytic and falls as 1/(q⁻)², even at a q⁺ = −k⁺ where some invariants lack q⁻."""
    product = form.product
    if form.reduction or product.fractions or not all(factor.falloff for factor in product.factors):
        return False
    if not product.angles and (product.tensor or len(product.lines) > 1):
        return False  # these closed forms are for the whole sphere
    poles = [plus_of(shell) for shell in (*form.frame.glued, *product.lines, *product.resting)]
    apart = SAME_PLUS * form.frame.energy
    fewest = min(sum(abs(other - plus) > apart for other in poles) for plus in poles)
    return fewest + len(product.factors) - product.rank >= 2


def _is_better_without_poles(form: Timelike) -> bool:
    """That form takes the blobs at momenta that are not real, where only the native backend is reliable."""
    product = form.product
    if product.tensor or product.general or context.current().backend != context.DEFAULT_BACKEND:
        return False
    if product.angles:
        return form.has_logarithm_at_pole and len(product.lines) <= 1 and not product.polar_line
    return form.is_singular_at_pole
