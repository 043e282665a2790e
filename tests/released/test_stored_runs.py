"""What commit e50661f stored must open whole, and go on. Never write these samples again."""

import json
import shutil

import pytest
from stored_runs import RUNS, SCANS, STORED, family, kite

import pygloop as gl

pytestmark = pytest.mark.filterwarnings("ignore::pygloop.ConvergenceWarning")

FORMULAS = STORED.parent / "formulas"


def stored(name):
    return json.loads((STORED / f"{name}.json").read_text())


def samples(names):
    pairs = [(name, name + ending) for name in names for ending in ("", "-unfinished")]
    return [pytest.param(*pair, id=pair[1]) for pair in pairs if (STORED / f"{pair[1]}.ckpt").exists()]


def assert_holds(read, written):
    """All that was written is there. Objects may have gained keys."""
    if isinstance(written, dict):
        for key in written:
            assert_holds(read[key], written[key])
    elif isinstance(written, list):
        for pair in zip(read, written, strict=True):
            assert_holds(*pair)
    else:
        assert read == written


def assert_agree(one, other):
    errors = 1 if one.points is None else 4  # a sampled error is a standard deviation
    for order in {*one.series, *other.series}:
        first, second = (run.series.get(order, gl.Estimate(0j, 0j)) for run in (one, other))
        assert abs(first.value - second.value) <= errors * abs(first.error + second.error)


@pytest.mark.parametrize(("name", "file"), samples(RUNS))
def test_a_result_opens_whole(name, file):
    written = stored(file)
    assert_holds(
        gl.Result.from_dict(written).to_dict(), written | {"version": gl.__version__, "format_version": 2}
    )


@pytest.mark.parametrize(("name", "file"), [s for s in samples(RUNS) if stored(s.id)["evaluations"]])
def test_a_checkpoint_gives_back_its_work(name, file, tmp_path):
    make, options = RUNS[name]
    path, written = shutil.copy(STORED / f"{file}.ckpt", tmp_path), gl.Result.from_dict(stored(file))
    if name != "race":  # a budget keeps a run on one route
        options = options | {"max_evaluations": 1}
    opened = gl.integrate(make(), checkpoint=path, **options)
    assert opened.evaluations >= written.evaluations
    assert opened.value == pytest.approx(written.value, rel=1e-9)


@pytest.mark.parametrize(("name", "file"), samples(RUNS))
def test_a_checkpoint_goes_on(name, file, tmp_path):
    make, options = RUNS[name]
    resumed = gl.integrate(make(), checkpoint=shutil.copy(STORED / f"{file}.ckpt", tmp_path), **options)
    finished = gl.Result.from_dict(stored(name))
    assert resumed.converged or not finished.converged
    assert resumed.seed == finished.seed
    assert_agree(resumed, gl.integrate(make(), rtol=1e-6))


@pytest.mark.parametrize(("name", "file"), samples(SCANS))
def test_a_scans_checkpoint_goes_on(name, file, tmp_path):
    integral, options = SCANS[name]
    resumed = gl.scan(integral, checkpoint=shutil.copy(STORED / f"{file}.ckpt", tmp_path), **options)
    assert resumed.converged.all()
    for point, written in zip(resumed, stored(name)["points"], strict=True):
        assert_agree(point.result, gl.Result.from_dict(written))


@pytest.mark.parametrize("ending", ["json", "csv"])
def test_a_scans_output_gives_its_points_again(ending):
    again = gl.scan(SCANS["family-scan"][0], STORED / f"family-scan.{ending}")
    for point, written in zip(again, stored("family-scan")["points"], strict=True):
        assert_agree(point.result, gl.Result.from_dict(written))


@pytest.mark.parametrize("method", ["qmc", "multichannel"])
def test_a_job_with_poles_merges_with_a_new_one(method):
    new = gl.integrate(family("gg_to_h"), method, points=2048, seed=12)
    merged = gl.merge([STORED / f"job-{method}.json", new])
    assert merged.merged_seeds == (11, 12)
    assert_agree(merged, gl.Result.from_dict(stored("poles")))


@pytest.mark.parametrize("name", ["box_with_bubble", "elliptic", "gg_to_h", "qed"])
def test_a_family_file_opens(name):
    file = gl.DiagramFile.read(STORED / "families" / f"{name}.toml")
    assert all(file(powers=powers).routes for powers in file.masters)


@pytest.mark.parametrize(("name", "fixed"), [("diagram", {}), ("family", {"powers": [1] * 5})])
def test_formulas_that_were_computed_in_floats_are_the_same_integral(name, fixed, tmp_path):
    path, file = shutil.copy(FORMULAS / f"{name}.ckpt", tmp_path), FORMULAS / f"{name}.toml"
    with pytest.raises(gl.InputError, match="different integral"):
        gl.integrate(gl.read_diagram(file, mu2=923, **fixed), rtol=1e-4, checkpoint=path)
    written = gl.Result.from_dict(json.loads((FORMULAS / f"{name}.json").read_text()))
    opened = gl.integrate(gl.read_diagram(file, **fixed), rtol=1e-4, checkpoint=path)
    assert (opened.value, opened.evaluations, opened.notes) == (written.value, written.evaluations, ())


def test_a_job_whose_formulas_were_computed_in_floats_merges():
    new = gl.integrate(gl.read_diagram(FORMULAS / "family.toml", powers=[1] * 5), "qmc", points=2048, seed=12)
    assert gl.merge([FORMULAS / "family-qmc.json", new]).merged_seeds == (11, 12)


@pytest.mark.parametrize("path", sorted((STORED.parent / "paper").glob("*.ckpt")), ids=lambda path: path.stem)
def test_the_papers_integrals_keep_their_forms_for_sampling(path, tmp_path):
    name, method = path.stem.split("-")
    points, copy = 8192 if method == "qmc" else 3000, shutil.copy(path, tmp_path)
    opened = gl.integrate(getattr(gl.integrals, name)(), method, points=points, checkpoint=copy)
    assert not any("new form" in note for note in opened.notes)


@pytest.mark.parametrize(
    ("name", "same", "other"),
    [
        ("tiny-lambda0", gl.integrals.C1Loop(lambda0=1e-12), gl.integrals.C1Loop(tau=11, lambda0=1e-12)),
        ("large-lambda0", gl.integrals.D1DLoop(lambda0=0.9), gl.integrals.D1DLoop(x=0.4, lambda0=0.9)),
        ("unused-parameter", kite(), kite().with_parameters(s=11.0)),
    ],
)
def test_a_job_merges_though_its_parameters_are_now_shown_otherwise(name, same, other):
    old = STORED.parent / "jobs" / f"{name}.json"
    same, other = (gl.integrate(one, "qmc", points=4096, seed=12) for one in (same, other))
    assert gl.merge([old, same]).merged_seeds == gl.merge([same, old]).merged_seeds == (11, 12)
    with pytest.raises(gl.InputError, match="different integral"):
        gl.merge([old, other])
