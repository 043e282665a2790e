"""The integral that the arguments of `LoopIntegral` describe."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import combinations_with_replacement
from typing import Any

from pygloop.common.errors import InputError
from pygloop.common.polynomial import Polynomial
from pygloop.graphs.chains import Propagator
from pygloop.graphs.numerator import Numerator, dot
from pygloop.graphs.propagators import dimension
from pygloop.graphs.propagators.algebra import check_range, times
from pygloop.graphs.propagators.denominators import Denominator, denominator
from pygloop.graphs.propagators.needs import needed
from pygloop.graphs.propagators.point import Symbols
from pygloop.graphs.propagators.text import Text
from pygloop.graphs.written import OnAGraph, Written

MAX_RANK = 12  # of the numerator with the negative powers. A route may have a lower limit


def read(symbols: Symbols) -> OnAGraph:
    try:
        if symbols.has_open_products:
            _check_products(symbols)
        return _integral(symbols)
    except OverflowError:
        raise InputError("the texts multiply out to a number or a power that is too large") from None


def _integral(symbols: Symbols) -> OnAGraph:
    loops = len(symbols.arguments.loop_momenta)
    gram, values = symbols.meanings()
    numerator, factor = _numerator(symbols, gram.products, values), Fraction(1)
    lines: dict[tuple[Any, ...], Propagator] = {}
    for place, (text, power) in enumerate(_propagators(symbols)):
        if power <= 0:
            continue
        if text.expression.squared_again.intersection(symbols.arguments.loop_momenta):
            raise InputError(f"{text} looks like two propagators: put a comma between them, or else write *")
        found = denominator(str(text), text.scalar(values), loops, gram.products)
        if isinstance(found, Denominator):
            factor /= found.factor**power
            new = Propagator(found.momentum, found.mass, 0, text.expression.text, place)
            line = lines.get(key := found[1:], new)
            lines[key] = line._replace(power=line.power + power)
        else:
            numerator *= (Polynomial(1) / found) ** power

    expanded = dimension.expanded(numerator)
    for _, coefficient in expanded:
        check_range("a coefficient of the numerator", coefficient)
    integral = Written(tuple(lines.values()), expanded, loops, gram, symbols.mu2, factor).on_a_graph()
    if dimension.is_series(numerator):
        integral = replace(integral, last_order=dimension.LAST_ORDER)
    check_range("the constant factor of the integral", integral.factor)
    return integral


def _propagators(symbols: Symbols) -> list[tuple[Text, int]]:
    return list(zip(symbols.texts.propagators, symbols.arguments.powers, strict=True))


def _check_products(symbols: Symbols) -> None:
    """Refuse an integral that depends on a product which the user has left open."""
    gram, values = symbols.open_meanings()
    forms = [text.scalar(values) for text, power in _propagators(symbols) if power > 0]
    matter = needed(forms, _numerator(symbols, gram, values), len(symbols.arguments.loop_momenta), gram)
    if missing := sorted({str(name) for row in gram for x in row for name in x.variables if name in matter}):
        others = f". The integral also depends on {', '.join(missing[1:])}" if missing[1:] else ""
        raise InputError(f"the product {missing[0]} is missing: add {missing[0]!r} to products{others}")


def _numerator(
    symbols: Symbols, gram: Sequence[Sequence[Fraction | Polynomial]], values: Mapping[str, Any]
) -> Polynomial:
    """The numerator, times the propagators that have negative powers."""
    loops = len(symbols.arguments.loop_momenta)
    texts = [] if symbols.texts.numerator is None else [(symbols.texts.numerator, 1)]
    texts += [(text, -power) for text, power in _propagators(symbols) if power < 0]
    pairs = combinations_with_replacement(range(len(gram)), 2)
    products = {dot(loops + e, loops + f): gram[e][f] for e, f in pairs}
    total, rank = Polynomial(1), 0
    for text, power in texts:
        factor = text.scalar(values).substitute(products)
        rank += power * Numerator(factor, loops, gram, ()).rank
        if rank > MAX_RANK:
            raise InputError(
                f"{text.where} brings the numerator to the rank {rank} in the loop momenta, "
                f"and the limit is {MAX_RANK}"
            )
        for _ in range(power):
            total = times(total, factor)
    return total
