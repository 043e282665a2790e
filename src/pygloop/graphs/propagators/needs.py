"""Which scalar products of the external momenta an integral depends on.

With Feynman parameters x, the integrand is a function of Σ xᵢDᵢ and of the numerator, each averaged over loop
momenta that are spread about the centre of Σ xᵢDᵢ. A product that drops out of both averages is not needed.
"""

from __future__ import annotations

import random
from collections.abc import Hashable, Sequence
from fractions import Fraction

from pygloop.common import vectors
from pygloop.common.polynomial import Number, Polynomial
from pygloop.graphs.numerator import Numerator, dot

# The x are whole numbers of this size, so that nothing cancels at this one point by accident.
_BITS = 64


def needed(
    denominators: Sequence[Polynomial],
    numerator: Polynomial,
    loops: int,
    gram: Sequence[Sequence[Polynomial]],
) -> set[Hashable]:
    """The variables of the two averages. Among them are those of `gram` that matter."""
    generator, size = random.Random(0), loops + len(gram)
    # The constant terms are left out, since a complex mass would make the arithmetic inexact.
    total = sum(
        ((form - form.constant) * generator.getrandbits(_BITS) for form in denominators), Polynomial()
    )
    weights = [
        [Fraction(total.derivative(dot(i, j)).constant.real) / (1 + (i != j)) for j in range(size)]
        for i in range(loops)
    ]
    centre = vectors.echelon(weights)
    if list(centre) != list(range(loops)) or not weights[0][0]:
        return set()  # a loop has no denominator of the form q² − m²
    flows: list[dict[tuple[str, int], Number]] = [
        {("free", i): 1, **{("external", e): -x for e, x in enumerate(row[loops:])}}
        for i, row in centre.items()
    ]
    if loops == 2:
        flows[0]["free", 1] = -weights[0][1] / weights[0][0]
    products = {dot(loops + e, loops + f): x for e, row in enumerate(gram) for f, x in enumerate(row)}
    units = tuple(vectors.unit(i, size) for i in range(loops))
    averages = (
        Numerator(polynomial.substitute(products), loops, gram, units).averaged(range(loops), flows)
        for polynomial in (total, numerator)
    )
    return {name for average in averages for name in average.variables}
