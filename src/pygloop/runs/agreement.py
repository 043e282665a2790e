"""Whether two results for one integral confirm each other. They are compared with all their digits."""

import decimal
import html
import math
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from pygloop.common import display
from pygloop.common.reasons import Reason
from pygloop.common.result import Result
from pygloop.common.series import ZERO

# A sampled error is a standard deviation, and two honest ones differ by four of them once in 8,000 times.
SAMPLED_ERRORS = 4
# Errors that let a larger relative difference pass would hide a wrong first digit, so they confirm nothing.
COARSEST = 0.25

# A difference of decimals is rounded only after it is taken, so a few digits do for any precision.
_ARITHMETIC = decimal.Context(20, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX, traps=[])


@dataclass(frozen=True)
class Check:
    """Two results for one integral, and in words the route of each.

    Attributes:
        remark: Why there is only one of each, if the first has found no partner.
    """

    results: tuple[Result, ...]
    routes: tuple[str, ...] = ("", "")
    remark: str = ""

    @property
    def distance(self) -> float:
        """The largest difference of any coefficient in ε, in units of what the two errors allow."""
        return max((_ratio(gap, allowed) for _, gap, allowed in self._differences()), default=math.inf)

    @property
    def precision(self) -> float:
        """The largest relative difference that the two errors would let pass.

        As for `rtol`, the finite part goes by its own size, and any other order by the largest coefficient.
        """
        rows = self._differences()
        sizes = {n: min(abs(run.series.get(n, ZERO).value) for run in self.results) for n, _, _ in rows}
        ratios = (_ratio(allowed, max(sizes.values()) if n else sizes[0]) for n, _, allowed in rows)
        return max(ratios, default=math.inf)

    @property
    def agree(self) -> bool:
        """Whether both runs converged, and differ by no more than errors that are small beside the value."""
        converged = all(run.converged for run in self.results)
        return converged and self.distance <= 1 and self.precision <= COARSEST

    def to_dict(self) -> dict[str, Any]:
        """The object that `--check --json` prints."""
        results = [result.to_dict() for result in self.results]
        return {"agree": self.agree, "verdict": self.verdict, "routes": list(self.routes), "results": results}

    def __str__(self) -> str:
        lines = []
        for route, result in zip(self.routes, self.results, strict=True):
            value = display.series(result.series)
            state = "" if result.converged else ", NOT CONVERGED"
            lines += [route, f"    {value}, in {display.duration(result.seconds)}{state}", ""]
        return "\n".join([*lines, self.verdict])

    def __repr__(self) -> str:
        return f"<Check: {self.verdict}>"

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(str(self))}</pre>"

    @property
    def verdict(self) -> str:
        if len(self.results) < 2:
            return f"NOT CHECKED: {self.remark}"
        if self.agree:
            return "The two routes agree."
        first, second = self.results
        if first.converged and second.converged:
            if self.distance > 1:
                return "The two routes DISAGREE."
            return (
                "The two routes DO NOT CONFIRM each other: their errors are too large. Lower rtol and atol."
            )
        is_slow = first.converged and second.reason is Reason.TIME_UP
        cause = f"the {'second' if first.converged else 'first'} did not converge"
        cause = "the second is slow: allow more with max_seconds" if is_slow else cause
        verdict = f"The two routes DO NOT CONFIRM each other, since {cause}."
        if self.precision > COARSEST:
            return verdict
        found = "match within" if self.distance <= 1 else "DIFFER by more than"
        return f"{verdict} So far they {found} their errors, a relative {self.precision:.0e}."

    def _differences(self) -> list[tuple[int, Decimal, Decimal]]:
        """For each part of each order in ε: the order, the difference, and the difference that is allowed."""
        if len(self.results) < 2:
            return []
        first, second = (1 if run.seed is None else SAMPLED_ERRORS for run in self.results)
        rows = []
        with decimal.localcontext(_ARITHMETIC):
            for order in {order for run in self.results for order in run.series}:
                parts = (run.series.get(order, ZERO).decimal_parts() for run in self.results)
                for (value, error), (other_value, other_error) in zip(*parts, strict=True):
                    rows.append((order, abs(value - other_value), first * error + second * other_error))
        return rows


def _ratio(part: Decimal, whole: Decimal | float) -> float:
    """Infinite wherever it is in doubt, so that NaN never passes a test."""
    with decimal.localcontext(_ARITHMETIC):
        ratio = float(part / Decimal(whole)) if part else 0.0
    return math.inf if math.isnan(ratio) else ratio
