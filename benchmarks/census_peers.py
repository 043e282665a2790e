"""A seeded sample of the finite graphs of the census against feyntrop. See the head of _feyntrop.py."""

import math
import random
from collections.abc import Iterator

import _census
import _feyntrop
import numpy as np
from _common import table
from _comparison import Answer, compute

# The numbers of legs, and how many graphs are drawn from them in each region.
GROUPS = {"2 to 4": (range(2, 5), 10), "5": (range(5, 6), 5)}
POINTS = {"Euclidean": 1_000_000, "below": 500_000, "above": 500_000}  # of feyntrop, for each graph
SUSPECT = 4  # a graph with a larger pull is named


def rtol(case: _census.Case) -> float:
    """Far below feyntrop's error, so that the pulls are in units of that."""
    return 1e-5 if len(case.legs) < 5 else 1e-3 if case.region == "above" else 1e-4


def scalar_products(case: _census.Case) -> np.ndarray:
    """pᵢ·pⱼ, from the squared distances of the corners of the polygon whose sides are the momenta."""
    count = len(case.legs)
    values = [case.invariants[name] for name in _census.NAMES[count]]
    pairs = {4: 2, 5: 5}.get(count, 0)
    distances = np.zeros((count, count))
    for span, squares in ((2, values[:pairs]), (1, values[pairs:])):
        for i, square in enumerate(squares):
            distances[i, (i + span) % count] = distances[(i + span) % count, i] = square
    sides = np.roll(np.eye(count), 1, axis=1) - np.eye(count)
    return -sides @ distances @ sides.T / 2


def feyntrop(case: _census.Case) -> Answer:
    graph = _feyntrop.Graph(case.lines, case.legs, scalar_products(case))
    deformation = _feyntrop.best_deformation(graph) if case.region == "above" else 0.0
    return _feyntrop.run(graph, deformation, POINTS[case.region], seed=2 + case.number)


def pulls(ours: Answer, theirs: Answer) -> Iterator[float]:
    """The difference in combined errors: of the real part, and of the imaginary part if it is sampled."""
    gap, errors = ours.values[0] - theirs.values[0], (ours.errors[0], theirs.errors[0])
    yield gap.real / math.hypot(*(error.real for error in errors))
    if theirs.errors[0].imag:
        yield gap.imag / math.hypot(*(error.imag for error in errors))


def report() -> str:
    if not _feyntrop.is_set_up():
        return "Not measured: PYGLOOP_FEYNTROP names no executable."
    lines, suspects, rng = [], [], random.Random(0)
    for label, (legs, count) in GROUPS.items():
        cases = list(_census.cases(legs, finite=True))
        for region in _census.REGIONS:
            found, errors, converged = [], [], 0
            for case in rng.sample([case for case in cases if case.region == region], count):
                (ours, result), theirs = compute(case.diagram, rtol(case), repeats=1), feyntrop(case)
                own = list(pulls(ours, theirs))
                found += own
                errors.append(theirs.relative_error)
                converged += result.converged
                if not np.abs(own).max() <= SUSPECT:
                    suspects.append(f"- `{case}`: {ours.values[0]:.6g} against {theirs.values[0]:.6g}")
            spread = f"{np.sqrt(np.mean(np.square(found))):.2f}", f"{np.abs(found).max():.1f}"
            precision = f"{np.median(errors):.0e}", f"{max(errors):.0e}"
            lines.append([label, region, count, converged, *precision, len(found), *spread])
    header = ["Legs", "Region", "Graphs", "Converged", "feyntrop's error: median", "largest"]
    method = (
        "Finite graphs of the census, drawn with a seed: at a Euclidean point, and at physical points below "
        "and above all thresholds. A pull is the difference of a real or an imaginary part over the two "
        "errors in quadrature. feyntrop's error is by far the larger, so right values give an rms near 1. "
    )
    method += f"These have a pull above {SUSPECT}:\n" if suspects else f"No pull is above {SUSPECT}."
    return "\n".join([table([*header, "Pulls", "rms", "largest"], lines), "", method, *suspects])


if __name__ == "__main__":
    print(report())
