"""`Family`: a list of propagators at one kinematic point, whose integrals differ in their powers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from pygloop.common.errors import InputError
from pygloop.graphs.propagators.arguments import Arguments, checked_numerator, checked_powers, unless_default
from pygloop.graphs.propagators.family import PropagatorFamily, unused_parameter
from pygloop.graphs.propagators.member import Member
from pygloop.graphs.propagators.point import Point

if TYPE_CHECKING:
    from pygloop.diagrams.loop_integral import LoopIntegral


class Family:
    """Propagators and their kinematics, read once. `family[1, 1, 0, -1]` is the integral with those powers.

    The arguments are those of `LoopIntegral`. A family may have any number of loops, and propagators that
    are linear in the loop momenta. An integral that no route serves is refused when it is made.

    Raises:
        InputError: If a text cannot be read, or a symbol is missing or is not used.
    """

    def __init__(
        self,
        propagators: Iterable[str | Sequence[Any]],
        *,
        loop_momenta: Iterable[str],
        products: Mapping[str, Any] | Iterable[Sequence[Any]] | None = None,
        parameters: Mapping[str, Any] | str | None = None,
        dimension: float | Fraction | str = 4,
        mu2: float | Fraction | str = 1.0,
    ) -> None:
        family = PropagatorFamily(
            Arguments.of(propagators, loop_momenta, products, parameters, mu2, dimension)
        )
        if unused := family.unused():
            raise unused_parameter(unused[0])
        self._point = Point(family)

    @classmethod
    def _at(cls, point: Point) -> Family:
        """Without the parameters that only a numerator used."""
        if unused := point.family.unused():
            arguments = point.family.arguments
            parameters = {name: value for name, value in arguments.parameters.items() if name not in unused}
            point = Point(PropagatorFamily(replace(arguments, parameters=parameters)))
        family = cls.__new__(cls)
        family._point = point
        return family

    @property
    def propagators(self) -> tuple[str, ...]:
        return self._arguments.propagators

    @property
    def loop_momenta(self) -> tuple[str, ...]:
        return self._arguments.loop_momenta

    @property
    def dimension(self) -> Fraction:
        """d + 2ε."""
        return self._arguments.dimension

    @property
    def parameters(self) -> dict[str, Any]:
        """The arguments that make this family again, as plain data."""
        return self._arguments.as_keywords() | unless_default(self._arguments.mu2, self.dimension)

    def __getitem__(self, powers: int | Iterable[int] | str) -> LoopIntegral:
        return self.integral(powers if isinstance(powers, Iterable) else [powers])

    def integral(
        self,
        powers: Iterable[int] | str | None = None,
        *,
        numerator: str | complex | None = None,
        name: str = "integral",
    ) -> LoopIntegral:
        """The integral with these powers, by default all 1, and with a numerator as for `LoopIntegral`."""
        from pygloop.diagrams.loop_integral import LoopIntegral

        checked = checked_powers(powers, len(self.propagators))
        return LoopIntegral._of(Member(self._point, checked, checked_numerator(numerator)), name)

    def with_parameters(self, /, **values: Any) -> Family:
        """The same family at another point. `mu2` and `dimension` may be among the values."""
        return Family._at(moved(self._point, values))

    __iter__ = None  # or Python would count through the powers

    def __repr__(self) -> str:
        return f"Family({', '.join(f'{key}={value!r}' for key, value in self.parameters.items())})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Family) and self._arguments == other._arguments

    def __hash__(self) -> int:
        return hash(self.propagators)

    @property
    def _arguments(self) -> Arguments:
        return self._point.family.arguments


def moved(
    point: Point, values: Mapping[str, Any], numerator: str | None = None, others: tuple[str, ...] = ()
) -> Point:
    """The point with `values` in place of some parameters. The keys `others` are passed over.

    A number for msq = "m^2" leaves m unused. That is harmless, unless m is given another value too.
    """
    if set(values) <= set(others):
        return point
    other = Point(PropagatorFamily(point.family.arguments.replaced(values, others)))
    for name in other.family.unused(numerator):
        if name in values and other.numbers.get(name) != point.numbers.get(name):
            raise InputError(f"{name} changes nothing, since no text that is left uses it: leave it out")
    return other
