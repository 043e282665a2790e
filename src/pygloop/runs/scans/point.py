"""What a scan found at each of its points."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from pygloop.common.reasons import Reason
from pygloop.common.result import Result
from pygloop.common.series import Estimate
from pygloop.runs.scans.failures import Failure
from pygloop.runs.scans.rows import Rows
from pygloop.runs.scans.tables.writing import with_all_digits


@dataclass(frozen=True)
class ScanPoint:
    """One row of a scan.

    Attributes:
        parameters: The values that the scan gave to its parameters here.
        result: None if the point failed or was not reached.
        failure: Why there is no result, in words.
        labels: The row's cells in the text columns of a parameter file.
        thresholds: For each threshold that the integrand knows, how far its invariant is above it.
        cause: Why there is no result, by name.
    """

    parameters: dict[str, Any]
    result: Result | None = None
    failure: str | None = None
    labels: dict[str, str] = field(default_factory=dict)
    thresholds: tuple[float, ...] = ()
    cause: Failure | None = None

    @property
    def converged(self) -> bool:
        return self.result is not None and self.result.converged

    @property
    def reason(self) -> Failure | Reason | None:
        """Why the point has no result or did not converge, or None if it did."""
        return self.cause if self.result is None else self.result.reason

    @property
    def message(self) -> str:
        """What the user should know of this point, if anything."""
        if self.result is None:
            return self.failure or ""
        unreliable = [] if self.result.reliable else ["The error is unreliable."]
        return " ".join([*unreliable, *self.result.notes])

    def coefficient(self, order: int) -> Estimate | None:
        """The coefficient of ε to this power. A pole that only other points have is exactly 0 here."""
        if self.result is None or order > self.result.series.last:
            return None
        return self.result.series[order]

    def component(self, number: int) -> Estimate | None:
        components = () if self.result is None else self.result.components
        return components[number] if number < len(components) else None

    def to_dict(self) -> dict[str, Any]:
        """Strict JSON: the keys of `Result.to_dict`, or None for the value and the error."""
        given = {"scanned": with_all_digits(self.parameters), "labels": self.labels, "failure": self.failure}
        if self.result is not None:
            return given | self.result.to_dict()
        reason = self.cause and self.cause.value
        unknown = dict.fromkeys(("value", "error", "precise", "precise_error"))
        return given | unknown | {"converged": False, "reason": reason}


@dataclass(frozen=True)
class StoppedPoints(Sequence[ScanPoint]):
    """The points of a scan that stopped long before its end.

    Making a million empty points would take longer than the time limit that stopped the scan. So only the
    `first` are stored, and the others are made when they are asked for.
    """

    first: tuple[ScanPoint, ...]
    rows: Rows
    failure: str

    def __len__(self) -> int:
        return self.rows.count

    def __getitem__(self, index: Any) -> Any:
        chosen = range(len(self))[index]
        return tuple(map(self._point, chosen)) if isinstance(chosen, range) else self._point(chosen)

    def __iter__(self) -> Iterator[ScanPoint]:
        return map(self._point, range(len(self)))

    def _point(self, index: int) -> ScanPoint:
        if index < len(self.first):
            return self.first[index]
        values, labels = self.rows.values(index), self.rows.labels_of(index)
        return ScanPoint(values, None, self.failure, labels, (), Failure.NOT_REACHED)


def stored_points(points: Sequence[ScanPoint]) -> Sequence[ScanPoint]:
    """The points without those that are made on demand. All that have a result are among them."""
    return points.first if isinstance(points, StoppedPoints) else points


def orders(points: Sequence[ScanPoint]) -> list[int]:
    """The powers of ε that any of the points has, rising."""
    return sorted({0}.union(*(point.result.series for point in stored_points(points) if point.result)))


def components(points: Sequence[ScanPoint]) -> range:
    """The numbers of the components that any of the points has."""
    return range(
        max((len(point.result.components) for point in stored_points(points) if point.result), default=1)
    )


def scanned(points: Sequence[ScanPoint]) -> list[str]:
    """The names of the parameters that the points set."""
    if isinstance(points, StoppedPoints):
        return list(points.rows.columns)
    return list(dict.fromkeys(name for point in points for name in point.parameters))
