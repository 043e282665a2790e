import csv
import io
import json

import pytest
from run_support import Line, bits, line

import pygloop as gl


def test_files_hold_every_bit(tmp_path):
    scan = gl.scan(Line, tau=[0.1 + 0.2, 1 / 3], points=5000, seed=1)
    scan.save(tmp_path / "a.csv")
    scan.save(tmp_path / "a.json")
    rows = csv.DictReader(io.StringIO((tmp_path / "a.csv").read_text()))
    for point, row, data in zip(
        scan, rows, json.loads((tmp_path / "a.json").read_text())["points"], strict=True
    ):
        assert float(row["tau"]) == data["scanned"]["tau"] == point.parameters["tau"]
        assert complex(float(row["real"]), float(row["imag"])) == point.result.value
        assert complex(float(row["error_real"]), float(row["error_imag"])) == point.result.error
        assert gl.Result.from_dict(data) == point.result
    assert bits(gl.scan(Line, tmp_path / "a.csv", points=5000, seed=1)) == bits(scan)


def test_a_parameter_named_like_a_result_keeps_its_column(tmp_path):
    def make(eps=1.0):
        return Line(eps)

    gl.scan(make, {"eps": [2.0, 3.0]}).save(tmp_path / "a.csv")
    rows = list(csv.DictReader(io.StringIO((tmp_path / "a.csv").read_text())))
    assert [float(row["eps"]) for row in rows] == [2, 3]
    assert float(rows[0]["run_eps"]) == gl.Quadrature.default_eps
    assert gl.scan(make, tmp_path / "a.csv").values == pytest.approx(line([2, 3]), rel=1e-6)


def test_copied_text_never_becomes_a_formula(tmp_path):
    texts = ["=1+1", "+A1", "-A1", "@SUM(A1)", " =2", "a;=3", "plain"]
    with open(tmp_path / "in.csv", "w", newline="") as file:
        csv.writer(file).writerows(
            [["tau", "=head"], *([1, text] for text in texts), ["=B2", "x"], [-1, "y"]]
        )
    with pytest.warns(gl.ConvergenceWarning):
        rows = list(csv.reader(io.StringIO(gl.scan(Line, tmp_path / "in.csv").to_csv())))
    assert [row[0] for row in rows[:8]] == [
        "'=head",
        "'=1+1",
        "'+A1",
        "'-A1",
        "'@SUM(A1)",
        "'=2",
        "a;'=3",
        "plain",
    ]
    assert [row[1] for row in rows[8:]] == ["'=B2", "-1.0"]


@pytest.mark.parametrize("name", ["a.csv", "a.json"])
@pytest.mark.parametrize(
    ("integral", "fixed"),
    [(Line, {"c": (2.5, -1 / 3)}), (Line, {"c[1]": 1 - 0.1j}), (Line(c=(-2j, 3.125)), {})],
)
def test_the_output_as_input_gives_the_same_integrals(integral, fixed, name, tmp_path):
    scan = gl.scan(integral, {"tau": [1.125, 2], **fixed})
    scan.save(tmp_path / name)
    assert bits(gl.scan(Line, tmp_path / name)) == bits(scan) != bits(gl.scan(Line, tau=[1.125, 2]))
    assert bits(gl.scan(integral, tmp_path / name, **fixed)) == bits(scan)


@pytest.mark.parametrize("name", ["a.csv", "a.json"])
def test_an_argument_replaces_what_an_earlier_scan_held_fixed(name, tmp_path):
    gl.scan(Line, tau=[1, 2], c=(2, 3)).save(tmp_path / name)
    assert gl.scan(Line, tmp_path / name, c=(4, 5)).values == pytest.approx(line([1, 2], 4, 5))
    with pytest.raises(gl.InputError, match="both fixed and scanned"):
        gl.scan(Line, tmp_path / name, tau=3)


def test_a_label_is_shown_as_text(tmp_path):
    (tmp_path / "in.csv").write_text("label,tau\n<b>[red]{0}</b>,1\n007,2\n")
    scan = gl.scan(Line, tmp_path / "in.csv")
    assert "<b>[red]{0}</b>" in str(scan)
    assert "<td>&lt;b&gt;[red]{0}&lt;/b&gt;</td>" in scan._repr_html_()
    assert "<td>007</td>" in scan._repr_html_()


def test_a_label_that_begins_like_a_comment_keeps_its_row(tmp_path):
    (tmp_path / "in.csv").write_text('label,tau\n"# 1",1\nb,2\n')
    gl.scan(Line, tmp_path / "in.csv").save(tmp_path / "out.csv")
    assert gl.scan(Line, tmp_path / "out.csv").parameters == {"tau": [1, 2]}


@pytest.mark.parametrize("text", ["", "[]", '{"fixed": {}, "points": []}', '{"fixed": 1}', "[" * 10**5])
def test_other_json_is_refused(text, tmp_path):
    (tmp_path / "a.json").write_text(text)
    with pytest.raises(gl.InputError, match="not what a scan writes"):
        gl.scan(Line, tmp_path / "a.json")
