"""What counts as finished work."""

import cmath

from pygloop.common.reasons import Reason
from pygloop.common.result import Result

# A run that ends for one of these reasons has gone as far as it can. Any other was stopped on its way.
_FINAL = (None, Reason.STALLED, Reason.UNRELIABLE, Reason.TOO_FEW_POINTS)


def is_finished(result: Result | None) -> bool:
    """Whether a run has come to its end with a value and an error. Only then may it replace a file."""
    return result is not None and result.reason in _FINAL and cmath.isfinite(result.value + result.error)
