"""A method's report, with the errors and notes that follow from the findings of a survey."""

import dataclasses
import math
from collections.abc import Sequence

from pygloop.common.goal import Goal
from pygloop.common.job import Report
from pygloop.common.reasons import Reason
from pygloop.common.series import Estimate
from pygloop.integration.survey.findings import Feature, Findings
from pygloop.integration.survey.lines import place

# A feature that gets no breakpoints counts as an error of this many times what the survey saw of it.
UNRESOLVED_FACTOR = 3.0
# If the numerator is not 0 on this share of some lines, a method's nodes have met it too.
WIDE_SUPPORT = 0.05

_ALL_ZERO = (
    "The numerator was zero at every node, so a narrow support may have been missed. Declare it in limits, "
    "which also serves if there is none."
)


def with_findings(
    report: Report, goal: Goal, found: Findings, unresolved: Sequence[Feature], *, keeps_work: bool
) -> Report:
    """`unresolved` are the features that got no breakpoints: all of them, if the job `keeps_work`."""
    warnings, missed = [], [0.0] * len(report.components)
    for feature in unresolved:
        missed[feature.component] += UNRESOLVED_FACTOR * feature.contribution
    errors = [one.worst_error for one in report.components]
    allowed = goal.tolerances([one.value for one in report.components])
    if not goal.has_tolerance:
        allowed = [2 * error for error in errors]
    if any(more and error + more > most for more, error, most in zip(missed, errors, allowed, strict=True)):
        where = place(unresolved[0].point)
        warnings.append(
            f"The run in the checkpoint did not look at a feature near {where}: start a new one."
            if keeps_work
            else f"There are more narrow features than can be followed, as near {where}: split the range."
        )
    # A survey with no evaluations has found that the integrand's limits leave no range.
    if report.is_all_zero and report.converged and found.evaluations and found.support < WIDE_SUPPORT:
        missed, warnings = [math.inf] * len(missed), [_ALL_ZERO]
    if divergent := found.significant(found.divergent):
        warnings.append(_divergence(divergent[0].point))
        for feature in divergent:
            missed[feature.component] = math.inf
    pairs = zip(report.components, missed, strict=True)
    return dataclasses.replace(
        report,
        components=tuple(Estimate(one.value, one.error + complex(more, more)) for one, more in pairs),
        reason=report.reason or (Reason.UNRELIABLE if warnings else None),
        reliable=report.reliable and not warnings,
        notes=(*report.notes, *warnings, *_blind_spot_notes(found)),
        shared=tuple(own + more for own, more in zip(report.shared, missed, strict=False)),
    )


def _divergence(point: Sequence[float]) -> str:
    words = f"Each decade towards {place(point)} adds as much: the integral diverges"
    if sum(map(math.isinf, point)) > 1:
        return f"{words}, or depends on the order of integration. Use quadrature, or subtract the tails."
    return f"{words}."


def _blind_spot_notes(found: Findings) -> list[str]:
    """The notes on where the survey could not look."""
    notes = []
    if found.failure:
        notes.append(
            f"The numerator has no finite value at {found.failure}, so nothing was looked for there."
        )
    if noisy := found.significant(found.noisy):
        notes.append(
            f"The numerator has lost its digits to cancellation by {place(noisy[0].point)}, so only a wide "
            "feature that stands out of its noise can be found beyond."
        )
    return notes
