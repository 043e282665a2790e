"""Whether a tensor numerator is a polynomial. It is run on symbols, or else fitted to its values."""

from contextlib import suppress

import numpy as np

from pygloop.common.polynomial import Polynomial
from pygloop.common.types import Floats
from pygloop.routes.gluing.blobs import user
from pygloop.routes.gluing.blobs.comparisons import Outcomes
from pygloop.routes.gluing.blobs.fitting import fitted
from pygloop.routes.gluing.blobs.symbols import NeedsNumbers, NoPolynomial, Symbol, SymbolArray
from pygloop.routes.gluing.blobs.tensor import MAX_RANK, PolynomialTensor
from pygloop.routes.gluing.frame import Frame, Numbers

# A coefficient this far below the terms that were added to make it is only their rounding.
CANCELLED = 1e-14
# The polynomial must match the function at this many points, to this share of the sum of its terms.
CHECKED_POINTS, CHECK_TOLERANCE = 16, 1e-12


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
            return None if outcomes.comparisons else fitted(values, length)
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
