"""The forms in which a user may give lines and legs, checked and brought to one."""

from collections.abc import Iterable, Mapping
from itertools import islice
from numbers import Integral, Real

from pygloop.common import checks
from pygloop.common.checks import moderate
from pygloop.common.errors import InputError
from pygloop.common.exact import nearest
from pygloop.common.parser.values import Value, exact_value, plain_value, real_float
from pygloop.graphs.kinematics.momenta import LegMomentum, Momentum

Name = int | float | str
Line = tuple[Name, Name, Value] | tuple[Name, Name, Value, int]
Leg = tuple[Name, Momentum | None]

MAX_LINES = 64


def vertex_name(name: str, value: object) -> Name:
    if type(value) is int:  # the usual case, for which the tests below are slow
        return value
    if isinstance(value, str):
        return str(value)
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} = {value!r} cannot name a vertex: use a number or a string")
    if isinstance(value, Integral):
        return int(value)
    number = checks.real(name, value)
    return int(number) if number.is_integer() else number


def line_entries(lines: object) -> list[list[object]]:
    given = enumerate(items("lines", lines, "a list of (vertex, vertex, m²)"))
    return [
        items(f"lines[{i}]", line, "(vertex, vertex, m²), or those and a power", counts=(3, 4))
        for i, line in given
    ]


def checked_lines(lines: object) -> tuple[Line, ...]:
    """Each as (vertex, vertex, m²), with a fourth entry only if the line has a power other than 1."""
    checked: list[Line] = []
    for i, (first, second, mass, *rest) in enumerate(line_entries(lines)):
        ends = vertex_name(f"lines[{i}][0]", first), vertex_name(f"lines[{i}][1]", second)
        mass = mass_value(f"the squared mass of lines[{i}]", mass)
        power = checks.whole(f"the power of lines[{i}]", rest[0]) if rest else 1
        checked.append((*ends, mass) if power == 1 else (*ends, mass, power))
    if not checked:
        raise InputError("lines is empty: give a list of (vertex, vertex, m²)")
    return tuple(checked)


def mass_value(name: str, value: object) -> Value:
    """m², or m² − imΓ, with all its digits."""
    mass = plain_value(name, value)
    check_mass(name, nearest(exact_value(mass)) if isinstance(mass, str) else mass)
    return mass


def check_mass(name: str, mass: complex, mend: str = "a squared mass must be 0 or greater") -> None:
    if mass.imag > 0:
        raise InputError(f"{name} = {mass} has a positive imaginary part: give m² − i·m·Γ")
    if not mass.imag and mass.real < 0:
        raise InputError(f"{name} = {mass:g} is negative: {mend}")


def scale_value(value: object) -> Value:
    """μ² with all its digits. Unlike a mass it may be as large as any float."""
    if isinstance(value, float | int):
        return checks.positive("mu2", value)
    checks.positive("mu2", real_float("mu2", scale := plain_value("mu2", value)))
    return scale


def line_mass(name: str, value: object) -> complex:
    """The same as a float or a complex number, which no text may stand for."""
    number = checks.real(name, value) if isinstance(value, str) else value
    return nearest(exact_value(mass_value(name, number)))


def checked_legs(legs: object, vertices: tuple[Name, ...]) -> tuple[Leg, ...]:
    """From a mapping or a list of (vertex, momentum), or from a list of vertices, whose momenta are None.

    A list of momenta may stand for a momentum.
    """
    form = "a mapping from vertex to (E, px, py, pz), a list of such pairs, or a list of vertices"
    entries = items("legs", legs.items() if isinstance(legs, Mapping) else legs, form)
    if all(isinstance(entry, str | Real) for entry in entries):
        return tuple((_find_vertex(entry, vertices), None) for entry in entries)
    checked = []
    for i, pair in enumerate(entries):
        given, value = items(f"legs[{i}]", pair, "(vertex, (E, px, py, pz))", counts=(2,))
        vertex = _find_vertex(given, vertices)
        name = f"the momentum at vertex {vertex!r}"
        parts = items(name, value, "(E, px, py, pz)")
        several = parts and all(isinstance(p, Iterable) and not isinstance(p, str) for p in parts)
        momenta = parts if several else [value if isinstance(value, LegMomentum) else parts]
        checked += [(vertex, four_vector(name, momentum)) for momentum in momenta]
    return tuple(checked)


def four_vector(name: str, value: object) -> Momentum:
    """The value as four floats. A `LegMomentum` stays one, since it knows its exact invariants."""
    if isinstance(value, LegMomentum):
        return value
    components = items(name, value, "a four-vector (E, px, py, pz)", counts=(4,))
    e, x, y, z = (moderate(f"component {i} of {name}", part) for i, part in enumerate(components))
    return e, x, y, z


def items(name: str, value: object, form: str, counts: tuple[int, ...] = ()) -> list[object]:
    """The entries of a list that should have the given form, and one of the `counts` as its length."""
    if isinstance(value, (str, bytes, Mapping)) or not isinstance(value, Iterable):
        raise TypeError(f"{name} = {value!r} must be {form}")
    if isinstance(value, set | frozenset):
        raise TypeError(
            f"{name} is a set, which loses its order and equal entries: write […] in place of {{…}}"
        )
    entries = list(islice(value, MAX_LINES + 1))
    if len(entries) > MAX_LINES:
        raise InputError(f"{name} has more than {MAX_LINES} entries, which is the limit")
    if counts and len(entries) not in counts:
        raise InputError(f"{name} = {entries!r} has {len(entries)} entries: give {form}")
    return entries


def _find_vertex(given: object, vertices: tuple[Name, ...]) -> Name:
    """Keys in JSON and TOML are strings, so "1" finds the vertex 1 unless there is a vertex "1"."""
    name = vertex_name("a vertex of legs", given)
    if name in vertices:
        return name
    for vertex in vertices:
        if str(vertex) == str(name):
            return vertex
    raise InputError(
        f"legs has a momentum at vertex {name!r}, which no line touches: "
        f"the vertices are {', '.join(map(repr, vertices))}"
    )
