"""The native one-loop functions on one-dimensional arrays, without the GIL."""

import os

import numpy as np

cimport numpy as cnp
from libc.math cimport NAN
from libc.stdint cimport uint8_t

from pygloop._core.columns cimport (
    PGL_PATH_COUNT, Columns, fill_columns, path_named, pgl_column, pgl_column_count, pgl_default_path,
    pgl_path, pgl_path_name, pgl_path_runs,
)

cnp.import_array()

cdef extern from "oneloop/oneloop.h" nogil:
    enum:
        PGL_OK, PGL_INFRARED, PGL_SINGULAR, PGL_OUTSIDE_DOMAIN, PGL_INEXACT
    ctypedef void (*pgl_loop)(size_t, const pgl_column *, double *, double *, uint8_t *) noexcept nogil
    pgl_loop pgl_loop_function(int lines, bint is_complex, pgl_path path)

cdef extern from "simd/functions.h" nogil:
    ctypedef enum pgl_function:
        pass
    void pgl_apply(pgl_path path, pgl_function function, size_t n, double *values)

OK = PGL_OK
INFRARED = PGL_INFRARED
SINGULAR = PGL_SINGULAR
OUTSIDE_DOMAIN = PGL_OUTSIDE_DOMAIN
INEXACT = PGL_INEXACT

PATHS = tuple(
    pgl_path_name(<pgl_path>i).decode() for i in range(<int>PGL_PATH_COUNT) if pgl_path_runs(<pgl_path>i)
)[::-1]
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


def bounded(int lines, tuple arguments, *, path=None):
    if not 1 <= lines <= 4 or len(arguments) != pgl_column_count(lines):
        raise ValueError("the arguments are those of none of a0, b0, c0 and d0")
    cdef Columns c
    _kept_alive = fill_columns(&c, lines, arguments)
    cdef pgl_column *masses = c.columns + lines * (lines - 1) // 2
    cdef pgl_column *imaginary = c.columns + pgl_column_count(lines)
    cdef double zero = 0
    cdef bint is_complex = False
    cdef int k
    for k in range(lines):
        if imaginary[k].data:
            is_complex = True
        else:
            imaginary[k].data = &zero
    cdef pgl_loop kernel = pgl_loop_function(lines, is_complex, path_named(path))
    cdef cnp.ndarray values = cnp.PyArray_EMPTY(1, &c.length, cnp.NPY_CDOUBLE, 0)
    cdef cnp.ndarray status = cnp.PyArray_EMPTY(1, &c.length, cnp.NPY_UINT8, 0)
    cdef cnp.ndarray errors = cnp.PyArray_EMPTY(1, &c.length, cnp.NPY_DOUBLE, 0)
    with nogil:
        kernel(c.length, c.columns, <double *>values.data, <double *>errors.data, <uint8_t *>status.data)
        for k in range(lines):
            if is_complex and imaginary[k].data == &zero:
                refuse_negative(masses[k], c.length, <double *>values.data, <uint8_t *>status.data)
    return values, status, errors


def vector_function(name, z, path):
    cdef int function = ("log", "log1p", "li2", "clausen", "clog", "clog1p", "cli2").index(name)
    cdef cnp.ndarray values = np.array(z, dtype=complex, order="C")
    pgl_apply(path_named(path), <pgl_function>function, values.size, <double *>values.data)
    return values
