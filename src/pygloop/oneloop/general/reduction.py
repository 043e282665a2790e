"""The recurrences that reduce any one-loop integral to one master integral for each set of its lines.

With Δ(x) = Σ xᵢmᵢ² − Σ_{i<j} xᵢxⱼsᵢⱼ on the simplex of Feynman parameters, a `Node` stands for

    J(ν, λ) = Γ(λ + ε)/Γ(1 + ε) ∫ dx δ(1 − Σx) ∏ xᵢ^(νᵢ−1)/(νᵢ − 1)! · (Δ − i0)^(−λ−ε).

That is (−1)^Σν times the integral with the powers ν in 2(Σν − λ) − 2ε dimensions. Lowering a power from 1
to 0 drops the line, which leaves a face of the simplex.

Let K be the inverse of the Cayley–Menger matrix [[0, 1], [1, s]] of the n lines that are left, whose
determinant is the Gram determinant up to a factor. Δ is stationary at x*ᵢ = Kᵢ₀ + Σ Kᵢⱼmⱼ², and has there the
value R, which vanishes with the Cayley determinant. Stokes' theorem on the simplex gives

    (νᵢ − 1) J(ν, λ) = x*ᵢ J(ν − eᵢ, λ) − Σⱼ Kᵢⱼ J(ν − eᵢ − eⱼ, λ − 1),                      (1)
    2R J(1, λ + 1) = (2λ + 2ε − n + 1) J(1, λ) + Σᵢ x*ᵢ J(1 − eᵢ, λ).                        (2)

If the Gram determinant is zero, Δ has a constant slope c along some direction z, and

    c J(ν, λ + 1) = Σᵢ zᵢ J(ν − eᵢ, λ).                                                     (3)

The rules do no arithmetic, so they serve both exact integers and arrays of floats.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import compress, count
from typing import Generic, NamedTuple, TypeAlias, TypeVar

from pygloop.common import deadline

Number = TypeVar("Number")
Lines: TypeAlias = tuple[int, ...]
Linear: TypeAlias = tuple[int, int]  # (a, b) stands for a + bε

DEEPEST_POLE = 2  # no one-loop integral is more singular than 1/ε²


class Node(NamedTuple):
    powers: tuple[int, ...]  # ν
    exponent: int  # λ

    @property
    def lines(self) -> Lines:
        return tuple(compress(count(), self.powers))

    @property
    def is_scalar(self) -> bool:
        """Whether it has unit powers and 4 − 2ε dimensions, like C0 and D0."""
        return max(self.powers) == 1 and self.exponent == sum(self.powers) - 2

    def alone(self) -> "Node":
        """The same integral in a loop that has only its lines."""
        return Node(tuple(filter(None, self.powers)), self.exponent)

    def changed(self, line: int, by: int) -> "Node":
        return Node((*self.powers[:line], self.powers[line] + by, *self.powers[line + 1 :]), self.exponent)

    def at(self, exponent: int) -> "Node":
        return Node(self.powers, exponent)


@dataclass(frozen=True)
class Face(Generic[Number]):
    """R, x* and K of a set of lines, each times `denominator`. What is exactly zero is None or left out.

    At a vanishing Gram determinant there is no denominator, `stationary` is c/2 and `centre` is z.
    """

    denominator: Number | None
    stationary: Number | None
    centre: Mapping[int, Number]
    inverse: Mapping[int, Mapping[int, Number]]


@dataclass(frozen=True)
class Step(Generic[Number]):
    """divisor · factor · J = the sum over `terms` of coefficient · factor · J(node)."""

    divisor: Number
    factor: Linear
    terms: list[tuple[Number, Linear, Node]]


def lower_power(node: Node, face: Face[Number], denominator: Number) -> Step[Number]:
    """Equation (1), for the first line that has a raised power."""
    line = next(line for line, power in enumerate(node.powers) if power > 1)
    lower = node.changed(line, -1)
    terms = [(k, (-1, 0), lower.changed(j, -1).at(node.exponent - 1)) for j, k in face.inverse[line].items()]
    if line in face.centre:
        terms.append((face.centre[line], (1, 0), lower))
    return Step(denominator, (node.powers[line] - 1, 0), terms)


def lower_exponent(node: Node, face: Face[Number], stationary: Number) -> Step[Number]:
    """Equation (2) or (3), solved for its left side."""
    lower = node.at(node.exponent - 1)
    terms = _boundary(lower, face, 1)
    if face.denominator is not None:
        terms.append((face.denominator, (2 * lower.exponent - len(node.lines) + 1, 2), lower))
    return Step(stationary, (2, 0), terms)


def raise_exponent(node: Node, face: Face[Number], denominator: Number) -> Step[Number]:
    """Equation (2), solved for J(1, λ). With R = 0 only faces are left, and infrared poles appear."""
    terms = _boundary(node, face, -1)
    if face.stationary is not None:
        terms.append((face.stationary, (2, 0), node.at(node.exponent + 1)))
    return Step(denominator, (2 * node.exponent - len(node.lines) + 1, 2), terms)


def partial_fractions(node: Node, face: Face[Number]) -> Step[Number]:
    """Equation (3) with c = 0. It moves powers onto one line until another is dropped."""
    keep, *others = face.centre
    terms = [(face.centre[line], (-1, 0), node.changed(keep, 1).changed(line, -1)) for line in others]
    return Step(face.centre[keep], (1, 0), terms)


def _boundary(node: Node, face: Face[Number], sign: int) -> list[tuple[Number, Linear, Node]]:
    if sum(node.powers) == 1:  # dropping the last line leaves no scale
        return []
    return [(x, (sign, 0), node.changed(line, -1)) for line, x in face.centre.items()]


def rule(node: Node, face: Face[Number], master_exponent: int) -> Step[Number] | None:
    """The next step towards unit powers and the given exponent. None if `node` is that master integral."""
    if face.denominator is None:
        if face.stationary is None:
            return partial_fractions(node, face)
        return lower_exponent(node, face, face.stationary)
    if max(node.powers) > 1:
        return lower_power(node, face, face.denominator)
    if face.stationary is None or node.exponent < master_exponent:
        return raise_exponent(node, face, face.denominator)
    return lower_exponent(node, face, face.stationary) if node.exponent > master_exponent else None


def reduce(
    targets: Iterable[Node], step_of: Callable[[Node], Step[Number] | None]
) -> dict[Node, Step[Number] | None]:
    """All the steps that `targets` need, each after those that it needs itself. Masters have no step."""
    ordered: dict[Node, Step[Number] | None] = {}
    stack = [(target, step_of(target)) for target in targets]
    while stack:
        node, step = stack[-1]
        missing = next((part for _, _, part in step.terms if part not in ordered), None) if step else None
        if missing is None:
            deadline.check()
            ordered[node] = stack.pop()[1]
        else:
            stack.append((missing, step_of(missing)))
    return ordered
