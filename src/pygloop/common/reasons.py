"""Why a run did not converge, or a point of a scan has no result."""

from enum import StrEnum


class _Named(StrEnum):
    """JSON and CSV hold the value. It is printed with blanks between its words."""

    def __str__(self) -> str:
        return self.value.replace("_", " ")


class Reason(_Named):
    """Why a run did not converge. The result's notes give the details."""

    BUDGET_SPENT = "budget_spent"  # `max_evaluations`, or the method's own budget
    TIME_UP = "time_up"  # `max_seconds`
    INTERRUPTED = "interrupted"  # by Ctrl-C or SIGTERM
    UNFINISHED = "unfinished"  # the run could go on, and was stopped for some other cause
    TOO_FEW_POINTS = "too_few_points"  # the given number of points does not meet the given tolerance
    STALLED = "stalled"  # more work would not lower the error
    UNRELIABLE = "unreliable"  # the error is small enough, but cannot be trusted


class Failure(_Named):
    """Why a point of a scan has no result. The point's `failure` gives the details."""

    UNREADABLE = "unreadable"  # a cell of its row in the table is not a number
    REFUSED = "refused"  # the integral does not take these parameters
    BAD_NUMERATOR = "bad_numerator"  # the numerator returned NaN, infinity or the wrong shape
    EXCEPTION = "exception"  # the user's code raised one, or called sys.exit
    WORKER_LOST = "worker_lost"  # the executor failed on it
    NOT_REACHED = "not_reached"  # the scan was stopped first
