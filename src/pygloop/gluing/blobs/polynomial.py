"""A tensor numerator as a polynomial, found by running it on symbols. That fixes its angular moments."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pygloop.core.polynomial import Polynomial as Sparse
from pygloop.core.types import Floats
from pygloop.gluing.blobs import own
from pygloop.gluing.blobs.symbols import NoPolynomial, Symbol, Symbols
from pygloop.gluing.frame import Frame, Numbers

MAX_RANK = 7  # one above this and even the hexagon diverges
CANCELLED = 1e-14  # a coefficient this far below the terms that were added to make it is their rounding
# The function must give the polynomial's values at so many points, to this share of all its terms.
CHECKED_POINTS, AGREEMENT = 16, 1e-12


@dataclass(frozen=True)
class Polynomial:
    """Σ coefficient · tᵃ zᵇ wᵐ w̄ⁿ, with w = x + iy, as rows (coefficient, a, b, m, n)."""

    terms: tuple[tuple[complex, int, int, int, int], ...]

    @property
    def rank(self) -> int:
        return max((sum(term[1:]) for term in self.terms), default=0)

    def harmonics(self, t: Numbers, z: Numbers, transverse2: Numbers, only_mean: bool) -> dict[int, Numbers]:
        """For each h the factor beside wʰ, or beside w̄⁻ʰ if h < 0, given |w|² = `transverse2`."""
        sums: dict[int, Numbers] = {0: np.zeros(np.shape(z))}
        for coefficient, a, b, m, n in self.terms:
            if m == n or not only_mean:
                term = coefficient * _monomial((t, a), (z, b), (transverse2, min(m, n)))
                sums[m - n] = np.asarray(sums.get(m - n, 0) + term)
        return sums

    def __call__(self, t: Numbers, x: Numbers, y: Numbers, z: Numbers) -> Numbers:
        w = x + 1j * y
        harmonics = self.harmonics(t, z, x * x + y * y, only_mean=False)
        return np.asarray(sum(part * _monomial((w, h), (w.conj(), -h)) for h, part in harmonics.items()))


def _monomial(*powers: tuple[Numbers, int]) -> Numbers | float:
    value: Numbers | float = 1.0
    for base, power in powers:
        for _ in range(power):
            value = value * base
    return value


def traced(tensor: own.Tensor, frame: Frame, to_user: Floats, length: float) -> Polynomial | None:
    """The tensor as a polynomial in (t, x, y, z), or None if its steps do not show it to be one.

    The matrix `to_user` takes those components to the user's frame, and `length` is a typical |q|.
    """
    t, x, y, z = (Symbol(*[Sparse.variable(name)] * 2) for name in "txyz")
    q = (to_user @ np.array([[t], [x], [y], [z]])).view(Symbols)
    function, arguments = own.tensor_call(tensor, frame, q)
    try:
        found = Symbol.of(np.asarray(function(*arguments), object).item())
    except (NoPolynomial, Exception):  # a fault of the function's own shows again when it is given numbers
        return None
    w, conjugate = Sparse.variable("w"), Sparse.variable("w̄")
    values = _by_powers(found.value.substitute({"x": (w + conjugate) * 0.5, "y": (w - conjugate) * -0.5j}))
    sizes = _by_powers(found.terms.substitute(dict.fromkeys("xy", (w + conjugate) * 0.5)))
    kept = sorted(powers for powers, c in values.items() if not abs(c) <= CANCELLED * abs(sizes[powers]))
    polynomial = Polynomial(tuple((values[powers], *powers) for powers in kept))

    # A function may do something else with numbers, such as add noise. Then it is not this polynomial.
    points = length * np.random.default_rng(0).uniform(-1, 1, (4, CHECKED_POINTS))
    with np.errstate(all="ignore"):
        wanted = own.call(*own.tensor_call(tensor, frame, to_user @ points), own.tensor_source(tensor))
    allowed = AGREEMENT * sum(abs(size) * length ** sum(powers) for powers, size in sizes.items())
    agrees = (np.abs(wanted - polynomial(*points)) <= allowed).all()
    return polynomial if agrees and polynomial.rank <= MAX_RANK else None


def _by_powers(sparse: Sparse) -> dict[tuple[int, int, int, int], complex]:
    return {(n.get("t", 0), n.get("z", 0), n.get("w", 0), n.get("w̄", 0)): complex(c) for n, c in sparse}
