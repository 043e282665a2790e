"""The picture of one run: its error against time."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from pygloop.common import display, figures, files
from pygloop.common.result import Result
from pygloop.common.types import Floats
from pygloop.runs.finished import is_finished

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot_convergence(result: Result, path: files.PathLike | None = None) -> Figure:
    """Draw the error of one run against time, and its true error if the analytic value is known.

    The figure is saved if there is a `path`, and else left open in pyplot. That of a run which was stopped
    early replaces no file, but goes beside it.
    """
    if not isinstance(result, Result):
        raise TypeError(f"result = {result!r} must be what integrate returns; a scan takes plot_scan")
    history = result.history or [(result.seconds, result.value, result.error)]
    seconds, values, errors = map(np.array, zip(*history, strict=True))
    figure = figures.new((6.8, 4.2), in_pyplot=path is None)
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
    return figures.finish(figure, path, None if is_finished(result) else "the run is unfinished")


def _draw_positive(axes: Axes, x: Floats, y: Floats, **style: Any) -> None:
    shown = np.isfinite(y) & (y > 0)
    if shown.any():
        axes.plot(x[shown], y[shown], linewidth=1.2, **style)
