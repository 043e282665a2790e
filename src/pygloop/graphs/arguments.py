"""The forms in which a user may give lines and legs, checked and brought to one."""

from collections.abc import Iterable, Mapping
from itertools import islice
from numbers import Integral, Real

from pygloop.core import checks
from pygloop.core.checks import moderate
from pygloop.core.errors import InputError
from pygloop.kinematics.momenta import Momentum

Name = int | float | str
Line = tuple[Name, Name, float]
Leg = tuple[Name, Momentum]

MAX_LINES = 64


def vertex_name(name: str, value: object) -> Name:
    if isinstance(value, str):
        return str(value)
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} = {value!r} cannot name a vertex: use a number or a string")
    if isinstance(value, Integral):
        return int(value)
    number = checks.real(name, value)
    return int(number) if number.is_integer() else number


def checked_lines(lines: object) -> tuple[Line, ...]:
    checked = []
    for i, line in enumerate(items("lines", lines, "a list of (vertex, vertex, m²)")):
        first, second, mass = items(f"lines[{i}]", line, "(vertex, vertex, m²)", count=3)
        name = f"the squared mass of lines[{i}]"
        ends = vertex_name(f"lines[{i}][0]", first), vertex_name(f"lines[{i}][1]", second)
        checked.append((*ends, checks.squared_mass(name, moderate(name, mass))))
    if not checked:
        raise InputError("lines is empty: give a list of (vertex, vertex, m²)")
    return tuple(checked)


def checked_legs(legs: object, vertices: tuple[Name, ...]) -> tuple[Leg, ...]:
    """From a mapping or a list of (vertex, momentum). A list of momenta may stand for a momentum."""
    form = "a mapping from vertex to (E, px, py, pz), or a list of such pairs"
    checked = []
    for i, pair in enumerate(items("legs", legs.items() if isinstance(legs, Mapping) else legs, form)):
        given, value = items(f"legs[{i}]", pair, "(vertex, (E, px, py, pz))", count=2)
        vertex = _find_vertex(vertex_name("a vertex of legs", given), vertices)
        name = f"the momentum at vertex {vertex!r}"
        parts = items(name, value, "(E, px, py, pz)")
        several = parts and all(isinstance(p, Iterable) and not isinstance(p, str) for p in parts)
        for momentum in parts if several else [parts]:
            components = items(name, momentum, "(E, px, py, pz)", count=4)
            e, x, y, z = (moderate(f"a component of {name}", component) for component in components)
            checked.append((vertex, (e, x, y, z)))
    return tuple(checked)


def items(name: str, value: object, form: str, count: int | None = None) -> list[object]:
    """The entries of a list that should have the given form, and `count` entries if that is given."""
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
        raise TypeError(f"{name} = {value!r} must be {form}")
    entries = list(islice(value, MAX_LINES + 1))
    if len(entries) > MAX_LINES:
        raise InputError(f"{name} has more than {MAX_LINES} entries, which is the limit")
    if count is not None and len(entries) != count:
        raise InputError(f"{name} = {entries!r} has {len(entries)} entries: give {form}")
    return entries


def _find_vertex(name: Name, vertices: tuple[Name, ...]) -> Name:
    """Keys in JSON and TOML are strings, so "1" finds the vertex 1 unless there is a vertex "1"."""
    if name in vertices:
        return name
    for vertex in vertices:
        if str(vertex) == str(name):
            return vertex
    raise InputError(
        f"legs has a momentum at vertex {name!r}, which no line touches: "
        f"the vertices are {', '.join(map(repr, vertices))}"
    )
