"""Which form of a glued integral suits quadrature, and which suits sampling."""

import dataclasses
import math

from pygloop.integration.integrand import Integrand
from pygloop.routes.gluing.angles.collinear import angle_between
from pygloop.routes.gluing.forms.absolute import EnergyCutoff, ImaginarySide, LightFront, SubtractedLightFront
from pygloop.routes.gluing.forms.euclidean import Euclidean, EuclideanCube, EuclideanNested
from pygloop.routes.gluing.forms.multiscale import MultiscaleCube, MultiscaleNested
from pygloop.routes.gluing.forms.timelike import Timelike
from pygloop.routes.gluing.forms.two_sided import EitherSide, TwoSided

# The forms on the σ axes serve up to this ratio of the largest scale to the finest. Beyond it they suffer
# from their iε, from the rounding of the invariants, and from peaks that lie along no axis.
WIDEST_SPREAD = 1e5
# Random points find a heavy mass of a user's function up to this many times the other masses.
LONGEST_TAIL = 1e4
# In `EnergyCutoff` the energies between √τ and the masses cancel. It serves down to this τ/m².
LEAST_TAU = 1e-2
# A tree line with a smaller |k⃗|/√τ, or two within this angle of back to back, nearly make a pole.
NEARLY_A_POLE = 0.03
# Two shells whose k⁺ differ by less than this share of √τ count as having the same.
SAME_PLUS = 0.05


def has_more_poles(form: Timelike) -> bool:
    """Whether σ₀ has poles other than two on the real axis. Only the multiscale forms can hold those."""
    return bool(form.product.poles) or any(line.width for line in form.frame.glued)


def for_quadrature(form: Integrand) -> Integrand:
    """A form that declares its singular points, and may converge only with the energy outermost."""
    if isinstance(form, Euclidean):
        return EuclideanNested(form.frame, form.product, form.factor, form.lengths, form.ultraviolet)
    if not isinstance(form, Timelike):
        return form
    form = dataclasses.replace(form, counts_rounding=True)
    if is_multiscale(form):
        return MultiscaleNested(form.as_form(EitherSide) if form.has_continuation else form)
    return form.as_form(TwoSided) if form.has_continuation else form


def for_sampling(form: Integrand) -> Integrand:
    """A form that converges absolutely, and has no peak too narrow to be found at random."""
    if isinstance(form, Euclidean):
        limit = LONGEST_TAIL * max(form.lengths)
        far = (length for length in form.ultraviolet.heavy_scales if length > limit)
        lengths = (*form.lengths, *form.ultraviolet.hidden_scales, *far)
        if (max(lengths) / min(lengths)) ** 2 > WIDEST_SPREAD:
            return EuclideanCube(form.frame, form.product, form.factor, lengths, form.ultraviolet)
    if not isinstance(form, Timelike):
        return form
    product, light_front = form.product, _suits_light_front(form)
    is_heavy_loop = not light_front and form.frame.tau < LEAST_TAU * form.scales.widest
    if is_multiscale(form) or is_heavy_loop or _has_narrow_peak(form):
        # A heavy tree line rules out the side λ < 0, and then only `LightFront` avoids the light cone.
        is_heavy = any(line.mass > form.frame.tau for line in product.lines)
        if form.has_continuation and not product.angles and not (light_front and is_heavy):
            return MultiscaleCube(form.as_form(TwoSided))
        return MultiscaleCube(form.as_form(LightFront if light_front else EnergyCutoff))
    has_angles = product.lines or product.angles or form.reduction
    if form.has_continuation and not has_angles and not any(form.frame.mu):
        return form.as_form(ImaginarySide)
    if light_front:
        return form.as_form(SubtractedLightFront if _needs_subtraction(form) else LightFront)
    return form.as_form(EnergyCutoff)


def is_multiscale(form: Timelike) -> bool:
    has_hard_scales = form.scales.spread > WIDEST_SPREAD or form.scales.is_pinched
    return has_hard_scales or has_more_poles(form) or form.product.fractions is not None


def _has_narrow_peak(form: Timelike) -> bool:
    lines = form.product.lines
    if any(line.momentum < NEARLY_A_POLE * form.frame.energy for line in lines):
        return True
    return len(lines) == 2 and angle_between(lines[0].vector, lines[1].vector) > math.pi - NEARLY_A_POLE


def _suits_light_front(form: Timelike) -> bool:
    """Whether the integrand is analytic in q⁻ and falls as 1/(q⁻)², even where a slope q⁺ + k⁺ is 0."""
    product = form.product
    if form.reduction or product.fractions or product.user_factors:
        return False
    if not product.angles and (product.tensor or len(product.lines) > 1):
        return False  # these closed forms are for the whole sphere
    poles = [shell.plus for shell in form.propagators]
    apart = SAME_PLUS * form.frame.energy
    fewest = min(sum(abs(other - plus) > apart for other in poles) for plus in poles)
    return fewest + len(product.factors) - product.rank >= 2


def _needs_subtraction(form: Timelike) -> bool:
    """Whether `SubtractedLightFront` pays. It needs blobs that are known at imaginary momenta."""
    product = form.product
    if product.tensor or product.general:
        return False
    if product.angles:
        return form.has_logarithm_at_pole and len(product.lines) <= 1 and not product.polar_line
    return form.is_singular_at_pole
