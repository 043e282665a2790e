"""Any one-loop integral: any lines, powers, dimension and order in ε, at any kinematics.

`reduction` has the recurrences. `fast` runs them in floats on whole arrays, with an estimate of the error.
Where that is too large, `precise` runs them in exact arithmetic and takes its masters from `flow`.
docs/one-loop.md has the method in words.
"""

from pygloop.oneloop.general.flow import Convention
from pygloop.oneloop.general.integral import RTOL, laurent_of, one_loop
from pygloop.oneloop.general.points import Bounded, Points
from pygloop.oneloop.general.reduction import Node
from pygloop.oneloop.general.simplex import Simplex

__all__ = ["RTOL", "Bounded", "Convention", "Node", "Points", "Simplex", "laurent_of", "one_loop"]
