"""From format 1 of the stored files to format 2. No other code knows format 1.

Each function takes plain data and returns new plain data. Format 1 gained keys from build to build, so only
here does a missing key tell a file's age. docs/file-formats.md describes both formats.
"""

from collections.abc import Mapping
from typing import Any, TypeAlias

Data: TypeAlias = dict[str, Any]

FORMAT_VERSION = 2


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


# Checkpoints


def checkpoint(content: Data) -> Data:
    """The content of a checkpoint of format 1, in format 2."""
    if content["kind"] == "scan":
        return content | {
            "state": content["state"] | {"points": list(map(_point, content["state"]["points"]))}
        }
    return content | {"state": _run(content["state"])}


def _point(point: Data) -> Data:
    return point | {"state": point["state"] and _run(point["state"])}


def _run(state: Data) -> Data:
    rivals = {"rivals": {key: _job(job) for key, job in state["rivals"].items()}} if "rivals" in state else {}
    return state | rivals | {"job": _job(state["job"])}


# The states of jobs


def _job(state: Data) -> Data:
    """That of one route: a method's own, or one that holds those of its grades or terms."""
    return state
