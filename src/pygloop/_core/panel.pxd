# A panel is one interval of one integral, with a map onto v in [0, 1] that suits what lies at its ends.
# Its points are x = anchor + direction·r, so the distance r from a pole is never formed as a difference.

from libc.stdint cimport int32_t
from libc.stdlib cimport free, realloc
from libc.string cimport memcpy

cimport numpy as cnp


cdef enum:
    NODES = 16     # of every rule; even, so that none lies on a pole
    PROBES = 6     # further points of a POLE panel, in pairs, between its innermost nodes and ε
    MAX_AXES = 3


cdef enum Kind:
    SPAN = 0    # between two singular points, anchor and `far`: x = anchor + (far − anchor)·v²(3 − 2v)
    END = 1     # from a singular point: r = far·v^power
    BODY = 2    # away from it: r = near·(far/near)^v
    POLE = 3    # across the pole of `axis`: r from −far to far
    TAIL = 4    # to infinity: r = near/v^power


# methods/quadrature/panels.py has the same layout as a NumPy type.
cdef struct Panel:
    int32_t owner      # which integral of the batch; an integral's panels are adjacent
    int32_t kind
    int32_t axis       # whose pole is at the anchor, or −1
    int32_t power
    int32_t mirrored   # whether the panel stands for x and −x together, as the symmetric limit needs
    int32_t steep      # whether the integrand goes as 1/√r at the anchor of an END panel
    int32_t depth      # how often its ancestors were split
    int32_t strikes    # how often that failed to help, in a row
    int32_t fresh      # whether it waits to be evaluated
    int32_t origin     # its row before the last refinement, or −1 if it is new
    double anchor
    double direction
    double near
    double far
    double budget      # the error allowed to its inner integrals together
    double parent_error
    double complex value
    double complex slope   # ε·d(value)/dε
    double rule_error
    double inner_error     # of its inner integrals, and of rounding
    double inner_floor     # the part of inner_error that no refinement can remove
    double magnitude       # the integral of the modulus


cdef struct Table:
    Panel* rows
    Py_ssize_t size
    Py_ssize_t capacity


cdef inline Panel* rows_of(cnp.ndarray panels) except? NULL:
    if cnp.PyArray_ITEMSIZE(panels) != sizeof(Panel) or not cnp.PyArray_ISCARRAY(panels):
        raise TypeError("panels must be a contiguous, writeable array of the panel type")
    return <Panel*>cnp.PyArray_DATA(panels)


cdef inline int node_count(const Panel* panel) noexcept nogil:
    return NODES + PROBES if panel.kind == POLE else 2 * NODES if panel.mirrored else NODES


cdef inline bint is_bisected(const Panel* panel) noexcept nogil:
    """Whether the panel is narrow from repeated halving, as happens around an undeclared singular point."""
    return panel.kind == BODY and panel.depth >= 3 and panel.far < 1.3 * panel.near


cdef inline Panel* append(Table* table, const Panel* panel) except NULL nogil:
    cdef Panel* rows
    if table.size == table.capacity:
        table.capacity = 2 * table.capacity + 64
        rows = <Panel*>realloc(table.rows, table.capacity * sizeof(Panel))
        if rows == NULL:
            with gil:
                raise MemoryError()
        table.rows = rows
    table.rows[table.size] = panel[0]
    table.size += 1
    return &table.rows[table.size - 1]


cdef inline Panel* append_shape(
    Table* table, const Panel* like, Kind kind, double anchor, double direction, double near, double far
) except NULL nogil:
    cdef Panel* panel = append(table, like)
    panel.kind, panel.anchor, panel.direction, panel.near, panel.far = kind, anchor, direction, near, far
    return panel


cdef inline cnp.ndarray to_array(const Table* table, cnp.dtype dtype):
    cdef cnp.npy_intp size = table.size
    cdef cnp.ndarray panels = cnp.ndarray(size, dtype)
    if size:
        memcpy(rows_of(panels), table.rows, size * sizeof(Panel))
    return panels


cdef inline void release(Table* table) noexcept nogil:
    free(table.rows)


cdef inline double off_centre() noexcept nogil:
    # Intervals are cut here and not at 1/2, so that no node falls on a round number, where an undeclared
    # singularity is likely to be.
    return 0.48713906
