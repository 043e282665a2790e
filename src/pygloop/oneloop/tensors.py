"""The tensor coefficients of Passarino and Veltman, as integrals over Feynman parameters.

With n lines, r pairs of zeros and the other indices i₁ … iₖ, a coefficient is

    (−1)^(n+k+r)/2ʳ · Γ(λ + ε) ∫ dx δ(1 − Σx) x_i₁ ⋯ x_iₖ Δ^(−λ−ε),      λ = n − 2 − r,

where x₀ belongs to the first line. The derivative of a bubble in p² adds x₀x₁ and raises λ by one.
"""

import math
import re
from typing import Literal, overload

from numpy.typing import ArrayLike

from pygloop.common.errors import InputError
from pygloop.common.types import Complexes
from pygloop.oneloop.calls import A0, B0, C0, D0, Call, Function, Laurent
from pygloop.oneloop.general import Node, laurent_of

MOST_RANK = 4
_SCALARS = {"A": A0, "B": B0, "C": C0, "D": D0, "DB": B0}
_NAME = re.compile(r"(DB|[A-D])([0-9]+)")


@overload
def pave(
    name: str, *arguments: ArrayLike, mu2: ArrayLike = ..., poles: Literal[False] = ...
) -> Complexes: ...
@overload
def pave(name: str, *arguments: ArrayLike, mu2: ArrayLike = ..., poles: Literal[True]) -> Laurent: ...
def pave(name: str, *arguments: ArrayLike, mu2: ArrayLike = 1.0, poles: bool = False) -> Complexes | Laurent:
    """A tensor coefficient, such as "B00", "C12" or "D0013", good to 1e-10 at any Gram determinant.

    As in LoopTools, the denominators are q² − m₁², (q + k₁)² − m₂², (q + k₂)² − m₃², …, with k₁ = p₁,
    k₂ = p₁ + p₂ and so on, and C^μν = g^μν C00 + Σ kᵢ^μ kⱼ^ν Cij.

    Args:
        name: A, B, C or D with up to four indices. "DB0", "DB1", "DB00" and so on are derivatives in p².
        arguments: Those of `a0`, `b0`, `c0` or `d0`, in the same order. They broadcast.
        mu2: The scale μ².
        poles: Whether to give a `Laurent`, with the ultraviolet and infrared poles, for the finite part.

    Raises:
        InputError: On a threshold or Landau singularity where the coefficient is infinite.
    """
    scalar, node, factor = parse(name)
    if len(arguments) != len(scalar.arguments):
        raise TypeError(
            f"pave({name!r}, …) takes the {len(scalar.arguments)} arguments ({', '.join(scalar.arguments)}), "
            f"and got {len(arguments)}. mu2 and poles are given by name"
        )
    found = laurent_of(Call(Function(name, scalar.momenta, scalar.masses), arguments, mu2), node, factor)
    return found if poles else found.finite


def parse(name: str) -> tuple[Function, Node, float]:
    """The scalar function with the same arguments, and the coefficient as a factor times J(node)."""
    if not isinstance(name, str):
        raise TypeError(f"name = {name!r} must be a string such as 'C12', and come before the invariants")
    if not (match := _NAME.fullmatch(name)):
        raise InputError(f"name = {name!r} is no tensor coefficient: give one like 'A00', 'C12' or 'DB0'")
    scalar = _SCALARS[match[1]]
    indices = [] if match[2] == "0" else [int(digit) for digit in match[2]]
    zeros, *counts = (indices.count(index) for index in range(scalar.lines))
    if len(indices) > MOST_RANK:
        raise InputError(f"name = {name!r} has rank {len(indices)}, and pave goes up to {MOST_RANK}")
    if zeros + sum(counts) < len(indices):
        raise InputError(
            f"name = {name!r} has the index {max(indices)}: {match[1]} has none above {len(counts)}"
        )
    if zeros % 2:
        raise InputError(
            f"name = {name!r} has an odd number of zeros: they stand for g^μν, and come in pairs"
        )

    pairs, derivative = zeros // 2, int(match[1] == "DB")
    degrees = [count + derivative for count in (0, *counts)]
    sign = (-1) ** (scalar.lines + sum(counts) + pairs)
    node = Node(tuple(degree + 1 for degree in degrees), scalar.lines - 2 - pairs + derivative)
    return scalar, node, sign * math.prod(map(math.factorial, degrees)) / 2**pairs
