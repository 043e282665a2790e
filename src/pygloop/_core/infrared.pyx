"""The infrared divergent triangles and boxes on one-dimensional arrays, without the GIL."""

from pygloop._core import native

cimport numpy as cnp
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport uint8_t

cnp.import_array()

cdef extern from "oneloop/infrared/infrared.h" nogil:
    ctypedef enum pgl_path:
        PGL_PATH_COUNT
    enum:
        PGL_DIVERGENT, PGL_NOT_DIVERGENT, PGL_POWER_DIVERGENT, PGL_UNBOUNDED, PGL_OUT_OF_RANGE
    ctypedef struct pgl_column:
        const double *data
        ptrdiff_t stride
    const char *pgl_path_name(pgl_path path)
    void pgl_infrared(pgl_path, int lines, size_t n, const pgl_column *, double *values, uint8_t *status)

DIVERGENT = PGL_DIVERGENT
NOT_DIVERGENT = PGL_NOT_DIVERGENT
POWER_DIVERGENT = PGL_POWER_DIVERGENT
UNBOUNDED = PGL_UNBOUNDED
OUT_OF_RANGE = PGL_OUT_OF_RANGE

cdef dict runnable = {pgl_path_name(<pgl_path>i).decode(): i for i in range(<int>PGL_PATH_COUNT)}
runnable = {name: runnable[name] for name in native.PATHS}


cdef tuple evaluate(int lines, tuple arguments, mu2, path, bint only_first):
    cdef pgl_path chosen = <pgl_path>runnable[path]
    cdef int column = 0, first_mass = lines * (lines - 1) // 2, position
    if lines not in (3, 4) or len(arguments) != first_mass + lines:
        raise ValueError("the arguments are those of neither a triangle nor a box")
    cdef pgl_column[15] columns
    cdef double[11] scalars
    cdef cnp.npy_intp[2] shape = [3, 1]
    cdef cnp.ndarray array
    cdef bint is_mass, is_complex
    kept_alive = []
    for position, argument in enumerate((*arguments, mu2)):
        is_mass, is_complex = 0 <= position - first_mass < lines, False
        if isinstance(argument, (float, int)):
            scalars[position] = argument
            columns[column] = pgl_column(&scalars[position], 0)
        else:
            array = cnp.PyArray_FROM_O(argument)
            is_complex = is_mass and cnp.PyArray_ISCOMPLEX(array)
            array = cnp.PyArray_FROMANY(
                array, cnp.NPY_CDOUBLE if is_complex else cnp.NPY_DOUBLE, 0, 1, cnp.NPY_ARRAY_ALIGNED
            )
            kept_alive.append(array)
            columns[column] = pgl_column(<const double *>cnp.PyArray_DATA(array), 0)
            if cnp.PyArray_SIZE(array) != 1:
                if shape[1] != 1 and shape[1] != cnp.PyArray_SIZE(array):
                    raise ValueError(f"arguments of lengths {shape[1]} and {array.size} do not broadcast")
                shape[1] = cnp.PyArray_SIZE(array)
                columns[column].stride = cnp.PyArray_STRIDE(array, 0) // <ptrdiff_t>sizeof(double)
        if is_mass:
            columns[column + 1] = pgl_column(NULL, columns[column].stride)
        if is_complex:
            columns[column + 1].data = columns[column].data + 1
        column += 1 + is_mass

    if only_first:
        shape[1] = min(shape[1], 1)
    cdef cnp.ndarray values = cnp.PyArray_EMPTY(2, shape, cnp.NPY_CDOUBLE, 0)
    cdef cnp.ndarray status = cnp.PyArray_EMPTY(1, &shape[1], cnp.NPY_UINT8, 0)
    cdef double *first_value = <double *>cnp.PyArray_DATA(values)
    with nogil:
        pgl_infrared(chosen, lines, shape[1], columns, first_value, <uint8_t *>cnp.PyArray_DATA(status))
    return values, status


def series(momenta, masses, mu2, *, path=None):
    return evaluate(len(masses), (*momenta, *masses), mu2, path or native.PATH, False)


def starts_divergent(int lines, tuple arguments):
    return lines > 2 and evaluate(lines, arguments, 1.0, native.PATH, True)[1].tolist() == [DIVERGENT]
