"""OneLOop and QCDLoop themselves, if they are installed."""

import csv
import math
import warnings
from pathlib import Path

import numpy as np
import pytest
from infrared_points import CLASSES, draw
from library_faults import KITE_AT_REST, KITE_AT_REST_VALUE, WRONG_POINTS
from scipy.special import roots_legendre

import pygloop as gl
from pygloop.oneloop.tally import tallied

DATA = Path(__file__).parents[1] / "data"
# What each library keeps on its worst row, with a margin. An argument out of place would leave no digit.
WORST_ERROR = {
    "OneLOop": {"b0": 1e-11, "c0": 1e-11, "d0": 1e-6},
    "QCDLoop 2": {"b0": 1e-6, "c0": 1e-2, "d0": 1e-4},
    "QCDLoop 1": {"b0": 1e-5, "c0": 1e-10, "d0": 1e-6},
}


def table(name):
    with open(DATA / f"{name}.csv") as file:
        rows = list(csv.reader(file))[1:]
    *arguments, real, imaginary = np.array([row[1:] for row in rows], float).T
    return np.array([row[0] for row in rows]), np.array(arguments), real + 1j * imaginary


@pytest.mark.parametrize("name", ["b0", "c0", "d0"])
def test_tables(real_library, name):
    regions, arguments, expected = table(name)
    # QCDLoop's B0 has no digits left on some of these rows.
    kept = (regions != "hierarchy") | (real_library.name == "oneloop")
    values = getattr(gl, name)(*arguments[:, kept], backend=real_library.name, check=False)
    errors = np.abs(values - expected[kept]) / np.where(expected == 0, 1, np.abs(expected))[kept]
    assert errors.max() < WORST_ERROR[real_library.description][name]
    assert np.median(errors) < 1e-13


def test_disputed_boxes_are_right_or_refused_by_qcdloop(real_library):
    for region, arguments, expected in zip(*(column.T for column in table("d0_disputed")), strict=True):
        if region.startswith("QCDLoop") and real_library.description == "QCDLoop 2":
            with pytest.raises(gl.BackendError, match="gives no value"):
                gl.d0(*arguments, backend="qcdloop")
        elif (region, real_library.name) != ("OneLOop wrong", "oneloop"):
            assert gl.d0(*arguments, backend=real_library.name) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("unit", [1e-14, 1, 1e14])
@pytest.mark.parametrize("mu2", [1, 7])
def test_ultraviolet_poles_at_any_scale(real_library, unit, mu2):
    logarithm = math.log(mu2 / unit)
    tadpole = gl.a0(unit, mu2, backend=real_library.name, poles=True)
    assert tadpole == pytest.approx((unit * (1 + logarithm), unit, 0), rel=1e-13, abs=0)
    bubble = gl.b0(-unit, 0, unit, mu2, backend=real_library.name, poles=True)
    assert bubble == pytest.approx((2 + logarithm - 2 * math.log(2), 1, 0))


def test_infrared_poles(real_library):
    # The massless triangle with one leg off shell is (μ²/−s)^ε/(s ε²).
    s, mu2 = 3, 2
    logarithm = math.log(mu2 / s) + 1j * math.pi
    triangle = gl.c0(0, 0, s, 0, 0, 0, mu2=mu2, backend=real_library.name, poles=True)
    assert triangle == pytest.approx((logarithm**2 / 2 / s, logarithm / s, 1 / s))


def test_complex_masses_against_feynman_parameters(real_library):
    if real_library.description == "QCDLoop 1":
        pytest.skip("QCDLoop 1 has no complex masses")
    p, m = (-1, -2, -9), (1 - 1j, 2 - 0.5j, 3 - 2j)
    nodes, weights = roots_legendre(60)
    u, v = np.meshgrid((nodes + 1) / 2, (nodes + 1) / 2, indexing="ij")
    x = (1 - u, u * (1 - v), u * v)
    denominator = sum(x[i] * m[i] - x[i] * x[(i + 1) % 3] * p[i] for i in range(3))
    expected = -weights @ (u / denominator) @ weights / 4
    assert gl.c0(*p, *m, backend=real_library.name) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(("wrong_in", "function", "arguments", "right"), WRONG_POINTS)
def test_a_wrong_value_never_passes_in_silence(real_library, wrong_in, function, arguments, right):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        value = function(*arguments, backend=real_library.name)
    assert bool(caught) == (value != pytest.approx(function(*arguments), rel=1e-6, abs=0))
    assert caught or real_library.description != wrong_in
    with tallied():
        assert function(*arguments, backend=real_library.name) == pytest.approx(right, rel=3e-4, abs=0)


@pytest.mark.parametrize("name", CLASSES)
def test_divergent_integrals_agree_with_native(real_library, name):
    momenta, masses = draw(name, np.random.default_rng(1), 40, signs=[-1])
    function = gl.c0 if len(masses) == 3 else gl.d0
    theirs = function(*momenta, *masses, mu2=3, backend=real_library.name, poles=True, check=False)
    ours = function(*momenta, *masses, mu2=3, poles=True)
    assert np.max(np.abs(np.subtract(theirs, ours)) / np.abs(ours).max(axis=0)) < 1e-9


@pytest.mark.parametrize("name", ["gg_to_hh", "families/gg_to_h", "families/box_with_bubble"])
def test_the_spectral_route(real_library, name):
    integral = gl.read_diagram(Path(__file__).parents[2] / "examples" / f"{name}.toml")
    ours, theirs = (gl.integrate(integral, rtol=1e-4, backend=b) for b in ("native", real_library.name))
    assert theirs.converged
    assert theirs.route.startswith("outer")
    for order, term in ours.series.items():
        assert abs(theirs.series[order].value - term.value) <= abs(theirs.series[order].error + term.error)


def test_the_kite_at_rest(real_library):
    result = gl.integrate(KITE_AT_REST, "quadrature", backend=real_library.name, rtol=1e-6, threads=1)
    assert result.value == pytest.approx(KITE_AT_REST_VALUE, rel=3e-6)


def test_s3_agrees_with_native(real_library):
    native, other = (
        gl.integrate(gl.integrals.S3(), backend=backend, rtol=1e-8)
        for backend in ("native", real_library.name)
    )
    assert other.converged
    difference, error = other.value - native.value, other.error + native.error
    assert abs(difference.real) <= error.real
    assert abs(difference.imag) <= error.imag


@pytest.mark.parametrize("method", ["quadrature", "qmc"])
def test_a_glued_diagram_takes_the_same_form_on_every_backend(real_library, method):
    """That form calls C0 at momenta that are not real, where the libraries are often wrong."""
    kite = gl.read_diagram(DATA / "format-1" / "diagrams" / "kite.toml").with_cut(0)
    native, other = (
        gl.integrate(
            kite, method, backend=backend, rtol=1e-3, threads=1, **{"seed": 1} if method == "qmc" else {}
        )
        for backend in ("native", real_library.name)
    )
    assert other.value == pytest.approx(native.value, rel=1e-6)
