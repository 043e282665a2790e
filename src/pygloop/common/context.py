"""What a numerator can see of the run that calls it: ε and the one-loop backend.

The settings live in a context variable, so runs in different threads do not see each other's.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, TypeVar

DEFAULT_EPS = 1e-9
DEFAULT_BACKEND = "native"

Value = TypeVar("Value")


@dataclass
class Settings:
    eps: float = DEFAULT_EPS  # relative to the integrand's scale
    backend: str = DEFAULT_BACKEND
    scale: float = 1.0
    is_survey: bool = False  # while the numerator is called at points that do not carry the result
    eps_was_read: bool = False  # tells quadrature that the numerator itself depends on ε

    def read_eps(self) -> float:
        self.eps_was_read = True
        return self.eps


_settings: ContextVar[Settings] = ContextVar("pygloop_settings")


def current() -> Settings:
    """The settings of the run in progress, or the defaults outside a run."""
    return _settings.get(None) or Settings()


def applied(settings: Settings) -> AbstractContextManager[Settings]:
    return setting(_settings, settings)


@contextmanager
def setting(variable: ContextVar[Any], value: Value) -> Iterator[Value]:
    """Give a context variable a value within a `with` block."""
    token = variable.set(value)
    try:
        yield value
    finally:
        variable.reset(token)
