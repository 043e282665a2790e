"""What `compare` found, as an object, as text and as JSON."""

import html
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np

from pygloop.common import display
from pygloop.common.plain import plain
from pygloop.common.result import Result
from pygloop.common.series import Series
from pygloop.common.version import __version__
from pygloop.oneloop.calls import Laurent
from pygloop.oneloop.libraries.checked import TOLERANCE
from pygloop.runs.agreement import Check


@dataclass(frozen=True)
class Discrepancy:
    """The input at which the backends' one-loop values differ most."""

    function: str
    arguments: tuple[complex, ...]
    mu2: float
    call: str  # as Python that repeats it
    values: Mapping[str, complex]  # the finite parts
    relative_difference: float  # of any coefficient, as a fraction of the largest
    poles: Mapping[str, tuple[complex, complex]]  # of 1/ε and 1/ε²


@dataclass(frozen=True, repr=False)
class Comparison:
    """What `compare` found. Each mapping goes by the name of the backend.

    Attributes:
        values: The integral or the function, from each backend that gave one.
        results: For an integral, the whole `Result`.
        series: For a function, its finite part and its poles.
        failures: Why a backend gave no value.
        missing: How to get each backend that is not installed.
        worst: None with one backend only, or if the integrand calls no one-loop function.
        compared: The number of one-loop values that all backends were asked for.
        disputed: How many of those each library failed to give, or gave more than 1e-6 away from native.
    """

    subject: str
    values: Mapping[str, Any]
    seconds: Mapping[str, float]
    failures: Mapping[str, str]
    results: Mapping[str, Result] = field(default_factory=dict)
    series: Mapping[str, Laurent] = field(default_factory=dict)
    missing: Mapping[str, str] = field(default_factory=dict)
    worst: Discrepancy | None = None
    compared: int = 0
    disputed: Mapping[str, int] = field(default_factory=dict)

    @property
    def differences(self) -> dict[str, Any]:
        """Each value less that of the first backend."""
        if self.results:
            reference = next(iter(self.results.values())).series[0]
            return {backend: (run.series[0] - reference).value for backend, run in self.results.items()}
        first = next(iter(self.values.values()))
        if isinstance(first, Laurent):
            return {backend: Laurent(*np.subtract(value, first)) for backend, value in self.values.items()}
        return {backend: value - first for backend, value in self.values.items()}

    @property
    def agree(self) -> bool | None:
        """Whether all backends gave the same. None if nothing could be compared."""
        confirmed = all(Check(pair).agree for pair in combinations(self.results.values(), 2))
        if self.failures or any(self.disputed.values()) or not confirmed:
            return False
        return True if self.compared and (len(self.values) > 1 or self.disputed) else None

    @property
    def verdict(self) -> str:
        if self.agree is not None:
            otherwise = "DISAGREE" if any(self.disputed.values()) else "DO NOT CONFIRM each other"
            return f"The backends {'agree' if self.agree else otherwise}."
        if len(self.values) == 1 and not self.disputed:
            return "NOTHING WAS COMPARED: there is only one backend."
        return "NOTHING WAS COMPARED: no one-loop function was left to the backends."

    def to_dict(self) -> dict[str, Any]:
        """The object that `pygloop compare --json` prints."""
        backends: dict[str, Any] = {}
        for backend, difference in self.differences.items():
            entry = {"value": _listed(self.values[backend]), "seconds": self.seconds[backend]}
            entry |= self.results[backend].to_dict() if self.results else {}
            if series := self.series.get(backend):
                entry |= {"single_pole": _listed(series[1]), "double_pole": _listed(series[2])}
            backends[backend] = entry | {"difference": _listed(difference)}
        return {
            "integral": self.subject,
            "agree": self.agree,
            "backends": backends,
            "worst": None if self.worst is None else plain(vars(self.worst)),
            "compared": self.compared,
            "disputed": dict(self.disputed),
            "failures": dict(self.failures),
            "missing": dict(self.missing),
            "version": __version__,
        }

    def __str__(self) -> str:
        rows = [["backend", "value", "difference", "time"]]
        for backend, difference in self.differences.items():
            apart = f"{np.abs(difference).max(initial=0):.1e}" if len(rows) > 1 else ""
            rows.append([backend, self._value_text(backend), apart, display.duration(self.seconds[backend])])
        title = self.subject
        if first := next(iter(self.results.values()), None):
            title += f" by {first.method}" + ("" if first.seed is None else f", seed {first.seed}")
        remarks = [f"{backend} failed: {reason}" for backend, reason in self.failures.items()]
        remarks += [f"{backend}: {note}" for backend, run in self.results.items() for note in run.notes]
        remarks += self.missing.values()
        blocks = [title, display.text_table(rows), self._worst_text(), self._disputed_text()]
        return "\n\n".join(filter(None, [*blocks, "\n".join(remarks), self.verdict]))

    def __repr__(self) -> str:
        return f"<Comparison of {self.subject} on {', '.join(self.values)}: {self.verdict}>"

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(str(self))}</pre>"

    def _worst_text(self) -> str:
        if self.worst is None:
            return ""
        apart = f"{self.worst.relative_difference:.1e}"
        rows = [[backend, *map(_complex_text, poles)] for backend, poles in self.worst.poles.items()]
        has_poles = np.any([*self.worst.poles.values()])
        poles = display.text_table([["", "1/ε", "1/ε²"], *rows]) if has_poles else ""
        if self.compared == 1 and not self.results:  # the table above has its finite parts already
            return f"{poles}\n\n" * bool(poles) + f"The largest relative difference is {apart}."
        finite = [[backend, _complex_text(value)] for backend, value in self.worst.values.items()]
        heading = f"The one-loop values differ most, by a relative {apart}, at"
        return "\n".join(filter(None, [heading, self.worst.call, display.text_table(finite), poles]))

    def _disputed_text(self) -> str:
        if not (self.compared and self.disputed):
            return ""
        counts = ", ".join(f"{count:,} on {backend}" for backend, count in self.disputed.items())
        values = f"{self.compared:,} one-loop value{'s' * (self.compared != 1)}"
        return f"Of {values}, missing or more than {TOLERANCE:g} from native: {counts}."

    def _value_text(self, backend: str) -> str:
        if result := self.results.get(backend):
            status = "" if result.converged else "NOT CONVERGED  "
            return status + display.series(Series({0: result.series[0]}))
        finite = self.series[backend].finite
        return f"{finite.size:,} values" if finite.ndim else _complex_text(complex(finite))


def _listed(value: Any) -> Any:
    """[re, im], or nested lists of such pairs. Of a `Laurent`, the finite part."""
    value = value.finite if isinstance(value, Laurent) else value
    return np.stack([np.real(value), np.imag(value)], axis=-1).tolist()


def _complex_text(value: complex) -> str:
    return f"{value.real + 0:.15g} {'-' if value.imag < 0 else '+'} {abs(value.imag):.15g}i"
