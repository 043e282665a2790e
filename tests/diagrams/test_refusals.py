"""Each diagram that has no value here is refused, for the right reason."""

import itertools
import math

import numpy as np
import pytest
from diagram_cases import TOPOLOGIES, arguments, disguised, kite, lorentz, make
from scipy.optimize import linprog

import pygloop as gl
from pygloop.graphs.divergences import check_infrared, symanzik_exponents
from pygloop.graphs.lines import DiagramArguments

P, MINUS_P = gl.two_point_momenta(10)
KITE, LEGS = arguments("kite", 1, (P, MINUS_P))


def unit_masses(*ends):
    return [(*pair, 1.0) for pair in ends]


@pytest.mark.parametrize(
    ("lines", "legs", "message"),
    [
        ([*KITE, (2, 2, 1.0)], LEGS, r"ultraviolet divergent, in the sub-graph of the lines \(2, 2\)"),
        ([*KITE, (1, 4, 1.0)], LEGS, "ultraviolet"),
        (KITE + unit_masses((5, 6), (6, 7), (7, 5)), LEGS, "disconnected.*5, 6, 7"),
        ([*KITE, (4, 5, 1.0)], {1: P, 5: MINUS_P}, r"one-particle reducible.*\(4, 5\)"),
        (unit_masses((1, 4)), LEGS, "no loop"),
        (unit_masses(*itertools.product((1, 2, 3), (4, 5, 6))), LEGS, "no usable cut: cutting two lines"),
        ([(i, (i + 1) % 65, 1.0) for i in range(65)], LEGS, "more than 64"),
        (itertools.repeat((1, 2, 1.0)), LEGS, "more than 64"),
        (*arguments("ladder vertex", 1, gl.three_point_momenta(-3)), "no timelike cut.*P² = -3"),
        (*arguments("triangle", 1, gl.three_point_momenta(4.5, 4.5, -2.25)), "where it is infinite"),
        (KITE, {1: P, 4: P}, "do not add up"),
        (KITE, {1: P, 4: (-3.1623, 0, 0, 0)}, "do not add up"),
        (KITE, {1: P, 7: MINUS_P}, "vertex 7, which no line touches"),
        (KITE, {1: P[:3], 4: MINUS_P[:3]}, "has 3 entries"),
        (KITE, {1: (math.nan, 0, 0, 0), 4: MINUS_P}, "not a finite number"),
        ([*KITE[1:], (1, 2, -1.0)], LEGS, "negative"),
        ([*KITE[1:], (1, 2, 1 + 1j)], LEGS, "positive imaginary part"),
        ([*KITE[1:], (1, 2, 1.0, 0)], LEGS, "power of lines.4. = 0"),
        (KITE, [1, 4], "names only vertices"),
        ([*KITE[1:], (1, 2)], LEGS, "has 2 entries"),
        ([], {}, "empty"),
    ],
)
def test_refusal(lines, legs, message):
    with pytest.raises(gl.InputError, match=message):
        gl.Diagram(lines, legs)


@pytest.mark.parametrize(
    ("lines", "legs"),
    [(None, LEGS), (KITE, 10), ([(1, None, 1.0)], LEGS), ([(1, 2, None)], LEGS), (KITE, {1: 3.0, 4: -3.0})],
)
def test_wrong_types(lines, legs):
    with pytest.raises(TypeError, match=r"lines|legs|momentum"):
        gl.Diagram(lines, legs)


DIVERGENT = [
    ("triangle", 0, gl.three_point_momenta(10), "collinear"),
    ("triangle", (1, 0, 0), gl.three_point_momenta(10, 0, 2), "collinear"),
    ("triangle", (math.pi, math.e, 0), gl.three_point_momenta(17, math.e, math.pi), "soft"),
    ("box", (1, 0, 1, 0), gl.four_point_momenta(10, -3, 1, 1, 1, 1), "soft"),
    ("box", 0, gl.four_point_momenta(10, -3, 0, 1, 1, 1), "collinear"),
    ("box", (1, 0, 1, 0), gl.four_point_momenta(10, 0, 2, 2, 2, 2), "zero momentum"),
    ("planar vertex", (1, 1, 1, 1, 1, 0), gl.three_point_momenta(10, 1, 1), "soft"),
    ("non-planar vertex", 0, gl.three_point_momenta(10), "collinear"),
    ("planar double box", 0, gl.four_point_momenta(10, -3), "collinear"),
    ("kite", (0, 1, 0, 1, 1), gl.two_point_momenta(0), "zero momentum"),
    ("kite", (0, 0, 0, 0, 5), gl.two_point_momenta(0), "zero momentum"),
    ("kite", (0, 1, 0, 1, 1), [(1, 0, 0, 1), (-1, 0, 0, -1)], "zero momentum"),
    ("kite", (1, 1, 1, 1, 0), gl.two_point_momenta(4), "threshold P² = 4"),
    ("kite", (2, 2, 3, 3, 0), gl.two_point_momenta((2**0.5 + 3**0.5) ** 2), "threshold"),
    ("planar vertex", (1, 1, 0, 1, 1, 1), gl.three_point_momenta(4), "threshold"),
    ("box", (1, 1, 1, 3), gl.four_point_momenta(0, 9, 4, 4, 0, 0), "threshold"),
]


@pytest.mark.parametrize(("topology", "masses", "momenta", "kind"), DIVERGENT)
@pytest.mark.parametrize("rapidity", [0, 7])
def test_infrared_divergences_are_named_in_any_frame(topology, masses, momenta, kind, rapidity):
    matrix = lorentz(np.random.default_rng(1), rapidity)
    with pytest.raises(gl.InputError, match=kind if kind == "threshold" else f"infrared divergent.*{kind}"):
        make(topology, masses, [matrix @ p for p in momenta]).with_cut(0)


@pytest.mark.parametrize(
    ("topology", "masses", "momenta"),
    [
        ("triangle", 0, gl.three_point_momenta(10, 1e-9, 1e-9)),
        ("triangle", (1, 1, 0), gl.three_point_momenta(10, 1, 0)),
        ("kite", 0, gl.two_point_momenta(1)),
        ("kite", (0, 1, 1, 0, 0), gl.two_point_momenta(0)),
        ("kite", (0, 0, 1, 1, 1), gl.two_point_momenta(1)),
        ("kite", 1, gl.two_point_momenta(4)),
        ("kite", (0, 1, 0, 1, 1), gl.two_point_momenta(4)),
        ("kite", (1, 4, 4, 1, 0), gl.two_point_momenta(9)),
        ("kite", (1, 1, 1, 1, 0), gl.two_point_momenta(4.000001)),
        ("planar double box", 0, gl.four_point_momenta(10, -3, 1, 1, 1, 1)),
        ("planar double box", (1, 1, 1, 0, 1, 1, 1), gl.four_point_momenta(10, -3)),
        ("ladder vertex", 0, gl.three_point_momenta(10, 1, 2)),
    ],
)
def test_finite_neighbours_are_accepted(topology, masses, momenta):
    assert make(topology, masses, momenta).cuts


def test_three_weights_find_what_a_search_of_all_directions_finds():
    """The check is by linear programming on the Newton polytopes of the Feynman-parameter integral."""
    rng = np.random.default_rng(5)
    momenta = {
        2: [gl.two_point_momenta(s) for s in (0, 1, 2)],
        3: [gl.three_point_momenta(*x) for x in [(5, 0, 0), (5, 1, 0), (5, 1, 1), (0, 1, 1), (1, 0, 0)]],
        4: [gl.four_point_momenta(9, t, *[m] * 4) for t in (0, -1) for m in (0, 1, 2)],
    }
    verdicts = []
    for topology, (ends, entries) in TOPOLOGIES.items():
        for legs in momenta.get(len(entries), [])[: 2 if len(ends) > 6 else None]:
            lines, legs = arguments(topology, rng.choice([0, 1], len(ends)), legs)
            integral = DiagramArguments(lines, legs, None, 1, 4).integral(17)
            graph, invariants = integral.graph, integral.invariants
            try:
                check_infrared(graph, invariants)
                verdicts.append(True)
            except gl.InputError:
                verdicts.append(False)
            assert verdicts[-1] == converges(*symanzik_exponents(graph, invariants)), (lines, legs)
    assert 5 < sum(verdicts) < len(verdicts) - 5


def converges(u, f):
    """Whether ∫ ∏ dx δ(1 − Σx) Uⁿ⁻² / Fⁿ does, with n = N − 2L: the denominator must enclose the rest."""
    lines = u.shape[1]
    n = lines - 2 * u[0].sum()
    if n == 1:
        return is_inside(np.ones(lines), (u[:, None] + f).reshape(-1, lines))
    return all(is_inside(1 + monomial, n * f) for monomial in np.unique((n - 2) * u, axis=0))


def is_inside(point, corners):
    """Whether `point` is a mean of all the corners with weights > 0, and they fill their hyperplane."""
    offsets = np.unique(corners, axis=0) - point
    if len(offsets) == 0 or np.linalg.matrix_rank(offsets) < len(point) - 1:
        return False
    return linprog(np.zeros(len(offsets)), A_eq=offsets.T, b_eq=0 * point, bounds=(1, None)).success


def test_a_frame_that_has_lost_the_invariants_warns_and_then_is_refused():
    rng = np.random.default_rng(2)
    with pytest.warns(gl.PygloopWarning, match="less boosted frame"):
        disguised(kite(1, 2, 3, 4, 5, s=10), rng, rapidity=12)
    with pytest.raises(gl.InputError, match="less boosted frame"):
        disguised(kite(1, 2, 3, 4, 5, s=10), rng, rapidity=19)


def test_a_soft_line_between_two_at_rest_is_refused():
    lines = [(1, 2, 1.0), (1, 3, 1.0), (2, 4, 0.0), (4, 5, 2.0), (4, 5, 3.0), (5, 3, 0.0)]
    with pytest.raises(gl.InputError, match=r"exactly on the threshold P² = 4"):
        gl.Diagram(lines, [1, 2, 3], invariants={"s": 4, "p1sq": 1, "p2sq": 1})
    assert gl.integrate(gl.Diagram(lines, [1, 2, 3], invariants={"s": 4.1, "p1sq": 1, "p2sq": 1})).converged
