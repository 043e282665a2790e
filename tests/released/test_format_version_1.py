"""Files that version 1 of the formats wrote must stay readable. Never write these samples again."""

import math
import shutil
from pathlib import Path

import numpy as np
import pytest

import pygloop as gl

SAMPLES = Path(__file__).parent.parent / "data" / "format-1"


class Root(gl.Integrand):
    """∫ dσ (1 + aσ·√|σ − ½|)/(σ + iε) over [−1, 1]."""

    poles = (gl.Pole(+1, -1, 1),)

    def __init__(self, a=1.0):
        self.a = a

    def numerator(self, sigma):
        return 1 + self.a * sigma * np.sqrt(np.abs(sigma - 0.5))


def is_right(result, a=1.0):
    exact = complex(a * 2 / 3 * (1.5**1.5 + 0.5**1.5), -math.pi)
    return result.converged and abs(result.value - exact) < 4 * abs(result.error)


@pytest.mark.parametrize(
    ("method", "saved", "further"),
    [
        ("quadrature", {"rtol": 1e-3}, {"rtol": 1e-8}),
        ("qmc", {"points": 4096}, {"points": 16384}),
        ("multichannel", {"points": 2000}, {"points": 2000, "iterations": 6}),
    ],
)
def test_a_checkpoint_opens_and_continues(method, saved, further, tmp_path):
    path = shutil.copy(SAMPLES / f"{method}.ckpt", tmp_path)
    opened = gl.integrate(Root(), method, checkpoint=path, **saved)
    assert is_right(opened)
    assert opened.seed == (None if method == "quadrature" else 11)
    continued = gl.integrate(Root(), method, checkpoint=path, **further)
    assert is_right(continued)
    assert continued.evaluations > opened.evaluations


def test_a_scans_checkpoint_opens_and_continues(tmp_path):
    path = shutil.copy(SAMPLES / "scan.ckpt", tmp_path)
    scan = gl.scan(Root, a=[1.0, 2.0], rtol=1e-8, checkpoint=path)
    assert [is_right(point.result, point.parameters["a"]) for point in scan] == [True, True]


def test_a_result_opens_and_merges():
    merged = gl.merge([SAMPLES / "result.json", gl.integrate(Root(), points=2000, seed=12)])
    assert is_right(merged)
    assert merged.merged_seeds == (11, 12)


KITE = -0.7183353535 - 0.3901622000j


def diagram(name):
    return gl.read_diagram(SAMPLES / "diagrams" / f"{name}.toml")


@pytest.mark.parametrize(
    ("name", "method", "saved", "evaluations", "further"),
    [
        ("kite", "quadrature", {"rtol": 1e-3}, 14432, {"rtol": 1e-7}),
        ("kite", "qmc", {"points": 4096}, 16384, {"points": 16384}),
        ("kite", "multichannel", {"points": 2000}, 32000, {"points": 2000, "iterations": 6}),
        ("planar_vertex", "auto", {"rtol": 1e-2}, 36340, {"rtol": 1e-5}),
        ("box", "auto", {"rtol": 1e-2}, 26536, {"rtol": 1e-5}),
        ("triangle", "auto", {"rtol": 1e-2}, 13392, {"rtol": 1e-5}),
    ],
)
def test_a_diagrams_checkpoint_resumes_on_its_route(name, method, saved, evaluations, further, tmp_path):
    path = shutil.copy(SAMPLES / f"{name}-{method}.ckpt", tmp_path)
    assert gl.integrate(diagram(name), method, checkpoint=path, **saved).evaluations == evaluations
    continued = gl.integrate(diagram(name), method, checkpoint=path, **further)
    assert continued.evaluations > evaluations
    assert abs(continued.value - gl.integrate(diagram(name), rtol=1e-8).value) < 4 * abs(continued.error)


def test_an_unfinished_checkpoint_continues(tmp_path):
    path = shutil.copy(SAMPLES / "s3-unfinished.ckpt", tmp_path)
    result = gl.integrate(gl.integrals.S3(), rtol=1e-8, checkpoint=path)
    assert result.converged
    assert abs(result.value - (0.11440168582 - 0.04091539815j)) < abs(result.error)


def test_the_checkpoint_of_a_diagrams_scan_continues(tmp_path):
    path = shutil.copy(SAMPLES / "kite-scan.ckpt", tmp_path)
    scan = gl.scan(SAMPLES / "diagrams" / "kite.toml", s=[-3.0, 12.0], rtol=1e-6, checkpoint=path)
    for point in scan:
        anew = gl.integrate(gl.read_diagram(SAMPLES / "diagrams" / "kite.toml", **point.parameters))
        assert abs(point.result.value - anew.value) < abs(point.result.error + anew.error)


def test_a_diagrams_result_merges_with_a_new_one():
    new = gl.integrate(diagram("kite"), "qmc", points=4096, seed=12)
    merged = gl.merge([SAMPLES / "kite-result.json", new])
    assert merged.merged_seeds == (11, 12)
    assert abs(merged.value - KITE) < 4 * abs(merged.error)


@pytest.mark.parametrize("path", sorted((SAMPLES / "diagrams").glob("*.toml")), ids=lambda path: path.stem)
def test_a_diagram_file_opens(path):
    assert len(gl.read_diagram(path).lines) >= 3
    assert gl.read_diagram(path).cuts
