"""The choice of cut, and a diagram as an object."""

import json
import pickle

import numpy as np
import pytest
from diagram_cases import EXAMPLES, arguments, disguised, kite, make

import pygloop as gl
from pygloop.integration.problem import Problem


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
@pytest.mark.parametrize("rapidity", [0, 1, 5])
def test_names_order_and_frame_do_not_matter(path, rapidity):
    diagram = gl.read_diagram(path)
    other = disguised(diagram, np.random.default_rng(rapidity), rapidity)
    assert [cut.tau for cut in other.cuts] == pytest.approx([cut.tau for cut in diagram.cuts], rel=1e-9)
    assert other.cuts[0].integrand.mu == diagram.cuts[0].integrand.mu
    glued = [one.cuts[0].integrand for one in (diagram, other)]
    axes, scale = glued[0].poles, glued[0].scale
    points = np.random.default_rng(0).uniform(0.05, 0.95, (len(axes), 20))
    sigma = [
        np.interp(u, [0, 1], [max(axis.lower, -scale), min(axis.upper, scale)])
        for u, axis in zip(points, axes, strict=True)
    ]
    values = [Problem(one, 1e-6, "native").evaluate(np.array(sigma)).values for one in glued]
    assert np.abs(values[0]).max() > 0
    assert values[1] == pytest.approx(values[0], rel=1e-6)


def test_light_like_legs_are_exactly_so_in_a_boosted_frame():
    diagram = make("planar double box", 1, gl.four_point_momenta(10, -3))
    glued = disguised(diagram, np.random.default_rng(3), rapidity=8).cuts[0].integrand
    assert glued.left.squares == glued.right.squares == (0, 0)


def test_legs_on_one_vertex_add_up():
    p1, p2, p3, p4 = gl.four_point_momenta(10, -3)
    lines, _ = arguments("kite", (1, 2, 3, 4, 5), (p1, p2))
    expected = kite(1, 2, 3, 4, 5, s=10).cuts
    assert gl.Diagram(lines, [(1, p1), (4, p3), (1, p2), (4, p4)]).cuts == expected
    assert gl.Diagram(lines, {1: [p1, p2], "4": np.array([p3, p4])}).cuts == expected


def test_the_cuts_are_listed_and_can_be_chosen():
    diagram = kite(1, 2, 3, 4, 5, s=10)
    assert sorted(sorted(cut.lines) for cut in diagram.cuts) == [[0, 2], [1, 3]]
    assert diagram.with_cut(1).named_route.cut is diagram.cuts[1]
    assert diagram.with_cut(1) != diagram
    with pytest.raises(gl.InputError, match="cut = 2"):
        diagram.with_cut(2)


def test_explain_names_the_cut_the_blobs_and_the_dimension():
    text = make("planar vertex", range(1, 7), gl.three_point_momenta(10)).explain()
    for part in ("2 loops", "(2, 4)", "(3, 5)", "P² = 10", "triangle × tree", "dimension", "cut=1"):
        assert part in text


def test_pickles_and_parameters_make_it_again():
    diagram = kite(1, 2, 3, 4, 5, s=10).with_cut(1)
    assert pickle.loads(pickle.dumps(diagram)).cuts == diagram.cuts
    assert gl.Diagram(**json.loads(json.dumps(diagram.parameters))) == diagram


def test_the_thresholds_of_the_kite():
    found = {cut.lines: cut[:2] for cut in kite(1, 4, 9, 16, 25, s=10).thresholds()}
    assert found == {(0, 2): (10, 16), (1, 3): (10, 36), (0, 3, 4): (10, 100), (1, 2, 4): (10, 100)}
