"""Two-loop integrals with poles in ε, powers and numerators, beside TSIL and pySecDec.

Both are optional. The heads of _tsil.py, _pysecdec.py and _self_energies.py say how they are found, and the
table of self-energies.
"""

import random
import statistics
from functools import partial

import _integrals
import _peers
import _self_energies
import _tsil
from _common import table
from _comparison import OWN_HEADER, OWN_METHOD, Run, Target, measure, peers_are_wanted

SELF_ENERGY = Target(1e-8, 10_000, 1_000)
SAMPLE = 201  # rows of the table of self-energies. TSIL would take a minute for them all
TARGETS = {
    "box with a bubble": Target(1e-7, 30_000, 3_000),
    "top-loop vertex with two infrared poles": Target(1e-7, 200_000, 30_000),
}
ANY_ROW = Target(1e-5, 2_000_000, 200_000)
FAMILIES = [row for row in _integrals.TWO_LOOP if "propagators" in row]


def by_time(run: Run) -> tuple[bool, float]:
    """A run that did not converge counts as the slowest."""
    return not run.converged, run.answer.seconds


def tsil_rows(sample: list[_self_energies.Row], runs: list[Run]) -> list[list[str]]:
    if not _tsil.is_set_up():
        return [["S, T, U and V", *_peers.without_answer("TSIL", "not installed")]]
    theirs = [_tsil.run(row) for row in sample]
    misses = [run.precise.difference(answer) for run, answer in zip(runs, theirs, strict=True)]
    error = f"{statistics.median(misses):.0e}, at worst {max(misses):.0e}"
    whole = statistics.median(answer.seconds for answer in theirs)
    subset = statistics.median(map(_tsil.subset_seconds, sample))
    return [
        [
            "all functions of a kite at once: the median",
            "TSIL",
            "none",
            "–",
            error,
            *_peers.time_cells(whole),
        ],
        [
            "the smallest set that has the row's: the median",
            "TSIL",
            "none",
            "–",
            "–",
            *_peers.time_cells(subset),
        ],
    ]


def report(with_peers: bool) -> str:
    finite = [row for row in _self_energies.rows() if row.is_finite]
    sample = random.Random(0).sample(finite, min(SAMPLE, len(finite)))
    energies = [measure(row.diagram, SELF_ENERGY, repeats=2) for row in sample]
    own = []
    if sample:
        own.append(
            ["one of S, T, U and V: the median row", *sorted(energies, key=by_time)[len(sample) // 2].cells()]
        )

    def run_of(row: dict, target: Target) -> tuple[dict, Run]:
        return row, measure(partial(_integrals.make, row), target)

    named = [run_of(_integrals.named(name), target) for name, target in TARGETS.items()]
    own += [[row["name"], *run.cells()] for row, run in named]
    row, run = max((run_of(row, ANY_ROW) for row in FAMILIES), key=lambda pair: by_time(pair[1]))
    own.append([f"the slowest of {len(FAMILIES)}: {row['name']}", *run.cells()])
    source = (
        f"The self-energies are {len(sample)} rows drawn from TSIL's test data."
        if sample
        else f"The self-energies were not measured: {_self_energies.MISSING}."
    )
    parts = [
        table(["Integral", *OWN_HEADER], own),
        f"{source} The others are the lists of propagators in `tests/data/two_loop.json`. {OWN_METHOD}",
    ]
    if with_peers:
        peers = tsil_rows(sample, energies) if sample else []
        peers += [[row["name"], *_peers.pysecdec_cells(row, run)] for row, run in named]
        parts += [
            table(["Integral", *_peers.HEADER], peers),
            "TSIL works in long double at its default precision, and estimates no error. It solves for a set "
            f"of functions at once, and has closed forms for some. {_peers.PYSECDEC_METHOD}",
        ]
    return "\n\n".join(parts)


if __name__ == "__main__":
    print(report(peers_are_wanted(__doc__)))
