"""Making and saving figures. Matplotlib is optional, and is imported only when a figure is wanted."""

from __future__ import annotations

import io
import re
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from pygloop.common import files
from pygloop.common.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# These colours stay apart under colour blindness.
BLUE, ORANGE, GREEN, PINK, GREY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#666666"
# The two parts of a value have dots of two sizes, so that both show where they coincide.
PARTS = (("real part", np.real, BLUE, 6), ("imaginary part", np.imag, ORANGE, 3))
DOTS_PER_INCH = 130

# Control characters but the line feed, and non-characters. They have no glyph, and SVG forbids most of them.
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def check_path(path: files.PathLike) -> None:
    """Refuse, before any work is done, a picture that could not be drawn."""
    _require_matplotlib()
    from matplotlib.backend_bases import FigureCanvasBase

    files.writable("picture", path)
    if _format(path) not in FigureCanvasBase.get_supported_filetypes().keys() - {"pgf"}:  # that needs TeX
        raise InputError(f"picture = {str(path)!r} has no known format: end the name in .png, .pdf or .svg")


def new(inches: tuple[float, float], *, in_pyplot: bool) -> Figure:
    """An empty figure. One outside pyplot needs no display, and leaves pyplot's state alone."""
    _require_matplotlib()
    if in_pyplot:
        from matplotlib import pyplot

        return pyplot.figure(figsize=inches, layout="constrained")
    from matplotlib.figure import Figure

    return Figure(inches, layout="constrained")


def rendered(figure: Figure, kind: str) -> bytes:
    """The bytes of a file of that kind, such as "png"."""
    picture = io.BytesIO()
    _keep_text_plain(figure)
    figure.savefig(picture, format=kind, dpi=DOTS_PER_INCH)
    return picture.getvalue()


def finish(figure: Figure, path: files.PathLike | None, objection: str | None = None) -> Figure:
    """Give the axes our common look, and save the figure if there is a path, as `files.save` does."""
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", color="#e8e8e8", linewidth=0.6)
        axes.set_axisbelow(True)
    _keep_text_plain(figure)
    if path is not None:
        check_path(path)
        files.save("picture", path, rendered(figure, _format(path)), objection)
    return figure


def _keep_text_plain(figure: Figure) -> None:
    """Names are shown as they were typed, whatever Matplotlib's settings. Only the ticks are mathematics."""
    from matplotlib.text import Text

    for text in figure.findobj(Text):
        text.set_usetex(False)
        text.set_text(_UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text.get_text()))
    for axes in figure.axes:
        for label in (axes.title, axes.xaxis.label, axes.yaxis.label):
            label.set_parse_math(False)


def _require_matplotlib() -> None:
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise ImportError("a picture needs Matplotlib: install the extra, pygloop[plot]") from None


def _format(path: files.PathLike) -> str:
    return Path(path).suffix.lower().removeprefix(".")
