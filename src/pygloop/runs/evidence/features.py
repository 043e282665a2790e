"""Whether the integrand has a narrow or distant feature that the survey of a run did not find.

No sample of points is as dense as the survey, so that is done again, as far as it is quick.
"""

from __future__ import annotations

import time

import numpy as np

from pygloop.common import deadline
from pygloop.common.job import State
from pygloop.integration.survey.findings import Feature, Findings
from pygloop.integration.survey.lines import place
from pygloop.integration.survey.stages import sweeps_of
from pygloop.oneloop.tally import tallied
from pygloop.runs.evidence import noise, points
from pygloop.runs.evidence.probes import Probes

FINE = 1  # the last of the stages in which a survey looks for features


def surveyed(job: State) -> State | None:
    """How far the survey of a job has come, and the stretches of each axis in which it has seen anything."""
    if not (survey := job.get("survey")):
        return None
    seen = (survey[part][kind] for part in ("found", "fresh") for kind in ("features", "noisy", "divergent"))
    stretches = {(one["axis"], one["lower"], one["upper"]) for features in seen for one in features}
    return {"stage": survey["stage"], "absorbed": survey["absorbed"], "stretches": sorted(stretches)}


def unseen(probes: Probes, saved: State, seconds: float) -> str | None:
    """In words, a feature that the `saved` survey should have seen. It takes at most about `seconds`."""
    problem = probes.problem
    found, ends = Findings.none(problem.components), time.monotonic() + seconds
    for stage in range(min(saved["stage"], FINE) + 1):
        done = saved["absorbed"] if stage == saved["stage"] else None
        sweeps = sweeps_of(stage, problem, found, samples=False)[:done]
        if sweeps and not probes.is_quick(max(sweep.cost for sweep in sweeps), seconds):
            return None
        before = len(found.features)
        for sweep in sweeps:
            if time.monotonic() < ends:
                with tallied():
                    found += sweep(problem)
                deadline.check()
        for new in found.significant(found.features[before:]):
            known = [(lower, upper) for axis, lower, upper in saved["stretches"] if axis == new.axis]
            # With several axes, rounding may choose other fine lines, which meet a ridge in other places.
            is_known = bool(known) and stage == FINE and len(problem.axes) > 1
            is_known |= any(lower <= new.point[new.axis] <= upper for lower, upper in known)
            if (
                not is_known
                and new.contribution > noise.TOLERANCE * found.bulk[new.component]
                and not _is_rounding(probes, new)
            ):
                return f"the numerator has other values, with a further feature near {place(new.point)}"
    return None


def _is_rounding(probes: Probes, feature: Feature) -> bool:
    """Rounding errors make features too, and another SIMD path has them in other places."""
    problem, sigma = probes.problem, np.array(feature.point)[:, None]
    nearby = noise.at_fine_steps(problem, sigma, noise.evaluate(problem, sigma)[0])[:, 0]
    allowed = nearby * points.measure(problem.axes, sigma) + probes.rounding * probes.typical_size
    return bool(feature.contribution <= allowed[feature.component])
