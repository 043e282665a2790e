"""An integrand that is itself computed numerically, and has more accurate versions of itself."""

from __future__ import annotations

from typing import NamedTuple

from pygloop.integration.integrand import Integrand


class Refinement(NamedTuple):
    """How many times an integrand has been refined, in each of its two ways."""

    noise: int = 0  # each step lowers the errors that the numerator reports
    bias: int = 0  # each step lowers the bias


class Refinable(Integrand):
    """Its numerator returns `Approximate` values, and may have a bias that shows only in the integral.

    With a bias, the second half of its components are not results. Their integrals estimate the biases of
    the first half, and count as errors. If noise or bias keeps a run from its tolerance, the run starts
    again on a refined version.
    """

    needs_survey = False
    # The factor by which one step of refinement lowers the bias, or None if there is no bias.
    bias_gain: float | None = None
    # The likely seconds for one evaluation, which are far more than for most integrands.
    pace: float = 1e-5

    def refined(self, refinement: Refinement, /) -> Refinable | None:
        """That version of the integrand, or None if it cannot be so accurate."""
        raise NotImplementedError
