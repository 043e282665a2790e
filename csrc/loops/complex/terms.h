/* The eight dilogarithms of one pole, over the including file's type `real`.
 *
 * Each is M(w) = Li2(1 - y) - pi^2/6 with y = e^w, where w is a sum of logarithms and so knows its own sheet:
 *     M(w) = -Li2(y) - w ln(1 - y) for |y| <= 1,    M(w) = -w^2/2 - pi^2/3 - M(-w) beyond.
 * They add up to F = -ln(zeta) ln(R_ac R_bd/(R_ad R_bc)) + sum over the entries of +-[M(w') - M(w)].
 */
#ifndef PGL_COMPLEX_TERMS_H
#define PGL_COMPLEX_TERMS_H

#include "loops/complex/poles.h"

/* A term with |y| below exp(-80) is lost beside 1 in either precision, and is skipped. Massless lines have such. */
#define NEGLIGIBLE_LOG (-80.0)
/* Beyond exp(345), |y|^2 would overflow. */
#define LARGEST_LOG 345.0
/* Below this |w| the series of M'(w), cut after w^4, is better than w y/(1 - y). */
#define SMALL_W 0.02
/* A logarithm with less noise than this is not worth a better way to it. */
#define HARMLESS_NOISE 1e3

typedef struct {
    cplx zeta, inverse, log;
    vec noise; /* of ln zeta */
} pole;

typedef struct {
    cplx y, w, log; /* log is ln(1 - y), or ln(1 - 1/y) where mirrored */
    vec nearness;   /* |y/(1 - y)| */
    vec noise;      /* of log */
    vmask mirrored, present;
} term;

/* What one pole gives. */
typedef struct {
    cplx value; /* F */
    cvec slope; /* dF/d ln zeta */
    vec noise, slope_noise;
    vec nearness; /* one over the distance in ln zeta to the nearest singularity of F */
    vmask doubtful;
} pole_sum;

V_INLINE double term_sign(int n) { return n % 2 ? entry_sign(n / 2) : -entry_sign(n / 2); }

/* Fills in y and w, and adds the term's share of the slope, with M'(w) = w y/(1 - y). Returns 1 - y. */
V_INLINE cplx start_term(const frame *f, const pole *z, int n, term *t, pole_sum *sum) {
    t->y = c_keep(t->present, c_mul(f->factor[n], n % 2 ? z->zeta : z->inverse));
    cplx rest = {r_sub(r_set(1), t->y.re), r_neg(t->y.im)};
    rest.re = r_select(v_zero(c_size(rest)), r_set(R_EPSILON), rest.re);
    cvec w = c_rounded(t->w), ratio = cv_div(c_rounded(t->y), c_rounded(rest)), slope = cv_mul(w, ratio);
    vec nearness = t->nearness = cv_size(ratio), size = cv_size(w);
    vmask small = v_lt(size, v_set(SMALL_W));
    if (v_any(small)) {
        cvec square = cv_mul(w, w);
        cvec even = cv_mul(square, (cvec){square.re * (1. / 720) - 1. / 12, square.im * (1. / 720)});
        slope = cv_select(small, (cvec){even.re - 0.5 * w.re - 1, even.im - 0.5 * w.im}, slope);
        nearness = v_select(small, v_set(1), nearness);
    }
    sum->slope = entry_sign(n / 2) > 0 ? cv_add(sum->slope, slope) : cv_sub(sum->slope, slope);
    sum->slope_noise = v_fma(nearness, v_fma(size, 1 + nearness, f->log_noise), sum->slope_noise);
    sum->nearness = v_max(sum->nearness, nearness);
    return rest;
}

V_INLINE void find_argument(const frame *f, const pole *z, int n, term *t) {
    t->w = n % 2 ? c_add(f->log_factor[n], z->log) : c_sub(f->log_factor[n], z->log);
    t->present = v_gt(r_rounded(t->w.re), v_set(NEGLIGIBLE_LOG));
    t->mirrored = v_positive(r_rounded(t->w.re));
}

/* ln(1 - y) and, from it, ln(1 - 1/y) = ln(1 - y) - w + i pi. */
V_INLINE void find_logarithm(const pole *z, cplx rest, term *t) {
    cplx log = c_log_near_one(rest, c_neg(t->y));
    cplx mirror = {r_sub(log.re, t->w.re), phase_near(r_add(r_sub(log.im, t->w.im), R_PI), v_set(0))};
    t->log = c_select(t->mirrored, mirror, log);
    t->noise = t->nearness * z->noise;
}

/* ln(1 - y) modulo 2 pi i. Where mirrored, its phase has the given odd number of half turns added. */
V_INLINE cplx factor_log(const term *t, vec half_turns) {
    return c_add(t->log, c_keep(t->mirrored, (cplx){t->w.re, r_fma(R_PI, r_of(half_turns), t->w.im)}));
}

/* Adds +-M(w). Near y = 1 it is Li2(1 - y) - pi^2/6 - 2 pi i turns ln(1 - y), with Im w near 2 pi turns. */
V_INLINE void add_dilogarithm(const frame *f, const term *t, double sign, pole_sum *sum) {
    vec flip = minus_where(t->mirrored);
    cplx w = c_scale(t->w, flip);
    cvec y = c_rounded(t->y);
    vmask near = v_gt(2 * y.re, v_select(t->mirrored, cv_norm(y), v_set(1)));
    real winding = r_scale(R_PI, 2 * v_round(r_rounded(w.im) * (0.5 / V_PI)));
    cplx series = c_li2_series(c_neg(c_select(near, (cplx){w.re, r_sub(w.im, winding)}, t->log)));
    cplx weight = c_select(near, (cplx){r_set(0), winding}, w);
    cplx value = c_sub(c_select(near, c_plus(series, r_neg(R_ZETA2)), c_neg(series)), c_mul(weight, t->log));
    cplx mirror = c_plus(c_scale(c_mul(w, w), v_set(0.5)), r_scale(R_ZETA2, v_set(2)));
    value = c_keep(t->present, c_add(c_scale(value, flip), c_neg(c_keep(t->mirrored, mirror))));
    sum->value = sign > 0 ? c_add(sum->value, value) : c_sub(sum->value, value);

    /* An error in w counts with |y| up to 1, and with |w| where mirrored. The pole's own error is not counted here. */
    vec size = c_size(w), reach = v_select(t->mirrored, 1 + size, cv_size(y) + R_LOG_NOISE);
    sum->noise += v_keep(t->present, v_fma(reach, f->log_noise + size, c_size(weight) * t->noise));
}

#endif
