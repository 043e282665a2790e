"""`glue`: two blobs and two propagators make an integrand."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from numbers import Complex
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from pygloop.common import checks, context
from pygloop.common.errors import InputError
from pygloop.graphs.arguments import items, line_mass
from pygloop.graphs.kinematics.polygon import Polygon
from pygloop.graphs.thresholds import threshold
from pygloop.integration.delegation import Delegating
from pygloop.integration.integrand import Integrand
from pygloop.routes.gluing import infrared, ultraviolet, vectors
from pygloop.routes.gluing.angles.product import arrange
from pygloop.routes.gluing.blobs import user
from pygloop.routes.gluing.blobs.built_in import AnyBlob
from pygloop.routes.gluing.forms import choice, reduction
from pygloop.routes.gluing.forms.euclidean import Euclidean
from pygloop.routes.gluing.forms.timelike import Timelike
from pygloop.routes.gluing.frame import LEFT, RIGHT, Frame
from pygloop.routes.gluing.scales import Scales

# If τ is below this share of the lightest m², a two-point function is taken at τ = 0, which is right to the
# same share. Otherwise σ₁ − σ₀, which is of the order of m√τ, would be lost in rounding.
NEGLIGIBLE_TAU = 1e-13
# Each angle that is integrated numerically multiplies the number of points by about this.
POINTS_PER_ANGLE = 100.0
# The time for the angular mean of a tree line, in units of the time for a C0.
LINE_COST = 0.3
# On the double boxes QMC reaches this tolerance as soon as quadrature does, or sooner.
SAMPLING_RTOL = 1e-3
# A polynomial tensor is evaluated at these q, in units of the typical |q|, to see whether it has changed.
_SAMPLE = np.outer([0.83, -0.31, 0.47, 0.59], [1e-3, -0.3, 1.0, 1e3]) + np.eye(4) / 7

Form: TypeAlias = Timelike | Euclidean | reduction.OneLoopValue


def glue(
    left: AnyBlob,
    right: AnyBlob,
    *,
    tau: float | None = None,
    mu: Iterable[complex],
    tensor: user.Tensor | None = None,
    factor: complex = 1.0,
) -> Glued:
    """The integrand of factor · ∫ d⁴q/(iπ²) L(q) R(q) T(q)/((q² − μ₀ + iε)((q − P)² − μ₁ + iε)).

    Args:
        left: The blob that P enters: a `Vertex`, `Tree`, `Triangle`, `Box`, `CrossedBox`, `Blob` or
            `VectorBlob`.
        right: The blob that P leaves.
        tau: P². It may be left out if a blob has legs, and must then be positive. A two-point function
            takes any real value.
        mu: The squared masses of the glued lines 0 and 1. Like those of the blobs they may be m² − imΓ.
        tensor: T, as ``tensor(q)`` with q of shape (4, n), or as `ScalarProducts`. q is in the frame of the
            legs. Without legs P is (√τ, 0, 0, 0), or (0, 0, 0, √−τ) for τ ≤ 0.
        factor: A constant in front.

    Raises:
        InputError: For a divergent integral, legs that do not add up, or a cut that is not timelike.
    """
    for name, blob in (("left", left), ("right", right)):
        if not isinstance(blob, AnyBlob):
            hint = "wrap a function in Blob or VectorBlob" if callable(blob) else "give one such as Vertex()"
            hint = f"pass {blob.__name__}(…)" if isinstance(blob, type) else hint
            raise TypeError(f"{name} = {blob!r} is not a blob: {hint}")
    if not (tensor is None or callable(tensor) or isinstance(tensor, user.ScalarProducts)):
        raise TypeError(f"tensor = {tensor!r} must be a function of q, or ScalarProducts")
    if isinstance(factor, bool) or not isinstance(factor, Complex):
        raise TypeError(f"factor = {factor!r} is not a number")
    if not cmath.isfinite(factor):
        raise InputError(f"factor = {factor} is not a finite number")
    given = items("mu", mu, "a sequence of exactly 2 squared masses", counts=(2,))
    masses = tuple(line_mass(f"mu[{i}]", mass) for i, mass in enumerate(given))
    total, tau = _cut_momentum(left, right, tau)
    return Glued(left, right, tau, masses, total, tensor, complex(factor))


def _cut_momentum(left: AnyBlob, right: AnyBlob, tau: float | None) -> tuple[vectors.FourVector, float]:
    """P and its square."""
    tau = None if tau is None else checks.real("tau", tau)
    sums = [-side * np.sum(blob.legs, axis=0) for side, blob in ((LEFT, left), (RIGHT, right)) if blob.legs]
    if not sums:
        if tau is None:
            raise TypeError("tau is missing: give P², as neither blob has legs that would fix it")
        return vectors.at_rest(tau), tau
    total, size = tuple(sums[0].tolist()), vectors.size((*left.legs, *right.legs))
    if np.abs(sums[0] - sums[-1]).max() > vectors.AGREEMENT * math.sqrt(size):
        raise InputError(
            f"the legs do not add up: {total} enters the left blob and {tuple(sums[-1].tolist())} leaves the "
            "right one. All legs are incoming, so their sum must be 0"
        )
    square = vectors.square(*(left.legs or right.legs))
    if tau is not None and abs(tau - square) > vectors.AGREEMENT * size:
        raise InputError(f"tau = {tau:g} is not the square of the legs' sum, {square:g}: leave it out")
    tau = square if tau is None else tau
    if min(tau, square) <= 0:
        raise InputError(
            f"the cut has P² = {square:g}, which is not timelike. Only two-point functions can be glued "
            "there: choose another cut"
        )
    return total, tau


class _Built(NamedTuple):
    """A form, and what shows whether the user's functions have changed since it was built from them."""

    form: Form
    sample: bytes  # values of a polynomial tensor at that time
    settings: context.Settings | None  # those of the run that it was built for


@dataclass(frozen=True)
class Glued(Delegating):
    """What `glue` returns. Your functions may read globals, so each run examines them afresh."""

    left: AnyBlob
    right: AnyBlob
    tau: float
    mu: tuple[complex, ...]
    total: vectors.FourVector = field(repr=False)
    tensor: user.Tensor | None = None
    factor: complex = 1.0
    # These two are for the cut of a diagram, which has exact invariants and has been checked for divergences.
    polygon: Polygon | None = field(default=None, repr=False)
    bias: float = field(default=0.0, repr=False)  # the relative error from a threshold that is rounded
    _built: _Built = field(init=False, repr=False, compare=False)

    name = "glue"

    def __post_init__(self) -> None:
        self._rebuild(None)

    def _rebuild(self, settings: context.Settings | None) -> Form:
        form = self._build()
        object.__setattr__(self, "_built", _Built(form, self._sample(form), settings))
        return form

    def _sample(self, form: Form) -> bytes:
        if self.tensor is None or isinstance(form, reduction.OneLoopValue) or form.product.tensor is None:
            return b""
        with np.errstate(all="ignore"):
            return user.tensor_values(self.tensor, form.frame, math.sqrt(form.scale) * _SAMPLE).tobytes()

    @property
    def _form(self) -> Form:
        """The form, rebuilt if the tensor has changed. Another integrand may call this one outside a run."""
        built = self._built
        return built.form if self._sample(built.form) == built.sample else self._rebuild(None)

    def _form_for_run(self) -> Form:
        """The form, rebuilt once for each run: a few values cannot show that a narrow cut has moved."""
        settings, built = context.current(), self._built
        has_user_blob = any(isinstance(blob, user.Blob | user.VectorBlob) for blob in (self.left, self.right))
        if built.settings is settings or not (has_user_blob or self.tensor is not None):
            return built.form
        with context.applied(context.Settings()):  # as in `glue`, whatever backend the run has
            return self._rebuild(settings)

    def _frame(self) -> Frame:
        legs, stated = (
            (self.left.legs, self.right.legs),
            (self.left.stated_squares, self.right.stated_squares),
        )
        masses = [mass.real for mass in (*self.mu, *self.left.masses, *self.right.masses) if not mass.imag]
        polygon = self.polygon or vectors.polygon_of(legs, stated, self.tau, masses)
        return Frame(self.mu, self.total, polygon, len(self.left.legs) or 1)

    def _build(self) -> Form:
        frame = self._frame()
        factors = [*self.left.factors(frame, LEFT), *self.right.factors(frame, RIGHT)]
        lines = [*self.left.lines(frame, LEFT), *self.right.lines(frame, RIGHT)]
        built_in = self.tensor is None and not any(isinstance(factor, user.UserFactor) for factor in factors)
        lightest = min(map(abs, (*self.mu, *self.left.masses, *self.right.masses)))
        if built_in and not self.left.legs + self.right.legs and 0 < self.tau < NEGLIGIBLE_TAU * lightest:
            return Glued(self.left, self.right, 0.0, self.mu, (0.0,) * 4, None, self.factor)._form
        if len(lines) > 2 and self.tensor is not None:
            raise InputError(
                f"a tensor can stand over two tree lines at most, and these blobs have {len(lines)}: "
                "cancel it against the propagators, and glue the scalar diagrams that are left"
            )
        infrared.check_blobs(frame, factors, lines)
        scales = Scales.of(frame, factors, lines, (*self.left.squares, *self.right.squares))
        tensors = [] if self.tensor is None else [user.tensor_factor(self.tensor, frame)]
        lightest = infrared.check_glued_loop(frame, [*factors, *tensors], lines, math.sqrt(scales.largest))
        scales = replace(scales, finest=min(scales.finest, lightest), regulator=lightest)
        reduced = reduction.reduce(frame, lines, scales) if built_in and not factors else None
        if reduced and not reduced.pairs:
            return reduction.OneLoopValue(reduced, self.factor, self.bias)
        product = arrange(factors, reduced.lines if reduced else lines, self.tensor, frame, scales)
        if self.tau <= 0 and any(factor.vectors for factor in product.factors):
            raise InputError(
                f"tau = {self.tau:g} is not timelike, and only a two-point function can be glued there: its "
                "blobs must depend on q² and (q − P)² alone, and a tensor on those or be a polynomial in q"
            )
        trees = [line.complex_mass for line in lines]
        counted = ultraviolet.count_powers(product, trees, frame, math.sqrt(scales.largest))
        if self.tau <= 0:
            lengths = tuple(map(math.sqrt, scales.sizes)) or (1.0,)
            return Euclidean(frame, product, self.factor, lengths, counted)
        may_diverge = self.polygon is None
        return Timelike(frame, product, reduced, counted, scales, self.factor, may_diverge, self.bias)

    @property
    def dimension(self) -> int:
        """The number of variables left to integrate."""
        return len(self.poles)

    @property
    def cost(self) -> float:
        """A rough measure of the time that it takes, for choosing between cuts."""
        form = self._form
        if isinstance(form, reduction.OneLoopValue):
            return 0.0
        product = form.product
        each = sum(factor.cost for factor in product.factors) + LINE_COST * len(product.lines)
        cancels = isinstance(form, Timelike) and form.cancels_on_light_cone
        return float(each * POINTS_PER_ANGLE ** (self.dimension - 2) * (1 + cancels))

    def describe(self) -> str:
        """The blobs, the variables and what was done analytically."""
        form = self._form
        blobs = f"{self.left.noun} × {self.right.noun}" + (" × tensor" if self.tensor is not None else "")
        if isinstance(form, reduction.OneLoopValue):
            return (
                f"{blobs}: the value is taken from the one-loop functions, as the Gram determinant is 0 or "
                "the scales are too far apart for the σ axes"
            )
        if isinstance(form, Euclidean):
            return (
                f"{blobs}, Wick-rotated: {self.dimension} dimension{'s' * (self.dimension > 1)} and no poles"
            )
        angles = "both angles in closed form", "cos θ, with φ in closed form", "cos θ and φ"
        text = f"{blobs}: {self.dimension} dimensions, σ₀, σ₁ and {angles[form.product.angles]}"
        if form.reduction:
            inside, outside = len(form.reduction.pairs), len(form.reduction.others)
            text += f"; dependent propagators leave {inside} glued boxes and {outside} one-loop functions"
        return text

    def thresholds(self) -> tuple[tuple[float, float], ...]:
        """(τ, threshold) for each cut in P²: the glued lines, and those through a built-in blob."""
        cuts = [self.mu, *self.left.cuts(self.mu), *self.right.cuts(self.mu)]
        return tuple((self.tau, threshold(*masses).real) for masses in cuts)

    @property
    def parameters(self) -> dict[str, Any]:
        given = {"left": self.left.parameters, "right": self.right.parameters, "tau": self.tau, "mu": self.mu}
        if self.tensor is not None:
            products = isinstance(self.tensor, user.ScalarProducts)
            given["tensor"] = repr(self.tensor) if products else user.name_of(self.tensor)
        return given if self.factor == 1 else given | {"factor": self.factor}

    def prefers_sampling(self, rtol: float) -> bool | None:
        form = self._form_for_run()
        if not isinstance(form, Timelike) or form.product.angles != 1:
            return None
        if form.has_logarithm_at_pole:  # quadrature would follow it down to ε, with cos θ to do at each node
            return True
        # One tree line beside built-in blobs damps the tails and adds no pole, so sampling converges fast.
        product = form.product
        is_damped = len(product.lines) == 1 and product.tensor is None and not product.user_factors
        return (is_damped or choice.is_multiscale(form)) and rtol >= SAMPLING_RTOL

    @property
    def is_multiscale(self) -> bool:
        """Whether its scales or poles need the multiscale form, whose points cost several times as much."""
        form = self._form_for_run()
        return isinstance(form, Timelike) and choice.is_multiscale(form)

    @property
    def _delegate(self) -> Integrand:
        form = self._form
        has_more_poles = isinstance(form, Timelike) and choice.has_more_poles(form)
        return choice.for_quadrature(form) if has_more_poles else form

    def for_quadrature(self) -> Integrand:
        return choice.for_quadrature(self._form_for_run())

    def for_sampling(self) -> Integrand:
        return choice.for_sampling(self._form_for_run())

    def for_qmc(self) -> Integrand:
        return self.for_sampling()
