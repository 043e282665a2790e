import io
import json
import os
import signal
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import pygloop as gl
from pygloop.cli import main

KEYS = {"integral", "parameters", "value", "error", "exact", "converged", "method", "backend", "eps", "seed"}
KEYS |= {"evaluations", "seconds", "version"}
S3_VALUE = [0.11440168583, -0.04091539816]
KITE = str(Path(__file__).parents[2] / "examples" / "kite.toml")
MINE = """
    from __future__ import annotations
    import dataclasses, os, signal
    import pygloop as gl
    print("loading")

    @dataclasses.dataclass(frozen=True)
    class Fields(gl.Integrand):
        a: float = 1.0
        b: tuple[float, ...] = (1.0, 1.0)
        poles = (gl.Range(0, 1),)
        def numerator(self, x):
            print("working")
            return self.a * x + sum(self.b)

    class Attributes(gl.Integrand):
        a = 1.0
        b = (1.0, 1.0)
        poles = Fields.poles
        numerator = Fields.numerator

    class Constructor(Attributes):
        def __init__(self, a, b=(1, 1)):
            self.a, self.b = a, b

    class Broken(Attributes):
        def numerator(self, x):
            return 1 / 0

    class NotFinite(Attributes):
        def numerator(self, x):
            return x * float("nan")

    class Signalled(Attributes):
        def numerator(self, x):
            os.kill(os.getpid(), int(self.a))
            return x

    class Quits(Attributes):
        def numerator(self, x):
            raise SystemExit(0)

    class NoPoles(gl.Integrand):
        pass

    instance = Fields()

    def function(a=1.0, b=(1.0, 1.0)):
        return Fields(a, b)
"""


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text(textwrap.dedent(MINE))
    (tmp_path / "typo.py").write_text("def f(:\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path[:])


@pytest.fixture
def run_json(capsys):
    def run(line, status=0):
        assert main([*line.split(), "--json"]) == status
        return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)

    return run


def test_the_program_itself():
    done = subprocess.run([sys.executable, "-m", "pygloop", "s3", "--json"], capture_output=True, check=True)
    printed = json.loads(done.stdout)
    assert set(printed) >= KEYS
    assert printed["value"] == pytest.approx(S3_VALUE, abs=2e-7)
    assert (printed["exact"], printed["converged"], done.stderr) == (None, True, b"")


def test_text_survives_an_ascii_terminal():
    command = [sys.executable, "-m", "pygloop", "test1"]
    done = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert (done.returncode, done.stderr) == (0, b"")
    assert b"quadrature" in done.stdout


@pytest.mark.parametrize("words", ["--tau -0.25", "--tau -25e-2", "--tau=-.25", "--set tau=-2.5d-1"])
def test_negative_values(run_json, words):
    printed = run_json(f"test1 {words}")
    assert printed["parameters"] == {"tau": -0.25}
    assert printed["value"] == pytest.approx(printed["exact"], rel=1e-5)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("4+1", 5),
        ("9-2", 7),
        ("172.5^2", 29756.25),
        ("172.5**2", 29756.25),
        ("1/3", 1 / 3),
        ("-(1/4)", -0.25),
    ],
)
def test_arithmetic_in_a_parameter(run_json, text, value):
    assert run_json(f"run mine.py:Fields --a {text} --b (1+1),({text})")["parameters"] == {
        "a": value,
        "b": [2, value],
    }


@pytest.mark.filterwarnings("ignore:.*unreliable error")
def test_arithmetic_in_an_option(run_json):
    printed = run_json("test1 --seed 4+1 --eps 10^-9 --points 2^13 --iterations 9-7")
    assert (printed["seed"], printed["eps"], printed["points"]) == (5, 1e-9, 2**14)


def test_of_two_values_the_last_counts_with_a_warning(capsys):
    assert main(["run", "mine.py:Fields", "--a", "1", "--set", "A=2", "--set", "b[1]=7", "--json"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["parameters"] == {"a": 2, "b": [1, 7]}
    assert "a is given twice, as 1 and as 2" in err


@pytest.mark.filterwarnings("ignore:.*unreliable error")  # so few points may well give one
def test_options_reach_the_run(run_json):
    printed = run_json("s3 --tau 7 --mu 1,2,3,4,5,6,7,8 --points 1e3 --iterations 3 --eps 1e-8 --seed 5")
    integral = gl.integrals.S3(7, (1, 2, 3, 4, 5, 6, 7, 8))
    result = gl.integrate(integral, gl.Multichannel(points=1000, iterations=3, seed=5), eps=1e-8)
    assert (complex(*printed["value"]), printed["method"]) == (result.value, "multichannel")


def test_gloop_input_runs_the_papers_method(run_json, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO("7.d0,2*1,2,3,4,5,6,8\n1000\n"))
    printed = run_json("s3 --input - --seed 1")
    assert printed["value"] == run_json("s3 --tau 7 --mu 1,1,2,3,4,5,6,8 --points 1000 --seed 1")["value"]
    assert printed["method"] == "multichannel"


@pytest.mark.parametrize("option", ["--mu 1,1,9,3,4,5,6,8", "--set mu[2]=9"])
def test_an_option_overrides_gloops_input(run_json, monkeypatch, option):
    monkeypatch.setattr(sys, "stdin", io.StringIO("7.d0,2*1,2,3,4,5,6,8\n1000\n"))
    printed = run_json(f"s3 --input - --seed 1 {option}")
    assert printed["parameters"] == {"tau": 7, "mu": [1, 1, 9, 3, 4, 5, 6, 8]}


@pytest.mark.parametrize("name", ["Fields", "Attributes", "Constructor", "instance", "function"])
def test_a_users_integrand(run_json, name):
    printed = run_json(f"run mine.py:{name} --set a=3 --b 2,-1.5")
    assert printed["value"] == pytest.approx([2, 0])
    assert printed["parameters"] == {"a": 3, "b": [2, -1.5]}


def test_a_diagram(run_json, capsys):
    printed = run_json(f"diagram {KITE} --set s=-3")
    expected = gl.integrate(gl.read_diagram(KITE, s=-3)).value
    assert complex(*printed["value"]) == expected
    assert main(["diagram", "--explain", KITE]) == 0
    assert capsys.readouterr().out.strip() == gl.read_diagram(KITE).explain().strip()


def test_a_missed_tolerance_still_prints_the_result(capsys):
    assert main(["test2", "--method", "qmc", "--rtol", "1e-12", "--max-evaluations", "1e4", "--json"]) == 3
    printed = capsys.readouterr()
    assert json.loads(printed.out)["converged"] is False
    assert printed.err.startswith("pygloop: warning: ")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_prints_its_estimate(run_json, number):
    printed = run_json(f"run mine.py:Signalled --a {number:d} --threads 1", status=128 + number)
    assert printed["converged"] is False


def test_a_plot():
    pytest.importorskip("matplotlib")
    assert main(["test1", "--plot", "run.png"]) == 0
    assert Path("run.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("tset1", "did you mean 'test1'?"),
        ("s3 --mu 1,2", "give exactly 8"),
        ("s3 --mu -1,1,2,3,4,5,6,7", "mu[0] = -1 is negative"),
        ("s3 --mu 1,x", "'x' is not a number"),
        ("s3 --tau nan", "tau = nan"),
        ("s3 --tau 1,5", "tau = '1,5' is not a number"),
        ("s3 --tau 1j", "not a real number"),
        ("s3 --tau", "expected one argument"),
        ("s3 --set tua=1", "did you mean 'tau'?"),
        ("s3 --set tau", "NAME=VALUE"),
        ("s3 --points 0", "points = 0"),
        ("s3 --points 2.5", "--points"),
        ("s3 --points 1e30 --method qmc", "points = 1e+30"),
        ("s3 --threads 1e30", "threads = 1e+30"),
        ("s3 --rtol 1/0", "divides by zero"),
        ("s3 --check", "--check"),
        ("run mine.py:Quits", "SystemExit: 0"),
        ("s3 --points inf", "--points"),
        ("s3 --rtol -1e-3", "rtol = -0.001"),
        ("s3 --method vegas", "--method"),
        ("s3 --rtl 1", "--rtl"),
        ("s3 --input absent.in", "absent.in: no such file"),
        ("s3 --explain", "is for diagrams"),
        ("diagram", "FILE.toml"),
        ("diagram absent.toml", "absent.toml: no such file"),
        ("run absent.py:Mine", "absent.py: no such file"),
        ("run typo.py:Mine", "typo.py, line 1: SyntaxError"),
        ("run mine.py", "with one of Fields, Attributes"),
        ("run mine.py:Absent", "defines no Absent"),
        ("run mine.py:gl", "is not an Integrand"),
        ("run mine.py:Constructor", "'a'"),
        ("run mine.py:NoPoles", "poles = None"),
        ("run mine.py:NotFinite", "returned nan at"),
        ("run mine.py:Broken", "mine.py, line 28: ZeroDivisionError"),
        ("compare c0 1 2", "takes 6 arguments"),
    ],
)
def test_bad_input(capsys, line, message):
    assert main(line.split()) == 2
    printed = capsys.readouterr()
    assert printed.out == ""
    assert printed.err.splitlines()[-1].startswith("pygloop: error: ")
    assert message in printed.err


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("--version", gl.__version__),
        ("--help", "d1dloop"),
        ("c1loop --help", "--lambda0"),
        ("run --help", "FILE.py:Class"),
        ("run mine.py:Fields -h", "--b X"),
        ("compare --help", "--backends"),
        ("list", "--mu 1,1,2,3,4,5,6,7"),
        ("backends", "qcdloop"),
    ],
)
def test_information(capsys, line, expected):
    assert main(line.split()) == 0
    assert expected in capsys.readouterr().out


def test_information_as_json(run_json):
    assert run_json("list")["s3"]["parameters"]["tau"] == 10
    assert run_json("backends")["native"]["available"] is True
