"""GLoop's input: what Fortran's list-directed READ takes from the answers to its two prompts."""

import re
from collections.abc import Iterator

from pygloop.common.decoding import describe, read_text
from pygloop.common.errors import InputError

# 1.5, 1.d0, 1D-3, 1q0, and 1.5+3 with no letter at all.
_REAL = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:[edq]([+-]?\d+)|([+-]\d+))?", re.IGNORECASE | re.ASCII)
_REPEATED = re.compile(r"([1-9]\d{0,8})\*(.+)", re.ASCII)


def real(word: str) -> float | None:
    """The value of a Fortran number, or None if `word` is not one."""
    match = _REAL.fullmatch(word)
    return float(f"{match[1]}e{match[2] or match[3] or 0}") if match else None


def read_input(path: str, names: list[str]) -> tuple[list[float], int]:
    """One value for each of `names`, then the number of points.

    Fortran skips whatever is left on the line that completes an answer. So do we if it is a remark; but a
    number too many is refused, for it means that the others are not what the user thinks.
    """
    source, wanted = describe(path), [*names, "the number of points"]
    layout = f"give {', '.join(wanted[:-1] or ['just'])}{', and then' if names else ''} {wanted[-1]}"
    values: list[float] = []
    after_comma = True
    for line_number, line in enumerate(read_text(path).split("\n"), 1):
        place = f"{source}, line {line_number}"
        for word in _words(line):
            between_answers = len(values) >= len(names)
            if word == ",":
                if after_comma and not between_answers:
                    raise InputError(f"{place}: {wanted[len(values)]} is left empty: {layout}")
                after_comma = True
                continue
            after_comma = False
            repeated = _REPEATED.fullmatch(word)
            count, value = (int(repeated[1]), real(repeated[2])) if repeated else (1, real(word))
            if value is None:
                if between_answers and not re.match(r"[+-]?\.?\d", word):
                    break
                expected = wanted[min(len(values), len(names))]
                raise InputError(
                    f"{place}: {word!r} stands where a number is expected for {expected}: {layout}"
                )
            if len(values) + count > len(wanted):
                raise InputError(f"{place}: there are more than {len(wanted)} numbers: {layout}")
            values += [value] * count
    if len(values) < len(wanted):
        raise InputError(f"{source} has {len(values)} of the {len(wanted)} numbers needed: {layout}")
    if not values[-1].is_integer() or values[-1] < 1:
        raise InputError(f"{source}: the number of points, {values[-1]:g}, must be a whole number above 0")
    return values[:-1], int(values[-1])


def _words(line: str) -> Iterator[str]:
    """Words, commas and slashes, up to a comment. Semicolons stand for commas on a line that has none."""
    line = re.split(r"[!#]", line)[0]
    yield from re.findall(r"[,/]|[^\s,/]+", line if "," in line else line.replace(";", ","))
