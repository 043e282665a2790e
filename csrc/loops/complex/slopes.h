/* The slope dF/d ln zeta, to double precision, from M'(w) = w y/(1 - y). */
#ifndef PGL_COMPLEX_SLOPES_H
#define PGL_COMPLEX_SLOPES_H

#include "loops/complex/terms.h"

/* Below this |w| the series of M'(w), cut after w^4, is better than the quotient. */
#define SMALL_W 0.02

typedef struct {
    cvec value;
    vec noise;    /* also a bound on the second derivative */
    vec nearness; /* one over the distance in ln zeta to the nearest singularity */
} slope;

/* It needs only the arguments of the terms. */
static inline slope slope_of(const frame *f, const pole_sum *sum) {
    slope total = {cv_neg(c_rounded(f->log_ratio)), f->log_noise, v_set(0)};
    for (int k = 0; k < sum->count; k++) {
        const term *t = &sum->terms[sum->present[k]];
        cvec w = c_rounded(t->w), rest = c_rounded(c_plus(c_neg(t->y), r_set(1)));
        rest.re = v_select(v_zero(cv_size(rest)), v_set(R_EPSILON), rest.re);
        cvec ratio = cv_div(c_rounded(t->y), rest), part = cv_mul(w, ratio);
        vec nearness = cv_size(ratio), size = cv_size(w);
        vmask small = v_lt(size, v_set(SMALL_W));
        if (v_any(small)) {
            cvec square = cv_mul(w, w);
            cvec even = cv_mul(square, (cvec){square.re * (1. / 720) - 1. / 12, square.im * (1. / 720)});
            part = cv_select(small, (cvec){even.re - 0.5 * w.re - 1, even.im - 0.5 * w.im}, part);
            nearness = v_select(small, v_set(1), nearness);
        }
        /* A mended logarithm no longer follows the pole, so the sum has no slope to speak of. */
        vmask mended = v_eq(sum->mended, v_set(sum->present[k])) & ~small;
        total.nearness = v_max(total.nearness, v_select(mended, v_set(INFINITY), nearness));
        part = cv_select(mended, (cvec){v_set(-1), v_set(0)}, part);
        nearness = v_select(mended, v_set(1), nearness);
        total.value = cv_add(total.value, cv_scale(part, v_set(entry_sign(sum->present[k] / 2))));
        total.noise = v_fma(nearness, v_fma(size, 1 + nearness, f->log_noise), total.noise);
    }
    return total;
}

#endif
