import random
from contextlib import suppress
from fractions import Fraction

import pytest

import pygloop as gl
from pygloop.common.exact import exact

TEXT = """
lines = [[1, 2, "top"], [2, 3, "w"], [3, 1, "top/4 + 1/3", 2]]
legs = [1, 2, 3]
mu2 = "s/2"
[invariants]
s = "5*top"
p1sq = "-s/10"
[squared_masses]
top = "172.5^2"
w = "80.4**2 - 80.4*2.1i"
"""


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "a.toml").write_text(text, encoding="utf-8")
        return gl.DiagramFile.read(tmp_path / "a.toml")

    return read


def test_arithmetic_is_exact(read):
    top, w, file = 172.5**2, 6464.16 - 168.84j, read(TEXT)
    assert file.parameters == {
        "s": 5 * top,
        "p1sq": -top / 2,
        "p2sq": 0,
        "top": top,
        "w": w,
        "mu2": 2.5 * top,
    }
    assert file().planner.integral.graph.exact_masses == (top, exact(w), Fraction(top) / 4 + Fraction(1, 3))


def test_a_value_follows_the_parameters_that_it_uses(read):
    momenta = gl.three_point_momenta(s=20, p1sq=-2)
    lines = [(1, 2, 4), (2, 3, 1 - 0.5j), (3, 1, Fraction(4, 3), 2)]
    assert read(TEXT)(top=4, w=1 - 0.5j) == gl.Diagram(
        lines, zip((1, 2, 3), momenta, strict=True), mu2=10, name="a"
    )


def test_arithmetic_in_momenta_and_a_name_that_looks_like_arithmetic(read):
    file = read("""
        lines = [[1, 2, "m-top"], [1, 2, "m"]]
        momenta = {1 = ["sqrt(m)", 0, 0, 0], 2 = ["-sqrt(m)", 0, 0, "1-1"]}
        squared_masses = {m-top = 3, m = 4}
    """)
    assert file(m=9).legs == ((1, (3, 0, 0, 0)), (2, (-3, 0, 0, 0)))
    assert file().lines[0][2] == 3


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"172.5^2"', "172.5^2", "in quotation marks"),
        ('"172.5^2"', '"172.5 GeV"', "squared_masses.top = '172.5 GeV' cannot be read"),
        ('"172.5^2"', '"2*w"', "squared_masses.top uses 'w'"),
        ('top = "172.5^2"', 'top = "4E1"\nE1 = 3', "squared_masses.top uses 'E1'"),
        ('"5*top"', '"5*tpo"', "did you mean 'top'"),
        ('"5*top"', '"w"', "invariants.s = .* is not a real number"),
        ("- 80.4*2.1i", "+ 80.4*2.1i", "positive imaginary part"),
        ("-s/10", "s/0", "invariants.p1sq = 's/0' cannot be read: it divides by zero"),
    ],
)
def test_refusals(read, old, new, message):
    with pytest.raises(gl.InputError, match=message):
        read(TEXT.replace(old, new))


def test_a_mangled_file_gives_a_diagram_or_a_refusal(read):
    rng, made = random.Random(3), 0
    words = [*'"[]{},=^*/-i0.\n', "top", "s", "true", "[1, 2]", '"x"', "1e999", "nan", "1979-05-27", ""]
    for _ in range(400):
        place = rng.randrange(len(TEXT))
        with suppress(gl.InputError):
            read(TEXT[:place] + rng.choice(words) + TEXT[place + rng.randrange(4) :])()
            made += 1
    assert 10 < made < 200
