"""Whether a tensor numerator is a polynomial. It is run on symbols, or else fitted to its values."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from itertools import product

import numpy as np

from pygloop.common import deadline
from pygloop.common.polynomial import Polynomial
from pygloop.common.types import Floats
from pygloop.routes.gluing.blobs import user
from pygloop.routes.gluing.blobs.comparisons import Outcomes
from pygloop.routes.gluing.blobs.symbols import NeedsNumbers, NoPolynomial, Symbol, SymbolArray
from pygloop.routes.gluing.blobs.tensor import MAX_RANK, PolynomialTensor
from pygloop.routes.gluing.frame import Frame, Numbers

# A coefficient this far below the terms that were added to make it is only their rounding.
CANCELLED = 1e-14
# The polynomial must match the function at this many points, to this share of the sum of its terms.
CHECKED_POINTS, CHECK_TOLERANCE = 16, 1e-12

# A fit has the lowest rank that holds to RANK_TOLERANCE of its terms, on TRIALS lines at each size of q.
RANK_TOLERANCE = 1e-11
TRIAL_SIZES = (1e-3, 0.1, 0.3, 1.0, 3.0, 30.0, 1e3, 1e6)
TRIALS = 100
NEGLIGIBLE_TERM = 1e-14  # a coefficient this far below the largest is the fit's rounding
OVERSAMPLING = 3  # points per coefficient: keeps the fit well conditioned

# The dense check has many more points, and so meets larger rounding errors.
DENSE_TOLERANCE = 1e-10
# It follows rays in fine steps of ln |q| over the first range of |q|/(typical |q|), and in coarse steps as
# far as powers are counted. A window that is wider than a step is certain to be seen.
FINE_RAY_STEP, FINE_RANGE = 5e-4, (1e-4, 1e2)
COARSE_RAY_STEP, COARSE_RANGE = 1e-2, (1e-15, 1e15)
# One ray is timelike and one spacelike. Neither lies in a plane of the axes.
_RAYS = np.array([[1.0, 0.23, -0.31, 0.47], [0.53, -0.61, 0.43, 0.79]])
# To see windows in an angle, it also takes this many directions, with |q| within BULK of the typical one.
DIRECTIONS, BULK = 2**16, 10.0
CACHED_POINTS = 2**13  # points that stay in the processor's cache


def as_polynomial(
    tensor: user.Tensor, frame: Frame, to_user: Floats, length: float
) -> PolynomialTensor | None:
    """The tensor as a polynomial in (t, x, y, z), or None if it is none.

    The matrix `to_user` takes those components to the user's frame, and `length` is a typical |q|.
    """

    def values(points: Floats) -> Numbers:
        return user.tensor_values(tensor, frame, to_user @ points)

    try:
        traced = _on_symbols(tensor, frame, to_user)
    except NoPolynomial:
        return None
    points = length * np.random.default_rng(0).uniform(-1, 1, (4, CHECKED_POINTS))
    with np.errstate(all="ignore"):
        wanted = values(points)
        if traced:
            # Symbols may act unlike numbers: `np.real` does nothing to a plain array of them.
            polynomial, sizes = traced
            allowed = CHECK_TOLERANCE * sum(size * length**degree for size, degree in sizes)
            if (np.abs(wanted - polynomial(*points)) <= allowed).all():
                return polynomial if polynomial.rank <= MAX_RANK else None
        # A comparison may come after the step that stopped the symbols.
        outcomes = Outcomes(CHECKED_POINTS)
        with suppress(Exception):  # compiled code may take plain arrays only
            function, arguments = user.tensor_call(tensor, frame, to_user @ points)
            outcomes.of(function, *arguments)
        try:
            return None if outcomes.comparisons else _fitted(values, length)
        except (ArithmeticError, LookupError, ValueError):  # as a table raises beyond its range
            return None


def _on_symbols(
    tensor: user.Tensor, frame: Frame, to_user: Floats
) -> tuple[PolynomialTensor, list[tuple[float, int]]] | None:
    """The polynomial, and the size and degree of each term without cancellation. None if symbols fail."""
    t, x, y, z = (Symbol(*[Polynomial.variable(name)] * 2) for name in "txyz")
    q = (to_user @ np.array([[t], [x], [y], [z]])).view(SymbolArray)
    function, arguments = user.tensor_call(tensor, frame, q)
    try:
        found = Symbol.of(np.asarray(function(*arguments), object).item())
    except (NeedsNumbers, Exception) as error:  # a fault of the function's own shows again with numbers
        if isinstance(error.__cause__, NoPolynomial):  # NumPy has made a TypeError of it
            raise NoPolynomial from None
        return None
    w, conjugate = Polynomial.variable("w"), Polynomial.variable("w̄")
    values = _by_powers(found.value.substitute({"x": (w + conjugate) * 0.5, "y": (w - conjugate) * -0.5j}))
    sizes = _by_powers(found.terms.substitute(dict.fromkeys("xy", (w + conjugate) * 0.5)))
    kept = sorted(powers for powers, c in values.items() if not abs(c) <= CANCELLED * abs(sizes[powers]))
    polynomial = PolynomialTensor(tuple((values[powers], *powers) for powers in kept))
    return polynomial, [(abs(size), sum(powers)) for powers, size in sizes.items()]


def _by_powers(polynomial: Polynomial) -> dict[tuple[int, int, int, int], complex]:
    return {(n.get("t", 0), n.get("z", 0), n.get("w", 0), n.get("w̄", 0)): complex(c) for n, c in polynomial}


def _fitted(function: Callable[[Floats], Numbers], length: float) -> PolynomialTensor | None:
    """The polynomial fitted to `function` of the columns (t, x, y, z), if a dense check confirms it."""
    if (rank := _rank(function, length)) is None:
        return None
    powers = np.array([p for p in product(range(rank + 1), repeat=4) if sum(p) <= rank])
    points = np.random.default_rng(0).uniform(-1, 1, (4, OVERSAMPLING * len(powers)))
    coefficients = np.linalg.lstsq(_monomials(points, powers), function(length * points) + 0j, rcond=None)[0]
    largest = np.abs(coefficients).max()
    polynomial = PolynomialTensor(
        tuple(
            (complex(c / length ** sum(p)), p[0], p[1], p[2], p[3])
            for c, p in zip(coefficients, powers.tolist(), strict=True)
            if abs(c) > NEGLIGIBLE_TERM * largest
        )
    )
    for points in _dense_points():
        deadline.check()
        q, growth = length * points, np.maximum(1, np.abs(points).max(axis=0)) ** rank
        if not (np.abs(function(q) - polynomial(*q)) <= DENSE_TOLERANCE * largest * growth).all():
            return None
    return polynomial


def _rank(function: Callable[[Floats], Numbers], length: float) -> int | None:
    """The degree, if it has one. Along any line, the differences of a higher order vanish."""
    sizes = np.repeat(TRIAL_SIZES, TRIALS)
    starts, ends = sizes * np.random.default_rng(0).uniform(-1, 1, (2, 4, len(sizes)))
    lines = np.linspace(starts, ends, MAX_RANK + 2, axis=-1)
    values = function(length * lines.reshape(4, -1)).reshape(len(sizes), -1)
    tolerance = RANK_TOLERANCE * np.abs(values[sizes <= 1]).max()
    for rank in range(MAX_RANK + 1):
        if (tolerance * (2 * np.maximum(1, sizes)) ** rank >= np.abs(np.diff(values, rank + 1)).T).all():
            return rank
    return None


def _monomials(points: Floats, powers: Numbers) -> Numbers:
    t, x, y, z = points
    variables = np.array([t, z, x + 1j * y, x - 1j * y])
    table = variables[:, :, None] ** np.arange(powers.max() + 1)
    return np.asarray(np.prod([table[i][:, powers[:, i]] for i in range(4)], axis=0))


@cache
def _dense_points() -> list[Floats]:
    """Batches of columns (t, x, y, z), in units of the typical |q|."""
    # A spiral with the golden angle covers the sphere evenly.
    turns, random = np.arange(DIRECTIONS) + 0.5, np.random.default_rng(0)
    cosine, azimuth = 2 * turns / DIRECTIONS - 1, math.pi * (3 - math.sqrt(5)) * turns
    across = np.sqrt(1 - cosine**2) * np.exp(1j * azimuth)
    slope = random.uniform(0, math.pi, DIRECTIONS)
    bulk = np.array([np.cos(slope), *(np.sin(slope) * x for x in (across.real, across.imag, cosine))])
    parts = [bulk * BULK ** random.uniform(-1, 1, DIRECTIONS)]
    for step, ends in ((FINE_RAY_STEP, FINE_RANGE), (COARSE_RAY_STEP, COARSE_RANGE)):
        sizes = np.exp(np.arange(math.log(ends[0]), math.log(ends[1]), step))
        # q² takes steps twice as long as q does, so the opposite ray fills in between.
        parts += [np.outer(ray, side * sizes) for ray in _RAYS for side in (1, -math.exp(step / 2))]
    points = np.concatenate(parts, axis=1)
    return [
        points[:, start : start + CACHED_POINTS].copy() for start in range(0, points.shape[1], CACHED_POINTS)
    ]
