"""A family of propagators at one point: the exact value of every name, and of every scalar product."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

from pygloop.common import checks, vectors
from pygloop.common.errors import InputError
from pygloop.common.exact import DEFAULT_DIGITS, Exact, magnitude, nearest
from pygloop.common.float_range import check_range
from pygloop.common.parser import values
from pygloop.common.parser.expressions import Expression
from pygloop.common.parser.values import Value
from pygloop.common.polynomial import Polynomial
from pygloop.common.vectors import Rows, Vector
from pygloop.graphs.gram import External, Gram, Shift
from pygloop.graphs.numerator import dot
from pygloop.graphs.propagators import denominators, dimension
from pygloop.graphs.propagators.algebra import Quantity, quantity
from pygloop.graphs.propagators.denominators import Quadratic
from pygloop.graphs.propagators.family import PropagatorFamily
from pygloop.graphs.propagators.text import Text
from pygloop.graphs.snapping import Snapped, snapped


class Denominator(NamedTuple):
    """factor · (q² − m²), in a basis of the loop momenta and then the independent external ones."""

    factor: Fraction
    momentum: Vector
    mass: Exact


class Symbolic(NamedTuple):
    """A family as polynomials in `dot(i, j)`, in the independent parameters and in their `Power`s."""

    propagators: tuple[Polynomial, ...]
    gram: tuple[tuple[Polynomial, ...], ...]  # a product that the user has left open is a variable, "p1*p2"
    mu2: Polynomial


class Point:
    """All integrals of the family share it. Irrational numbers are good for a result with `digits`."""

    def __init__(self, family: PropagatorFamily, digits: int = DEFAULT_DIGITS) -> None:
        self.family, self.digits = family, digits
        self.loops = len(family.arguments.loop_momenta)
        self.given_scalars = self._scalars_with({})  # before any snapping
        self._given_gram = self._gram_as_given()
        self._check_relations()
        self.mu2 = _real("mu2", self._evaluated(family.mu2, self.given_scalars), "the scale")
        checks.positive("mu2", self.mu2)

    @property
    def numbers(self) -> dict[str, complex]:
        """The parameters that do not depend on ε, as floats or complex numbers, in the order given."""
        given = {name: self.given_scalars[name] for name in self.family.parameters}
        return {name: nearest(value) for name, value in given.items() if not isinstance(value, Quantity)}

    @property
    def gram(self) -> Gram:
        """The products of the momenta `family.solution.basis`. One that the user has left open is 0."""
        return self._snapped.gram

    @cached_property
    def scalars(self) -> dict[str, Any]:
        """The value of each parameter, and of d and ε."""
        moves = self._snapped.moves
        independent = {name: self.given_scalars[name] + moves[name] for name in moves}
        return self._scalars_with(independent) if moves else self.given_scalars

    @cached_property
    def denominators(self) -> dict[int, Denominator]:
        """Those propagators that have this form, by their places."""
        pairs = zip(self._quadratics.items(), self._snapped.masses, strict=True)
        return {place: Denominator(form.factor, form.momentum, mass) for (place, form), mass in pairs}

    @cached_property
    def propagators(self) -> tuple[Polynomial, ...]:
        """Each as a polynomial in the products `dot(i, j)` that have a loop momentum."""
        forms = [form for form, _ in self._forms]
        for place, (factor, momentum, mass) in self.denominators.items():
            forms[place] = (denominators.square(momentum) - mass) * factor
        return tuple(form.substitute(external_products(self.loops, self.gram.products)) for form in forms)

    @cached_property
    def is_rational(self) -> bool:
        texts = (*self.family.propagators, *self.family.products, *self.family.parameters.values())
        given = map(_given, (*texts, self.family.mu2))
        return self._snapped.is_rational and not any(map(values.may_be_irrational, given))

    def symbolic(self) -> Symbolic:
        """The dependence on the parameters. Those that are defined by others are written out."""
        family = self.family
        defined = {name for name, text in family.parameters.items() if self._uses(text)}
        symbols = {name: Quantity(Polynomial.variable(name)) for name in family.parameters.keys() - defined}
        scalars = self._scalars_with(symbols)

        def polynomial(text: Text | Value) -> Polynomial:
            return Polynomial.of(quantity(self._evaluated(text, scalars)).value)  # type: ignore[arg-type]

        meanings = scalars | self.momenta(self._units)
        propagators = tuple(text.scalar(meanings, self.digits) for text in family.propagators)
        gram = self.open_gram(list(map(polynomial, family.products)))
        return Symbolic(propagators, gram, polynomial(family.mu2))

    def open_gram(self, invariants: list[Any]) -> tuple[tuple[Polynomial, ...], ...]:
        """The products for these values of the invariants, with a variable for each one that is left open."""
        solution = self.family.solution

        def product(e: int, f: int) -> Polynomial:
            known = (invariants[place] * weight for place, weight in solution.table.entries[e][f])
            left_open = solution.open_parts.get((min(e, f), max(e, f)), {}).items()
            return sum((*known, *(Polynomial.variable(name) * x for name, x in left_open)), Polynomial())

        indices = range(len(solution.basis))
        return tuple(tuple(product(e, f) for f in indices) for e in indices)

    def momenta(self, rows: Rows) -> dict[str, Quantity]:
        """The value of each momentum's name. Each row is one coordinate of the independent external ones."""
        loops = self.family.arguments.loop_momenta
        meanings = {name: Quantity.momentum({i: 1}) for i, name in enumerate(loops)}
        for name, momentum in self.family.solution.momenta.items():
            meanings[name] = Quantity.momentum(dict(enumerate(projected(momentum, rows), len(loops))))
        return meanings

    @property
    def _units(self) -> list[Vector]:
        return [vectors.unit(e, self._given_gram.size) for e in range(self._given_gram.size)]

    @cached_property
    def _forms(self) -> list[tuple[Polynomial, Quadratic | None]]:
        family, size = self.family, self._given_gram.size
        loops, externals = family.arguments.loop_momenta, family.solution.momenta
        forms = []
        for text in family.propagators:
            scalars = tuple(
                (name, self.given_scalars[name]) for name in text.names if name in family.parameters
            )
            momenta = tuple((name, externals[name]) for name in text.names if name in externals)
            forms.append(_form(text, scalars, loops, momenta, size, self.digits))
        return forms

    @cached_property
    def _quadratics(self) -> dict[int, Quadratic]:
        return {place: quadratic for place, (_, quadratic) in enumerate(self._forms) if quadratic}

    @cached_property
    def _snapped(self) -> Snapped:
        gram, quadratics = self._given_gram, self._quadratics.values()
        masses = []
        for _, _, form in quadratics:
            form = form.substitute(external_products(self.loops, gram.products)) if form.variables else form
            masses.append(form.constant)
        for place, mass in zip(self._quadratics, masses, strict=True):
            checks.moderate(f"the squared mass of propagators[{place}]", magnitude(mass))
        cuts = denominators.cuts(tuple(quadratic.momentum for quadratic in quadratics), self.loops)
        return snapped(gram, masses, (cut for cut in cuts if not self._is_open(cut.momentum)))

    def _is_open(self, momentum: External) -> bool:
        """Whether its square has a product that the user has left open."""
        total: dict[str, Fraction] = {}
        for (e, f), part in self.family.solution.open_parts.items():
            for name, x in part.items() if momentum[e] and momentum[f] else ():
                total[name] = total.get(name, 0) + x * momentum[e] * momentum[f] * (1 + (e != f))
        return any(total.values())

    def _scalars_with(self, replaced: Mapping[str, Any]) -> dict[str, Any]:
        family = self.family
        scalars: dict[str, Any] = dict(_dimension_names(family.dimension_names, family.arguments.dimension))
        for name in family.order:
            given = family.parameters[name]
            scalars[name] = replaced[name] if name in replaced else self._evaluated(given, scalars)
        return scalars

    def _evaluated(self, text: Text | Value, scalars: Mapping[str, Any]) -> Any:
        if not isinstance(text, Text):
            return values.exact_value(text)
        if not isinstance(value := text.value(scalars, self.digits), Quantity):
            checks.moderate(text.where, magnitude(value))
            check_range(text.where, value)
        return value

    def _uses(self, text: Text | Value) -> set[str]:
        return self.family.reached([text]) & self.family.parameters.keys()

    def _gram_as_given(self) -> Gram:
        """With a shift for each number that has a rounding.

        A user who works out u = −s − t in floats means s + t + u to be 0, and these tell how nearly it is.
        """
        family, scalars = self.family, self.given_scalars
        keys, uses = family.solution.keys, list(map(self._uses, family.products))

        def invariant(place: int, scalars: Mapping[str, Any]) -> Fraction:
            value = self._evaluated(family.products[place], scalars)
            return _real(f"products[{keys[place]!r}]", value, "a product of external momenta")

        invariants = tuple(invariant(place, scalars) for place in range(len(keys)))
        in_masses = family.reached(family.propagators) & family.parameters.keys()
        # Snapping moves the first that will do: rather a long number than a round one, and no mass.
        ranked: list[tuple[tuple[bool, bool], Shift]] = []
        for place, text in enumerate(family.products):
            if size := self._rounding(text) * invariants[place]:
                ranked.append(((False, values.is_round(text)), {place: size}))
        for name in reversed(family.order):
            places = [place for place, used in enumerate(uses) if name in used]
            if places and (size := self._rounding(text := family.parameters[name]) * scalars[name]):
                nudged = self._scalars_with({name: scalars[name] + size})
                shift: dict[int | str, Fraction] = {
                    at: invariant(at, nudged) - invariants[at] for at in places
                }
                shift |= {} if name in in_masses or size.imag else {name: size}
                ranked.append(((name in in_masses, values.is_round(text)), shift))
        shifts = tuple(shift for _, shift in sorted(ranked, key=lambda entry: entry[0]))

        masses = [*family.propagators, *(family.parameters[name] for name in in_masses)]
        mass_rounding = 2 * max(self._rounding(text) * (not values.is_round(text)) for text in masses)
        return Gram(family.solution.table, invariants, shifts, mass_rounding, self.digits)

    def _rounding(self, text: Text | Value) -> Fraction:
        return values.rounding(_given(text), self.digits)

    def _check_relations(self) -> None:
        solution, gram = self.family.solution, self._given_gram
        for weights in solution.relations:
            if abs(gram.value(weights)) > gram.rounding(weights):
                keys = ", ".join(repr(solution.keys[place]) for place, _ in weights)
                rules = " or momentum conservation" * (
                    len(solution.keys) < len(self.family.arguments.products)
                )
                raise InputError(f"the products {keys} contradict each other{rules}")


def external_products(loops: int, gram: Collection[Any]) -> dict[tuple[str, int, int], Any]:
    """The value of each variable that is a product of two external momenta."""
    rows, pairs = list(gram), combinations_with_replacement(range(len(gram)), 2)
    return {dot(loops + e, loops + f): rows[e][f] for e, f in pairs}


def projected(momentum: Vector, rows: Rows) -> Vector:
    """Its coordinates in another basis."""
    return tuple(
        sum((a * b for a, b in zip(momentum, row, strict=True) if a and b), Fraction(0)) for row in rows
    )


@lru_cache(maxsize=1024)  # a scan over an invariant leaves the propagators as they are
def _form(
    text: Text,
    scalars: tuple[tuple[str, Exact], ...],
    loops: tuple[str, ...],
    externals: tuple[tuple[str, Vector], ...],
    size: int,
    digits: int,
) -> tuple[Polynomial, Quadratic | None]:
    meanings = {name: Quantity.momentum({i: 1}) for i, name in enumerate(loops)}
    meanings |= {name: Quantity.momentum(dict(enumerate(q, len(loops)))) for name, q in externals}
    form = text.scalar(dict(scalars) | meanings, digits)
    return form, denominators.as_quadratic(form, len(loops), len(loops) + size)


@lru_cache(maxsize=16)
def _dimension_names(names: frozenset[str], d: Fraction) -> Mapping[str, Quantity]:
    return {name: Quantity(dimension.meaning(name, d)) for name in names}


def _given(text: Text | Value) -> Expression | Value:
    return text.expression if isinstance(text, Text) else text


def _real(where: str, value: Exact, what: str) -> Fraction:
    if value.imag:
        raise InputError(f"{where} is {nearest(value)}, but {what} must be real")
    return value.real
