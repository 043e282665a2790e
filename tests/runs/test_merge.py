import dataclasses
import json

import numpy as np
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


def through_json(result):
    return json.loads(json.dumps(result.to_dict(), allow_nan=False))


@pytest.mark.parametrize("is_old", [False, True])
def test_an_error_that_the_jobs_share_does_not_average_away(is_old):
    def numerator(s):
        return gl.Approximate([1.001 + 0 * s, 2 * s - 0.002], [1e-3 + 0 * s, 2e-3 + 0 * s])

    biased = gl.Integrand.from_function(numerator, [gl.Range(0, 1)], components=2)
    jobs = [through_json(gl.integrate(biased, "qmc", points=8192, seed=seed)) for seed in range(16)]
    for one in jobs if is_old else ():
        del one["shared_errors"], one["shared_series_errors"], one["signature"]
        one["format_version"] = 1
    in_stages = gl.merge(through_json(gl.merge(jobs[first : first + 4])) for first in range(0, 16, 4))
    for merged in (gl.merge(jobs), in_stages):
        assert [one.error.real for one in merged.components] == pytest.approx([1e-3, 2e-3], rel=0.05)
        assert merged.converged


def test_only_the_rest_of_an_error_shrinks_in_each_order():
    def with_pole(seed):
        series, shared = {-1: gl.Estimate(2 + 0j, 13 + 13j)}, {-1: 5.0, 0: 3.0}
        return job(seed, error=5 + 5j, series=series, shared_errors=(3.0,), shared_series_errors=shared)

    merged = gl.merge(through_json(gl.merge([with_pole(n), with_pole(n + 1)])) for n in (0, 2))
    assert merged.error.real == pytest.approx((3**2 + 4**2 / 4) ** 0.5)
    assert merged.series[-1].error.imag == pytest.approx((5**2 + 12**2 / 4) ** 0.5)


def test_a_pole_that_one_job_lacks_is_zero_there():
    merged = gl.merge([job(1), job(2, series={-1: gl.Estimate(0j, 2 + 2j)})])
    assert merged.series[-1] == gl.Estimate(0j, 1 + 1j)


class Offset(gl.Integrand):
    poles = (gl.Range(0, 1),)

    def __init__(self, m):
        self._m = m

    constant = property(lambda self: self._m)

    def numerator(self, s):
        return s


F, HALF_LINE = gl.Integrand.from_function, [gl.Range(0, np.inf)]
EDITED = {
    "closure": lambda m: F(lambda s: np.exp(-m * s), HALF_LINE),
    "far out": lambda m: F(lambda s: np.sqrt(np.maximum(1 - 1e7 * m / s, 0)) / s, [gl.Pole(-1, lower=1)]),
    "close in": lambda m: F(lambda s: np.exp(-1e6 * m * s), HALF_LINE),
    "range": lambda m: F(lambda s: 1 + 0 * s, [gl.Range(0, m)]),
    "constant": Offset,
}


@pytest.mark.filterwarnings("ignore::pygloop.ConvergenceWarning")
@pytest.mark.parametrize("edit", EDITED)
def test_results_made_in_python_are_told_apart(edit):
    make = EDITED[edit]
    single = [gl.integrate(make(m), points=2000, seed=seed) for seed, m in enumerate([1, 1, 1.01])]
    scanned = [point.result for point in gl.scan(lambda m: make(m), m=[1, 1, 1.01], points=2000, seed=1)]
    for jobs in (single, scanned):
        pair = through_json(gl.merge(jobs[:2]))
        with pytest.raises(gl.InputError, match="different integral"):
            gl.merge([pair, jobs[2]])


def test_a_numerator_that_fails_where_no_job_goes_still_merges():
    def numerator(s):
        if s.max() > 1e11:
            raise ValueError("beyond the table")
        return np.exp(-s)

    jobs = [gl.integrate(F(numerator, HALF_LINE), points=2000, seed=seed) for seed in (1, 2)]
    assert gl.merge(map(through_json, jobs)).value == pytest.approx(1, rel=0.05)
