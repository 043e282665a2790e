import random
from collections import namedtuple

import pytest
from run_support import Line

import pygloop as gl
from pygloop.runs.scans.parameter_file import read_parameter_file
from pygloop.runs.scans.parametrised import Parametrised

Row = namedtuple("Row", "values labels fault")
TWO_ROWS = [{"tau": 1.5, "c[1]": -2.0}, {"tau": 1234.5, "c[1]": 0.003}]


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", integral=Line):
        (tmp_path / "in.csv").write_bytes(text.encode(encoding))
        rows = read_parameter_file(tmp_path / "in.csv", Parametrised.of(integral))
        return [Row(rows.values(i), rows.labels_of(i), rows.faults.get(i)) for i in range(rows.count)]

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
        ("tau scan\n# 2026\ntau\n3\n", [3]),
        ("tau\n172.5^2\n172.5**2\n1/3\n4+1\n9-2\n10²\n", [172.5**2, 172.5**2, 1 / 3, 5, 7, 100]),
        ("tau;c1\n172,5^2;0,5\n1,125e1*2;1\n", [172.5**2, 22.5]),
        ("tau\n80.4^2 - 80.4*2.1i\n(1-0.5j)\n'-1-2j\n", [6464.16 - 168.84j, 1 - 0.5j, -1 - 2j]),
        ("label,tau\nb,4\n# comment, 2024\n", [4]),
        ('label,tau\n# say "b\n"#1",4\n"# so, 5",\n', [4]),
        ("tau,c1\n# c1, in GeV\n1,2\n#3,4\nTAU,c[1]\n5,6\n", [1, 5]),
        ("label,tau\nc,4\n", [4]),
    ],
)
def test_decimal_marks(read, text, values):
    assert [row.values["tau"] for row in read(text)] == values


def test_a_code_page_is_read_with_a_warning(read):
    with pytest.warns(gl.PygloopWarning, match="which is a guess"):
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
    rows = read("tau,c1,who\n1,2,a\n#DIV/0!,2,b\n3,,c\n1/0,1\n5%,1\n")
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
        ("tau\n3\n5\n7\ntau,c1\n9,1", "line 5 looks like a second header"),
        ("tau,c1\n12,3\n\nc1,tau\n2,25", "line 4 looks like a second header"),
        ("# tau c1\n12 3\n# c1 tau\n2 25", "line 3 looks like a second header"),
        ("tua\n3\n5\ntau\n9", "line 2 holds only numbers"),
        ("c1,5\ntau\n9", r"line 1 gives c\[1\] a value"),
        ("label,tau\na,1\nb,2\nTotal,3\n", "line 4: 'Total' seems to sum up"),
        ("label,tau\n#1,4\n", "a comment or a row"),
        ("tau,mass\n12,3 GeV\n12,4 GeV", "'mass' is not a parameter"),
        ("tau,mass\n1,none\n2,none\n3,1/3", "'mass' is not a parameter"),
        ("c1,taus\n1,big\n", "did you mean 'tau'"),
        ("tau;c1\n1.234^2;0,5\n", "may mean 1.234 or 1234"),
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


@pytest.mark.parametrize("cell", ["2024-01-02", "1/2/24", "01/05", "(3.5)", "0.123456-100", "3 GeV", "pi"])
def test_what_only_looks_like_arithmetic_fails_its_row(read, cell):
    assert [row.fault is None for row in read(f"tau\n1\n{cell}\n")] == [True, False]


def test_a_parameter_that_is_a_word_may_be_another_ones_name(read):
    rows = read("channel\ns\nt\n", integral=lambda channel="s", s=1.0, t=1.0: Line())
    assert [row.values for row in rows] == [{"channel": "s"}, {"channel": "t"}]


def test_whole_numbers_stay_whole_where_the_default_is(read):
    (row,) = read("n;powers\n2^3;1 2\n", integral=lambda n=1, powers=(1, 1.0): Line())
    assert repr(row.values) == "{'n': 8, 'powers': (1, 2.0)}"


def test_a_table_is_held_to_the_limit_on_points(read, monkeypatch):
    monkeypatch.setattr("pygloop.runs.scans.rows.MAX_POINTS", 3)
    with pytest.raises(gl.InputError, match="limit of 3 points"):
        read("tau\n1\n2\n3\n4\n")


@pytest.mark.filterwarnings("ignore:.*which is a guess")
def test_any_text_gives_rows_or_a_refusal(read):
    rng = random.Random(2)
    words = [
        *"\n\n\n,,;;\t\" '#.-|e0159()[]τ²٣^/*i",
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
    for _ in range(700):
        text = rng.choice(["", "tau\n", "tau;c\n", "tau,c1\n"]) + "".join(
            rng.choices(words, k=rng.randrange(14))
        )
        try:
            outcomes |= {"read" if row.fault is None else "fault" for row in read(text)}
        except gl.InputError:
            outcomes.add("refused")
    assert outcomes == {"read", "fault", "refused"}
