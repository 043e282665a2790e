"""Numerators given as C function pointers, which are called on whole batches without the GIL."""

import ctypes
import importlib
import math
from collections.abc import Iterable
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pygloop._core import numerators
from pygloop.common import checks, context
from pygloop.common.errors import InputError, NumeratorError
from pygloop.common.types import Complexes
from pygloop.integration.problem import MAX_AXES

SIGNATURE = (
    "void f(int64_t count, const double **sigma, double eps, const double *parameters, double *values)"
)

# What each position may be, the result first, in the names of _type_name. Untyped pointers hide their target.
_ACCEPTED = (
    {"void"},
    {"int64", "uint64"},
    {"float64**", "void**", "void*"},
    {"float64"},
    {"float64*", "void*"},
    {"float64*", "complex128*", "void*"},
)
_CFFI_NAMES = {
    **dict.fromkeys(("int64_t", "long", "long long", "ssize_t", "ptrdiff_t", "intptr_t"), "int64"),
    **dict.fromkeys(("uint64_t", "unsigned long", "unsigned long long", "size_t", "uintptr_t"), "uint64"),
    **dict.fromkeys(("double _Complex", "_cffi_double_complex_t"), "complex128"),
    "double": "float64",
}
_FIRST_ADDRESS = 4096  # no system maps the first page, so a smaller integer is a mistake


class CompiledNumerator:
    """A numerator in C, Numba or anything else that can make a C function of this signature::

        void f(int64_t count, const double **sigma, double eps, const double *parameters, double *values)

    `sigma[j][i]` is variable j of point i. For every i < count the function writes the real part to
    `values[2*i]` and the imaginary part to `values[2*i + 1]`; `values` may be declared `double complex *`
    instead. It is called from several threads at once, and must not change `sigma` or `parameters`.

    Args:
        function: A Numba `cfunc`, a ctypes or cffi function pointer, or an address. Its signature is
            checked wherever it is declared.
        axes: The number of variables that it reads.
        parameters: The real numbers that it finds in `parameters`.
        uses_eps: Whether it reads `eps`, the run's ε in the units of σ. If not, it is given NaN there.
        components: The number of values that it writes for each point. They stand one component after
            another: component k of point i is the complex number `k*count + i` of `values`.
    """

    def __init__(
        self,
        function: object,
        *,
        axes: int,
        parameters: Iterable[float] = (),
        uses_eps: bool = False,
        components: int = 1,
    ) -> None:
        self.function = function  # also keeps the code alive
        self.axes = checks.whole("axes", axes)
        if self.axes > MAX_AXES:
            raise InputError(f"axes = {self.axes} is too many: give 1 to {MAX_AXES}")
        if isinstance(parameters, str | set | frozenset) or not isinstance(parameters, Iterable):
            raise TypeError(f"parameters = {parameters!r} must be a sequence of real numbers")
        self.parameters = tuple(
            checks.real(f"parameters[{i}]", value, infinite=True) for i, value in enumerate(parameters)
        )
        self.uses_eps = bool(uses_eps)
        self.components = checks.whole("components", components)
        self.__name__ = str(getattr(function, "__name__", "CompiledNumerator"))
        self._address = _address(function)
        # Reading one parameter too many then gives NaN, which stops the run.
        self._parameter_array = np.array([*self.parameters, math.nan])

    def __call__(self, *sigma: ArrayLike) -> Complexes:
        """The numerator at the given points, with a first axis for several components. Arrays broadcast."""
        if len(sigma) != self.axes:
            raise NumeratorError(
                f"{self.__name__} has axes = {self.axes} but was given {len(sigma)} variables: "
                "give its integrand one pole or range for each"
            )
        arrays = np.broadcast_arrays(
            *(np.asarray(s).astype(float, casting="safe", copy=False) for s in sigma)
        )
        columns = [np.require(array.ravel(), requirements="A") for array in arrays]
        eps = context.current().read_eps() * context.current().scale if self.uses_eps else math.nan
        values, unwritten = numerators.call(
            self._address, columns, eps, self._parameter_array, self.components
        )
        if unwritten >= 0:
            component, index, imaginary = np.unravel_index(unwritten, (*values.shape, 2))
            which = f" of component {component}" if self.components > 1 else ""
            point = ", ".join(repr(float(column[index])) for column in columns)
            raise NumeratorError(
                f"{self.__name__} left the {'imaginary' if imaginary else 'real'} part{which} unwritten at "
                f"σ = ({point}), point {index} of {values.shape[1]}: it must write both parts of every "
                "value, and must not raise an exception"
            )
        rows = values.reshape(self.components, *arrays[0].shape)
        return rows if self.components > 1 else rows[0, ...]

    def __repr__(self) -> str:
        return f"CompiledNumerator({self.__name__}, axes={self.axes}, parameters={self.parameters})"

    def __reduce__(self) -> tuple[Any, ...]:
        if not _is_numba(self.function):
            raise TypeError(
                f"{self!r} holds an address, which means nothing in another process: "
                "make it inside a `numerator` property of the integrand, so that each process makes its own"
            )
        cfunc: Any = self.function
        settings = {name: getattr(self, name) for name in ("axes", "parameters", "uses_eps", "components")}
        return _recompiled, (cfunc.__wrapped__, cfunc._sig, settings)


def _recompiled(source: Any, signature: Any, settings: dict[str, Any]) -> CompiledNumerator:
    numba = importlib.import_module("numba")
    cfunc = numba.cfunc(signature)(source)
    return CompiledNumerator(cfunc, **settings)


def _is_numba(function: object) -> bool:
    return type(function).__module__.startswith("numba") and hasattr(function, "address")


def _address(function: Any) -> int:
    """Where the function's code is, once its declared signature, if any, has been checked."""
    if isinstance(function, Integral) and not isinstance(function, bool):
        address = int(function)
    elif _is_numba(function):
        _check_signature(function, [function._sig.return_type, *function._sig.args])
        address = function.address
    elif isinstance(function, ctypes._CFuncPtr):  # type: ignore[attr-defined]
        if function.argtypes is not None:
            # ctypes declares an int result unless told otherwise, and ignoring a result is harmless.
            result = None if function.restype is ctypes.c_int else function.restype
            _check_signature(function, [result, *function.argtypes])
        address = ctypes.cast(function, ctypes.c_void_p).value or 0
    elif type(function).__module__ == "_cffi_backend":
        ffi = importlib.import_module("_cffi_backend").FFI()
        declared = ffi.typeof(function)
        _check_signature(function, [declared.result, *declared.args] if declared.kind == "function" else [])
        address = int(ffi.cast("uintptr_t", function))
    else:
        raise TypeError(
            f"function = {function!r} is not a C function: give a Numba cfunc, a ctypes or cffi function "
            "pointer (ffi.addressof(lib, name) for a compiled cffi module), or an address"
        )
    if not _FIRST_ADDRESS <= address < 256 ** ctypes.sizeof(ctypes.c_void_p):
        raise InputError(f"function = {function!r} is not the address of a function")
    return address


def _check_signature(function: object, declared: list[Any]) -> None:
    names = [_type_name(each) for each in declared]
    if len(names) != len(_ACCEPTED) or any(n not in ok for n, ok in zip(names, _ACCEPTED, strict=True)):
        found = f"{names[0]}({', '.join(names[1:])})" if names else "of data"
        raise TypeError(f"function = {function!r} has the type {found}: it must be {SIGNATURE}")


def _type_name(declared: Any) -> str:
    """A ctypes, cffi or Numba type as a NumPy name, with a star for each level of pointer."""
    if declared is None:
        return "void"
    if isinstance(declared, type):
        if issubclass(declared, ctypes._Pointer):
            return _type_name(declared._type_) + "*"
        if issubclass(declared, ctypes.c_void_p):
            return "void*"
        return np.dtype(declared).name
    if hasattr(declared, "cname"):
        if declared.kind == "pointer":
            return _type_name(declared.item) + "*"
        return _CFFI_NAMES.get(declared.cname, str(declared.cname))
    return str(declared).replace("none", "void")
