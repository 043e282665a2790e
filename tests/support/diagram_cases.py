"""Diagrams, frames and closed forms that the tests share."""

import json
import math
from pathlib import Path

import numpy as np

import pygloop as gl

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = sorted((ROOT / "examples").glob("*.toml"))
TABLE = {row["name"]: row for row in json.loads((ROOT / "tests" / "data" / "diagrams.json").read_text())}
METRIC = np.array([1.0, -1.0, -1.0, -1.0])

# The ends of the lines, and the vertices of the legs in the order of the helpers' momenta.
TOPOLOGIES = {
    "triangle": ([(3, 1), (1, 2), (2, 3)], [1, 2, 3]),
    "box": ([(4, 1), (1, 2), (2, 3), (3, 4)], [1, 2, 3, 4]),
    "pentagon": ([(5, 1), (1, 2), (2, 3), (3, 4), (4, 5)], [1, 2, 3, 4, 5]),
    "kite": ([(1, 2), (2, 4), (1, 3), (3, 4), (2, 3)], [1, 4]),  # x, y, z, u, v
    "planar vertex": ([(1, 2), (1, 3), (2, 3), (2, 4), (3, 5), (4, 5)], [1, 4, 5]),
    "non-planar vertex": ([(1, 2), (1, 3), (2, 4), (4, 3), (2, 5), (5, 3)], [1, 4, 5]),
    "planar double box": ([(1, 2), (1, 3), (2, 4), (3, 4), (3, 5), (4, 6), (5, 6)], [1, 2, 6, 5]),
    "non-planar double box": ([(1, 2), (1, 3), (2, 4), (3, 5), (5, 4), (3, 6), (6, 4)], [1, 2, 6, 5]),
    "ladder": ([(1, 2), (1, 3), (2, 3), (2, 4), (3, 5), (6, 4), (6, 5), (4, 5)], [1, 6]),
    "ladder vertex": ([(1, 2), (1, 3), (2, 3), (2, 4), (3, 5), (4, 5), (4, 6), (5, 7), (6, 7)], [1, 6, 7]),
}


def arguments(topology, masses, momenta):
    """Lines and legs. A single number is the squared mass of every line."""
    ends, entries = TOPOLOGIES[topology]
    masses = np.broadcast_to(masses, len(ends))
    lines = [(*pair, float(mass)) for pair, mass in zip(ends, masses, strict=True)]
    return lines, list(zip(entries, momenta, strict=True))


def make(topology, masses, momenta):
    return gl.Diagram(*arguments(topology, masses, momenta))


def kite(*masses, s):
    return make("kite", masses, gl.two_point_momenta(s))


def from_table(name):
    return gl.Diagram(TABLE[name]["lines"], TABLE[name]["legs"])


def square(p):
    return float(METRIC @ np.square(p))


def lorentz(rng, rapidity):
    """A boost between two random rotations or reflections."""
    boost = np.eye(4)
    boost[:2, :2] = [[math.cosh(rapidity), math.sinh(rapidity)], [math.sinh(rapidity), math.cosh(rapidity)]]
    before, after = np.eye(4), np.eye(4)
    before[1:, 1:], after[1:, 1:] = (np.linalg.qr(rng.normal(size=(3, 3)))[0] for _ in range(2))
    return after @ boost @ before


def disguised(diagram, rng, rapidity):
    """The same diagram with other names, another order of lines and legs, and in another frame."""
    vertices = sorted({vertex for line in diagram.lines for vertex in line[:2]}, key=str)
    numbers = rng.permutation(len(vertices))
    names = {vertex: f"v{n}" if n % 2 else int(n) for vertex, n in zip(vertices, numbers, strict=True)}
    lines = [(*[names[a], names[b]][:: rng.choice([1, -1])], mass) for a, b, mass in diagram.lines]
    matrix = lorentz(rng, rapidity) * rng.choice([1, -1])
    legs = [(names[vertex], matrix @ momentum) for vertex, momentum in diagram.legs]
    return gl.Diagram(*([part[i] for i in rng.permutation(len(part))] for part in (lines, legs)))


def ring_function(masses, momenta):
    """C0 or D0 of the ring in which leg i enters between lines i and i + 1."""
    p = np.asarray(momenta)
    squares = [square(leg) for leg in p]
    if len(p) == 4:
        squares += [square(p[0] + p[1]), square(p[1] + p[2])]
    return complex((gl.c0 if len(p) == 3 else gl.d0)(*np.round(squares, 13), *masses))


def pentagon_from_boxes(masses, momenta):
    """Melrose's reduction: E0 = −Σ bᵢ D0(without line i), where Y b = 1 and Yᵢⱼ = mᵢ² + mⱼ² − (xᵢ − xⱼ)²."""
    corners = np.cumsum([np.zeros(4), *momenta[:-1]], axis=0)
    cayley = np.add.outer(masses, masses) - np.square(corners[:, None] - corners) @ METRIC
    total = 0
    for i, weight in enumerate(np.linalg.solve(cayley, np.ones(5))):
        kept = np.delete(corners, i, axis=0)
        total -= weight * ring_function(np.delete(masses, i), np.roll(kept, -1, axis=0) - kept)
    return total


def ladder_function(loops, x, y):
    """Usyukina and Davydychev's Φ⁽ᴸ⁾(x, y), Phys. Lett. B 305 (1993) 136, from its integral over ξ."""
    import mpmath

    shift = mpmath.log(y) - mpmath.log(x)

    def integrand(xi):
        ln = mpmath.log(xi)
        return (ln * (shift + ln)) ** (loops - 1) * (shift + 2 * ln) / (y * xi**2 + (1 - x - y) * xi + x)

    return -complex(mpmath.quad(integrand, [0, 0.5, 1])) / (math.factorial(loops) * math.factorial(loops - 1))


def assert_agrees(diagram, expected, rtol, reference_error=0.0):
    """The run must converge, and lie within its error of `expected`: a bound, or three standard errors."""
    # QMC is the quicker at a loose tolerance, but two tree lines beside a box give its weights heavy tails.
    glued = (diagram.named_route.cut if diagram.named_route else diagram.cuts[0]).integrand
    sampled = len(glued.poles) > 2 and len(glued.for_quadrature().product.lines) < 2
    method = gl.QMC(seed=1) if sampled else "quadrature"
    result = gl.integrate(diagram, method, rtol=rtol, threads=1)
    miss, error = result.value - expected, result.error * (3 if sampled else 1)
    known_to = 3 * reference_error + 1e-12 * abs(expected)
    assert result.converged
    assert abs(miss.real) <= error.real + known_to
    assert abs(miss.imag) <= error.imag + known_to
