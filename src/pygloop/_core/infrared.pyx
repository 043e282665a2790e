"""The infrared divergent triangles and boxes on one-dimensional arrays, without the GIL."""

cimport numpy as cnp
from libc.stdint cimport uint8_t

from pygloop._core.columns cimport Columns, fill_columns, path_named, pgl_column, pgl_column_count, pgl_path

cnp.import_array()

cdef extern from "oneloop/infrared/infrared.h" nogil:
    enum:
        PGL_DIVERGENT, PGL_NOT_DIVERGENT, PGL_POWER_DIVERGENT, PGL_UNBOUNDED, PGL_OUT_OF_RANGE
    void pgl_infrared(pgl_path, int lines, size_t n, const pgl_column *, double *values, uint8_t *status)

DIVERGENT = PGL_DIVERGENT
NOT_DIVERGENT = PGL_NOT_DIVERGENT
POWER_DIVERGENT = PGL_POWER_DIVERGENT
UNBOUNDED = PGL_UNBOUNDED
OUT_OF_RANGE = PGL_OUT_OF_RANGE


cdef tuple evaluate(int lines, tuple arguments, mu2, pgl_path path, bint only_first):
    if lines not in (3, 4) or len(arguments) != pgl_column_count(lines):
        raise ValueError("the arguments are those of neither a triangle nor a box")
    cdef Columns c
    _kept_alive = fill_columns(&c, lines, (*arguments, mu2))
    cdef cnp.npy_intp[2] shape = [3, min(c.length, 1) if only_first else c.length]
    cdef cnp.ndarray values = cnp.PyArray_EMPTY(2, shape, cnp.NPY_CDOUBLE, 0)
    cdef cnp.ndarray status = cnp.PyArray_EMPTY(1, &shape[1], cnp.NPY_UINT8, 0)
    with nogil:
        pgl_infrared(path, lines, shape[1], c.columns, <double *>values.data, <uint8_t *>status.data)
    return values, status


def series(momenta, masses, mu2, *, path=None):
    return evaluate(len(masses), (*momenta, *masses), mu2, path_named(path), False)


def starts_divergent(int lines, tuple arguments):
    return lines > 2 and evaluate(lines, arguments, 1.0, path_named(None), True)[1].tolist() == [DIVERGENT]
