"""Running a method on an integrand: workers, checkpoints, progress and scans."""

from pygloop.runs.integrate import integrate

__all__ = ["integrate"]
