"""What was stored after version 0.1.0, in either format, opens whole and goes on. Never write it again."""

import json
import shutil

import pytest
from stored_runs import LATER, STORED, peak, run

import pygloop as gl

FOLDERS = [STORED.parent / "d9ab484", STORED.parents[1] / "format-2"]
pytestmark = pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)


def results(outcome):
    return [point.result for point in outcome] if isinstance(outcome, gl.Scan) else [outcome]


@pytest.mark.parametrize("name", LATER)
def test_a_checkpoint_goes_on_where_it_stopped(folder, name, tmp_path):
    path = shutil.copy(folder / f"{name}.ckpt", tmp_path)
    written = json.loads((folder / f"{name}.json").read_text())
    written = [gl.Result.from_dict(one) for one in (written["points"] if "scan" in name else [written])]
    for opened, old in zip(results(run(LATER[name], checkpoint=path)), written, strict=True):
        assert opened.converged
        assert (opened.evaluations, opened.notes) == (old.evaluations, old.notes)
        assert opened.value == pytest.approx(old.value, rel=1e-12)
    more = {"points": 32768} if "qmc" in name else {"rtol": 1e-10}
    further = results(run(LATER[name], checkpoint=path, **more))
    assert sum(one.evaluations for one in further) >= sum(one.evaluations for one in written)
    for new, old in zip(further, written, strict=True):
        assert abs(new.value - old.value) < 4 * abs(old.error) + abs(new.error)


def test_an_edit_is_still_seen(folder, tmp_path):
    path = shutil.copy(folder / "peak.ckpt", tmp_path)
    with pytest.raises(gl.InputError, match="different integral"):
        gl.integrate(peak(0.021), checkpoint=path)


def test_a_result_merges_with_its_like_only(folder):
    same, other = (gl.integrate(peak(width), "qmc", points=4096, seed=12) for width in (5.0, 5.001))
    assert gl.merge([folder / "peak-qmc.json", same]).merged_seeds == (11, 12)
    with pytest.raises(gl.InputError, match="different integral"):
        gl.merge([folder / "peak-qmc.json", other])
