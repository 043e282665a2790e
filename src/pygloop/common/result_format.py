"""The entries of a result in JSON: writing its numbers, and reading all of it back with checks.

docs/file-formats.md is the specification.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

from pygloop.common import checks
from pygloop.common.errors import InputError
from pygloop.common.reasons import Reason
from pygloop.common.series import Estimate, Iteration, Series


def finite(number: float | None) -> float | None:
    """Strict JSON has no infinity, so a number that is not known yet is None."""
    return float(number) if number is not None and math.isfinite(number) else None


def pair(number: complex) -> list[float | None]:
    return [finite(number.real), finite(number.imag)]


def measurement(estimate: Estimate | Iteration) -> dict[str, Any]:
    return {"value": pair(estimate.value), "error": pair(estimate.error)}


def fields_of(data: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of the `Result` that `data` describes."""
    try:
        return {**_required_fields(data), **_optional_fields(data)}
    except KeyError as missing:
        raise InputError(f"not a pygloop result: it has no {missing}") from None
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"not a pygloop result: {error}") from None


def _typed(name: str, value: Any, kind: type) -> Any:
    if not isinstance(value, kind):
        raise TypeError(f"{name} = {value!r} must be of type {kind.__name__}")
    return value


def _complex(name: str, parts: Any) -> complex:
    if len(_typed(name, parts, list)) != 2:
        raise TypeError(f"{name} = {parts!r} must be [real, imaginary]")
    check, unknown = (checks.non_negative, math.inf) if name == "error" else (checks.real, math.nan)
    return complex(*(unknown if part is None else check(name, part) for part in parts))


def _value_and_error(data: Mapping[str, Any]) -> dict[str, Any]:
    return {name: _complex(name, data[name]) for name in ("value", "error")}


def _counted(data: Mapping[str, Any]) -> dict[str, Any]:
    return {**_value_and_error(data), "evaluations": checks.whole("evaluations", data["evaluations"], 0)}


def series_to_json(series: Series) -> dict[str, Any]:
    return {str(order): measurement(estimate) for order, estimate in series.items()}


def series_from_json(entries: Any) -> Series:
    return Series(
        {int(n): Estimate(**_value_and_error(c)) for n, c in _typed("series", entries, dict).items()}
    )


def _error(number: Any) -> float:
    return math.inf if number is None else checks.non_negative("error", number)


def _signed(row: list[Any]) -> Estimate:
    real, imaginary, error = row
    value = complex(checks.real("signature", real), checks.real("signature", imaginary))
    return Estimate(value, complex(_error(error), _error(error)))


def _required_fields(data: Mapping[str, Any]) -> dict[str, Any]:
    return {
        **_counted(data),
        **{name: _typed(name, data[name], str) for name in ("integral", "method", "backend")},
        **{name: checks.non_negative(name, data[name]) for name in ("eps", "seconds")},
        "parameters": _typed("parameters", data["parameters"], dict),
        "converged": _typed("converged", data["converged"], bool),
        "seed": None if data["seed"] is None else checks.whole("seed", data["seed"], 0),
    }


def _optional_fields(data: Mapping[str, Any]) -> dict[str, Any]:
    readers: dict[str, Callable[[Any], Any]] = {
        "series": series_from_json,
        "route": lambda key: _typed("route", key, str),
        "reason": Reason,
        "exact": lambda parts: _complex("exact", parts),
        "points": lambda count: checks.whole("points", count, 0),
        "iterations": lambda steps: tuple(Iteration(**_counted(step)) for step in steps),
        "chi2": lambda number: checks.non_negative("chi2", number),
        "reliable": lambda flag: _typed("reliable", flag, bool),
        "notes": lambda notes: tuple(_typed("notes", note, str) for note in notes),
        "merged_seeds": lambda seeds: tuple(checks.whole("merged_seeds", seed, 0) for seed in seeds),
        "fingerprint": lambda sums: tuple(checks.real("fingerprint", number) for number in sums),
        "signature": lambda rows: tuple(_signed(_typed("signature", row, list)) for row in rows),
        "shared_errors": lambda errors: tuple(map(_error, _typed("shared_errors", errors, list))),
        "shared_series_errors": lambda errors: {
            int(n): _error(error) for n, error in _typed("shared_series_errors", errors, dict).items()
        },
    }
    fields = {name: read(data[name]) for name, read in readers.items() if data.get(name) is not None}
    components = _typed("components", data.get("components", []), list)
    fields["components"] = tuple(Estimate(**_value_and_error(entry)) for entry in components)
    exacts = (entry.get("exact") for entry in components)
    fields["exact_components"] = tuple(
        None if parts is None else _complex("exact", parts) for parts in exacts
    )
    return fields
