"""Why a point of a scan has no result."""

from enum import StrEnum

from pygloop.common.errors import InputError, NumeratorError


class Failure(StrEnum):
    """Why a point of a scan has no result. JSON and CSV hold the value, and `failure` gives the details."""

    UNREADABLE = "unreadable"  # a cell of its row in the table is not a number
    REFUSED = "refused"  # the integral does not take these parameters
    BAD_NUMERATOR = "bad_numerator"  # the numerator returned NaN, infinity or the wrong shape
    EXCEPTION = "exception"  # the user's code raised one, or called sys.exit
    WORKER_LOST = "worker_lost"  # the executor failed on it
    NOT_REACHED = "not_reached"  # the scan was stopped first

    @staticmethod
    def of(error: BaseException) -> "Failure":
        if isinstance(error, InputError):
            return Failure.REFUSED
        return Failure.BAD_NUMERATOR if isinstance(error, NumeratorError) else Failure.EXCEPTION

    @property
    def is_final(self) -> bool:
        """Whether the point itself is at fault, so that another try would fail too."""
        return self not in (Failure.WORKER_LOST, Failure.NOT_REACHED)

    def __str__(self) -> str:
        return self.value.replace("_", " ")


def explain(error: BaseException) -> str:
    """An exception in one line. Its type is left out if it is one of pygloop's, whose messages say all."""
    ours = isinstance(error, InputError | NumeratorError)
    return " ".join((str(error) if ours else f"{type(error).__name__}: {error}").split()).removesuffix(":")
