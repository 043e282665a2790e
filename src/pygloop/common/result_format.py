"""The entries of a result in JSON: writing its numbers, and reading all of it back with checks.

docs/file-formats.md is the specification.
"""

import cmath
import math
from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import partial
from typing import Any

from pygloop.common import checks, migration
from pygloop.common.errors import InputError
from pygloop.common.plain import plain
from pygloop.common.reasons import Reason
from pygloop.common.series import UNROUNDED, Ball, Estimate, Iteration, Series
from pygloop.common.version import __version__


def to_json(result: Any) -> dict[str, Any]:
    """A `Result` as plain data. Most keys just hold the attribute of their name."""
    exacts = [None if exact is None else _strict(complex(exact)) for exact in result.exact_components]
    components = zip(result.components, exacts, strict=True)
    return {key: _strict(getattr(result, key)) for key in _READERS if key != "parameters"} | {
        **estimate_to_json(result.series[0]),
        "exact": exacts[0],
        "parameters": plain(result.parameters),
        "series": series_to_json(result.series),
        "components": [estimate_to_json(one) | {"exact": exact} for one, exact in components],
        "signature": [[*_strict(complex(one.value)), _strict(one.worst_error)] for one in result.signature],
        "version": __version__,
        "format_version": migration.FORMAT_VERSION,
    }


def precise_numbers(estimate: Estimate) -> Ball | tuple[float, float, float]:
    """The two parts with all their digits, and a bound on the error of their decimal texts."""
    value = complex(estimate.value)
    rounding = math.ulp(abs(value)) if value else 0.0  # the shortest text of a double is within its last bit
    return estimate.ball or (value.real, value.imag, float(abs(estimate.error)) + rounding)


def estimate_to_json(estimate: Estimate) -> dict[str, Any]:
    """The doubles, and beside them the precise value and its error as decimal texts."""
    value, error = complex(estimate.value), complex(estimate.error)
    if not cmath.isfinite(value + error):
        return {"value": _strict(value), "error": _strict(error), "precise": None, "precise_error": None}
    *parts, bound = map(str, precise_numbers(estimate))
    doubles = {"value": [value.real, value.imag], "error": [error.real, error.imag]}
    return doubles | {"precise": parts, "precise_error": bound}


def estimate_from_json(data: Mapping[str, Any]) -> Estimate:
    """The texts count only if they round to the doubles. Otherwise they are just the doubles' own digits."""
    estimate = Estimate(_complex("value", data["value"]), _complex("error", data["error"]))
    if data["precise"] is None:
        return estimate
    ball = Ball(*map(_decimal, [*_two("precise", data["precise"]), data["precise_error"]]))
    precise = Estimate.from_ball(ball)
    has_one_last_place = all(map(ball.radius.same_quantum, ball)) and ball.radius > 0
    return precise if has_one_last_place and precise.in_doubles() == estimate else estimate


def series_to_json(series: Series) -> dict[str, Any]:
    return {str(order): estimate_to_json(estimate) for order, estimate in series.items()}


def series_from_json(entries: Any) -> Series:
    return Series({int(n): estimate_from_json(entry) for n, entry in _typed("series", entries, dict).items()})


def fields_of(data: Any) -> dict[str, Any]:
    """The arguments of the `Result` that `data` describes, in any format."""
    if not isinstance(data, Mapping):
        raise InputError(f"not a pygloop result: found {type(data).__name__} in place of an object")
    try:
        data = migration.result(data)
        if data["format_version"] != migration.FORMAT_VERSION:
            raise InputError(f"format_version = {data['format_version']!r} is unknown: upgrade pygloop")
        fields = {key: read(key, data[key]) for key, read in _READERS.items()}
        exacts = (_or_none(_complex)("exact", entry["exact"]) for entry in data["components"])
        return fields | {"exact_components": tuple(exacts)}
    except KeyError as missing:
        raise InputError(f"not a pygloop result: it has no {missing}") from None
    except InputError:
        raise
    except (TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"not a pygloop result: {error}") from None


def _strict(value: Any) -> Any:
    """As strict JSON, which has no infinity: a number that is not known yet is None."""
    if value is None or type(value) in (str, int, bool):
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, complex):
        return [_strict(value.real), _strict(value.imag)]
    if isinstance(value, tuple | list):
        return list(map(_strict, value))
    if isinstance(value, Iteration):
        return _strict(
            {
                "value": complex(value.value),
                "error": complex(value.error),
                "evaluations": int(value.evaluations),
            }
        )
    if isinstance(value, dict):
        return {str(key): _strict(item) for key, item in value.items()}
    return value.value if isinstance(value, Reason) else value


# Each reader takes the name of an entry, for its messages, and the entry.
_Reader = Callable[[str, Any], Any]


def _typed(name: str, value: Any, kind: type) -> Any:
    if not isinstance(value, kind):
        raise TypeError(f"{name} = {value!r} must be of type {kind.__name__}")
    return value


def _or_none(read: _Reader) -> _Reader:
    return lambda name, entry: None if entry is None else read(name, entry)


def _each(read: _Reader) -> _Reader:
    return lambda name, entries: tuple(read(name, entry) for entry in _typed(name, entries, list))


def _two(name: str, parts: Any) -> Any:
    if len(_typed(name, parts, list)) != 2:
        raise TypeError(f"{name} = {parts!r} must be [real, imaginary]")
    return parts


def _decimal(text: Any) -> Decimal:
    try:
        if (number := UNROUNDED.create_decimal(_typed("precise", text, str))).is_finite():
            return number
    except ArithmeticError:
        pass
    raise ValueError(f"the precise number {text[:40]!r} is not a decimal")


def _error(name: str, number: Any) -> float:
    return math.inf if number is None else checks.non_negative(name, number)


def _complex(name: str, parts: Any) -> complex:
    if name == "error":
        return complex(*(_error(name, part) for part in _two(name, parts)))
    return complex(*(math.nan if part is None else checks.real(name, part) for part in _two(name, parts)))


def _iteration(_: str, step: Any) -> Iteration:
    value, error = _complex("value", step["value"]), _complex("error", step["error"])
    return Iteration(value, error, _count("evaluations", step["evaluations"]))


def _signature_sum(name: str, row: Any) -> Estimate:
    real, imaginary, error = _typed(name, row, list)
    return Estimate(_complex(name, [real, imaginary]), _complex("error", [error, error]))


_count, _text = partial(checks.whole, least=0), partial(_typed, kind=str)
_READERS: dict[str, _Reader] = {
    **dict.fromkeys(("value", "error"), _complex),
    **dict.fromkeys(("integral", "method", "backend"), _text),
    **dict.fromkeys(("eps", "seconds"), checks.non_negative),
    **dict.fromkeys(("converged", "reliable"), partial(_typed, kind=bool)),
    **dict.fromkeys(("seed", "points"), _or_none(_count)),
    "evaluations": _count,
    "parameters": partial(_typed, kind=dict),
    "series": lambda _, entries: series_from_json(entries),
    "components": _each(lambda _, entry: estimate_from_json(entry)),
    "exact": _or_none(_complex),
    "route": _or_none(_text),
    "reason": _or_none(lambda _, word: Reason(word)),
    "iterations": _each(_iteration),
    "chi2": _or_none(checks.non_negative),
    "notes": _each(_text),
    "merged_seeds": _each(_count),
    "fingerprint": _or_none(_each(checks.real)),
    "signature": _each(_signature_sum),
    "shared_errors": _each(_error),
    "shared_series_errors": lambda name, errors: {int(n): _error(name, e) for n, e in errors.items()},
}
