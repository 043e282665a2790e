"""Running a method on an integrand: workers, checkpoints, progress and scans."""

from pygloop.runs.integrate import integrate
from pygloop.runs.stopping import Interrupted

__all__ = ["Interrupted", "integrate"]
