"""Any one-loop integral: any lines, powers, dimension and order in ε, at any kinematics.

`reduction` has the recurrences. `fast` runs them in floats on whole arrays, with a bound on the error.
Each point at which that bound is too large goes to `precise`, which runs them in exact arithmetic and takes
its masters from `flow`. docs/one-loop.md has the method in words.
"""

from pygloop.oneloop.general.integral import RTOL, laurent_of, one_loop
from pygloop.oneloop.general.points import Bounded, Points
from pygloop.oneloop.general.reduction import Node
from pygloop.oneloop.general.simplex import Simplex

__all__ = ["RTOL", "Bounded", "Node", "Points", "Simplex", "laurent_of", "one_loop"]
