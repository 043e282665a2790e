"""A checkpoint never gives the value of the integrand as it was before an edit."""

import math
import shutil

import numpy as np
import pytest
from stored_runs import STORED, kite, own_blob

import pygloop as gl
from pygloop.runs.checkpoints import checkpoint_format

F = gl.Integrand.from_function
METHODS = {"quadrature": {}, "qmc": {"points": 2**15, "seed": 1}, "multichannel": {"points": 8000, "seed": 1}}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.ckpt"


def top_loop(mt):
    """1/(6mt²), from a threshold far above the scale."""
    return F(lambda s: np.sqrt(np.maximum(1 - 4 * mt**2 / s, 0)) / s, [gl.Pole(-1, lower=1)])


class Peak(gl.Integrand):
    """1 plus a peak of the given area, too narrow for any fixed point to meet."""

    poles = (gl.Range(0, 1),)

    def __init__(self, area, declared=True):
        self._area, self._declared = area, declared

    def numerator(self, s):
        return 1 + self._area * np.exp(-(((s - 0.3) / 1e-7) ** 2)) / (1e-7 * math.sqrt(math.pi))

    def singular_points(self, level):
        return [0.3 - 1e-6, 0.3, 0.3 + 1e-6] if self._declared else []


def refuses(path, *arguments, run=gl.integrate, message="different integral", **keywords):
    before = path.read_bytes()
    with pytest.raises(gl.InputError, match=message):
        run(*arguments, checkpoint=path, **keywords)
    assert path.read_bytes() == before


def without_evidence(path):
    """Leave in a checkpoint only what the first release wrote."""
    content = checkpoint_format.decode(path.read_bytes())
    for holder in [content["state"], *content["state"].get("points", ())]:
        holder["evidence"] = (holder.get("state") or {})["evidence"] = None
    path.write_bytes(checkpoint_format.encode(content))


@pytest.mark.filterwarnings("ignore::pygloop.ConvergenceWarning")
@pytest.mark.parametrize("is_old", [False, True])
@pytest.mark.parametrize("method", METHODS)
def test_an_edit_far_from_the_scale(method, is_old, path):
    first = gl.integrate(top_loop(172.5), method, checkpoint=path, **METHODS[method])
    if is_old:
        without_evidence(path)
    if not is_old or first.error.real < 0.02 * first.value.real:  # an old file has only the value to go by
        refuses(path, top_loop(100), method, **METHODS[method])
    assert gl.integrate(top_loop(172.5), method, checkpoint=path, **METHODS[method]).value == first.value
    refuses(path, top_loop(172.4), method, **METHODS[method])


def test_an_old_quadrature_is_compared_panel_by_panel(path):
    def bump(height):
        return F(lambda s: np.sqrt(np.abs(s - 1)) / s**2 + height * (s > 1e6) / s**2, [gl.Range(0.5, np.inf)])

    gl.integrate(bump(0), rtol=1e-3, checkpoint=path)
    without_evidence(path)
    refuses(path, bump(10), rtol=1e-10, message="numerator has other values")


@pytest.mark.parametrize("method", ["quadrature", "qmc"])
def test_an_edit_within_a_narrow_peak(method, path):
    assert gl.integrate(Peak(1), method, checkpoint=path, seed=1).value == pytest.approx(2, rel=4e-3)
    refuses(path, Peak(1.001), method)


def test_singular_points_that_are_declared_later(path):
    gl.integrate(Peak(1, declared=False), checkpoint=path)
    refuses(path, Peak(1))
    without_evidence(path)  # its panels show the same numerator then, so it has missed the peak
    result = gl.integrate(Peak(1), checkpoint=path)
    assert result.value == pytest.approx(2, rel=1e-6)
    assert "goes on in the new form" in result.notes[-1]


ADDED = {
    "peak": (gl.Range(0, 1000), lambda s: 1e-3 + 0 * s, lambda s: np.exp(-50 * (s - 125) ** 2)),
    "window": (gl.Range(0, np.inf), lambda s: np.exp(-s), lambda s: 1.0 * (abs(s - 40) < 0.1)),
    "far term": (gl.Range(0, np.inf), lambda s: np.exp(-s), lambda s: (s > 1e20) * 1e20 / s**2),
}


@pytest.mark.parametrize("added", ADDED)
@pytest.mark.parametrize("method", METHODS)
def test_a_feature_that_only_the_survey_would_find(method, added, path):
    axis, background, feature = ADDED[added]
    size = [0.0] * 5

    def make(n):
        return F(lambda s: background(s) + size[int(n)] * feature(s), [axis])

    keywords = {"method": method, "threads": 1, **METHODS[method]}
    gl.integrate(make(1), checkpoint=path, **keywords)
    gl.scan(make, n=range(5), checkpoint=path.with_name("scan"), **keywords)
    size[1] = 1.0
    refuses(path, make(1), **keywords)
    refuses(path.with_name("scan"), make, run=gl.scan, n=range(5), **keywords)


def test_edited_limits_of_an_inner_level(path):
    class Triangle(gl.Integrand):
        poles = (gl.Range(0, 1), gl.Range(0, 1))
        slope = 1.0

        def numerator(self, x, y):
            return x * y

        def limits(self, level, *outer):
            return (0, self.slope * outer[0]) if level else None

    assert gl.integrate(Triangle(), checkpoint=path).value == pytest.approx(1 / 8)
    Triangle.slope = 0.99
    refuses(path, Triangle(), message="other singular points or limits")


def test_errors_that_have_grown_since(path):
    def rough(error):
        return F(lambda s: gl.Approximate(1 + 0 * s, error), [gl.Range(0, 1)])

    gl.integrate(rough(1e-9), checkpoint=path)
    refuses(path, rough(1e-3))


@pytest.mark.parametrize("is_old", [False, True])
@pytest.mark.parametrize(("edited", "room"), [(1, 2**30), (3, 0)])
def test_each_point_of_a_scan_is_compared(edited, room, is_old, path, monkeypatch):
    monkeypatch.setattr("pygloop.runs.scans.run.MAX_KEPT_BYTES", room)
    masses = [172.5] * 5

    def make(n):
        return top_loop(masses[int(n)])

    gl.scan(make, n=range(5), checkpoint=path, threads=1)
    if is_old:
        without_evidence(path)
    masses[edited] = 100
    refuses(path, make, run=gl.scan, n=range(5), message=f"point {edited + 1}, .*different integral")
    masses[edited] = 172.5
    assert gl.scan(make, n=range(5), checkpoint=path).values.real == pytest.approx(
        1 / (6 * 172.5**2), rel=1e-5
    )


def test_each_diagram_of_a_scan_is_compared(path):
    masses = [1.0] * 5

    def make(n):
        return gl.LoopIntegral([f"k^2-{masses[int(n)]}"], loop_momenta=["k"])

    gl.scan(make, n=range(5), checkpoint=path, threads=1)
    masses[1] = 2.0
    refuses(path, make, run=gl.scan, n=range(5), message="point 2, .*different integral")


def test_a_released_checkpoint_gains_evidence(tmp_path):
    path = shutil.copy(STORED / "blob-qmc.ckpt", tmp_path / "a")
    gl.integrate(own_blob(), "qmc", points=32768, checkpoint=path)
    assert checkpoint_format.decode(path.read_bytes())["state"]["evidence"]["sums"]["declared"]


@pytest.mark.parametrize("rtol", [None, 1e-3])
def test_a_checkpoint_changes_neither_the_work_nor_the_bits(rtol, path):
    plain, saved = (gl.integrate(kite(), rtol=rtol, threads=1, checkpoint=file) for file in (None, path))
    assert (saved.value, saved.error, saved.evaluations) == (plain.value, plain.error, plain.evaluations)
    assert gl.integrate(kite(), rtol=1e-8, checkpoint=path).converged


def test_a_single_ray_is_a_quadrature_and_follows_a_tighter_tolerance(path):
    sunrise = gl.LoopIntegral(
        ["k^2-1", "l^2-2", "(k+l+p)^2-3"], loop_momenta=["k", "l"], products={"p^2": 30}
    )
    assert gl.integrate(sunrise, rtol=0.1, checkpoint=path).method == "quadrature"
    assert gl.integrate(sunrise, rtol=1e-10, checkpoint=path).value == gl.integrate(sunrise, rtol=1e-10).value
