"""Arrays that note which way each comparison in a user's function goes.

A window may be too narrow for any node to fall into it. But each of the comparisons that bound it changes its
outcome once, and any two points on either side show that.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pygloop.routes.gluing.frame import Flags, Numbers

# These compare their first argument with the others, and these compare it with 0.
_WITH_OTHERS = {
    "less",
    "less_equal",
    "greater",
    "greater_equal",
    "minimum",
    "maximum",
    "fmin",
    "fmax",
    "clip",
}
_WITH_ZERO = {"sign", "signbit", "heaviside"}
# In |x − c| < w or (x − a)(x − b) < 0 one comparison has both ends. They lie at or around a zero of what
# these functions take.
_FOLDS = {"absolute", "fabs", "square", "power", "multiply", "divide"}


@dataclass
class Outcomes:
    """For each step of those kinds, which way it went at each of `count` points."""

    count: int
    comparisons: list[Flags] = field(default_factory=list)
    folds: list[Flags] = field(default_factory=list)

    def of(self, function: Callable[..., Any], *arguments: Numbers) -> Any:
        return function(*map(self.watched, arguments))

    def watched(self, item: object) -> object:
        if not isinstance(item, np.ndarray):
            return item
        view = item.view(_Watched)
        view.outcomes = self
        return view

    def note(self, name: str, first: Any, *others: Any) -> None:
        if name in _WITH_OTHERS or name in _WITH_ZERO:
            rows, pairs = self.comparisons, [(first, x) for x in (others if name in _WITH_OTHERS else [0.0])]
        else:
            rows, pairs = self.folds, [(x, 0.0) for x in (first, *others) if name in _FOLDS]
        for left, right in pairs:
            above = np.greater(np.real(left), np.real(right))
            if above.shape[-1:] == (self.count,):
                rows.extend(above.reshape(-1, self.count))

    def labels(self) -> Numbers:
        """A row for the comparisons and one for the folds. Two points are equal in it if all went alike."""
        return np.array(
            [
                sum((np.sin(k) * row for k, row in enumerate(rows, 1)), np.zeros(self.count))
                for rows in (self.comparisons, self.folds)
            ]
        )


class _Watched(np.ndarray[Any, Any]):
    outcomes: Outcomes

    def __array_finalize__(self, source: Any) -> None:
        self.outcomes = getattr(source, "outcomes", Outcomes(0))

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        plain = [_plain(item) for item in inputs]
        if method == "__call__":
            self.outcomes.note(ufunc.__name__, *plain)
        return self.outcomes.watched(
            getattr(ufunc, method)(*plain, **{k: _plain(v) for k, v in options.items()})
        )

    def __array_function__(self, function: Callable[..., Any], *others: Any) -> Any:
        return self.outcomes.watched(super().__array_function__(function, *others))


def _plain(item: object) -> object:
    if isinstance(item, tuple):
        return tuple(map(_plain, item))
    return np.asarray(item) if isinstance(item, _Watched) else item
