"""Numerators given as C function pointers."""

import ctypes
import pickle
from concurrent.futures import ThreadPoolExecutor

import cloudpickle
import numpy as np
import pytest

import pygloop as gl
from pygloop.integration.problem import Problem

DOUBLES = ctypes.POINTER(ctypes.c_double)
ARGUMENTS = (ctypes.c_int64, ctypes.POINTER(DOUBLES), ctypes.c_double, DOUBLES, DOUBLES)
PROTOTYPE = ctypes.CFUNCTYPE(None, *ARGUMENTS)
POINTS = np.random.default_rng(0).normal(size=(2, 11))
EXPECTED = 3 * POINTS[0] + 1j * POINTS[1]


def linear(count, sigma, eps, parameters, values):
    for i in range(count):
        values[2 * i] = parameters[0] * sigma[0][i]
        values[2 * i + 1] = sigma[1][i]


def only_eps(count, sigma, eps, parameters, values):
    for i in range(count):
        values[2 * i], values[2 * i + 1] = eps, 0.0


def compiled(function):
    return gl.CompiledNumerator(function, axes=2, parameters=[3])


@pytest.fixture(scope="module")
def numba_function():
    numba = pytest.importorskip("numba")
    pointer, real = numba.types.CPointer, numba.float64

    @numba.cfunc(
        numba.void(numba.int64, pointer(pointer(real)), real, pointer(real), pointer(numba.complex128))
    )
    def function(count, sigma, eps, parameters, values):
        for i in range(count):
            values[i] = parameters[0] * sigma[0][i] + 1j * sigma[1][i]

    return function


def test_ctypes_function_and_its_address():
    function = PROTOTYPE(linear)
    np.testing.assert_array_equal(compiled(function)(*POINTS), EXPECTED)
    np.testing.assert_array_equal(compiled(ctypes.cast(function, ctypes.c_void_p).value)(*POINTS), EXPECTED)


def test_cffi_function():
    ffi = pytest.importorskip("cffi").FFI()
    function = ffi.callback("void(int64_t, const double **, double, const double *, double *)", linear)
    np.testing.assert_array_equal(compiled(function)(*POINTS), EXPECTED)
    for wrong in (ffi.callback("double(double)", abs), ffi.new("double[3]")):
        with pytest.raises(TypeError, match="it must be void f"):
            compiled(wrong)


def test_numba_function_in_threads_and_after_pickling(numba_function):
    numerator = compiled(numba_function)
    with ThreadPoolExecutor(4) as pool:
        for values in pool.map(lambda _: numerator(*POINTS), range(20)):
            np.testing.assert_array_equal(values, EXPECTED)
    np.testing.assert_array_equal(pickle.loads(cloudpickle.dumps(numerator))(*POINTS), EXPECTED)


def test_numba_function_of_another_signature_is_refused():
    numba = pytest.importorskip("numba")
    with pytest.raises(TypeError, match=r"float64\(float64\)"):
        compiled(numba.cfunc("float64(float64)")(lambda x: x))


@pytest.mark.parametrize(("method", "rtol"), [("quadrature", 1e-9), ("qmc", 1e-4), ("multichannel", 1e-2)])
def test_integral_of_a_compiled_numerator(numba_function, method, rtol):
    poles = [gl.Pole(+1, lower=-1, upper=2), gl.Range(0, 1)]
    integrand = gl.Integrand.from_function(compiled(numba_function), poles)
    seed = {} if method == "quadrature" else {"seed": 1}
    result = gl.integrate(integrand, method, rtol=rtol, threads=2, **seed)
    assert abs(result.value - (9 + 0.5j * (np.log(2) - 1j * np.pi))) <= 4 * abs(result.error)


def test_strided_integer_and_scalar_input_broadcasts():
    numerator = compiled(PROTOTYPE(linear))
    np.testing.assert_array_equal(numerator(POINTS[0, ::-2], POINTS[1, ::-2]), EXPECTED[::-2])
    np.testing.assert_array_equal(numerator([[1], [2]], 5), [[3 + 5j], [6 + 5j]])
    assert numerator([], []).shape == (0,)


def test_eps_is_absolute_and_given_only_if_declared():
    def evaluated(uses_eps):
        numerator = gl.CompiledNumerator(PROTOTYPE(only_eps), axes=1, uses_eps=uses_eps)
        integrand = gl.Integrand.from_function(numerator, [gl.Pole()], scale=100.0)
        return Problem(integrand, 1e-7, "native").evaluate(POINTS[:1])

    answer = evaluated(uses_eps=True)
    assert answer.depends_on_eps
    np.testing.assert_allclose(answer.values, 1e-5)
    with pytest.raises(gl.NumeratorError, match="nan"):
        evaluated(uses_eps=False)


@pytest.mark.parametrize(
    ("written", "message"), [(0, "real part.*point 0 "), (21, "imaginary part.*point 10 ")]
)
def test_unwritten_output_is_noticed(written, message):
    def partial(count, sigma, eps, parameters, values):
        for k in range(written):
            values[k] = 0.0

    with pytest.raises(gl.NumeratorError, match=message):
        compiled(PROTOTYPE(partial))(*POINTS)


@pytest.mark.parametrize(
    "function",
    [
        np.cos,
        True,
        ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double)(abs),
        ctypes.CFUNCTYPE(None, ctypes.c_int32, *ARGUMENTS[1:])(linear),
        ctypes.CFUNCTYPE(None, ctypes.c_int64, DOUBLES, *ARGUMENTS[2:])(linear),
        ctypes.CFUNCTYPE(None, *ARGUMENTS[:4], ctypes.POINTER(ctypes.c_float))(linear),
    ],
)
def test_wrong_functions_are_refused(function):
    with pytest.raises(TypeError, match="function = "):
        compiled(function)


@pytest.mark.parametrize("address", [0, -1, 3, 2**70, PROTOTYPE()])
def test_impossible_addresses_are_refused(address):
    with pytest.raises(gl.InputError, match="not the address"):
        compiled(address)


def test_wrong_number_of_variables_is_refused():
    with pytest.raises(gl.NumeratorError, match="axes = 2"):
        compiled(PROTOTYPE(linear))(POINTS[0])


def test_an_address_is_never_pickled():
    with pytest.raises(TypeError, match="another process"):
        pickle.dumps(compiled(PROTOTYPE(linear)))
