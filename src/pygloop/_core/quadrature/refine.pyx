"""Refining the panels of a batch of integrals, and adding them up.

Each component of the numerator asks for what it needs, and a panel gets the most that any of them asks for.
"""

from libc.math cimport INFINITY, fmax, fmin
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

cimport numpy as cnp

import numpy as np

from pygloop._core.quadrature.panel cimport (
    TAIL, Panel, Part, Table, append, at, empty_like, is_bisected, part_of, release, to_array, view,
)
from pygloop._core.quadrature.gain cimport (
    Integral, Sum, add_up, advance, before_first, gain, inner_gain, part, rule_gain,
)
from pygloop._core.quadrature.split cimport split
from pygloop._core.quadrature.tuning cimport Tuning

cnp.import_array()


cdef struct Aim:
    double threshold   # the gain from which on a panel is refined
    double budget      # the error allowed to the inner integrals of one panel


def refine(cnp.ndarray panels, const double[:, :] tolerances, level, const double[::1] floors=None):
    """Split the worst panels of each integral that misses a tolerance, or tighten their inner integrals.

    Those panels come back `fresh`. `tolerances` has a row for each component, and `floors` gives each
    component a further error that refinement cannot remove.
    """
    cdef Integral integral = before_first(panels, level)
    cdef Table table = empty_like(&integral.panels)
    cdef Aim* aims = <Aim*>malloc(table.components * sizeof(Aim))
    cdef Panel* draft = <Panel*>malloc(table.stride)
    cdef bint has_floors = floors is not None
    cdef Py_ssize_t i, k, owner
    try:
        if aims == NULL or draft == NULL:
            raise MemoryError()
        with nogil:
            while advance(&integral):
                owner = at(&integral.panels, integral.start).owner
                for k in range(table.components):
                    aims[k] = aim(&integral, k, tolerances[k, owner], floors[k] if has_floors else 0)
                for i in range(integral.start, integral.end):
                    improve(&table, &integral, i, aims, draft)
        return to_array(&table, panels.dtype)
    finally:
        free(aims)
        free(draft)
        release(&table)


def split_all(cnp.ndarray panels, bint tails, level):
    """Split every panel before its first evaluation, for a closer look at the integrand.

    That moves the tails out, if they are included. They then start with r ∝ 1/v, since r ∝ 1/v² would reach
    so far that a numerator with a cancellation returns mostly rounding.
    """
    cdef Table rows = view(panels), table = empty_like(&rows)
    cdef Tuning tuning = level.tuning
    cdef Panel* panel
    cdef Py_ssize_t i
    try:
        for i in range(rows.size):
            if tails or at(&rows, i).kind != TAIL:
                split(&table, at(&rows, i), False, &tuning)
            else:
                append(&table, at(&rows, i))
        for i in range(table.size):
            panel = at(&table, i)
            panel.depth, panel.power = 0, 1 if panel.kind == TAIL else 2
        return to_array(&table, panels.dtype)
    finally:
        release(&table)


def found_feature(cnp.ndarray panels, level):
    """Whether bisection has closed in on a point that no panel is anchored on."""
    cdef Table rows = view(panels)
    cdef Tuning tuning = level.tuning
    cdef Py_ssize_t i
    for i in range(rows.size):
        if is_bisected(at(&rows, i), &tuning):
            return True
    return False


def totals(cnp.ndarray panels, Py_ssize_t count, level):
    """The values, slopes, errors and error floors of `count` integrals, with a row for each component."""
    cdef Integral integral = before_first(panels, level)
    cdef Py_ssize_t i, k, owner
    cdef Sum total
    shape = integral.panels.components, count
    arrays = np.zeros(shape, complex), np.zeros(shape, complex), np.zeros(shape), np.zeros(shape)
    cdef double complex[:, ::1] values = arrays[0], slopes = arrays[1]
    cdef double[:, ::1] errors = arrays[2], floors = arrays[3]
    with nogil:
        while advance(&integral):
            owner = at(&integral.panels, integral.start).owner
            for k in range(integral.panels.components):
                total = add_up(&integral, k, 0)
                errors[k, owner], floors[k, owner] = total.error, total.error - total.gain
                for i in range(integral.start, integral.end):
                    values[k, owner] += part(&integral, i, k).value
                    slopes[k, owner] += part(&integral, i, k).slope
    return arrays


def count_strikes(cnp.ndarray panels, level):
    """Mark the new panels whose split did not help, which is the sign of noise in the integrand."""
    cdef Integral integral = before_first(panels, level)
    cdef Py_ssize_t first, k
    with nogil:
        while advance(&integral):
            for k in range(integral.panels.components):
                first = integral.start
                while first < integral.end:
                    first = judge_split(&integral, first, k)


cdef Py_ssize_t judge_split(const Integral* integral, Py_ssize_t first, Py_ssize_t k) noexcept nogil:
    """Count a strike against the pieces of one split, from row `first` on, and return the row after them.

    Noise leaves an error in both halves. A step or a singularity leaves it in one.
    """
    cdef const Tuning* tuning = &integral.tuning
    cdef double before = part(integral, first, k).parent_error
    cdef Py_ssize_t end = first, i
    cdef int noisy = 0
    cdef Part* piece
    if not before > 0:
        return first + 1
    while end < integral.end and part(integral, end, k).parent_error == before:
        piece = part(integral, end, k)
        noisy += tuning.unhelpful * before < piece.rule_error < tuning.faint * piece.magnitude
        end += 1
    for i in range(first, end):
        piece = part(integral, i, k)
        if piece.steep and before < piece.rule_error < tuning.faint * piece.magnitude:
            piece.strikes += tuning.max_strikes // 2   # at 1/√r the noise stays with the anchor
        else:
            piece.strikes = piece.strikes + 1 if noisy >= 2 else 0
        piece.parent_error = 0
    return end


cdef Aim aim(const Integral* integral, Py_ssize_t k, double tolerance, double floor) noexcept nogil:
    """Lower the threshold until the panels below it add up to no more than their share of the tolerance."""
    cdef const Tuning* tuning = &integral.tuning
    cdef Sum total = add_up(integral, k, floor)
    cdef double stays = total.error - total.gain, allowed = fmax(tolerance - stays, tuning.worth_it * stays)
    cdef double threshold = total.worst if total.gain > allowed else INFINITY, left, one
    cdef Py_ssize_t i
    while tuning.one_round * total.worst < threshold < INFINITY:
        left = 0
        for i in range(integral.start, integral.end):
            one = gain(integral, i, k)
            left += one if one < threshold else 0
        if left <= tuning.left_over * allowed:
            break
        threshold *= tuning.threshold_step
    return Aim(threshold, allowed / (integral.end - integral.start))


cdef int improve(
    Table* table, const Integral* integral, Py_ssize_t row, const Aim* aims, Panel* draft
) except -1 nogil:
    """Add a panel to the table as it is, split, or with tighter inner integrals.

    Where the inner integrals may be faking the error of the rule, it is both split and tightened.
    """
    cdef const Tuning* tuning = &integral.tuning
    cdef bint asked = False, splits = False, steep = False, is_noise
    cdef double rule, inner
    cdef Part* own
    cdef Py_ssize_t k
    for k in range(table.components):
        asked |= aims[k].threshold < INFINITY and gain(integral, row, k) >= aims[k].threshold
    if not asked:
        append(table, at(&integral.panels, row)).origin = row
        return 0
    memcpy(draft, at(&integral.panels, row), table.stride)
    for k in range(table.components):
        own = part_of(draft, k)
        rule, inner = rule_gain(integral, row, k), inner_gain(own)
        if rule + inner < aims[k].threshold:   # this component only goes along with the others
            own.budget = fmin(own.budget, aims[k].budget)
            continue
        is_noise = rule <= tuning.noise_gain * inner
        own.budget = fmin(aims[k].budget, tuning.tighten * inner) if is_noise else aims[k].budget
        if not is_noise or rule > fmax(aims[k].budget, tuning.likely_noise * inner):
            splits, steep, own.parent_error = True, steep or own.steep, own.rule_error
    draft.fresh, draft.origin = True, -1 if splits else row
    if splits:
        return split(table, draft, steep, tuning)
    append(table, draft)
    return 0
