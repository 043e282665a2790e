"""The first panels of a batch of one-dimensional integrals, from their limits, poles and singular points."""

from libc.math cimport INFINITY, ceil, fabs, fmax, fmin, hypot, isfinite, log, pow
from libc.stdlib cimport free, malloc

cimport numpy as cnp

import numpy as np

from pygloop._core.quadrature.panel cimport (
    BODY, END, POLE, SPAN, TAIL, Panel, Table, append_shape, at, empty_like, release, to_array, view,
)
from pygloop._core.quadrature.tuning cimport Tuning

cnp.import_array()


cdef struct Mark:
    # A place at which panels begin: a limit, a pole or a singular point.
    double x
    int axis       # the row of σ whose pole is here, or −1
    double room    # the distance to the nearest other feature


cdef struct Line:
    Mark* marks    # sorted, with the finite limits among them
    int count
    double lower
    double upper
    double scale
    Tuning tuning


def lay_out(
    const double[:, ::1] points, const double[::1] lower, const double[::1] upper, const double[:, :] base,
    level,
):
    """Cover [lower[i], upper[i]] for each i. `points[i]` are its singular points, and σₖ = x + base[k, i]."""
    cdef const int[::1] moving = level.moving, signs = level.signs
    cdef const double[::1] widths = level.widths
    cdef bint marks_zero = level.marks_zero
    cdef cnp.ndarray template = np.zeros(1, level.panel_type)
    cdef Table blanks = view(template), table = empty_like(&blanks)
    cdef Panel* blank = at(&blanks, 0)
    cdef Py_ssize_t i, k, row
    cdef Line line
    line.scale, line.tuning = level.scale, level.tuning
    line.marks = <Mark*>malloc((points.shape[1] + moving.shape[0] + 3) * sizeof(Mark))   # and 2 limits and 0
    if line.marks == NULL:
        raise MemoryError()
    blank.fresh, blank.origin, blank.axis, blank.power = True, -1, -1, 2
    try:
        with nogil:
            for i in range(lower.shape[0]):
                line.lower, line.upper, line.count, blank.owner = lower[i], upper[i], 0, i
                if not line.lower < line.upper:
                    continue
                insert(&line, line.lower, -1)
                insert(&line, line.upper, -1)
                for k in range(moving.shape[0]):
                    row = moving[k]
                    if signs[row] and line.lower < -base[row, i] < line.upper:
                        insert(&line, -base[row, i], row)
                for k in range(points.shape[1]):
                    if line.lower < points[i, k] < line.upper:
                        insert(&line, points[i, k], -1)
                if line.count == 0 or (marks_zero and is_unbounded_around_zero(&line)):
                    insert(&line, 0, -1)
                measure_room(&line)
                for k in range(moving.shape[0]):
                    row = moving[k]
                    feel_zero(&line, -base[row, i], widths[row] if signs[row] else INFINITY)
                for k in range(points.shape[1]):
                    feel_from_outside(&line, points[i, k])
                cover(&table, blank, &line)
        return to_array(&table, template.dtype)
    finally:
        free(line.marks)
        release(&table)


cdef bint is_unbounded_around_zero(const Line* line) noexcept nogil:
    """On such a line the mark at 0 makes the panels look for features of the size of the scale."""
    return line.lower < 0 < line.upper and line.upper - line.lower > line.tuning.end_reach * line.scale


cdef void insert(Line* line, double x, int axis) noexcept nogil:
    """Add a mark in order, unless one is there already. Limits come first, then poles, and so they win."""
    cdef int i
    if not isfinite(x):
        return
    for i in range(line.count):
        if fabs(x - line.marks[i].x) <= line.tuning.same_point * fabs(x):
            return
    i = line.count
    while i > 0 and line.marks[i - 1].x > x:
        line.marks[i] = line.marks[i - 1]
        i -= 1
    line.marks[i].x, line.marks[i].axis = x, axis
    line.count += 1


cdef void measure_room(Line* line) noexcept nogil:
    cdef int i
    cdef Mark* mark
    for i in range(line.count):
        mark = &line.marks[i]
        mark.room = INFINITY
        if i > 0:
            mark.room = mark.x - line.marks[i - 1].x
        if i + 1 < line.count:
            mark.room = fmin(mark.room, line.marks[i + 1].x - mark.x)


cdef void feel_zero(Line* line, double zero, double eps) noexcept nogil:
    """The place where a σ is zero leaves the marks near it less room. `eps` is infinite if it has no pole."""
    cdef int i
    cdef double distance
    cdef Mark* mark
    for i in range(line.count):
        mark = &line.marks[i]
        distance = fabs(mark.x - zero)
        mark.room = fmin(mark.room, line.tuning.feature_width * line.scale + distance)
        if eps < INFINITY and mark.axis < 0:   # a pole on or beyond a limit is no mark, but is felt
            mark.room = fmin(mark.room, hypot(distance, eps))


cdef void feel_from_outside(Line* line, double x) noexcept nogil:
    """A singular point just beyond a limit leaves that limit little room."""
    cdef Mark* limit = &line.marks[0 if x < line.lower else line.count - 1]
    if (x < line.lower or x > line.upper) and fabs(x - limit.x) > line.tuning.same_point * fabs(x):
        limit.room = fmin(limit.room, fabs(x - limit.x))


cdef int cover(Table* table, const Panel* blank, const Line* line) except -1 nogil:
    cdef const Mark* first = &line.marks[0]
    cdef const Mark* last = &line.marks[line.count - 1]
    cdef double start = line.tuning.tail_start * fmax(line.scale, fmax(fabs(first.x), fabs(last.x)))
    cdef int i
    for i in range(line.count):
        if line.marks[i].axis >= 0:
            append_shape(
                table, blank, POLE, line.marks[i].x, 1, 0, pole_reach(line, i)
            ).axis = line.marks[i].axis
        if i > 0:
            between(table, blank, line, i - 1)
    if line.lower == -INFINITY:
        outward(table, blank, line, 0, -1, start + first.x)
    if line.upper == INFINITY:
        outward(table, blank, line, line.count - 1, 1, start - last.x)
    if line.lower == -INFINITY and line.upper == INFINITY:
        append_shape(table, blank, TAIL, 0, 1, start, INFINITY).mirrored = True
    elif line.lower == -INFINITY or line.upper == INFINITY:
        append_shape(table, blank, TAIL, 0, 1 if line.upper == INFINITY else -1, start, INFINITY)
    return 0


cdef double pole_reach(const Line* line, int i) noexcept nogil:
    """Half the width of the panel across mark i. Two poles with nothing near share the gap between them."""
    cdef const Mark* mark = &line.marks[i]
    cdef int j
    for j in range(max(i - 1, 0), min(i + 2, line.count)):
        if j != i and line.marks[j].axis >= 0 and fabs(line.marks[j].x - mark.x) == mark.room:
            return 0.5 * mark.room
    return line.tuning.off_centre * mark.room


cdef int between(Table* table, const Panel* blank, const Line* line, int i) except -1 nogil:
    """Cover the gap from mark i to the next, apart from their POLE panels."""
    cdef const Mark* left = &line.marks[i]
    cdef const Mark* right = &line.marks[i + 1]
    cdef double length = right.x - left.x
    cdef double to_right = (0.5 if left.axis >= 0 and right.axis >= 0 else line.tuning.off_centre) * length
    cdef double to_left = length - to_right
    if left.axis < 0 and right.axis < 0:
        if length <= line.tuning.end_reach * fmin(left.room, right.room):
            append_shape(table, blank, SPAN, left.x, 1, 0, right.x)
            return 0
    elif right.axis < 0 and length <= 2 * line.tuning.pole_slack * pole_reach(line, i):
        to_right = pole_reach(line, i)
        to_left = length - to_right
    elif left.axis < 0 and length <= 2 * line.tuning.pole_slack * pole_reach(line, i + 1):
        to_left = pole_reach(line, i + 1)
        to_right = length - to_left
    outward(table, blank, line, i, 1, to_right)
    return outward(table, blank, line, i + 1, -1, to_left)


cdef int outward(
    Table* table, const Panel* blank, const Line* line, int i, double direction, double reach
) except -1 nogil:
    """Cover one side of mark i up to the distance `reach`, with panels that grow geometrically."""
    cdef const Mark* mark = &line.marks[i]
    cdef double near, far, ratio
    cdef int count, j
    if mark.axis >= 0:
        near = pole_reach(line, i)
    else:
        near = reach
        if reach > line.tuning.end_reach * mark.room:
            near = line.tuning.end_length * line.tuning.off_centre * mark.room
        append_shape(table, blank, END, mark.x, direction, 0, near)
    if near >= reach:
        return 0
    count = <int>ceil(log(reach / near) / line.tuning.body_log_ratio)
    ratio = pow(reach / near, 1.0 / count)
    for j in range(count):
        far = reach if j == count - 1 else near * ratio
        append_shape(table, blank, BODY, mark.x, direction, near, far).axis = mark.axis
        near = far
    return 0
