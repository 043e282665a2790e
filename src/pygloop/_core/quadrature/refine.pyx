"""Refining the panels of a batch of integrals, and adding them up.

Each component of the numerator asks for what it needs, and a panel gets the most that any of them asks for.
"""

from libc.math cimport INFINITY, fabs, fmax, fmin
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

cimport numpy as cnp

import numpy as np

from pygloop._core.quadrature cimport tuning
from pygloop._core.quadrature.panel cimport (
    SPAN, TAIL, Panel, Part, Table, append, at, empty_like, is_bisected, part_of, release, to_array, view,
)
from pygloop._core.quadrature.split cimport split

cnp.import_array()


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


cdef struct Target:
    double threshold   # the reducible error from which on a panel is refined
    double budget      # the error allowed to the inner integrals of one panel


def refine(cnp.ndarray panels, const double[:, :] tolerances, level, const double[::1] floors=None):
    """Split the worst panels of each integral that misses a tolerance, or tighten their inner integrals.

    Those panels come back `fresh`. `tolerances` has a row for each component, and `floors` gives each
    component a further error that refinement cannot remove.
    """
    cdef Integral integral = before_first(panels, level)
    cdef Table table = empty_like(&integral.panels)
    cdef Target* targets = <Target*>malloc(table.components * sizeof(Target))
    cdef Panel* draft = <Panel*>malloc(table.stride)
    cdef bint has_floors = floors is not None
    cdef double floor
    cdef Py_ssize_t i, k, owner
    try:
        if targets == NULL or draft == NULL:
            raise MemoryError()
        with nogil:
            while advance(&integral):
                owner = at(&integral.panels, integral.start).owner
                for k in range(table.components):
                    floor = floors[k] if has_floors else 0
                    targets[k] = choose_target(&integral, k, tolerances[k, owner], floor)
                for i in range(integral.start, integral.end):
                    refine_panel(&table, &integral, i, targets, draft)
        return to_array(&table, panels.dtype)
    finally:
        free(targets)
        free(draft)
        release(&table)


def split_all(cnp.ndarray panels, bint tails):
    """Split every panel before its first evaluation, so that the nodes lie closer together.

    That moves the tails out, if they are included. They then start with r ∝ 1/v, since r ∝ 1/v² would reach
    so far that a numerator with a cancellation returns mostly rounding.
    """
    cdef Table rows = view(panels), table = empty_like(&rows)
    cdef Panel* panel
    cdef Py_ssize_t i
    try:
        for i in range(rows.size):
            if tails or at(&rows, i).kind != TAIL:
                split(&table, at(&rows, i), False)
            else:
                append(&table, at(&rows, i))
        for i in range(table.size):
            panel = at(&table, i)
            panel.depth, panel.power = 0, 1 if panel.kind == TAIL else 2
        return to_array(&table, panels.dtype)
    finally:
        release(&table)


def has_bisected(cnp.ndarray panels):
    """Whether bisection has closed in on a point that no panel is anchored on."""
    cdef Table rows = view(panels)
    cdef Py_ssize_t i
    for i in range(rows.size):
        if is_bisected(at(&rows, i)):
            return True
    return False


def sum_panels(cnp.ndarray panels, Py_ssize_t count, level):
    """The values, slopes, errors and error floors of `count` integrals, with a row for each component."""
    cdef Integral integral = before_first(panels, level)
    cdef Py_ssize_t i, k, owner
    cdef Errors total
    shape = integral.panels.components, count
    arrays = np.zeros(shape, complex), np.zeros(shape, complex), np.zeros(shape), np.zeros(shape)
    cdef double complex[:, ::1] values = arrays[0], slopes = arrays[1]
    cdef double[:, ::1] errors = arrays[2], floors = arrays[3]
    with nogil:
        while advance(&integral):
            owner = at(&integral.panels, integral.start).owner
            for k in range(integral.panels.components):
                total = sum_errors(&integral, k, 0)
                errors[k, owner], floors[k, owner] = total.error, total.error - total.reducible
                for i in range(integral.start, integral.end):
                    values[k, owner] += part(&integral, i, k).value
                    slopes[k, owner] += part(&integral, i, k).slope
    return arrays


def count_failed_splits(cnp.ndarray panels, level):
    """Count the splits that did not lower the error, which is the sign of noise in the integrand."""
    cdef Integral integral = before_first(panels, level)
    cdef Py_ssize_t first, k
    with nogil:
        while advance(&integral):
            for k in range(integral.panels.components):
                first = integral.start
                while first < integral.end:
                    first = review_split(&integral, first, k)


cdef Py_ssize_t review_split(const Integral* integral, Py_ssize_t first, Py_ssize_t k) noexcept nogil:
    """See whether the split whose pieces begin at row `first` has failed, and return the row after them.

    Noise leaves an error in both halves. A step or a singularity leaves it in one.
    """
    cdef double before = part(integral, first, k).parent_error
    cdef Py_ssize_t end = first, i
    cdef int noisy = 0
    cdef Part* piece
    if not before > 0:
        return first + 1
    while end < integral.end and part(integral, end, k).parent_error == before:
        piece = part(integral, end, k)
        noisy += tuning.FAILED_SHARE * before < piece.rule_error < tuning.LOUDEST_NOISE * piece.magnitude
        end += 1
    for i in range(first, end):
        piece = part(integral, i, k)
        if piece.inverse_root and before < piece.rule_error < tuning.LOUDEST_NOISE * piece.magnitude:
            piece.failed_splits += tuning.MOST_FAILED_SPLITS // 2   # at 1/√r the noise stays with the anchor
        else:
            piece.failed_splits = piece.failed_splits + 1 if noisy >= 2 else 0
        piece.parent_error = 0
    return end


cdef Target choose_target(
    const Integral* integral, Py_ssize_t k, double tolerance, double floor
) noexcept nogil:
    """Lower the threshold until the panels below it add up to no more than their share of the tolerance."""
    cdef Errors total = sum_errors(integral, k, floor)
    cdef double stays = total.error - total.reducible
    cdef double allowed = fmax(tolerance - stays, tuning.LEAST_REDUCIBLE * stays)
    cdef double threshold = total.worst if total.reducible > allowed else INFINITY, left, one
    cdef Py_ssize_t i
    while tuning.LOWEST_THRESHOLD * total.worst < threshold < INFINITY:
        left = 0
        for i in range(integral.start, integral.end):
            one = reducible(integral, i, k)
            left += one if one < threshold else 0
        if left <= tuning.UNREFINED_SHARE * allowed:
            break
        threshold *= tuning.THRESHOLD_STEP
    return Target(threshold, allowed / (integral.end - integral.start))


cdef int refine_panel(
    Table* table, const Integral* integral, Py_ssize_t row, const Target* targets, Panel* draft
) except -1 nogil:
    """Add a panel to the table as it is, split, or with tighter inner integrals.

    Where the inner integrals may be the cause of the error of the rule, it is both split and tightened.
    """
    cdef bint asked = False, splits = False, inverse_root = False, is_noise
    cdef double rule, inner
    cdef Part* own
    cdef Py_ssize_t k
    for k in range(table.components):
        asked |= targets[k].threshold < INFINITY and reducible(integral, row, k) >= targets[k].threshold
    if not asked:
        append(table, at(&integral.panels, row)).origin = row
        return 0
    memcpy(draft, at(&integral.panels, row), table.stride)
    for k in range(table.components):
        own = part_of(draft, k)
        rule, inner = rule_reducible(integral, row, k), inner_reducible(own)
        if rule + inner < targets[k].threshold:   # only other components need this panel refined
            own.budget = fmin(own.budget, targets[k].budget)
            continue
        is_noise = rule <= tuning.NOISE_GAIN * inner
        own.budget = fmin(targets[k].budget, tuning.TIGHTENING * inner) if is_noise else targets[k].budget
        if not is_noise or rule > fmax(targets[k].budget, tuning.LIKELY_NOISE * inner):
            splits, inverse_root, own.parent_error = True, inverse_root or own.inverse_root, own.rule_error
    draft.fresh, draft.origin = True, -1 if splits else row
    if splits:
        return split(table, draft, inverse_root)
    append(table, draft)
    return 0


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
