"""Drawing a diagram with Matplotlib, and showing it in a notebook."""

from __future__ import annotations

import base64
import html
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from pygloop.common import display, figures, files
from pygloop.common.types import Complexes
from pygloop.diagrams.pictures import curves, vertices
from pygloop.diagrams.pictures.labels import Labels, Rectangle
from pygloop.graphs.arguments import Name
from pygloop.graphs.graph import Graph

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FONT_POINTS = 9
LETTER_INCHES = complex(0.66, 1.3) * FONT_POINTS / 72  # the width of a digit, and the height of a row of text
RADII_INCHES = (1.1, 1.4, 1.8, 2.3, 3.0)  # of the polygon: the first at which all labels are clear is taken
MARGIN_INCHES = 0.15
CAPTION_INCHES = complex(4.2, 0.75)  # the room for the title and the legend
MARK_COLOURS = (figures.ORANGE, figures.BLUE, figures.GREEN, figures.PINK)


@dataclass(frozen=True)
class Sketch:
    """What a picture shows. Its graph need not be one that can be computed.

    Attributes:
        legs: The vertex of each leg, and the square of all momentum that enters there, if it is known.
        marks: The lines that play a special part in the route, under a label each.
    """

    title: str
    graph: Graph
    legs: Sequence[tuple[Name, float | None]]
    marks: Mapping[str, Sequence[int]] = field(default_factory=dict)

    def draw(self, path: files.PathLike | None = None) -> Figure:
        return figures.finish(self._figure(in_pyplot=path is None), path)

    def html(self, text: str) -> str:
        """The picture above `text`. Without Matplotlib, a table of the lines stands in its place."""
        try:
            picture = base64.b64encode(figures.rendered(self._figure(in_pyplot=False), "svg")).decode()
            shown = f'<img alt="{html.escape(self.title)}" src="data:image/svg+xml;base64,{picture}">'
        except ImportError as error:
            shown = f"{display.html_table(self._table())}<p>Note that {html.escape(str(error))}.</p>"
        return f'<div>{shown}<pre style="white-space: pre-wrap">{html.escape(text)}</pre></div>'

    def _table(self) -> display.Table:
        graph = self.graph
        lines = [[graph.show_lines([n]), _number(graph.mass(n)), str(graph.powers[n])] for n in graph.lines]
        legs = [
            [f"leg at {name!r}", "" if square is None else _number(square), ""] for name, square in self.legs
        ]
        return [["line", "m² or p²", "power"], *lines, *legs]

    def _figure(self, *, in_pyplot: bool) -> Figure:
        graph = self.graph
        entries = [graph.names.index(name) for name, _ in self.legs]
        unit_points = vertices.place(len(graph.names), graph.ends, entries)
        unit_lines, unit_legs = curves.trace(unit_points, graph.ends, entries)
        for radius in RADII_INCHES:
            points = radius * unit_points
            lines, legs = [radius * c for c in unit_lines], [radius * c for c in unit_legs]
            labels, written = self._labels(points, lines, legs)
            if not labels.crowded:
                break
        corners = [box.centre + sign * box.size / 2 for box in labels.boxes for sign in (-1, 1)]
        axes = _canvas(np.concatenate([*lines, *legs, corners]), in_pyplot=in_pyplot)
        self._draw_lines(axes, lines, legs)
        style = {"ha": "center", "va": "center", "fontsize": FONT_POINTS, "parse_math": False}
        for name, point in zip(map(str, graph.names), points, strict=True):
            frame = {"boxstyle": "circle,pad=0.2" if len(name) < 3 else "round", "facecolor": "white"}
            axes.annotate(name, (point.real, point.imag), bbox=frame, **style)  # type: ignore[arg-type]
        for text, box in written:
            axes.annotate(text, (box.centre.real, box.centre.imag), **style)  # type: ignore[arg-type]
        figure: Figure = axes.figure  # type: ignore[assignment]
        figure.suptitle(self.title, parse_math=False)
        figure.legend(loc="lower center", ncols=4, frameon=False, fontsize=FONT_POINTS - 1, columnspacing=1)
        return figure

    def _labels(
        self, points: Complexes, lines: list[Complexes], legs: list[Complexes]
    ) -> tuple[Labels, list[tuple[str, Rectangle]]]:
        dots = [
            Rectangle(point, _inches(f" {name} "))
            for point, name in zip(points, self.graph.names, strict=True)
        ]
        labels, written = Labels([*lines, *legs], dots), []
        for number, (name, square) in enumerate(self.legs):
            momentum = "(Σp)" if [vertex for vertex, _ in self.legs].count(name) > 1 else "p"
            text = f"leg {number + 1}" + ("" if square is None else f"\n{momentum}² = {_number(square)}")
            written.append((text, labels.at_start(len(lines) + number, _inches(text))))
        for line in self.graph.lines:
            if text := _line_text(self.graph, line):
                written.append((text, labels.beside(line, _inches(text))))
        return labels, written

    def _draw_lines(self, axes: Axes, lines: list[Complexes], legs: list[Complexes]) -> None:
        legend = {"-": "massive, with its m²", "--": "massless"}  # each entry is used once
        for line, curve in enumerate(lines):
            dashes = "-" if self.graph.mass(line) else "--"
            width = 1.8 if self.graph.mass(line) else 1.2
            axes.plot(curve.real, curve.imag, "k" + dashes, linewidth=width, label=legend.pop(dashes, ""))
        for (label, marked), colour in zip(self.marks.items(), cycle(MARK_COLOURS)):
            for place, line in enumerate(marked):
                x, y, name = lines[line].real, lines[line].imag, "" if place else label
                axes.plot(x, y, color=colour, linewidth=7, alpha=0.35, zorder=1, label=name)
        for curve in legs:
            axes.plot(curve.real, curve.imag, color=figures.GREY, linewidth=1.2)
            middle, step = curve[len(curve) // 3], curve[1] - curve[0]
            arrow = (3, 0, np.angle(step, deg=True) - 90)  # a triangle that points along the leg
            axes.plot(middle.real, middle.imag, marker=arrow, color=figures.GREY, markersize=7)


def _canvas(content: Complexes, *, in_pyplot: bool) -> Axes:
    """Axes around `content` in which a length of 1 is exactly an inch, so that the labels fit."""
    low = complex(content.real.min(), content.imag.min())
    high = complex(content.real.max(), content.imag.max())
    width = max((high - low).real + 2 * MARGIN_INCHES, CAPTION_INCHES.real)
    height = (high - low).imag + 2 * MARGIN_INCHES + CAPTION_INCHES.imag
    figure = figures.new((width, height), in_pyplot=in_pyplot)
    figure.set_layout_engine("none")
    axes = figure.add_axes((0, 0, 1, 1))
    low, high = ((low + high + sign * complex(width, height)) / 2 for sign in (-1, 1))
    axes.set(xlim=(low.real, high.real), ylim=(low.imag, high.imag))
    axes.set_axis_off()
    return axes


def _line_text(graph: Graph, line: int) -> str:
    mass, power = graph.mass(line), graph.powers[line]
    return "\n".join([*(_number(mass).split() if mass else []), *([f"power {power}"] if power != 1 else [])])


def _number(value: complex) -> str:
    text = f"{value.real:.7g}" + (f" {value.imag:+.5g}i" if value.imag else "")
    return text.replace("-", "−")


def _inches(text: str) -> complex:
    rows = text.split("\n")
    return complex(LETTER_INCHES.real * max(map(len, rows)), LETTER_INCHES.imag * len(rows))
