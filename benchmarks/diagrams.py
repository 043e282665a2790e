"""Finite diagrams on one thread, in OneLOop C0 calls and beside pySecDec and feyntrop.

Both are optional. The heads of _pysecdec.py and _feyntrop.py say how they are found.
"""

from functools import partial

import _integrals
import _peers
from _common import table
from _comparison import OWN_HEADER, OWN_METHOD, Target, measure, peers_are_wanted

import pygloop as gl

# The limits of S3, the kite and the planar vertex are what gluing along two lines took.
S3 = Target(1e-8, 23_000)
TARGETS = {
    "kite": Target(1e-8, 9_500),
    "planar vertex": Target(1e-7, 29_000),
    "non-planar double box": Target(1e-7, 200_000, 30_000),
    "gg to HH, planar, massless rung": Target(1e-6, 500_000, 100_000),
    "double box, crossed channel, massless rung": Target(1e-7, 200_000, 20_000),
    "double box, crossed channel, all thresholds open": Target(1e-5, 1_000_000, 100_000),
    "planar double box": Target(1e-6, 300_000, 50_000),
    "pentabox": Target(1e-6, 3_000_000, 300_000),
}


def report(with_peers: bool) -> str:
    rows = {name: _integrals.named(name) for name in TARGETS}
    runs = {name: measure(partial(_integrals.make, row), TARGETS[name]) for name, row in rows.items()}
    own = {"S3, three loops": measure(gl.integrals.S3, S3), **runs}
    parts = [
        table(["Diagram", *OWN_HEADER], ([name, *run.cells()] for name, run in own.items())),
        f"The diagrams are those of `examples/` and `tests/data/two_loop.json`. {OWN_METHOD}",
    ]
    if with_peers:
        lines = []
        for name, row in rows.items():
            lines.append([name, *_peers.pysecdec_cells(row, runs[name])])
            lines.append(["", *_peers.feyntrop_cells(row, runs[name])])
        parts += [
            table(["Diagram", *_peers.HEADER], lines),
            f"{_peers.PYSECDEC_METHOD} {_peers.FEYNTROP_METHOD}",
        ]
    return "\n\n".join(parts)


if __name__ == "__main__":
    print(report(peers_are_wanted(__doc__)))
