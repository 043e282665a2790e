"""A one-loop diagram straight from the one-loop functions."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from pygloop.common import context
from pygloop.common.errors import InputError
from pygloop.common.goal import Goal
from pygloop.common.series import Estimate, Series
from pygloop.graphs.integral import Integral
from pygloop.integration.expansion import Expansion
from pygloop.oneloop import tally
from pygloop.oneloop.general import RTOL, Convention, PointError, one_loop
from pygloop.oneloop.libraries.discovery import NATIVE
from pygloop.routes.base import ExpansionRoute, Request
from pygloop.routes.direct.loop import Loop, rings

_FUNCTIONS = {1: "a0", 2: "b0", 3: "c0", 4: "d0", 5: "five boxes"}

# The route is exact, so the planner should take it even where it is slower than a loose numerical integral.
_SECONDS = 5e-4


@dataclass(frozen=True, repr=False, eq=False)
class Direct(ExpansionRoute):
    loop: Loop

    @property
    def key(self) -> str:
        return "direct"

    def describe(self) -> str:
        powers = self.loop.powers
        if max(powers) == 1 and len(powers) in _FUNCTIONS:
            return f"One loop, in closed form from {_FUNCTIONS[len(powers)]}."
        return f"One loop with the powers {list(powers)}, reduced by recurrences to master integrals."

    def refusal(self, request: Request) -> None:
        return None

    def cost(self, goal: Goal) -> float:
        return _SECONDS

    def expansion(self, goal: Goal) -> Expansion:
        return Expansion(known=self._series)

    def _series(self, goal: Goal) -> Series:
        rtol, eps_order = goal.accuracy, goal.eps_order
        loop = self.loop
        compute = partial(
            one_loop,
            loop.rounded_points,
            loop.node,
            eps_order=eps_order,
            rtol=min(rtol, RTOL),
            convention=Convention.DIAGRAM,
        )
        try:
            found = compute(backend=None)
            if context.current().backend != NATIVE and found.error[2, 0] > rtol * abs(found.value[2, 0]):
                found = compute(backend=NATIVE)
                tally.count("the library missed the tolerance, and the native backend gave the value", 1)
        except PointError as error:
            raise InputError(f"the diagram {error.reason}") from None
        sign = -1 if sum(loop.powers) % 2 else 1
        values = (sign * found.value[:, 0] + 0).tolist()  # adding 0 turns −0 into 0
        errors = (found.error[:, 0] + abs(found.value[:, -1] - found.value[:, 0])).tolist()
        leading = next((n for n in (-2, -1) if values[n + 2]), 0)
        return Series(
            {n: Estimate(values[n + 2], errors[n + 2] * (1 + 1j)) for n in range(leading, eps_order + 1)}
        )


def routes(integral: Integral) -> Sequence[Direct]:
    if integral.graph.loops != 1 or integral.numerator is not None:
        return []
    loop = Loop.of(integral, *rings(integral.graph))
    loop.check(integral.graph, lambda: [loop.node])
    return [Direct(integral, loop)]
