# A panel is one interval of one integral, with a map onto v in [0, 1] that suits what lies at its ends.
# Its points are x = anchor + direction·r, so the distance r from a pole is never formed as a difference.

from libc.stdint cimport int32_t
from libc.stdlib cimport free, realloc
from libc.string cimport memcpy

cimport numpy as cnp

from pygloop._core.quadrature cimport tuning


cdef enum:
    NODES = 16     # of every rule; even, so that none lies on a pole
    PROBES = 6     # further points of a POLE panel, in pairs, between its innermost nodes and ε


cdef enum Kind:
    SPAN = 0    # between two singular points, anchor and `far`: x = anchor + (far − anchor)·v²(3 − 2v)
    END = 1     # from a singular point: r = far·v^power
    BODY = 2    # away from it: r = near·(far/near)^v
    POLE = 3    # across the pole of `axis`: r from −far to far
    TAIL = 4    # to infinity: r = near/v^power


# A row of a table of panels is a Panel, followed by one Part for each component of the numerator.
# integration/quadrature/panels.py has the same layout as a NumPy type.
cdef struct Panel:
    int32_t owner      # which integral of the batch; an integral's panels are adjacent
    int32_t kind
    int32_t axis       # the row of σ whose pole is at the anchor, or −1
    int32_t power
    int32_t mirrored   # whether the panel stands for x and −x together, as the symmetric limit needs
    int32_t depth      # how often its ancestors were split
    int32_t fresh      # whether it waits to be evaluated
    int32_t origin     # its row before the last refinement, or −1 if it is new
    double anchor
    double direction
    double near
    double far


cdef struct Part:
    int32_t inverse_root   # whether the integrand goes as 1/√r at the anchor of an END panel
    int32_t failed_splits  # how often in a row a split has failed to help
    double budget          # the error allowed to its inner integrals together
    double parent_error    # the rule's error before the last split, until that split is reviewed
    double complex value
    double complex slope   # ε·d(value)/dε
    double rule_error
    double inner_error     # of its inner integrals, and of rounding
    double inner_floor     # the part of inner_error that no refinement can remove
    double magnitude       # the integral of the modulus


cdef struct Table:
    char* rows
    Py_ssize_t size
    Py_ssize_t capacity
    Py_ssize_t stride      # in bytes
    Py_ssize_t components


cdef inline Table view(cnp.ndarray panels) except *:
    """The rows of an array, in place."""
    cdef Py_ssize_t stride = cnp.PyArray_ITEMSIZE(panels), parts = stride - <Py_ssize_t>sizeof(Panel)
    if parts <= 0 or parts % sizeof(Part) or not cnp.PyArray_ISCARRAY(panels):
        raise TypeError("panels must be a contiguous, writeable array of a panel type")
    return Table(<char*>cnp.PyArray_DATA(panels), panels.shape[0], 0, stride, parts // sizeof(Part))


cdef inline Table empty_like(const Table* table) noexcept nogil:
    """A table that grows by `append`, and must be released."""
    return Table(NULL, 0, 0, table.stride, table.components)


cdef inline Panel* at(const Table* table, Py_ssize_t row) noexcept nogil:
    return <Panel*>(table.rows + row * table.stride)


cdef inline Part* part_of(const Panel* panel, Py_ssize_t component) noexcept nogil:
    return <Part*>(panel + 1) + component


cdef inline int node_count(const Panel* panel) noexcept nogil:
    return NODES + PROBES if panel.kind == POLE else 2 * NODES if panel.mirrored else NODES


cdef inline bint is_bisected(const Panel* panel) noexcept nogil:
    """Whether the panel is narrow from repeated halving, as happens around an undeclared singular point."""
    if panel.kind != BODY or panel.depth < tuning.BISECTED_DEPTH:
        return False
    return panel.far < tuning.BISECTED_RATIO * panel.near


cdef inline Panel* append(Table* table, const Panel* panel) except NULL nogil:
    """Copy a row of another table to the end of this one."""
    cdef char* rows
    if table.size == table.capacity:
        table.capacity = 2 * table.capacity + 64
        rows = <char*>realloc(table.rows, table.capacity * table.stride)
        if rows == NULL:
            with gil:
                raise MemoryError()
        table.rows = rows
    table.size += 1
    return <Panel*>memcpy(at(table, table.size - 1), panel, table.stride)


cdef inline Panel* append_shape(
    Table* table, const Panel* like, Kind kind, double anchor, double direction, double near, double far
) except NULL nogil:
    """Append a copy of `like` that covers another interval."""
    cdef Panel* panel = append(table, like)
    panel.kind, panel.anchor, panel.direction, panel.near, panel.far = kind, anchor, direction, near, far
    return panel


cdef inline cnp.ndarray to_array(const Table* table, cnp.dtype dtype):
    cdef cnp.ndarray panels = cnp.ndarray(table.size, dtype)
    if table.size:
        memcpy(cnp.PyArray_DATA(panels), table.rows, table.size * table.stride)
    return panels


cdef inline void release(Table* table) noexcept nogil:
    free(table.rows)
