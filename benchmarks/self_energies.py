"""S, T, U and V against every row of a table, such as TSIL's test data. See the head of _self_energies.py.

A row that disagrees goes to a referee in multiple precision, which needs mpmath.
"""

import statistics
from collections import defaultdict

import _self_energies
import _self_energy_oracle
from _common import in_oneloop_calls, table
from _comparison import Answer, compute

RTOL = 1e-8
SPECIAL = 1e-6  # on a threshold or a pseudo-threshold, the table itself has fewer right digits


def verdict(row: _self_energies.Row, ours: Answer) -> list[str]:
    cells = [str(row), f"{row.expected.difference(ours):.1e}"]
    if not _self_energy_oracle.covers(row):
        return [*cells, "no referee", "no referee"]
    referee = _self_energy_oracle.compute(row)
    return [*cells, *(f"{referee.difference(answer):.1e}" for answer in (ours, row.expected))]


def report() -> str:
    rows = _self_energies.rows()
    if not rows:
        return f"Not measured: {_self_energies.MISSING}."
    finite = [row for row in rows if row.is_finite]
    groups, disputed = defaultdict(list), []
    for row in finite:
        answer, result = compute(row.diagram, RTOL, repeats=1)
        miss = row.expected.difference(answer)
        agrees = miss <= (SPECIAL if row.special else RTOL)
        groups[row.special, row.function].append((result.converged, agrees, miss, answer.seconds))
        if not agrees:
            disputed.append((row, answer))
    lines = []
    for (special, function), runs in sorted(groups.items()):
        converged, agreeing, misses, seconds = zip(*runs, strict=True)
        times = map(in_oneloop_calls, (statistics.median(seconds), max(seconds)))
        name = f"{function}, special" if special else function
        lines.append([name, len(runs), sum(converged), sum(agreeing), f"{max(misses):.1e}", *times])
    header = ["Function", "Rows", "Converged", "Agree", "Worst difference", "Median, in C0 calls", "Slowest"]
    parts = [
        table(header, lines),
        f"All {len(finite):,} finite rows of S, T, U and V in TSIL's test data, each run once at "
        f"rtol = {RTOL:g}. A row agrees if every order does, to {RTOL:g} of the largest coefficient. In a "
        f"special row s is on a threshold or a pseudo-threshold, and {SPECIAL:g} is asked.",
    ]
    if disputed:
        header = ["Row that disagrees", "pygloop from the table", "pygloop from the referee"]
        parts += [
            table([*header, "The table from the referee"], [verdict(*dispute) for dispute in disputed]),
            "The referee is a dispersion integral in mpmath, which shares no code with pygloop.",
        ]
    return "\n\n".join(parts)


if __name__ == "__main__":
    print(report())
