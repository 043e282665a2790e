import json
import random
import sys
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

import pygloop as gl
from pygloop.diagrams.pictures.drawing import Sketch
from pygloop.graphs.graph import Graph

TOPOLOGIES = Path(__file__).parents[1] / "data" / "topologies.json"
GRAPHS = {
    "figure of eight": ([(1, 1), (1, 1)], [1, 1]),
    "four lines": ([(1, 2)] * 4, [1, 2]),
    "bubble with a tadpole": ([(1, 2), (1, 2), (2, 2)], [1, 1]),
    "crossed box": ([(1, 2), (1, 3), (2, 4), (3, 5), (3, 6), (4, 5), (4, 6)], [1, 2, 5, 6]),
    "tetrahedron": (list(combinations(range(4), 2)), []),
    "in two pieces": ([(1, 2), (2, 3), (3, 1), ("left", "right"), ("left", "right")], [1, "left"]),
}


def flaws(ends, legs, seed):
    """What is wrong with the picture, as Matplotlib has laid it out."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    rng = random.Random(seed)
    lines = [
        (a, b, rng.choice([0, 1, 29756.25, 2.6e-7, 6464.16 - 168.84j]), rng.choice([1, 2])) for a, b in ends
    ]
    graph = Graph.of(tuple(lines))
    figure = Sketch("title", graph, [(vertex, 15625.0) for vertex in legs])._figure(in_pyplot=False)
    renderer, (axes,) = FigureCanvasAgg(figure).get_renderer(), figure.axes
    curves = [axes.transData.transform(line.get_xydata()) for line in axes.lines if len(line.get_xdata()) > 1]
    assert len(curves) == len(ends) + len(legs)
    boxes = [text.get_window_extent(renderer) for text in (*axes.texts, *figure.texts, *figure.legends)]
    found = ["labels overlap" for one, other in combinations(boxes, 2) if one.overlaps(other)]
    found += ["a label is cut off" for box in boxes if figure.bbox.count_contains(box.corners()) < 4]
    found += [
        "a line hides a label" for box in boxes[len(graph.names) :] for c in curves if box.count_contains(c)
    ]
    for one, other in combinations(curves, 2):
        near = np.linalg.norm(one[4:-4, None] - other, axis=2).min(axis=1) < 0.03 * figure.dpi
        found += ["two lines run together"] * (int(near.sum()) > 4)
    return found


@pytest.mark.parametrize("name", GRAPHS)
def test_nothing_is_hidden(name):
    pytest.importorskip("matplotlib")
    assert flaws(*GRAPHS[name], seed=1) == []


def test_nothing_is_hidden_in_a_sample_of_all_two_loop_graphs():
    pytest.importorskip("matplotlib")
    for seed, graph in enumerate(random.Random(1).sample(json.loads(TOPOLOGIES.read_text()), 10)):
        assert flaws(graph["lines"], graph["legs"], seed) == []


def triangle():
    lines = [(1, 2, 29756.25), (2, 3, 6464 - 169j), (3, 1, 0)]
    return gl.Diagram(lines, [2, 1, 3], invariants={"s": 15625, "p1sq": 7, "p2sq": -8})


def test_masses_and_legs_are_labelled_and_massless_lines_dashed(tmp_path):
    pytest.importorskip("matplotlib")
    (axes,) = triangle().draw(tmp_path / "a.png").axes
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    texts = {text.get_text() for text in axes.texts}
    assert texts >= {"29756.25", "6464\n−169i", "leg 1\np² = 15625", "leg 3\np² = −8"}
    assert [line.get_linestyle() for line in axes.lines[:3]] == ["-", "-", "--"]


def test_the_route_is_marked(tmp_path):
    pytest.importorskip("matplotlib")
    kite = gl.read_diagram(Path(__file__).parents[2] / "examples" / "kite.toml").with_cut(1)
    (axes,) = kite.draw(tmp_path / "a.svg").axes
    marked = [line.get_xydata().tolist() for line in axes.lines if line.get_alpha()]
    assert marked == [axes.lines[line].get_xydata().tolist() for line in kite.cuts[1].lines]


def test_a_notebook_shows_the_picture():
    pytest.importorskip("matplotlib")
    assert "data:image/svg+xml" in triangle()._repr_html_()


def test_a_notebook_without_matplotlib_shows_the_lines(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "<td>29756.25</td>" in triangle()._repr_html_()
    with pytest.raises(ImportError, match=r"pygloop\[plot\]"):
        triangle().draw()
