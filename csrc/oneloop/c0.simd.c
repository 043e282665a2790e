/* The triangle with real masses. Every point tries the closed form of triangle_dilogs.h. Those that it cannot vouch
 * for are gathered, screened for divergences, and integrated numerically by triangle_sweep.h. */
#include "oneloop/pending.h"
#include "oneloop/triangle_dilogs.h"
#include "oneloop/triangle_sweep.h"

/* The integral would underflow on arguments below this, relative to the largest. They count as zero... */
#define UNDERFLOWING_ARGUMENT 1e-100
/* ...if C0 is then finite and all the others are above this, so that they change no digit. */
#define DOMINANT_ARGUMENT 1e-60
/* A Cayley determinant that cancels to this fraction of its terms has too few digits left in double-double
 * arithmetic, and a cofactor that cancels to the second fraction may have either sign at the singularity nearby. */
#define LANDAU_FRACTION 1e-20
#define COFACTOR_FRACTION 1e-9

/* The points that await the numerical route, scaled, one to a lane. */
typedef struct {
    triangle points;
    vec unit;
    size_t index[V_LANES];
    int count;
    size_t refused; /* so far */
} waiting_list;

/* Soft: a massless line between two legs on shell. Collinear: a light-like leg between two massless lines. */
static vmask infrared_divergent(const triangle *t) {
    vmask divergent = {0};
    for (int k = 0; k < 3; k++) {
        int i = after(k), j = before(k);
        divergent |= v_zero(t->m[k]) & v_eq(t->p[i], t->m[j]) & v_eq(t->p[j], t->m[i]);
        divergent |= v_zero(t->p[k]) & v_zero(t->m[i]) & v_zero(t->m[j]);
    }
    return divergent;
}

/* On or next to the leading Landau singularity, where the Cayley matrix has a null vector x >= 0. Its adjugate is a
 * multiple of x x^T, so no entries have opposite signs. If they all vanish, D is a square, with a zero if some
 * a[k] < 0. choice.simd.c gives these points to the formula for complex masses, which can resolve more of them. */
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

static __attribute__((noinline)) void integrate_waiting(waiting_list *list, double *values, double *errors,
                                                        uint8_t *status) {
    triangle t = list->points;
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
    for (int lane = 0; lane < list->count; lane++) {
        pgl_status outcome = v_lane(infrared, lane)       ? PGL_INFRARED
                             : v_lane(out_of_range, lane) ? PGL_OUTSIDE_DOMAIN
                             : v_lane(singular, lane)     ? PGL_SINGULAR
                             : v_lane(s.resolved, lane)   ? PGL_OK
                                                          : PGL_OUTSIDE_DOMAIN;
        double *value = values + 2 * list->index[lane];
        if (outcome == PGL_OK) {
            errors[list->index[lane]] = sweep_integral(&s, lane, value) * list->unit[lane];
            value[0] *= list->unit[lane];
            value[1] *= list->unit[lane];
            if (!isfinite(value[0]) || !isfinite(value[1])) outcome = PGL_OUTSIDE_DOMAIN;
        }
        if (outcome != PGL_OK) store_failure(values, status, list->index[lane], outcome);
        list->refused += outcome == PGL_SINGULAR || outcome == PGL_OUTSIDE_DOMAIN;
    }
    list->count = 0;
}

static void add_to_waiting(waiting_list *list, const triangle *t, vec unit, int lane, size_t index) {
    for (int k = 0; k < 3; k++) {
        list->points.p[k][list->count] = t->p[k][lane];
        list->points.m[k][list->count] = t->m[k][lane];
    }
    list->unit[list->count] = unit[lane];
    list->index[list->count++] = index;
}

size_t PGL_KERNEL(pgl_c0_routes) PGL_LOOP_PARAMETERS {
    waiting_list waiting = {0};
    for (size_t start = 0; start < n; start += V_LANES) {
        size_t count = v_count(start, n);
        triangle t;
        vmask invalid = {0};
        for (int k = 0; k < 3; k++) {
            t.p[k] = load_column(columns[after(k)], start, count);
            t.m[k] = load_column(columns[3 + k], start, count);
            invalid |= ~(v_finite(t.p[k]) & is_mass(t.m[k]));
        }
        vec unit = unit_factor(v_max(largest_of(t.p), largest_of(t.m)));
        for (int k = 0; k < 3; k++) {
            t.p[k] *= unit;
            t.m[k] *= unit;
        }

        cvec value;
        vec terms;
        vmask good = triangle_by_dilogs(&t, &value, &terms);
        value = cv_scale(value, unit);
        store_values(values, status, start, count, value);
        v_store(errors + start, rounding_of(terms) * unit, count);
        store_failures(values, status, start, count, invalid, PGL_OUTSIDE_DOMAIN);

        vmask settled = invalid | (good & v_finite(value.re) & v_finite(value.im));
        if (v_all(settled)) continue;
        for (int lane = 0; lane < (int)count; lane++) {
            if (!v_lane(settled, lane)) add_to_waiting(&waiting, &t, unit, lane, start + (size_t)lane);
            if (waiting.count == V_LANES) integrate_waiting(&waiting, values, errors, status);
        }
    }
    if (waiting.count) integrate_waiting(&waiting, values, errors, status);
    return waiting.refused;
}
