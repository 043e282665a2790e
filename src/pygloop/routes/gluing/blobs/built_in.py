"""The built-in blobs.

Line 0 carries q and line 1 carries P − q, both from the left blob to the right one. A blob's `legs` are the
external four-momenta that enter it, in any frame, listed from line 0's end to line 1's end. The left blob's
add up to P and the right blob's to −P. `squares` may give their exact squares, which the legs from the
momentum helpers know by themselves. Every mass is a mass squared, and may be complex: m² − imΓ.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias

import numpy as np

from pygloop.common import checks
from pygloop.common.errors import InputError
from pygloop.graphs.arguments import four_vector, items, line_mass
from pygloop.routes.gluing import vectors
from pygloop.routes.gluing.blobs.factors import Factor, OneLoopFactor
from pygloop.routes.gluing.frame import Frame, Shell
from pygloop.routes.gluing.vectors import FourVector

Momenta: TypeAlias = Iterable[Iterable[float]]


@dataclass(frozen=True, init=False, repr=False)
class AnyBlob:
    """One side of the cut."""

    masses: tuple[complex, ...] = ()
    legs: tuple[FourVector, ...] = ()
    squares: tuple[float, ...] = ()
    stated_squares: tuple[float, ...] = ()  # the same, but only if the user gave them

    noun: ClassVar[str]

    def lines(self, frame: Frame, side: int) -> tuple[Shell, ...]:
        """Its tree propagators."""
        return ()

    def factors(self, frame: Frame, side: int) -> tuple[Factor, ...]:
        """All else that depends on q."""
        return ()

    def cuts(self, mu: Sequence[complex]) -> list[tuple[complex, ...]]:
        """The squared masses on each cut in P² that passes through this blob and no further."""
        return []

    @property
    def parameters(self) -> dict[str, Any]:
        given = {"masses": self.masses, "legs": self.legs, "squares": self.squares}
        return {"blob": type(self).__name__} | {key: value for key, value in given.items() if value}

    def __repr__(self) -> str:
        arguments = [f"{mass:.15g}" for mass in self.masses] + [f"legs={self.legs}"] * bool(self.legs)
        return f"{type(self).__name__}({', '.join(arguments)})"

    def _set_masses(self, **masses: object) -> None:
        vars(self)["masses"] = tuple(line_mass(name, mass) for name, mass in masses.items())

    def _set_legs(self, legs: object, squares: Iterable[float] | None, count: int | None) -> None:
        given = items("legs", legs, "a sequence of four-vectors (E, px, py, pz)")
        momenta = tuple(four_vector(f"legs[{i}]", leg) for i, leg in enumerate(given))
        if count is not None and len(momenta) != count:
            raise InputError(f"legs = {momenta} has {len(momenta)} momenta: this {self.noun} takes {count}")
        computed = exact = tuple(map(vectors.square, momenta))
        if squares is not None:
            given = items(
                "squares", squares, "a sequence of numbers, one for each leg", counts=(len(momenta),)
            )
            exact = tuple(checks.real(f"squares[{i}]", value) for i, value in enumerate(given))
            slack = vectors.AGREEMENT * vectors.size(momenta)
            if not np.allclose(exact, computed, rtol=0, atol=slack):
                raise InputError(f"squares = {exact} are not the squares of the legs, which are {computed}")
        vars(self).update(legs=momenta, squares=exact, stated_squares=() if squares is None else exact)


class Vertex(AnyBlob):
    """A point: the two glued lines meet at the external leg."""

    noun = "vertex"


class Tree(AnyBlob):
    """One or two propagators in a chain.

    ``Tree(m, legs=(p1, p2))`` is line 0, p1, m, p2, line 1.
    ``Tree(m1, m2, legs=(p1, p2, p3))`` is line 0, p1, m1, p2, m2, p3, line 1.
    """

    noun = "tree"

    def __init__(self, *masses: complex, legs: Momenta, squares: Iterable[float] | None = None) -> None:
        if len(masses) not in (1, 2):
            raise InputError(f"masses = {masses} of a tree must be one or two squared masses")
        self._set_masses(**{f"masses[{i}]": mass for i, mass in enumerate(masses)})
        self._set_legs(legs, squares, len(masses) + 1)

    def lines(self, frame: Frame, side: int) -> tuple[Shell, ...]:
        ends = enumerate(zip(self.masses, (0, 2), strict=False))  # each line lies beside one end of the chain
        return tuple(
            frame.after_leg(line, side, leg, self.legs[leg]).with_mass(mass) for line, (mass, leg) in ends
        )


class Triangle(AnyBlob):
    """A one-loop triangle: `a` touches glued line 0, `b` touches glued line 1, and `c` joins the two."""

    noun = "triangle"

    def __init__(self, a: complex, b: complex, c: complex) -> None:
        self._set_masses(a=a, b=b, c=c)

    def factors(self, frame: Frame, side: int) -> tuple[Factor, ...]:
        return (OneLoopFactor(frame, self.masses, has_continuation=True, falloff=(2, 1)),)

    def cuts(self, mu: Sequence[complex]) -> list[tuple[complex, ...]]:
        a, b, c = self.masses
        return [(a, b), (a, c, mu[1]), (b, c, mu[0])]


class _FourLines(AnyBlob):
    def __init__(
        self,
        a: complex,
        b: complex,
        c: complex,
        d: complex,
        *,
        legs: Momenta,
        squares: Iterable[float] | None = None,
    ) -> None:
        self._set_masses(a=a, b=b, c=c, d=d)
        self._set_legs(legs, squares, 2)

    def factors(self, frame: Frame, side: int) -> tuple[Factor, ...]:
        shifts = tuple(frame.after_leg(0, side, number, leg) for number, leg in enumerate(self.legs))
        crossed, k = isinstance(self, CrossedBox), shifts[0].vector
        falloff = (4, 2) if crossed else (2, 1)
        return (OneLoopFactor(frame, self.masses, shifts, crossed, vectors=[k], cost=5.0, falloff=falloff),)


class Box(_FourLines):
    """A planar one-loop box. Around it lie line 0, `a`, first leg, `b`, second leg, `c`, line 1, `d`."""

    noun = "planar box"

    def cuts(self, mu: Sequence[complex]) -> list[tuple[complex, ...]]:
        a, _, c, d = self.masses
        return Triangle(a, c, d).cuts(mu)


class CrossedBox(_FourLines):
    """A crossed one-loop box. Around it lie line 0, `a`, first leg, `b`, line 1, `c`, second leg, `d`."""

    noun = "crossed box"

    def cuts(self, mu: Sequence[complex]) -> list[tuple[complex, ...]]:
        a, b, c, d = self.masses
        return [(a, d, mu[1]), (b, c, mu[0])]
