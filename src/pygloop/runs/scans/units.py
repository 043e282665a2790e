"""Units in the headings of a parameter file. None is converted, so any that would need it is refused."""

import cmath
import re
import unicodedata
import warnings
from collections.abc import Sequence
from itertools import product
from numbers import Complex
from typing import Any

from pygloop.common.errors import InputError, PygloopWarning
from pygloop.diagrams.base import FeynmanIntegral
from pygloop.runs.scans.parametrised import Parametrised

DEFAULT_UNIT = "gev"
DIMENSIONLESS = ("powers", "dimension")
# A parameter is multiplied by these to see how the diagram's squares scale. They are odd, to miss thresholds.
TRIAL_FACTORS = (1.0123, 1.1357)

_ENERGY = re.compile(
    r"(?:in)?\(?([kmgt]?ev)(?:/c(?:\^|\*\*)?[24]?)?\)?(?:(?:\^|\*\*)?[({]?([12])[)}]?)?(?:/c\^?[24])?"
)
_NO_UNIT = re.compile(r"-*|–|—|1|a\.?u\.?|arb\.?(?:u\.?|units?)?|dimensionless|unitless|none|rad")
# By custom these are squares: Mandelstam's invariants, the paper's τ and μᵢ, and names such as q2 and p1sq.
_SQUARE = re.compile(r"[stu]\d*|tau|mu\[\d+\]|(?:mu|q)2|.*sq")


def is_unit(text: str) -> bool:
    """Whether a cell plainly holds a unit of energy or a logarithmic scale."""
    return bool(re.search(r"(?:\b|[kKMGT])eV(?:\b|[2²])|^\W*(?:log|lg|ln)\d*\W*$", text))


def check_units(target: Parametrised, units: Sequence[tuple[str, str]], keys: Sequence[str]) -> None:
    """`units` has pairs of a parameter and a unit that the table gives it, and `keys` all its parameters."""
    energies: dict[str, str] = {}  # each unit of energy, and where it was seen
    for key, unit in units:
        text, heading = re.sub(r"\s", "", unicodedata.normalize("NFKC", unit)), f"{key} [{unit}]"
        if _NO_UNIT.fullmatch(text.lower()):
            continue
        if not (energy := _ENERGY.fullmatch(text.lower())):
            raise InputError(
                f"{heading} has a unit or a scale that pygloop does not apply: "
                f"give the plain values of {key}, under that name alone"
            )
        if (power := _mass_dimension(target, key)) not in (None, int(energy[2] or 1)):
            kind = "a squared mass or energy" if power == 2 else "a mass or an energy, and not its square"
            raise InputError(f"{heading} does not fit, since {key} is {kind}: convert the column")
        energies.setdefault("meV" if "meV" in text else energy[1], heading)
    if len(energies) > 1:
        raise InputError(f"{' and '.join(energies.values())} have different units: convert them to one")
    for heading in (heading for unit, heading in energies.items() if unit != DEFAULT_UNIT):
        given = {*keys, *target.fixed, *DIMENSIONLESS}
        scaled = (key for key, value in target.elements().items() if isinstance(value, Complex) and value)
        if others := [key for key in scaled if given.isdisjoint([key, key.partition("[")[0]])]:
            raise InputError(
                f"{heading} is not converted, and {', '.join(others)} may be in other units: "
                "give the column in the units of the rest, under its name alone"
            )
        message = f"{heading} is not converted: every other mass and energy must be in the same unit"
        warnings.warn(message, PygloopWarning, stacklevel=2)


def _mass_dimension(target: Parametrised, key: str) -> int | None:
    """2 for a squared mass or an invariant, 1 for a mass, and None if that is not known."""
    default = target.defaults.get(key)
    size: Any = default if isinstance(default, Complex) and default else 1
    low, high = (factor * size for factor in TRIAL_FACTORS)
    before, after = _squares(target, key, low), _squares(target, key, high)
    if any(cmath.isclose(new, old * (high / low) ** 2) for old, new in product(before, after)):
        return 1
    if any(cmath.isclose(abs(square), abs(low)) for square in before):
        return 2
    return 2 if _SQUARE.fullmatch(f"{key}[0]" if target.length(key) else key) else None


def _squares(target: Parametrised, key: str, value: Any) -> list[complex]:
    """A diagram's squared masses and invariants, other than 0, with one parameter at this value."""
    try:
        diagram = target({key: value} | ({"powers": target.masters[-1]} if target.masters else {}))
    except (Exception, SystemExit):  # the diagram cannot be made there, so nothing is learnt
        return []
    if not isinstance(diagram, FeynmanIntegral):
        return []
    integral = diagram.planner.integral
    graph = integral.graph
    squares = [
        *map(graph.mass, graph.lines),
        *(integral.invariants.square(split.side) for split in graph.splits),
    ]
    return [square for square in (*squares, integral.mu2) if square]
