"""What `compare` found, as an object, as text and as JSON."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pygloop.core import display
from pygloop.core.plain import plain
from pygloop.core.result import Result
from pygloop.core.version import __version__


@dataclass(frozen=True)
class Discrepancy:
    """The input at which the backends' one-loop values differ most."""

    function: str
    arguments: tuple[complex, ...]
    mu2: float
    call: str  # as Python that repeats it
    values: Mapping[str, complex]
    relative_difference: float


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """What `compare` found. Each mapping goes by the name of the backend.

    Attributes:
        values: The integral or the function, from each backend that gave one.
        results: For an integral, the whole `Result`.
        failures: Why a backend gave no value.
        missing: How to get each backend that is not installed.
        worst: None with one backend only, or if the integrand calls no one-loop function.
    """

    subject: str
    values: Mapping[str, Any]
    seconds: Mapping[str, float]
    results: Mapping[str, Result] = field(default_factory=dict)
    failures: Mapping[str, str] = field(default_factory=dict)
    missing: Mapping[str, str] = field(default_factory=dict)
    worst: Discrepancy | None = None

    @property
    def differences(self) -> dict[str, Any]:
        """Each value less that of the first backend."""
        first = next(iter(self.values.values()))
        return {backend: value - first for backend, value in self.values.items()}

    def to_dict(self) -> dict[str, Any]:
        """The object that `pygloop compare --json` prints."""
        backends: dict[str, Any] = {}
        for backend, difference in self.differences.items():
            entry = {"value": _listed(self.values[backend]), "seconds": self.seconds[backend]}
            entry |= self.results[backend].to_dict() if self.results else {}
            backends[backend] = entry | {"difference": _listed(difference)}
        return {
            "integral": self.subject,
            "backends": backends,
            "worst": None if self.worst is None else plain(vars(self.worst)),
            "failures": dict(self.failures),
            "missing": dict(self.missing),
            "version": __version__,
        }

    def __str__(self) -> str:
        rows = [["backend", "value", "difference", "time"]]
        for backend, difference in self.differences.items():
            apart = f"{np.abs(difference).max(initial=0):.1e}" if len(rows) > 1 else ""
            rows.append([backend, self._value_text(backend), apart, display.duration(self.seconds[backend])])
        blocks = [self._title(), display.text_table(rows)]
        if self.worst is not None and (self.results or np.size(next(iter(self.values.values()))) > 1):
            table = [[backend, _complex_text(value)] for backend, value in self.worst.values.items()]
            blocks.append(
                f"The one-loop values differ most, by a relative {self.worst.relative_difference:.1e}, at\n"
                f"{self.worst.call}\n{display.text_table(table)}"
            )
        elif self.worst is not None:
            blocks.append(f"The largest relative difference is {self.worst.relative_difference:.1e}.")
        elif self.results and len(self.results) > 1:
            blocks.append("No one-loop function was compared: the integrand leaves none to the backend.")
        remarks = [f"{backend} failed: {reason}" for backend, reason in self.failures.items()]
        for backend, result in self.results.items():
            remarks += [f"{backend}: {note}" for note in result.notes]
        return "\n\n".join(filter(None, [*blocks, "\n".join([*remarks, *self.missing.values()])]))

    def _title(self) -> str:
        if not self.results:
            return self.subject
        result = next(iter(self.results.values()))
        return f"{self.subject} by {result.method}" + ("" if result.seed is None else f", seed {result.seed}")

    def _value_text(self, backend: str) -> str:
        value = self.values[backend]
        if result := self.results.get(backend):
            status = "" if result.converged else "NOT CONVERGED  "
            return status + display.complex_with_error(value, result.error)
        return f"{value.size:,} values" if value.ndim else _complex_text(value)


def _listed(value: Any) -> Any:
    """[re, im], or nested lists of such pairs."""
    return np.stack([np.real(value), np.imag(value)], axis=-1).tolist()


def _complex_text(value: complex) -> str:
    return f"{value.real:.15g} {'-' if value.imag < 0 else '+'} {abs(value.imag):.15g}i"
