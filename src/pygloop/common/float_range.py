"""Refusing a number that no float can hold, before it turns into 0, infinity or an `OverflowError`."""

import math
import sys

from pygloop.common.errors import InputError
from pygloop.common.exact import Exact


def check_range(what: str, *numbers: Exact | complex) -> None:
    """Raise unless the largest of these terms of a sum fits a float. Terms that are all 0 do."""
    try:
        sizes = [abs(complex(number)) for number in numbers if number]
    except OverflowError:
        raise beyond_range(what) from None
    if not all(map(math.isfinite, sizes)) or max(sizes, default=1) < sys.float_info.min:
        raise beyond_range(what)


def beyond_range(what: str) -> InputError:
    return InputError(f"{what} is beyond the range of a float: use units that bring the scales closer to 1")
