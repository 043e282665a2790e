"""Calling a compiled numerator on arrays, without the GIL."""

import numpy as np

cimport numpy as cnp
from libc.stdint cimport int64_t, uint64_t, uintptr_t
from libc.string cimport memcpy

cnp.import_array()

cdef extern from "numerators/numerators.h" nogil:
    ctypedef void (*pgl_numerator)(
        int64_t, const double *const *, double, const double *, double *
    ) noexcept nogil
    pgl_numerator pgl_find_numerator(const char *name)

cdef enum:
    MAX_AXES = 6

# A NaN with a payload that no arithmetic makes.
cdef uint64_t UNWRITTEN = 0x7ff8a5a55a5a1234ULL


def built_in(str name):
    """The address of one of the package's own numerators."""
    cdef pgl_numerator function = pgl_find_numerator(name.encode())
    if function == NULL:
        raise KeyError(name)
    return <uintptr_t>function


def call(uintptr_t address, list sigma, double eps, const double[::1] parameters, Py_ssize_t components):
    """Return a row of values for each component, and the index of the first double left unwritten, or -1."""
    cdef const double *columns[MAX_AXES]
    cdef const double[::1] column
    cdef Py_ssize_t count = len(sigma[0]), unwritten = -1, k
    if len(sigma) > MAX_AXES:
        raise ValueError(f"a numerator takes at most {MAX_AXES} arrays")
    for k in range(len(sigma)):
        column = sigma[k]
        if column.shape[0] != count:
            raise ValueError("the arrays differ in length")
        columns[k] = &column[0]
    cdef cnp.ndarray result = np.empty((components, count), complex)
    cdef double *values = <double *>cnp.PyArray_DATA(result)
    cdef uint64_t bits
    with nogil:
        for k in range(2 * components * count):
            memcpy(&values[k], &UNWRITTEN, sizeof(double))
        if count:
            (<pgl_numerator>address)(count, columns, eps, &parameters[0], values)
        for k in range(2 * components * count):
            memcpy(&bits, &values[k], sizeof(double))
            if bits == UNWRITTEN:
                unwritten = k
                break
    return result, unwritten
