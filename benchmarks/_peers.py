"""The rows of a table that sets other programs beside pygloop."""

import _feyntrop
import _integrals
import _pysecdec
from _common import in_oneloop_calls
from _comparison import Answer, Run, duration, true_error

PYSECDEC_SECONDS = 20
FEYNTROP_SECONDS = 5

HEADER = ["Program", "Build", "Reported error", "True error", "Time", "In OneLOop C0 calls"]
PYSECDEC_METHOD = (
    f"pySecDec is asked for the same tolerance and told to stop after {PYSECDEC_SECONDS} s. It runs its "
    "`disteval` library with one worker process, from lattices of 1,000 points, and reports a standard "
    "error. Its time is kept from its first run, and leaves out loading. Its build is needed once for each "
    "graph and pattern of masses."
)
FEYNTROP_METHOD = (
    f"feyntrop samples for about {FEYNTROP_SECONDS} s, and reports a standard error. Its deformation is the "
    f"best of {len(_feyntrop.DEFORMATIONS)} in pilot runs, which are not in its time."
)


def pysecdec_cells(row: dict, ours: Run) -> list[str]:
    if not _pysecdec.is_set_up():
        return without_answer("pySecDec", "not installed")
    if (build := _pysecdec.last_build(row)) is None:
        return without_answer("pySecDec", "not tried")
    if not build.finished:
        return without_answer("pySecDec", f"not done in {build.seconds:.0f} s")
    theirs = _pysecdec.run(row, ours.target.rtol, PYSECDEC_SECONDS)
    return ["pySecDec", f"{build.seconds:.0f} s", *_answer_cells(theirs, ours)]


def feyntrop_cells(row: dict, ours: Run) -> list[str]:
    if not _feyntrop.is_set_up():
        return without_answer("feyntrop", "not installed")
    vertices = [vertex for vertex, _ in row["legs"]]
    graph = _feyntrop.Graph(row["lines"], vertices, _integrals.scalar_products(row["legs"]))
    return ["feyntrop", "none", *_answer_cells(_feyntrop.run_for(graph, FEYNTROP_SECONDS), ours)]


def without_answer(program: str, reason: str) -> list[str]:
    return [program, reason, "–", "–", "–", "–"]


def time_cells(seconds: float) -> list[str]:
    return [duration(seconds), in_oneloop_calls(seconds)]


def _answer_cells(theirs: Answer, ours: Run) -> list[str]:
    if not theirs.values:
        return ["no estimate", "–", *time_cells(theirs.seconds)]
    return [f"{theirs.relative_error:.0e}", true_error(theirs, ours.precise), *time_cells(theirs.seconds)]
