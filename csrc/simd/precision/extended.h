/* The types `real` and `cplx` in double-double arithmetic. A file includes either this header or plain.h. */
#pragma once

#include "simd/precision/estimate.h"

typedef ddvec real;
typedef struct {
    real re, im;
} cplx;

/* The precision 2^-106, less what the four squarings in the logarithm and the sums lose. */
#define R_EPSILON 0x1p-100

V_INLINE real r_of(vec x) { return dd_from(x); }
V_INLINE real r_of_dd(ddvec x) { return x; }
V_INLINE vec r_rounded(real a) { return a.hi; }
V_INLINE real r_neg(real a) { return dd_neg(a); }
V_INLINE real r_add(real a, real b) { return dd_add(a, b); }
V_INLINE real r_mul(real a, real b) { return dd_times(a, b); }
V_INLINE real r_fma(real a, real b, real c) { return dd_add(dd_mul(a, b), c); }
V_INLINE real r_scale(real a, vec factor) { return dd_scale(a, factor); }
V_INLINE real r_select(vmask m, real yes, real no) { return dd_select(m, yes, no); }
V_INLINE real r_keep(vmask m, real a) { return (ddvec){v_keep(m, a.hi), v_keep(m, a.lo)}; }
V_INLINE real r_flip(vmask m, real a) { return (ddvec){v_flip(m, a.hi), v_flip(m, a.lo)}; }
V_INLINE real r_inverse(real a) { return dd_div(dd_set(1), a); }
V_INLINE real r_sqrt(real a) { return dd_sqrt_abs(a); }

#include "simd/precision/complex.h"

/* A polynomial with n real coefficients, by the method of cv_li2_series. The terms from number `small` on are
 * below 1e-16, so doubles suffice for them. */
V_INLINE cplx c_polynomial(cplx z, const double (*c)[2], int small, int n) {
    real trace = dd_scale(z.re, v_set(2)), minus_norm = r_neg(c_norm(z)), slope = r_set(0), offset = r_set(0);
    while (n-- > small) {
        vec lower = v_fma(minus_norm.hi, slope.hi, v_set(c[n][0]));
        slope.hi = v_fma(trace.hi, slope.hi, offset.hi);
        offset.hi = lower;
    }
    for (; n >= 0; n--) {
        real lower = r_fma(minus_norm, slope, r_constant(c[n][0], c[n][1]));
        slope = r_fma(trace, slope, offset);
        offset = lower;
    }
    return c_plus(c_times(z, slope), offset);
}

/* One Newton step from the double logarithm w: ln z = w + (z e^-w - 1), with e^-w = (e^(-w/16))^16. */
static __attribute__((noinline)) cplx newton_log(cplx z) {
    static const double inverse_factorials[][2] = {
        {1.0, 0.0},
        {1.0, 0.0},
        {0.5, 0.0},
        {0.16666666666666666, 9.25185853854297e-18},
        {0.041666666666666664, 2.3129646346357427e-18},
        {0.008333333333333333, 1.1564823173178714e-19},
        {0.001388888888888889, -5.300543954373577e-20},
        {0.0001984126984126984, 1.7209558293420705e-22},
        {2.48015873015873e-05, 2.1511947866775882e-23},
        {2.7557319223985893e-06, -1.858393274046472e-22},
        {2.755731922398589e-07, 2.3767714622250297e-23},
        {2.505210838544172e-08, -1.448814070935912e-24},
        {2.08767569878681e-09, -1.20734505911326e-25},
        {1.6059043836821613e-10, 1.2585294588752098e-26},
        {1.1470745597729725e-11, 2.0655512752830745e-28},
        {7.647163731819816e-13, 7.03872877733453e-30},
        {4.779477332387385e-14, 4.399205485834081e-31},
        {2.8114572543455206e-15, 1.6508842730861433e-31},
        {1.5619206968586225e-16, 1.1910679660273754e-32},
        {8.22063524662433e-18, 2.2141894119604265e-34},
    };
    vec exponent, size = v_binade(V_SQRT2 * c_size(z));
    v_split_exponent(size, &exponent);
    z = c_scale(z, v_inverse_binade(size));
    cvec rough = cv_log(c_rounded(z));
    cplx w = {r_of(rough.re), r_of(rough.im)};
    cplx power = c_polynomial(c_scale(w, v_set(-1. / 16)), inverse_factorials, 11, 20);
    for (int n = 0; n < 4; n++)
        power = (cplx){r_mul(r_add(power.re, power.im), r_sub(power.re, power.im)),
                       dd_scale(r_mul(power.re, power.im), v_set(2))};
    return c_plus(c_add(w, c_plus(c_mul(z, power), r_set(-1))), r_mul(r_of(exponent), R_LN2));
}

V_INLINE cplx c_log_moderate(cplx z) { return newton_log(z); }

/* c_log_rest is as in plain.h, but here its error is absolute: one unit of R_EPSILON. */
#define R_LOG_NOISE 1.0
V_INLINE cplx c_log_rest(cplx y, cplx w, vmask mirrored) {
    cplx log = newton_log(away_from_zero(c_plus(c_neg(y), r_set(1)), v_set(1)));
    cplx mirror = {r_sub(log.re, w.re), phase_near(r_add(r_sub(log.im, w.im), R_PI), v_set(0))};
    return c_keep(~v_zero(c_size(y)), c_select(mirrored, mirror, log));
}

/* u - u^2/4 + sum of B_2n u^(2n+1)/(2n+1)!, for |u| <= pi/3. */
V_INLINE cplx c_li2_series(cplx u) {
    static const double bernoulli[][2] = {
        {0.027777777777777776, 1.5419764230904951e-18},   {-0.0002777777777777778, -2.4093381610788987e-22},
        {4.72411186696901e-06, 4.443241612959066e-23},    {-9.185773074661964e-08, 5.312318260098344e-24},
        {1.8978869988971e-09, -1.4735776048997944e-25},   {-4.0647616451442256e-11, 7.676496313461845e-28},
        {8.921691020456452e-13, 2.5040882884938538e-29},  {-1.9939295860721074e-14, -1.2528126853960229e-30},
        {4.518980029619918e-16, -5.9060162430969285e-33}, {-1.0356517612181247e-17, 1.628987536685813e-34},
        {2.395218621026187e-19, -2.3678845648953903e-35}, {-5.581785874325009e-21, -3.538383091281489e-37},
        {1.3091507554183213e-22, 3.5327246741717546e-39}, {-3.0874198024267403e-24, -7.538723230122527e-42},
        {7.315975652702203e-26, 4.948176085990111e-42},   {-1.740845657234001e-27, 1.3548827817504965e-43},
        {4.1576356446139e-29, -1.6037902044123133e-45},   {-9.962148488284622e-31, -4.1881323763611145e-47},
        {2.3940344248961652e-32, 8.156850623272498e-49},
    };
    cplx square = c_mul(u, u);
    return c_add(u, c_mul(square, c_plus(c_mul(u, c_polynomial(square, bernoulli, 9, 19)), r_set(-0.25))));
}
