"""The spectral route against tables and closed forms."""

import csv
import json
import math

import pytest
from diagram_cases import ROOT
from spectral_support import assert_series, series_of

import pygloop as gl

ROWS = json.loads((ROOT / "tests" / "data" / "two_loop.json").read_text())
SELF_ENERGIES = ROOT.parent / "shared" / "reference" / "self_energies.csv"


def from_row(row):
    if "lines" in row:
        return gl.Diagram(row["lines"], row["legs"])
    parameters = {name: complex(*v) if isinstance(v, list) else v for name, v in row["parameters"].items()}
    given = {key: row[key] for key in ("powers", "loop_momenta", "products")}
    return gl.LoopIntegral(row["propagators"], parameters=parameters, **given)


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
