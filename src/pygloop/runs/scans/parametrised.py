"""An integral as a function of the parameters that a scan or the command line sets."""

from __future__ import annotations

import dataclasses
import functools
import inspect
import os
import re
import unicodedata
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from numbers import Complex, Integral
from typing import Any

import numpy as np

from pygloop.common.errors import InputError
from pygloop.common.exact import exact, nearest
from pygloop.common.parser import expressions
from pygloop.common.parser.values import exact_value
from pygloop.common.plain import plain
from pygloop.common.spelling import suggestion
from pygloop.diagrams.base import FeynmanIntegral
from pygloop.diagrams.files import DiagramFile, FamilyFile
from pygloop.diagrams.loop_integral import LoopIntegral
from pygloop.integration.integrand import Integrand
from pygloop.integration.problem import check_integrand
from pygloop.runs.plan import Integrable

# mu[2], mu(2), mu_2 or mu2.
_ELEMENT = re.compile(r"(.+?)(?:\[(\d{1,6})\]|\((\d{1,6})\)|[_ ]?(\d{1,6}))")


@dataclass(frozen=True)
class Parametrised:
    """An integral whose parameters are still to be set. Calling it with a row of values gives the integrand.

    A key such as "mu[2]" sets one element of a parameter.
    """

    name: str
    make: Callable[..., Integrable]
    defaults: Mapping[str, Any]  # None where a parameter has none
    fixed: Mapping[str, Any] = field(default_factory=dict)
    open_ended: bool = False  # whether `make` takes keywords of any name
    altered: tuple[str, ...] = ()  # the parameters in which an instance differs from its class's defaults
    masters: tuple[tuple[int, ...], ...] = ()  # the lists of powers of a file that has several
    is_from_text: bool = False  # a diagram file or a `LoopIntegral`, with no code of the user's
    is_exact: bool = False  # whether a number that is read from a text keeps the digits beyond a double
    summary: str = ""  # the first line of the docstring
    meanings: Mapping[str, str] = field(default_factory=dict)  # the help that a dataclass gives its fields

    @classmethod
    def of(cls, integral: Any) -> Parametrised:
        if isinstance(integral, str | os.PathLike):
            integral = DiagramFile.read(integral)
        if isinstance(integral, DiagramFile | FamilyFile):
            masters = integral.masters if isinstance(integral, FamilyFile) and integral.masters[1:] else ()
            return cls(integral.name, integral, integral.parameters, masters=masters, is_from_text=True)
        if isinstance(integral, LoopIntegral):
            point = integral._member.point
            values: dict[str, Any] = {"mu2": float(point.mu2), **point.numbers, "powers": integral.powers}
            values.setdefault("dimension", float(point.family.dimension))
            return cls(integral.name, integral.with_parameters, values, is_from_text=True)
        fields = dataclasses.fields(integral) if dataclasses.is_dataclass(integral) else ()
        described: dict[str, Any] = {
            "summary": inspect.cleandoc(integral.__doc__ or "").split("\n")[0],
            "meanings": {one.name: one.metadata.get("help", "") for one in fields},
        }
        if isinstance(integral, Integrand) and dataclasses.is_dataclass(integral):
            usual = {one.name: one.default for one in fields if one.init}
            values = {name: getattr(integral, name) for name in usual}
            altered = tuple(name for name in usual if plain(values[name]) != plain(usual[name]))
            make = functools.partial(_replaced, integral)
            return cls(integral.name, make, values, altered=altered, **described)
        if not callable(integral):
            raise TypeError(
                f"integral = {integral!r} has no parameters to vary: give a class or a function that makes "
                "the integrand from them, an integrand that is a dataclass, a LoopIntegral, "
                "or the path of a diagram file"
            )
        arguments = inspect.signature(integral).parameters.values()
        named = [a for a in arguments if a.kind in (a.POSITIONAL_OR_KEYWORD, a.KEYWORD_ONLY)]
        defaults = {a.name: None if a.default is a.empty else a.default for a in named}
        open_ended = any(a.kind is a.VAR_KEYWORD for a in arguments)
        name = getattr(integral, "name", None)
        if not isinstance(name, str):
            name = getattr(integral, "__name__", type(integral).__name__)
        return cls(name, integral, defaults, open_ended=open_ended, **described)

    def __call__(self, row: Mapping[str, Any]) -> Integrable:
        values = {**self.fixed, **row}
        for key in [key for key in values if key.endswith("]") and key not in self.defaults]:
            name, _, index = key[:-1].partition("[")
            elements = list(values.get(name, self.defaults[name]))
            elements[int(index)] = values.pop(key)
            values[name] = tuple(elements)
        integrand = self.make(**values)
        if not isinstance(integrand, FeynmanIntegral):  # a diagram has checked itself, and may have no poles
            check_integrand(integrand)
        return integrand

    def fixing(self, values: Mapping[str, Any]) -> Parametrised:
        return dataclasses.replace(self, fixed={**self.fixed, **values})

    def exactly(self, wanted: bool = True) -> Parametrised:
        """Only a diagram can take exact numbers. The user's own code always gets doubles."""
        return dataclasses.replace(self, is_exact=wanted and self.is_from_text)

    def number(self, text: str) -> Any:
        """The value of some arithmetic as a double, or the text itself if a double would lose its digits."""
        value = expressions.number(text)
        if not self.is_exact:
            return value
        double = nearest(precise := exact_value(text))
        return double if exact(double) == precise else text

    def constants(self, scanned: Collection[str]) -> dict[str, Any]:
        """The parameters that were set to one value for a whole scan, by an argument or on the instance."""
        return {**{name: self.defaults[name] for name in self.altered if name not in scanned}, **self.fixed}

    def length(self, key: str) -> int | None:
        """The number of elements of a parameter that has several."""
        value: Any = self.fixed.get(key, self.defaults.get(key))
        return len(value) if isinstance(value, tuple | list) or np.ndim(value) == 1 else None

    def elements(self) -> dict[str, Any]:
        """The defaults in their order. A parameter that has several elements has a key for each."""
        found: dict[str, Any] = {}
        for name, value in self.defaults.items():
            is_list = value is not None and self.length(name)
            found |= {f"{name}[{i}]": x for i, x in enumerate(value)} if is_list else {name: value}
        return found

    def find(self, word: str) -> str | None:
        """The key of the parameter or element that `word` names, in any letter case or in Greek."""
        if name := self._find_name(word):
            return name
        if (element := _ELEMENT.fullmatch(word)) and (name := self._find_name(element[1])):
            index = int(element[2] or element[3] or element[4])
            if index < (self.length(name) or 0):
                return f"{name}[{index}]"
        return word if self.open_ended and word.isidentifier() else None

    def key(self, word: str) -> str:
        """What `find` gives, or else a refusal that suggests a name."""
        if not isinstance(word, str):
            raise TypeError(f"the name of a parameter must be a string, and not {word!r}")
        if key := self.find(word):
            return key
        elements = "".join(
            f". The elements of {name} are {name}[0] … {name}[{length - 1}]"
            for name in self.defaults
            if (length := self.length(name))
        )
        mend = suggestion(word, self.defaults) + elements
        raise InputError(f"{word!r} is not a parameter of {self.name}: {mend}")

    def _find_name(self, word: str) -> str | None:
        if word in self.defaults:
            return word
        matches = [name for name in self.defaults if _folded(name) == _folded(word)]
        return matches[0] if len(matches) == 1 else None


def like(default: object, number: Any) -> Any:
    """A whole number as an int if its parameter's default is one, and else as a float."""
    if isinstance(number, complex | str):
        return number
    return int(number) if isinstance(default, Integral) and float(number).is_integer() else number + 0.0


def truth(text: str) -> bool:
    if text.lower() not in ("true", "1", "false", "0"):
        raise InputError(f"{text!r} is neither true nor false")
    return text.lower() in ("true", "1")


def _replaced(integral: Any, /, **values: Any) -> Integrand:
    """A copy with other fields. It keeps numeric class attributes that the instance has overridden."""
    other: Integrand = dataclasses.replace(integral, **values)
    for name, value in vars(integral).items():
        if not name.startswith("_") and isinstance(
            getattr(type(integral), name, None), Complex | tuple | list
        ):
            vars(other).setdefault(name, value)
    return other


def _folded(word: str) -> str:
    """In lower case, with Greek letters spelt out."""
    letters = unicodedata.normalize("NFKC", word).casefold()
    names = (unicodedata.name(letter, "") for letter in letters)
    return "".join(
        name.split()[-1].lower().replace("lamda", "lambda") if name.startswith("GREEK") else letter
        for letter, name in zip(letters, names, strict=True)
    )
