/* C0 and D0 with complex masses on arrays. Each point takes the routes in turn, cheapest first, until one bounds its
 * error well enough. The points that a route leaves over are packed into full vectors for the next. */
#include "loops/complex/limit.h"
#include "loops/pending.h"

/* A width that shows every branch to doubles, and yet changes the value by far less than a period. */
#define WIDENING 1e-7
/* The widened value must agree with one branch to this fraction of both the value and the period. */
#define BRANCH_AGREEMENT 0.01
/* The last mass sets the unit only if it exceeds the other arguments by more than this. */
#define MASS_HEADROOM 0x1p64
/* Beside a smaller argument than this, in the kernel's units, INFINITESIMAL may not be negligible. */
#define SMALLEST_ARGUMENT 0x1p-135

/* The first serves most points, the larger one deeper cancellations, the smaller ones a true singularity nearby. */
static const double NUDGES[] = {1e-12, 1e-9, 1e-16, 1e-21, 1e-7};

enum { EXTENDED = 1, NUDGED = EXTENDED + WAYS, ROUTES = NUDGED + sizeof NUDGES / sizeof *NUDGES };

static candidate afresh(const arguments *a, change by, int rank) {
    memory fresh;
    fresh.is_filled = 0;
    return in_doubles(a, by, rank, &fresh);
}

/* A candidate's value. Where rounding has hidden its branch, the same point with some width picks it. */
V_INLINE estimate on_its_branch(candidate c, candidate (*formula)(const arguments *, change, int), const arguments *a, int rank) {
    vmask asked = c.doubtful & v_lt(c.result.error, LAST_TOLERANCE * (cv_size(c.result.value) + cv_size(c.period)));
    if (v_any(asked)) {
        candidate wide = formula(a, (change){0, WIDENING}, rank);
        vec periods = v_round(cv_div(cv_sub(wide.result.value, c.result.value), c.period).re);
        cvec shift = cv_scale(c.period, periods), value = cv_add(c.result.value, shift);
        vec mismatch = cv_size(cv_sub(wide.result.value, value)) + wide.result.error;
        asked &= ~wide.doubtful & v_lt(mismatch, BRANCH_AGREEMENT * v_min(cv_size(value), cv_size(c.period)));
        c.result = select_estimate(asked, (estimate){value, c.result.error + 0x1p-50 * cv_size(shift)}, c.result);
    }
    c.result.error = v_select(c.doubtful & ~asked, v_set(INFINITY), c.result.error);
    return c.result;
}

static estimate extended(const arguments *a, change by, int rank) {
    return on_its_branch(PGL_KERNEL(pgl_complex_extended)(a, by, rank), PGL_KERNEL(pgl_complex_extended), a, rank);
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
    if (route < EXTENDED) return on_its_branch(in_doubles(a, UNCHANGED, route, kept), afresh, a, route);
    if (route < NUDGED) return extended(a, UNCHANGED, route - EXTENDED);
    return extrapolated(nudged(a, NUDGES[route - NUDGED]), nudged(a, 2 * NUDGES[route - NUDGED]));
}

/* Collinear: a light-like leg between two massless lines. Soft: a massless line between two legs on shell. */
V_INLINE vmask is_infrared(const arguments *a) {
    vmask infrared = {0};
    for (int i = a->is_triangle; i < LINES; i++) {
        vmask massless = v_zero(cv_size(a->m[i])), one_on_shell = {0};
        for (int j = a->is_triangle; j < LINES && v_any(massless); j++) {
            if (j == i) continue;
            vmask on_shell = massless & v_eq(a->p[EDGE[i][j]], a->m[j].re) & v_zero(a->m[j].im);
            infrared |= on_shell & (one_on_shell | v_zero(a->m[j].re));
            one_on_shell |= on_shell;
        }
    }
    return infrared;
}

/* A vector of points, with what turns the formula's value into theirs. */
typedef struct {
    arguments scaled;
    vec factor[2];
    vmask valid, infrared;
} points;

V_INLINE void gather(int lines, const pgl_column *columns, const size_t *indices, size_t count, points *p) {
    static const int leg_of[EDGES] = {[BC] = 0, [CD] = 1, [BD] = 2};
    arguments *a = &p->scaled;
    a->is_triangle = lines == 3;
    const pgl_column *masses = columns + (a->is_triangle ? 2 : EDGES);
    vec sizes[EDGES + LINES], zero = v_set(0), largest = zero, total = zero;
    p->valid = v_zero(zero);
    UNROLLED for (int e = 0; e < EDGES; e++) {
        int column = a->is_triangle ? leg_of[e] : INVARIANT_OF[e];
        a->p[e] = a->is_triangle && e < BC ? zero : gather_column(columns[column], indices, count);
        sizes[e] = v_abs(a->p[e]);
    }
    UNROLLED for (int i = 0; i < LINES; i++) {
        a->m[i] = (cvec){zero, zero};
        if (i >= a->is_triangle)
            a->m[i] = (cvec){gather_column(masses[i], indices, count), gather_column(masses[lines + i], indices, count)};
        p->valid &= v_le(a->m[i].im, zero);
        sizes[EDGES + i] = cv_size(a->m[i]);
    }
    p->infrared = is_infrared(a);

    UNROLLED for (int n = 0; n < EDGES + LINES; n++) {
        total += sizes[n] * (1. / 16);
        largest = v_max(largest, n == EDGES + LINES - 1 ? sizes[n] * (1 / MASS_HEADROOM) : sizes[n]);
    }
    p->valid &= v_finite(total);
    vec unit = unit_factor(largest);
    vmask has_tiny = {0}, all_massive = p->valid;
    UNROLLED for (int e = 0; e < EDGES; e++) a->p[e] *= unit;
    UNROLLED for (int i = 0; i < LINES; i++) a->m[i] = cv_scale(a->m[i], unit);
    UNROLLED for (int n = 0; n < EDGES + LINES; n++) {
        vmask tiny = v_lt(sizes[n] * unit, v_set(SMALLEST_ARGUMENT));
        has_tiny |= tiny & v_positive(sizes[n]);
        if (n >= EDGES + a->is_triangle) all_massive &= ~tiny;
    }
    (void)has_tiny, (void)all_massive;
    p->factor[0] = unit;
    p->factor[1] = a->is_triangle ? v_set(1) : -unit;
}

void PGL_KERNEL(pgl_complex_routes)(int lines, const pgl_column *columns, pending *list) {
    memory kept;
    kept.is_filled = 0;
    for (int route = 0; route < ROUTES && list->count; route++) {
        size_t left = 0;
        for (size_t first = 0; first < list->count; first += V_LANES) {
            size_t lanes = v_count(first, list->count);
            points p;
            gather(lines, columns, list->index + first, lanes, &p);
            report r = {.valid = p.valid, .infrared = p.infrared, .may_be_singular = route >= NUDGED,
                        .goal = route > NUDGED ? NUDGED_TOLERANCE : TOLERANCE};
            if (v_any(p.valid & ~p.infrared)) {
                estimate e = take(route, &p.scaled, &kept);
                r.error = e.error / cv_size(e.value);
                r.value = cv_scale(cv_scale(e.value, p.factor[0]), p.factor[1]);
            }
            record(list, first, lanes, &r, &left);
        }
        list->count = left;
    }
}
