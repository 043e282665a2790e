"""The spectral route against tables and closed forms."""

import csv
import json
import math

import numpy as np
import pytest
from diagram_cases import ROOT

import pygloop as gl
from pygloop.routes.spectral import large_mass
from pygloop.routes.spectral.rays import DispersionIntegral

ROWS = json.loads((ROOT / "tests" / "data" / "two_loop.json").read_text())
SELF_ENERGIES = ROOT.parent / "shared" / "reference" / "self_energies.csv"


def from_row(row):
    if "lines" in row:
        return gl.Diagram(row["lines"], row["legs"])
    parameters = {name: complex(*v) if isinstance(v, list) else v for name, v in row["parameters"].items()}
    given = {key: row[key] for key in ("powers", "loop_momenta", "products")}
    return gl.LoopIntegral(row["propagators"], parameters=parameters, **given)


def series_of(integral, rtol):
    result = gl.integrate(integral, rtol=rtol, threads=1)
    assert result.converged
    return result.series


def assert_series(series, expected, slack=0.0):
    assert set(series) == set(expected)
    for order, value in expected.items():
        assert abs(series[order].value - value) <= abs(series[order].error) + slack


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["name"])
def test_the_table(row):
    series = series_of(from_row(row), 1e-3 if "five legs" in row["name"] else 1e-5)
    assert set(series) == set(map(int, row["series"]))
    for order, known in row["series"].items():
        found = series[int(order)]
        assert abs(found.value - complex(*known["value"])) <= abs(found.error) + 4 * known["error"]


@pytest.mark.parametrize(
    "name", ["gg_to_hh", "families/gg_to_h", "families/box_with_bubble", "families/elliptic"]
)
def test_the_examples_are_those_of_the_table(name):
    example = gl.read_diagram(ROOT / "examples" / f"{name}.toml")
    (row,) = (row for row in ROWS if row["name"] == example.name)
    expected = {order: term.value for order, term in series_of(from_row(row), 1e-6).items()}
    assert_series(series_of(example, 1e-4), expected, 1e-6 * abs(expected[0]))


@pytest.mark.skipif(not SELF_ENERGIES.exists(), reason="needs the self-energies of TSIL")
def test_a_sample_of_the_self_energies():
    with SELF_ENERGIES.open() as file:
        rows = list(csv.DictReader(file))[::47]
    for row in rows:
        x, y, z, s, mu2 = (float(row[name]) for name in ("x", "y", "z", "s", "mu2"))
        if row["function"] in "ST":
            lines = [(1, 2, x, 1 + (row["function"] == "T")), (1, 2, y), (1, 2, z)]
        else:
            lines = [(1, 2, x), (1, 3, y, 1 + (row["function"] == "V")), (3, 2, z), (3, 2, float(row["u"]))]
        expected = {-n: complex(float(row[f"re_{n}"]), float(row[f"im_{n}"])) for n in range(3)}
        series = series_of(gl.Diagram(lines, [1, 2], invariants={"s": s}, mu2=mu2), 1e-8)
        allowed = (1e-6 if int(row["special"]) else 1e-8) * max(map(abs, expected.values()))
        for order, value in expected.items():
            assert abs((series[order].value if order in series else 0) - value) <= allowed, row


def test_the_vacuum_graph():
    """Davydychev and Tausk, Nucl. Phys. B397 (1993) 123, with Cl₂(π/3) = 1.0149…"""
    clausen = 1.0149416064096536
    expected = {-2: 1.5, -1: 4.5, 0: 10.5 + math.pi**2 / 4 - 2 * math.sqrt(3) * clausen}
    assert_series(series_of(gl.Diagram([(1, 2, 1.0)] * 3, legs=()), 1e-9), expected, 1e-13)


@pytest.mark.parametrize("s", [-2.0, 3.0])
def test_the_massless_sunrise(s):
    logarithm = complex(math.log(abs(s)), -math.pi * (s > 0))
    series = series_of(gl.Diagram([(1, 2, 0)] * 3, [1, 2], invariants={"s": s}), 1e-9)
    assert_series(series, {-1: -s / 4, 0: -s * (13 / 8 - logarithm / 2)}, 1e-13)


def test_the_sunrise_on_shell():
    series = series_of(gl.Diagram([(1, 2, 1.0)] * 3, [1, 2], invariants={"s": 1}), 1e-9)
    assert_series(series, {-2: 1.5, -1: 17 / 4, 0: 59 / 8 + math.pi**2 / 4}, 1e-13)


def test_the_scale_enters_as_its_power():
    lines, logarithm = [(1, 2, 1.0), (1, 3, 2.0), (3, 2, 0.5), (3, 2, 3.0)], 2 * math.log(91.0**2)
    one, other = (
        series_of(gl.Diagram(lines, [1, 2], invariants={"s": 9}, mu2=m), 1e-9) for m in (1, 91.0**2)
    )
    c = {order: term.value for order, term in one.items()}
    shifted = {
        -2: c[-2],
        -1: c[-1] + logarithm * c[-2],
        0: c[0] + logarithm * (c[-1] + logarithm / 2 * c[-2]),
    }
    assert_series(other, shifted, 1e-9)


def test_a_pole_in_the_feynman_parameters_is_subtracted():
    """The value is that of gluing along two lines, which meets no such pole."""
    lines = [(2, 5, 3414), (1, 6, 3110), (5, 6, 3110), (5, 3, 3414), (6, 4, 3110), (3, 4, 1380), (1, 2, 3414)]
    invariants = {"s": 58820, "t": -203.8221560212089, "p3sq": 3414, "p4sq": 3110}
    series = series_of(gl.Diagram(lines, [1, 2, 3, 4], invariants=invariants), 1e-5)
    assert_series(series, {0: 8.05769788e-13 + 1.52290132e-12j}, 1e-19)


def test_a_high_power_on_a_line_with_small_momenta():
    """The plain reduction loses too many digits here, and the series in the Gram determinant does not."""
    m = 6.338e-07
    invariants = {"s": 1.6833e-05, "t": 2.2543e-08, "p1sq": 2.634e-07, "p2sq": -9.536e-07, "p3sq": 5.556e-07}

    def series(mass, power):
        lines = [(1, 2, 6.303e-06), (1, 3, mass, power), (2, 4, 1.426e-06), (3, 4, m), (3, 4, m)]
        return series_of(gl.Diagram(lines, [1, 3, 4, 2], invariants=invariants, mu2=m), 1e-7)

    step = 1e-3 * m
    above, below = series(m + step, 3), series(m - step, 3)
    derivative = {order: (above[order].value - below[order].value) / (6 * step) for order in above}
    assert_series(series(m, 4), derivative, 1e-4 * abs(derivative[0]))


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


def test_a_pole_carries_the_error_of_the_outer_chain(monkeypatch):
    def pole():
        lines = [(1, 2, 1.0), (1, 3, 2.0), (2, 4, 1.5), (3, 4, 0.5), (3, 4, 3.0)]
        return series_of(gl.Diagram(lines, [1, 2, 3], invariants={"s": 9}), 1e-6)[-1]

    def spoilt(*arguments, exact=large_mass.chain_integrals):
        values, errors = exact(*arguments)
        return values * (1 + 1e-11), errors + 1e-11 * abs(values).max(axis=1)

    right = pole()
    monkeypatch.setattr(large_mass, "chain_integrals", spoilt)
    found = pole()
    assert 10 * abs(right.error) < abs(found.value - right.value) < abs(found.error)


@pytest.mark.parametrize("rtol", [1e-4, 1e-6, 1e-7])
@pytest.mark.parametrize("s", [0.02, 0.3])
def test_the_error_holds_with_a_heavy_inner_loop(s, rtol):
    """The singularities of the outer function then merge with the kernel's pole at s = 0."""
    lines = [(1, 2, 0.02), (1, 3, 0.02), (2, 4, 1.0), (3, 4, 1.0), (2, 3, 0.02)]
    kite = gl.Diagram(lines, [1, 4], invariants={"s": s})
    exact = series_of(kite.with_route("cut 0"), 1e-9)[0].value
    assert_series(series_of(kite.with_route("outer 0,1"), rtol), {0: exact})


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


def test_a_pole_that_is_far_below_the_other_orders():
    """The double pole is proportional to the small mass, and the terms that it is left from are not."""
    m, s = 0.001117, 1154.0
    propagators = [f"k^2 - {s}", f"l^2 - {m}", f"(k + l + p)^2 - {m / 2}"]
    sunrise = gl.LoopIntegral(propagators, loop_momenta=["k", "l"], products={"p^2": s}, numerator="k*p")
    exact, *others = (series_of(sunrise.with_route(f"outer {n}"), 1e-6)[-2] for n in range(3))
    for pole in others:
        assert abs(pole.value - exact.value) <= abs(pole.error) < 1e-4 * abs(exact.value)


def test_a_ray_beside_a_mass_that_all_but_vanishes():
    """In a corner of the stretched parameters B falls below 1e-200, and the ray still goes as 1/B."""
    m = 1.621e-4
    lines = [(2, 5, m), (1, 6, m), (5, 6, 0.02312), (5, 3, 0.0), (6, 4, m), (3, 4, m), (1, 2, 8.222e15)]
    invariants = {"s": 8222.0, "t": -2269.7, "p1sq": 0.01913, "p2sq": -15.94, "p3sq": m, "p4sq": 1.064}
    diagram = gl.Diagram(lines, [1, 2, 3, 4], invariants=invariants)
    (outer,) = (route._outer for route in diagram.routes if route.key == "outer 0,1,6")
    points = outer.kinematics.locate(1 - np.array([[1e-4, 1e-12], [1e-4, 1e-13]]))
    assert abs(points.masses.squares[1][1]) < 1e-200
    near, nearer = DispersionIntegral(outer, 1e-8).integrate(points)[0][-1] * points.masses.squares[1]
    assert abs(nearer / near - 1) < 1e-6


def test_a_subtracted_kernel_on_a_short_ray():
    """Most of the tail is known here, so the ray ends close above the scales of the kernel."""
    propagators, m = ["k^2", "(k + p)^2 - 0.2038", "l^2 - 7.295e-07", "(k - l)^2"], 7.295e-07
    given = {"powers": [1, 1, 2, 1], "numerator": "(l*l)*(k*p)*(l*p)", "mu2": 55380.0}
    integral = gl.LoopIntegral(propagators, loop_momenta=["k", "l"], products={"p^2": m}, **given)
    exact = {order: term.value for order, term in series_of(integral.with_route("cancel"), 1e-9).items()}
    assert_series(series_of(integral.with_route("outer 3"), 1e-8), exact)


def test_the_rounding_of_the_kernel_counts():
    """Its closings amplify it. With a massless line and no momentum, the outer function is all but exact."""
    vacuum = gl.Diagram([(1, 2, 9.394, 2), (1, 2, 0), (1, 2, 0.9206)], legs=(), mu2=2.355)
    exact = {order: term.value for order, term in series_of(vacuum.with_route("outer 0"), 1e-12).items()}
    (outer,) = (route._outer for route in vacuum.routes if route.key == "outer 1")
    point = outer.kinematics.locate(np.empty((0, 1)))
    (value, error), (finest, its_error) = (
        DispersionIntegral(outer, a).integrate(point) for a in (1e-13, 1e-15)
    )
    assert abs(finest - value)[-1] <= (error + its_error)[-1]
    assert_series(series_of(vacuum.with_route("outer 1"), 1e-11), exact, 1e-13)


@pytest.mark.parametrize("accuracy", [1e-4, 1e-6])
def test_the_rule_allows_for_the_logarithms_of_infrared_poles(accuracy):
    propagators = ["(k+p+q)^2-5", "k^2", "(k+p)^2", "(l+p)^2-5", "(k-l)^2"]
    products = {"p^2": 0, "q^2": 0, "(p+q)^2": 5}
    outer = gl.LoopIntegral(propagators, loop_momenta=["k", "l"], products=products).routes[0]._outer
    point = outer.kinematics.locate(np.empty((0, 1)))
    (value, error), (exact, _) = (DispersionIntegral(outer, a).integrate(point) for a in (accuracy, 1e-9))
    assert abs(value - exact)[-1] <= error[-1]


def test_the_error_on_a_threshold_of_unequal_masses_counts_their_rounding():
    """The value is TSIL's for exactly (1 + 20.1)², which is no float."""
    lines = [(1, 2, 1.0), (1, 3, 404.01), (3, 2, 40000.0), (3, 2, 81.0)]
    found = series_of(gl.Diagram(lines, [1, 2], invariants={"s": 445.21}, mu2=44100), 1e-6)[0]
    assert 1e-7 < abs(found.value - 34.44013881611441) < abs(found.error)


@pytest.mark.parametrize(("m", "expected"), [(1e-8, -81.321635), (1e-10, -103.94429)])
def test_a_kite_on_its_threshold_with_a_light_exchanged_line(m, expected):
    """B has a double zero. The values are from gluing along two lines, which has no Feynman parameter."""
    lines = [(1, 2, 1), (1, 3, 1), (2, 4, 1), (3, 4, 1), (2, 3, m)]
    series = series_of(gl.Diagram(lines, [1, 4], invariants={"s": 4}).with_route("outer 0,1"), 1e-6)
    assert_series(series, {0: expected}, 1e-6 * abs(expected))
