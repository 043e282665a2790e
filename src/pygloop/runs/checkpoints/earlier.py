"""What a run does with the result of a form that no longer exists.

The work behind it cannot be continued, so the run starts again in the new form. The earlier result is the
answer until the new form has a better one.
"""

from __future__ import annotations

import cmath
from dataclasses import replace

from pygloop.common import display
from pygloop.common.goal import Goal
from pygloop.common.job import Report
from pygloop.common.result import Result
from pygloop.common.series import Series
from pygloop.runs.evidence.noise import TOLERANCE

MOST_ERRORS = 6.0  # by which two honest estimates may differ, even early in a run
FEWEST_EVALUATIONS = 20_000  # before the error of a run that has not converged is trusted that far
CONFIRMING_RTOL = 1e-2  # a new estimate that is rougher than this would agree with almost anything


def combined(earlier: Result, new: Report, goal: Goal) -> Report:
    """The better of the two. The earlier result counts as converged only once the new form confirms it."""
    both = replace(new, evaluations=new.evaluations + earlier.evaluations)
    if contradiction(earlier, new):
        return replace(both, notes=(*new.notes, "The new form contradicts that value, so it is not used."))
    if not cmath.isfinite(earlier.value + earlier.error) or abs(new.error) <= abs(earlier.error):
        return both
    series = Series({**new.series, **earlier.series}).up_to(goal.eps_order)
    components = (*earlier.components, *new.components[len(earlier.components) :])
    is_whole = earlier.converged and goal.has_tolerance and max(earlier.series) >= goal.eps_order
    is_met = is_whole and not any(map(goal.missed_orders, [series, *(Series({0: c}) for c in components)]))
    is_confirmed = new.converged or (is_settled(new) and abs(new.error) <= CONFIRMING_RTOL * abs(new.value))
    if new.converged and not is_met:
        return both
    report = replace(both, components=components, series=series, shared=())
    return replace(report, reason=None, reliable=True, notes=()) if is_met and is_confirmed else report


def is_settled(run: Result | Report) -> bool:
    """Whether its error can be trusted."""
    return run.reliable and (run.converged or run.evaluations >= FEWEST_EVALUATIONS)


def contradiction(saved: Result, new: Result | Report) -> str | None:
    """In words, a value of the saved result that the new one rules out."""
    pairs = [*zip(saved.components, new.components, strict=False)]
    pairs += [(saved.series[n], new.series[n]) for n in saved.series.keys() & new.series.keys()]
    for theirs, ours in pairs if is_settled(new) else ():
        allowed = MOST_ERRORS * abs(theirs.error + ours.error) + TOLERANCE * abs(ours.value)
        if abs(theirs.value - ours.value) > allowed:
            there, here = (display.complex_with_error(one.value, one.error) for one in (theirs, ours))
            return f"it has {there}, and a new run gives {here}"
    return None
