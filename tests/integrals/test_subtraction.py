"""The public subtraction, on integrands of a user's own."""

from dataclasses import replace

import numpy as np
import pytest

import pygloop as gl


class Bubble(gl.Integrand):
    """exp(−(σ₁ − σ₀)²)/(σ₀² + 1), whose integral over σ₀ closes on the pole at i."""

    poles = (gl.Pole(+1), gl.Pole(+1))
    constant = 2.0

    def numerator(self, sigma0, sigma1):
        return np.exp(-((sigma1 - sigma0) ** 2)) / (sigma0**2 + 1)

    @property
    def exact(self):
        # π/i ∫ dd exp(−d²)/(d + i) = −π² w(i)
        from scipy.special import wofz

        return self.constant - np.pi**2 * wofz(1j)


def analytic_above(sigma0, sigma1):
    return 1 / ((sigma0 + 2j) * (1 + (sigma1 - sigma0) ** 2))


@pytest.mark.parametrize("count", [2, 3])
@pytest.mark.parametrize("lambda0", [0, 0.3, 1])
def test_cut_function_is_the_papers(count, lambda0):
    tau, sigma = 2.0, 6 * np.random.default_rng(0).normal(size=(count, 1000))
    beyond = [lambda0**2 * (tau**2 + (s - sigma[0]) ** 2) > tau**2 for s in sigma[1:]]
    expected = beyond[0] if count == 2 else 1 * beyond[0] + ~beyond[0] * beyond[1]
    np.testing.assert_array_equal(gl.cut_function(lambda0, tau, *sigma), expected)


@pytest.mark.parametrize("lambda0", [0.2, 1])
@pytest.mark.parametrize("method", [gl.Quadrature(), gl.QMC(points=2**18, seed=1)], ids=repr)
@pytest.mark.filterwarnings("ignore:.*heavy tails")  # the ridge σ₀ ≈ σ₁ lies across the axes
def test_the_value_is_unchanged(lambda0, method):
    subtracted = gl.Subtracted(Bubble(), analytic_above, lambda0=lambda0)
    result = gl.integrate(subtracted, method, threads=1)
    assert abs(result.value - Bubble().exact) <= 4 * abs(result.error) < 0.2
    assert result.exact == Bubble().exact


def test_the_approximation_is_called_only_beyond_the_cut():
    subtracted = gl.Subtracted(Bubble(), lambda sigma0, sigma1: 1 / (sigma1 - sigma0), lambda0=0.6, tau=3)
    sigma = np.zeros(3), np.array([0.0, 3.9, -4.1])
    np.testing.assert_allclose(Bubble().numerator(*sigma) - subtracted.numerator(*sigma), [0, 0, -1 / 4.1])


def test_errors_of_an_approximate_numerator_are_kept():
    rough = gl.Integrand.from_function(lambda a, b: gl.Approximate(a, 0.5), Bubble.poles)
    answer = gl.Subtracted(rough, lambda a, b: b, lambda0=1).numerator(np.array([1.0]), np.array([3.0]))
    assert (answer.values[0], answer.errors) == (-2, 0.5)


@pytest.mark.parametrize(
    "poles",
    [[gl.Pole()], [gl.Pole(+1), gl.Pole(-1)], [gl.Pole(), gl.Pole(+1, -1, 1)], [gl.Pole(), gl.Range()]],
)
def test_axes_on_which_it_is_not_zero_are_refused(poles):
    with pytest.raises(gl.InputError, match="two or three poles on whole lines"):
        gl.Subtracted(gl.Integrand.from_function(np.add, poles), np.add)


def test_bad_input_is_refused():
    good = gl.Subtracted(Bubble(), analytic_above)
    for change in ({"lambda0": 1.1}, {"lambda0": -0.1}, {"lambda0": np.nan}, {"tau": 0}):
        with pytest.raises(gl.InputError, match=next(iter(change))):
            replace(good, **change)
    with pytest.raises(TypeError, match="approximation"):
        replace(good, approximation=1.0)
    with pytest.raises(gl.NumeratorError, match="shape"):
        replace(good, approximation=lambda a, b: a[:1]).numerator(np.zeros(3), np.full(3, 9.0))
