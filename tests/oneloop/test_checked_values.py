"""The check of library values against native, with the stand-in library of stand_in.c."""

import math
import re
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from library_faults import KITE_AT_REST, KITE_AT_REST_VALUE, WRONG_POINTS

import pygloop as gl
from pygloop.oneloop import native
from pygloop.oneloop.libraries import external
from pygloop.oneloop.tally import tallied


def flat(numerator, lower=1, upper=2):
    return gl.Integrand.from_function(numerator, [gl.Range(lower, upper)])


def points_taken(result):
    pattern = r"At ([\d,]+) points?, \w0 came from the native backend"
    return sum(int(found.replace(",", "")) for found in re.findall(pattern, " ".join(result.notes)))


def test_a_direct_call_warns_with_both_values_and_returns_the_librarys(stand_in):
    with pytest.warns(gl.BackendWarning) as caught:
        values = gl.b0(0, 16, 16, [16, 32, 8], backend=stand_in)
    assert values == pytest.approx([1e-7, math.log(2) + 1e-5, 1e-7 - math.log(2)], abs=1e-14)
    (warning,) = caught
    assert warning.filename == __file__
    for part in ("0.69315718056", "0.69314718056", "b0(0.0, 16.0, 16.0, mu2=32.0)", "1 of 3 points"):
        assert part in str(warning.message)


@pytest.mark.filterwarnings("error")
def test_no_warning_within_the_tolerance_or_without_the_check(stand_in):
    assert gl.b0(0, 16, 16, 16, backend=stand_in) == 1e-7
    assert gl.b0(0, 1, 1, backend=stand_in, check=False) == 300
    with tallied() as tally:
        assert gl.b0(0, 1, 1, backend=stand_in, check=False) == 300
    assert not tally


@pytest.mark.parametrize(("function", "arguments", "right"), [point[1:] for point in WRONG_POINTS])
def test_the_known_wrong_points(use_stand_in, function, arguments, right):
    backend = use_stand_in("ONELOOP")
    with pytest.warns(gl.BackendWarning, match="but native gives"):
        function(*arguments, backend=backend)
    with tallied() as tally:
        assert function(*arguments, backend=backend) == pytest.approx(right, rel=3e-4, abs=0)
    assert 1 in tally.values()


def test_a_library_value_where_there_is_none(use_stand_in):
    backend = use_stand_in("ONELOOP")
    with pytest.warns(gl.BackendWarning, match="native finds it singular"):
        gl.c0(3, 3, 3, 1, 1, 1, backend=backend)
    with tallied(), pytest.raises(gl.BackendError, match="Landau singularity"):
        gl.c0(3, 3, 3, 1, 1, 1, backend=backend)


def test_within_a_run_a_power_divergence_comes_from_native(use_stand_in):
    with tallied() as tally:
        found = gl.d0(0, 0, 0, 0, -5, 0, 0, 0, 0, 0, backend=use_stand_in("ONELOOP"), poles=True)
    assert found.single_pole == pytest.approx(-2 / 25)
    assert list(tally.values()) == [1]


def test_within_a_run_native_takes_just_the_wrong_points(stand_in):
    seen = []

    def numerator(mu2):
        seen.append(mu2.copy())
        return gl.b0(0, 16, 16, mu2) - np.log(mu2 / 16)

    result = gl.integrate(flat(numerator, 10, 30), rtol=1e-3, backend=stand_in, threads=1)
    assert result.value == pytest.approx(10 * 1e-7, rel=0.02)
    assert points_taken(result) == np.count_nonzero(np.concatenate(seen) > 20)


@pytest.mark.parametrize("mass", [13.0, 14.0, 15.0], ids=["NaN", "zero", "exit"])
def test_a_run_goes_on_where_the_library_fails(use_stand_in, mass):
    result = gl.integrate(flat(lambda mu2: gl.b0(0, mass, mass, mu2)), backend=use_stand_in("QCDLOOP_2"))
    assert result.value == pytest.approx(math.log(4 / mass) - 1)
    assert points_taken(result) == result.evaluations


@pytest.mark.parametrize("mass", [2 - 1j, -2 - 1j, -2 + 0j])
def test_within_a_run_any_library_has_complex_masses_and_poles(stand_in, mass):
    arguments = ([0, 7], [1, 5], 3, 0, 0, mass)
    with tallied() as tally:
        assert np.array_equal(gl.c0(*arguments, backend=stand_in, poles=True), gl.c0(*arguments, poles=True))
    assert list(tally.values()) == [2]


def bubble(p):
    return gl.b0(p, 1, 2)


def test_the_count_survives_threads_executors_and_checkpoints(use_stand_in, tmp_path):
    options = {"method": "qmc", "seed": 1, "backend": use_stand_in("ONELOOP"), "points": 40_000}
    whole = gl.integrate(flat(bubble), threads=1, **options)
    assert points_taken(whole) == whole.evaluations
    assert gl.integrate(flat(bubble), threads=2, **options).notes == whole.notes
    with ProcessPoolExecutor(1) as pool:
        assert gl.integrate(flat(bubble), executor=pool, **options).notes == whole.notes
    for _ in range(2):  # the second run finds all its work in the checkpoint
        saved = gl.integrate(flat(bubble), threads=1, checkpoint=tmp_path / "run", **options)
        assert saved.notes == whole.notes


def test_the_kite_at_rest(use_stand_in):
    backend = use_stand_in("QCDLOOP_2")
    result = gl.integrate(KITE_AT_REST, "quadrature", backend=backend, rtol=1e-5, threads=1)
    assert result.value == pytest.approx(KITE_AT_REST_VALUE, rel=3e-5)
    assert points_taken(result)


@pytest.mark.parametrize("backend", ["native", "oneloop"])
def test_a_run_says_that_it_used_a_finite_part(use_stand_in, backend):
    use_stand_in("ONELOOP")
    result = gl.integrate(flat(lambda s: gl.c0(0, 0, -s, 0, 0, 0)), backend=backend)
    assert result.value == pytest.approx(-(math.log(2) ** 3) / 6)
    assert any("only its finite part was used, which depends on mu2" in note for note in result.notes)
    result = gl.integrate(flat(lambda s: gl.c0(0, 0, -s, 0, 0, 0, poles=True).finite), backend=backend)
    assert not any("finite part" in note for note in result.notes)


def test_a_diagram_takes_the_native_value_if_the_library_misses_the_tolerance(monkeypatch, use_stand_in):
    """The library's value passes the check, but is further from the native one than the tolerance."""
    monkeypatch.setattr(external, "evaluate", lambda call, _: native.attempt(call).orders * (1 + 1e-8))
    diagram = gl.Diagram([(1, 2, 1), (2, 1, 2)], [1, 2], invariants={"s": 30})
    backend, ours = use_stand_in("ONELOOP"), gl.integrate(diagram).value
    loose, tight = (gl.integrate(diagram, backend=backend, rtol=rtol) for rtol in (1e-6, 1e-9))
    assert 1e-9 < abs(loose.value - ours) < abs(loose.error)
    assert tight.value == ours
    assert "missed the tolerance" in tight.notes[0]
