"""Files of propagators: one integral, the table of masters, and scans of them."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

import pygloop as gl
from pygloop.cli import main

TEXT = """\
propagators = ["k^2 - msq", ["k + p", "2*msq"]]
loop_momenta = ["k"]
powers = [[1, 0], [1, 1], [2, 1]]
mu2 = "msq"

[products]
"p*p" = "s"

[parameters]
s = 9
m = 1.5
msq = "m^2"
"""


def masters(s, msq=2.25):
    return [gl.a0(msq, mu2=msq), gl.b0(s, msq, 2 * msq, mu2=msq), gl.c0(0, s, s, msq, msq, 2 * msq)]


@pytest.fixture
def write(tmp_path):
    def written(text=TEXT):
        (path := tmp_path / "bubbles.toml").write_text(text, encoding="utf-8")
        return str(path)

    return written


def printed(capsys, *words):
    assert main([*words, "--threads", "1"]) == 0
    return capsys.readouterr().out


def test_one_integral_follows_its_parameters(write):
    integral = gl.read_diagram(write(), powers=[1, 1], m=2)
    assert (integral.name, integral.parameters["mu2"]) == ("bubbles", 4)
    assert gl.integrate(integral).value == pytest.approx(masters(9, 4)[1])
    with pytest.raises(gl.InputError, match="lists 3 masters: choose one"):
        gl.read_diagram(write())
    assert gl.read_diagram(write(TEXT.replace("powers", "# powers"))).powers == (1, 1)


def test_a_scan_has_every_master_at_every_point(write, tmp_path):
    assert list(gl.scan(write()).values) == pytest.approx(masters(9))
    with ThreadPoolExecutor(2) as executor:
        keywords = {"s": [1, 20], "executor": executor, "checkpoint": tmp_path / "saved"}
        first, resumed = gl.scan(write(), **keywords), gl.scan(write(), **keywords)
    assert list(first.values) == list(resumed.values) == pytest.approx(masters(1) + masters(20))
    assert first.parameters == {"s": [1] * 3 + [20] * 3, "powers": [(1, 0), (1, 1), (2, 1)] * 2}
    one = gl.scan(write(), s=[1, 20], powers=[2, 1])
    assert list(one.values) == list(first.values[2::3])


def test_a_scan_over_the_powers_of_an_integral(write):
    scan = gl.scan(gl.read_diagram(write(), powers=[1, 1]), powers=[[1, 0], [2, 1]], s=3)
    assert list(scan.values) == pytest.approx(masters(3)[::2])


def test_the_command(write, capsys):
    assert "(2, 1)" in printed(capsys, "diagram", write())
    table = json.loads(printed(capsys, "diagram", write(), "--s", "30", "--json"))
    assert [complex(*point["value"]) for point in table["points"]] == pytest.approx(masters(30))
    one = json.loads(printed(capsys, "diagram", write(), "--powers", "-1,1", "--json"))
    assert one["series"]["-1"]["value"][0] == pytest.approx(4.5 * (4.5 + 9 - 2.25))
    assert len(printed(capsys, "scan", write(), "--s", "1:2:4", "--out", "-").splitlines()) == 1 + 4 * 3


def test_a_master_that_is_refused_leaves_the_others(write):
    with pytest.warns(gl.ConvergenceWarning, match="1 of 3"):
        scan = gl.scan(write(TEXT.replace("2*msq", "msq")))
    assert list(scan.converged) == [True, True, False]
    assert "exactly on the threshold" in scan[2].failure


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("loop_momenta", "loop_momentum", "did you mean 'loop_momenta'"),
        ('loop_momenta = ["k"]', "", "loop_momenta is missing"),
        ("mu2", "lines = []\nmu2", "both lines and propagators"),
        ("[2, 1]]", "[2, 1, 1]]", r"powers\[2\] .* has 3 entries"),
        ('"p*p"', "p*p", "product in quotation marks"),
        ('= "s"', "= s", "name or a formula in quotation marks"),
        ("s = 9", "s = 9\nt = 1", "parameters.t is not used"),
        ("s = 9", "s = 9\nnumerator = 1", r"numerator stands under \[parameters\]"),
        ("s = 9", "s = 9\nmu2 = 1", r"mu2 stands under \[parameters\]"),
        ("s = 9", "", "unknown symbol 's'"),
    ],
)
def test_refusals(write, old, new, message):
    with pytest.raises(gl.InputError, match=f"bubbles.toml: .*{message}"):
        gl.DiagramFile.read(write(TEXT.replace(old, new)))
