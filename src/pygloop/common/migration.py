"""From format 1 of the stored files to format 2. No other code knows format 1.

Each function takes plain data and returns new plain data. Format 1 gained keys from build to build, so only
here does a missing key tell a file's age. docs/file-formats.md describes both formats.
"""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

Data: TypeAlias = dict[str, Any]

FORMAT_VERSION = 2

_OF_DIAGRAM = {"lines", "legs", "cut"}  # the parameters that only a diagram has


# Results, which are also the points of a scan's output


def result(data: Mapping[str, Any]) -> Data:
    """A result in format 2. One of any other format than 1 is returned as it is."""
    if data.get("format_version", 1) != 1:
        return dict(data)
    estimate = {"value": data["value"], "error": data["error"]}
    absent: Data = {
        "series": {"0": estimate},
        "components": [estimate | {"exact": data.get("exact")}],
        "reliable": True,
        "shared_series_errors": {},
    }
    absent |= dict.fromkeys(("exact", "reason", "route", "points", "chi2", "fingerprint"))
    absent |= {key: [] for key in ("iterations", "notes", "merged_seeds", "signature", "shared_errors")}
    present = {key: value for key, value in data.items() if value is not None or key not in absent}
    filled, no_digits = absent | present, {"precise": None, "precise_error": None}
    filled["series"] = {order: no_digits | entry for order, entry in filled["series"].items()}
    filled["components"] = [no_digits | {"exact": None} | entry for entry in filled["components"]]
    return no_digits | filled | {"format_version": FORMAT_VERSION}


def merged_parameters(integral: str, parameters: Data) -> Data:
    """Those that jobs must share if one of them has no signature, and so may be of format 1.

    Format 1 shows a subtraction's `lambda0` as given, and not as sampled. The value does not depend on it.
    """
    is_subtracted = integral in ("c1loop", "d1dloop") or "cut_tau" in parameters
    return _parameters(parameters) | ({"lambda0": None} if is_subtracted else {})


# Checkpoints


def checkpoint(old: Data) -> Data:
    """The content of a checkpoint of format 1, in format 2."""
    content: Data = _each_object(old, _with_pole_position)
    no_digits = {"checksum of their digits": None}  # the points of a scan were recorded only as doubles
    identities = [_identity(one) if "integral" in one else no_digits | one for one in content["identities"]]
    # A file with no first tolerance gets one at which "auto" takes the method that it has.
    first_rtol = 1e-6 if identities[-1].get("method") == "quadrature" else None
    content = {"first_rtol": first_rtol} | content | {"identities": identities}
    state = content["state"]
    if content["kind"] == "scan":
        settings = {"eps_order": 0, "digits": None} | state["settings"]
        points = list(map(_point, state["points"]))
        return content | {"result": None, "state": state | {"settings": settings, "points": points}}
    return content | {"result": _result_so_far(content), "state": _run(state, identities[0]["route"])}


def _each_object(data: Any, change: Callable[[Data], Data]) -> Any:
    """Apply `change` to every dict, however deep it lies."""
    if isinstance(data, dict):
        return change({key: _each_object(item, change) for key, item in data.items()})
    return [_each_object(item, change) for item in data] if isinstance(data, list) else data


def _with_pole_position(old: Data) -> Data:
    """A pole at 0 did not list its position."""
    return old | {"at": 0.0} if old.keys() == {"type", "sign", "lower", "upper"} else old


def _identity(old: Data) -> Data:
    """The entries of the form stood among the others, and had no list of terms if there was only one."""
    name, probes = ("glimpse", 4) if "glimpse" in old else ("fingerprint", 256)
    form = {key: old[key] if "orders" in old else [old[key]] for key in ("axes", "order", "scale")}
    form |= {"orders": old.get("orders"), "constant": _pairs(old["constant"])}
    form |= {"probes": probes, "fingerprint": old[name], "errors": old.get("errors", [])}
    return {key: old[key] for key in ("integral", "method", "eps", "backend")} | {
        "parameters": _parameters(old["parameters"]),
        "route": _route(old),
        "form": form if form["axes"] else None,
    }


def _pairs(parts: list[float]) -> list[list[float]]:
    return [parts[start : start + 2] for start in range(0, len(parts), 2)]


def _route(old: Data) -> Any:
    """Before there were routes, every diagram was glued along a cut."""
    parameters = old["parameters"]
    return old.get("route", f"cut {parameters['cut']}" if parameters.keys() >= _OF_DIAGRAM else None)


def _parameters(old: Data) -> Data:
    """A `LoopIntegral` could have parameters that none of its texts uses."""
    if "propagators" not in old or not isinstance(given := old.get("parameters"), dict):
        return old
    texts = [old[key] for key in ("propagators", "products", "numerator", "mu2") if key in old]
    used: Data = {}
    for _ in given:  # a parameter may be used through a chain of others
        text = str([*texts, *used.values()])
        used = {
            name: x for name, x in given.items() if re.search(rf"(?<![A-Za-z_]){name}(?![A-Za-z_0-9])", text)
        }
    return old | {"parameters": used}


def _result_so_far(content: Data) -> Data:
    """No result was stored beside the state. The history has the estimates, and the job the very last."""
    (identity,), state = content["identities"], content["state"]
    job, form = state["job"], identity["form"]
    _, value, error = (state["history"] or [(0, math.nan, complex(math.inf, math.inf))])[-1]
    is_single, is_whole = form and form["orders"] is None and len(form["constant"]) == 1, False
    if "panels" in job and len(job["history"]):
        real, imaginary, both, _ = job["history"][-1].tolist()
        value, error = complex(real, imaginary), complex(both, both)
        is_whole = bool(is_single and not job["found_undeclared"])
    elif is_single and state["history"] and ("levels" in job or "total" in job):
        mean = job["levels"][-1]["mean"] if "levels" in job else job["total"]["mean"]
        value = complex(*mean) + complex(*form["constant"][0])
    parts = {
        name: [x if math.isfinite(x) else None for x in (number.real, number.imag)]
        for name, number in (("value", value), ("error", error))
    }
    evaluations = sum(map(_evaluations, [job, *state.get("rivals", {}).values()]))
    counts = {"evaluations": evaluations, "seconds": state["seconds"]}
    settings = {key: item for key, item in identity.items() if key != "form"} | {"seed": content["seed"]}
    return result(settings | parts | counts | {"converged": is_whole})


def _evaluations(state: Any) -> int:
    """Those of a job. Each is counted once, in the job itself, in one of its parts, or in a tally."""
    if isinstance(state, list):  # the terms of a sum, or the components of a tally
        return sum(map(_evaluations, state if "mean" not in (state or [{}])[0] else state[:1]))
    parts = (state[key] for key in ("terms", "job", "total", "pilot", "probe", "weights") if state.get(key))
    return int(state.get("evaluations", 0) + state.get("spent", 0) + sum(map(_evaluations, parts)))


def _point(old: Data) -> Data:
    """One of a scan."""
    point = old | {"choices": None, "evidence": _evidence(old.get("evidence"))}
    if (found := old["result"]) is None:
        return point
    # The result is that of the best route in a race, and the state names the route that began it.
    route = (old["state"] or {}).get("route", _route(found))
    known = old.get("choices") or (found if route == _route(found) else {})
    # Version 0.1.0 could change the form of a glued point after half a second. If there is no state to show
    # that it did not, the point is computed again.
    is_glued = "choices" not in old and found.get("route", "") is None and found["integral"] in ("glue", "s3")
    may_be_mixed = is_glued and old["state"] is None and found["seconds"] >= 0.5
    return point | {
        "done": old["done"] and not may_be_mixed,
        "choices": {"route": route, "method": known.get("method"), "eps": known.get("eps")},
        "result": result(found | {"parameters": _parameters(found["parameters"])}),
        "state": old["state"] and _run(old["state"], route),
    }


def _run(old: Data, route: str | None) -> Data:
    absent: Data = {"tally": {}, "route": route, "turn": route, "left": 0, "rivals": {}, "earlier": None}
    state = absent | old
    return state | {
        "evidence": _evidence(old.get("evidence")),
        "job": _of_route(old["job"]),
        "rivals": {key: _of_route(job) for key, job in state["rivals"].items()},
    }


def _evidence(old: Data | None) -> Data | None:
    """The shape and the sums stood together under "outline"."""
    if not old:
        return None
    outline = old["outline"]
    shape = {key: outline[key] for key in ("axes", "order", "scale")}
    wide, steps = ([[value, error.real] for value, error in outline[key]] for key in ("wide sums", "steps"))
    return old | {
        "shape": shape | {"constant": _pairs(outline["constant"])},
        "sums": {"declared": [[x, 5e-5] for x in outline["landmarks"]], "wide": wide, "steps": steps},
    }


def _of_route(job: Data) -> Data:
    """The terms in closed form were not saved. They are computed again."""
    if "terms" not in job:
        return _job(job)
    return job | {"terms": list(map(_job, job["terms"])), "known": {}} if job["terms"] else {}


# The states of jobs


def _job(state: Data) -> Data:
    """That of one integrand: a method's own, or one that holds those of its refinements."""
    if "grade" in state:
        return {
            "refinement": dict(zip(("noise", "bias"), state["grade"], strict=True)),
            "spent": state["spent"],
            "earlier": [{"value": value, "error": error} for value, error in state["earlier"]],
            "job": _job(state["job"]),
        }
    renamed: Data = _each_object(state, lambda old: {_JOB_KEYS.get(key, key): old[key] for key in old})
    return renamed | (_quadrature if "panels" in state else _sampling)(renamed)


_JOB_KEYS = {"steep": "inverse_root", "strikes": "failed_splits", "density": "presplits"}  # of quadrature
_JOB_KEYS |= {"slack": "numerator_error", "demand": "norms", "levels": "steps"}  # of sampling
_JOB_KEYS |= {"sweep": "round", "sweeps": "rounds"}
_JOB_KEYS |= {"mass": "contribution", "doubted": "noisy", "heaviest": "typical_point"}  # of the survey
_JOB_KEYS |= {"is_kept": "keeps_work"}


def _quadrature(state: Data) -> Data:
    """Format 1 packed records into arrays, with the components one after another."""
    names, outcomes = ("error", "eps_error", "floor", "magnitude"), state["outcomes"]
    totals = [{"value": row[0], **dict(zip(names, row[1:].real, strict=True))} for row in state["sums"]]
    components = [
        {"previous": totals[2 * k], "current": totals[2 * k + 1], "comparable_error": error, "target": target}
        for k, (error, target) in enumerate(state["tolerances"].reshape(-1, 2))
    ]
    pieces = (rows.reshape(4, len(components), -1) for rows in outcomes["integrals"])
    return {
        "components": components,
        "history": [
            {"value": complex(real, imaginary), "error": complex(error, error), "evaluations": int(count)}
            for real, imaginary, error, count in state["history"]
        ],
        "piece_integrals": [
            {"values": values, "slopes": slopes, "errors": errors.real, "floors": floors.real}
            for values, slopes, errors, floors in pieces
        ],
        "piece_panels": outcomes["panels"],
    }


def _sampling(state: Data) -> Data:
    """Format 1 wrote a complex number as a pair, and a single component in the place of a list of them."""

    def each(data: Any) -> list[Any]:
        return list(data) if isinstance(state["norms"], list) else [data]

    def numbers(data: Any) -> list[complex]:
        return [complex(*pair) for pair in each(data)]

    def tallies(data: Any) -> Data:
        return {"each": [one | {key: complex(*one[key]) for key in ("mean", "spread")} for one in each(data)]}

    names = {"total", "pilot", "stage", "probe", "weights"} & state.keys()
    new = {name: tallies(state[name]) for name in names} | {"norms": each(state["norms"])}
    if "shares" in state:
        iterations = list(map(tallies, state["iterations"]))
        return {"maps": state.get("maps"), "pilot": None, "iterations": iterations} | new
    steps = [one | {key: numbers(one[key]) for key in ("mean", "deviation")} for one in state["steps"]]
    return new | {"sums": list(map(numbers, state["sums"])), "steps": steps}
