/* C0 and D0 with complex masses on arrays. Each point takes the routes in turn, cheapest first, until one bounds its
 * error well enough. The points that a route leaves over are packed into full vectors for the next. */
#include "simd/precision/plain.h"

#include "oneloop/complex/cubature.h"
#include "oneloop/complex/limit.h"
#include "oneloop/complex/points.h"

/* A width that shows every branch to doubles, and yet changes the value by far less than a period. */
#define WIDENING 1e-7
/* The widened value must agree with one branch to this fraction of both the value and the period. */
#define BRANCH_AGREEMENT 0.01
/* Next to a singularity the width changes the value a great deal, and may hit a whole number of periods by chance.
 * So unless the agreement is this close, a width that is so many times larger must find the same branch. */
#define SURE_AGREEMENT 1e-5
#define FURTHER_WIDENING 8

/* Doubles in the best order of the lines, the cubature, double-double arithmetic in each order, and the nudges. */
enum { PLAIN, CUBATURE, EXTENDED, NUDGED = EXTENDED + WAYS, ROUTES = NUDGED + NUDGE_COUNT };
static const int FIRST_ROUTE[EFFORTS + 1] = {PLAIN, EXTENDED, NUDGED, ROUTES};

typedef candidate (*formula)(const arguments *, change, int rank);

static candidate afresh(const arguments *a, change by, int rank) {
    memory fresh;
    fresh.is_filled = 0;
    return closed_form(a, by, rank, &fresh);
}

V_INLINE vmask agrees(candidate wide, cvec value, cvec period, double fraction) {
    vec mismatch = cv_size(cv_sub(wide.result.value, value)) + wide.result.error;
    return ~wide.doubtful & v_lt(mismatch, fraction * v_min(cv_size(value), cv_size(period)));
}

/* A candidate's value. Where rounding has hidden its branch, the same point with some width picks it. */
V_INLINE estimate on_its_branch(candidate c, formula again, const arguments *a, int rank) {
    vmask asked =
        c.doubtful & v_lt(c.result.error, LAST_TOLERANCE * (cv_size(c.result.value) + cv_size(c.period)));
    if (v_any(asked)) {
        candidate wide = again(a, (change){0, WIDENING}, rank);
        vec periods = v_round(cv_div(cv_sub(wide.result.value, c.result.value), c.period).re);
        cvec shift = cv_scale(c.period, periods), value = cv_add(c.result.value, shift);
        asked &= agrees(wide, value, c.period, BRANCH_AGREEMENT);
        vmask unsure = asked & ~agrees(wide, value, c.period, SURE_AGREEMENT);
        if (v_any(unsure)) {
            candidate wider = again(a, (change){0, FURTHER_WIDENING * WIDENING}, rank);
            asked &= ~unsure | agrees(wider, value, c.period, BRANCH_AGREEMENT);
        }
        estimate shifted = {value, c.result.error + c.period_error * cv_size(shift)};
        c.result = select_estimate(asked, shifted, c.result);
    }
    c.result.error = v_select(c.doubtful & ~asked, v_set(INFINITY), c.result.error);
    return c.result;
}

static estimate extended(const arguments *a, change by, int rank) {
    return on_its_branch(PGL_KERNEL(pgl_complex_extended)(a, by, rank), PGL_KERNEL(pgl_complex_extended), a,
                         rank);
}

/* In double-double arithmetic: the first way that meets the tolerance, else the best. */
static estimate nudged(const arguments *a, double nudge) {
    estimate best = {.error = v_set(INFINITY)};
    for (int way = 0; way < WAYS; way++) {
        vmask enough = v_lt(best.error, TOLERANCE / BOUND_SHARE * cv_size(best.value));
        if (v_all(enough)) break;
        estimate e = extended(a, (change){nudge, 0}, way);
        best = select_estimate(~enough & v_lt(e.error, best.error), e, best);
    }
    return best;
}

V_INLINE estimate take(int route, const arguments *a, memory *kept) {
    if (route == PLAIN) return on_its_branch(closed_form(a, UNCHANGED, 0, kept), afresh, a, 0);
    if (route == CUBATURE) return by_cubature(a);
    if (route < NUDGED) return extended(a, UNCHANGED, route - EXTENDED);
    double nudge = NUDGES[route - NUDGED];
    estimate near = nudged(a, nudge), far = nudged(a, 2 * nudge), line = extrapolated(near, far);
    return v_all(is_accepted(line)) ? line : confirmed(near, far, nudged(a, 3 * nudge));
}

void PGL_KERNEL(pgl_complex_routes)(int lines, const pgl_column *columns, effort stage, pending *list) {
    if (list->count == 0) return;
    unsigned mode = v_flush_subnormals();
    memory kept;
    kept.is_filled = 0;
    for (int route = FIRST_ROUTE[stage]; route < FIRST_ROUTE[stage + 1]; route++) {
        size_t left = 0;
        for (size_t first = 0; first < list->count; first += V_LANES) {
            size_t lanes = v_count(first, list->count);
            points p;
            gather(lines, columns, list->index + first, lanes, &p);
            estimate e = {.error = v_set(INFINITY)};
            if (v_any(p.valid & ~p.infrared)) e = take(route, &p.scaled, &kept);
            /* The formula gives C0, or minus D0. */
            report r = {.value = cv_scale(cv_scale(e.value, p.unit), lines == 3 ? v_set(1) : -p.unit),
                        .error = e.error / cv_size(e.value),
                        .valid = p.valid,
                        .infrared = p.infrared,
                        .may_be_singular = route >= NUDGED};
            record(list, first, lanes, &r, &left);
        }
        list->count = left;
    }
    v_restore_subnormals(mode);
}
