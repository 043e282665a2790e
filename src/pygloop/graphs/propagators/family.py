"""A family of propagators as parsed texts. Each name in them must be known, and each parameter used."""

from __future__ import annotations

import graphlib
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from pygloop.common.errors import InputError
from pygloop.common.parser.expressions import Expression, parse
from pygloop.common.parser.tokens import CONSTANTS, Names
from pygloop.common.parser.values import checked_value
from pygloop.common.spelling import suggestion
from pygloop.graphs.arguments import scale_value
from pygloop.graphs.propagators import arguments
from pygloop.graphs.propagators.dimension import NAMES
from pygloop.graphs.propagators.products import solved

_AS_PARAMETER = "give its value in parameters"
_AS_EITHER = f"{_AS_PARAMETER} or, if it is a momentum, its products in products"
_UNUSED = "write it in a text, or remove it"
_MENDS_OF_UNKNOWN = {
    **dict.fromkeys(("i0", "I0"), "the +i0 is implied, so leave it out"),
    **dict.fromkeys(("n", "dim", "Dim", "DD"), f"write d for the dimension, or {_AS_PARAMETER}"),
}
_MENDS_OF_UNUSED = {
    "mu2": "the scale is an argument of its own, as in mu2=100",
    **dict.fromkeys((*NAMES, "dimension"), "the dimension is an argument of its own, as in dimension=6"),
}


class PropagatorFamily:
    """Every propagator, and the products of the external momenta, with the parameters as symbols.

    It takes the arguments of `Family`.

    Attributes:
        arguments: Those, checked and as plain data, but for `mu2` and `dimension`.
        solution: The external momenta, and their products in terms of the keys of `products`.
        products: The value of each of those keys.
        parameters: The definition of each.
        order: Their names, each after those that its definition uses.
        dimension_names: The names for d and ε that the user has given no other meaning.
    """

    def __init__(
        self, propagators: Any, loop_momenta: Any, products: Any, parameters: Any, mu2: Any, dimension: Any
    ) -> None:
        self.loop_momenta = loops = arguments.checked_loop_momenta(loop_momenta)
        values = arguments.checked_parameters(parameters, loops)
        table = arguments.checked_table("products", products)
        self.solution = solved(table, loops, values)
        self._momenta = (*loops, *self.solution.momenta)
        known = Names(frozenset(values), frozenset(self._momenta))
        near = replace(known, is_near_dimension=True)
        texts = arguments.checked_propagators(propagators, known)
        self.arguments: dict[str, Any] = {
            "propagators": texts,
            "loop_momenta": list(loops),
            "products": table,
            "parameters": values,
        }
        self.given_mu2 = str(mu2) if isinstance(mu2, str) else scale_value(mu2)
        self.dimension = arguments.checked_dimension(dimension)
        self.dimension_names = frozenset(NAMES).difference(values, self._momenta)

        self.propagators = [parse(text, near, f"propagators[{i}]") for i, text in enumerate(texts)]
        self.products = [parse(table[key], known, f"products[{key!r}]") for key in self.solution.keys]
        self.parameters = {name: parse(x, known, f"parameters[{name!r}]") for name, x in values.items()}
        self.mu2 = parse(self.given_mu2, known, "mu2")
        kinematics = [*self.propagators, *self.products, self.mu2]
        self._used = self.reached(kinematics)
        # A parameter that only a numerator uses may hold d. Refuse 2d-4 there, which could mean 2·d − 4.
        for name in self.unused():
            parse(values[name], near, f"parameters[{name!r}]")

        for text in (*self.parameters.values(), *self.products, self.mu2, *self.propagators):
            self._check_known(text, with_momenta=text in self.propagators)
        uses = {name: sorted(values.keys() & text.names) for name, text in self.parameters.items()}
        try:
            self.order = list(graphlib.TopologicalSorter(uses).static_order())
        except graphlib.CycleError as error:
            raise InputError(f"the parameters are defined in a circle: {' → '.join(error.args[1])}") from None
        if found := sorted(self._used & self.dimension_names):
            text = next(text for text in kinematics if found[0] in self.reached([text]))
            raise InputError(
                f"{text} depends on {found[0]}, as in d = 4 − 2ε, which may stand only in the numerator. "
                "The +i0 is implied, and any other meaning needs a value in parameters"
            )

    def with_arguments(self, **changed: Any) -> PropagatorFamily:
        present = self.arguments | {"mu2": self.given_mu2, "dimension": self.dimension}
        return PropagatorFamily(**present | changed)

    def numerator(self, given: object) -> Expression | None:
        """A text that may use the momenta, the parameters and the dimension."""
        if given is None:
            return None
        names = Names(self.dimension_names.union(self.parameters), frozenset(self._momenta))
        numerator = parse(str(checked_value("numerator", given)), names, "numerator")
        self._check_known(numerator, with_momenta=True)
        return numerator

    def reached(self, texts: Iterable[Expression]) -> set[str]:
        """The names in these texts, in those of the parameters that they use, and so on."""
        found: set[str] = set()
        waiting = list(texts)
        while waiting:
            names = waiting.pop().names
            waiting += [self.parameters[name] for name in names if name in self.parameters.keys() - found]
            found.update(names)
        return found

    def unused(self, numerator: Expression | None = None) -> list[str]:
        """The parameters that change nothing, whatever the powers. A scan over one would be flat."""
        used = self._used if numerator is None else self._used | self.reached([numerator])
        return [name for name in self.parameters if name not in used]

    def _check_known(self, text: Expression, *, with_momenta: bool) -> None:
        known = [*(self._momenta if with_momenta else ()), *self.parameters]
        for name in (name for name in text.names if name not in known):
            if name in self._momenta:
                raise InputError(
                    f"{text} has the momentum {name}, and may use only parameters. A product of momenta, "
                    'or a rule such as "p4": "-p1 - p2 - p3", is defined in products'
                )
            if name not in CONSTANTS and name not in self.dimension_names:
                hint = f" ({suggestion(name, known)})" if known else ""
                advice = _MENDS_OF_UNKNOWN.get(name, _AS_EITHER if with_momenta else _AS_PARAMETER)
                raise InputError(f"{text.where} has the unknown symbol {name!r}{hint}: {advice}")


def unused_parameter(name: str) -> InputError:
    return InputError(f"parameters.{name} is not used: {_MENDS_OF_UNUSED.get(name, _UNUSED)}")
