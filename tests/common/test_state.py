"""The states of jobs go to plain data and back by their annotations."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pytest

from pygloop import Estimate, InputError
from pygloop.common.state import from_state, reading, to_state
from pygloop.common.types import Floats


class Step(NamedTuple):
    count: int
    grid: Floats | None


@dataclass
class Work:
    steps: list[Step]
    estimates: tuple[Estimate, ...]
    note: str | None = None


WORK = Work([Step(2, np.arange(3.0)), Step(0, None)], (Estimate(1 + 2j, complex(np.inf, 0)),))


def test_a_state_comes_back_whole_and_shares_no_array():
    state = to_state(WORK)
    assert state["estimates"] == [{"value": 1 + 2j, "error": complex(np.inf, 0)}]
    restored = from_state(Work, state)
    state["steps"][0]["grid"][:] = 7
    assert restored.steps[0].grid.tolist() == WORK.steps[0].grid.tolist() == [0, 1, 2]
    assert (restored.steps[1], restored.estimates, restored.note) == (WORK.steps[1], WORK.estimates, None)


@pytest.mark.parametrize(
    "steps", [None, [{"count": -1, "grid": None}], [{"count": 1.5, "grid": None}], [{"count": 1}], ["text"]]
)
def test_a_damaged_state_is_refused_by_name(steps):
    with pytest.raises(InputError, match="state of the work is damaged"), reading("the work"):
        from_state(Work, to_state(WORK) | {"steps": steps})
