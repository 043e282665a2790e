"""Which scalar products of the external momenta an integral depends on.

With Feynman parameters x, the integrand is a function of Σ xᵢDᵢ and of the numerator, each averaged over loop
momenta that are spread about the centre of Σ xᵢDᵢ. A product that drops out of both averages is not needed.
"""

from __future__ import annotations

import random
from collections.abc import Hashable, Sequence
from fractions import Fraction

from pygloop.common import vectors
from pygloop.common.polynomial import Polynomial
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
    total = sum((form * generator.getrandbits(_BITS) for form in denominators), Polynomial())
    weights = [
        [Fraction(total.derivative(dot(i, j)).constant.real) / (1 + (i != j)) for j in range(size)]
        for i in range(loops)
    ]
    centre = vectors.echelon(weights)
    if list(centre) != list(range(loops)):
        return set()  # a loop has no denominator of the form q² − m²
    # The directions in which the loop momenta spread independently, by Gram and Schmidt's process.
    axes: list[vectors.Vector] = []
    for unit in (vectors.unit(i, loops) for i in range(loops)):
        shares = [-vectors.product(unit, u, weights) / vectors.product(u, u, weights) for u in axes]
        axes.append(vectors.combination([1, *shares], [unit, *axes]))
        if not vectors.product(axes[-1], axes[-1], weights):
            return set()
    flows: list[dict[tuple[str, int], Fraction]] = [
        {("free", m): axis[i] for m, axis in enumerate(axes)}
        | {("external", e): -x for e, x in enumerate(row[loops:])}
        for i, row in centre.items()
    ]
    products = {dot(loops + e, loops + f): x for e, row in enumerate(gram) for f, x in enumerate(row)}
    units = tuple(vectors.unit(i, size) for i in range(loops))
    averages = (
        Numerator(polynomial.substitute(products), loops, gram, units).averaged(range(loops), flows)
        for polynomial in (total, numerator)
    )
    return {name for average in averages for name in average.variables}
