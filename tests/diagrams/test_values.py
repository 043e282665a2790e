"""Values of diagrams, against tables, closed forms and each other."""

import math

import numpy as np
import pytest
from diagram_cases import (
    ROOT,
    TABLE,
    assert_agrees,
    disguised,
    from_table,
    kite,
    ladder_function,
    make,
    pentagon_from_boxes,
    ring_function,
)
from scipy.special import zeta

import pygloop as gl

KITE_TABLE = ROOT.parent / "shared" / "reference" / "kite.csv"


def diverges(masses, s):
    try:
        series = gl.integrate(kite(*masses, s=s), threads=1).series
    except gl.InputError as refusal:
        return "infrared" in str(refusal)
    return abs(series[-1].value) > 1e3 * abs(series[-1].error)


def kite_rows():
    """x, y, z, u, v, s, and the two parts of M, which is minus the kite."""
    return np.loadtxt(KITE_TABLE, delimiter=",", skiprows=1)


@pytest.mark.parametrize("name", TABLE)
def test_the_table(name):
    row = TABLE[name]
    diagram = disguised(from_table(name), np.random.default_rng(1), rapidity=2)
    rtol = 1e-7 if diagram.cuts[0].integrand.dimension <= 2 else 1e-2
    assert_agrees(diagram, complex(*row["value"]), rtol, math.hypot(*row["error"]))


@pytest.mark.skipif(not KITE_TABLE.exists(), reason="needs the kite table of TSIL")
def test_the_kite_diverges_where_it_is_infinite_and_nowhere_else():
    for *masses, s, real, _ in kite_rows():
        if math.isinf(real):
            assert diverges(masses, s)
        else:
            assert len(kite(*masses, s=s).cuts) >= 2


@pytest.mark.skipif(not KITE_TABLE.exists(), reason="needs the kite table of TSIL")
def test_a_sample_of_the_kite_table():
    for *masses, s, real, imaginary in kite_rows()[::15]:
        diagram = kite(*masses, s=s) if math.isfinite(real) else None
        if diagram and all(cut.invariant != cut.threshold for cut in diagram.thresholds()):
            assert_agrees(diagram, -complex(real, imaginary), 1e-8, reference_error=1e-9 * abs(real))


@pytest.mark.parametrize("s", [3.0, -3.0])
def test_massless_self_energies(s):
    momenta = gl.two_point_momenta(s)
    assert_agrees(make("kite", 0, momenta), 6 * zeta(3) / s, 1e-6)
    assert_agrees(make("ladder", 0, momenta), 20 * zeta(5) / s**2, 1e-6)


@pytest.mark.parametrize(("loops", "topology"), [(1, "triangle"), (2, "planar vertex")])
def test_massless_ladder_vertices(loops, topology):
    pytest.importorskip("mpmath")
    s, p1sq, p2sq = 10, 1, 2
    expected = ladder_function(loops, p1sq / s, p2sq / s) / s**loops
    assert_agrees(make(topology, 0, gl.three_point_momenta(s, p1sq, p2sq)), expected, 1e-6)


@pytest.mark.parametrize(("loops", "topology"), [(1, "box"), (2, "planar double box")])
def test_massless_ladder_boxes(loops, topology):
    pytest.importorskip("mpmath")
    s, t, squares = 10, -4, (-1, -2, 1, 2)  # both cross-ratios are positive, with no phase from iε
    x, y = squares[0] * squares[2] / (s * t), squares[1] * squares[3] / (s * t)
    expected = ladder_function(loops, x, y) / (s**loops * t)
    result = gl.integrate(make(topology, 0, gl.four_point_momenta(s, t, *squares)), rtol=1e-6, threads=1)
    assert result.converged
    assert abs(result.value - expected) <= abs(result.error) + 1e-12 * abs(expected)


@pytest.mark.parametrize(
    ("topology", "masses", "momenta"),
    [
        ("triangle", (1, 2, 3), gl.three_point_momenta(10)),
        ("triangle", (1, 0.2, 0.3), gl.three_point_momenta(12, 2, -1)),
        ("triangle", (1, 2, 3), gl.three_point_momenta(-2, 9, 0)),
        ("box", (1, 2, 3, 0.5), gl.four_point_momenta(10, -3)),
        ("box", (1, 2, 3, 0.5), gl.four_point_momenta(-3, 10)),
        ("box", (1, 2, 3, 0.5), gl.four_point_momenta(12, -4, -1, 0.5, 2, 1)),
    ],
)
def test_one_loop_diagrams_along_every_cut(topology, masses, momenta):
    diagram = make(topology, masses, momenta)
    for cut in range(len(diagram.cuts)):
        assert_agrees(diagram.with_cut(cut), ring_function(masses, momenta), 1e-4)


@pytest.mark.parametrize("s", [0.0, -10.0, 10.0])
def test_a_doubled_line_is_the_derivative_in_its_mass(s):
    lines = [(1, 5, 1), (5, 2, 1), *kite(1, 2, 3, 4, 5, s=s).lines[1:]]
    doubled = gl.Diagram(lines, zip((1, 4), gl.two_point_momenta(s), strict=True))
    step = 1e-3
    above, below = (
        gl.integrate(kite(1 + h, 2, 3, 4, 5, s=s), rtol=1e-9, threads=1).value for h in (step, -step)
    )
    result = gl.integrate(doubled, rtol=1e-6, threads=1)
    assert abs(result.value - (above - below) / (2 * step)) < abs(result.error) + 1e-6
    assert abs(result.error) < 2e-6 * abs(result.value)


def test_the_pentagon_is_five_boxes():
    diagram = gl.read_diagram(ROOT / "examples" / "pentagon.toml")
    masses = [diagram.lines[i][2] for i in (4, 0, 1, 2, 3)]
    assert_agrees(diagram, pentagon_from_boxes(masses, [p for _, p in diagram.legs]), 1e-4)


@pytest.mark.parametrize(
    ("diagram", "rtol"),
    [
        (kite(1, 2, 3, 4, 5, s=10), 1e-7),
        (kite(1, 2, 3, 4, 5, s=-2), 1e-7),
        (from_table("planar vertex"), 1e-2),
    ],
    ids=["kite", "spacelike kite", "planar vertex"],
)
def test_two_cuts_give_one_value(diagram, rtol):
    first = gl.integrate(diagram, rtol=rtol, threads=1)
    assert_agrees(diagram.with_cut(1), first.value, rtol, abs(first.error))
