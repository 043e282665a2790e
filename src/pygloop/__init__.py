"""Multi-loop Feynman integrals in Minkowski space, by gluing lower-loop blocks."""

import importlib.util
from typing import Any

from pygloop.axes import Pole, Range
from pygloop.errors import ConvergenceWarning, InputError, NumeratorError, PygloopWarning
from pygloop.integrand import Approximate, Integrand
from pygloop.result import Result

__version__ = "0.1.0"
__all__ = [
    "Approximate",
    "ConvergenceWarning",
    "InputError",
    "Integrand",
    "NumeratorError",
    "Pole",
    "PygloopWarning",
    "Range",
    "Result",
]

_PARTS = (
    "runs",
    "loops",
    "methods.quadrature",
    "methods.sampling",
    "compiled",
    "subtraction",
    "gluing",
    "gluing.diagrams",
    "runs.comparison",
)


def __getattr__(name: str) -> Any:
    """Find a public name in the `__all__` of the parts, importing them on first use."""
    if importlib.util.find_spec(f"pygloop.{name}"):
        return importlib.import_module(f"pygloop.{name}")
    for part in _PARTS:
        try:
            module = importlib.import_module(f"pygloop.{part}")
        except ModuleNotFoundError as error:
            if not f"pygloop.{part}".startswith(str(error.name)):
                raise
            continue
        if name in getattr(module, "__all__", ()):
            return getattr(module, name)
    raise AttributeError(f"module 'pygloop' has no attribute {name!r}")
