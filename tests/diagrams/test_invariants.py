"""Invariants that the user gave stay exact, however they are given."""

import json
import pickle

import numpy as np
import pytest
from diagram_cases import square

import pygloop as gl

ME, MU, MZ = 0.000510999**2, 0.1056584**2, 91.1876**2
BOX = [(4, 1, 1e-10), (1, 2, ME), (2, 3, 1e-10), (3, 4, MU)]
NAMED = {"s": MZ, "t": -0.3 * MZ, "p1sq": 1.001 * ME, "p2sq": ME, "p3sq": MU, "p4sq": MU}
P = gl.four_point_momenta(**NAMED)


def squares(diagram):
    return sorted(cut.invariant for cut in diagram.thresholds())


@pytest.mark.parametrize(
    "arguments",
    [
        {"legs": list(zip((1, 2, 3, 4), P, strict=True))},
        {"legs": {4: P[3], 2: P[1], 1: [P[0]], 3: P[2]}},
        {"legs": {1: P[0], 2: P[1], 3: P[2], 4: -np.sum(P[:3], axis=0)}},
        {"legs": [1, 2, 3, 4], "invariants": NAMED},
        {"legs": list(zip((1, 2, 3, 4), pickle.loads(pickle.dumps(P)), strict=True))},
    ],
)
def test_an_electrons_mass_survives_beside_the_z(arguments):
    diagram = gl.Diagram(BOX, **arguments)
    assert squares(diagram) == sorted(NAMED.values())
    assert squares(gl.Diagram(**json.loads(json.dumps(diagram.parameters)))) == squares(diagram)


def test_the_helpers_momenta_are_still_tuples():
    p, _ = gl.two_point_momenta(4)
    assert p == (2, 0, 0, 0)
    assert repr(p) == "(2.0, 0.0, 0.0, 0.0)"
    assert json.loads(json.dumps(p)) == [2, 0, 0, 0]


def test_five_momenta_have_their_invariants():
    rng = np.random.default_rng(5)
    p = rng.normal(size=(5, 4))
    p -= p.mean(axis=0)

    def invariants(p):
        return [square(np.add(p[i], p[(i + 1) % 5])) for i in range(5)] + [square(leg) for leg in p]

    assert invariants(gl.five_point_momenta(*invariants(p))) == pytest.approx(invariants(p), abs=1e-12)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"legs": [1, 2, 3, 4], "invariants": {"s": 1}}, "t is missing"),
        ({"legs": [1, 2, 3, 4], "invariants": {"s": 1, "t": -1, "u": 0}}, "unknown invariant of 4 legs 'u'"),
        ({"legs": [1, 2, 3, 4, 1, 2], "invariants": {}}, "up to 5 legs"),
        ({"legs": dict(enumerate(P, 1)), "invariants": NAMED | {"t": -1}}, "do not have the given"),
    ],
)
def test_mistakes_are_named(arguments, message):
    with pytest.raises(gl.InputError, match=message):
        gl.Diagram(BOX, **arguments)


def test_momenta_must_tell_a_photon_from_an_electron():
    """Ten digits leave a photon's square at 2e-7 GeV², which is nearer to the electron's m² than to 0."""
    electron = 0.000511**2
    lines = [(1, 2, electron), (2, 3, electron), (3, 1, electron)]

    def triangle(excess):
        legs = {1: (91.2, 0, 0, 0), 2: (-45.6 - excess, 0, 0, 45.6), 3: (-45.6, 0, 0, -45.6)}
        return gl.integrate(gl.Diagram(lines, legs)).value

    assert triangle(1e-11) == pytest.approx(gl.c0(91.2**2, 0, 0, electron, electron, electron), rel=1e-9)
    with pytest.raises(gl.InputError, match="does not tell whether it is"):
        triangle(2e-9)
