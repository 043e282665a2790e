"""The tensor coefficients, against their Feynman-parameter integrals, closed forms and identities."""

import itertools
import math

import mpmath
import numpy as np
import pytest
from feynman_oracle import Contour, matrix, names

import pygloop as gl

ME, MW, MT = 0.000510999**2, 80.377**2, 172.5**2
DERIVATIVES = ["DB0", "DB1", "DB00", "DB11"]


def series(name, *arguments, mu2=1.0):
    """The double pole, the single pole and the finite part."""
    return np.array(gl.pave(name, *arguments, mu2=mu2, poles=True))[::-1]


def assert_all_coefficients(invariants, masses, nodes=16, deformation=0.0):
    letter = "ABCD"[len(masses) - 1]
    contour = Contour(masses, matrix(len(masses), invariants), nodes, deformation)
    chosen = names(letter)[:: 4 if letter == "D" else 1] + DERIVATIVES * (letter == "B")
    for name in chosen:
        double, pole, finite = series(name, *invariants, *masses, mu2=7.0)
        expected = contour.coefficient(name, mu2=7.0)
        assert double == 0, name
        assert pole == pytest.approx(expected[0], rel=1e-10, abs=1e-12 * abs(finite)), name
        assert finite == pytest.approx(expected[1], rel=1e-10, abs=0), name


@pytest.mark.parametrize(
    ("invariants", "masses"),
    [
        ((), (2.0,)),
        ((), (-2 - 1j,)),
        ((-1.5,), (1, 2)),
        ((0,), (1, 2)),
        ((0,), (2, 2)),
        ((1e-9,), (2, 2 + 1e-7)),
        ((1,), (1, 4)),  # the pseudo-threshold
        ((ME,), (MW, MT)),
        ((-1, 0.5, -2), (1, 2 - 0.5j, 1.5)),
        ((0, 0, 0), (1, 1, 1)),
        ((0, 0, 0), (1, 2, 2)),
        ((0, 1.3, 1.3), (1, 2, 1.5)),  # a vanishing Gram determinant
        ((0, 1.3, 1.3), (1, 1, 1.5)),  # and a vanishing Cayley determinant
        ((-1e-13, 1.3, 1.3 + 1e-7), (1, 1, 1.5)),
        ((0.25, 0.25, 1), (1, 1.2, 1)),  # two legs at rest
        ((ME, ME, 1e-4), (MT, MW, MT)),
        ((0.3, -1, 0.5, -0.2, 1.1, -2), (1, 2 - 0.5j, 1.5, 1.2)),
        ((0, 0, 0, 0, 0, 0), (1, 1, 2, 1.5)),
        ((0, 0, 0, 0, 1, 0), (1, 1, 1, 1)),  # forward scattering
        ((0, 0, 0, 0, 1, -1), (1, 1, 1, 1)),  # and backward
        ((0, 0, 0, 0, 1, -1e-9), (1, 1, 1, 1)),
        ((0.25, 0.25, 0.25, 0.25, 1, 0), (1, 1.5, 1, 1.5)),  # at threshold
        ((ME, ME, ME, ME, 1, -0.3), (MT, MW, MT, MW * (1 - 0.03j))),
    ],
)
def test_below_thresholds(invariants, masses):
    assert_all_coefficients(invariants, masses, nodes=24)


@pytest.mark.parametrize(
    ("invariants", "masses", "nodes"),
    [
        ((10,), (1, 2), 100),
        ((10,), (1 - 1e-12j, 2), 100),
        ((3,), (-1 + 0j, 2), 100),
        ((10, 0.5, -2), (1, 1.2, 0.8), 150),
        ((0, 10, 10), (1, 1, 1.2), 150),
        ((1e-12, 10, 10 + 1e-5), (1, 1.3, 1.2), 150),
    ],
)
def test_above_thresholds(invariants, masses, nodes):
    assert_all_coefficients(invariants, masses, nodes, deformation=0.3)


@pytest.mark.parametrize("gap", [*10.0 ** -np.arange(1, 17, 3), 0])
def test_on_the_way_to_a_vanishing_gram_determinant(gap):
    arguments = (0, 0, 0.3, 0.3, 2, -0.7 + math.sqrt(0.4) * (1 - gap))  # gg → HH along the beam
    contour = Contour((1, 1.1, 1.2, 1.3), matrix(4, arguments), 16)
    for name in ("D1", "D0023", "D1123"):
        value = gl.pave(name, *arguments, 1, 1.1, 1.2, 1.3)
        assert value == pytest.approx(contour.coefficient(name)[1], rel=1e-10, abs=0)


PHYSICAL = [
    ((0, 0, 125.0**2, 125.0**2, 500.0**2, -2e4), (MT,) * 4),
    ((ME, ME, MT, MT, 500.0**2, -1e5), (0, ME, MW * (1 - 0.026j), MT)),  # a soft photon
    ((0, 0, 0, 0, 10, -3), (0, 0, 0, 0)),
    ((0, 0, 0, 0, 10, 0), (1, 1, 1, 1)),
    ((1, 1, 1, 1, 4, 0), (0.1, 1, 0.1, 2)),
    ((1, 7, 1), (0, 1, 1)),
    ((0, 0, 5), (0, 0, 0)),
    ((0, 0, 4), (1, 1, 1)),
    ((ME, 1e6, ME), (0, MW, MW)),
]


@pytest.mark.parametrize(("invariants", "masses"), PHYSICAL)
@pytest.mark.parametrize("rest", ["", "1", "12", "00"])
def test_the_trace_cancels_the_first_propagator(invariants, masses, rest):
    """q² = (q² − m₁²) + m₁². The loop without line 1 has q + k₁ for its own momentum."""
    lines, squares = len(masses), matrix(len(masses), invariants)
    letter, lower = "ABCD"[lines - 1], "ABCD"[lines - 2]

    def own(indices):
        return series(letter + ("".join(sorted(indices)) or "0"), *invariants, *masses)

    def without_first(indices):
        if "1" in indices:  # x₁ = 1 − x₂ − x₃
            fewer = indices.replace("1", "", 1)
            return -sum(without_first(fewer + more) for more in ["", *"23"[: lines - 2]])
        pairs = [(1, 2)] if lines == 3 else [(1, 2), (2, 3), (1, 3)]
        name = "".join(sorted(indices)).replace("2", "1").replace("3", "2") or "0"
        return series(lower + name, *(squares[pair] for pair in pairs), *masses[1:])

    metric = own("00" + rest)
    dimension = 4 + 2 * len(rest) - rest.count("0")
    terms = [dimension * metric, -2 * np.append(0, metric[:-1]), -masses[0] * own(rest), -without_first(rest)]
    for i, j in itertools.product(range(1, lines), repeat=2):
        terms.append((squares[0, i] + squares[0, j] - squares[i, j]) / 2 * own(f"{i}{j}{rest}"))
    assert abs(sum(terms)).max() <= 1e-10 * np.abs(terms).max()


@pytest.mark.parametrize(
    ("psq", "m1sq", "m2sq"), [(ME, 0, MW), (ME, ME, MT), (MT, ME, MT), (1e8, ME, 0), (9, 1, 4)]
)
@pytest.mark.parametrize(("name", "power"), [("B1", 1), ("B1111", 4)])
def test_bubbles_with_light_lines(psq, m1sq, m2sq, name, power):
    with mpmath.workdps(25):
        p, a, b = map(mpmath.mpf, (psq, m1sq, m2sq))
        middle, root = (p + a - b) / (2 * p), mpmath.sqrt((p + a - b) ** 2 - 4 * p * a) / (2 * p)
        ends = sorted({0, 1, *(x.real for x in (middle - root, middle + root) if 0 < x.real < 1)})
        logarithm = mpmath.quad(
            lambda x: x**power * mpmath.log(a * (1 - x) + b * x - p * x * (1 - x) - 1e-60j), ends
        )
    assert gl.pave(name, psq, m1sq, m2sq) == pytest.approx(-((-1) ** power) * complex(logarithm), rel=1e-11)


def test_closed_forms_with_infrared_poles():
    m, mu2, s = 3.0, 2.0, 5.0
    log = math.log(m / mu2)
    assert series("DB0", m, 0, m, mu2=mu2) == pytest.approx(np.array([0, 1, 2 - log]) / (-2 * m), rel=1e-13)
    assert series("DB1", m, m, 0, mu2=mu2) == pytest.approx(np.array([0, 1, 3 - log]) / (2 * m), rel=1e-13)
    b0 = 2 - math.log(s / mu2) + 1j * math.pi
    assert series("C1", 0, s, 0, 0, 0, 0, mu2=mu2) == pytest.approx(np.array([0, 1, b0]) / s, rel=1e-13)
    assert series("C12", 0, s, 0, 0, 0, 0, mu2=mu2) == pytest.approx([0, 0, 1 / (2 * s)], rel=1e-13)


def test_the_ultraviolet_poles_are_the_known_ones():
    box = (1, 2, 3, 4, 50, -7, 1, 2, 3, 4)
    for name, arguments, pole in [
        ("A00", [2], 1),
        ("B1", [9, 1, 2], -1 / 2),
        ("B00", [12, 1, 7], 1),
        ("DB00", [9, 1, 2], -1 / 12),
        ("C00", [9, 1, 2, 1, 2, 3], 1 / 4),
        ("C001", [9, 1, 2, 1, 2, 3], -1 / 12),
        ("D0000", box, 1 / 24),
        ("D0012", box, 0),
    ]:
        assert series(name, *arguments)[:2] == pytest.approx([0, pole], rel=1e-11, abs=0)


@pytest.mark.parametrize("name", ["A00", "B0", "B11", "DB0", "C00", "D1"])
def test_without_a_scale_they_are_zero(name):
    count = {"A": 1, "B": 3, "C": 6, "D": 10}[name.replace("DB", "B")[0]]
    assert gl.pave(name, *[0] * count, poles=True) == (0, 0, 0)


def test_arrays_broadcast_and_mix_ordinary_and_degenerate_points():
    t, mass, mu2 = np.array([-3, -1e-9, 0])[:, None], np.array([1, 2 - 1j]), np.array([1.0, 5.0])
    found = gl.pave("C001", t, 6, 6, 1, 1, mass, mu2=mu2)
    assert found.shape == (3, 2)
    for i, j in np.ndindex(3, 2):
        assert found[i, j] == pytest.approx(
            gl.pave("C001", t[i, 0], 6, 6, 1, 1, mass[j], mu2=mu2[j]), rel=1e-10
        )
    assert gl.pave("C21", np.empty(0), 1, 2, 1, 1, 1).shape == (0,)


@pytest.mark.parametrize("unit", [2.0**-300, 2.0**300])
def test_any_units_will_do(unit):
    arguments = np.array([1, 2, 3, 4, 50, -7, 1, 2, 3, 4])
    assert gl.pave("D0012", *arguments * unit) * unit == pytest.approx(
        gl.pave("D0012", *arguments), rel=1e-10
    )


def test_an_infinite_coefficient_is_refused_and_a_finite_one_beside_it_is_not():
    with pytest.raises(gl.InputError, match=r"DB0\(4.0, 1.0, 1.0\).*threshold of the lines 1, 2"):
        gl.pave("DB0", [3, 4], 1, 1)
    with pytest.raises(gl.InputError, match="infinite"):
        gl.pave("C1", 1, 4, 1, 0, 1, 1)  # the Coulomb singularity
    assert gl.pave("C00", 1, 4, 1, 0, 1, 1) == pytest.approx(
        gl.pave("C00", 1, 4 - 1e-14, 1, 0, 1, 1), rel=1e-6
    )


@pytest.mark.parametrize("name", ["D0", "D1"])
def test_two_collinear_pairs_that_put_each_other_on_shell(name):
    """Double parton scattering: the box goes as 1/(st − p₂²p₄²) if s and t are timelike, and the legs not."""
    with pytest.raises(gl.InputError, match="Landau or Coulomb singularity of the lines 1, 2, 3, 4"):
        gl.pave(name, 0, -4, 0, -9, 6, 6, 0, 0, 0, 0)
    near, at = gl.pave(name, 0, -4, 0, -9, -6, [-6 - 1e-11, -6], 0, 0, 0, 0)
    assert at == pytest.approx(near, rel=1e-10)


@pytest.mark.parametrize(
    ("name", "message"),
    [("E0", "no tensor"), ("C", "no tensor"), ("C3", "above 2"), ("C01", "pairs"), ("C11111", "rank 5")],
)
def test_bad_names(name, message):
    with pytest.raises(gl.InputError, match=message):
        gl.pave(name, 1, 2, 3, 1, 1, 1)


def test_bad_arguments():
    with pytest.raises(TypeError, match=r"3 arguments \(psq, m1sq, m2sq\), and got 4"):
        gl.pave("B1", 1, 2, 3, 4)
    with pytest.raises(TypeError, match="must be a string"):
        gl.pave(1, 2, 3)
    for mass, message in [(-1, "negative"), (1 + 1j, "positive imaginary"), (math.nan, "finite")]:
        with pytest.raises(gl.InputError, match=f"m2sq.*{message}"):
            gl.pave("B1", 1, 2, mass)
