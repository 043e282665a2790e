"""Why a run did not converge."""

from enum import StrEnum


class Reason(StrEnum):
    """Why a run did not converge. JSON holds the value, and the result's notes give the details."""

    BUDGET_SPENT = "budget_spent"  # `max_evaluations`, or the method's own budget
    TIME_UP = "time_up"  # `max_seconds`
    INTERRUPTED = "interrupted"  # by Ctrl-C or SIGTERM
    UNFINISHED = "unfinished"  # the run could go on, and was stopped for some other cause
    TOO_FEW_POINTS = "too_few_points"  # the given number of points does not meet the given tolerance
    STALLED = "stalled"  # more work would not lower the error
    UNRELIABLE = "unreliable"  # the error is small enough, but cannot be trusted

    def __str__(self) -> str:
        return self.value.replace("_", " ")
