/* The closed form of formula.h in double precision, and its limit where the two poles meet (det Y -> 0).
 * There F(z0) - F(z1) cancels, and is taken instead as the integral of dF/d ln z by the two-point Gauss rule. */
#include "simd/precision/plain.h"

#include "oneloop/d0/formula.h"

/* Poles nearer than this in ln z are close: the two-point Gauss rule between them errs by some 1e-11. */
#define CLOSE 0.02
/* The error of the rule is estimated from the nearest singularity alone, which has fallen short by a factor 2.6. */
#define RULE_MARGIN 4.0
/* F(z0) - F(z1) must be this good to tell whether the poles lie on one sheet. */
#define SHEET_MARGIN 0.01

/* (e^x - 1)/x for |x| <= CLOSE. */
V_INLINE cplx relative_growth(cplx x) {
    cplx sum = c_of(v_set(1));
    for (int n = 7; n > 1; n--) sum = c_plus(c_times(c_mul(sum, x), v_set(1. / n)), v_set(1));
    return sum;
}

typedef struct {
    cvec value; /* dF/d ln z */
    vec noise;
    vec nearness; /* one over the distance in ln z to the nearest singularity */
} tangent;

static tangent tangent_at(const wedge *w, const pole *z) {
    tangent t = {{v_set(0), v_set(0)}, v_set(0), v_set(0)};
    argument a[TERMS];
    arguments_at(w, z, a);
    for (int n = 0; n < TERMS; n++) {
        cvec slope = term_slope(&a[n], c_rounded(a[n].w));
        t.value = cv_add(t.value, cv_scale(slope, term_sign(n)));
        t.noise += a[n].noise * (1 + v_keep(a[n].near, 1 / v_max(c_size(a[n].rest), v_set(SMALL_W)))) +
                   cv_size(slope);
        t.nearness = v_max(t.nearness, 1 / v_max(v_abs(a[n].w.re), v_abs(2 * V_PI - v_abs(a[n].w.im))));
    }
    for (int line = 0; line < 2 && v_any(z->inside); line++) {
        cplx inverse = c_inverse(gradient(w, line, z->minus_z)), rise = c_mul(w->slope, z->minus_z);
        cplx ratio = c_keep(z->inside, c_mul(line ? c_times(rise, w->shrink) : c_neg(rise), inverse));
        t.value =
            cv_select(z->inside, cv_add(t.value, (cvec){-2 * V_PI * ratio.im, 2 * V_PI * ratio.re}), t.value);
        t.noise += v_keep(z->inside, 2 * V_PI * (c_size(ratio) + w->offset_terms[line] * c_size(inverse)));
        t.nearness = v_max(t.nearness, c_size(ratio));
    }
    return t;
}

/* The mean of dF/d ln z from the first pole over a step in ln z, on that pole's sheet. */
static estimate mean_tangent(const wedge *w, const denominator *d, cplx step) {
    static const double nodes[2] = {0.21132486540518712, 0.78867513459481288};
    estimate mean = {{v_set(0), v_set(0)}, v_set(0)};
    const pole *start = &d->poles[0];
    vec pole_noise = start->terms / c_size(c_mul(d->p2, start->minus_z));
    for (int n = 0; n < 2; n++) {
        cplx move = c_times(step, v_set(nodes[n]));
        pole z = *start;
        z.minus_z = c_mul(z.minus_z, c_plus(c_mul(move, relative_growth(move)), v_set(1)));
        z.inverse = c_inverse(z.minus_z);
        z.log = c_add(z.log, move);
        tangent t = tangent_at(w, &z);
        mean.value = cv_add(mean.value, cv_scale(t.value, v_set(0.5)));
        /* The rule errs by step^4/4320 of the fourth derivative, which for 2 pi/distance is 48 pi/distance^5. */
        vec reach = c_size(step) * t.nearness, squared = reach * reach;
        vec truncation = squared * squared * t.nearness * (48 * V_PI / 4320);
        vec steepness = cv_size(t.value) + 8 * (1 + t.nearness * t.nearness);
        mean.error += truncation + R_EPSILON * (t.noise * (1 + t.nearness) + steepness * pole_noise);
    }
    return mean;
}

/* Where the computed F(z0) - F(z1) can show whether the poles pinch the contour. */
static vmask pinch_would_show(const wedge *w, const denominator *d, estimate difference) {
    const pole *z = &d->poles[0];
    vec side_error = R_EPSILON * (side_noise(w, z) + side_noise(w, &d->poles[1]));
    /* In a true wedge, Q_a = 0 and Q_b = 0 touch with opposite gradients at a pinch, and rounding may hide it. */
    cplx alignment = c_mul(gradient(w, 0, z->minus_z), c_inverse(gradient(w, 1, z->minus_z)));
    return v_lt(difference.error + side_error, v_set(SHEET_MARGIN)) &
           ~(w->circular & z->inside & v_negative(alignment.re));
}

estimate PGL_KERNEL(pgl_d0_plain)(const box *b) {
    wedge w;
    denominator d;
    wedge_of(b, &w);
    denominator_of(&w, &d);
    estimate difference = pole_difference(&w, &d), result = closed_form(b, &d, difference);

    cplx leading = c_mul(d.p2, d.poles[0].minus_z);
    vmask close = ~is_accepted(result) & v_lt(c_size(d.derivative), CLOSE * c_size(leading));
    if (v_any(close)) close &= pinch_would_show(&w, &d, difference);
    if (!v_any(close)) return result;

    /* z1/z0 = 1 + P'(z0)/leading = e^step, so D0 = -mean step/P'(z0) = -mean/(leading relative_growth). */
    cvec log = cv_log1p(c_rounded(c_keep(close, c_mul(d.derivative, c_inverse(leading)))));
    cplx step = {log.re, log.im};
    estimate mean = mean_tangent(&w, &d, step);
    estimate limit = quotient(b, &d, mean, c_neg(c_mul(leading, relative_growth(step))));
    limit.error *= RULE_MARGIN;
    /* If the poles pinch the contour, the second lies on another sheet, a multiple of 4 pi^2 away. */
    close &= v_lt(cv_size(cv_add(difference.value, cv_mul(mean.value, log))), v_set(1));
    return select_estimate(close & ~v_lt(result.error, limit.error), limit, result);
}
