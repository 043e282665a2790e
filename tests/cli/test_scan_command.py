import csv
import io
import json
import re
import sys
from pathlib import Path

import pytest
from run_support import LINE, line

import pygloop as gl
from pygloop.cli import main


@pytest.mark.parametrize(
    ("arguments", "column", "values", "expected"),
    [
        (["--tau", "1:2:3"], "tau", [1, 1.5, 2], line([1, 1.5, 2])),
        (["--tau", "1:100:3:log", "--c", "2,3"], "tau", [1, 10, 100], line([1, 10, 100], 2, 3)),
        (["--tau", "5,1:2:2"], "tau", [5, 1, 2], line([5, 1, 2])),
        (["--tau", "4+1,1/2:2^2:1+1"], "tau", [5, 0.5, 4], line([5, 0.5, 4])),
        (["--c", "-1:-3:2,4"], "c[0]", [-1, -3], line(1, [-1, -3], 4)),
        (["--set", "c[0]=2,3", "--tau", "7"], "c[0]", [2, 3], line(7, [2, 3])),
    ],
)
def test_command_line(arguments, column, values, expected, capsys):
    assert main(["scan", LINE, *arguments, "--out", "-"]) == 0
    rows = list(csv.DictReader(io.StringIO(capsys.readouterr().out)))
    assert [float(row[column]) for row in rows] == pytest.approx(values)
    assert [complex(float(row["real"]), float(row["imag"])) for row in rows] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["--tau", "1"], 2, "nothing to scan"),
        (["--tau", "1:2"], 2, "FROM:TO:COUNT"),
        (["--tau", "1:nan:3"], 2, "FROM:TO:COUNT"),
        (["--tau", "1:2:0"], 2, "count of 0"),
        (["--tau", "0:2:3:log"], 2, "one sign"),
        (["--tau", "1,2", "--c", "1:2:2,1"], 2, "scan one parameter"),
        (["--tau", "1,2", "--tau", "3,4"], 2, "tau is given twice"),
        (["--tau", "1:2:3", "--set", "TAU=3"], 2, "tau is given twice"),
        (["--table", "a.csv", "--table", "b.csv"], 2, "--table is given twice"),
        (["--tau", "1:2:6e5,3:4:6e5"], 2, "limit of 1,000,000 points"),
        (["--tau", "1,2", "--out", "a.xlsx"], 2, ".csv or .json"),
        (["--table", "a.csv", "--out", "a.csv"], 2, "overwrite"),
        (["--tau", "-1,-2"], 2, "is negative"),
        (["--tau", "-1,2"], 3, "is negative"),
    ],
)
def test_command_line_statuses(arguments, status, message, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["scan", LINE, *arguments]) == status
    assert message in capsys.readouterr().err


def test_a_closed_standard_error_leaves_the_json_whole(capsys, monkeypatch):
    monkeypatch.setattr(sys, "stderr", None)
    assert main(["scan", LINE, "--tau=-1,2", "--json"]) == 3
    assert len(json.loads(capsys.readouterr().out)["points"]) == 2


def test_mathematicas_lists_and_numbers(capsys):
    family = str(Path(__file__).parents[2] / "examples" / "families" / "qed.toml")
    assert main(["scan", family, "--s={1.5*^0, Sqrt[4]}", "--powers={1, 1, 1, 0, 0}", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert [point["scanned"]["s"] for point in printed["points"]] == [1.5, 2]
    assert printed["fixed"]["powers"] == [1, 1, 1, 0, 0]
    assert main(["scan", family, "--powers={{1,0,1,0,0}, {1,1,1,0,0}}", "--json"]) == 0
    assert [point["scanned"]["powers"][1] for point in json.loads(capsys.readouterr().out)["points"]] == [
        0,
        1,
    ]
    for as_a_shell_leaves_it in (["--powers", "1", "2"], ["--powers=1", "--powers=2"]):
        assert main(["diagram", family, *as_a_shell_leaves_it]) == 2
        assert re.search("quote it|no braces", capsys.readouterr().err)


def test_the_help_of_a_built_in_integral_is_its_own(capsys):
    assert main(["s3", "--help"]) == 0
    printed = capsys.readouterr().out
    assert printed.startswith("usage: pygloop s3 ")
    assert "INTEGRAL" not in printed


@pytest.mark.filterwarnings("ignore::pygloop.ConvergenceWarning")
def test_the_lambda0_that_is_shown_is_the_one_used():
    small, least = (gl.integrate(gl.integrals.C1Loop(lambda0=x), points=2000, seed=1) for x in (0.01, 0.1))
    assert (small.value, small.parameters) == (least.value, least.parameters)
