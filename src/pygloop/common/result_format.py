"""The entries of a result in JSON: writing its numbers, and reading all of it back with checks.

docs/file-formats.md is the specification.
"""

import cmath
import math
import reprlib
from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import partial
from typing import Any

from pygloop.common import checks, migration
from pygloop.common.errors import InputError
from pygloop.common.plain import plain
from pygloop.common.reasons import Reason
from pygloop.common.series import UNROUNDED, Ball, Estimate, Iteration, Series
from pygloop.common.state import Record, from_state
from pygloop.common.version import __version__


def to_json(result: Any) -> dict[str, Any]:
    """A `Result` as plain data. Most keys just hold the attribute of their name."""
    exacts = [None if exact is None else _strict(complex(exact)) for exact in result.exact_components]
    components = zip(result.components, exacts, strict=True)
    written = estimate_to_json(result.series[0]) | {
        "exact": exacts[0],
        "parameters": plain(result.parameters),
        "series": series_to_json(result.series),
        "components": [estimate_to_json(one) | {"exact": exact} for one, exact in components],
        "iterations": [_doubles(step) | {"evaluations": int(step.evaluations)} for step in result.iterations],
        "signature": [[*_strict(complex(one.value)), _strict(one.worst_error)] for one in result.signature],
        "version": __version__,
        "format_version": migration.FORMAT_VERSION,
    }
    rest = (key for key in vars(result) if key not in written and key not in ("history", "exact_components"))
    return {key: _strict(getattr(result, key)) for key in rest} | written


def from_json(kind: type[Record], data: Any) -> Record:
    """The `Result`, which is the `kind`, that `data` describes in any format."""
    if not isinstance(data, Mapping):
        raise InputError(f"not a pygloop result: found {type(data).__name__} in place of an object")
    try:
        data = migration.result(data)
        if data["format_version"] != migration.FORMAT_VERSION:
            raise InputError(f"format_version = {data['format_version']!r} is unknown: upgrade pygloop")
        fields = {key: _entry(key, data[key]) for key in _READERS}
        exacts = tuple(_entry("exact", entry["exact"]) for entry in data["components"])
        return from_state(kind, data, **fields, exact_components=exacts, history=())
    except KeyError as missing:
        raise InputError(f"not a pygloop result: it has no {missing}") from None
    except InputError:
        raise
    except (TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"not a pygloop result: {error}") from None


def precise_numbers(estimate: Estimate) -> Ball | tuple[float, float, float]:
    """The two parts with all their digits, and a bound on the error of their decimal texts."""
    value = complex(estimate.value)
    rounding = math.ulp(abs(value)) if value else 0.0  # the shortest text of a double is within its last bit
    return estimate.ball or (value.real, value.imag, float(abs(estimate.error)) + rounding)


def estimate_to_json(estimate: Estimate) -> dict[str, Any]:
    """The doubles, and beside them the precise value and its error as decimal texts."""
    if not cmath.isfinite(estimate.value + estimate.error):
        return _doubles(estimate) | {"precise": None, "precise_error": None}
    *parts, bound = map(str, precise_numbers(estimate))
    return _doubles(estimate) | {"precise": parts, "precise_error": bound}


def estimate_from_json(data: Mapping[str, Any]) -> Estimate:
    """The texts count only if they round to the doubles. Otherwise they are just the doubles' own digits."""
    estimate = Estimate(_value(data["value"]), _errors(data["error"]))
    if data["precise"] is None:
        return estimate
    ball = Ball(*map(_decimal, [*data["precise"], data["precise_error"]]))
    precise = Estimate.from_ball(ball)
    has_one_last_place = all(map(ball.radius.same_quantum, ball)) and ball.radius > 0
    return precise if has_one_last_place and precise.in_doubles() == estimate else estimate


def series_to_json(series: Series) -> dict[str, Any]:
    return {str(order): estimate_to_json(estimate) for order, estimate in series.items()}


def series_from_json(entries: Mapping[str, Any]) -> Series:
    return Series({int(order): estimate_from_json(entry) for order, entry in dict(entries).items()})


def _doubles(estimate: Estimate) -> dict[str, Any]:
    return {"value": _strict(complex(estimate.value)), "error": _strict(complex(estimate.error))}


def _strict(value: Any) -> Any:
    """As strict JSON, which has no infinity: a number that is not known yet is None."""
    if value is None or type(value) in (str, int, bool):
        return value
    if isinstance(value, complex):
        return [part if math.isfinite(part) else None for part in (value.real, value.imag)]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, tuple | list):
        return list(map(_strict, value))
    if isinstance(value, dict):
        return {str(key): _strict(item) for key, item in value.items()}
    return value.value if isinstance(value, Reason) else value


def _entry(key: str, entry: Any) -> Any:
    try:
        return _READERS[key](entry)
    except (TypeError, ValueError, ArithmeticError) as error:
        raise ValueError(f"{key} = {reprlib.repr(entry)} cannot be read: {error}") from None


def _decimal(text: Any) -> Decimal:
    if not (isinstance(text, str) and (number := UNROUNDED.create_decimal(text)).is_finite()):
        raise ValueError("a precise number must be a decimal text")
    return number


def _error(number: Any) -> float:
    return math.inf if number is None else checks.non_negative("error", number)


def _errors(parts: Any) -> complex:
    real, imaginary = parts
    return complex(_error(real), _error(imaginary))


def _value(parts: Any) -> complex:
    real, imaginary = [math.nan if part is None else checks.real("value", part) for part in parts]
    return complex(real, imaginary)


def _iteration(step: Any) -> Iteration:
    return from_state(Iteration, step, value=_value(step["value"]), error=_errors(step["error"]))


# The entries for which the annotations of `Result` do not say enough.
_READERS: dict[str, Callable[[Any], Any]] = {
    "value": _value,
    "error": _errors,
    "exact": lambda parts: None if parts is None else _value(parts),
    "eps": partial(checks.non_negative, "eps"),
    "seconds": partial(checks.non_negative, "seconds"),
    "parameters": lambda parameters: {**parameters},
    "series": series_from_json,
    "components": lambda entries: tuple(map(estimate_from_json, entries)),
    "reason": lambda word: None if word is None else Reason(word),
    "iterations": lambda steps: tuple(map(_iteration, steps)),
    "signature": lambda rows: tuple(Estimate(_value(parts), _errors([error] * 2)) for *parts, error in rows),
    "shared_errors": lambda errors: tuple(map(_error, errors)),
    "shared_series_errors": lambda errors: {int(n): _error(error) for n, error in dict(errors).items()},
}
