"""The outcome of an integration."""

from dataclasses import dataclass, field
from typing import Any

from pygloop.methods.base import Iteration


@dataclass(frozen=True, kw_only=True)
class Result:
    """A value with its error, and how it was obtained."""

    value: complex
    error: complex  # of the real part + 1j * of the imaginary part
    converged: bool
    evaluations: int
    seconds: float
    method: str
    backend: str
    eps: float
    seed: int | None
    iterations: tuple[Iteration, ...] = ()
    integral: str = ""
    parameters: dict[str, Any] = field(default_factory=dict)
    exact: complex | None = None
    points: int | None = None
    chi2: float | None = None
    reliable: bool = True
    notes: tuple[str, ...] = ()
