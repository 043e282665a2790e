"""What a run must tell its user about the one-loop values that it used, and at how many points."""

from collections import Counter
from collections.abc import Mapping
from contextlib import AbstractContextManager
from contextvars import ContextVar

import numpy as np
from numpy.typing import ArrayLike

from pygloop.common.context import setting

_tally: ContextVar[Counter[str] | None] = ContextVar("pygloop_tally", default=None)


def tallied() -> AbstractContextManager[Counter[str]]:
    """Count the points to which each remark applies, on this thread. The caller must report the counts.

    Only within this context may the native kernels stand in for a library.
    """
    return setting(_tally, Counter())


def current() -> Counter[str] | None:
    """The tally of the run in progress, or None outside a run."""
    return _tally.get()


def count(remark: str, where: ArrayLike) -> None:
    """Within a run, record a remark on the points at which `where` is true."""
    if (tally := _tally.get()) is not None and (points := int(np.count_nonzero(where))):
        tally[remark] += points


def as_notes(tally: Mapping[str, int]) -> list[str]:
    """One sentence for each remark."""
    return [f"At {count:,} point{'s' * (count != 1)}, {remark}." for remark, count in sorted(tally.items())]
