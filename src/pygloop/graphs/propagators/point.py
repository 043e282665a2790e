"""A family of propagators at one point: the exact value of every name, and of every scalar product."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

from pygloop.common import checks, vectors
from pygloop.common.errors import InputError
from pygloop.common.exact import DEFAULT_DIGITS, Exact, magnitude, nearest
from pygloop.common.float_range import check_range
from pygloop.common.parser.expressions import Expression
from pygloop.common.polynomial import Polynomial
from pygloop.common.vectors import Rows, Vector
from pygloop.graphs.chains import cut_momenta
from pygloop.graphs.gram import Gram, Shift, Weights, combined
from pygloop.graphs.numerator import EPS, dot
from pygloop.graphs.propagators import dimension
from pygloop.graphs.propagators.algebra import Quadratic, Quantity, as_quadratic, scalar, square
from pygloop.graphs.propagators.family import PropagatorFamily
from pygloop.graphs.snapping import snapped


class Symbolic(NamedTuple):
    """A family as polynomials in `dot(i, j)`, in the independent parameters and in their `Power`s."""

    propagators: tuple[Polynomial, ...]
    gram: Sequence[Sequence[Polynomial]]
    mu2: Polynomial


class Point:
    """All integrals of the family share it. Irrational numbers are good for a result with `digits`.

    Its basis has the loop momenta first, and then the external ones of `family.solution`.

    Attributes:
        numbers: The parameters that do not depend on ε, as they were given, but as floats.
        scalars: The value of each parameter, and of d and ε.
        gram: The products of the external momenta. One that the user has left open counts as 0.
        denominators: The propagators of the form q² − m², by their places.
        masses: Their squared masses. These, `scalars` and `gram` are snapped to shells and thresholds.
    """

    def __init__(self, family: PropagatorFamily, digits: int = DEFAULT_DIGITS) -> None:
        self.family, self.digits = family, digits
        self.loops = len(family.loop_momenta)
        scalars = self._scalars_with({})
        self.numbers = {x: nearest(scalars[x]) for x in family.parameters if isinstance(scalars[x], Exact)}
        gram = self._gram_as_given(scalars)
        self.mu2 = _real("mu2", family.mu2.evaluate(scalars, digits), "the scale")
        check_range("mu2", self.mu2)
        checks.positive("mu2", self.mu2)

        meanings, size = scalars | self._vectors(), self.loops + gram.size
        self._forms = [
            _form(text, tuple(map(meanings.get, text.names)), self.loops, size, digits)
            for text in family.propagators
        ]
        self.denominators = {place: found for place, (_, found) in enumerate(self._forms) if found}
        masses = []
        for place, (_, momentum, polynomial) in self.denominators.items():
            mass = polynomial.constant
            if polynomial.variables:  # the squared mass of k² + 2k·p is p², and has the rounding of that
                mass = with_products(polynomial, self.loops, gram.products).constant
                if magnitude(mass) <= gram.rounding(gram.square(momentum[self.loops :]).weights):
                    mass = Fraction(0)
            checks.moderate(f"the squared mass of {family.propagators[place]}", magnitude(mass))
            masses.append(mass)
        found = cut_momenta(tuple(line.momentum for line in self.denominators.values()), self.loops)
        known = (cut for cut in found if not self.is_open(gram.square(cut.momentum).weights))
        self.gram, snapped_masses, moves = snapped(gram, masses, known)
        self.masses = dict(zip(self.denominators, snapped_masses, strict=True))
        moved = {name: scalars[name] + move for name, move in moves.items() if isinstance(name, str)}
        self.scalars = self._scalars_with(moved) if moved else scalars

    def moved(self, values: Mapping[str, Any], numerator: Expression | None = None) -> Point:
        """The point with `values` in place of some parameters, or of `mu2` or `dimension`.

        A number for msq = "m^2" leaves m unused. That is harmless, unless m is given another value too.
        """
        old = self.family.arguments["parameters"]
        new = {name: values.get(name, value) for name, value in old.items()}
        others = {name: values[name] for name in ("mu2", "dimension") if name in values and name not in old}
        point = Point(self.family.with_arguments(parameters=new, **others))
        for name in point.family.unused(numerator):
            if name in values and point.numbers.get(name) != self.numbers.get(name):
                raise InputError(f"{name} changes nothing, since no text that is left uses it: leave it out")
        return point

    @cached_property
    def propagators(self) -> tuple[Polynomial, ...]:
        """Each as a polynomial in the products `dot(i, j)` that have a loop momentum."""
        forms = [form for form, _ in self._forms]
        for place, (factor, momentum, _) in self.denominators.items():
            forms[place] = (square(momentum) - self.masses[place]) * factor
        return tuple(with_products(form, self.loops, self.gram.products) for form in forms)

    def symbolic(self) -> Symbolic:
        """The dependence on the parameters. Those that are defined by others are written out."""
        family = self.family
        free = (name for name in self.numbers if not self._uses(family.parameters[name]))
        meanings = self._scalars_with({x: Quantity(Polynomial.variable(x)) for x in free}) | self.momenta()
        propagators, invariants, (mu2,) = (
            tuple(scalar(text, meanings, self.digits) for text in texts)
            for texts in (family.propagators, family.products, [family.mu2])
        )
        return Symbolic(propagators, self.open_gram(invariants), mu2)

    def is_open(self, weights: Weights) -> bool:
        """Whether this combination has a product that the user has left open."""
        return any(place >= len(self.family.products) for place, _ in weights)

    def open_gram(self, invariants: Sequence[Any]) -> Sequence[Sequence[Any]]:
        """The products for these invariants, with a variable such as "p1*p2" for each that is left open."""
        solution = self.family.solution
        given = invariants[: len(solution.keys)]
        return solution.table.matrix([*given, *map(Polynomial.variable, solution.left_open)])

    def momenta(self, rows: Rows | None = None) -> dict[str, Quantity]:
        """The value of each momentum's name. With `rows`, the external ones are `projected` on those."""
        return {name: Quantity.momentum(q) for name, q in self._vectors(rows).items()}

    def _vectors(self, rows: Rows | None = None) -> dict[str, Vector]:
        loops, externals = self.family.loop_momenta, self.family.solution.momenta
        zeros = (Fraction(0),) * len(loops)
        found = {name: zeros + (q if rows is None else projected(q, rows)) for name, q in externals.items()}
        return found | {name: vectors.unit(i, len(loops)) for i, name in enumerate(loops)}

    def _scalars_with(self, replaced: Mapping[str, Any]) -> dict[str, Any]:
        family = self.family
        scalars: dict[str, Any] = dict(_dimension_names(family.dimension_names, family.dimension))
        for name in family.order:
            text = family.parameters[name]
            scalars[name] = replaced[name] if name in replaced else self._value(text, scalars)
        return scalars

    def _value(self, text: Expression, scalars: Mapping[str, Any]) -> Any:
        if not isinstance(value := text.evaluate(scalars, self.digits), Quantity):
            checks.moderate(text.where, magnitude(value))
            check_range(text.where, value)
        return value

    def _uses(self, *texts: Expression) -> set[str]:
        return self.family.reached(texts) & self.family.parameters.keys()

    def _gram_as_given(self, scalars: Mapping[str, Any]) -> Gram:
        """With a shift for each number that has a rounding.

        A user who works out u = −s − t in floats means s + t + u to be 0, and these tell how nearly it is.
        """
        family, solution, what = self.family, self.family.solution, "a product of external momenta"
        invariants = [_real(text.where, self._value(text, scalars), what) for text in family.products]
        uses, in_masses = list(map(self._uses, family.products)), self._uses(*family.propagators)
        # Snapping moves the first number that will do: a long one sooner than a short one, and a mass last.
        ranked: list[tuple[bool, float, Shift]] = []
        for place, text in enumerate(family.products):
            if size := text.rounding(self.digits) * invariants[place]:
                ranked.append((False, -text.length, {place: size}))
        for name, text in reversed(family.parameters.items()):
            places = [place for place, used in enumerate(uses) if name in used]
            if places and (size := text.rounding(self.digits) * scalars[name]):
                nudged = self._scalars_with({name: scalars[name] + size})
                shift: dict[int | str, Fraction] = {} if name in in_masses or size.imag else {name: size}
                for place in places:
                    shift[place] = (
                        family.products[place].evaluate(nudged, self.digits).real - invariants[place]
                    )
                ranked.append((name in in_masses, -text.length, shift))
        values = (*invariants, *[Fraction(0)] * len(solution.left_open))
        shifts = tuple(shift for *_, shift in sorted(ranked, key=lambda entry: entry[:2]))
        masses = (*family.propagators, *(family.parameters[name] for name in in_masses))
        texts = (*family.propagators, *family.products, *family.parameters.values(), family.mu2)
        gram = Gram(
            solution.table, values, shifts, masses, self.digits, not any(x.may_be_irrational for x in texts)
        )
        for weights in solution.relations:
            if abs(combined(weights, invariants)) > gram.rounding(weights):
                keys = ", ".join(repr(solution.keys[place]) for place, _ in weights)
                rules = " or momentum conservation" * (len(solution.keys) < len(family.arguments["products"]))
                raise InputError(f"the products {keys} contradict each other{rules}")
        return gram


def _real(where: str, value: Exact, what: str) -> Fraction:
    if not isinstance(value, Fraction):
        raise InputError(f"{where} is {nearest(value)}, but {what} must be real")
    return value


def with_products(form: Polynomial, loops: int, gram: Sequence[Sequence[Any]]) -> Polynomial:
    """With the entries of `gram` in place of the variables for the products of two external momenta."""
    pairs = combinations_with_replacement(range(len(gram)), 2)
    return form.substitute({dot(loops + e, loops + f): gram[e][f] for e, f in pairs})


def projected(momentum: Vector, rows: Rows) -> Vector:
    """Its coordinates in another basis, with one row for each."""
    terms = ((a * b for a, b in zip(momentum, row, strict=True) if a and b) for row in rows)
    return tuple(sum(row, Fraction(0)) for row in terms)


@lru_cache(maxsize=1024)  # a scan over an invariant leaves the propagators as they are
def _form(
    text: Expression, values: tuple[Exact | Vector | None, ...], loops: int, size: int, digits: int
) -> tuple[Polynomial, Quadratic | None]:
    """`values` are those of the text's names, with None for a constant such as π."""
    given = ((name, x) for name, x in zip(text.names, values, strict=True) if x is not None)
    form = scalar(
        text, {name: Quantity.momentum(x) if isinstance(x, tuple) else x for name, x in given}, digits
    )
    return form, as_quadratic(form, loops, size)


@lru_cache(maxsize=16)
def _dimension_names(names: frozenset[str], d: Fraction) -> Mapping[str, Quantity]:
    eps = Polynomial.variable(EPS)
    return {name: Quantity(d - 2 * eps if name in dimension.NAMES_OF_D else eps) for name in names}
