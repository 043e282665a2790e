"""The angles, at fixed t and |q⃗|, against a plain grid on the sphere with the poles moved off it."""

import numpy as np
import pytest
from glue_support import incoming, square

import pygloop as gl
from pygloop.routes.gluing.angles import averages

THREE = np.array([[-1.2, 0.3, 0.5, 0.4], [-1.0, -0.6, 0.1, 0.2], [2.2 - 10**0.5, 0.3, -0.6, -0.6]])
IN, P, MASSES = incoming(10, theta=0.7), np.array([10**0.5, 0, 0, 0]), (0.1, 2.5)
SHIFTS = THREE[0], -P - THREE[2]
# (t, |q⃗|) away from the points where the circles of the two lines touch or vanish, which spoil the reference.
POINTS = [(1.0, 0.3), (0.0, 1.1), (-0.1, 1.2), (-1.0, 3.0), (3.5, 0.5)]


def by_extrapolation(function, t, rho, widths=(0.12, 0.16, 0.2, 0.25, 0.3, 0.36, 0.44)):
    """The mean of function(q)/∏(D + iη), which is analytic in η, taken to η = 0."""
    cos, weights = np.polynomial.legendre.leggauss(300)
    cos, phi = np.meshgrid(cos, np.linspace(0, 2 * np.pi, 600, endpoint=False), indexing="ij")
    sin = np.sqrt(1 - cos**2)
    q = np.array([t + 0 * cos, rho * sin * np.cos(phi), rho * sin * np.sin(phi), rho * cos])
    first, second = (square(q + k[:, None, None]) - mass for k, mass in zip(SHIFTS, MASSES, strict=True))
    widths = np.array(widths) * rho / 2
    means = [
        weights @ (function(q) / ((first + 1j * w) * (second + 1j * w))).mean(axis=1) / 2 for w in widths
    ]
    return np.polyfit(widths, means, len(widths) - 1)[-1]


def mean(glued, t, rho):
    """The same from the integrand's numerator, integrated over the angles that it leaves."""
    sigma0, sigma1 = t * t - rho * rho - 1, (t - P[0]) ** 2 - rho * rho - 2
    nodes, weights = np.polynomial.legendre.leggauss(48)
    v, angles, weight = (nodes + 1) / 2, [], np.ones(1)
    if glued.dimension > 2:
        declared = glued.singular_points(2, np.array([sigma1 - sigma0]), np.array([sigma0]))
        ends = np.array(sorted([-1, 1, *(c for c in np.hstack(declared) if abs(c) < 1)]))[:, None]
        angles = [(ends[:-1] + np.diff(ends, axis=0) * v * v * (3 - 2 * v)).ravel()]
        weight = (np.diff(ends, axis=0) * 3 * v * (1 - v) * weights).ravel()
    if glued.dimension > 3:
        angles = [np.repeat(angles[0], len(v)), np.tile(np.pi * v, len(weight))]
        weight = np.outer(weight, np.pi * weights / 2).ravel()
    values = glued.numerator(np.full(len(weight), sigma0), np.full(len(weight), sigma1), *angles)
    return weight @ values * 1j * np.pi * P[0] / rho


def tensor(q):
    return 1 + q[1] * q[2] - 0.3 * q[3] ** 2 + 0.5 * q[2] * q[0]


def axial(q):
    return 1 / (30 + square(q - IN[0].reshape(4, *[1] * (q.ndim - 1))) ** 2)


def general(q):
    return np.exp(-0.01 * (q[1] - 2 * q[2]) ** 2)


AXIAL = gl.Blob(lambda q0sq, q1sq, t: 1 / (30 + t * t), legs=IN)
CASES = {
    "closed form": (gl.Vertex(), None, lambda q: 1.0, 2),
    "tensor": (gl.Vertex(), tensor, tensor, 3),
    "crossing poles": (AXIAL, None, axial, 3),
    "crossing poles and tensor": (AXIAL, tensor, lambda q: axial(q) * tensor(q), 3),
    "sampled azimuth": (gl.Vertex(), general, general, 4),
}


def test_the_points_include_crossing_circles():
    glued = gl.glue(AXIAL, gl.Tree(*MASSES, legs=THREE), mu=(1, 2)).for_quadrature()
    t, rho = np.array(POINTS).T
    loop = glued.frame.loop(t * t - rho * rho - 1, (t - P[0]) ** 2 - rho * rho - 2)
    with np.errstate(invalid="ignore"):
        found = averages.crossings(loop, *glued.product.lines)
    assert any(np.isfinite(slope).any() for _, slope, _ in found)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(("t", "rho"), POINTS)
def test_mean_over_the_sphere(case, t, rho):
    left, numerator, function, dimension = CASES[case]
    glued = gl.glue(left, gl.Tree(*MASSES, legs=THREE), mu=(1, 2), tensor=numerator)
    assert glued.dimension == dimension
    assert mean(glued, t, rho) == pytest.approx(by_extrapolation(function, t, rho), rel=3e-3)


@pytest.mark.parametrize("case", ["tensor", "crossing poles", "sampled azimuth"])
@pytest.mark.parametrize(("t", "rho"), POINTS[1:4])
def test_narrow_widths_join_the_real_mean(case, t, rho):
    left, numerator, _, _ = CASES[case]
    real, narrow = (
        mean(
            gl.glue(left, gl.Tree(*np.multiply(MASSES, phase), legs=THREE), mu=(1, 2), tensor=numerator),
            t,
            rho,
        )
        for phase in (1, 1 - 1e-9j)
    )
    assert narrow == pytest.approx(real, rel=1e-3)
