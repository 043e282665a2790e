/* The slope dF/d ln zeta, over the including file's type `real`, from M'(w) = w y/(1 - y). */
#pragma once

#include "oneloop/complex/terms.h"

/* Below this |w| the series of M'(w), cut after w^4, is better than the quotient. */
#define SMALL_W (R_EPSILON > 1e-20 ? 0.02 : 1e-4)

typedef struct {
    cvec value;
    vec noise;
    vec curvature; /* a bound on the second derivative */
    vec nearness;  /* one over the distance in ln zeta to the nearest singularity */
} slope;

/* -1 - w/2 - w^2/12 + w^4/720 */
V_INLINE cplx slope_series(cplx w) {
    cplx square = c_mul(w, w);
    cplx even =
        c_times(c_mul(square, c_plus(c_times(square, r_set(1. / 60)), r_set(-1))), r_inverse(r_set(12)));
    return c_plus(c_sub(even, c_scale(w, v_set(0.5))), r_set(-1));
}

/* The slope needs only find_arguments, and none of the logarithms. */
static inline slope slope_of(const term_factors *f, const pole_sum *sum) {
    cplx total = c_neg(f->log_ratio);
    vec noise = f->log_noise, curvature = v_set(0), nearest = v_set(0);
    for (int k = 0; k < sum->count; k++) {
        const term *t = &sum->terms[sum->present[k]];
        cplx rest = c_plus(c_neg(t->y), r_set(1));
        rest.re = r_select(v_zero(c_size(rest)), r_set(R_EPSILON), rest.re);
        cplx inverse = c_inverse_moderate(rest), ratio = c_mul(t->y, inverse);
        cplx part = c_mul(t->w, ratio);
        vec nearness = c_size(ratio), size = c_size(t->w);
        vec bend = v_fma(size * nearness, c_size(inverse), nearness); /* M'' = y/(1 - y) + w y/(1 - y)^2 */
        vec part_noise = v_fma(nearness, f->log_noise + size, bend);

        /* M is singular at y = 1 only where w is a multiple of 2 pi i other than 0. */
        vmask smooth = v_lt(v_abs(r_rounded(t->w.im)), v_set(V_PI)), small = v_lt(size, v_set(SMALL_W));
        nearness = v_select(smooth, v_min(nearness, v_set(1)), nearness);
        bend = v_select(smooth, v_min(bend, v_set(1.5)), bend);
        /* A recomputed logarithm does not move with the pole, so its slope is left out. The infinite nearness
         * keeps limit.h from using such a slope. */
        vmask recomputed = v_eq(sum->recomputed, v_set(sum->present[k])) & ~small;
        if (v_any(small | recomputed)) {
            part = c_select(small | recomputed, slope_series(c_keep(small, t->w)), part);
            part_noise = v_select(small | recomputed, f->log_noise, part_noise);
            bend = v_select(recomputed, v_set(1), bend);
            nearness = v_select(recomputed, v_set(INFINITY), nearness);
        }
        total = c_add(total, c_scale(part, v_set(entry_sign(sum->present[k] / 2))));
        noise += part_noise;
        curvature += bend;
        nearest = v_max(nearest, nearness);
    }
    return (slope){c_rounded(total), noise, curvature, nearest};
}
