"""A checkpoint whose form no longer exists gives back its results, is kept, and goes on in the new form."""

import json
import math
import shutil
from pathlib import Path

import pytest
from stored_runs import REPLACED, STORED, bubble, double_box, glued_kite, heavy_kite, kite, run

import pygloop as gl
from pygloop.common import migration
from pygloop.runs.checkpoints import checkpoint_format

pytestmark = pytest.mark.filterwarnings("ignore::pygloop.ConvergenceWarning")

SAMPLES = STORED.parent / "replaced"


def opened(name, tmp_path):
    """A copy of the checkpoint, and the results that were written with it."""
    written = json.loads((SAMPLES / f"{name}.json").read_text())
    results = [gl.Result.from_dict(one) for one in (written["points"] if "scan" in name else [written])]
    return Path(shutil.copy(SAMPLES / f"{name}.ckpt", tmp_path)), results


def is_in_new_form(result):
    return any("goes on in the new form" in note for note in result.notes)


def edit(path, change):
    content = checkpoint_format.decode(path.read_bytes())
    change(content)
    path.write_bytes(checkpoint_format.encode(content))


def with_other_numerator(content):
    for identity in content["identities"]:
        if identity.get("form"):
            identity["form"]["fingerprint"][0] += 1


def with_lost_route(content):
    content["identities"][0]["route"] = content["state"]["route"] = "of another version"


@pytest.mark.parametrize("name", ["heavy", "heavy-qmc"])
def test_the_saved_estimate_is_the_answer_until_there_is_a_better_one(name, tmp_path):
    path, (old,) = opened(name, tmp_path)
    for _ in range(2):
        first = run(REPLACED[name], checkpoint=path, max_evaluations=1)
        assert (first.value, first.converged) == (pytest.approx(old.value, rel=1e-12), False)
        assert old.evaluations <= first.evaluations
        assert is_in_new_form(first)
    last = run(REPLACED[name], checkpoint=path, **({"points": 16384} if "qmc" in name else {"rtol": 1e-7}))
    assert last.converged
    assert last.value != first.value
    assert abs(last.value - gl.integrate(heavy_kite()).value) < 4 * abs(last.error)
    assert pytest.approx(old.value, rel=1e-12) in [value for _, value, _ in last.history]
    assert f"{name}.ckpt.old-1" in last.notes[-1]
    assert sorted(file.name for file in tmp_path.iterdir()) == [path.name, f"{path.name}.old-1"]
    assert (tmp_path / f"{path.name}.old-1").read_bytes() == (SAMPLES / path.name).read_bytes()


@pytest.mark.parametrize("change", [with_other_numerator, with_lost_route])
def test_a_finished_result_comes_back_as_it_is_once_the_new_form_confirms_it(change, tmp_path):
    path = tmp_path / "run.ckpt"
    old = gl.integrate(double_box(), rtol=1e-7, checkpoint=path)
    edit(path, change)
    before = path.read_bytes()
    new = gl.integrate(double_box(), rtol=1e-3, checkpoint=path)
    assert (new.value, new.error, new.converged) == (old.value, old.error, True)
    assert is_in_new_form(new)
    assert path.with_name("run.ckpt.old-1").read_bytes() == before


def test_another_integral_is_still_refused(tmp_path):
    path, _ = opened("heavy", tmp_path)
    with pytest.raises(gl.InputError, match="different integral: tau = 10 and not 11"):
        gl.integrate(heavy_kite(11.0), checkpoint=path)
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_bytes() == (SAMPLES / path.name).read_bytes()


@pytest.mark.parametrize("name", ["threshold-scan", "threshold-scan-qmc"])
def test_only_the_points_with_a_new_form_start_again(name, tmp_path):
    path, written = opened(name, tmp_path)
    resumed = [point.result for point in run(REPLACED[name], checkpoint=path)]
    assert [is_in_new_form(result) for result in resumed] == [False, True, False, False]
    assert [new.value == old.value for new, old in zip(resumed, written, strict=True)][2:] == [True, True]
    assert resumed[1].converged
    assert abs(resumed[1].value - written[1].value) < 4 * abs(resumed[1].error + written[1].error)


def test_every_point_of_a_replaced_route_keeps_its_result(tmp_path):
    options = {"s": [1.0, 2.0, 5.0, 10.0], "checkpoint": tmp_path / "scan.ckpt"}
    old = gl.scan(kite(), rtol=1e-9, **options)
    edit(options["checkpoint"], with_other_numerator)
    stopped = gl.scan(kite(), rtol=1e-2, max_seconds=1e-9, **options)
    assert (abs(stopped.values - old.values) <= abs(old.errors)).all()
    new = gl.scan(kite(), rtol=1e-2, **options)
    assert new.converged.all()
    assert all(is_in_new_form(point.result) for point in new)
    assert (abs(new.errors) <= abs(old.errors)).all()
    assert (abs(new.values - old.values) <= abs(old.errors)).all()


def test_a_wrong_value_never_comes_back_as_converged(tmp_path):
    """Version 0.1.0 missed a narrow peak, and read `2d-4` as 0.0002. It is 4 − 4ε."""
    finite_kite = gl.integrate(kite(), rtol=1e-9).value
    for name, right in (("missed-peak", 1 + math.sqrt(2 * math.pi)), ("misread", 4 * finite_kite)):
        path, (old,) = opened(name, tmp_path)
        assert old.converged
        assert old.value != pytest.approx(right, rel=0.1)
        assert not run(REPLACED[name], checkpoint=path, max_evaluations=1).converged
        new = run(REPLACED[name], checkpoint=path)
        assert (new.value, new.converged) == (pytest.approx(right, rel=1e-4), True)
    path, _ = opened("misread-scan", tmp_path)
    for point in run(REPLACED["misread-scan"], checkpoint=path):
        assert point.result.series[-1].value == pytest.approx(4)


def test_a_point_that_mixed_two_forms_is_computed_again(tmp_path):
    """Version 0.1.0 began a glued point in one form, and went on in another after its first half second."""
    path, _ = opened("mixed-scan", tmp_path)
    (point,) = run(REPLACED["mixed-scan"], checkpoint=path)
    assert is_in_new_form(point.result)
    assert point.result.value == gl.integrate(glued_kite(4.0), rtol=1e-2).value
    content = json.loads((SAMPLES / path.name).read_text())["content"]
    (saved,) = content["state"]["points"]
    saved["state"] = None
    for seconds, is_done in ((0.4, True), (0.6, False)):
        saved["done"], saved["result"]["seconds"] = True, seconds
        assert migration.checkpoint(content)["state"]["points"][0]["done"] == is_done


@pytest.mark.parametrize("path", sorted(STORED.glob("*.ckpt")), ids=lambda path: path.stem)
def test_a_released_checkpoint_holds_its_estimate_without_its_form(path):
    found, written = checkpoint_format.decode(path.read_bytes()), path.with_suffix(".json")
    if found["kind"] == "integral":
        held, old = map(gl.Result.from_dict, (found["result"], json.loads(written.read_text())))
        assert held.evaluations == old.evaluations
        if old.evaluations and math.isfinite(abs(old.error)):
            assert abs(held.value - old.value) <= 4 * abs(held.error)


def test_a_file_of_format_1_is_kept_when_it_is_written_anew(tmp_path):
    path = Path(shutil.copy(STORED / "spectral-kite.ckpt", tmp_path))
    path.with_name(f"{path.name}.old-1").write_text("something else")
    for _ in range(2):
        assert not is_in_new_form(gl.integrate(kite(), checkpoint=path))
    assert len(list(tmp_path.iterdir())) == 3
    assert path.with_name(f"{path.name}.old-2").read_bytes() == (STORED / path.name).read_bytes()


def test_a_parameter_that_no_text_used_is_dropped():
    content = json.loads((STORED / "ray.ckpt").read_text())["content"]
    parameters = json.loads(json.dumps(bubble().parameters))
    content["identities"][0]["parameters"] = parameters | {
        "parameters": parameters["parameters"] | {"h": 3.0}
    }
    content["state"] |= {"history": [], "rivals": {}}
    assert migration.checkpoint(content)["identities"][0]["parameters"] == parameters
