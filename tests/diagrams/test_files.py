"""Diagrams from TOML files."""

import contextlib
import pickle
import random
import re

import pytest
from diagram_cases import EXAMPLES, ROOT, TABLE, from_table, kite

import pygloop as gl

HIGGS_PAIRS = "gg to HH, planar, massless rung"  # which the table of two loops has
KITE = (ROOT / "examples" / "kite.toml").read_text(encoding="utf-8")


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **overrides):
        (tmp_path / "mine.toml").write_bytes(text.encode(encoding))
        return gl.read_diagram(tmp_path / "mine.toml", **overrides)

    return read


def test_the_examples_are_the_diagrams_of_the_table():
    diagrams = {diagram.name: diagram for diagram in map(gl.read_diagram, EXAMPLES)}
    assert set(diagrams) - set(TABLE) == {"triangle", "box", "pentagon", "kite", HIGGS_PAIRS}
    for name in set(diagrams) & set(TABLE):
        assert diagrams[name].cuts == from_table(name).cuts


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_as_windows_saves_it(read, encoding):
    assert read(KITE.replace("\n", "\r\n"), encoding).cuts == kite(1, 2, 3, 4, 5, s=10).cuts


def test_overrides(read):
    assert read(KITE, s=-2, v=7).cuts == kite(1, 2, 3, 4, 7, s=-2).cuts
    with pytest.raises(gl.InputError, match="unknown parameter 'S': did you mean 's'"):
        read(KITE, S=3)


def test_an_invariant_follows_the_mass_that_it_names():
    file = pickle.loads(pickle.dumps(gl.DiagramFile.read(ROOT / "examples" / "box.toml")))
    assert file.parameters == {
        "s": 10, "t": -3, "p1sq": 0, "p2sq": 0, "p3sq": 1, "p4sq": 1, "msq": 1, "heavysq": 2
    }  # fmt: skip
    momenta = [momentum for _, momentum in file(msq=1.5, p4sq=0.5).legs]
    assert momenta == list(gl.four_point_momenta(10, -3, 0, 0, 1.5, 0.5))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("lines =", "line =", "unknown key 'line': did you mean 'lines'"),
        ("[invariants]", "[Invariant]", "did you mean 'invariants'"),
        ("[squared_masses]", "[masses]", "did you mean 'squared_masses'"),
        ("s = 10.0", "s = 10.0\nt = -3", "unknown invariant of 2 legs 't'"),
        ("s = 10.0", "", "invariant s is missing"),
        ("s = 10.0", "s = 10,5", "not valid TOML.*line 13"),
        ("s = 10.0", "s\N{NO-BREAK SPACE}= 10.0", "line 13.*unusual space"),
        (KITE, "# nothing yet", "it is empty"),
        ("s = 10.0", "s = nan", "not a finite number"),
        ("s = 10.0", "s = 1" + "0" * 400, "larger units"),
        ("s = 10.0", "s = true", "not a real number"),
        ("s = 10.0", "s = 10.0\ncut = 1", r"cut stands under \[invariants\]"),
        ('"x"]', '"xx"]', "did you mean 'x'"),
        ('"x"]', "1.0]", "squared_masses.x is not used"),
        ("v = 5.0", "v = -5.0", "negative"),
        ("v = 5.0", "v = 5.0\ns = 1", "name of another parameter"),
        ("v = 5.0", "v = 5.0\n[momenta]", "given twice"),
        ("legs = [1, 4]", "", "legs are missing"),
        ("legs = [1, 4]", "legs = [1, 1, 1, 4, 4, 4]", "up to five legs"),
        ("legs = [1, 4]", "legs = " + "[" * 5000, "not valid TOML"),
        ("legs = [1, 4]", "a." * 5000 + "a = 1", "nested too deeply"),
        ("lines = [", "lines = [" + "[1, 2, 1], " * 60, "more than 64"),
        ("s = 10.0", "s = 10.0" + " " * 2**20, "limit of 1 MB"),
    ],
    ids=lambda text: text[:20],
)
def test_mistakes_are_named(read, old, new, message):
    with pytest.raises(gl.InputError, match=f"mine.toml.*{message}"):
        read(KITE.replace(old, new))


def test_any_damage_gives_a_diagram_or_a_refusal(read):
    rng = random.Random(1)
    values = ["0", "1", "2", "-1", "1e-300", "1e59", "inf", '"x"', '""', "[]", "[1, 2]", "{}", "2024-01-01"]
    texts = [re.sub(r"#.*", "", path.read_text(encoding="utf-8")) for path in EXAMPLES]
    made = 0
    for _ in range(400):
        words = re.findall(r'"[^"]*"|[\w.-]+|\S|\n', rng.choice(texts))
        for _ in range(rng.choice([1, 1, 2])):
            places = [i for i, word in enumerate(words) if word not in "[],=\n" or rng.random() < 0.1]
            words[rng.choice(places)] = rng.choice([*values, rng.choice(words), ""])
        with contextlib.suppress(gl.InputError):
            made += bool(read("".join(words)).explain())
    assert 10 < made < 390
