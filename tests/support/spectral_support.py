"""The comparison that the tests of the spectral route share."""

import pygloop as gl


def series_of(integral, rtol):
    result = gl.integrate(integral, rtol=rtol, threads=1)
    assert result.converged
    return result.series


def assert_series(series, expected, slack=0.0):
    assert set(series) == set(expected)
    for order, value in expected.items():
        assert abs(series[order].value - value) <= abs(series[order].error) + slack
