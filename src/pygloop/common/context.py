"""What a numerator can see of the run that calls it: ε and the one-loop backend.

The settings live in a context variable, so runs in different threads do not see each other's.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

DEFAULT_EPS = 1e-9
DEFAULT_BACKEND = "native"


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


@contextmanager
def applied(settings: Settings) -> Iterator[Settings]:
    token = _settings.set(settings)
    try:
        yield settings
    finally:
        _settings.reset(token)
