"""Integration-by-parts identities above threshold: `python benchmarks/identities.py [SEEDS]`.

The terms of each identity add up to 0 in every order of ε, so it tests both the values and their errors.
"""

import sys
import time
import warnings
from pathlib import Path

from _common import table

sys.path.insert(0, str(Path(__file__).parent.parent / "tests" / "support"))
import parts_integration

RTOL = 1e-6


def row(family: str, seeds: int) -> list[object]:
    start, converged, pulls, residues = time.process_time(), [], [], []
    for seed in range(seeds):
        results, sums = parts_integration.draw(family, seed).residues(RTOL)
        converged += [result.converged for result in results]
        pulls.append(max(abs(total) / abs(error) for total, error, _ in sums.values() if error))
        residues.append(max(abs(total) / largest for total, _, largest in sums.values()))
    each = (time.process_time() - start) / len(converged)
    counts = f"{sum(converged)} of {len(converged)}"
    return [family, counts, f"{max(residues):.0e}", f"{max(pulls):.2g}", f"{each:.2f} s"]


def main(seeds: int) -> None:
    warnings.simplefilter("ignore")  # an integral that does not converge is counted
    print(f"{seeds} random identities for each family, at rtol = {RTOL:g} on one thread.\n")
    header = [
        "Family",
        "Integrals converged",
        "Worst sum / largest term",
        "Worst sum / its error",
        "Time each",
    ]
    print(table(header, [row(family, seeds) for family in parts_integration.FAMILIES]))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 6)
