"""An integrand that stands for the true one only to some accuracy, and has finer versions of itself."""

from __future__ import annotations

from typing import NamedTuple

from pygloop.integration.integrand import Integrand


class Grade(NamedTuple):
    """How many times an integrand has been refined, in each of its two ways."""

    noise: int = 0  # each lowers the errors that the numerator reports
    bias: int = 0  # each lowers the bias


class Graded(Integrand):
    """Its numerator returns `Approximate` values, and may have a bias that shows only in the integral.

    With a bias, the second half of its components are not results. Their integrals are the likely biases of
    the first half, and count as errors. Where noise or bias keeps a run from its tolerance, the run starts
    again on a finer grade.
    """

    needs_survey = False
    # By what factor one grade lowers the bias, or None if there is none.
    bias_gain: float | None = None
    # The likely seconds for one evaluation, which are far more than for most integrands.
    pace: float = 1e-5

    def at_grade(self, grade: Grade) -> Graded | None:
        """That version of the integrand, or None if it cannot be so fine."""
        raise NotImplementedError
