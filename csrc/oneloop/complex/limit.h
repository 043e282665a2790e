/* The closed form with its limit where the two poles meet, over the including file's type `real`.
 *
 * They meet where det Y = 0, which for a triangle is a zero Gram determinant. The difference of F is then the
 * step in ln zeta times the mean slope, which the trapezoidal rule or Simpson's gives with no cancellation.
 */
#pragma once

#include "oneloop/complex/formula.h"

/* F(zeta_0) - F(zeta_1) must be this good to tell whether the poles lie on one sheet. */
#define SHEET_MARGIN 0.5
/* If the trapezoidal rule errs by more than this, Simpson's rule is worth one more slope. */
#define TRAPEZOID_TOLERANCE (0.01 * TOLERANCE)

/* The slope of F half k_order between the poles, where zeta^2 = p0/p2. */
static __attribute__((noinline)) cvec middle_slope(const evaluation *e) {
    const pole *ends = e->poles;
    pole z;
    z.zeta = c_aligned(c_either_root(c_mul(ends[0].zeta, ends[1].zeta)), ends[0].zeta);
    z.inverse = c_inverse(z.zeta);
    z.log = c_scale(c_add(ends[0].log, ends[1].log), v_set(0.5));
    pole_sum sum;
    find_arguments(&e->factors, &z, &sum);
    return slope_of(&e->factors, &sum).value;
}

/* Replaces the value in the wanted lanes, if the limit has the smaller error. Nothing cancels once the slopes
 * are summed, so this is in doubles. */
static __attribute__((noinline)) void take_limit(evaluation *e, vmask wanted) {
    const quadratic *q = &e->quadratic;
    const slope *ends = e->slopes;
    /* With x = root/p1, the step ln(zeta_0/zeta_1) is 2 artanh(x) = x stretch, and |x| < CLOSE. */
    cvec inverse = c_rounded(c_inverse(q->p[1])), x = cv_mul(c_rounded(c_keep(wanted, q->root)), inverse);
    cvec square = cv_mul(x, x), stretch = cv_set(2. / 9);
    for (int n = 7; n > 0; n -= 2) stretch = cv_add(cv_mul(stretch, square), cv_set(2. / n));
    cvec step = cv_mul(x, stretch), mean = cv_times(cv_add(ends[0].value, ends[1].value), v_set(0.5));

    /* The rules err by step^2/12 of the slope's second derivative and by step^4/2880 of its fourth. Near a
     * simple pole, each further derivative brings a factor of its order times the nearness. */
    vec reach = cv_size(step) * (1 + v_max(ends[0].nearness, ends[1].nearness));
    vec curvature = v_max(ends[0].curvature, ends[1].curvature);
    vec truncation = curvature * cv_size(step) * reach * (1. / 6);
    vmask refined = wanted & v_gt(truncation, TRAPEZOID_TOLERANCE * cv_size(mean));
    if (v_any(refined)) {
        cvec simpson = cv_times(cv_add(mean, cv_times(middle_slope(e), v_set(2))), v_set(1. / 3));
        mean = cv_select(refined, simpson, mean);
        truncation = v_select(refined, truncation * reach * reach * (1. / 20), truncation);
    }
    /* The coefficients' rounding moves the middle of the poles, and changes the square of the step. */
    vec moved = terms_at(q, 0) * cv_size(inverse), nearness = v_max(ends[0].nearness, ends[1].nearness);
    vec noise = v_max(ends[0].noise, ends[1].noise) + moved * (cv_size(mean) + curvature * (1 + nearness));
    vec error = truncation + R_EPSILON * noise + 0x1p-52 * (cv_size(ends[0].value) + cv_size(ends[1].value));
    cvec factor = cv_mul(stretch, inverse);
    estimate limit = {cv_mul(mean, factor), error * cv_size(factor)};

    /* If the poles pinch the contour, the second lies on another sheet, a multiple of 4 pi^2 away. */
    vec mismatch = cv_size(cv_sub(e->difference.value, cv_mul(mean, step)));
    wanted &= v_lt(mismatch + e->difference.error, v_set(SHEET_MARGIN)) &
              ~v_lt(e->outcome.result.error, limit.error);
    e->outcome.result = select_estimate(wanted, limit, e->outcome.result);
}

static candidate closed_form(const arguments *a, change by, int rank, edge_cache *cache) {
    evaluation e;
    evaluate(a, by, rank, cache, &e);
    vmask wanted = e.close & ~is_accepted(e.outcome.result);
    if (v_any(wanted)) take_limit(&e, wanted);
    return e.outcome;
}
