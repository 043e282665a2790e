"""Integrands that are themselves computed numerically."""

import numpy as np
import pytest

import pygloop as gl
from pygloop.integration.refinement import BUDGET_SECONDS, Refinable


class Slow(Refinable):
    poles = (gl.Range(0, 1),)
    pace = BUDGET_SECONDS / 3000

    def numerator(self, x):
        return np.sin(1e5 * x)


@pytest.mark.parametrize(
    "method", [gl.Quadrature(), gl.QMC(seed=1), gl.Multichannel(10**6, seed=1)], ids=repr
)
def test_the_note_names_the_budget_that_a_slow_integrand_had(method):
    with pytest.warns(gl.ConvergenceWarning, match="The budget of 3,000 evaluations is spent"):
        assert gl.integrate(Slow(), method).reason is gl.Reason.BUDGET_SPENT
