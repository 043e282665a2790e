"""Which form suits a glued integral, in the order with the energy outermost and in any order."""

from __future__ import annotations

import dataclasses
import math

from pygloop.integration.integrand import Integrand
from pygloop.routes.gluing.angles.collinear import angle_between
from pygloop.routes.gluing.forms.absolute import Beyond, Faded, PoleFreeSlab, Slab, plus_of
from pygloop.routes.gluing.forms.cube import GradedCube
from pygloop.routes.gluing.forms.euclidean import Euclidean, EuclideanCube, EuclideanInOrder
from pygloop.routes.gluing.forms.graded import GradedInOrder
from pygloop.routes.gluing.forms.timelike import Timelike
from pygloop.routes.gluing.forms.two_sided import EitherSide, TwoSided

# The ratio of the largest scale to the finest up to which the forms on the σ axes serve. Beyond it their ε,
# the rounding of their invariants, and peaks that do not lie along an axis, begin to show.
WIDEST_SPREAD = 1e5
# Random points follow a tail that does not fall for this ratio of momenta by themselves.
LONGEST_TAIL = 1e4
# The form that fades cancels over the energies between √τ and the masses. It serves down to this τ/m².
LEAST_TAU = 1e-2
# Tree lines that are this slow, or at this angle from back to back, make a peak as narrow as that.
NEARLY_A_POLE = 0.03
# Two shells whose k⁺ differ by less than this share of √τ count as having the same.
SAME_PLUS = 0.05


def has_more_poles(form: Timelike) -> bool:
    """Whether there are other poles in σ₀ than two on the real axis, which only a graded form can hold."""
    return bool(form.product.poles) or any(line.width for line in form.frame.glued)


def in_order(form: Integrand) -> Integrand:
    """A form that declares its singular points, and may converge only with the energy outermost."""
    if isinstance(form, Euclidean):
        return EuclideanInOrder(form.frame, form.product, form.factor, form.lengths, form.powers)
    if not isinstance(form, Timelike):
        return form
    form = dataclasses.replace(form, counts_rounding=True)
    if needs_grading(form):
        return GradedInOrder(form.as_form(EitherSide) if form.continues else form)
    return form.as_form(TwoSided) if form.continues else form


def in_any_order(form: Integrand) -> Integrand:
    """A form that converges absolutely, and has no peak too narrow to be found at random."""
    if isinstance(form, Euclidean):
        far = (length for length in form.powers.distant if length > LONGEST_TAIL * max(form.lengths))
        lengths = (*form.lengths, *form.powers.hidden, *far)
        if (max(lengths) / min(lengths)) ** 2 > WIDEST_SPREAD:
            return EuclideanCube(form.frame, form.product, form.factor, lengths, form.powers)
    if not isinstance(form, Timelike):
        return form
    product, has_slab = form.product, _vanishes_outside_slab(form)
    is_slow = not has_slab and form.frame.tau < LEAST_TAU * form.scales.widest
    if needs_grading(form) or is_slow or _has_narrow_peak(form):
        # Beside a heavy tree line the side λ < 0 is out of reach, and only the slab avoids the light cone.
        is_heavy = any(line.mass > form.frame.tau for line in product.lines)
        if form.continues and not product.angles and not (has_slab and is_heavy):
            return GradedCube(form.as_form(TwoSided))
        return GradedCube(form.as_form(Slab if has_slab else Faded))
    if form.continues and not (product.lines or product.angles or form.reduction or any(form.frame.mu)):
        return form.as_form(Beyond)
    if has_slab:
        return form.as_form(PoleFreeSlab if _is_better_without_poles(form) else Slab)
    return form.as_form(Faded)


def needs_grading(form: Timelike) -> bool:
    scales = form.scales
    return bool(
        has_more_poles(form) or form.product.fractions or scales.spread > WIDEST_SPREAD or scales.is_pinched
    )


def _has_narrow_peak(form: Timelike) -> bool:
    lines = form.product.lines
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
    """That form takes the blobs at momenta that are not real."""
    product = form.product
    if product.tensor or product.general:
        return False
    if product.angles:
        return form.has_logarithm_at_pole and len(product.lines) <= 1 and not product.polar_line
    return form.is_singular_at_pole
