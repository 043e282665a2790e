/* The triangle with real masses. Every point tries the closed form of triangle_dilogs.h. Those on which it
 * cancels are screened for divergences, and integrated numerically by triangle_sweep.h. The few that remain
 * take the formula for complex masses. */
#include "oneloop/pending.h"
#include "oneloop/triangle_dilogs.h"
#include "oneloop/triangle_sweep.h"

/* The numerical integral would underflow on an argument below the first share of the largest. It counts as
 * zero if C0 is then finite and all other arguments exceed the second share, for then it changes no digit. */
#define UNDERFLOWING_ARGUMENT 1e-100
#define DOMINANT_ARGUMENT 1e-60
/* A Cayley determinant that cancels to the first fraction of its terms has too few digits left, even in
 * double-double arithmetic. A cofactor that cancels to the second fraction may have either sign at the
 * singularity nearby. */
#define LANDAU_FRACTION 1e-20
#define COFACTOR_FRACTION 1e-9

/* A massless line between two legs on shell is a soft divergence, and a light-like leg between two massless
 * lines is a collinear one. */
static vmask infrared_divergent(const triangle *t) {
    vmask divergent = {0};
    for (int k = 0; k < 3; k++) {
        int i = after(k), j = before(k);
        divergent |= v_zero(t->m[k]) & v_eq(t->p[i], t->m[j]) & v_eq(t->p[j], t->m[i]);
        divergent |= v_zero(t->p[k]) & v_zero(t->m[i]) & v_zero(t->m[j]);
    }
    return divergent;
}

/* The lanes on or next to the leading Landau singularity, where the Cayley matrix has a null vector x >= 0.
 * Its adjugate is then a multiple of x x^T, so no two cofactors have opposite signs. If they all vanish, D is
 * a square, which has a zero in the simplex if some a[k] < 0. */
static vmask on_landau_singularity(const triangle *t) {
    vec terms, determinant = cayley(t, &terms).hi;
    vmask degenerate = v_le(v_abs(determinant), LANDAU_FRACTION * terms);
    if (!v_any(degenerate)) return degenerate;
    vmask positive = {0}, negative = {0}, reaches_zero = {0};
    for (int k = 0; k < 3; k++) {
        ddvec a = cross_coefficient(t, k);
        ddvec product = dd_mul(cross_coefficient(t, after(k)), cross_coefficient(t, before(k)));
        vec diagonal = -edge_kallen(t, k).hi, mixed = dd_sub(product, dd_mul_vec(a, 2 * t->m[k])).hi;
        vec diagonal_noise = COFACTOR_FRACTION * a.hi * a.hi,
            mixed_noise = COFACTOR_FRACTION * v_abs(product.hi);
        positive |= v_gt(diagonal, diagonal_noise) | v_gt(mixed, mixed_noise);
        negative |= v_lt(diagonal, -diagonal_noise) | v_lt(mixed, -mixed_noise);
        reaches_zero |= v_negative(a.hi);
    }
    return degenerate & reaches_zero & ~(positive & negative);
}

/* Scales the largest argument to about 1, and returns the factor. */
V_INLINE vec scale_triangle(triangle *t) {
    vec unit = unit_factor(v_max(largest_of(t->p), largest_of(t->m)));
    for (int k = 0; k < 3; k++) {
        t->p[k] *= unit;
        t->m[k] *= unit;
    }
    return unit;
}

/* Integrates `count` points of the list numerically, from number `first` on. Those that it cannot resolve are
 * moved down to number *left, which grows. */
V_INLINE void integrate_points(pending *list, size_t first, size_t count, size_t *left) {
    triangle t;
    for (int k = 0; k < 3; k++) {
        t.p[k] = gather_column(list->columns[after(k)], list->index + first, count);
        t.m[k] = gather_column(list->columns[3 + k], list->index + first, count);
    }
    vec unit = scale_triangle(&t);
    vmask rounded = has_argument_below(&t, UNDERFLOWING_ARGUMENT), infrared = infrared_divergent(&t);
    for (int k = 0; k < 3; k++) {
        t.p[k] = v_keep(v_ge(v_abs(t.p[k]), v_set(UNDERFLOWING_ARGUMENT)), t.p[k]);
        t.m[k] = v_keep(v_ge(t.m[k], v_set(UNDERFLOWING_ARGUMENT)), t.m[k]);
    }
    vmask singular = on_landau_singularity(&t);
    vmask out_of_range =
        rounded & (infrared_divergent(&t) | singular | has_argument_below(&t, DOMINANT_ARGUMENT));
    sweep s;
    prepare_sweep(t, &s);
    for (int lane = 0; lane < (int)count; lane++) {
        pgl_status outcome = v_lane(infrared, lane)       ? PGL_INFRARED
                             : v_lane(out_of_range, lane) ? PGL_OUTSIDE_DOMAIN
                             : v_lane(singular, lane)     ? PGL_SINGULAR
                             : v_lane(s.resolved, lane)   ? PGL_OK
                                                          : PGL_OUTSIDE_DOMAIN;
        size_t i = list->index[first + (size_t)lane];
        double *value = list->values + 2 * i;
        if (outcome == PGL_OK) {
            list->errors[i] = sweep_integral(&s, lane, value) * unit[lane];
            value[0] *= unit[lane];
            value[1] *= unit[lane];
            if (!isfinite(value[0]) || !isfinite(value[1])) outcome = PGL_OUTSIDE_DOMAIN;
        }
        if (outcome != PGL_OK) store_failure(list->values, list->status, i, outcome);
        if (outcome == PGL_SINGULAR || outcome == PGL_OUTSIDE_DOMAIN) list->index[(*left)++] = i;
    }
}

static __attribute__((noinline)) void finish_pending(pending *list) {
    size_t left = 0;
    for (size_t first = 0; first < list->count; first += V_LANES)
        integrate_points(list, first, v_count(first, list->count), &left);
    list->count = left;
    PGL_KERNEL(pgl_run_stages)(list, true);
}

void PGL_KERNEL(pgl_c0) PGL_LOOP_PARAMETERS {
    pending list;
    start_pending(&list, 3, columns, values, errors, status);
    for (size_t start = 0; start < n; start += V_LANES) {
        size_t count = v_count(start, n);
        triangle t;
        vmask invalid = {0};
        for (int k = 0; k < 3; k++) {
            t.p[k] = load_column(columns[after(k)], start, count);
            t.m[k] = load_column(columns[3 + k], start, count);
            invalid |= ~(v_finite(t.p[k]) & is_mass(t.m[k]));
        }
        vec unit = scale_triangle(&t), terms;
        cvec value;
        vmask good = triangle_by_dilogs(&t, &value, &terms);
        value = cv_times(value, unit);
        store_values(values, status, start, count, value, PGL_OK);
        v_store(errors + start, rounding_of(terms) * unit, count);
        store_failures(values, status, start, count, invalid, PGL_OUTSIDE_DOMAIN);

        vmask settled = invalid | (good & v_finite(value.re) & v_finite(value.im));
        if (add_pending(&list, ~settled, start, n)) finish_pending(&list);
    }
}
