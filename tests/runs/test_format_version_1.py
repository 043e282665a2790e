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
