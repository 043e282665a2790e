# How a panel is split: a singular point, a pole or infinity keeps a narrower panel of its own kind.

from libc.math cimport fabs, pow

from pygloop._core.quadrature cimport tuning
from pygloop._core.quadrature.panel cimport BODY, END, POLE, SPAN, TAIL, Panel, Table, append_shape, at


cdef inline int split(Table* table, const Panel* parent, bint inverse_root) except -1 nogil:
    """Add the pieces of a panel to the table. They are copies of it in all but their shapes."""
    cdef double anchor = parent.anchor, direction = parent.direction, near = parent.near, far = parent.far
    cdef double cut, ratio = tuning.LATER_CUT
    cdef Py_ssize_t first = table.size, i
    cdef Panel* end
    if inverse_root:
        ratio = tuning.INVERSE_ROOT_CUT
    elif parent.depth < 2:
        ratio = tuning.FIRST_CUT if parent.depth == 0 else tuning.SECOND_CUT
    if parent.kind == SPAN:
        cut = tuning.OFF_CENTRE * (far - anchor)
        append_shape(table, parent, END, anchor, 1, 0, cut)
        append_shape(table, parent, END, far, -1, 0, far - anchor - cut)
        return 0
    if parent.kind == BODY:
        cut = near * pow(far / near, tuning.OFF_CENTRE)
        append_shape(table, parent, BODY, anchor, direction, near, cut)
        append_shape(table, parent, BODY, anchor, direction, cut, far)
    elif parent.kind == END:
        append_shape(table, parent, BODY, anchor, direction, far / ratio, far)
        end = append_shape(table, parent, END, anchor, direction, 0, far / ratio)
        end.power = 4 if end.far > tuning.NARROWEST_QUARTIC * fabs(anchor) and not inverse_root else 2
    elif parent.kind == POLE:
        append_shape(table, parent, BODY, anchor, -1, far / ratio, far)
        append_shape(table, parent, BODY, anchor, 1, far / ratio, far)
        append_shape(table, parent, POLE, anchor, 1, 0, far / ratio)
    else:
        append_shape(table, parent, BODY, anchor, direction, near, near * ratio)
        append_shape(table, parent, TAIL, anchor, direction, near * ratio, far).power = 2
    for i in range(first, table.size):
        at(table, i).depth += 1
    return 0
