"""Arrays that record the outcome of each comparison in a user's function.

A window may be too narrow for any node to fall into it. But each comparison that bounds it changes its
outcome just once, and any two points on either side show that.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pygloop.common.types import Flags
from pygloop.routes.gluing.frame import Numbers

# NumPy's functions that compare their first argument with the others, and those that compare it with 0.
_INEQUALITIES = {"less", "less_equal", "greater", "greater_equal"}
_WITH_OTHERS = _INEQUALITIES | {"minimum", "maximum", "fmin", "fmax", "clip"}
_WITH_ZERO = {"sign", "signbit", "heaviside"}
# In |x − c| < w or (x − a)(x − b) < 0 one comparison makes both ends of a window. They lie at or around a
# zero of an argument of these functions, so the signs of those arguments are recorded too.
_SIGN_MATTERS = {"absolute", "fabs", "square", "power", "multiply", "divide"}


@dataclass
class Outcomes:
    """The outcome of each comparison, and each recorded sign, at `count` points."""

    count: int
    comparisons: list[Flags] = field(default_factory=list)
    signs: list[Flags] = field(default_factory=list)

    def of(self, function: Callable[..., Any], *arguments: Numbers) -> Any:
        return function(*map(self.watched, arguments))

    def watched(self, item: object) -> object:
        if not isinstance(item, np.ndarray):
            return item
        view = item.view(_Watched)
        view.outcomes = self
        return view

    def record(self, name: str, first: Any, *others: Any) -> None:
        if name in _WITH_OTHERS or name in _WITH_ZERO:
            rows, pairs = self.comparisons, [(first, x) for x in (others if name in _WITH_OTHERS else [0.0])]
        else:
            rows, pairs = self.signs, [(x, 0.0) for x in (first, *others) if name in _SIGN_MATTERS]
        for left, right in pairs:
            above = np.greater(np.real(left), np.real(right))
            if above.shape[-1:] == (self.count,):
                rows.extend(above.reshape(-1, self.count))

    def labels(self) -> Numbers:
        """A row of hashes of the comparisons, and one of the signs. Equal outcomes give equal hashes."""
        return np.array(
            [
                sum((np.sin(k) * row for k, row in enumerate(rows, 1)), np.zeros(self.count))
                for rows in (self.comparisons, self.signs)
            ]
        )


class _Watched(np.ndarray[Any, Any]):
    outcomes: Outcomes

    def __array_finalize__(self, source: Any) -> None:
        self.outcomes = getattr(source, "outcomes", Outcomes(0))

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        plain = [_plain(item) for item in inputs]
        if method == "__call__":
            self.outcomes.record(ufunc.__name__, *plain)
        return self.outcomes.watched(
            getattr(ufunc, method)(*plain, **{k: _plain(v) for k, v in options.items()})
        )

    def __array_function__(self, function: Callable[..., Any], *others: Any) -> Any:
        return self.outcomes.watched(super().__array_function__(function, *others))


def _plain(item: object) -> object:
    if isinstance(item, tuple):
        return tuple(map(_plain, item))
    return np.asarray(item) if isinstance(item, _Watched) else item
