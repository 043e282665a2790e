"""The outcome of a scan, as arrays, text and files."""

import html
import json
import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pygloop.common import display, files
from pygloop.common.errors import InputError
from pygloop.common.migration import FORMAT_VERSION
from pygloop.common.series import ZERO, Estimate, Series
from pygloop.common.types import Complexes
from pygloop.common.version import __version__
from pygloop.runs.scans import output as tables
from pygloop.runs.scans.point import ScanPoints
from pygloop.runs.scans.tables.writing import with_all_digits

_NO_VALUE = Estimate(complex(math.nan, math.nan), complex(math.nan, math.nan))


class Curve:
    """One coefficient along a scan. Each attribute of its `Estimate`s is an array here, NaN where none is."""

    def __init__(self, estimates: Iterable[Estimate | None]) -> None:
        self._estimates = [estimate or _NO_VALUE for estimate in estimates]
        self.value: Complexes = np.array([one.value for one in self._estimates], complex)
        self.error: Complexes = np.array([one.error for one in self._estimates], complex)

    @property
    def precise(self) -> NDArray[np.object_]:
        return np.array([one.precise for one in self._estimates], object)

    @property
    def precise_error(self) -> NDArray[np.object_]:
        return np.array([one.precise_error for one in self._estimates], object)

    def __repr__(self) -> str:
        return f"Curve(value={self.value!r}, error={self.error!r})"


class _SeriesOfCurves(Series[Curve]):
    def __missing__(self, order: int) -> Curve:
        super().__missing__(order)  # this refuses an order that was not computed
        return Curve(None if np.isnan(value) else ZERO for value in self[0].value)


@dataclass(frozen=True, repr=False)
class Scan(ScanPoints):
    """A sequence of `ScanPoint`. In its arrays a point with no result is NaN.

    Attributes:
        fixed: The parameters that were set to one value for all points.
        seed: The seed from which each sampled point's own is derived.
    """

    integral: str
    fixed: dict[str, Any]
    seed: int | None
    seconds: float

    @property
    def parameters(self) -> dict[str, list[Any]]:
        """The values of each scanned parameter."""
        return {name: [point.parameters.get(name) for point in self] for name in self.rows.columns}

    @property
    def values(self) -> Complexes:
        return self._curve().value

    @property
    def errors(self) -> Complexes:
        """The errors of the real parts + 1j * those of the imaginary parts."""
        return self._curve().error

    @property
    def precise(self) -> NDArray[np.object_]:
        """The values with all their digits, each an `mpmath.mpc`."""
        return self._curve().precise

    @property
    def precise_error(self) -> NDArray[np.object_]:
        return self._curve().precise_error

    @property
    def series(self) -> Series[Curve]:
        """Like `Result.series`, with arrays for numbers. Order 0 holds `values` and `errors`."""
        series = _SeriesOfCurves({order: self._curve(order) for order in self.orders})
        series.last = max(series)
        return series

    @property
    def components(self) -> tuple[Curve, ...]:
        """Like `Result.components`, with arrays for numbers."""
        return tuple(self._curve(component=number) for number in range(self.component_count))

    @property
    def converged(self) -> NDArray[np.bool_]:
        flags = [point.converged for point in self.listed]
        return np.pad(np.array(flags, bool), (0, len(self) - len(flags)))

    def summary(self) -> str:
        seed = "" if self.seed is None else f", seed {self.seed}"
        counts = f"{self.converged.sum()} of {len(self)} points converged"
        return f"{self.integral}: {counts} in {display.duration(self.seconds)}{seed}"

    def __repr__(self) -> str:
        return f"<Scan of {self.summary()}>"

    def __str__(self) -> str:
        return f"{tables.as_text(self)}\n\n{self.summary()}"

    def _repr_html_(self) -> str:
        table = display.html_table(display.abridged(tables.for_reading(self)))
        return f"<div><p><b>{html.escape(self.summary())}</b></p>{table}</div>"

    def to_dict(self) -> dict[str, Any]:
        """Strict JSON. Each point has the keys of `Result.to_dict`, or None for its value and error."""
        return {
            "integral": self.integral,
            "fixed": with_all_digits(self.fixed),
            "seed": self.seed,
            "converged": bool(self.converged.all()),
            "seconds": self.seconds,
            "version": __version__,
            "format_version": FORMAT_VERSION,
            "points": [point.to_dict() for point in self],
        }

    def to_csv(self) -> str:
        """A header and one line for each point, with every digit of each number."""
        return tables.as_csv(self, self.fixed)

    def save(self, path: files.PathLike) -> Path:
        """Write a .csv or a .json file, and return its path.

        Only a scan that has finished every point with a value replaces a file, and never one of its own
        inputs. Any other goes beside it, with a warning that says where.
        """
        check_output(path)
        text = json.dumps(self.to_dict(), allow_nan=False) + "\n" if is_json(path) else self.to_csv()
        return files.save("output", path, text.encode(errors="backslashreplace"), why_not_replace(self, path))

    def _curve(self, order: int = 0, component: int = 0) -> Curve:
        return Curve(point.estimate(order, component) for point in self)


def why_not_replace(scan: Scan, path: files.PathLike) -> str | None:
    """Why the scan must not replace a file at this path, if it must not."""
    if missing := len(scan) - sum(point.result.is_finished for point in scan.listed if point.result):
        return f"{missing:,} of the {len(scan):,} points failed or are unfinished"
    return "the scan was read from it" if any(files.are_same(path, one) for one in scan.rows.files) else None


def is_json(path: files.PathLike) -> bool:
    return Path(path).suffix.lower() == ".json"


def check_output(path: files.PathLike) -> None:
    """Refuse, before any work is done, a path that a scan could not be saved to."""
    files.writable("output", path)
    if Path(path).suffix.lower() not in (".csv", ".json"):
        raise InputError(f"output = {str(path)!r} has no known format: end the name in .csv or .json")
