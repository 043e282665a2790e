"""Digits beyond a double, from the parameters of a scan to all its outputs."""

import csv
import dataclasses
import io
import json
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from run_support import Line

import pygloop as gl
from pygloop.cli import main

BUBBLE = 'lines = [[1, 2, "m"], [1, 2, "m"]]\nlegs = [1, 2]\n[invariants]\ns = 1\n[squared_masses]\nm = 1\n'
MP = mpmath.MPContext()
MP.dps = 60
THIRD, LONG = MP.mpf(1) / 3, "0.1234567890123456789012345678901234567"


@pytest.fixture
def bubble(tmp_path):
    (tmp_path / "bubble.toml").write_text(BUBBLE)
    return str(tmp_path / "bubble.toml")


def assert_right(values, errors, points, m=1, digits=30):
    """The finite part of the bubble below its threshold is 2 − ln m² − 2b·arctan(1/b), b = √(4m²/s − 1)."""
    for value, error, s in zip(values, errors, points, strict=True):
        b = MP.sqrt(4 * m / MP.mpf(s) - 1)
        assert (
            abs(MP.convert(value) - (2 - MP.log(m) - 2 * b * MP.atan(1 / b)))
            <= MP.convert(error)
            < 2 * 10**-digits
        )


def of_json(points):
    return [MP.mpc(*point["precise"]) for point in points], [point["precise_error"] for point in points]


def test_exact_parameters_give_precise_arrays(bubble):
    with mpmath.workdps(50):
        long = mpmath.mpf(LONG)
    scan = gl.scan(bubble, s=[Fraction(1, 3), "sqrt(2)", 0.1, long], m=Fraction(2, 3), digits=30)
    assert_right(scan.precise, scan.precise_error, [THIRD, MP.sqrt(2), "0.1", LONG], m=2 * THIRD)
    assert all(abs(scan.series[-1].precise - 1) <= scan.series[-1].precise_error)
    assert scan.series[-9].value.tolist() == [0] * 4
    with pytest.raises(KeyError, match="eps_order"):
        scan.series[1]
    assert MP.nstr(MP.convert(scan.precise[0]).real, 40)[:28] in str(scan)


@pytest.mark.parametrize("name", ["a.csv", "a.json"])
def test_files_hold_all_digits_and_read_back_as_tables(name, bubble, tmp_path):
    with mpmath.workdps(50):
        points = [Fraction(1, 3), "sqrt(2)", mpmath.mpf(LONG), 2.5]
    scan = gl.scan(bubble, s=points, m=Fraction(2, 3), digits=30)
    text = scan.save(tmp_path / name).read_text()
    if name == "a.json":
        written = of_json(json.loads(text)["points"])
    else:
        rows = list(csv.DictReader(io.StringIO(text)))
        written = [MP.mpc(row["real"], row["imag"]) for row in rows], [row["precise_error"] for row in rows]
        assert [float(row["real"]) for row in rows] == scan.values.real.tolist()
    assert_right(*written, [THIRD, MP.sqrt(2), LONG, 2.5], m=2 * THIRD)
    assert gl.scan(bubble, tmp_path / name, digits=30).precise.tolist() == scan.precise.tolist()


def test_a_table_keeps_its_digits_in_any_locale(bubble, tmp_path):
    (tmp_path / "a.csv").write_text(f"label;s\na;{LONG.replace('.', ',')}\nb;0,5/1,5\n")
    scan = gl.scan(bubble, tmp_path / "a.csv", digits=30)
    assert_right(scan.precise, scan.precise_error, [LONG, THIRD])
    assert gl.scan(bubble, tmp_path / "a.csv").parameters == {"s": [float(LONG), 0.5 / 1.5]}


@pytest.mark.parametrize(
    ("given", "points"),
    [
        (f"1/3,{LONG}", [THIRD, LONG]),
        ("1:2:4", [1, 4 * THIRD, 5 * THIRD, 2]),
        ("1/3:sqrt(2):2:log", [THIRD, MP.sqrt(2)]),
    ],
)
def test_lists_and_ranges_on_the_command_line(given, points, bubble, capsys):
    assert main(["scan", bubble, "--s", given, "--m", "2/3", "--digits", "30", "--json"]) == 0
    assert_right(*of_json(json.loads(capsys.readouterr().out)["points"]), points, m=2 * THIRD)


def test_one_integral_on_the_command_line(bubble, capsys):
    assert main(["diagram", bubble, "--set", "s=1/3", "--digits", "45", "--json"]) == 0
    assert_right(*of_json([json.loads(capsys.readouterr().out)["series"]["0"]]), [THIRD], digits=45)


def test_checkpoints_and_workers_keep_the_digits(bubble, tmp_path):
    keywords = {"s": [Fraction(1, 3), 2], "checkpoint": tmp_path / "a.ckpt"}
    gl.scan(bubble, **keywords)
    with ProcessPoolExecutor(1) as pool:
        scan = gl.scan(bubble, digits=30, executor=pool, **keywords)
    assert_right(scan.precise, scan.precise_error, [THIRD, 2])
    assert gl.scan(bubble, digits=30, **keywords).precise.tolist() == scan.precise.tolist()


def test_a_checkpoint_tells_points_apart_beyond_a_double(bubble, tmp_path):
    points = [Fraction(n, 3) for n in range(1, 6)]
    gl.scan(bubble, s=points, digits=30, checkpoint=tmp_path / "a.ckpt")
    points[1] += Fraction(1, 10**25)
    with pytest.raises(gl.InputError, match="checksum of their digits"):
        gl.scan(bubble, s=points, digits=30, checkpoint=tmp_path / "a.ckpt")


def test_a_parameter_that_was_given_as_a_text_is_still_a_number(tmp_path):
    integral = gl.LoopIntegral(
        ["k^2 - m", "(k + p)^2 - m"],
        loop_momenta=["k"],
        products={"p*p": "s"},
        parameters={"s": "1/3", "m": 1},
    )
    (tmp_path / "a.csv").write_text("s;dimension\n0,5;4\n")
    scan = gl.scan(integral, tmp_path / "a.csv", digits=30)
    assert_right(scan.precise, scan.precise_error, ["0.5"])


def test_own_code_gets_doubles_back(tmp_path):
    gl.scan(lambda tau=1.0: Line(float(tau)), tau=[Fraction(1, 3)]).save(tmp_path / "a.json")
    assert gl.scan(Line, tmp_path / "a.json").parameters == {"tau": [1 / 3]}


def test_exact_points_have_their_place_in_a_plot(bubble, tmp_path):
    pytest.importorskip("matplotlib")
    figure = gl.plot_scan(gl.scan(bubble, s=["1/3", Fraction(2, 3)], digits=20), tmp_path / "a.svg")
    assert np.array(figure.axes[-1].lines[0].get_xdata()) == pytest.approx([1 / 3, 2 / 3])


def test_results_are_compared_with_all_their_digits(bubble):
    one, other = (
        gl.integrate(gl.read_diagram(bubble, s=3 + shift), digits=400) for shift in (0, Fraction(1, 10**390))
    )
    assert one.value == other.value
    assert gl.Check((one, other)).distance > 1e6
    assert gl.Check((one, gl.integrate(gl.read_diagram(bubble, s=3), digits=30))).agree
    assert gl.Check((one, gl.integrate(gl.read_diagram(bubble, s=3)))).agree
    jobs = [dataclasses.replace(one, seed=seed, points=10) for seed in (1, 2)]
    assert gl.merge(jobs).series == one.series
