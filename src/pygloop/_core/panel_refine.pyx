"""Which panels to refine next, and how a panel is split."""

from libc.math cimport fabs, fmax, fmin, pow

cimport numpy as cnp

import numpy as np

from pygloop._core.panel cimport (
    BODY, END, POLE, SPAN, TAIL, Panel, Table, append, append_shape, is_bisected, off_centre,
    release, rows_of, to_array,
)

cnp.import_array()

cdef double LEFT_OVER = 0.7       # share of the tolerance for the panels that are left as they are
cdef double INNER_SHARE = 1.0     # share for inner integrals, which mostly end well below their allowance
cdef double WORTH_IT = 0.3        # refining stops once all it can gain is this share of the error that stays
cdef double ONE_ROUND = 1e-3      # a round leaves panels whose error is below this share of the worst
cdef double NARROWEST = 1e-12     # a panel's least width relative to its position: a few hundred ulps a node
cdef double EXTREME = 1e30        # panels stay within this factor of the scale
cdef double ROOT_LOST = 1e-5      # below this relative width, r = far·v⁴ would round onto the anchor
cdef double STEEP_STEP = 5.3      # beside 1/√r the nodes' rounding grows as they near the anchor: go gently
cdef double NOISE_GAIN = 4        # errors at the nodes can fake a rule error this many times their size
cdef double LIKELY_NOISE = 0.05   # but as those errors are mostly overstated, they seldom fake this share
cdef double TIGHTEN = 0.25        # inner integrals that are taken up again must gain at least this factor
cdef double FAINT = 1e-4          # a larger relative error is taken for structure, never for noise
cdef int MAX_STRIKES = 4


cdef struct Sum:
    double error
    double gain     # the part of the error that refinement can remove
    double worst    # the largest gain of one panel
    Py_ssize_t end


def refine(cnp.ndarray panels, const double[::1] tolerances, level, double floor=0):
    """Split the worst panels of each integral that misses its tolerance, or tighten their inner integrals.

    Those panels come back `fresh`. `floor` is a further error that refinement cannot remove.
    """
    cdef Panel* rows = rows_of(panels)
    cdef Py_ssize_t size = panels.shape[0], most = level.max_panels, start = 0, i
    cdef double scale = level.scale, tolerance, threshold, budget
    cdef Table table = Table(NULL, 0, 0)
    cdef Sum total
    try:
        with nogil:
            while start < size:
                total = add_up(rows, start, size, scale, most, floor)
                tolerance = fmax(tolerances[rows[start].owner] - (total.error - total.gain),
                                 WORTH_IT * (total.error - total.gain))
                threshold = total.error
                if total.gain > tolerance:
                    threshold = find_threshold(rows, start, &total, scale, LEFT_OVER * tolerance)
                budget = INNER_SHARE * tolerance / (total.end - start)
                for i in range(start, total.end):
                    if total.gain <= tolerance or gain(&rows[i], scale) < threshold:
                        append(&table, &rows[i]).origin = i
                    else:
                        improve(&table, &rows[i], i, scale, budget)
                start = total.end
        return to_array(&table, panels.dtype)
    finally:
        release(&table)


def split_all(cnp.ndarray panels, bint tails):
    """Split every panel before its first evaluation, for a closer look at the integrand.

    That moves the tails out, if they are included. They then start with r ∝ 1/v, since r ∝ 1/v² would reach
    so far that a numerator with a cancellation returns mostly rounding.
    """
    cdef Panel* rows = rows_of(panels)
    cdef Table table = Table(NULL, 0, 0)
    cdef Py_ssize_t i
    try:
        for i in range(panels.shape[0]):
            if tails or rows[i].kind != TAIL:
                split(&table, rows[i], 0)
            else:
                append(&table, &rows[i])
        for i in range(table.size):
            table.rows[i].depth, table.rows[i].power = 0, 1 if table.rows[i].kind == TAIL else 2
        return to_array(&table, panels.dtype)
    finally:
        release(&table)


def found_feature(cnp.ndarray panels):
    """Whether bisection has closed in on a point that no panel is anchored on."""
    cdef Panel* rows = rows_of(panels)
    cdef Py_ssize_t i
    for i in range(panels.shape[0]):
        if is_bisected(&rows[i]):
            return True
    return False


def totals(cnp.ndarray panels, Py_ssize_t count, level):
    """The value, slope, error and error floor of each of `count` integrals."""
    cdef Panel* rows = rows_of(panels)
    cdef Py_ssize_t size = panels.shape[0], most = level.max_panels, start = 0, i, owner
    cdef double scale = level.scale
    cdef Sum total
    arrays = np.zeros(count, complex), np.zeros(count, complex), np.zeros(count), np.zeros(count)
    cdef double complex[::1] values = arrays[0], slopes = arrays[1]
    cdef double[::1] errors = arrays[2], floors = arrays[3]
    with nogil:
        while start < size:
            total = add_up(rows, start, size, scale, most, 0)
            owner = rows[start].owner
            errors[owner], floors[owner] = total.error, total.error - total.gain
            for i in range(start, total.end):
                values[owner] += rows[i].value
                slopes[owner] += rows[i].slope
            start = total.end
    return arrays


def count_strikes(cnp.ndarray panels):
    """Mark the new panels whose split did not help, which is the sign of noise in the integrand.

    Noise leaves an error in both halves. A step or a singularity leaves it in one.
    """
    cdef Panel* rows = rows_of(panels)
    cdef Py_ssize_t size = panels.shape[0], start = 0, end, i
    cdef double before
    cdef int noisy
    with nogil:
        while start < size:
            before, end, noisy = rows[start].parent_error, start, 0
            while end < size and rows[end].parent_error == before and rows[end].owner == rows[start].owner:
                noisy += 0.2 * before < rows[end].rule_error < FAINT * rows[end].magnitude
                end += 1
            if before > 0:
                for i in range(start, end):
                    if rows[i].steep and before < rows[i].rule_error < FAINT * rows[i].magnitude:
                        rows[i].strikes += MAX_STRIKES // 2   # at 1/√r the noise stays with the anchor
                    else:
                        rows[i].strikes = rows[i].strikes + 1 if noisy >= 2 else 0
                    rows[i].parent_error = 0
            start = end


cdef Sum add_up(
    const Panel* rows, Py_ssize_t start, Py_ssize_t size, double scale, Py_ssize_t most, double floor
) noexcept nogil:
    cdef Sum total = Sum(floor, 0, 0, start)
    cdef double one
    while total.end < size and rows[total.end].owner == rows[start].owner:
        one = gain(&rows[total.end], scale)
        total.error += rows[total.end].rule_error + rows[total.end].inner_error
        total.gain += one
        total.worst = max(total.worst, one)
        total.end += 1
    if total.end - start >= most or total.gain <= WORTH_IT * (total.error - total.gain):
        total.gain = 0
    return total


cdef double find_threshold(
    const Panel* rows, Py_ssize_t start, const Sum* total, double scale, double allowed
) noexcept nogil:
    """The gain from which panels must be refined, for the others to add up to no more than `allowed`."""
    cdef double threshold = total.worst, left, one
    cdef Py_ssize_t i
    while threshold > ONE_ROUND * total.worst:
        left = 0
        for i in range(start, total.end):
            one = gain(&rows[i], scale)
            left += one if one < threshold else 0
        if left <= allowed:
            break
        threshold *= 0.4
    return threshold


cdef inline double gain(const Panel* panel, double scale) noexcept nogil:
    return rule_gain(panel, scale) + inner_gain(panel)


cdef inline double inner_gain(const Panel* panel) noexcept nogil:
    return panel.inner_error - panel.inner_floor


cdef inline double rule_gain(const Panel* panel, double scale) noexcept nogil:
    """The rule's error if a split can lower it, or else 0."""
    if panel.strikes >= MAX_STRIKES or panel.rule_error <= NOISE_GAIN * panel.inner_floor:
        return 0
    if panel.kind == TAIL:
        return panel.rule_error if panel.near < EXTREME * scale else 0
    cdef double width = panel.far - (panel.anchor if panel.kind == SPAN else panel.near)
    cdef double position = panel.near + (fabs(panel.anchor) if panel.axis < 0 else 0)   # a pole's σ is exact
    return panel.rule_error if width > NARROWEST * position and width * EXTREME > scale else 0


cdef int improve(Table* table, const Panel* panel, int row, double scale, double budget) except -1 nogil:
    """Split the panel or tighten its inner integrals. Where these may be faking its error, do both."""
    cdef double rule = rule_gain(panel, scale), inner = inner_gain(panel)
    cdef double tighter = fmin(budget, TIGHTEN * inner)
    cdef Panel* kept
    if rule > NOISE_GAIN * inner:
        return split(table, panel[0], budget)
    if rule > fmax(budget, LIKELY_NOISE * inner):
        return split(table, panel[0], tighter)
    kept = append(table, panel)
    kept.origin, kept.fresh, kept.budget = row, True, tighter
    return 0


cdef int split(Table* table, Panel parent, double budget) except -1 nogil:
    cdef double anchor = parent.anchor, direction = parent.direction, near = parent.near, far = parent.far
    cdef double cut
    cdef Panel* end
    # A first failure may come from a feature nearby. Later ones point to the anchor, so the cuts get bolder.
    cdef double step = 7.3 if parent.depth == 0 else 41.3 if parent.depth == 1 else 311.7
    if parent.steep:
        step = STEEP_STEP
    parent.fresh, parent.origin, parent.budget, parent.parent_error = True, -1, budget, parent.rule_error
    if parent.kind == SPAN:
        cut = off_centre() * (far - anchor)
        append_shape(table, &parent, END, anchor, 1, 0, cut)
        append_shape(table, &parent, END, far, -1, 0, far - anchor - cut)
        return 0
    parent.depth += 1
    if parent.kind == BODY:
        cut = near * pow(far / near, off_centre())
        append_shape(table, &parent, BODY, anchor, direction, near, cut)
        append_shape(table, &parent, BODY, anchor, direction, cut, far)
    elif parent.kind == END:
        append_shape(table, &parent, BODY, anchor, direction, far / step, far)
        end = append_shape(table, &parent, END, anchor, direction, 0, far / step)
        end.power = 4 if end.far > ROOT_LOST * fabs(anchor) and not parent.steep else 2
    elif parent.kind == POLE:
        append_shape(table, &parent, BODY, anchor, -1, far / step, far)
        append_shape(table, &parent, BODY, anchor, 1, far / step, far)
        append_shape(table, &parent, POLE, anchor, 1, 0, far / step)
    else:
        append_shape(table, &parent, BODY, anchor, direction, near, near * step)
        append_shape(table, &parent, TAIL, anchor, direction, near * step, far).power = 2
    return 0
