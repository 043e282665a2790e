"""Finding where a function steps or has a narrow peak, on many lines at once.

A function takes the number of a line and a place on it, as arrays. A grid has a row of places for each line.
"""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from pygloop.common import deadline
from pygloop.common.types import Floats, Indices
from pygloop.routes.gluing.frame import Numbers

OnLines: TypeAlias = Callable[[Indices, Floats], Numbers]

# A cell with a step is divided into PARTS, and that ROUNDS times, which locates the step to rounding.
PARTS, ROUNDS = 10, 14
# More edges than this on one line lie so densely that the nodes of quadrature find them anyway.
MOST_EDGES = 48
# At a root or a logarithm, the fifth difference falls by less than ISOLATION within these numbers of cells,
# and quadrature notices such a point from afar. At a step or a narrow peak it falls by more.
DISTANCES, ISOLATION = (6, 8, 12), 3e4
# The grid is also searched with these strides, to find peaks that are wider than a cell.
STRIDES = (1, 4, 16)
# A feature counts if it changes the function by this share. The knots of a spline or a table do not.
LEAST_CHANGE = 1e-3
# So many points of a grid are evaluated in one call, which bounds the memory.
BATCH = 2**17


def changes(labels: OnLines, grid: Floats) -> tuple[Indices, Floats, Floats]:
    """The lines and places, in order, at which the first row of the labels changes, and its new values.

    Changes of the second row are followed too, since the two ends of a narrow window may hide around one.
    """
    line, after = np.arange(len(grid)), np.zeros(len(grid))
    kept = [(line[:0], after[:0], after[:0])]
    for done in range(1 + ROUNDS):
        found = _on(labels, line, grid)
        first, second = np.diff(found) != 0
        second &= (np.bincount(line, (first | second).sum(axis=1))[line] <= MOST_EDGES)[:, None]
        row, cell = np.nonzero(first | second)
        is_crowded = np.bincount(line[row], minlength=line.max() + 1) > MOST_EDGES
        stays = is_crowded[line] & (done > 0)  # as where rounding makes an edge ragged
        kept.append((line[stays], grid[stays].mean(axis=1), after[stays]))
        before, after = found[0, row, cell], found[0, row, cell + 1]
        goes_on = ~is_crowded[line[row]] & ((before != after) | (done < ROUNDS))
        row, cell, after = row[goes_on], cell[goes_on], after[goes_on]
        line, grid = line[row], np.linspace(grid[row, cell], grid[row, cell + 1], PARTS + 1, axis=1)
        if not len(line):
            break
    line, places, after = map(np.concatenate, zip(*kept, (line, grid.mean(axis=1), after), strict=True))
    order = np.lexsort([places, line])
    return line[order], places[order], after[order]


def label_of_lines(labels: OnLines, grid: Floats) -> Numbers:
    """A label for each whole line. Two are equal if the labels along them take the same values in order."""
    line, _, after = changes(labels, grid)
    rank = np.arange(len(line)) - np.searchsorted(line, line)
    end = labels(np.arange(len(grid)), grid[:, -1])
    order = np.bincount(line, after * np.sqrt(rank + np.e), len(grid))
    return np.array([end[0] + order, end[1]])


def peaks(function: OnLines, grid: Floats) -> tuple[Indices, Floats]:
    """The lines and places at which the values step, or are steepest on the side of a narrow peak."""
    values, cells = _on(function, np.arange(len(grid)), grid), []
    is_known = np.zeros(grid.shape, bool)
    for stride in STRIDES:
        row, cell = np.nonzero(_stands_out(values[:, ::stride]) & ~is_known[:, ::stride][:, :-1])
        reach = np.add.outer(stride * cell, np.arange(-3 * STRIDES[-1], 3 * STRIDES[-1]))
        is_known[row[:, None], np.clip(reach, 0, grid.shape[1] - 1)] = True
        cells.append((row, grid[row, stride * cell], grid[row, stride * (cell + 1)]))
    line, lower, upper = map(np.concatenate, zip(*cells, strict=True))
    for _ in range(ROUNDS if len(line) else 0):
        parts, rows = np.linspace(lower, upper, PARTS + 1, axis=1), np.arange(len(line))
        steepest = np.nan_to_num(np.abs(np.diff(_on(function, line, parts)))).argmax(axis=1)
        lower, upper = parts[rows, steepest], parts[rows, steepest + 1]
    return line, (lower + upper) / 2


def as_columns(found: Sequence[tuple[Indices, Floats]], count: int) -> Floats:
    """From lines and places to arrays of the first place on each line, the second, and so on, or NaN."""
    line, places = map(np.concatenate, zip(*found, strict=True))
    order = np.lexsort([places, line])
    rank = np.arange(len(line)) - np.searchsorted(line[order], line[order])
    columns = np.full((rank.max(initial=-1) + 1, count), np.nan)
    columns[rank, line[order]] = places[order]
    return columns


def _on(function: OnLines, line: Indices, grid: Floats) -> Numbers:
    parts, rows = [], max(BATCH // grid.shape[1], 1)
    for start in range(0, len(grid), rows):
        deadline.check()
        chosen = grid[start : start + rows]
        values = function(np.repeat(line[start : start + rows], grid.shape[1]), chosen.ravel())
        parts.append(values.reshape(*values.shape[:-1], *chosen.shape))
    return np.concatenate(parts, axis=-2)


def _stands_out(values: Numbers) -> Numbers:
    """For each cell, whether it is the steepest of a feature that cannot be noticed from afar."""

    def around(array: Numbers, distances: Sequence[int]) -> Numbers:
        padded, size = np.pad(array, ((0, 0), (max(distances),) * 2)), array.shape[1]
        starts = (max(distances) + sign * distance for distance in distances for sign in (1, -1))
        return np.asarray(np.fmax.reduce([padded[:, start : start + size] for start in starts]))

    with np.errstate(all="ignore"):
        rough = np.pad(np.abs(np.diff(values, 5)), ((0, 0), (2, 2)))
        size = np.abs(values[:, 1:]) + np.abs(values[:, :-1])
        largest = np.fmax.reduce(size, axis=1, keepdims=True)
        is_large = rough > LEAST_CHANGE * size + np.finfo(float).eps * largest
        if not is_large.any():
            return np.asarray(is_large)
        is_isolated = rough > ISOLATION * around(rough, DISTANCES)
        return np.asarray(is_large & is_isolated & (1.1 * rough > around(rough, (1, 2))))
