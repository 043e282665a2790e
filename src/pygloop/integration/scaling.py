"""An integrand, or a whole expansion, times a real constant."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from pygloop.common.goal import Goal
from pygloop.common.series import Series
from pygloop.common.types import Floats
from pygloop.integration.delegation import Delegating
from pygloop.integration.expansion import Expansion, Term
from pygloop.integration.integrand import Approximate, Integrand
from pygloop.integration.refinable import Refinable, Refinement


class Scaled(Delegating):
    def __init__(self, integrand: Integrand, factor: float) -> None:
        self._integrand, self._factor = integrand, factor

    @property
    def _delegate(self) -> Integrand:
        return self._integrand

    @property
    def name(self) -> str:
        return self._integrand.name

    @property
    def numerator(self) -> Callable[..., ArrayLike | Approximate]:
        return self._values

    @property
    def constant(self) -> complex:
        return np.multiply(self._factor, self._integrand.constant).tolist()  # type: ignore[no-any-return]

    def for_quadrature(self) -> Integrand:
        return _times(self._integrand.for_quadrature(), self._factor)

    def for_sampling(self) -> Integrand:
        return _times(self._integrand.for_sampling(), self._factor)

    def for_qmc(self) -> Integrand:
        return _times(self._integrand.for_qmc(), self._factor)

    def _values(self, *sigma: Floats) -> ArrayLike | Approximate:
        answer, factor = self._integrand.numerator(*sigma), self._factor
        if isinstance(answer, Approximate):
            return Approximate(factor * np.asarray(answer.values), abs(factor) * np.asarray(answer.errors))
        return np.asarray(factor * np.asarray(answer))


class _ScaledRefinable(Scaled, Refinable):
    def __init__(self, integrand: Refinable, factor: float) -> None:
        super().__init__(integrand, factor)
        self._refinable, self.bias_gain, self.pace = integrand, integrand.bias_gain, integrand.pace

    def refined(self, refinement: Refinement) -> Refinable | None:
        finer = self._refinable.refined(refinement)
        return None if finer is None else _ScaledRefinable(finer, self._factor)


def _times(integrand: Integrand, factor: float) -> Integrand:
    return (
        _ScaledRefinable(integrand, factor) if isinstance(integrand, Refinable) else Scaled(integrand, factor)
    )


def scaled(expansion: Expansion, factor: Fraction) -> Expansion:
    if factor == 1:
        return expansion
    return Expansion(
        tuple(Term(_times(term.integrand, float(factor)), term.orders) for term in expansion.terms),
        None if expansion.known is None else partial(_scaled_series, expansion.known, factor),
        expansion.numerical,
    )


def _scaled_series(known: Callable[[Goal], Series], factor: Fraction, goal: Goal) -> Series:
    return known(goal) * factor
