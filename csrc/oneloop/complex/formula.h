/* The closed form for complex masses, over the including file's type `real`, with its error bound:
 *     -D0 = [F(zeta_0) - F(zeta_1)]/(p2 (zeta_0 - zeta_1)).
 * poles.h finds the zeta, terms.h has the dilogarithms of F, and branches.h its sheet. It has the sixteen
 * dilogarithms that Denner, Nierste and Scharf found for real masses (Nucl. Phys. B367 (1991) 637). This form
 * and its branches are derived in docs/complex-masses.md.
 */
#pragma once

#include "oneloop/complex/branches.h"
#include "oneloop/complex/orders.h"
#include "oneloop/complex/slopes.h"

/* Poles nearer than this in ln zeta are close, and are given logarithms on the same sheet. */
#define CLOSE 0.02
/* Below this root the discriminant may have lost terms to underflow. */
#define SMALLEST_ROOT 1e-135

/* F at one pole. */
static __attribute__((noinline)) void sum_at(const term_factors *f, const pole *z, pole_sum *sum) {
    find_arguments(f, z, sum);
    vec nearest = find_logarithms(sum);
    sides s = sides_of(f, z);
    sum->doubtful = (vmask){0};
    if (v_any(v_gt(nearest, v_set(HARMLESS_NOISE)))) recompute_nearest_log(f, z, &s, sum);
    add_dilogarithms(f, sum);
    if (v_any(s.any)) add_periods(f, z, &s, sum);
}

/* C0 or minus D0, before its sheet has been checked. */
typedef struct {
    estimate result;
    vmask doubtful; /* rounding has hidden a branch, so the value may be off by a multiple of the period */
    cvec period;
    vec period_error; /* relative */
} candidate;

/* The closed form, with what its limit for close poles needs. */
typedef struct {
    term_factors factors;
    quadratic quadratic;
    pole poles[2];
    pole_sum sums[2];
    slope slopes[2];     /* found only if some lane has missed the tolerance */
    estimate difference; /* F(zeta_0) - F(zeta_1) */
    vmask close;
    candidate outcome;
} evaluation;

/* Takes the logarithms of the poles. Any sheet would do, and this one makes most n of branches.h zero. */
V_INLINE void place_poles(evaluation *e, vec inverse_root_size) {
    const quadratic *q = &e->quadratic;
    e->close = v_lt(2 * c_size(q->root), CLOSE * c_size(q->p[1]));
    UNROLLED_FOR (int j = 0; j < 2; j++) {
        pole *z = &e->poles[j];
        *z = (pole){q->zeta[j], q->inverse[j], c_log_moderate(q->zeta[j]), v_set(0)};
        vec target = -r_rounded(e->factors.mean_turn);
        z->log.im =
            phase_near(z->log.im, j ? v_select(e->close, r_rounded(e->poles[0].log.im), target) : target);
        z->noise = 2 + terms_at(q, j) * inverse_root_size;
    }
}

/* The noise that the quadratic's coefficients give to F(zeta_0) - F(zeta_1). It moves the divisor too, and
 * for close poles the two effects nearly cancel. */
V_INLINE vec coefficient_noise(const evaluation *e, cvec value) {
    const quadratic *q = &e->quadratic;
    cvec change[3] = {cv_mul(value, cv_times(c_rounded(q->p[2]), v_set(2))),
                      cv_mul(value, c_rounded(q->p[1])),
                      cv_mul(value, cv_times(c_rounded(q->p[0]), v_set(2)))};
    UNROLLED_FOR (int j = 0; j < 2; j++) {
        change[0] = cv_sub(change[0], cv_mul(e->slopes[j].value, c_rounded(q->inverse[j])));
        change[1] = cv_sub(change[1], e->slopes[j].value);
        change[2] = cv_sub(change[2], cv_mul(e->slopes[j].value, c_rounded(q->zeta[j])));
    }
    return q->terms[0] * cv_size(change[0]) + q->terms[1] * cv_size(change[1]) +
           q->terms[2] * cv_size(change[2]);
}

/* The error of the value from the slopes of F themselves, and not from a bound on them. */
static __attribute__((noinline)) vec bound_from_slopes(evaluation *e, vec inverse_size) {
    for (int j = 0; j < 2; j++) {
        e->slopes[j] = slope_of(&e->factors, &e->sums[j]);
        /* A pole may be too uncertain for F to be linear over that distance, so the curvature counts. */
        vec moved = R_EPSILON * e->poles[j].noise;
        vec slope_error = v_min(moved, v_set(1)) * e->slopes[j].curvature + R_EPSILON * e->slopes[j].noise;
        e->difference.error += moved * slope_error;
    }
    vec noise = coefficient_noise(e, e->outcome.result.value) * inverse_size;
    return (e->difference.error + R_EPSILON * noise) * inverse_size;
}

/* The closed form in the rank-th best ordering of the lines. */
V_INLINE void evaluate(const arguments *a, change by, int rank, edge_cache *cache, evaluation *e) {
    update(cache, a, by);
    tetrahedron mixed;
    ordering order = arrange(&cache->shape, rank, &mixed);
    factors_and_quadratic(&order, &e->factors, &e->quadratic);
    find_poles(&e->quadratic);
    cvec inverse_root = c_rounded(c_inverse(e->quadratic.root));
    vec inverse_size = cv_size(inverse_root);
    place_poles(e, inverse_size);
    for (int j = 0; j < 2; j++) sum_at(&e->factors, &e->poles[j], &e->sums[j]);

    cplx linear = c_mul(c_sub(e->poles[0].log, e->poles[1].log), e->factors.log_ratio);
    cvec difference = c_rounded(c_sub(c_sub(e->sums[0].value, e->sums[1].value), linear));
    cvec value = cv_mul(difference, inverse_root);
    vec logs = 1 + c_size(e->poles[0].log) + c_size(e->poles[1].log);
    vec noise =
        e->sums[0].noise + e->sums[1].noise + logs * (e->factors.log_noise + c_size(e->factors.log_ratio));
    noise += v_keep(~v_lt(inverse_size, v_set(1 / SMALLEST_ROOT)), v_set(INFINITY));
    e->difference = (estimate){difference, R_EPSILON * noise};

    /* A first bound adds the sizes of all that the quadratic's rounding can do. */
    vec moved = e->poles[0].noise * e->sums[0].steepness + e->poles[1].noise * e->sums[1].steepness;
    vec divisor_noise =
        (e->poles[0].noise + e->poles[1].noise) * (1 + c_size(e->quadratic.p[1]) * inverse_size);
    noise += moved + divisor_noise * cv_size(difference);
    e->outcome = (candidate){{value, R_EPSILON * noise * inverse_size},
                             e->sums[0].doubtful | e->sums[1].doubtful,
                             cv_times(inverse_root, v_set(4 * V_PI * V_PI)),
                             R_EPSILON * divisor_noise + 0x1p-52};
    vmask accepted = is_accepted(e->outcome.result);
    if (!v_all(accepted))
        e->outcome.result.error =
            v_select(accepted, e->outcome.result.error, bound_from_slopes(e, inverse_size));
}
