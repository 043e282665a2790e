/* The stages by which a box, or a triangle with complex masses, gets its value. Each stage gives a value and
 * a bound on its rounding error. A point takes them in turn, cheapest first, until that bound is below
 * TOLERANCE. docs/box.md says which points need which stage. */
#include "simd/precision/plain.h"

#include "oneloop/complex/cubature.h"
#include "oneloop/complex/sheet.h"
#include "oneloop/points.h"

/* Where a closed form is 0/0, as at zero momenta with three equal masses, the point is nudged by one of these
 * relative amounts. The first serves most points. The larger ones serve deeper cancellations, and the smaller
 * ones serve points with a true singularity nearby. */
static const double NUDGES[] = {1e-12, 1e-9, 1e-16, 1e-21, 1e-7};
/* Near 0/0 a formula's own bound is far too cautious, and the agreement of nudged values says more. This
 * share of the bound still counts, in case they agree by chance or because rounding lost the same term in
 * each. */
#define BOUND_SHARE 1e-2

/* A real box on which its own formula fails in doubles is often a term of a sum that cancels. So it goes on
 * to double-double arithmetic unless the complex formula meets this stricter bound. That lets a seventh more
 * pentagons with small momenta be summed from their boxes. */
#define STRICTER_TOLERANCE (0.5 * TOLERANCE)

typedef enum { DOUBLES, CUBATURE, DOUBLE_DOUBLES, NUDGED } technique;

typedef struct {
    formula kind;
    technique by;
    int variants; /* the number of orderings or of nudges, which are tried one after the other */
} stage;

/* Only boxes with real masses take the stages of the real formula. */
static const stage STAGES[] = {
    {REAL_FORMULA, DOUBLES, 1},
    {COMPLEX_FORMULA, DOUBLES, 1},
    {COMPLEX_FORMULA, CUBATURE, 1},
    {REAL_FORMULA, DOUBLE_DOUBLES, REAL_ORDERINGS},
    {COMPLEX_FORMULA, DOUBLE_DOUBLES, COMPLEX_ORDERINGS},
    {COMPLEX_FORMULA, NUDGED, LENGTH(NUDGES)},
    {REAL_FORMULA, NUDGED, LENGTH(NUDGES)},
};

static estimate in_double_doubles(formula kind, const arguments *a, double nudge, int ordering) {
    return kind == REAL_FORMULA ? PGL_KERNEL(pgl_real_box_extended)(a, nudge, ordering)
                                : PGL_KERNEL(pgl_complex_extended)(a, nudge, ordering);
}

/* The value at a nudged point, from the first ordering that is good enough, or else from the best. */
static estimate nudged(formula kind, const arguments *a, double nudge) {
    int orderings = kind == REAL_FORMULA ? REAL_ORDERINGS : COMPLEX_ORDERINGS;
    estimate best = NO_ESTIMATE;
    for (int ordering = 0; ordering < orderings; ordering++) {
        vmask enough = v_lt(best.error, TOLERANCE / BOUND_SHARE * cv_size(best.value));
        if (v_all(enough)) break;
        estimate e = in_double_doubles(kind, a, nudge, ordering);
        best = select_estimate(~enough & v_lt(e.error, best.error), e, best);
    }
    return best;
}

/* The straight line through the values after one nudge and after two, taken back to no nudge. Its error is
 * all that a nudge changes. At a true singularity that is a per cent or more, however small the nudge. */
static estimate extrapolated(formula kind, const arguments *a, double nudge) {
    estimate near = nudged(kind, a, nudge), far = nudged(kind, a, 2 * nudge);
    cvec change = cv_sub(far.value, near.value);
    vec rounding = v_max(near.error, far.error);
    estimate line = {cv_sub(near.value, change), cv_size(change) + BOUND_SHARE * rounding};
    if (v_all(is_accepted(line))) return line;

    /* A third value gives a sharper error. The line misses a smooth function by the second difference, and
     * one that goes as the square root of the nudge by 6.1 times that. */
    estimate farthest = nudged(kind, a, 3 * nudge);
    vec second_difference = cv_size(cv_sub(cv_sub(farthest.value, far.value), change));
    vec error = 8 * second_difference + BOUND_SHARE * v_max(rounding, farthest.error);
    return (estimate){line.value, v_select(is_accepted(line), line.error, v_min(error, line.error))};
}

V_INLINE estimate apply(stage s, int variant, const arguments *a, edge_cache *cache) {
    switch (s.by) {
    case DOUBLES:
        return s.kind == REAL_FORMULA ? PGL_KERNEL(pgl_real_box)(a) : complex_formula(a, 0, 0, cache);
    case CUBATURE: return by_cubature(a);
    case DOUBLE_DOUBLES: return in_double_doubles(s.kind, a, 0, variant);
    default: return extrapolated(s.kind, a, NUDGES[variant]);
    }
}

/* Stores the values that improve on what `count` points of the list have, from number `first` on. least[]
 * holds their least relative errors so far. The points for which that is not yet below `enough` are moved
 * down to number *left, which grows. */
V_INLINE void record(pending *list, double *least, size_t first, size_t count, stage s, const points *p,
                     estimate e, double enough, size_t *left) {
    cvec value = cv_times(cv_times(e.value, p->unit), list->lines == 3 ? v_set(1) : p->unit);
    vec relative = v_select(p->too_light, v_set(INFINITY), e.error / cv_size(e.value)), size = cv_size(value);
    vec absolute = relative * size + rounding_of(size);
    vmask in_range = v_finite(size) & v_ge(size, v_set(0x1p-1040)); /* a subnormal that keeps ten digits */
    vmask done = p->valid & ~p->infrared & in_range & v_lt(relative, v_set(enough));
    size_t lowest = list->index[first];
    if (v_all(done) && count == V_LANES && list->index[first + V_LANES - 1] == lowest + V_LANES - 1) {
        store_values(list->values, list->status, lowest, V_LANES, value, PGL_OK);
        v_store(list->errors + lowest, absolute, V_LANES);
        return;
    }
    for (int lane = 0; lane < (int)count; lane++) {
        size_t i = list->index[first + (size_t)lane];
        double best = least[first + (size_t)lane];
        if (!v_lane(p->valid, lane)) continue;
        if (v_lane(p->infrared, lane)) {
            list->status[i] = PGL_INFRARED;
            continue;
        }
        if (relative[lane] < best) {
            if (!v_lane(in_range, lane)) continue;
            best = relative[lane];
            list->values[2 * i] = value.re[lane];
            list->values[2 * i + 1] = value.im[lane];
            list->errors[i] = absolute[lane];
            list->status[i] = best < TOLERANCE ? PGL_OK : PGL_INEXACT;
        } else if (s.by == NUDGED && list->status[i] == PGL_OUTSIDE_DOMAIN && isfinite(relative[lane])) {
            list->status[i] = PGL_SINGULAR; /* the nudged points have values, and those disagree */
        }
        if (best < enough) continue;
        least[*left] = best;
        list->index[(*left)++] = i;
    }
}

V_INLINE void run_stage(pending *list, double *least, bool is_real, stage s, int variant) {
    edge_cache cache;
    cache.is_filled = false;
    bool is_second_try = is_real && list->lines == 4 && s.kind == COMPLEX_FORMULA && s.by <= CUBATURE;
    double enough = is_second_try ? STRICTER_TOLERANCE : TOLERANCE;
    size_t left = 0;
    for (size_t first = 0; first < list->count; first += V_LANES) {
        size_t count = v_count(first, list->count);
        points p;
        load_points(list, first, count, is_real, s.kind, &p);
        bool is_wanted = v_any(p.valid & ~p.infrared & ~p.too_light);
        estimate e = is_wanted ? apply(s, variant, &p.scaled, &cache) : NO_ESTIMATE;
        record(list, least, first, count, s, &p, e, enough, &left);
    }
    list->count = left;
}

void PGL_KERNEL(pgl_run_stages)(pending *list, bool is_real) {
    double least[MOST_PENDING];

    for (size_t i = 0; i < list->count; i++) least[i] = INEXACT_TOLERANCE;
    for (const stage *s = STAGES; s < STAGES + LENGTH(STAGES) && list->count; s++) {
        for (int variant = 0; variant < s->variants; variant++) {
            if (s->kind == COMPLEX_FORMULA) {
                unsigned mode = v_flush_subnormals(); /* the powers of INFINITESIMAL would be slow */
                run_stage(list, least, is_real, *s, variant);
                v_restore_subnormals(mode);
            } else if (is_real && list->lines == 4) {
                run_stage(list, least, true, *s, variant);
            }
        }
    }
    list->count = 0;
}
