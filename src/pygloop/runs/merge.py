"""Combining the results of independent sampling jobs."""

from __future__ import annotations

import dataclasses
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pygloop.core.errors import InputError
from pygloop.core.plain import plain
from pygloop.core.reasons import Reason
from pygloop.core.result import Result
from pygloop.core.series import Estimate, Iteration
from pygloop.core.types import Floats
from pygloop.io.decoding import describe, read_text
from pygloop.io.files import PathLike
from pygloop.runs.storage.identity import difference

MAX_BYTES = 16 << 20
SUSPECT_PROBABILITY = 1e-4  # of so large a χ² between the jobs by chance


def merge(results: Iterable[Result | Mapping[str, Any] | PathLike]) -> Result:
    """Combine sampling runs of one integral with different seeds: results, or the files that `--json` wrote.

    Each job is weighted by its number of points. Weights from the jobs' own errors would bias the mean, since
    a job that has missed a peak has both a low value and a small error.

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
    merged = {order: _mean([job.series[order] for job in jobs], weights) for order in jobs[0].series}
    components = [_mean(each, weights) for each in zip(*(job.components for job in jobs), strict=True)]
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
        series={order: mean.estimate for order, mean in merged.items()},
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
    first_name, first = next((pair for pair in named if pair[1].fingerprint), named[0])
    sources: dict[int, str] = {}
    for name, job in named:
        if not _seeds(job):
            raise InputError(f"{name} was computed by {job.method}, with no seed: only sampling jobs merge")
        numbers = [[one.value, one.error] for one in (*job.series.values(), *job.components)]
        if not (job.points or job.evaluations) or not np.isfinite(numbers).all():
            raise InputError(f"{name} was stopped before it had a value and an error: leave it out")
        if contrast := difference(_identity(job), _identity(first)):
            raise InputError(f"{name} cannot be merged with {first_name}, for it is from {contrast}")
        for seed in _seeds(job):
            if seed in sources:
                raise InputError(
                    f"{sources[seed]} and {name} have the same seed, {seed}, and so the same points: "
                    "give each job its own seed, or none"
                )
            sources[seed] = name


def _identity(job: Result) -> dict[str, Any]:
    names = ("integral", "parameters", "method", "eps", "backend", "fingerprint")
    shape = {"orders in ε": list(job.series), "components": len(job.components)}
    return {name: plain(getattr(job, name)) for name in names} | shape


class _Mean(NamedTuple):
    estimate: Estimate
    chi2: float | None  # between the jobs, per degree of freedom
    probability: float  # of so large a χ² by chance


def _mean(estimates: Sequence[Estimate], weights: Floats) -> _Mean:
    from scipy.special import chdtrc

    values = np.array([[one.value.real, one.value.imag] for one in estimates])
    errors = np.array([[one.error.real, one.error.imag] for one in estimates])
    mean = values[0] + np.sum(weights[:, None] * (values - values[0]), axis=0)
    error = complex(*(math.hypot(*part) for part in (weights[:, None] * errors).T))
    estimate = Estimate(complex(*mean), error)
    measured = np.all(errors > 0, axis=0)  # a part that is exactly zero has no χ²
    freedom = (len(errors) - 1) * int(measured.sum())
    if freedom == 0:
        return _Mean(estimate, None, 1.0)
    chi2 = float(np.sum(((values - mean)[:, measured] / errors[:, measured]) ** 2))
    return _Mean(estimate, chi2 / freedom, float(chdtrc(freedom, chi2)))
