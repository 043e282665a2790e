"""The entries of `products`, solved for each scalar product of the external momenta."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from fractions import Fraction
from functools import lru_cache
from itertools import combinations_with_replacement
from typing import NamedTuple

from pygloop.common import vectors
from pygloop.common.errors import InputError
from pygloop.common.parser.expressions import Expression, parse
from pygloop.common.parser.tokens import Names
from pygloop.common.polynomial import Polynomial
from pygloop.common.vectors import Vector
from pygloop.graphs.gram import ProductTable, Weights
from pygloop.graphs.numerator import EPS, dot
from pygloop.graphs.propagators.algebra import Quantity, quantity, scalar

MAX_EXTERNALS = 8

_KEY = "a key of products"


class SolvedProducts(NamedTuple):
    momenta: Mapping[str, Vector]  # each external one, in those that momentum conservation leaves independent
    keys: tuple[str, ...]  # those that are scalars. Their values are the invariants that were given
    left_open: tuple[str, ...]  # products such as "p1*p2" that the keys do not fix
    table: ProductTable  # in terms of the keys, followed by those left open
    relations: tuple[Weights, ...]  # sums that must vanish, if the keys are not independent


def solved(
    products: Mapping[str, object], loops: tuple[str, ...], parameters: Collection[str]
) -> SolvedProducts:
    """A key is a sum of products, such as "(p1 + p2)^2", or a momentum whose value is a sum of others."""
    names = Names(frozenset(parameters), momenta=None)
    rules = {key: str(products[key]) for key in products if parse(key, names, _KEY).is_momentum}
    return _solved(tuple(key for key in products if key not in rules), tuple(rules.items()), loops, names)


@lru_cache(maxsize=64)
def _solved(
    keys: tuple[str, ...], rules: tuple[tuple[str, str], ...], loops: tuple[str, ...], names: Names
) -> SolvedProducts:
    forms = [parse(key, names, _KEY) for key in keys]
    sides = [(parse(key, names, _KEY), parse(value, names, f"products[{key!r}]")) for key, value in rules]
    for left, right in sides:
        # {"p1": 0} is more likely a square that was left out than a momentum that vanishes.
        if not right.is_momentum and not (right.text in ("0", "0.0") and len(left.names) > 1):
            raise InputError(
                f"{left} is a momentum: square it, multiply it by another, or set it to a sum of momenta. "
                "If it is a scalar, define it in parameters"
            )
    # A rule removes the earliest of its momenta, so the rules' keys come first.
    externals = _externals([*(key for key, _ in sides), *forms, *(value for _, value in sides)], loops, names)
    size = len(externals)
    units = {name: Quantity.momentum(vectors.unit(e, size)) for e, name in enumerate(externals)}
    free = vectors.null_space([_vanishing(*pair, units) for pair in sides], size)
    places = [max(e for e in range(size) if vector[e]) for vector in free]
    basis = tuple(externals[place] for place in places)
    momenta = {name: tuple(vector[e] for vector in free) for e, name in enumerate(externals)}
    values = {name: Quantity.momentum(q) for name, q in momenta.items()}

    pairs = list(combinations_with_replacement(range(len(basis)), 2))
    rows = []
    for place, text in enumerate(forms):
        form = scalar(text, units)
        if form.degree() != 1 or form.constant or any(weight.imag for _, weight in form):
            raise InputError(f'{_KEY} is {keys[place]!r}: write a product such as "p1*p2" or "(p1 + p2)^2"')
        form = scalar(text, values)
        weights = (Fraction(form.derivative(dot(*pair)).constant.real) for pair in pairs)
        rows.append((*weights, *vectors.unit(place, len(keys))))
    count, reduced = len(pairs), vectors.echelon(rows)
    unfixed = [n for n in range(count) if n not in reduced]
    left_open = tuple("*".join(basis[e] for e in pairs[n]) for n in unfixed)
    # Each product is a sum of the keys and of the products that are left open.
    known = {pairs[n]: _weights(vectors.unit(place, place + 1)) for place, n in enumerate(unfixed, len(keys))}
    for lead, row in reduced.items():
        if lead < count:
            known[pairs[lead]] = _weights((*row[count:], *(-row[n] for n in unfixed)))
    relations = tuple(_weights(row[count:]) for lead, row in reduced.items() if lead >= count)
    indices = range(len(basis))
    table = ProductTable([[known[min(e, f), max(e, f)] for f in indices] for e in indices])
    return SolvedProducts(momenta, keys, left_open, table, relations)


def _weights(row: Vector) -> Weights:
    return tuple((place, weight) for place, weight in enumerate(row) if weight)


def _externals(texts: list[Expression], loops: tuple[str, ...], names: Names) -> tuple[str, ...]:
    for text in texts:
        for name in text.names:
            if name in (*loops, *names.scalars, EPS):
                kind = "a loop momentum" if name in loops else "a scalar"
                raise InputError(f"{text.where} has {name!r}, which is {kind}: write only external momenta")
    externals = tuple(dict.fromkeys(name for text in texts for name in text.names))
    if len(externals) > MAX_EXTERNALS:
        raise InputError(f"products has {len(externals)} external momenta, and the limit is {MAX_EXTERNALS}")
    return externals


def _vanishing(left: Expression, right: Expression, units: Mapping[str, Quantity]) -> Vector:
    """The sum of momenta that a rule sets to 0."""
    row = [Fraction(0)] * len(units)
    for sign, text in ((1, left), (-1, right))[: 1 + right.is_momentum]:
        value = quantity(text.evaluate(units)).value
        if isinstance(value, Polynomial) or any(x.variables or x.constant.imag for x in value.values()):
            raise InputError(f'{text} must be a sum of momenta, such as "-p1 - p2 - p3"')
        for e, coefficient in value.items():
            row[e] += sign * Fraction(coefficient.constant.real)
    return tuple(row)
