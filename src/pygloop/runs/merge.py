"""Combining the results of independent sampling jobs."""

import cmath
import dataclasses
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pygloop.common import migration
from pygloop.common.decoding import describe, read_text
from pygloop.common.errors import InputError
from pygloop.common.files import PathLike
from pygloop.common.plain import plain
from pygloop.common.reasons import Reason
from pygloop.common.result import Result
from pygloop.common.series import Estimate, Iteration, Series
from pygloop.common.types import Floats
from pygloop.runs.evidence.differences import PARAMETER_ROUNDING, difference, fingerprint_difference
from pygloop.runs.evidence.probes import sums_agree

MAX_BYTES = 16 << 20
SUSPECT_PROBABILITY = 1e-4  # jobs whose χ² is less likely than this are taken to disagree
# Jobs that agree better than this, by chance, show that they share their error even if they do not say so.
SHARING_PROBABILITY = 0.05


def merge(results: Iterable[Result | Mapping[str, Any] | PathLike]) -> Result:
    """Combine sampling runs of one integral with different seeds: results, or the files that `--json` wrote.

    Each job is weighted by its number of points. Weights from the jobs' own errors would bias the mean, since
    a job that has missed a peak has both a low value and a small error. Errors that the jobs share, such as
    the effect of ε, stay as large as they are.

    Raises:
        InputError: If the integrals, methods, ε or backends differ, or a seed is repeated.
    """
    if isinstance(results, str | Mapping) or not isinstance(results, Iterable):
        raise TypeError(f"results = {results!r} must be a list of results or of their JSON files")
    named = [_named(item, number) for number, item in enumerate(results, 1)]
    if not named:
        raise InputError("there is nothing to merge: give at least one result")
    _check(named)
    jobs = sorted((job for _, job in named), key=_seeds)  # the order given must not change the bits
    sizes = np.array([job.points or job.evaluations for job in jobs], float)
    weights = sizes / sizes.sum()
    components = [
        _average([(job.components[k], dict(enumerate(job.shared_errors)).get(k)) for job in jobs], weights)
        for k in range(len(jobs[0].components))
    ]
    merged = {
        n: _average([(job.series[n], job.shared_series_errors.get(n)) for job in jobs], weights)
        for n in set().union(*(job.series for job in jobs))
    } | {0: components[0]}
    consistent = all(mean.probability > SUSPECT_PROBABILITY for mean in (*merged.values(), *components))
    notes = [f"Merged from {len(jobs)} results, weighted by their points."]
    if short := [job for job in jobs if not job.converged and job.reason is not Reason.UNRELIABLE]:
        notes.append(f"{len(short)} of them stopped short of their own goal.")
    if doubtful := sum(not job.reliable for job in jobs):
        notes.append(f"{doubtful} of them had an unreliable error.")
    if not consistent:
        notes.append("They differ by more than their errors allow, so the error is too small.")
    reliable = consistent and not doubtful
    reason = (short[0].reason or Reason.UNFINISHED) if short else None if reliable else Reason.UNRELIABLE
    return dataclasses.replace(
        jobs[0],
        value=merged[0].estimate.value,
        error=merged[0].estimate.error,
        series=Series({order: mean.estimate for order, mean in merged.items()}),
        components=tuple(mean.estimate for mean in components),
        route=jobs[0].route if len({job.route for job in jobs}) == 1 else None,
        reason=reason,
        converged=reason is None,
        evaluations=sum(job.evaluations for job in jobs),
        seconds=sum(job.seconds for job in jobs),
        seed=None,
        merged_seeds=tuple(sorted(seed for job in jobs for seed in _seeds(job))),
        iterations=tuple(Iteration(job.value, job.error, job.evaluations) for job in jobs),
        points=sum(job.points or 0 for job in jobs) or None,
        chi2=merged[0].chi2,
        reliable=reliable,
        notes=tuple(notes),
        history=(),
        fingerprint=next((job.fingerprint for job in jobs if job.fingerprint), None),
        signature=max((job.signature for job in jobs), key=len),
        shared_errors=tuple(mean.shared for mean in components),
        shared_series_errors={order: mean.shared for order, mean in merged.items()},
    )


def _named(item: Result | Mapping[str, Any] | PathLike, number: int) -> tuple[str, Result]:
    if isinstance(item, Result):
        return f"result {number}", item
    name = f"result {number}" if isinstance(item, Mapping) else describe(item)
    text = None if isinstance(item, Mapping) else read_text(item, MAX_BYTES)
    try:
        return name, Result.from_dict(item if text is None else json.loads(text))  # type: ignore[arg-type]
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not JSON ({error}): give what a run printed with --json") from None


def _seeds(job: Result) -> tuple[int, ...]:
    return job.merged_seeds if job.seed is None else (job.seed,)


def _check(named: list[tuple[str, Result]]) -> None:
    first_name, first = max(named, key=lambda pair: (len(pair[1].signature), bool(pair[1].fingerprint)))
    sources: dict[int, str] = {}
    for name, job in named:
        if not _seeds(job) and not cmath.isnan(job.value):
            raise InputError(f"{name} was computed by {job.method}, with no seed: only sampling jobs merge")
        numbers = [[one.value, one.error] for one in (*job.series.values(), *job.components)]
        if not (job.points or job.evaluations) or not np.isfinite(numbers).all():
            raise InputError(f"{name} was stopped before it had a value and an error: leave it out")
        if contrast := _contrast(job, first):
            raise InputError(f"{name} cannot be merged with {first_name}, for it is from {contrast}")
        for seed in _seeds(job):
            if seed in sources:
                raise InputError(
                    f"{sources[seed]} and {name} have the same seed, {seed}, and so the same points: "
                    "give each job its own seed, or none"
                )
            sources[seed] = name


def _contrast(job: Result, first: Result) -> str | None:
    """In words, how the job's integral or settings differ from those of the first, if they do."""
    theirs, ours = (_identity(run, is_signed=bool(job.signature)) for run in (job, first))
    if found := difference(theirs, ours, rounding=PARAMETER_ROUNDING):
        return found
    if not job.signature:
        return fingerprint_difference(job.fingerprint, first.fingerprint)
    if not sums_agree(*([(one.value, one.worst_error) for one in run.signature] for run in (job, first))):
        return "a different integral: the numerator has other values, or the axes or the constant differ"
    return None


def _identity(job: Result, is_signed: bool) -> dict[str, Any]:
    entries = {
        key: plain(getattr(job, key)) for key in ("integral", "parameters", "method", "eps", "backend")
    }
    if not is_signed:
        entries["parameters"] = migration.merged_parameters(job.integral, entries["parameters"])
    return entries | {"eps_order": job.series.last, "components": len(job.components)}


class _Average(NamedTuple):
    """The weighted mean of one coefficient over the jobs, and how well they agree on it."""

    estimate: Estimate
    shared: float  # the part of its error that further jobs would not lower
    chi2: float | None  # between the jobs, per degree of freedom
    probability: float  # of so large a χ² by chance


def _average(jobs: Sequence[tuple[Estimate, float | None]], weights: Floats) -> _Average:
    """Each job has its estimate, and the part of its error that other seeds share, or None if it is silent.

    The arrays have a row for each job, and a column for the real and one for the imaginary part.
    """
    from scipy.special import chdtr, chdtrc

    estimates, stated = zip(*jobs, strict=True)
    if estimates[0].ball and len(set(estimates)) == 1:  # a pole in closed form keeps its digits
        return _Average(estimates[0], estimates[0].worst_error, None, 1.0)
    values = np.array([[one.value.real, one.value.imag] for one in estimates])
    errors = np.array([[one.error.real, one.error.imag] for one in estimates])
    mean = values[0] + np.sum(weights[:, None] * (values - values[0]), axis=0)
    chi2 = np.sum(np.divide(values - mean, errors, out=np.zeros_like(errors), where=errors > 0) ** 2, axis=0)
    freedom = len(estimates) - 1

    # A job that does not say shares as much as the others. If none says, a χ² far below its usual size
    # shows which part of the errors does not scatter.
    known = [error for error in stated if error is not None]
    shared = np.full(errors.shape, max(known, default=0.0))
    if not known and freedom:
        shared = errors * np.sqrt(np.where(chdtr(freedom, chi2) < SHARING_PROBABILITY, 1 - chi2 / freedom, 0))
    shared[[error is not None for error in stated]] = np.reshape(known, (-1, 1))
    shared = np.minimum(errors, shared)

    own = np.sqrt(errors - shared) * np.sqrt(errors + shared)
    common = np.sum(weights[:, None] * shared, axis=0)
    error = complex(*(math.hypot(*weights * part, both) for part, both in zip(own.T, common, strict=True)))
    estimate = Estimate(complex(*mean), error).with_rounding()
    measured = np.all(errors > 0, axis=0)  # a part that is exactly zero has no χ²
    total, freedom = float(chi2[measured].sum()), freedom * int(measured.sum())
    if not freedom:
        return _Average(estimate, float(common.max()), None, 1.0)
    return _Average(estimate, float(common.max()), total / freedom, float(chdtrc(freedom, total)))
