/* The one special function of all divergent triangles and boxes, and its differences.
 *
 *     L(u) = Li2(1 - exp(u)) = -int_0^u t dt/(1 - exp(-t))
 *
 * It is the dilogarithm continued in u, the logarithm of a ratio of factors. It is analytic but for cuts
 * along the imaginary axis beyond +-2 pi i, and L(u) + L(-u) = -u^2/2. Each formula is a sum of differences
 * L(u - delta) - L(u) with one step delta, over a determinant that vanishes with delta.
 */
#pragma once

#include "oneloop/infrared/factor.h"
#include "simd/dilog.h"

/* Closer than this to +-2 pi i, where L has a logarithm, the distance needs double-double arithmetic. */
#define NEAR_SINGULARITY (1.0 / 64)
/* Closer than this, even double-double arithmetic leaves fewer than ten digits. */
#define ON_SINGULARITY 1e-21
/* A point whose direction from the singularity is this close to the cut counts as on it. */
#define ON_CUT 1e-9
/* A step below this fraction of the distance to the singularity, or of 1, is integrated and not subtracted.
 * Three Gauss nodes then give 13 digits, and above it the subtraction does. */
#define SHORT_STEP (1.0 / 32)
/* Any step this short gives the limit of a vanishing determinant, to all digits. */
#define VANISHING_STEP 0x1p-100

/* L(u), and the point v = +-u with Re v <= 0 at which it was computed. */
typedef struct {
    cvec value, u, v;
    cvec gap;       /* 1 - exp(v) */
    vec turns;      /* the multiple of 2 pi that is nearest to Im v */
    vmask inverted; /* where v = -u */
} dilogarithm;

V_INLINE cvec half_square(cvec u) { return times_real(cv_mul(u, u), 0.5); }

V_INLINE cvec subtracted(const points *x, factor a, factor b) {
    cvec rounded = cv_sub(a.value, b.value);
    return x->precise ? cv_add(rounded, cv_sub(a.low, b.low)) : rounded;
}

/* Marks the lanes in which a ratio is near 1, if that is a singularity there. */
V_INLINE void note_distance(points *x, vmask singular, vec distance, vec unit) {
    x->near_singularity |= singular & v_lt(distance, NEAR_SINGULARITY * unit);
    x->on_singularity |= singular & v_lt(distance, ON_SINGULARITY * unit);
}

/* For Re v <= 0, L(v) = zeta(2) - Li2(exp v) - v ln(1 - exp v), which has no cut there. This finds v from
 * l->u for a real ratio, and returns L(v). */
V_INLINE cvec of_real_ratio(dilogarithm *l, vec top, vec bottom, vec excess) {
    l->inverted = v_positive(v_mulsign(excess, top + bottom));
    l->v = cv_select(l->inverted, cv_neg(l->u), l->u);
    l->gap = (cvec){v_abs(excess / v_max(v_abs(top), v_abs(bottom))), v_set(0)};
    l->turns = 2 * V_PI * v_round(l->v.im * (0.5 / V_PI));
    vmask reflected = v_lt(l->gap.re, v_set(0.5));
    vec log_gap = v_log_normal(l->gap.re), series = v_li2_series(-v_select(reflected, l->v.re, log_gap));
    return (cvec){v_select(reflected, series, V_ZETA2 - v_fma(l->v.re, log_gap, series)),
                  -v_select(reflected, l->turns, l->v.im) * log_gap};
}

/* The same for any ratio. Only the soft box reaches the cuts, and its -i0 puts it on their right. */
V_INLINE cvec of_complex_ratio(dilogarithm *l, cvec top, cvec bottom, cvec excess) {
    cvec sum = cv_add(top, bottom);
    l->inverted =
        v_gt(v_fma(excess.re, sum.re, excess.im * sum.im), -ON_CUT * cv_size(excess) * cv_size(sum));
    l->v = cv_select(l->inverted, cv_neg(l->u), l->u);
    l->gap = cv_div(excess, cv_select(l->inverted, top, cv_neg(bottom)));
    l->turns = 2 * V_PI * v_round(l->v.im * (0.5 / V_PI));
    vmask reflected = v_lt(l->gap.re, v_set(0.5));
    cvec log_gap = cv_log(l->gap);
    cvec series = cv_li2_series(cv_neg(cv_select(reflected, (cvec){l->v.re, l->v.im - l->turns}, log_gap)));
    return cv_sub(cv_select(reflected, series, cv_sub(cv_set(V_ZETA2), series)),
                  cv_mul(cv_select(reflected, (cvec){v_set(0), l->turns}, l->v), log_gap));
}

/* Completes `l` from its u. Real ratios are the usual case, and cost much less. */
static __attribute__((noinline)) void complete(dilogarithm *l, vec top_re, vec top_im, vec bottom_re,
                                               vec bottom_im, vec excess_re, vec excess_im) {
    cvec value = of_real_ratio(l, top_re, bottom_re, excess_re);
    vmask real = v_zero(top_im) & v_zero(bottom_im);
    if (!v_all(real)) {
        dilogarithm c;
        c.u = l->u;
        cvec top = {top_re, top_im}, bottom = {bottom_re, bottom_im}, excess = {excess_re, excess_im};
        value = cv_select(real, value, of_complex_ratio(&c, top, bottom, excess));
        l->v = cv_select(real, l->v, c.v);
        l->gap = cv_select(real, l->gap, c.gap);
        l->inverted = select_mask(real, l->inverted, c.inverted);
    }
    l->value = cv_select(l->inverted, cv_neg(cv_add(value, half_square(l->u))), value);
}

/* L(ln top - ln bottom) for factors of the same order. */
V_INLINE void dilogarithm_at(points *x, dilogarithm *l, factor top, factor bottom) {
    cvec excess = subtracted(x, top, bottom);
    l->u = cv_sub(top.log, bottom.log);
    complete(l, top.value.re, top.value.im, bottom.value.re, bottom.value.im, excess.re, excess.im);
    note_distance(x, ~v_zero(l->turns), cv_size(l->gap), v_set(1));
}

/* L(ln top - ln bottom), also where the ratio is infinitesimal or infinite. */
V_INLINE cvec dilogarithm_of(points *x, factor top, factor bottom) {
    if (top.order > bottom.order) return cv_set(V_ZETA2);
    if (top.order < bottom.order) return cv_sub(cv_set(-V_ZETA2), half_square(cv_sub(top.log, bottom.log)));
    dilogarithm l;
    dilogarithm_at(x, &l, top, bottom);
    return l.value;
}

/* The step delta = ln top - ln bottom, where only `bottom` may be infinitesimal. */
typedef struct {
    cvec delta;
    cvec determinant; /* top - bottom */
    bool infinite;
    vmask is_short;
} step;

V_INLINE step step_between(points *x, factor top, factor bottom) {
    step s = {cv_sub(top.log, bottom.log), top.value, bottom.order > 0, (vmask){0}};
    if (s.infinite) return s;
    s.determinant = subtracted(x, top, bottom);
    note_distance(x, v_gt(v_abs(s.delta.im), v_set(V_PI)), cv_size(s.determinant), cv_size(top.value));
    s.is_short = v_lt(cv_size(s.delta), v_set(SHORT_STEP));
    if (v_any(s.is_short)) { /* Taking delta from the determinant lets their rounding cancel in the ratio. */
        cvec gap = cv_div(s.determinant, top.value);
        gap = cv_select(v_lt(cv_size(gap), v_set(VANISHING_STEP)), cv_set(VANISHING_STEP), gap);
        s.delta = cv_select(s.is_short, cv_neg(cv_log1p(cv_neg(gap))), s.delta);
        s.determinant = cv_select(s.is_short, cv_mul(gap, top.value), s.determinant);
    }
    return s;
}

/* L(-delta) - L(0), from the two factors of the step. */
V_INLINE cvec difference_from_zero(points *x, const step *s, factor top, factor bottom) {
    cvec value = dilogarithm_of(x, bottom, top);
    return v_any(s->is_short) ? cv_select(s->is_short, cv_li2_series(s->delta), value) : value;
}

V_INLINE cvec complex_polynomial(cvec z, const double *c, int n) {
    cvec sum = cv_set(c[n - 1]);
    for (int k = n - 2; k >= 0; k--) sum = cv_add(cv_mul(sum, z), cv_set(c[k]));
    return sum;
}

/* L(v + h) - L(v) by Gauss's rule, for a short step h and gap = 1 - exp(v). */
V_INLINE cvec integrated_step(cvec v, cvec gap, cvec h) {
    static const double nodes[] = {0.11270166537925831, 0.5, 0.8872983346207417}, weights[] = {5, 8, 5};
    static const double exponential[] = {1, 1.0 / 2, 1.0 / 6, 1.0 / 24, 1.0 / 120, 1.0 / 720, 1.0 / 5040};
    static const double bernoulli[] = {1, 1.0 / 12, -1.0 / 720, 1.0 / 30240, -1.0 / 1209600, 1.0 / 47900160};
    const double bernoulli_radius = 0.25; /* within it those terms give 16 digits */
    cvec sum = cv_set(0);
    for (int k = 0; k < 3; k++) {
        cvec shift = times_real(h, nodes[k]), t = cv_add(v, shift);
        cvec growth = cv_mul(shift, complex_polynomial(shift, exponential, 7));
        cvec gap_there = cv_sub(gap, cv_mul(cv_sub(cv_set(1), gap), growth));
        cvec slope = cv_sub(cv_div(t, gap_there), t);
        vmask small = v_lt(cv_size(t), v_set(bernoulli_radius));
        if (v_any(small)) {
            cvec even = complex_polynomial(cv_mul(t, t), bernoulli, 6);
            slope = cv_select(small, cv_neg(cv_add(even, times_real(t, 0.5))), slope);
        }
        sum = cv_add(sum, times_real(slope, weights[k] / 18));
    }
    return cv_mul(sum, h);
}

/* The same difference for -u^2/2, which is what L tends to for large u, up to a constant. */
V_INLINE cvec difference_at_infinity(cvec u, cvec delta) {
    return cv_mul(delta, cv_sub(u, times_real(delta, 0.5)));
}

/* Replaces the difference by an integral in the lanes where that is more accurate. */
static __attribute__((noinline)) cvec short_difference(const step *s, const dilogarithm *start,
                                                       cvec difference) {
    vmask clear = v_zero(start->turns) | v_lt(cv_size(s->delta), SHORT_STEP * cv_size(start->gap));
    cvec integral =
        integrated_step(start->v, start->gap, cv_select(start->inverted, s->delta, cv_neg(s->delta)));
    integral =
        cv_select(start->inverted, cv_sub(difference_at_infinity(start->u, s->delta), integral), integral);
    return cv_select(s->is_short & clear, integral, difference);
}

/* L(u - delta) - L(u), with exp(u) = top/bottom and exp(u - delta) = end_top/end_bottom. */
V_INLINE cvec difference(points *x, const step *s, factor top, factor bottom, factor end_top,
                         factor end_bottom) {
    if (s->infinite) return cv_sub(dilogarithm_of(x, end_top, end_bottom), dilogarithm_of(x, top, bottom));
    if (top.order > bottom.order) return cv_set(0);
    if (top.order < bottom.order) return difference_at_infinity(cv_sub(top.log, bottom.log), s->delta);

    dilogarithm start, end;
    dilogarithm_at(x, &start, top, bottom);
    dilogarithm_at(x, &end, end_top, end_bottom);
    cvec value = cv_sub(end.value, start.value);
    return v_any(s->is_short) ? short_difference(s, &start, value) : value;
}
