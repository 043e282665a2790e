"""The fast path: the recurrences in floats on arrays of points, down to the native C0 and D0.

This is the reduction of Passarino and Veltman, and it loses digits at a small Gram determinant. So each step
notes its own rounding, and a second pass from the top finds how much the answer depends on each step. The
roundings are independent, so these products add in quadrature. A vanishing determinant gives NaN.
"""

from collections.abc import Mapping, Sequence
from functools import reduce as fold
from operator import add

import numpy as np

from pygloop.common.exact import UNIT_ROUNDOFF
from pygloop.oneloop.general.bubbles import Bubble, tadpole
from pygloop.oneloop.general.points import Array, Bounded, Points
from pygloop.oneloop.general.reduction import Face, Linear, Lines, Node, Step, reduce, rule
from pygloop.oneloop.general.scalars import bounded_scalar

_MOST_LINES = 4  # there are no kernels beyond D0
# With more powers or dimensions than these, so few digits are left that it is not worth the try.
_MOST_STEPS = 16
# A term is rounded in its product with a + bε, in that with its coefficient, and in the sum.
_ROUNDINGS_PER_TERM = 3


def serves(node: Node) -> bool:
    return len(node.lines) <= _MOST_LINES and sum(node.powers) + abs(node.exponent) <= _MOST_STEPS


def evaluate(points: Points, targets: Sequence[Node]) -> list[Bounded]:
    """Each J(target) as a series. They share their steps."""
    faces: dict[Lines, Face[Bounded]] = {}

    def step_of(node: Node) -> Step[Bounded] | None:
        lines = node.lines
        if node.is_scalar or len(lines) == 1 or (len(lines) == 2 and node.exponent <= 0):
            return None
        if lines not in faces:
            faces[lines] = _face(points, lines)
        return rule(node, faces[lines], master_exponent=len(lines) - 2)

    steps = reduce(targets, step_of)
    found = _masters(points, [node for node, step in steps.items() if step is None])
    for node, step in steps.items():
        if step is not None:
            found[node] = _take(step, found)
    return [Bounded(found[target].value, _error(target, steps, found)) for target in targets]


def _error(target: Node, steps: dict[Node, Step[Bounded] | None], found: Mapping[Node, Bounded]) -> Array:
    """The errors that arise in all steps, each times the derivative of J(target) in that step's integral."""
    derivatives = {target: np.array([[1.0], [0.0], [0.0]])}  # each is a series, with the terms 1, ε and ε²
    error = np.zeros(found[target].value.shape)
    for node, step in reversed(steps.items()):
        if (derivative := derivatives.pop(node, None)) is None:
            continue
        for order, size in enumerate(abs(derivative)):
            error[order:] = np.hypot(error[order:], size * found[node].error[: 3 - order])
        if step is not None:
            derivative = _over(derivative, step.factor) / step.divisor.value
            for coefficient, factor, part in step.terms:
                derivatives[part] = derivatives.get(part, 0) + _times(derivative, factor) * coefficient.value
    return error


def _masters(points: Points, nodes: list[Node]) -> dict[Node, Bounded]:
    """Faces with the same number of lines go through the kernels together."""
    found: dict[Node, Bounded] = {}
    for size in {len(node.lines) for node in nodes}:
        alone = {node: node.alone() for node in nodes if len(node.lines) == size}
        faces = list(dict.fromkeys(node.lines for node in alone))
        joined, kinds = points.faces(faces), set(alone.values())
        if size == 1:
            values = {kind: tadpole(joined, kind) for kind in kinds}
        elif size == 2:
            bubble = Bubble(joined, max(sum(kind.powers) - 2 - 2 * kind.exponent for kind in kinds))
            values = {kind: bubble.integral(kind) for kind in kinds}
        else:
            values = dict.fromkeys(kinds, bounded_scalar(joined))
        for node, kind in alone.items():
            start = faces.index(node.lines) * len(points)
            own = np.s_[:, start : start + len(points)]
            found[node] = Bounded(values[kind].value[own], values[kind].error[own])
    return found


def _take(step: Step[Bounded], found: dict[Node, Bounded]) -> Bounded:
    """The value of a step, with only the error that arises in it."""
    right, error = np.zeros(()), np.zeros(())
    for coefficient, (a, b), part in step.terms:
        right = right + coefficient.value * _times(found[part].value, (a, b))
        uncertainty = coefficient.error + _ROUNDINGS_PER_TERM * UNIT_ROUNDOFF * abs(coefficient.value)
        error = error + uncertainty * _times(abs(found[part].value), (abs(a), abs(b)))
    a, b = step.factor
    divisor = step.divisor.value
    value = _over(right, (a, b)) / divisor
    return Bounded(value, (_over(error, (abs(a), -abs(b))) + step.divisor.error * abs(value)) / abs(divisor))


def _times(series: Array, factor: Linear) -> Array:
    """A series times a + bε."""
    a, b = factor
    if factor == (1, 0):
        return series
    product = a * series
    if b:
        product[1:] += b * series[:-1]
    return product


def _over(series: Array, factor: Linear) -> Array:
    """A series over a + bε. On the way to these masters a is never 0."""
    a, b = factor
    quotient = series / a
    for order in (1, 2) if b else ():
        quotient[order] -= b / a * quotient[order - 1]
    return quotient


def _face(points: Points, lines: Lines) -> Face[Bounded]:
    """R, x* and K from Δ = m₀² + f·x + ½ x·G·x, in the parameters of all lines but the first, line 0."""
    base, *rest = lines
    mass = {i: Bounded.exact(points.masses[i]) for i in lines}
    square = {(i, j): Bounded.exact(points.squares[i, j]) for i in lines for j in lines}
    slope = [mass[i] - mass[base] - square[base, i] for i in rest]
    gram = [[square[base, i] - square[i, j] + square[base, j] for j in rest] for i in rest]
    cofactors = _cofactors(gram)
    determinant = _dot(gram[0], cofactors[0])
    centre = [-_dot(row, slope) for row in cofactors]
    stationary = mass[base] * determinant + _dot(slope, centre).halved()
    # K is −G⁻¹, and each of its rows and columns adds up to zero.
    rows = [[fold(add, row), *(-x for x in row)] for row in cofactors]
    rows.insert(0, [-fold(add, column) for column in zip(*rows, strict=True)])
    return Face(
        determinant,
        stationary,
        dict(zip(lines, [determinant - fold(add, centre), *centre], strict=True)),
        {i: dict(zip(lines, row, strict=True)) for i, row in zip(lines, rows, strict=True)},
    )


def _cofactors(g: list[list[Bounded]]) -> list[list[Bounded]]:
    """Of a symmetric matrix with up to three rows."""
    if len(g) == 1:
        return [[Bounded.exact(np.ones(1))]]
    if len(g) == 2:
        return [[g[1][1], -g[0][1]], [-g[0][1], g[0][0]]]
    others = [(1, 2), (2, 0), (0, 1)]
    return [[g[a][c] * g[b][d] - g[a][d] * g[b][c] for c, d in others] for a, b in others]


def _dot(left: list[Bounded], right: list[Bounded]) -> Bounded:
    return fold(add, (x * y for x, y in zip(left, right, strict=True)))
