"""From the arguments of a one-loop function to the columns that its kernel takes."""

cimport numpy as cnp
from libc.stddef cimport ptrdiff_t

cdef extern from "oneloop/oneloop.h" nogil:
    ctypedef enum pgl_path:
        PGL_PATH_COUNT
    ctypedef struct pgl_column:
        const double *data
        ptrdiff_t stride
    const char *pgl_path_name(pgl_path path)
    bint pgl_path_runs(pgl_path path)
    pgl_path pgl_default_path()
    int pgl_column_count(int lines)

cdef struct Columns:
    pgl_column columns[15]  # the arguments' real parts, and then the masses' imaginary parts
    double numbers[11]  # the data of the arguments that are no arrays
    cnp.npy_intp length


cdef inline pgl_path path_named(str name) except *:
    if name is None:
        return pgl_default_path()
    for path in range(<int>PGL_PATH_COUNT):
        if pgl_path_runs(<pgl_path>path) and pgl_path_name(<pgl_path>path).decode() == name:
            return <pgl_path>path
    raise ValueError(f"{name!r} is not a SIMD path that this machine runs")


cdef inline list fill_columns(Columns *c, int lines, tuple arguments):
    """Return the arrays that `c` points into. The imaginary column of a mass of real type has no data."""
    cdef Py_ssize_t k, mass, size, count = len(arguments)
    cdef cnp.ndarray array
    cdef bint is_complex
    arrays = []
    c.length = 1
    for mass in range(lines):
        c.columns[count + mass] = pgl_column(NULL, 0)
    for k, argument in enumerate(arguments):
        if isinstance(argument, (float, int)):
            c.numbers[k] = argument
            c.columns[k] = pgl_column(&c.numbers[k], 0)
            continue
        mass = k - lines * (lines - 1) // 2
        array = cnp.PyArray_FROM_O(argument)
        is_complex = 0 <= mass < lines and cnp.PyArray_ISCOMPLEX(array)
        array = cnp.PyArray_FROMANY(
            array, cnp.NPY_CDOUBLE if is_complex else cnp.NPY_DOUBLE, 0, 1, cnp.NPY_ARRAY_ALIGNED
        )
        arrays.append(array)
        size = cnp.PyArray_SIZE(array)
        c.columns[k] = pgl_column(<const double *>cnp.PyArray_DATA(array), 0)
        if size != 1:
            if c.length != 1 and c.length != size:
                raise ValueError(f"arguments of lengths {c.length} and {size} do not broadcast")
            c.length = size
            c.columns[k].stride = cnp.PyArray_STRIDE(array, 0) // <ptrdiff_t>sizeof(double)
        if is_complex:
            c.columns[count + mass] = pgl_column(c.columns[k].data + 1, c.columns[k].stride)
    return arrays
