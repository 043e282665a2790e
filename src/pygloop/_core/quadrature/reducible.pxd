# Goes through a table of panels integral by integral, and finds how much of each error refinement can remove.

from libc.math cimport fabs

cimport numpy as cnp

from pygloop._core.quadrature cimport tuning
from pygloop._core.quadrature.panel cimport SPAN, TAIL, Panel, Part, Table, at, part_of, view


cdef struct Integral:
    # Rows `start` to `end` of a table, which have one owner, and what their level allows.
    Table panels
    Py_ssize_t start
    Py_ssize_t end
    Py_ssize_t max_panels
    double scale
    double max_ratio


cdef struct Errors:
    double error
    double reducible   # the part of the error that refinement can remove
    double worst       # the largest reducible error of one panel


cdef inline Integral before_first(cnp.ndarray panels, level) except *:
    cdef Integral integral
    integral.panels = view(panels)
    integral.start = integral.end = 0
    integral.max_panels, integral.scale, integral.max_ratio = level.max_panels, level.scale, level.max_ratio
    return integral


cdef inline bint advance(Integral* integral) noexcept nogil:
    """Go on to the next integral of the table, and say whether there is one."""
    cdef const Table* panels = &integral.panels
    integral.start = integral.end
    while integral.end < panels.size and at(panels, integral.end).owner == at(panels, integral.start).owner:
        integral.end += 1
    return integral.start < integral.end


cdef inline Part* part(const Integral* integral, Py_ssize_t row, Py_ssize_t k) noexcept nogil:
    return part_of(at(&integral.panels, row), k)


cdef inline Errors sum_errors(const Integral* integral, Py_ssize_t k, double floor) noexcept nogil:
    """The error of component k. None is reducible if the table is full, or if refining would gain little."""
    cdef Errors total = Errors(floor, 0, 0)
    cdef double one
    cdef Py_ssize_t i
    for i in range(integral.start, integral.end):
        one = reducible(integral, i, k)
        total.error += part(integral, i, k).rule_error + part(integral, i, k).inner_error
        total.reducible += one
        total.worst = max(total.worst, one)
    cdef bint is_full = integral.end - integral.start >= integral.max_panels
    if is_full or total.reducible <= tuning.LEAST_REDUCIBLE * (total.error - total.reducible):
        total.reducible = 0
    return total


cdef inline double reducible(const Integral* integral, Py_ssize_t row, Py_ssize_t k) noexcept nogil:
    return rule_reducible(integral, row, k) + inner_reducible(part(integral, row, k))


cdef inline double inner_reducible(const Part* part) noexcept nogil:
    return part.inner_error - part.inner_floor


cdef inline double rule_reducible(const Integral* integral, Py_ssize_t row, Py_ssize_t k) noexcept nogil:
    """The rule's error if a split can lower it, or else 0."""
    cdef const Panel* panel = at(&integral.panels, row)
    cdef const Part* own = part_of(panel, k)
    cdef bint is_noise = own.rule_error <= tuning.NOISE_GAIN * own.inner_floor
    if is_noise or own.failed_splits >= tuning.MOST_FAILED_SPLITS:
        return 0
    if panel.kind == TAIL:
        return own.rule_error if panel.near < integral.max_ratio * integral.scale else 0
    cdef double width = panel.far - (panel.anchor if panel.kind == SPAN else panel.near)
    cdef double position = panel.near + (fabs(panel.anchor) if panel.axis < 0 else 0)   # a pole's σ is exact
    cdef bint has_room = width > tuning.NARROWEST * position and width * integral.max_ratio > integral.scale
    return own.rule_error if has_room else 0
