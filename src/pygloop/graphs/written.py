"""An integral that remembers the propagators it was written with, and so can cancel them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from pygloop.common import vectors
from pygloop.common.polynomial import Polynomial
from pygloop.graphs.chains import Propagator, arrange
from pygloop.graphs.gram import FromGram, Gram
from pygloop.graphs.integral import Integral
from pygloop.graphs.numerator import Numerator, dot


@dataclass(frozen=True)
class Written:
    """factor · ∫ numerator / ∏ lines, in the user's own loop momenta."""

    lines: tuple[Propagator, ...]
    numerator: Polynomial
    loops: int
    gram: Gram
    mu2: float
    factor: Fraction = Fraction(1)

    def on_a_graph(self) -> OnAGraph:
        drawn = arrange(self.lines, self.loops, self.gram)
        factor = self.factor * drawn.factor
        numerator: Numerator | None = Numerator(self.numerator, self.loops, self.gram.products, drawn.momenta)
        if (constant := self.numerator.constant) and not constant.imag and not self.numerator.variables:
            factor, numerator = factor * Fraction(constant.real), None  # so that every route can take it
        mu2 = self.mu2 * float(drawn.determinant) ** (2 / self.loops)  # the Jacobian's power of ε
        invariants = FromGram(drawn.graph, drawn.legs, self.gram)
        return OnAGraph(drawn.graph, invariants, mu2, numerator, written=self, factor=factor)

    def cancelled(self) -> Iterator[Written]:
        """Integrals that add up to this one, and whose numerators have only irreducible scalar products.

        A product v that is Σ cⱼDⱼ + r in the denominators Dⱼ gives N(v) = N(r) + Σ cⱼDⱼ Q, where
        Q = (N(v) − N(r))/(v − r). Each Q goes to an integral with one power less, so the rank never grows.
        """
        waiting = defaultdict(Polynomial, {tuple(line.power for line in self.lines): self.numerator})
        while waiting:
            powers = max(waiting, key=sum)
            numerator = waiting.pop(powers)
            present = [place for place, power in enumerate(powers) if power]
            lines = tuple(self.lines[place]._replace(power=powers[place]) for place in present)
            for product, weights, rest in self._reducible(lines) if numerator.variables else ():
                quotient, numerator = _divided(numerator, product, rest)
                for place, weight in zip(present, weights, strict=True):
                    if quotient and weight:
                        waiting[(*powers[:place], powers[place] - 1, *powers[place + 1 :])] += (
                            quotient * weight
                        )
            if numerator:
                yield replace(self, lines=lines, numerator=numerator)

    def _reducible(
        self, lines: Sequence[Propagator]
    ) -> Iterator[tuple[tuple[str, int, int], vectors.Vector, Polynomial]]:
        """Each v with its cⱼ and r. Products of two loop momenta come first, so no r has a higher rank."""
        loops, gram = self.loops, self.gram.products
        pairs = [(i, j) for j in range(loops + len(gram)) for i in range(min(j + 1, loops))]
        rows, constants = [], []
        for place, (q, mass, *_) in enumerate(lines):
            rows.append((*(q[i] * q[j] * (1 + (i != j)) for i, j in pairs), *vectors.unit(place, len(lines))))
            constants.append(vectors.product(q[loops:], q[loops:], gram) - mass)
        for lead, row in vectors.echelon(rows).items():
            if lead < len(pairs):
                weights = row[len(pairs) :]
                rest = Polynomial(
                    -sum(w * constant for w, constant in zip(weights, constants, strict=True) if w)
                )
                for pair, weight in zip(pairs[lead + 1 :], row[lead + 1 :], strict=False):
                    if weight:
                        rest -= Polynomial.variable(dot(*pair)) * weight
                yield dot(*pairs[lead]), weights, rest


@dataclass(frozen=True, kw_only=True)
class OnAGraph(Integral):
    written: Written


def _divided(
    polynomial: Polynomial, name: tuple[str, int, int], root: Polynomial
) -> tuple[Polynomial, Polynomial]:
    """The quotient and the remainder of the division by `name` − `root`, by Horner's scheme."""
    parts, variable = polynomial.powers_of(name), Polynomial.variable(name)
    quotient = remainder = Polynomial()
    for power in range(max(parts, default=0), -1, -1):
        quotient = quotient * variable + remainder
        remainder = remainder * root + parts.get(power, 0)
    return quotient, remainder
