"""Pictures of a scan and of one run's convergence, with Matplotlib."""

from __future__ import annotations

import io
import math
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pygloop.core import display
from pygloop.core.errors import InputError
from pygloop.core.result import Result
from pygloop.core.types import Floats
from pygloop.io import files
from pygloop.scans.result import Scan

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Colours safe for colour blindness, and dots of two sizes, so that both show where the errors are equal.
PARTS = (("real part", np.real, "#0072B2", 6), ("imaginary part", np.imag, "#D55E00", 3))
GREY = "#666666"
DOTS_PER_INCH = 130
MAX_BARS = 60  # more points than this make a curve with a band


def check_plot(path: files.PathLike) -> Path:
    """Refuse, before any work is done, a picture that could not be drawn."""
    _require_matplotlib()
    from matplotlib.backend_bases import FigureCanvasBase

    target = files.writable("plot", path)
    if _format(path) not in FigureCanvasBase.get_supported_filetypes().keys() - {"pgf"}:  # that needs TeX
        raise InputError(f"plot = {str(path)!r} has no known format: end the name in .png, .pdf or .svg")
    return target


def plot_scan(scan: Scan, path: files.PathLike | None = None) -> Figure:
    """Draw the real and imaginary parts along a scan, their errors below, and the thresholds.

    The figure is saved if there is a `path`, and else left open in pyplot.
    """
    if not isinstance(scan, Scan):
        raise TypeError(f"scan = {scan!r} must be what scan returns; one result takes plot_convergence")
    figure = _figure(path, (6.8, 4.8))
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(3.2, 1))
    name, x = _abscissa(scan)
    order = np.argsort(x, kind="stable")
    x, values, errors, converged = x[order], scan.values[order], scan.errors[order], scan.converged[order]
    missed = ~converged & np.isfinite(values)
    for label, part, colour, size in PARTS:
        y, error = part(values), np.where(np.isfinite(part(errors)), part(errors), np.nan)
        if len(x) > MAX_BARS:
            top.plot(x, y, color=colour, label=label)
            top.fill_between(x, y - error, y + error, color=colour, alpha=0.25, linewidth=0)
        else:
            top.errorbar(x, y, error, color=colour, label=label, marker="o", markersize=3, linewidth=1)
        bottom.plot(x, np.where(error > 0, error, np.nan), ".", color=colour, markersize=size)
    if missed.any():
        points = np.tile(x[missed], 2), np.concatenate([values[missed].real, values[missed].imag])
        top.plot(*points, "o", color="black", fillstyle="none", label="not converged")
    if (failed := np.isnan(values)).any():
        edge = top.get_xaxis_transform()
        top.plot(x[failed], np.full(failed.sum(), 0.03), "kx", transform=edge, label="no value")
    for number, position in enumerate(thresholds(scan)):
        for axes in (top, bottom):
            label = "threshold" if number == 0 else ""
            axes.axvline(position, color=GREY, linestyle="--", linewidth=0.8, label=label, zorder=0)
    if (np.isfinite(errors) & (errors != 0)).any():
        bottom.set_yscale("log")
        low, high = np.log10(bottom.get_ylim())
        bottom.set_ylim(10 ** np.floor(low), 10 ** np.ceil(high))  # whole decades, so that two have labels
        bottom.tick_params(axis="y", which="minor", left=False, labelleft=False)
    if _is_geometric(x):
        top.set_xscale("log" if x[0] > 0 else "symlog", **({} if x[0] > 0 else {"linthresh": abs(x[-1])}))
    top.set_title(scan.integral, parse_math=False)
    top.set_ylabel("value")
    top.legend(edgecolor="none", framealpha=1)
    bottom.set(xlabel=name, ylabel="error")
    figure.align_ylabels()
    return _finish(figure, path)


def plot_convergence(result: Result, path: files.PathLike | None = None) -> Figure:
    """Draw the error of one run against time, and its true error if the analytic value is known.

    The figure is saved if there is a `path`, and else left open in pyplot.
    """
    if not isinstance(result, Result):
        raise TypeError(f"result = {result!r} must be what integrate returns; a scan takes plot_scan")
    history = result.history or [(result.seconds, result.value, result.error)]
    seconds, values, errors = map(np.array, zip(*history, strict=True))
    figure = _figure(path, (6.8, 4.2))
    axes = figure.subplots()
    for label, part, colour, size in PARTS:
        _draw_positive(axes, seconds, part(errors), color=colour, marker="o", markersize=size, label=label)
        if result.exact is not None:
            miss = np.abs(part(values - result.exact))
            _draw_positive(axes, seconds, miss, color=colour, linestyle=":", label=f"{label}, true error")
    if axes.lines:
        axes.set(xscale="log", yscale="log")
        axes.legend(frameon=False)
    value = display.complex_with_error(result.value, result.error)
    axes.set_title(f"{result.integral} by {result.method}\n{value}", parse_math=False, fontsize="medium")
    axes.set(xlabel="time [s]", ylabel="error")
    return _finish(figure, path)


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


def _abscissa(scan: Scan) -> tuple[str, Floats]:
    """The first parameter that is a number and changes, or else the number of the point."""
    for name, values in scan.parameters.items():
        x = np.array([float(value) if isinstance(value, Real) else math.nan for value in values])
        if len(set(x[np.isfinite(x)])) >= min(2, len(x)):
            return name, x
    return "point", np.arange(1.0, len(scan) + 1)


def _is_geometric(x: Floats) -> bool:
    """Whether the points are of one sign and spaced more evenly in their logarithm."""
    if len(x) < 3 or not (np.all(x > 0) or np.all(x < 0)) or not np.all(np.diff(x) > 0):
        return False
    logarithmic, linear = np.abs(np.diff(np.log(np.abs(x)))), np.diff(x)
    return bool(3 * logarithmic.max() / logarithmic.min() < linear.max() / linear.min())


def _draw_positive(axes: Axes, x: Floats, y: Floats, **style: Any) -> None:
    shown = np.isfinite(y) & (y > 0)
    if shown.any():
        axes.plot(x[shown], y[shown], linewidth=1.2, **style)


def _require_matplotlib() -> None:
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise ImportError("a plot needs Matplotlib: install the extra, pygloop[plot]") from None


def _format(path: files.PathLike) -> str:
    return Path(path).suffix.lower().removeprefix(".")


def _figure(path: files.PathLike | None, inches: tuple[float, float]) -> Figure:
    if path is not None:
        check_plot(path)
        from matplotlib.figure import Figure  # needs no display, and leaves pyplot's state alone

        return Figure(inches, layout="constrained")
    _require_matplotlib()
    from matplotlib import pyplot

    return pyplot.figure(figsize=inches, layout="constrained")


def _finish(figure: Figure, path: files.PathLike | None) -> Figure:
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", color="#e8e8e8", linewidth=0.6)
        axes.set_axisbelow(True)
    if path is not None:
        picture = io.BytesIO()
        figure.savefig(picture, format=_format(path), dpi=DOTS_PER_INCH)
        files.write_atomically(check_plot(path), picture.getvalue())
    return figure
