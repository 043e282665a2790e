/* The closed form for complex masses on the right sheet, over the including file's type `real`.
 *
 * With nearly real masses, rounding can hide the side of a phase in branches.h. The value may then be off by
 * a multiple of its period, 4 pi^2/sqrt(16 det Y). The same point with small widths shows which multiple.
 */
#pragma once

#include "oneloop/complex/limit.h"

/* This relative width shows every branch to doubles, and yet changes the value by far less than a period. */
#define WIDENING 1e-7
/* The widened value must agree with one branch to this fraction of both the value and the period. */
#define BRANCH_AGREEMENT 0.01
/* Next to a singularity the width changes the value a great deal, and may hit a whole number of periods by
 * chance. So unless the agreement is this close, a width so many times larger must find the same branch. */
#define SURE_AGREEMENT 1e-5
#define FURTHER_WIDENING 8

static candidate widened(const arguments *a, double widening, int rank) {
    edge_cache cache;
    cache.is_filled = false;
    return closed_form(a, (change){0, widening}, rank, &cache);
}

V_INLINE vmask agrees(candidate wide, cvec value, cvec period, double fraction) {
    vec mismatch = cv_size(cv_sub(wide.result.value, value)) + wide.result.error;
    return ~wide.doubtful & v_lt(mismatch, fraction * v_min(cv_size(value), cv_size(period)));
}

/* C0 or D0, in the rank-th best ordering. The error is infinite where the sheet stays unknown. */
V_INLINE estimate complex_formula(const arguments *a, double nudge, int rank, edge_cache *cache) {
    candidate c = closed_form(a, (change){nudge, 0}, rank, cache);
    vec size = cv_size(c.result.value) + cv_size(c.period);
    vmask resolved = c.doubtful & v_lt(c.result.error, INEXACT_TOLERANCE * size);
    if (v_any(resolved)) {
        candidate wide = widened(a, WIDENING, rank);
        vec periods = v_round(cv_div(cv_sub(wide.result.value, c.result.value), c.period).re);
        cvec shift = cv_times(c.period, periods), value = cv_add(c.result.value, shift);
        resolved &= agrees(wide, value, c.period, BRANCH_AGREEMENT);
        vmask unsure = resolved & ~agrees(wide, value, c.period, SURE_AGREEMENT);
        if (v_any(unsure)) {
            candidate wider = widened(a, FURTHER_WIDENING * WIDENING, rank);
            resolved &= ~unsure | agrees(wider, value, c.period, BRANCH_AGREEMENT);
        }
        estimate shifted = {value, c.result.error + c.period_error * cv_size(shift)};
        c.result = select_estimate(resolved, shifted, c.result);
    }
    return (estimate){a->is_triangle ? c.result.value : cv_neg(c.result.value),
                      v_select(c.doubtful & ~resolved, v_set(INFINITY), c.result.error)};
}
