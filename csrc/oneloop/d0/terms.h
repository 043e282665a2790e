/* The eight dilogarithms of one pole. Each is L(w) = Li2(1 - e^w), continued through the strip |Im w| <= 2
 * pi. Its argument w is a sum of logarithms whose branches are known, so L needs no rule for its own
 * branch. */
#pragma once

#include "oneloop/d0/quadratic.h"

/* Below this |w| the series of L'(w), cut after w^4, is better than w e^w/(1 - e^w). */
#define SMALL_W 0.02
/* A sign is safe while the relative error of its number is below 1e-4. That error therefore counts in the
 * bound with the weight TOLERANCE/1e-4. */
#define SIGN_MARGIN 1e-6

/* Term n belongs to factor n % 2 of edge AC + n/2. */
enum { TERMS = 8 };

V_INLINE int on_ray_of_d(int e) { return e == AD || e == BD; }
V_INLINE vec term_sign(int n) { return v_set(AC + n / 2 == AD || AC + n / 2 == BC ? 1 : -1); }

/* A point in the variable of edge e's own quadratic: x/rho on the ray of d, and x/|K| for line b. */
V_INLINE pole on_edge(const wedge *w, int e, pole z) {
    if (on_ray_of_d(e)) {
        const edge *cd = &w->edges[CD];
        z.minus_z = c_mul(z.minus_z, cd->s[MINUS]);
        z.inverse = c_mul(z.inverse, cd->s[PLUS]);
        z.log = c_sub(z.log, cd->log_s[PLUS]);
        z.log.im = r_add(z.log.im, r_keep(z.inside, r_scale(R_PI, v_set(2))));
    }
    if (e == BC || e == BD) {
        z.minus_z = c_times(z.minus_z, w->shrink);
        z.inverse = c_times(z.inverse, w->stretch);
        z.log.re = r_sub(z.log.re, w->log_stretch);
    }
    return z;
}

/* The argument w = ln s + ln(-z) of L, brought to Re w <= 0 by L(w) = -w^2/2 - L(-w). */
typedef struct {
    cplx w, y, rest;      /* y = e^w and rest = 1 - y */
    vec turns;            /* the nearest multiple of 2 pi i; L is singular at those but 0 */
    vec noise;            /* of w */
    vmask mirrored, near; /* near: Re y > 1/2 */
} argument;

V_INLINE void argument_of(const edge *e, int factor, const pole *z, argument *a) {
    cplx w = c_add(e->log_s[factor], z->log);
    a->mirrored = v_positive(r_rounded(w.re));
    a->noise = 1 + c_size(e->log_s[factor]) + c_size(z->log);
    a->w = c_scale(w, minus_where(a->mirrored));
    cplx s = c_select(a->mirrored, c_scale(e->s[1 - factor], e->sign), e->s[factor]);
    s = c_keep(v_gt(r_rounded(a->w.re), v_set(NEGLIGIBLE_LOG)), s);
    a->y = c_mul(s, c_select(a->mirrored, z->inverse, z->minus_z));
    a->near = v_gt(r_rounded(a->y.re), v_set(0.5));
    a->rest = away_from_zero(c_plus(c_neg(a->y), r_set(1)), v_set(1));
    a->turns = v_round(r_rounded(a->w.im) * (0.5 / V_PI));
}

static inline void arguments_at(const wedge *w, const pole *z, argument a[TERMS]) {
    for (int n = 0; n < TERMS; n += 2) {
        pole local = on_edge(w, AC + n / 2, *z);
        argument_of(&w->edges[AC + n / 2], PLUS, &local, &a[n + PLUS]);
        argument_of(&w->edges[AC + n / 2], MINUS, &local, &a[n + MINUS]);
    }
}

V_INLINE vmask is_near_branch_point(const argument *a) { return a->near & ~v_zero(a->turns); }

/* The derivative by ln z of a term whose argument is w, in double precision. L'(w) = w y/(1 - y). */
V_INLINE cvec term_slope(const argument *a, cvec w) {
    cvec square = cv_mul(w, w);
    cvec series = cv_mul(square, (cvec){square.re * (1. / 720) - 1. / 12, square.im * (1. / 720)});
    series = (cvec){series.re - 0.5 * w.re - 1, series.im - 0.5 * w.im};
    cvec ratio = cv_div(cv_mul(w, c_rounded(a->y)), c_rounded(a->rest));
    cvec slope = cv_select(v_lt(cv_size(w), v_set(SMALL_W)), series, ratio);
    return cv_select(a->mirrored, cv_add(slope, c_rounded(a->w)), slope);
}

/* ln(1 - y) of each term. */
typedef struct {
    cplx value[TERMS];
    vec noise[TERMS];
    vec pole_noise; /* of ln z */
} rest_logs;

/* ln(1 + s z) modulo 2 pi i, the logarithm of a factor of its edge's quadratic. */
V_INLINE cplx factor_log(const argument *a, cplx rest_log) {
    return c_select(a->mirrored, c_sub(rest_log, (cplx){a->w.re, r_add(a->w.im, R_PI)}), rest_log);
}

/* When the masses span many orders, a pole can lie closer to a root of one edge than any precision resolves.
 * But P = 0 means Q_ad Q_bc = Q_ac Q_bd, which gives the logarithm of the smallest 1 - y from the seven
 * others. */
static inline void recompute_nearest_log(const wedge *w, const argument a[TERMS], vmask wanted,
                                         rest_logs *logs) {
    cplx defect = c_set(0);
    vec worst = v_set(0), worst_index = v_set(0), others = v_set(0), mirrored = v_set(0);
    for (int n = 0; n < TERMS; n++) {
        defect = c_add(defect, c_scale(factor_log(&a[n], logs->value[n]), term_sign(n)));
        vmask worse = v_gt(logs->noise[n], worst);
        mirrored += v_keep(a[n].mirrored, term_sign(n));
        others += a[n].noise + v_select(worse, worst, logs->noise[n]);
        worst = v_select(worse, logs->noise[n], worst);
        worst_index = v_select(worse, v_set(n), worst_index);
    }
    others += v_abs(mirrored) * logs->pole_noise;
    /* For complex rho the pole's side of a ray depends on the same digits, though only on their sign. */
    others += v_keep(w->circular, SIGN_MARGIN * worst);
    wanted &= v_lt(others, worst);
    for (int n = 0; n < TERMS && v_any(wanted); n++) {
        vmask recomputed = wanted & v_eq(worst_index, v_set(n));
        cplx value = c_sub(logs->value[n], c_scale(defect, term_sign(n)));
        /* w approaches 2 pi i turns from within the strip, so 1 - y has a phase between 0 and pi turns. */
        value.im = phase_near(value.im, a[n].turns * (V_PI / 2));
        logs->value[n] = c_select(recomputed, value, logs->value[n]);
        logs->noise[n] = v_select(recomputed, others, logs->noise[n]);
    }
}

/* The sum of the terms' +-L without the -w^2/2 of the mirrored ones, and the noise that is added to it.
 * L(w) = Li2(1 - y) - 2 pi i turns ln(1 - y) near y = 1, and pi^2/6 - Li2(y) - w ln(1 - y) elsewhere. */
static inline cplx dilog_sum(const argument a[TERMS], const rest_logs *logs, vec *noise) {
    cplx sum = c_set(0);
    cvec slope = cv_set(0);
    for (int n = 0; n < TERMS; n++) {
        cplx winding = {r_set(0), r_scale(R_PI, v_keep(a[n].near, 2 * a[n].turns))};
        cplx unwound = c_sub(a[n].w, winding);
        cplx series = c_li2_series(c_neg(c_select(a[n].near, unwound, logs->value[n])));
        cplx term = c_sub(c_select(a[n].near, series, c_plus(c_neg(series), R_ZETA2)),
                          c_mul(c_select(a[n].near, winding, a[n].w), logs->value[n]));
        sum = c_add(sum, c_scale(term, term_sign(n) * minus_where(a[n].mirrored)));

        slope = cv_add(slope, cv_times(term_slope(&a[n], c_rounded(unwound)), term_sign(n)));
        *noise +=
            2 + c_size(a[n].y) * a[n].noise + v_keep(is_near_branch_point(&a[n]), 2 * V_PI * logs->noise[n]);
    }
    *noise += cv_size(slope) * logs->pole_noise;
    return sum;
}
