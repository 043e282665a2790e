"""The native one-loop functions on one-dimensional arrays, without the GIL."""

import os

import numpy as np

cimport numpy as cnp
from libc.math cimport NAN
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport uint8_t

cnp.import_array()

cdef extern from "oneloop/oneloop.h" nogil:
    ctypedef enum pgl_path:
        PGL_PATH_COUNT
    enum:
        PGL_OK, PGL_INFRARED, PGL_SINGULAR, PGL_OUTSIDE_DOMAIN, PGL_INEXACT
    ctypedef struct pgl_column:
        const double *data
        ptrdiff_t stride
    ctypedef void (*pgl_loop)(size_t, const pgl_column *, double *, double *, uint8_t *) noexcept nogil
    const char *pgl_path_name(pgl_path path)
    bint pgl_path_runs(pgl_path path)
    pgl_path pgl_default_path()
    pgl_loop pgl_loop_function(int propagators, pgl_path path)
    pgl_loop pgl_complex_loop_function(int propagators, pgl_path path)

cdef extern from "simd/functions.h" nogil:
    ctypedef enum pgl_function:
        pass
    void pgl_apply(pgl_path path, pgl_function function, size_t n, double *values)

OK = PGL_OK
INFRARED = PGL_INFRARED
SINGULAR = PGL_SINGULAR
OUTSIDE_DOMAIN = PGL_OUTSIDE_DOMAIN
INEXACT = PGL_INEXACT

cdef dict runnable = {
    pgl_path_name(<pgl_path>i).decode(): i for i in range(<int>PGL_PATH_COUNT) if pgl_path_runs(<pgl_path>i)
}
PATHS = tuple(reversed(runnable))
PATH = pgl_path_name(pgl_default_path()).decode()

if (os.environ.get("PYGLOOP_SIMD") or PATH) != PATH:
    raise ValueError(
        f"PYGLOOP_SIMD={os.environ['PYGLOOP_SIMD']!r} is not a SIMD path that this machine runs: "
        f"unset it, or use one of {', '.join(PATHS)}"
    )


cdef void refuse_negative(pgl_column mass, Py_ssize_t n, double *values, uint8_t *status) noexcept nogil:
    """A mass of real type may not be negative, also where another one is complex."""
    cdef Py_ssize_t i
    if n == 0 or (mass.stride == 0 and mass.data[0] >= 0):
        return
    for i in range(n):
        if mass.data[i * mass.stride] < 0:
            values[2 * i] = values[2 * i + 1] = NAN
            status[i] = PGL_OUTSIDE_DOMAIN


cdef tuple evaluate(int propagators, tuple arguments, path):
    cdef pgl_path chosen = pgl_default_path() if path is None else <pgl_path>runnable[path]
    cdef pgl_loop kernel = pgl_loop_function(propagators, chosen)
    cdef pgl_column[14] columns  # the arguments' real parts, and then the masses' imaginary parts
    cdef double[11] scalars
    cdef cnp.npy_intp n = 1, size
    cdef cnp.ndarray array
    cdef Py_ssize_t k, mass, count = len(arguments), first_mass = propagators * (propagators - 1) // 2
    cdef bint is_complex
    cdef double *written
    cdef double *bounds
    cdef uint8_t *outcomes
    scalars[count] = 0
    for mass in range(propagators):
        columns[count + mass] = pgl_column(&scalars[count], 0)
    kept_alive = []
    for k, argument in enumerate(arguments):
        if isinstance(argument, float):
            scalars[k] = argument
            columns[k] = pgl_column(&scalars[k], 0)
            continue
        mass = k - first_mass
        array = cnp.PyArray_FROM_O(argument)
        is_complex = 0 <= mass < propagators and cnp.PyArray_ISCOMPLEX(array)
        array = cnp.PyArray_FROMANY(
            array, cnp.NPY_CDOUBLE if is_complex else cnp.NPY_DOUBLE, 0, 1, cnp.NPY_ARRAY_ALIGNED
        )
        kept_alive.append(array)
        size = cnp.PyArray_SIZE(array)
        columns[k] = pgl_column(<const double *>cnp.PyArray_DATA(array), 0)
        if size != 1:
            if n != 1 and n != size:
                raise ValueError(f"arguments of lengths {n} and {size} do not broadcast")
            n = size
            columns[k].stride = cnp.PyArray_STRIDE(array, 0) // <ptrdiff_t>sizeof(double)
        if is_complex:
            columns[count + mass] = pgl_column(columns[k].data + 1, columns[k].stride)
            kernel = pgl_complex_loop_function(propagators, chosen)

    cdef cnp.ndarray values = cnp.PyArray_EMPTY(1, &n, cnp.NPY_CDOUBLE, 0)
    cdef cnp.ndarray status = cnp.PyArray_EMPTY(1, &n, cnp.NPY_UINT8, 0)
    cdef cnp.ndarray errors = cnp.PyArray_EMPTY(1, &n, cnp.NPY_DOUBLE, 0)
    bounds = <double *>cnp.PyArray_DATA(errors)
    written, outcomes = <double *>cnp.PyArray_DATA(values), <uint8_t *>cnp.PyArray_DATA(status)
    with nogil:
        kernel(n, columns, written, bounds, outcomes)
        if kernel != pgl_loop_function(propagators, chosen):
            for mass in range(propagators):
                if columns[count + mass].data == &scalars[count]:
                    refuse_negative(columns[first_mass + mass], n, written, outcomes)
    return values, status, errors


def bounded(int lines, tuple arguments, *, path=None):
    if not 1 <= lines <= 4 or len(arguments) != lines * (lines + 1) // 2 + (lines <= 2):
        raise ValueError("the arguments are those of none of a0, b0, c0 and d0")
    return evaluate(lines, arguments, path)


def a0(m, mu2, *, path=None):
    return evaluate(1, (m, mu2), path)[:2]


def b0(p, m1, m2, mu2, *, path=None):
    return evaluate(2, (p, m1, m2, mu2), path)[:2]


def c0(p1, p2, p3, m1, m2, m3, *, path=None):
    return evaluate(3, (p1, p2, p3, m1, m2, m3), path)[:2]


def d0(p1, p2, p3, p4, s12, s23, m1, m2, m3, m4, *, path=None):
    return evaluate(4, (p1, p2, p3, p4, s12, s23, m1, m2, m3, m4), path)[:2]


def vector_function(name, z, path):
    cdef int function = ("log", "log1p", "li2", "clausen", "clog", "clog1p", "cli2").index(name)
    cdef cnp.ndarray values = np.array(z, dtype=complex, order="C")
    pgl_apply(runnable[path], <pgl_function>function, values.size, <double *>cnp.PyArray_DATA(values))
    return values
