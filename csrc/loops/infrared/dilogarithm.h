/* The one special function of all divergent triangles and boxes, and its differences.
 *
 *     L(u) = Li2(1 - exp(u)) = -int_0^u t dt/(1 - exp(-t))
 *
 * It is the dilogarithm continued in u, the logarithm of a ratio of factors. It is analytic but for cuts along the
 * imaginary axis beyond +-2 pi i, and L(u) + L(-u) = -u^2/2. Each formula is a sum of differences
 * L(u - delta) - L(u) with one step delta, over a determinant that vanishes with delta.
 */
#ifndef PGL_INFRARED_DILOGARITHM_H
#define PGL_INFRARED_DILOGARITHM_H

#include "loops/infrared/factor.h"
#include "simd/dilog.h"

/* Closer than this to +-2 pi i, where L has a logarithm, the distance needs double-double arithmetic. */
#define NEAR_SINGULARITY (1.0 / 64)
/* Closer than this, even that leaves fewer than ten digits. */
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
    cvec gap; /* 1 - exp(v) */
    vmask inverted;
} dilogarithm;

/* Li2(1 - exp(-u)) for |u| <= pi/3, by the cheaper series in the lanes that are real. */
V_INLINE cvec dilogarithm_series(cvec u, vmask real) {
    cvec value = {v_li2_series(u.re), v_set(0)};
    return v_all(real) ? value : cv_select(real, value, cv_li2_series(u));
}

V_INLINE cvec half_square(cvec u) { return times_real(cv_mul(u, u), 0.5); }
V_INLINE cvec subtracted(factor a, factor b) { return cv_add(cv_sub(a.value, b.value), cv_sub(a.low, b.low)); }

/* L(ln top - ln bottom) for factors of the same order. For Re v <= 0 it is zeta(2) - Li2(exp v) - v ln(1 - exp v),
 * with no cut. Only the soft box reaches the cuts, and the -i0 of its invariants puts it on their right. */
V_INLINE dilogarithm dilogarithm_at(points *x, factor top, factor bottom) {
    cvec excess = subtracted(top, bottom), sum = cv_add(top.value, bottom.value), u = cv_sub(top.log, bottom.log);
    vmask inverted = v_gt(v_fma(excess.re, sum.re, excess.im * sum.im), -ON_CUT * extent(excess) * extent(sum));
    cvec v = cv_select(inverted, cv_neg(u), u);
    cvec gap = cv_div(excess, cv_select(inverted, top.value, cv_neg(bottom.value))), log_gap = logarithm(gap);

    vmask reflected = v_lt(gap.re, v_set(0.5));
    vec turns = 2 * V_PI * v_round(v.im * (0.5 / V_PI));
    cvec series = dilogarithm_series(cv_neg(cv_select(reflected, (cvec){v.re, v.im - turns}, log_gap)), v_zero(gap.im));
    cvec value = cv_sub(cv_select(reflected, series, cv_sub(constant(V_ZETA2), series)),
                        cv_mul(cv_select(reflected, (cvec){v_set(0), turns}, v), log_gap));

    x->near_singularity |= ~v_zero(turns) & v_lt(extent(gap), v_set(NEAR_SINGULARITY));
    x->on_singularity |= ~v_zero(turns) & v_lt(extent(gap), v_set(ON_SINGULARITY));
    return (dilogarithm){cv_select(inverted, cv_neg(cv_add(value, half_square(u))), value), u, v, gap, inverted};
}

/* L(ln top - ln bottom), also where the ratio is infinitesimal or infinite. */
V_INLINE cvec dilogarithm_of(points *x, factor top, factor bottom) {
    if (top.order > bottom.order) return constant(V_ZETA2);
    if (top.order < bottom.order) return cv_sub(constant(-V_ZETA2), half_square(cv_sub(top.log, bottom.log)));
    return dilogarithm_at(x, top, bottom).value;
}

/* The step delta = ln top - ln bottom, where only `bottom` may be infinitesimal. */
typedef struct {
    cvec delta;
    cvec determinant; /* top - bottom */
    bool infinite;
    vmask is_short;
} step;

V_INLINE step step_between(factor top, factor bottom) {
    step s = {cv_sub(top.log, bottom.log), top.value, bottom.order > 0, (vmask){0}};
    if (s.infinite) return s;
    s.determinant = subtracted(top, bottom);
    s.is_short = v_lt(extent(s.delta), v_set(SHORT_STEP));
    if (v_any(s.is_short)) { /* Taking delta from the determinant lets their rounding cancel in the ratio. */
        cvec gap = cv_div(s.determinant, top.value);
        gap = cv_select(v_lt(extent(gap), v_set(VANISHING_STEP)), constant(VANISHING_STEP), gap);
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
    cvec sum = constant(c[n - 1]);
    for (int k = n - 2; k >= 0; k--) sum = cv_add(cv_mul(sum, z), constant(c[k]));
    return sum;
}

/* L(v + h) - L(v) by Gauss's rule, for a short step h and gap = 1 - exp(v). */
static __attribute__((noinline)) cvec integrated_step(cvec v, cvec gap, cvec h) {
    static const double nodes[] = {0.11270166537925831, 0.5, 0.8872983346207417}, weights[] = {5, 8, 5};
    static const double exponential[] = {1, 1.0 / 2, 1.0 / 6, 1.0 / 24, 1.0 / 120, 1.0 / 720, 1.0 / 5040};
    static const double bernoulli[] = {1, 1.0 / 12, -1.0 / 720, 1.0 / 30240, -1.0 / 1209600, 1.0 / 47900160};
    const double bernoulli_radius = 0.25; /* within it those terms give 16 digits */
    cvec sum = constant(0);
    for (int k = 0; k < 3; k++) {
        cvec shift = times_real(h, nodes[k]), t = cv_add(v, shift);
        cvec growth = cv_mul(shift, complex_polynomial(shift, exponential, 7));
        cvec gap_there = cv_sub(gap, cv_mul(cv_sub(constant(1), gap), growth));
        cvec slope = cv_sub(cv_div(t, gap_there), t);
        vmask small = v_lt(extent(t), v_set(bernoulli_radius));
        if (v_any(small)) {
            cvec even = complex_polynomial(cv_mul(t, t), bernoulli, 6);
            slope = cv_select(small, cv_neg(cv_add(even, times_real(t, 0.5))), slope);
        }
        sum = cv_add(sum, times_real(slope, weights[k] / 18));
    }
    return cv_mul(sum, h);
}

/* The difference of -u^2/2, which is all that is left of L at infinity. */
V_INLINE cvec difference_at_infinity(cvec u, cvec delta) { return cv_mul(delta, cv_sub(u, times_real(delta, 0.5))); }

/* L(u - delta) - L(u), with exp(u) = top/bottom and exp(u - delta) = end_top/end_bottom. */
V_INLINE cvec difference(points *x, const step *s, factor top, factor bottom, factor end_top, factor end_bottom) {
    if (s->infinite) return cv_sub(dilogarithm_of(x, end_top, end_bottom), dilogarithm_of(x, top, bottom));
    if (top.order > bottom.order) return constant(0);
    if (top.order < bottom.order) return difference_at_infinity(cv_sub(top.log, bottom.log), s->delta);

    dilogarithm start = dilogarithm_at(x, top, bottom);
    cvec value = cv_sub(dilogarithm_at(x, end_top, end_bottom).value, start.value);
    if (!v_any(s->is_short)) return value;
    vmask clear = v_lt(v_abs(start.v.im), v_set(V_PI)) | v_lt(extent(s->delta), SHORT_STEP * extent(start.gap));
    cvec integral = integrated_step(start.v, start.gap, cv_select(start.inverted, s->delta, cv_neg(s->delta)));
    integral = cv_select(start.inverted, cv_sub(difference_at_infinity(start.u, s->delta), integral), integral);
    return cv_select(s->is_short & clear, integral, value);
}

#endif
