"""The outcome of an integration, and its form in JSON."""

from __future__ import annotations

import cmath
import html
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from pygloop.common import display, result_format
from pygloop.common.reasons import Reason
from pygloop.common.series import Estimate, Iteration, Series

if TYPE_CHECKING:
    import mpmath

CLOSED_FORM = "closed form"  # the method of a result that needed no integral


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """A value with its error, and how it was obtained.

    Attributes:
        value: The integral, or its coefficient of ε⁰, in double precision.
        error: The error of the real part + 1j * the error of the imaginary part.
        precise: The same value with all its digits, as an `mpmath.mpc`.
        precise_error: A bound on the modulus of the error of `precise`, as an `mpmath.mpf`.
        series: The `Estimate` of each power of the ε of d = 4 − 2ε. A pole that is absent is zero.
        components: The `Estimate` of each component of the numerator. `value` is that of the first.
        converged: Whether the run met its tolerance, or finished its fixed number of points, with an error
            that can be trusted.
        reason: Why it did not converge, or None.
        reliable: False where heavy tails make the error itself uncertain.
        notes: Sentences on why the run fell short or is unreliable.
        exact: The analytic value, if the integrand knows it. `exact_components` has it for each component.
        route: The key of the route by which a diagram was computed, or None.
        evaluations: The points at which the numerator was called.
        points: The sampled points, each with all its mirror images.
        seconds: Wall time. Like `evaluations`, it includes the work resumed from a checkpoint.
        iterations: Those of the paper's method, or the running estimates of another.
        chi2: χ² per degree of freedom between the iterations.
        history: (seconds, value, error) at growing times, for `plot_convergence`.
        merged_seeds: The seeds of the jobs that `merge` combined.
        signature: Sums over the numerator at fixed points, by which `merge` tells integrals apart.
        fingerprint: Three such sums for each component, which `merge` compares if a job has no signature.
        shared_errors: For each component of a sampled result, the part of the error that other seeds have
            too, and that `merge` cannot lower. `shared_series_errors` has it for each order in ε.
    """

    value: complex
    error: complex
    converged: bool
    evaluations: int
    seconds: float
    method: str
    backend: str
    eps: float
    seed: int | None
    iterations: tuple[Iteration, ...] = ()
    integral: str = ""
    parameters: dict[str, Any] = field(default_factory=dict)
    exact: complex | None = None
    points: int | None = None
    chi2: float | None = None
    reliable: bool = True
    notes: tuple[str, ...] = ()
    history: tuple[tuple[float, complex, complex], ...] = field(default=(), compare=False)
    merged_seeds: tuple[int, ...] = ()
    fingerprint: tuple[float, ...] | None = None
    series: Series = field(default_factory=Series)
    components: tuple[Estimate, ...] = ()
    exact_components: tuple[complex | None, ...] = ()
    route: str | None = None
    reason: Reason | None = None
    signature: tuple[Estimate, ...] = ()
    shared_errors: tuple[float, ...] = ()
    shared_series_errors: Mapping[int, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        # `value`, `error` and `exact` overrule their copies in the series and the components, so that
        # `dataclasses.replace` can change them. A copy that agrees with them keeps its further digits.
        first = Estimate(self.value, self.error)
        given = (self.series.get(0, first), *self.components[:1])
        first = next((one for one in given if one.ball and one.in_doubles() == first), first)
        series = Series({**self.series, 0: first})
        object.__setattr__(self, "series", series.up_to(max(series)))
        object.__setattr__(self, "components", (first, *self.components[1:]))
        others = self.exact_components[1:] or (None,) * (len(self.components) - 1)
        object.__setattr__(self, "exact_components", (self.exact, *others))

    @property
    def precise(self) -> mpmath.mpc:
        return self.series[0].precise

    @property
    def precise_error(self) -> mpmath.mpf:
        return self.series[0].precise_error

    @property
    def pull(self) -> complex | None:
        """(value − exact)/error of the real part + 1j * that of the imaginary part."""
        return None if self.exact is None else self.components[0].pull(self.exact)

    @property
    def is_finished(self) -> bool:
        """Whether the run went to its end, and has a value and an error. Then it may replace a file."""
        ended = self.reason in (None, Reason.STALLED, Reason.UNRELIABLE, Reason.TOO_FEW_POINTS)
        return ended and cmath.isfinite(self.value + self.error)

    def __str__(self) -> str:
        title = textwrap.fill(
            display.title(self.integral, self.parameters), display.WIDTH, subsequent_indent="  "
        )
        tables = (
            display.text_table(rows, "left" if display.is_wide(rows) else "right") for rows in _tables(self)
        )
        notes = "\n".join(textwrap.fill(note, display.WIDTH) for note in self.notes)
        return "\n\n".join([title, *tables, display.text_table(_facts(self), "left"), notes]).rstrip()

    def __repr__(self) -> str:
        status = "" if self.converged else ", not converged"
        more = f", the first of {len(self.components)} components" if len(self.components) > 1 else ""
        return f"<Result {display.series(self.series)}{more}, by {self.method}{status}>"

    def _repr_html_(self) -> str:
        title = html.escape(display.title(self.integral, self.parameters))
        tables = [*map(display.html_table, _tables(self)), display.html_table(_facts(self), header=False)]
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self.notes)
        return f"<div><p><b>{title}</b></p>{''.join(tables)}{notes}</div>"

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints. It is strict JSON: an error that is not known yet is None."""
        return result_format.to_json(self)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Result:
        """The inverse of `to_dict`. Parameters come back as plain data, and the history is lost."""
        return result_format.from_json(cls, data)


def _tables(result: Result) -> list[display.Table]:
    tables = []
    if len(result.series) > 1:
        orders = {display.power_of_eps(order): (term, None) for order, term in result.series.items()}
        tables.append(_table("order", orders))
    components = list(zip(result.components, result.exact_components, strict=True))
    if len(components) > 1:
        tables.append(_table("component", {str(k): one for k, one in enumerate(components)}))
    elif cmath.isnan(result.value):
        tables.append([["no value yet"]])
    elif not tables or result.exact is not None:
        tables.append(_table("", {"": components[0]}))
    # The other methods' iterations are running estimates, of no use beside the last.
    if result.iterations and (result.method == "multichannel" or result.merged_seeds):
        tables.append(_iterations(result))
    return tables


def _table(heading: str, entries: Mapping[str, tuple[Estimate, complex | None]]) -> display.Table:
    """Labelled estimates with their analytic values. Their two parts share a row if they fit in one."""
    has_exact = any(exact is not None for _, exact in entries.values())
    rows = [[label, *display.both_parts(estimate)] for label, (estimate, _) in entries.items()]
    if len(rows) > 1 and not has_exact and not display.is_wide(rows):
        return [[heading, "real", "imaginary"], *rows]
    table = [[heading, "value", *["analytic", "pull"] * has_exact]]
    for (label, *texts), (estimate, exact) in zip(rows, entries.values(), strict=True):
        analytic = [[], []] if exact is None else _analytic(estimate, exact)
        for part, text, cells in zip(("real", "imaginary"), texts, analytic, strict=True):
            table.append([f"{label} {part}", text, *cells])
    return table


def _analytic(estimate: Estimate, exact: complex) -> list[list[str]]:
    """For each part, the analytic value to as many digits as the estimate has, and the pull."""
    pull, parts = estimate.pull(exact), Estimate(exact, estimate.error).decimal_parts()
    real, imaginary = (f"{display.rounded(*part)[0] or 0:g}" for part in parts)
    return [[real, f"{pull.real:+.2f}"], [imaginary, f"{pull.imag:+.2f}"]]


def _iterations(result: Result) -> display.Table:
    rows = [["job" if result.merged_seeds else "iteration", "real", "imaginary", "evaluations"]]
    for number, step in enumerate(result.iterations, 1):
        rows.append([str(number), *display.both_parts(step), f"{step.evaluations:,}"])
    return display.abridged(rows)


def _facts(result: Result) -> display.Table:
    status = "converged" if result.converged else "NOT CONVERGED"
    if result.reason not in (None, Reason.UNRELIABLE):
        status += f" ({result.reason!s})"
    points = "" if result.points is None else f" at {result.points:,} points"
    integrated = result.evaluations > 0
    facts = {
        "method": f"{result.method}, {status}" + ("" if result.reliable else ", ERROR UNRELIABLE"),
        "route": result.route,
        "χ²/dof": None if result.chi2 is None else f"{result.chi2:.2f}",
        "evaluations": f"{result.evaluations:,}{points}" if integrated else None,
        "seed": None if result.seed is None else str(result.seed),
        "ε": f"{result.eps:g}" if integrated else None,
        "backend": result.backend,
        "time": display.duration(result.seconds),
    }
    return [(name, value) for name, value in facts.items() if value is not None]
