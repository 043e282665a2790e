# Going through a table of panels integral by integral, and how much of each error refinement can remove.

from libc.math cimport fabs

cimport numpy as cnp

from pygloop._core.quadrature.panel cimport SPAN, TAIL, Panel, Part, Table, at, part_of, view
from pygloop._core.quadrature.tuning cimport Tuning


cdef struct Integral:
    # Rows `start` to `end` of a table, which have one owner, and what their level allows.
    Table panels
    Py_ssize_t start
    Py_ssize_t end
    Py_ssize_t max_panels
    double scale
    Tuning tuning


cdef struct Sum:
    double error
    double gain     # the part of the error that refinement can remove
    double worst    # the largest gain of one panel


cdef inline Integral before_first(cnp.ndarray panels, level) except *:
    cdef Integral integral
    integral.panels = view(panels)
    integral.start = integral.end = 0
    integral.max_panels, integral.scale, integral.tuning = level.max_panels, level.scale, level.tuning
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


cdef inline Sum add_up(const Integral* integral, Py_ssize_t k, double floor) noexcept nogil:
    """The error of component k. It has no gain if the table is full, or if the gain is not worth the work."""
    cdef Sum total = Sum(floor, 0, 0)
    cdef double one
    cdef Py_ssize_t i
    for i in range(integral.start, integral.end):
        one = gain(integral, i, k)
        total.error += part(integral, i, k).rule_error + part(integral, i, k).inner_error
        total.gain += one
        total.worst = max(total.worst, one)
    cdef bint is_full = integral.end - integral.start >= integral.max_panels
    if is_full or total.gain <= integral.tuning.worth_it * (total.error - total.gain):
        total.gain = 0
    return total


cdef inline double gain(const Integral* integral, Py_ssize_t row, Py_ssize_t k) noexcept nogil:
    return rule_gain(integral, row, k) + inner_gain(part(integral, row, k))


cdef inline double inner_gain(const Part* part) noexcept nogil:
    return part.inner_error - part.inner_floor


cdef inline double rule_gain(const Integral* integral, Py_ssize_t row, Py_ssize_t k) noexcept nogil:
    """The rule's error if a split can lower it, or else 0."""
    cdef const Tuning* tuning = &integral.tuning
    cdef const Panel* panel = at(&integral.panels, row)
    cdef const Part* own = part_of(panel, k)
    if own.strikes >= tuning.max_strikes or own.rule_error <= tuning.noise_gain * own.inner_floor:
        return 0
    if panel.kind == TAIL:
        return own.rule_error if panel.near < tuning.extreme * integral.scale else 0
    cdef double width = panel.far - (panel.anchor if panel.kind == SPAN else panel.near)
    cdef double position = panel.near + (fabs(panel.anchor) if panel.axis < 0 else 0)   # a pole's σ is exact
    cdef bint has_room = width > tuning.narrowest * position and width * tuning.extreme > integral.scale
    return own.rule_error if has_room else 0
