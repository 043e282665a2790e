import random

import pytest
from run_support import Line

import pygloop as gl
from pygloop.scans.family import Family
from pygloop.scans.parameter_file import read_parameter_file

TWO_ROWS = [{"tau": 1.5, "c[1]": -2.0}, {"tau": 1234.5, "c[1]": 0.003}]


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "in.csv").write_bytes(text.encode(encoding))
        return read_parameter_file(tmp_path / "in.csv", Family.of(Line))

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "tau,c[1]\n1.5,-2\n1234.5,3e-3",
        "TAU;C1\r\n1,5;-2\r\n;\r\n\r\n1.234,5;3,00E-03\r\n",
        'Scan over tau, c1 and more\n"draft\n\nTau,c_1,,\n1.5,-2,,\n"1,234.5",0.003,,\n,,,\n',
        "Run;7\ntau;c1\n\nsep\nτ [GeV²];c(1)\n1,5;−2\n1\u00a0234,5;0,003\n",
        "sep=;\ntau;c1\n1.5;-2\n1234.5;0.003\n",
        "tau\tc1\r1,5\t-2\r1234,5\t,003\r",
        "# tau c1\n1.5d0   -2.\n# a remark, 1\n1234.5 3D-3\n",
        ',tau,c1\n0,"1,5",-2\n,tau,c1\n1,"1234,5","0,003"\n',
        ';tau ; c1\n; "1,5" ;\'-2\n;="1234,5";0,003\n',
    ],
)
def test_as_spreadsheets_save_it(read, text, encoding):
    assert [row.values for row in read(text, encoding)] == TWO_ROWS


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("tau\n1,5\n2,125\n", [1.5, 2.125]),
        ("tau\n1.125\n", [1.125]),
        ("tau;c1\n1,125;1\n", [1.125]),
        ("tau;c1\n1.125;1\n", [1.125]),
        ("tau;c1\n1,125;0.5\n1,5;1\n", [1.125, 1.5]),
        ("tau scan\n2026\ntau\n3\n", [3]),
    ],
)
def test_decimal_marks(read, text, values):
    assert [row.values["tau"] for row in read(text)] == values


def test_a_code_page_is_read_with_a_warning(read):
    with pytest.warns(gl.PygloopWarning, match="Windows-1252"):
        (row,) = read("Größe\ntau [GeV²];name\n1,5;Müller\n", "cp1252")
    assert (row.values, row.labels) == ({"tau": 1.5}, {"name": "Müller"})


def test_only_the_output_of_a_scan_has_columns_that_are_ignored(read):
    (row,) = read("TAU,REAL,IMAG,EPS,MESSAGE\n1,2,3,1e-9,late\n")
    assert (row.values, row.labels) == ({"tau": 1}, {})
    assert read("tau,message\n1,late\n")[0].labels == {"message": "late"}


def test_several_elements_in_one_cell(read):
    assert [row.values["c"] for row in read('c;tau\n"1,2";1\n(3, 4);1\n0,5 6;1\n')] == [
        (1, 2),
        (3, 4),
        (0.5, 6),
    ]


def test_a_bad_cell_fails_only_its_row_and_text_is_a_label(read):
    rows = read("tau,c1,who\n1,2,a\n#DIV/0!,2,b\n3,,c\n10²,1\n5%,1\n")
    assert [row.fault is None for row in rows] == [True, False, False, False, False]
    assert rows[2].fault == "line 4: c[1] = '' is not a number"
    assert rows[1].labels == {"who": "b"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no line is a header"),
        ("1,2\n3,4\n", "no line is a header"),
        ("tau\n\n", "no rows"),
        ("tua,c1\n1,2\n", "did you mean 'tau'"),
        ("tau,c2\n1,2\n", "'c2' is not a parameter"),
        ("tau;cc1\n1;'2,5\n", "'cc1' is not a parameter"),
        ("tau,eps\n1,1e-7\n", "eps is one for the whole scan"),
        ("tau,Method\n1,qmc\n", "Method is one for the whole scan"),
        ("tau,seconds\n1,2\n", "'seconds' is not a parameter"),
        ("tau,Tau\n1,2\n", "two columns"),
        ("tau,c1\n1,5,2\n", "line 2: 3 cells"),
        ('tau,who\n1,"a\n2,b\n', "line 2: a quotation mark"),
        ('tau,c1\n"1,234",1\n', "may mean 1.234 or 1234"),
        ("tau;c1\n1.234;0,5\n", "may mean 1.234 or 1234"),
        ("tau;c1\n1,234;0.5\n", "may mean 1.234 or 1234"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(gl.InputError, match=message):
        read(text)


def test_any_text_gives_rows_or_a_refusal(read):
    rng = random.Random(2)
    words = [
        *"\n\n\n,,;;\t\" '#.-|e0159()[]τ²٣",
        "tau",
        "c",
        "c1",
        "1,234",
        "1e999",
        "nan",
        "label",
        "9" * 400,
    ]
    outcomes = set()
    for _ in range(600):
        text = rng.choice(["", "tau\n", "tau;c\n", "tau,c1\n"]) + "".join(
            rng.choices(words, k=rng.randrange(14))
        )
        try:
            outcomes |= {"read" if row.fault is None else "fault" for row in read(text)}
        except gl.InputError:
            outcomes.add("refused")
    assert outcomes == {"read", "fault", "refused"}
