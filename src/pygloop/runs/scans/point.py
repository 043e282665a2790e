"""What a scan found at each of its points."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

from pygloop.common.reasons import Failure, Reason
from pygloop.common.result import Result
from pygloop.common.series import Estimate
from pygloop.runs.scans.rows import Rows
from pygloop.runs.scans.tables.writing import with_all_digits


@dataclass(frozen=True)
class ScanPoint:
    """One row of a scan.

    Attributes:
        parameters: The values that the scan gave to its parameters here.
        labels: The row's cells in the text columns of a parameter file.
        result: None if the point failed or was not reached.
        failure: Why there is no result, in words.
        reason: Why the point has no result or did not converge, by name. None if it converged.
        thresholds: For each threshold that the integrand knows, how far its invariant is above it.
    """

    parameters: dict[str, Any]
    labels: dict[str, str]
    result: Result | None
    failure: str | None
    reason: Failure | Reason | None
    thresholds: tuple[float, ...] = ()

    @property
    def converged(self) -> bool:
        return self.result is not None and self.result.converged

    @property
    def message(self) -> str:
        """What the user should know of this point, if anything."""
        if self.result is None:
            return self.failure or ""
        unreliable = [] if self.result.reliable else ["The error is unreliable."]
        return " ".join([*unreliable, *self.result.notes])

    def estimate(self, order: int = 0, component: int = 0) -> Estimate | None:
        """The coefficient of an order in ε, or a component. A pole that only other points have is 0 here."""
        if self.result is None or order > self.result.series.last:
            return None
        if component:
            return self.result.components[component] if component < len(self.result.components) else None
        return self.result.series[order]

    def to_dict(self) -> dict[str, Any]:
        """Strict JSON: the keys of `Result.to_dict`, or None for the value and the error."""
        given = {"scanned": with_all_digits(self.parameters), "labels": self.labels, "failure": self.failure}
        if self.result is not None:
            return given | self.result.to_dict()
        unknown = dict.fromkeys(("value", "error", "precise", "precise_error"))
        return given | unknown | {"converged": False, "reason": self.reason and self.reason.value}


@dataclass(frozen=True)
class ScanPoints(Sequence[ScanPoint]):
    """The points of a scan, one for each of its `rows`.

    Making a million empty points would take longer than the time limit that stopped the scan. So those that
    are `listed` may end with one that was not reached. The rest are like it, and are made when asked for.
    """

    rows: Rows
    listed: tuple[ScanPoint, ...]

    def __len__(self) -> int:
        return self.rows.count

    def __getitem__(self, index: Any) -> Any:
        chosen = range(len(self))[index]
        return tuple(map(self._point, chosen)) if isinstance(chosen, range) else self._point(chosen)

    def __iter__(self) -> Iterator[ScanPoint]:
        return chain(self.listed, map(self._point, range(len(self.listed), len(self))))

    @property
    def orders(self) -> list[int]:
        """The powers of ε that any of the points has, rising."""
        return sorted({0}.union(*(point.result.series for point in self.listed if point.result)))

    @property
    def component_count(self) -> int:
        return max((len(point.result.components) for point in self.listed if point.result), default=1)

    def _point(self, index: int) -> ScanPoint:
        if index < len(self.listed):
            return self.listed[index]
        last = self.listed[-1]
        return ScanPoint(self.rows.values(index), self.rows.labels_of(index), None, last.failure, last.reason)
