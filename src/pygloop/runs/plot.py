"""Pictures of a run's error against time, and of a scan's values, errors and thresholds."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pygloop.common import display, figures, files
from pygloop.common.parser import expressions
from pygloop.common.result import Result
from pygloop.common.types import Complexes, Floats
from pygloop.runs.scans.result import Curve, Scan, why_not_replace

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_BARS = 60  # more points than this make a curve with a band
MAX_PANELS = 8  # of values, one above the other
WIDTH_INCHES, PANEL_INCHES, ERRORS_INCHES = 6.8, 2.2, 1.1
GEOMETRIC_FACTOR = 3  # the axis is logarithmic if that makes the spacing this many times as even


def plot_convergence(result: Result, path: files.PathLike | None = None) -> Figure:
    """Draw the error of one run against time, and its true error if the analytic value is known.

    The figure is saved if there is a `path`, and else left open in pyplot. That of a run which was stopped
    early replaces no file, but goes beside it.
    """
    if not isinstance(result, Result):
        raise TypeError(f"result = {result!r} must be what integrate returns; a scan takes plot_scan")
    history = result.history or [(result.seconds, result.value, result.error)]
    seconds, values, errors = map(np.array, zip(*history, strict=True))
    figure = figures.new((WIDTH_INCHES, 4.2), in_pyplot=path is None)
    axes = figure.subplots()
    for label, part, colour, size in figures.PARTS:
        _draw_positive(axes, seconds, part(errors), color=colour, marker="o", markersize=size, label=label)
        if result.exact is not None:
            miss = np.abs(part(values - result.exact))
            _draw_positive(axes, seconds, miss, color=colour, linestyle=":", label=f"{label}, true error")
    if axes.lines:
        axes.set(xscale="log", yscale="log")
        axes.legend(frameon=False)
    value = display.complex_with_error(result.value, result.error)
    axes.set_title(f"{result.integral} by {result.method}\n{value}", fontsize="medium")
    axes.set(xlabel="time [s]", ylabel="error")
    return figures.finish(figure, path, None if result.is_finished else "the run is unfinished")


def plot_scan(scan: Scan, path: files.PathLike | None = None) -> Figure:
    """Draw the real and imaginary parts along a scan, the thresholds, and the errors of the value below.

    Each further order in ε, or component, has a panel of its own, up to eight. The figure is saved if there
    is a `path`, and else left open in pyplot. It replaces a file only where `Scan.save` would.
    """
    if not isinstance(scan, Scan):
        raise TypeError(f"scan = {scan!r} must be what scan returns; one result takes plot_convergence")
    curves = _curves(scan)
    heights = [PANEL_INCHES * (1.6 if len(curves) == 1 else 1)] * len(curves) + [ERRORS_INCHES]
    figure = figures.new((WIDTH_INCHES, sum(heights)), in_pyplot=path is None)
    *panels, bottom = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    name, x = _abscissa(scan)
    order = np.argsort(x, kind="stable")
    x, converged = x[order], scan.converged[order]
    for axes, (label, curve) in zip(panels, curves.items(), strict=True):
        _draw_values(axes, x, curve.value[order], curve.error[order], ~converged)
        axes.set_ylabel(label)
    _draw_errors(bottom, x, scan.errors[order])
    for number, position in enumerate(thresholds(scan)):
        for axes in figure.axes:
            label = "threshold" if number == 0 else ""
            axes.axvline(position, color=figures.GREY, linestyle="--", linewidth=0.8, label=label, zorder=0)
    if _is_geometric(x):
        bottom.set_xscale("log" if x[0] > 0 else "symlog", **({} if x[0] > 0 else {"linthresh": abs(x[-1])}))
    panels[0].set_title(scan.integral)
    panels[0].legend(edgecolor="none", framealpha=1)
    bottom.set(xlabel=name, ylabel="error" if len(curves) == 1 else f"error of {next(iter(curves))}")
    figure.align_ylabels()
    return figures.finish(figure, path, None if path is None else why_not_replace(scan, path))


def thresholds(scan: Scan) -> list[float]:
    """Where along the scan an invariant crosses one of the integrand's thresholds."""
    x = _abscissa(scan)[1]
    count = max(len(point.thresholds) for point in scan)
    known = [i for i in np.argsort(x) if len(scan[i].thresholds) == count and math.isfinite(x[i])]
    if not count or len(known) < 2:
        return []
    x, crossings = x[known], []
    for above in np.array([scan[i].thresholds for i in known]).T:
        if above.any():  # one that is met all along the scan has no place in it
            crossings += list(x[above == 0])
        for i in np.flatnonzero(np.sign(above[:-1]) * np.sign(above[1:]) < 0):
            crossings.append(x[i] + (x[i + 1] - x[i]) * above[i] / (above[i] - above[i + 1]))
    return sorted({float(f"{position:.10g}") for position in crossings})


def _curves(scan: Scan) -> dict[str, Curve]:
    """What each panel shows, under its label. The scan's `values` come first."""
    if len(components := scan.components) > 1:
        return {f"component {number}": curve for number, curve in enumerate(components[:MAX_PANELS])}
    series = sorted(scan.series.items(), key=lambda item: item[0] != 0)
    curves = {f"order {display.power_of_eps(order)}": curve for order, curve in series}
    return dict(list(curves.items())[:MAX_PANELS]) if len(curves) > 1 else {"value": series[0][1]}


def _draw_values(
    axes: Axes, x: Floats, values: Complexes, errors: Complexes, unconverged: NDArray[np.bool_]
) -> None:
    for label, part, colour, _ in figures.PARTS:
        y, error = part(values), np.where(np.isfinite(part(errors)), part(errors), np.nan)
        if len(x) > MAX_BARS:
            axes.plot(x, y, color=colour, label=label)
            axes.fill_between(x, y - error, y + error, color=colour, alpha=0.25, linewidth=0)
        else:
            axes.errorbar(x, y, error, color=colour, label=label, marker="o", markersize=3, linewidth=1)
    if (missed := unconverged & np.isfinite(values)).any():
        y = np.concatenate([values[missed].real, values[missed].imag])
        axes.plot(np.tile(x[missed], 2), y, "o", color="black", fillstyle="none", label="not converged")
    if (failed := np.isnan(values)).any():
        edge = axes.get_xaxis_transform()
        axes.plot(x[failed], np.full(failed.sum(), 0.03), "kx", transform=edge, label="no value")


def _draw_errors(axes: Axes, x: Floats, errors: Complexes) -> None:
    for _, part, colour, size in figures.PARTS:
        _draw_positive(axes, x, part(errors), color=colour, linestyle="", marker=".", markersize=size)
    if axes.lines:
        axes.set_yscale("log")
        low, high = np.log10(axes.get_ylim())
        axes.set_ylim(10 ** np.floor(low), 10 ** np.ceil(high))  # whole decades, so that two have labels
        axes.tick_params(axis="y", which="minor", left=False, labelleft=False)


def _draw_positive(axes: Axes, x: Floats, y: Floats, **style: Any) -> None:
    shown = np.isfinite(y) & (y > 0)
    if shown.any():
        axes.plot(x[shown], y[shown], linewidth=1.2, **style)


def _abscissa(scan: Scan) -> tuple[str, Floats]:
    """The first parameter, or part of a complex one, that changes. Failing that, the number of the point."""
    for name, values in scan.parameters.items():
        z = np.array(list(map(_position, values)))
        parts = {f"Re {name}": z.real, f"Im {name}": z.imag} if np.nansum(np.abs(z.imag)) else {name: z.real}
        for label, x in parts.items():
            if len(set(x[np.isfinite(x)])) >= min(2, len(x)):
                return label, x
    return "point", np.arange(1.0, len(scan) + 1)


def _position(value: Any) -> complex:
    try:
        return complex(expressions.number(value) if isinstance(value, str) else value)
    except (TypeError, ValueError):
        return complex(math.nan, math.nan)


def _is_geometric(x: Floats) -> bool:
    """Whether the points are of one sign and spaced more evenly in their logarithm."""
    if len(x) < 3 or not (np.all(x > 0) or np.all(x < 0)) or not np.all(np.diff(x) > 0):
        return False
    logarithmic, linear = np.abs(np.diff(np.log(np.abs(x)))), np.diff(x)
    return bool(GEOMETRIC_FACTOR * logarithmic.max() / logarithmic.min() < linear.max() / linear.min())
