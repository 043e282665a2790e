"""The first panels of a batch of one-dimensional integrals, from their limits, poles and singular points."""

from libc.math cimport INFINITY, ceil, fabs, fmax, fmin, hypot, isfinite, log, pow
from libc.stdlib cimport free, malloc

cimport numpy as cnp

import numpy as np

from pygloop._core.quadrature cimport tuning
from pygloop._core.quadrature.panel cimport (
    BODY, END, POLE, SPAN, TAIL, Panel, Table, append_shape, at, empty_like, release, to_array, view,
)

cnp.import_array()


cdef struct Breakpoint:
    # A place at which panels begin: a limit, a pole or a singular point.
    double x
    int axis           # the row of σ whose pole is here, or −1
    double clearance   # the distance to the nearest other place where the integrand may vary


cdef struct Domain:
    Breakpoint* breaks   # sorted, with the finite limits among them
    int count
    double lower
    double upper
    double scale


def lay_out(
    const double[:, ::1] points, const double[::1] lower, const double[::1] upper, const double[:, :] base,
    level,
):
    """Cover [lower[i], upper[i]] for each i. `points[i]` are its singular points, and σₖ = x + base[k, i]."""
    cdef const int[::1] moving = level.moving, signs = level.signs
    cdef const double[::1] widths = level.widths
    cdef bint cuts_at_zero = level.cuts_at_zero
    cdef cnp.ndarray template = np.zeros(1, level.panel_type)
    cdef Table prototypes = view(template), table = empty_like(&prototypes)
    cdef Panel* prototype = at(&prototypes, 0)
    cdef Py_ssize_t i, k, row
    cdef Domain domain
    domain.scale = level.scale
    # Beside the singular points and the poles there are the two limits, and 0.
    domain.breaks = <Breakpoint*>malloc((points.shape[1] + moving.shape[0] + 3) * sizeof(Breakpoint))
    if domain.breaks == NULL:
        raise MemoryError()
    prototype.fresh, prototype.origin, prototype.axis, prototype.power = True, -1, -1, 2
    try:
        with nogil:
            for i in range(lower.shape[0]):
                domain.lower, domain.upper, domain.count, prototype.owner = lower[i], upper[i], 0, i
                if not domain.lower < domain.upper:
                    continue
                insert(&domain, domain.lower, -1)
                insert(&domain, domain.upper, -1)
                for k in range(moving.shape[0]):
                    row = moving[k]
                    if signs[row] and domain.lower < -base[row, i] < domain.upper:
                        insert(&domain, -base[row, i], row)
                for k in range(points.shape[1]):
                    if domain.lower < points[i, k] < domain.upper:
                        insert(&domain, points[i, k], -1)
                if domain.count == 0 or (cuts_at_zero and is_long_around_zero(&domain)):
                    insert(&domain, 0, -1)
                set_clearances(&domain)
                for k in range(moving.shape[0]):
                    row = moving[k]
                    limit_clearances(&domain, -base[row, i], widths[row] if signs[row] else INFINITY)
                for k in range(points.shape[1]):
                    limit_end_clearance(&domain, points[i, k])
                cover(&table, prototype, &domain)
        return to_array(&table, template.dtype)
    finally:
        free(domain.breaks)
        release(&table)


cdef bint is_long_around_zero(const Domain* domain) noexcept nogil:
    """On such a range a breakpoint at 0 lets the panels resolve features of the size of the scale."""
    return domain.lower < 0 < domain.upper and domain.upper - domain.lower > tuning.LONGEST_END * domain.scale


cdef void insert(Domain* domain, double x, int axis) noexcept nogil:
    """Add a breakpoint in order, unless one is there already. So limits and poles must be added first."""
    cdef int i
    if not isfinite(x):
        return
    for i in range(domain.count):
        if fabs(x - domain.breaks[i].x) <= tuning.SAME_POINT * fabs(x):
            return
    i = domain.count
    while i > 0 and domain.breaks[i - 1].x > x:
        domain.breaks[i] = domain.breaks[i - 1]
        i -= 1
    domain.breaks[i].x, domain.breaks[i].axis = x, axis
    domain.count += 1


cdef void set_clearances(Domain* domain) noexcept nogil:
    cdef int i
    cdef Breakpoint* point
    for i in range(domain.count):
        point = &domain.breaks[i]
        point.clearance = INFINITY
        if i > 0:
            point.clearance = point.x - domain.breaks[i - 1].x
        if i + 1 < domain.count:
            point.clearance = fmin(point.clearance, domain.breaks[i + 1].x - point.x)


cdef void limit_clearances(Domain* domain, double zero, double eps) noexcept nogil:
    """Expect features around `zero`, where a σ vanishes. `eps` is infinite if there is no pole."""
    cdef int i
    cdef double distance
    cdef Breakpoint* point
    for i in range(domain.count):
        point = &domain.breaks[i]
        distance = fabs(point.x - zero)
        point.clearance = fmin(point.clearance, tuning.FEATURE_WIDTH * domain.scale + distance)
        if eps < INFINITY and point.axis < 0:   # the pole may lie on or beyond a limit
            point.clearance = fmin(point.clearance, hypot(distance, eps))


cdef void limit_end_clearance(Domain* domain, double x) noexcept nogil:
    """A singular point just beyond a limit makes the integrand vary quickly at that limit."""
    cdef Breakpoint* limit = &domain.breaks[0 if x < domain.lower else domain.count - 1]
    if (x < domain.lower or x > domain.upper) and fabs(x - limit.x) > tuning.SAME_POINT * fabs(x):
        limit.clearance = fmin(limit.clearance, fabs(x - limit.x))


cdef int cover(Table* table, const Panel* prototype, const Domain* domain) except -1 nogil:
    cdef const Breakpoint* first = &domain.breaks[0]
    cdef const Breakpoint* last = &domain.breaks[domain.count - 1]
    cdef double start = tuning.TAIL_START * fmax(domain.scale, fmax(fabs(first.x), fabs(last.x)))
    cdef Panel* pole
    cdef int i
    for i in range(domain.count):
        if domain.breaks[i].axis >= 0:
            pole = append_shape(table, prototype, POLE, domain.breaks[i].x, 1, 0, pole_radius(domain, i))
            pole.axis = domain.breaks[i].axis
        if i > 0:
            cover_gap(table, prototype, domain, i - 1)
    if domain.lower == -INFINITY:
        cover_side(table, prototype, domain, 0, -1, start + first.x)
    if domain.upper == INFINITY:
        cover_side(table, prototype, domain, domain.count - 1, 1, start - last.x)
    if domain.lower == -INFINITY and domain.upper == INFINITY:
        append_shape(table, prototype, TAIL, 0, 1, start, INFINITY).mirrored = True
    elif domain.lower == -INFINITY or domain.upper == INFINITY:
        append_shape(table, prototype, TAIL, 0, 1 if domain.upper == INFINITY else -1, start, INFINITY)
    return 0


cdef double pole_radius(const Domain* domain, int i) noexcept nogil:
    """Half the width of the panel across the pole i. Two neighbouring poles share their gap evenly."""
    cdef const Breakpoint* point = &domain.breaks[i]
    cdef int j
    for j in range(max(i - 1, 0), min(i + 2, domain.count)):
        if j != i and domain.breaks[j].axis >= 0 and fabs(domain.breaks[j].x - point.x) == point.clearance:
            return 0.5 * point.clearance
    return tuning.OFF_CENTRE * point.clearance


cdef int cover_gap(Table* table, const Panel* prototype, const Domain* domain, int i) except -1 nogil:
    """Cover the gap from breakpoint i to the next, apart from their POLE panels."""
    cdef const Breakpoint* left = &domain.breaks[i]
    cdef const Breakpoint* right = &domain.breaks[i + 1]
    cdef double length = right.x - left.x
    cdef double to_right = (0.5 if left.axis >= 0 and right.axis >= 0 else tuning.OFF_CENTRE) * length
    cdef double to_left = length - to_right
    if left.axis < 0 and right.axis < 0:
        if length <= tuning.LONGEST_END * fmin(left.clearance, right.clearance):
            append_shape(table, prototype, SPAN, left.x, 1, 0, right.x)
            return 0
    elif right.axis < 0 and length <= 2 * tuning.POLE_GAP * pole_radius(domain, i):
        to_right = pole_radius(domain, i)
        to_left = length - to_right
    elif left.axis < 0 and length <= 2 * tuning.POLE_GAP * pole_radius(domain, i + 1):
        to_left = pole_radius(domain, i + 1)
        to_right = length - to_left
    cover_side(table, prototype, domain, i, 1, to_right)
    return cover_side(table, prototype, domain, i + 1, -1, to_left)


cdef int cover_side(
    Table* table, const Panel* prototype, const Domain* domain, int i, double direction, double reach
) except -1 nogil:
    """Cover one side of breakpoint i up to the distance `reach`, with panels that grow geometrically."""
    cdef const Breakpoint* point = &domain.breaks[i]
    cdef double near, far, ratio
    cdef int count, j
    if point.axis >= 0:
        near = pole_radius(domain, i)
    else:
        near = reach
        if reach > tuning.LONGEST_END * point.clearance:
            near = tuning.SHORTENED_END * tuning.OFF_CENTRE * point.clearance
        append_shape(table, prototype, END, point.x, direction, 0, near)
    if near >= reach:
        return 0
    count = <int>ceil(log(reach / near) / tuning.BODY_LOG_RATIO)
    ratio = pow(reach / near, 1.0 / count)
    for j in range(count):
        far = reach if j == count - 1 else near * ratio
        append_shape(table, prototype, BODY, point.x, direction, near, far).axis = point.axis
        near = far
    return 0
