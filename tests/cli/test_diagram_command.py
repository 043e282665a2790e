import dataclasses
import json
from pathlib import Path

import pytest

import pygloop as gl
from pygloop.cli import main
from pygloop.runs import cross_check

KITE = Path(__file__).parents[2] / "examples" / "kite.toml"
COMMAND = ["diagram", str(KITE), "--rtol=1e-3", "--threads=1"]


def test_a_route_by_its_place_or_its_key(capsys):
    key = gl.read_diagram(KITE).routes[1].key
    for route in ("1", key):
        assert main([*COMMAND, "--route", route, "--json"]) == 0
        assert json.loads(capsys.readouterr().out)["route"] == key
    assert main([*COMMAND, "--route", "99"]) == 2
    assert "give at most" in capsys.readouterr().err


def test_a_diagram_file_is_not_run_as_python(capsys):
    assert main(["run", str(KITE)]) == 2
    assert f"write pygloop diagram {KITE}" in capsys.readouterr().err


def test_two_routes_side_by_side(capsys):
    assert main([*COMMAND, "--check", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["agree"]
    assert len({result["route"] for result in printed["results"]}) == 2
    for result in printed["results"]:
        assert result["value"] == pytest.approx([-0.71833657, -0.39016221], abs=1e-3)


def test_routes_that_disagree_give_status_3(capsys, monkeypatch):
    factors = iter([1, 1.1])

    def spoilt(*arguments, **keywords):
        result = gl.integrate(*arguments, **keywords)
        return dataclasses.replace(result, value=result.value * next(factors))

    monkeypatch.setattr(cross_check, "integrate", spoilt)
    assert main([*COMMAND, "--check"]) == 3
    assert "DISAGREE" in capsys.readouterr().out


def test_a_check_takes_no_checkpoint(capsys, tmp_path):
    assert main([*COMMAND, "--check", f"--checkpoint={tmp_path}/a"]) == 2
    assert "two runs" in capsys.readouterr().err


def test_a_picture_is_drawn_even_of_lines_that_are_refused(capsys, tmp_path):
    pytest.importorskip("matplotlib")
    assert main([*COMMAND, f"--draw={tmp_path}/right.svg", "--explain"]) == 0
    (tmp_path / "wrong.toml").write_text(KITE.read_text().replace("[3, 4, ", "[3, 44, "))
    assert main(["diagram", f"{tmp_path}/wrong.toml", f"--draw={tmp_path}/wrong.svg"]) == 2
    assert "reducible" in capsys.readouterr().err
    assert ["<!-- 44 -->" in (tmp_path / name).read_text() for name in ("right.svg", "wrong.svg")] == [
        False,
        True,
    ]
