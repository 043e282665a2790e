"""Orders in ε, components, routes and complex masses, through a scan and all its outputs."""

import csv
import io
import json
from pathlib import Path

import numpy as np
import pytest

import pygloop as gl
from pygloop.cli import main
from pygloop.routes import planner

KITE = Path(__file__).parents[3] / "examples" / "kite.toml"
BUBBLE = """
lines = [[1, 2, "m"], [1, 2, "m"]]
legs = [1, 2]
[invariants]
s = 0
[squared_masses]
m = 1
"""


@pytest.fixture
def bubble(tmp_path):
    """At s = 0 it is 1/ε − ln m² + (π²/12 + ½ ln² m²) ε."""
    (tmp_path / "bubble.toml").write_text(BUBBLE)
    return str(tmp_path / "bubble.toml")


class Moments(gl.Integrand):
    poles = (gl.Range(0, 1),)
    components = 3

    def __init__(self, a=1.0):
        self.a = a

    def numerator(self, x):
        return self.a * np.array([x, x**2, x**3])


def column(scan, tag):
    rows = csv.DictReader(io.StringIO(scan.to_csv()))
    return [complex(float(row[f"real[{tag}]"]), float(row[f"imag[{tag}]"])) for row in rows]


def test_a_series_reaches_every_output(bubble, tmp_path):
    masses = [2.0, 3 - 0.5j]
    scan, logarithms = gl.scan(bubble, m=masses, eps_order=1), np.log(masses)
    assert list(scan.series) == [-1, 0, 1]
    assert scan.series[-1].value == pytest.approx([1, 1])
    assert scan.values == pytest.approx(-logarithms)
    assert scan.series[1].value == pytest.approx(np.pi**2 / 12 + logarithms**2 / 2)
    assert column(scan, "eps^1") == list(scan.series[1].value)
    assert scan.to_dict()["points"][1]["series"]["-1"]["value"] == pytest.approx([1, 0])
    assert str(scan).count("ε") == scan._repr_html_().count("ε") == 6
    for name in ("a.csv", "a.json"):
        scan.save(tmp_path / name)
        assert gl.scan(bubble, tmp_path / name).parameters == {"m": masses}
    resumed = [gl.scan(bubble, m=masses, eps_order=1, checkpoint=tmp_path / "a") for _ in range(2)][1]
    assert [point.result.series for point in resumed] == [point.result.series for point in scan]


def test_a_pole_that_only_some_points_have_is_zero_at_the_others():
    def make(power):
        return gl.Diagram([(1, 2, 1.0, power), (1, 2, 1.0)], [1, 2], invariants={"s": -1})

    with pytest.warns(gl.ConvergenceWarning):
        scan = gl.scan(make, power=[1, 2, -1])
    assert scan.series[-1].value == pytest.approx([1, 0, complex("nan+nanj")], nan_ok=True)


def test_components_reach_every_output(tmp_path):
    scan = gl.scan(Moments, a=[12, 24])
    assert np.array([c.value for c in scan.components]) == pytest.approx(np.array([[6, 12], [4, 8], [3, 6]]))
    assert column(scan, 2) == pytest.approx([3, 6])
    assert len(str(scan).splitlines()) == 1 + 6 + 2
    scan.save(tmp_path / "a.csv")
    assert gl.scan(Moments, tmp_path / "a.csv").parameters == {"a": [12, 24]}


def test_each_order_and_component_has_its_panel(bubble, tmp_path):
    pytest.importorskip("matplotlib")
    axes = gl.plot_scan(gl.scan(bubble, m=[1 - 0.1j, 1 - 0.2j]), tmp_path / "a.svg").axes
    assert (len(axes), axes[-1].get_xlabel()) == (3, "Im m")
    assert axes[1].containers[0].lines[0].get_ydata().tolist() == pytest.approx([1, 1])
    axes = gl.plot_scan(gl.scan(Moments, a=[12, 24]), tmp_path / "a.svg").axes
    assert axes[2].containers[0].lines[0].get_ydata().tolist() == pytest.approx([3, 6])


def test_complex_masses_and_orders_on_the_command_line(bubble, capsys):
    assert main(["scan", bubble, "--m", "2^2-2*0.1i,1-1j:3-3j:2", "--eps-order", "1", "--json"]) == 0
    points = json.loads(capsys.readouterr().out)["points"]
    assert [point["scanned"]["m"] for point in points] == [[4, -0.2], [1, -1], [3, -3]]
    assert complex(*points[0]["value"]) == pytest.approx(-np.log(4 - 0.2j))
    assert main(["diagram", bubble, "--set", "m=80.4^2 - 80.4*2.1j", "--eps-order=1", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert list(printed["series"]) == ["-1", "0", "1"]
    assert complex(*printed["value"]) == pytest.approx(-np.log(80.4**2 - 80.4 * 2.1j))


def test_a_list_of_propagators_is_scanned_in_its_parameters():
    tadpole = gl.LoopIntegral(["k^2 - msq"], [2], loop_momenta=["k"], parameters={"msq": 1.0})
    assert gl.scan(tadpole, msq=[2, 3]).values == pytest.approx(-np.log([2, 3]))


def test_each_point_resumes_on_the_route_that_began_it(tmp_path, monkeypatch):
    keywords = {"s": [-1.0, 2.0, 3.0, 4.0], "checkpoint": tmp_path / "a", "threads": 1}
    with monkeypatch.context() as patch:
        patch.setattr(planner.Planner, "_cheapest", lambda self, request: self.ranked(request.goal)[-1])
        rough = gl.scan(KITE, rtol=1e-2, **keywords)
    fine = gl.scan(KITE, rtol=1e-4, **keywords)
    for before, after in zip(rough, fine, strict=True):
        usual = gl.integrate(gl.read_diagram(KITE, **after.parameters), rtol=1e-2, threads=1)
        assert before.result.route == after.result.route != usual.route
        assert abs(after.result.value - usual.value) < abs(after.result.error + usual.error)
