"""The integral that the arguments of `LoopIntegral` describe."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from fractions import Fraction
from itertools import combinations_with_replacement
from typing import Any

from pygloop.core.errors import InputError
from pygloop.core.polynomial import Polynomial
from pygloop.diagrams.propagators.algebra import scalar, times
from pygloop.diagrams.propagators.arguments import Arguments
from pygloop.diagrams.propagators.denominators import Denominator, denominator
from pygloop.diagrams.propagators.symbols import Symbols
from pygloop.graphs.chains import Propagator
from pygloop.graphs.gram import Gram
from pygloop.graphs.numerator import Numerator, dot
from pygloop.graphs.written import OnAGraph, Written

MAX_RANK = 12  # of the numerator with the negative powers. A route may have a lower limit


def read(arguments: Arguments, mu2: float) -> tuple[OnAGraph, float]:
    """The integral on a graph, and the constant that it is multiplied by."""
    loops = len(arguments.loop_momenta)
    gram, values = Symbols(arguments).meanings()
    numerator, factor = _numerator(arguments, gram, values), Fraction(1)
    lines: dict[tuple[Any, ...], Propagator] = {}
    for place, (text, power) in enumerate(zip(arguments.propagators, arguments.powers, strict=True)):
        if power <= 0:
            continue
        where = f"propagators[{place}]"
        found = denominator(f"{where} = {text!r}", scalar(where, text, values), loops, gram.products)
        if isinstance(found, Denominator):
            factor /= found.factor**power
            line = lines.get(key := found[1:], Propagator(found.momentum, found.mass, 0, text, place))
            lines[key] = line._replace(power=line.power + power)
        else:
            numerator *= (1 / found) ** power

    integral = Written(tuple(lines.values()), numerator, loops, gram, mu2).on_a_graph()
    if not sys.float_info.min < abs(factor := factor * integral.factor) < sys.float_info.max:
        raise InputError("the constant factor of the integral is beyond the range of a float")
    return integral, float(factor)


def _numerator(given: Arguments, gram: Gram, values: Mapping[str, Any]) -> Polynomial:
    """The numerator, times the propagators that have negative powers."""
    loops = len(given.loop_momenta)
    texts = [] if given.numerator is None else [("numerator", given.numerator, 1)]
    texts += [(f"propagators[{i}]", given.propagators[i], -n) for i, n in enumerate(given.powers) if n < 0]
    pairs = combinations_with_replacement(range(len(gram.products)), 2)
    products = {dot(loops + e, loops + f): gram.products[e][f] for e, f in pairs}
    total, rank = Polynomial(1), 0
    for where, text, power in texts:
        factor = scalar(where, text, values).substitute(products)
        rank += power * Numerator(factor, loops, gram.products, ()).rank
        if rank > MAX_RANK:
            raise InputError(
                f"{where} brings the numerator to the rank {rank} in the loop momenta, "
                f"and the limit is {MAX_RANK}"
            )
        for _ in range(power):
            total = times(total, factor)
    return total
