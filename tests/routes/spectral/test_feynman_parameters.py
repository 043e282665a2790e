"""Poles, peaks and edges in the Feynman parameters of the inner chains."""

import pytest
from spectral_support import assert_series, series_of

import pygloop as gl


def test_a_pole_in_the_feynman_parameters_is_subtracted():
    """The value is that of gluing along two lines, which meets no such pole."""
    lines = [(2, 5, 3414), (1, 6, 3110), (5, 6, 3110), (5, 3, 3414), (6, 4, 3110), (3, 4, 1380), (1, 2, 3414)]
    invariants = {"s": 58820, "t": -203.8221560212089, "p3sq": 3414, "p4sq": 3110}
    series = series_of(gl.Diagram(lines, [1, 2, 3, 4], invariants=invariants), 1e-5)
    assert_series(series, {0: 8.05769788e-13 + 1.52290132e-12j}, 1e-19)


def test_rays_at_the_edge_of_a_massless_chain():
    """There s falls below 1e-37, and looks like an infrared divergence to the kernels."""
    lines = [(1, 2, 0.003595), (1, 3, 0.0), (2, 5, 70.59), (3, 4, 0.0), (3, 5, 0.0), (4, 5, 70.59)]
    invariants = {"s": 18220.0, "t": -0.27564506264000593, "p2sq": -0.004457, "p3sq": 70.59, "p4sq": 70.59}
    diagram = gl.Diagram(lines, [1, 2, 5, 4], invariants=invariants)
    assert_series(series_of(diagram, 1e-3), {0: series_of(diagram, 1e-6)[0].value})


def test_a_subtracted_pole_that_rounds_to_the_end_of_its_range():
    """The first leg is on the threshold of two inner lines. The heavy line leaves a vertex times −1/m²."""
    m, light, heavy, s = 7.705e-07, 1.597e-07, 882352147185525.4, 882.3521471855254
    lines = [(2, 5, 882.3), (1, 6, m), (5, 6, light), (5, 3, m), (6, 4, m), (3, 4, light), (1, 2, heavy)]
    invariants = {"s": s, "t": -769.9698362275444, "p1sq": m, "p4sq": 28.96}
    box = gl.Diagram(lines, [1, 2, 3, 4], invariants=invariants).with_route("outer 3,4,5")
    vertex = gl.Diagram([(1, 5, 882.3), *lines[1:-1]], [1, 3, 4], invariants={"s": s, "p2sq": 28.96})
    assert_series(series_of(box, 1e-6), {0: -series_of(vertex, 1e-8)[0].value / heavy})


@pytest.mark.parametrize("rtol", [1e-4, 1e-5, 1e-6])
def test_a_narrow_peak_in_a_corner_of_the_feynman_parameters(rtol):
    """A photon lies between a light line and a heavy one on shell. The other route is a single ray."""
    lines = [(1, 2, 76.62), (1, 5, 0.0), (2, 3, 0.0), (2, 3, 76.62), (3, 4, 76.62), (4, 5, 43160.0)]
    diagram = gl.Diagram(lines, [1, 4, 5], invariants={"s": 0, "p1sq": -43770.0, "p2sq": 43160.0})
    exact = {
        order: term.value for order, term in series_of(diagram.with_route("outer 0,1,4,5"), 1e-9).items()
    }
    assert_series(series_of(diagram.with_route("outer 2"), rtol), exact)


@pytest.mark.parametrize("m", [3.7e-07, 5.255e-07, 9.1e-07, 8e-6])
def test_structure_beside_the_end_of_a_feynman_parameter(m):
    heavy = 0.001392
    lines = [(1, 2, heavy), (1, 3, heavy), (1, 5, m), (2, 4, heavy), (2, 5, m), (3, 4, m)]
    diagram = gl.Diagram(lines, [3, 4, 5], invariants={"s": heavy, "p1sq": heavy, "p2sq": -1.777})
    exact = series_of(diagram.with_route("outer 2,4"), 1e-8)[0].value
    for rtol in (1e-4, 1e-5, 1e-6):
        assert_series(series_of(diagram.with_route("outer 1,3,5"), rtol), {0: exact})


@pytest.mark.parametrize(("m", "expected"), [(1e-8, -81.321635), (1e-10, -103.94429)])
def test_a_kite_on_its_threshold_with_a_light_exchanged_line(m, expected):
    """B has a double zero. The values are from gluing along two lines, which has no Feynman parameter."""
    lines = [(1, 2, 1), (1, 3, 1), (2, 4, 1), (3, 4, 1), (2, 3, m)]
    series = series_of(gl.Diagram(lines, [1, 4], invariants={"s": 4}).with_route("outer 0,1"), 1e-6)
    assert_series(series, {0: expected}, 1e-6 * abs(expected))
