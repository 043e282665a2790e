"""The binding of csrc/spectral/reduce.h: one-loop integrals whose last line has many masses."""

from libc.stdint cimport int32_t, uint8_t, uint64_t
from libc.string cimport memset

import numpy as np


cdef extern from "spectral/reduce.h" nogil:
    enum:
        PGL_MAX_RING, PGL_ORDERS, PGL_POWER_BITS, PGL_FACES
    ctypedef struct pgl_ring:
        int lines
        double complex masses[7]
        double squares[7][7]
    ctypedef struct pgl_laurent:
        double complex c[3]
        double error
    ctypedef struct pgl_node:
        uint64_t powers
        int32_t exponent
    ctypedef struct pgl_master:
        const double complex *rows
        const double *errors
        int orders
        size_t length
    ctypedef struct pgl_reducer:
        pass
    ctypedef struct pgl_interrupt:
        int (*must_stop)(void *data) noexcept nogil
        void *data
    pgl_reducer *pgl_reducer_new(
        const pgl_ring *ring, const pgl_master *masters, int careful, pgl_interrupt interrupt
    )
    void pgl_reducer_free(pgl_reducer *reducer)
    void pgl_set_invariants(pgl_reducer *reducer, const double *squares)
    void pgl_set_mass(pgl_reducer *reducer, double complex mass, size_t point)
    pgl_laurent pgl_reduce(pgl_reducer *reducer, pgl_node node, uint8_t *missing, int *any_missing)

MAX_POWER = (1 << PGL_POWER_BITS) - 1


cdef class Interrupt:
    """Calls `check` for the C code, and keeps what it raises until that code has returned."""

    cdef object check, raised
    cdef bint has_raised


cdef int must_stop(void *data) noexcept with gil:
    cdef Interrupt interrupt = <Interrupt>data
    try:
        interrupt.check()
    except BaseException as error:
        interrupt.raised, interrupt.has_raised = error, True
    return interrupt.has_raised


def reduce(
    nodes, masses, const double[:, :] fixed, const double[:, ::1] moving, const Py_ssize_t[::1] counts,
    const double complex[::1] last_masses, master_of, check, int orders, bint careful,
):
    """The nodes' coefficients, with the axes (node, order of the pole, point), and their errors.

    The last line has the invariants `moving[i]` for the next `counts[i]` of its masses. `master_of` is called
    with the lines of each face that is needed, and returns its rows and their errors. `check` is called
    every few hundredths of a second, and may raise to end the work.
    """
    cdef pgl_ring ring
    cdef pgl_master[PGL_FACES] masters
    cdef uint8_t[PGL_FACES] missing
    memset(&ring, 0, sizeof(ring))
    memset(masters, 0, sizeof(masters))
    ring.lines = len(masses) + 1
    if ring.lines > PGL_MAX_RING or max([sum(n.powers) for n in nodes]) > MAX_POWER:
        raise ValueError("too many lines or powers")
    for a in range(ring.lines - 1):
        ring.masses[a] = masses[a]
        for b in range(ring.lines - 1):
            ring.squares[a][b] = fixed[a, b]
    powers = [sum([power << (PGL_POWER_BITS * line) for line, power in enumerate(n.powers)]) for n in nodes]
    cdef const long long[:, :] packed = np.array([powers, [n.exponent for n in nodes]], np.longlong).T
    shape = len(nodes), len(last_masses)
    arrays = np.empty((shape[0], orders, shape[1]), complex), np.empty(shape)
    cdef double complex[:, :, ::1] values = arrays[0]
    cdef double[:, ::1] errors = arrays[1]
    cdef const double complex[:, ::1] rows
    cdef pgl_reducer *reducer
    cdef pgl_node node
    cdef pgl_laurent found
    cdef Py_ssize_t ray = 0, start = 0, point, k
    cdef int any_missing, order
    cdef const double[::1] bounds
    cdef Interrupt interrupt = Interrupt()
    interrupt.check = check
    kept_alive = []
    while ray < counts.shape[0]:
        any_missing = 0
        reducer = pgl_reducer_new(&ring, masters, careful, pgl_interrupt(must_stop, <void *>interrupt))
        if reducer == NULL:
            raise MemoryError()
        memset(missing, 0, sizeof(missing))
        with nogil:
            while ray < counts.shape[0] and not (any_missing or interrupt.has_raised):
                pgl_set_invariants(reducer, &moving[ray, 0])
                for point in range(start, start + counts[ray]):
                    pgl_set_mass(reducer, last_masses[point], point)
                    for k in range(packed.shape[0]):
                        node = pgl_node(packed[k, 0], packed[k, 1])
                        found = pgl_reduce(reducer, node, missing, &any_missing)
                        errors[k, point] = found.error
                        for order in range(orders):
                            values[k, order, point] = found.c[order]
                if not any_missing:
                    start, ray = start + counts[ray], ray + 1
            pgl_reducer_free(reducer)
        if interrupt.has_raised:
            raise interrupt.raised
        for k in range(PGL_FACES):
            if missing[k]:
                rows, bounds = master_of(tuple([line for line in range(ring.lines) if k >> line & 1]))
                kept_alive.append((rows, bounds))
                masters[k] = pgl_master(&rows[0, 0], &bounds[0], rows.shape[0], rows.shape[1])
    return arrays
