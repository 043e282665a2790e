"""The components of a numerator: how many there are, and its answer as one row for each."""

from numbers import Complex, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pygloop.common import checks
from pygloop.common.errors import InputError, NumeratorError
from pygloop.common.types import Complexes
from pygloop.integration.integrand import Integrand


def count_components(integrand: Integrand) -> int:
    declared: object = integrand.components
    # Anything but a number is the user's own attribute of that name, such as the parts of a vector.
    count = checks.whole("components", declared) if isinstance(declared, Real) else 1
    written = getattr(integrand.numerator, "components", count)
    if written != count:  # a compiled numerator, which must be given room for all that it writes
        raise InputError(
            f"{integrand.name} has components = {count}, but its numerator {integrand.numerator!r} has "
            f"{written}: give it components={count}"
        )
    return count


def as_rows(
    answer: object, components: int, count: int, source: str, *, may_share: bool = False
) -> Complexes:
    """What `source` returned for `count` points, as a row for each component.

    A number stands for a whole row. With `may_share`, as for errors, one row may stand for all components.
    """
    if components > 1 and isinstance(answer, list | tuple) and len(answer) == components:
        return np.concatenate([as_rows(row, 1, count, source) for row in answer])
    array = _numbers(answer, source)
    shapes: list[tuple[int, ...]] = [(components, count)]
    if components == 1 or may_share:
        shapes += [(count,), ()]
    elif array.shape == (components,):
        array = array[:, None]
    if components > 1:
        shapes.append((components, 1))
    if array.shape not in shapes:
        mend = f"return one value per point, shape ({count},)"
        if components > 1:
            mend = f"return a row for each of its {components} components, shape {shapes[0]}"
        elif array.ndim == 2 and array.shape[1] == count:
            mend += f", or declare components = {len(array)}"
        raise NumeratorError(f"{source} returned shape {array.shape} for {count} points: {mend}")
    if array.size != components * count:
        array = np.broadcast_to(array, (components, count))
    rows = np.asarray(array, complex)
    return (rows if rows.flags.carray else rows.copy()).reshape(components, count)


def _numbers(answer: object, source: str) -> NDArray[Any]:
    try:
        array = np.asarray(answer)
    except ValueError:
        raise NumeratorError(
            f"{source} returned a sequence of unlike shapes: return an array, or one for each component"
        ) from None
    if array.dtype == object and all(isinstance(item, Complex) for item in array.flat):
        array = array.astype(complex)  # as from np.frompyfunc, or a list of mpmath's numbers
    if array.dtype.kind not in "biufc":
        kind = f"an array of {array.dtype}" if array.ndim else type(answer).__name__
        raise NumeratorError(f"{source} returned {kind}: return a real or complex array")
    if type(answer) is not np.ndarray and np.ma.is_masked(answer):
        array = np.where(np.ma.getmaskarray(np.ma.asarray(answer)), np.nan, array)
    return array
