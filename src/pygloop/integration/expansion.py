"""What a route makes of a diagram: known terms plus a sum of integrands, order by order in ε."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

from pygloop.common.goal import Goal
from pygloop.common.series import Series
from pygloop.integration.integrand import Integrand


@dataclass(frozen=True)
class Term:
    """An integrand whose component number k adds to the coefficient of ε to the power `orders[k]`."""

    integrand: Integrand
    orders: tuple[int, ...] = (0,)
    factor: Fraction = Fraction(1)


@dataclass(frozen=True)
class Expansion:
    """The sum of `terms`, if there are any, and of what is known in closed form.

    `known` is a piece of the run's job, so it has the run's backend, time limit and present goal.
    """

    terms: tuple[Term, ...] = ()
    known: Callable[[Goal], Series] | None = None
    numerical: bool = False  # whether `known` holds a numerical integral, and so is no closed form

    @property
    def is_plain(self) -> bool:
        """Whether this is one integrand and nothing else. Its components then are not orders in ε."""
        return self.known is None and [term.orders for term in self.terms] == [(0,)]

    def times(self, factor: Fraction) -> Expansion:
        if factor == 1:
            return self
        terms = tuple(replace(term, factor=term.factor * factor) for term in self.terms)
        return Expansion(terms, self.known and partial(_times, self.known, factor), self.numerical)


def _times(known: Callable[[Goal], Series], factor: Fraction, goal: Goal) -> Series:
    return known(goal) * factor
