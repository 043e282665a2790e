"""C0 and D0 as factors of an integrand in four dimensions, on the backend of the run.

Such an integrand has no use for a finite part that depends on μ². So here an infrared divergence is a
`BackendError`, on any backend.
"""

from typing import Any

from numpy.typing import ArrayLike

from pygloop.oneloop.calls import C0, D0
from pygloop.oneloop.rounding import answer


def c0(*arguments: ArrayLike) -> Any:
    return answer(C0, arguments, 1.0, None, False, must_converge=True)


def d0(*arguments: ArrayLike) -> Any:
    return answer(D0, arguments, 1.0, None, False, must_converge=True)
