"""Which names each text of a `LoopIntegral` uses. Each must be known, and each parameter must be used."""

from __future__ import annotations

import graphlib
from collections.abc import Collection, Iterable

from pygloop.common.errors import InputError
from pygloop.common.parser.tokens import CONSTANTS, Names
from pygloop.common.polynomial import Number
from pygloop.common.spelling import suggestion
from pygloop.graphs.propagators import dimension
from pygloop.graphs.propagators.arguments import Arguments, Value
from pygloop.graphs.propagators.products import solved
from pygloop.graphs.propagators.text import Text

_AS_PARAMETER = "give its value in parameters"
_AS_EITHER = f"{_AS_PARAMETER} or, if it is a momentum, its products in products"
_UNUSED = "write it in a text, or remove it"
_MENDS_OF_UNKNOWN = {
    **dict.fromkeys(("i0", "I0"), "the +i0 is implied, so leave it out"),
    **dict.fromkeys(("n", "dim", "Dim", "DD"), f"write d for the dimension, or {_AS_PARAMETER}"),
}
_MENDS_OF_UNUSED = {
    "mu2": "the scale is an argument of its own, as in mu2=100",
    **dict.fromkeys(dimension.NAMES, "the dimension is always d = 4 − 2ε, so remove it"),
}


class Texts:
    """The arguments, with every text parsed."""

    def __init__(self, given: Arguments) -> None:
        self.solution = solved(given.products, given.loop_momenta, given.parameters)
        self._momenta = (*given.loop_momenta, *self.solution.externals)
        scalars, momenta = frozenset(given.parameters), frozenset(self._momenta)
        self.dimension = {
            name: dimension.meaning(name) for name in dimension.NAMES if name not in scalars | momenta
        }

        known, near = Names(scalars, momenta), Names(scalars, momenta, is_near_dimension=True)
        self.propagators = [Text.of(f"propagators[{i}]", x, near) for i, x in enumerate(given.propagators)]
        self.products = [
            _parsed(f"products[{key!r}]", given.products[key], known) for key in self.solution.keys
        ]
        self.parameters = {
            x: _parsed(f"parameters[{x!r}]", given.parameters[x], known) for x in given.parameters
        }
        kinematics = [*self.propagators, *self.products, _parsed("mu2", given.mu2, known)]
        self.numerator = None
        if given.numerator is not None:
            self.numerator = Text.of(
                "numerator", given.numerator, Names(scalars.union(self.dimension), momenta)
            )
        # A parameter that only the numerator uses may hold d, so its 2d-4 is not surely Fortran's number.
        for name in scalars - self.reached(kinematics):
            _parsed(f"parameters[{name!r}]", given.parameters[name], near)

        for text in (*self.parameters.values(), *kinematics[len(self.propagators) :]):
            self._check_known(text, list(self.parameters), _AS_PARAMETER)
        for with_momenta in (*self.propagators, self.numerator):
            self._check_known(with_momenta, [*self._momenta, *self.parameters], _AS_EITHER)
        self.order = self._order()
        for text in kinematics:
            self._check_free_of_dimension(text)
        self._used = self.reached([*kinematics, self.numerator])

    def reached(self, texts: Iterable[Text | Number | None]) -> set[str]:
        """The names in these texts, in those of the parameters that they use, and so on."""
        found: set[str] = set()
        waiting = list(texts)
        while waiting:
            if isinstance(text := waiting.pop(), Text):
                waiting += [self.parameters.get(name) for name in text.names if name not in found]
                found.update(text.names)
        return found

    def unused(self) -> list[str]:
        """The parameters that change nothing, whatever the powers. A scan over one would be flat."""
        return [name for name in self.parameters if name not in self._used]

    def _order(self) -> list[str]:
        """The parameters, each after those that its own text uses."""
        uses = {
            name: sorted(self.parameters.keys() & text.names) if isinstance(text, Text) else []
            for name, text in self.parameters.items()
        }
        try:
            return list(graphlib.TopologicalSorter(uses).static_order())
        except graphlib.CycleError as error:
            raise InputError(f"the parameters are defined in a circle: {' → '.join(error.args[1])}") from None

    def _check_known(self, text: Text | Number | None, known: Collection[str], mend: str) -> None:
        if not isinstance(text, Text):
            return
        for name in text.names:
            if name in known:
                continue
            if name in self._momenta:
                raise InputError(
                    f"{text} has the momentum {name}, and may use only parameters. A product of momenta, "
                    'or a rule such as "p4": "-p1 - p2 - p3", is defined in products'
                )
            if name not in CONSTANTS and name not in self.dimension:
                hint = f" ({suggestion(name, known)})" if known else ""
                advice = _MENDS_OF_UNKNOWN.get(name, mend)
                raise InputError(f"{text.where} has the unknown symbol {name!r}{hint}: {advice}")

    def _check_free_of_dimension(self, text: Text | Number) -> None:
        if found := sorted(self.reached([text]) & self.dimension.keys()):
            raise InputError(
                f"{text} depends on {found[0]}, as in d = 4 − 2ε, which may stand only in the numerator. "
                "The +i0 is implied, and any other meaning needs a value in parameters"
            )


def unused_parameter(name: str) -> InputError:
    return InputError(f"parameters.{name} is not used: {_MENDS_OF_UNUSED.get(name, _UNUSED)}")


def _parsed(where: str, value: Value, names: Names) -> Text | Number:
    return Text.of(where, value, names) if isinstance(value, str) else value
