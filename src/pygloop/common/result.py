"""The outcome of an integration, and its form in JSON."""

from __future__ import annotations

import cmath
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

from pygloop.common import display, result_format
from pygloop.common.errors import InputError
from pygloop.common.plain import plain
from pygloop.common.reasons import Reason
from pygloop.common.result_format import finite, measurement, pair
from pygloop.common.series import Estimate, Iteration, Series
from pygloop.common.version import __version__

if TYPE_CHECKING:
    import mpmath

FORMAT_VERSION = 1
CLOSED_FORM = "closed form"  # the method of a result that needed no integral


class Moment(NamedTuple):
    """Where a run stood at one time."""

    seconds: float
    value: complex
    error: complex


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """A value with its error, and how it was obtained.

    Attributes:
        error: The error of the real part + 1j * the error of the imaginary part.
        components: One estimate for each component of the numerator. `value` and `error` are of the first.
        series: The coefficient of each power of the ε of d = 4 − 2ε. `value` and `error` are of order 0.
        converged: Whether the run met its tolerance, or finished its fixed number of points, with an error
            that can be trusted.
        reason: Why it did not converge, or None.
        route: The key of the route by which a diagram was computed, or None.
        evaluations: The points at which the numerator was called.
        seconds: Wall time. Like `evaluations`, it includes the work resumed from a checkpoint.
        iterations: Those of the paper's method, or the running estimates of another.
        exact: The analytic value, if the integrand knows it. `exact_components` has it for each component.
        points: The sampled points, each with all its mirror images.
        chi2: χ² per degree of freedom between the iterations.
        reliable: False where heavy tails make the error itself uncertain.
        notes: Why the run fell short or is unreliable.
        history: The estimate at growing times, for `plot_convergence`.
        merged_seeds: The seeds of the jobs that `merge` combined.
        signature: Sums over the numerator at fixed points, by which `merge` tells integrals apart.
        fingerprint: Fewer such sums, which is all that older results have.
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
    history: tuple[Moment, ...] = field(default=(), compare=False)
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
        # `value`, `error` and `exact` have the last word, so that `dataclasses.replace` can change them.
        first = Estimate(self.value, self.error)
        given = (self.series.get(0, first), *self.components[:1])
        first = next((one for one in given if one.ball and replace(one) == first), first)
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

    def __str__(self) -> str:
        return _sheet(self).text()

    def __repr__(self) -> str:
        status = "" if self.converged else ", not converged"
        more = f", the first of {len(self.components)} components" if len(self.components) > 1 else ""
        return f"<Result {display.series(self.series)}{more}, by {self.method}{status}>"

    def _repr_html_(self) -> str:
        return _sheet(self).html()

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints. It is strict JSON: an error that is not known yet is None."""
        return {
            "integral": self.integral,
            "parameters": plain(self.parameters),
            "value": pair(self.value),
            "error": pair(self.error),
            "series": result_format.series_to_json(self.series),
            "components": [
                {**measurement(estimate), "exact": None if exact is None else pair(exact)}
                for estimate, exact in zip(self.components, self.exact_components, strict=True)
            ],
            "exact": None if self.exact is None else pair(self.exact),
            "converged": self.converged,
            "reason": None if self.reason is None else self.reason.value,
            "method": self.method,
            "route": self.route,
            "backend": self.backend,
            "eps": self.eps,
            "seed": self.seed,
            "evaluations": self.evaluations,
            "seconds": self.seconds,
            "version": __version__,
            "format_version": FORMAT_VERSION,
            "points": self.points,
            "iterations": [
                {**measurement(step), "evaluations": int(step.evaluations)} for step in self.iterations
            ],
            "chi2": finite(self.chi2),
            "reliable": self.reliable,
            "notes": list(self.notes),
            "merged_seeds": list(self.merged_seeds),
            "fingerprint": None if self.fingerprint is None else list(self.fingerprint),
            "signature": [[*pair(one.value), finite(one.worst_error)] for one in self.signature],
            "shared_errors": list(map(finite, self.shared_errors)),
            "shared_series_errors": {str(n): finite(error) for n, error in self.shared_series_errors.items()},
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Result:
        """The inverse of `to_dict`. Parameters come back as plain data, and the history is lost."""
        if not isinstance(data, Mapping):
            raise InputError(f"not a pygloop result: found {type(data).__name__} in place of an object")
        if data.get("format_version", 1) not in range(1, FORMAT_VERSION + 1):
            raise InputError(f"format_version = {data['format_version']!r} is unknown: upgrade pygloop")
        return cls(**result_format.fields_of(data))


def _sheet(result: Result) -> display.Sheet:
    tables = [_coefficients(result)] if len(result.series) > 1 else []
    if len(result.components) > 1:
        tables.append(_components(result))
    elif cmath.isnan(result.value):
        tables.append([["no value yet"]])
    elif not tables or result.exact is not None:
        header = ["", "value", *(() if result.exact is None else ("analytic", "pull"))]
        tables.append([header, *_parts(result.components[0], result.exact)])
    # The other methods' iterations are running estimates, of no use beside the last.
    if result.iterations and (result.method == "multichannel" or result.merged_seeds):
        tables.append(_iterations(result))
    title = display.title(result.integral, result.parameters)
    return display.Sheet(title, tables, _facts(result), result.notes)


def _parts(estimate: Estimate, exact: complex | None) -> list[list[str]]:
    """A row for the real and one for the imaginary part, with the analytic value and the pull if known."""
    rows = []
    for name, part in (("real", "real"), ("imaginary", "imag")):
        value, error = getattr(estimate.value, part), getattr(estimate.error, part)
        if exact is None:
            rows.append([name, display.with_error(value, error)])
        else:
            error_text, text, exact_text = display.matching_digits(error, value, getattr(exact, part))
            rows.append(
                [name, f"{text} ± {error_text}", exact_text, f"{getattr(estimate.pull(exact), part):+.2f}"]
            )
    return rows


def _components(result: Result) -> display.Table:
    if all(exact is None for exact in result.exact_components):
        rows = [[str(k), *display.both_parts(c.value, c.error)] for k, c in enumerate(result.components)]
        return [["component", "real", "imaginary"], *rows]
    rows = [["component", "value", "analytic", "pull"]]
    for k, (estimate, exact) in enumerate(zip(result.components, result.exact_components, strict=True)):
        rows += [[f"{k} {name}", *cells, "", ""][:4] for name, *cells in _parts(estimate, exact)]
    return rows


def _coefficients(result: Result) -> display.Table:
    rows = [
        [display.power_of_eps(n), *display.both_parts(c.value, c.error)] for n, c in result.series.items()
    ]
    return [["order", "real", "imaginary"], *rows]


def _iterations(result: Result) -> display.Table:
    rows = [["job" if result.merged_seeds else "iteration", "real", "imaginary", "evaluations"]]
    for number, step in enumerate(result.iterations, 1):
        rows.append([str(number), *display.both_parts(step.value, step.error), f"{step.evaluations:,}"])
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
