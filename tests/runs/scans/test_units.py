"""A unit or a scale in a table is never dropped where that would change a value."""

import pytest

import pygloop as gl


def bubble(s=1e5, m=172.5, x=2e4):
    propagators, values = ["k^2-m^2", "(k+p)^2-x"], {"s": s, "m": m, "x": x}
    return gl.LoopIntegral(propagators, loop_momenta=["k"], products={"p^2": "s"}, parameters=values)


@pytest.fixture
def scanned(tmp_path):
    def scanned(text, integral=bubble):
        (tmp_path / "in.csv").write_text(text, encoding="utf-8")
        return gl.scan(integral, tmp_path / "in.csv")

    return scanned


@pytest.mark.parametrize(
    "text",
    [
        "s [GeV^2],m [GeV]\n5,2",
        "s (GeV²),m [GeV/c^2]\n5,2",
        "S [gev**2],m [-]\n5,2",
        "# s [GeV2],m (in GeV)\n5,2",
        "m s GeV^2\n2 5",
        "s,m\nGeV^2,[GeV]\n5,2",
    ],
)
def test_units_that_change_nothing(scanned, text):
    assert scanned(text).parameters == {"s": [5], "m": [2]}


@pytest.mark.parametrize(
    "text",
    [
        "s (log10)\n5",
        "s [1e3 GeV^2]\n5",
        "s [10³ GeV²]\n5",
        "s [%]\n5",
        "s [m^2]\n5",
        "s [TeV^2]\n5",
        "s [TeV^2],m [GeV],x [GeV^2]\n5,2,1",
        "s [GeV]\n5",
        "x [GeV]\n5",
        "m [GeV^2]\n5",
        "sqrt(s)\n5",
        "sqrt(s) [GeV],m\n5,2",
        "√s,m\n5,2",
        "log10(s),m\n5,2",
        "s/TeV^2,m\n5,2",
        "s (log) [GeV^2],m\n5,2",
        "s,m\nTeV^2,GeV\n5,2",
        "s,m\n1e3 GeV^2,\n5,2",
        "s in TeV^2\n5",
        "m s [TeV^2]\n2 5",
        "s (1000)\n5",
        "s,[TeV^2]\n5",
        "s,unit\n5,GeV^2\n6,TeV^2",
    ],
)
def test_units_that_would_need_converting(scanned, text):
    with pytest.raises(gl.InputError, match=r"in\.csv"):
        scanned(text)


def test_one_other_unit_for_all_parameters_is_taken_with_a_warning(scanned):
    with pytest.warns(gl.PygloopWarning, match="not converted"):
        assert scanned("s [MeV^2],m [MeV],x [MeV^2]\n5,2,1").parameters == {"s": [5], "m": [2], "x": [1]}


@pytest.mark.parametrize("heading", ["tau [GeV]", "mu[2] [GeV]"])
def test_the_papers_parameters_are_squares(scanned, heading):
    with pytest.raises(gl.InputError, match="squared"):
        scanned(f"{heading}\n5", gl.integrals.S3)


@pytest.mark.parametrize("name", ["real", "imag", "Real", "error_real", "route", "s"])
def test_a_scan_reads_its_own_csv_unchanged(scanned, name):
    keywords = {"loop_momenta": ["k"], "products": {"p^2": name}, "parameters": {name: 3}}
    integral = gl.LoopIntegral(["k^2-1", "(k+p)^2-1"], **keywords)
    first = scanned(f',label,-what,Method2,{name}\n0,-a,=b,c,1\n1,\'-a,"b;@c",d,2\n', integral)
    again = scanned(first.to_csv(), integral)
    assert [list(point.labels.values()) for point in first] == [
        ["0", "-a", "=b", "c"],
        ["1", "'-a", "b;@c", "d"],
    ]
    assert [(p.labels, p.parameters) for p in again] == [(p.labels, p.parameters) for p in first]


def test_mathematicas_numbers_and_lists(scanned):
    assert scanned("s\n1.5*^3\nSqrt[4]\n").parameters == {"s": [1500, 2]}
    assert scanned('powers\n"{1, 2}"\n', bubble()).parameters == {"powers": [(1, 2)]}


def test_a_set_is_refused_where_its_order_matters():
    for parameters in ({"s": {1, 2}, "x": [3, 4]}, {"s": [1, 2], "powers": {2, 1}}):
        with pytest.raises(gl.InputError, match="no order"):
            gl.scan(bubble(), **parameters)


@pytest.mark.filterwarnings("ignore::pygloop.ConvergenceWarning")
def test_a_date_stays_unreadable_in_the_json_of_a_scan(scanned, tmp_path):
    path = scanned("s\n5\n1/2/24\n", bubble()).save(tmp_path / "out.json")
    assert [point.reason for point in gl.scan(bubble(), path)] == [None, gl.Failure.UNREADABLE]


@pytest.mark.filterwarnings("ignore::pygloop.ConvergenceWarning")
def test_an_exponent_that_may_be_a_parameter_fails_its_row(scanned):
    scan = scanned("s\n4E1^2\n4E+01\n", lambda s=1.0, E1=2.0: bubble(s, E1))
    assert [point.reason for point in scan] == [gl.Failure.UNREADABLE, None]
