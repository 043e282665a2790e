"""The outcome of an integration, and its form in JSON."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pygloop
from pygloop.core import checks, display
from pygloop.core.errors import InputError
from pygloop.core.plain import plain
from pygloop.core.series import Iteration

FORMAT_VERSION = 1


class Moment(NamedTuple):
    """Where a run stood at one time."""

    seconds: float
    value: complex
    error: complex


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """A value with its error, and how it was obtained.

    Attributes:
        error: The error of the real part + 1j * the error of the imaginary part.
        converged: Whether the run met its tolerance, or finished its fixed number of points.
        evaluations: The points at which the numerator was called.
        seconds: Wall time. Like `evaluations`, it includes the work resumed from a checkpoint.
        iterations: Those of the paper's method, or the running estimates of another.
        exact: The analytic value, if the integrand knows it.
        points: The sampled points, each with all its mirror images.
        chi2: χ² per degree of freedom between the iterations.
        reliable: False where heavy tails make the error itself uncertain.
        notes: Why the run fell short or is unreliable.
        history: The estimate at growing times, for `plot_convergence`.
        merged_seeds: The seeds of the jobs that `merge` combined.
        fingerprint: Sums over the numerator at fixed points, by which `merge` tells integrals apart.
    """

    value: complex
    error: complex
    converged: bool
    evaluations: int
    seconds: float
    method: str
    backend: str
    eps: float
    seed: int | None
    iterations: tuple[Iteration, ...] = ()
    integral: str = ""
    parameters: dict[str, Any] = field(default_factory=dict)
    exact: complex | None = None
    points: int | None = None
    chi2: float | None = None
    reliable: bool = True
    notes: tuple[str, ...] = ()
    history: tuple[Moment, ...] = field(default=(), compare=False)
    merged_seeds: tuple[int, ...] = ()
    fingerprint: tuple[float, ...] | None = None

    @property
    def pull(self) -> complex | None:
        """(value − exact)/error of the real part + 1j * that of the imaginary part."""
        if self.exact is None:
            return None
        miss = self.value - self.exact
        rounding = 4 * math.ulp(abs(self.exact))  # of the analytic value, which matters beside a zero error
        return complex(miss.real / max(self.error.real, rounding), miss.imag / max(self.error.imag, rounding))

    def __str__(self) -> str:
        return display.result_text(self)

    def __repr__(self) -> str:
        status = "" if self.converged else ", not converged"
        return f"<Result {display.complex_with_error(self.value, self.error)}, by {self.method}{status}>"

    def _repr_html_(self) -> str:
        return display.result_html(self)

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints. It is strict JSON: an error that is not known yet is None."""
        return {
            "integral": self.integral,
            "parameters": plain(self.parameters),
            "value": _pair(self.value),
            "error": _pair(self.error),
            "exact": None if self.exact is None else _pair(self.exact),
            "converged": self.converged,
            "method": self.method,
            "backend": self.backend,
            "eps": self.eps,
            "seed": self.seed,
            "evaluations": self.evaluations,
            "seconds": self.seconds,
            "version": pygloop.__version__,
            "format_version": FORMAT_VERSION,
            "points": self.points,
            "iterations": [
                {"value": _pair(step.value), "error": _pair(step.error), "evaluations": int(step.evaluations)}
                for step in self.iterations
            ],
            "chi2": _finite(self.chi2),
            "reliable": self.reliable,
            "notes": list(self.notes),
            "merged_seeds": list(self.merged_seeds),
            "fingerprint": None if self.fingerprint is None else list(self.fingerprint),
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Result:
        """The inverse of `to_dict`. Parameters come back as plain data, and the history is lost."""
        if not isinstance(data, Mapping):
            raise InputError(f"not a pygloop result: found {type(data).__name__} in place of an object")
        if data.get("format_version", 1) not in range(1, FORMAT_VERSION + 1):
            raise InputError(f"format_version = {data['format_version']!r} is unknown: upgrade pygloop")
        try:
            return cls(**_required_fields(data), **_optional_fields(data))
        except KeyError as missing:
            raise InputError(f"not a pygloop result: it has no {missing}") from None
        except (TypeError, OverflowError) as error:
            raise InputError(f"not a pygloop result: {error}") from None


def _finite(number: float | None) -> float | None:
    return float(number) if number is not None and math.isfinite(number) else None


def _pair(number: complex) -> list[float | None]:
    return [_finite(number.real), _finite(number.imag)]


def _typed(name: str, value: Any, kind: type) -> Any:
    if not isinstance(value, kind):
        raise TypeError(f"{name} = {value!r} must be of type {kind.__name__}")
    return value


def _complex(name: str, pair: Any) -> complex:
    if len(_typed(name, pair, list)) != 2:
        raise TypeError(f"{name} = {pair!r} must be [real, imaginary]")
    check, unknown = (checks.non_negative, math.inf) if name == "error" else (checks.real, math.nan)
    return complex(*(unknown if part is None else check(name, part) for part in pair))


def _measurement(data: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "value": _complex("value", data["value"]),
        "error": _complex("error", data["error"]),
        "evaluations": checks.whole("evaluations", data["evaluations"], 0),
    }


def _required_fields(data: Mapping[str, Any]) -> dict[str, Any]:
    return {
        **_measurement(data),
        **{name: _typed(name, data[name], str) for name in ("integral", "method", "backend")},
        **{name: checks.non_negative(name, data[name]) for name in ("eps", "seconds")},
        "parameters": _typed("parameters", data["parameters"], dict),
        "converged": _typed("converged", data["converged"], bool),
        "seed": None if data["seed"] is None else checks.whole("seed", data["seed"], 0),
    }


def _optional_fields(data: Mapping[str, Any]) -> dict[str, Any]:
    readers: dict[str, Callable[[Any], Any]] = {
        "exact": lambda pair: _complex("exact", pair),
        "points": lambda count: checks.whole("points", count, 0),
        "iterations": lambda steps: tuple(Iteration(**_measurement(step)) for step in steps),
        "chi2": lambda number: checks.non_negative("chi2", number),
        "reliable": lambda flag: _typed("reliable", flag, bool),
        "notes": lambda notes: tuple(_typed("notes", note, str) for note in notes),
        "merged_seeds": lambda seeds: tuple(checks.whole("merged_seeds", seed, 0) for seed in seeds),
        "fingerprint": lambda sums: tuple(checks.real("fingerprint", number) for number in sums),
    }
    return {name: read(data[name]) for name, read in readers.items() if data.get(name) is not None}
