import dataclasses
import json

import pytest
from run_support import Line

import pygloop as gl
from pygloop.cli import main


def job(seed, value=1 + 2j, error=0.3 + 0j, points=1000, **changes):
    settings = {"converged": True, "seconds": 1.0, "method": "qmc", "backend": "native", "eps": 1e-9}
    result = gl.Result(value=value, error=error, evaluations=2 * points, points=points, seed=seed, **settings)
    return dataclasses.replace(result, **changes)


def test_jobs_are_weighted_by_their_points_in_any_order():
    jobs = [job(1, 1 + 2j, 1.2, 1000), job(2, 2 + 2j, 0.4 / 0.75, 3000)]
    merged = gl.merge(jobs)
    assert (merged.value, merged.error) == (1.75 + 2j, pytest.approx(0.5))
    assert (merged.evaluations, merged.points, merged.merged_seeds) == (8000, 4000, (1, 2))
    assert merged.chi2 == pytest.approx((0.75 / 1.2) ** 2 + (0.25 * 0.75 / 0.4) ** 2)
    assert gl.merge(jobs[::-1]) == merged


def test_merged_results_merge_again_and_remember_their_seeds():
    jobs = [job(seed, 1 + seed / 10) for seed in range(3)]
    pair = gl.merge(jobs[:2]).to_dict()
    again, at_once = gl.merge([pair, jobs[2]]), gl.merge(jobs)
    assert (again.value, again.error) == pytest.approx((at_once.value, at_once.error))
    with pytest.raises(gl.InputError, match="same seed, 1"):
        gl.merge([pair, jobs[1]])


def test_jobs_that_disagree_or_fell_short_are_flagged():
    assert gl.merge([job(1, 1), job(2, 1.2)]).reliable
    for merged in (gl.merge([job(1, 1), job(2, 9)]), gl.merge([job(1), job(2, reliable=False)])):
        assert (merged.reliable, merged.converged, merged.reason) == (False, False, gl.Reason.UNRELIABLE)
    assert not gl.merge([job(1), job(2, converged=False)]).converged


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (job(1), "same seed"),
        (job(None), "only sampling jobs"),
        (job(2, integral="s3"), "different integral"),
        (job(2, parameters={"tau": 3}), "tau = 3"),
        (job(2, method="multichannel"), "different method"),
        (job(2, eps=1e-8), "different eps"),
        (job(2, backend="oneloop"), "different backend"),
        (job(2, error=complex("inf")), "before it had a value"),
    ],
)
def test_refusals(other, message):
    with pytest.raises(gl.InputError, match=message):
        gl.merge([job(1), other])


def test_merged_error_is_that_of_one_long_run():
    merged = gl.merge(gl.integrate(Line(), points=10_000, seed=seed) for seed in range(9))
    single = gl.integrate(Line(), points=90_000, seed=9)
    assert merged.error.real == pytest.approx(single.error.real, rel=0.4)
    assert abs(merged.value - (2 - 3.141592653589793j)) < 4 * abs(merged.error)


def test_command_line_tells_an_edited_class_apart(tmp_path, capsys):
    source = "import pygloop as gl\nclass Mine(gl.Integrand):\n poles = (gl.Pole(1, -1, 1),)\n"
    files = [str(tmp_path / f"{seed}.json") for seed in range(3)]
    for seed, formula in enumerate(["1 + s", "1 + s", "1 + 1.001 * s"]):
        (tmp_path / "mine.py").write_text(f"{source} def numerator(self, s): return {formula}\n")
        assert main(["run", f"{tmp_path}/mine.py:Mine", "--points=5000", f"--seed={seed}", "--json"]) == 0
        (tmp_path / f"{seed}.json").write_text(
            capsys.readouterr().out, encoding="utf-16" if seed else "utf-8"
        )
    assert main(["merge", *files[:2], "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["merged_seeds"] == [0, 1]
    (tmp_path / "cut.json").write_text('{"value": [1, ')
    for bad, message in ((files[2], "numerator has other values"), (str(tmp_path / "cut.json"), "not JSON")):
        assert main(["merge", files[0], bad]) == 2
        assert message in capsys.readouterr().err
