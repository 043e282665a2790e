/* Complex vectors, with their logarithm and dilogarithm.
 * On a cut, the sign of a zero imaginary part picks the side. Moduli must lie within 1e-150 to 1e150. */
#pragma once

#include "simd/elementary.h"

typedef struct {
    vec re, im;
} cvec;

#define REAL vec
#define COMPLEX cvec
#define R(name) v_##name
#define C(name) cv_##name
#include "simd/complex_arithmetic.h"

V_INLINE cvec cv_div(cvec a, cvec b) { return cv_times(cv_mul(a, cv_conj(b)), 1 / cv_norm(b)); }

/* Between |z| and sqrt(2) |z|, which is close enough for an error bound. */
V_INLINE vec cv_size(cvec z) { return v_abs(z.re) + v_abs(z.im); }

/* ln z. It is finite, though of no meaning, at z = 0. */
V_INLINE cvec cv_log(cvec z) { return (cvec){0.5 * v_log_normal(cv_norm(z)), v_atan2(z.im, z.re)}; }

/* ln(1 + z), keeping the digits of a small z. Finite, though of no meaning, at z = -1. */
V_INLINE cvec cv_log1p(cvec z) {
    cvec sum = {1 + z.re, z.im};
    vec excess = v_fma(z.re, 2 + z.re, z.im * z.im);
    return (cvec){0.5 * v_log_with_excess(cv_norm(sum), excess), v_atan2(sum.im, sum.re)};
}

/* Li2(1 - exp(-u)) = sum of B_n u^(n+1)/(n+1)!, for |u| <= pi/3. */
V_INLINE cvec cv_li2_series(cvec u) {
    static const double c[] = {0.027777777777777776,   -0.0002777777777777778,  4.72411186696901e-06,
                               -9.185773074661964e-08, 1.8978869988971e-09,     -4.0647616451442256e-11,
                               8.921691020456452e-13,  -1.9939295860721074e-14, 4.518980029619918e-16};
    cvec square = cv_mul(u, u);
    /* The coefficients are real, so the polynomial equals its remainder by the real quadratic that vanishes
     * at u^2. That halves the products. */
    vec trace = 2 * square.re, norm = cv_norm(square), slope = v_set(c[8]), offset = v_set(c[7]);
#pragma GCC unroll 8
    for (int k = 6; k >= 0; k--) {
        vec lower = v_fma(-norm, slope, v_set(c[k]));
        slope = v_fma(trace, slope, offset);
        offset = lower;
    }
    cvec odd = cv_mul(u, (cvec){v_fma(slope, square.re, offset), slope * square.im});
    return cv_add(u, cv_mul(square, (cvec){odd.re - 0.25, odd.im}));
}

/* Li2(z) - offset, from log_z = ln z and log_rest = ln(1 - z), which must both be finite. z itself only
 * decides whether the series is taken at z, 1 - z or 1/z. */
V_INLINE cvec cv_li2_offset(cvec z, cvec log_z, cvec log_rest, double offset) {
    vec norm = cv_norm(z);
    vmask reflected = v_gt(z.re, v_set(0.5)) & v_le(norm, 2 * z.re);
    vmask inverted = v_gt(norm, v_set(1)) & ~reflected;
    cvec log_minus = {log_z.re, log_z.im - v_mulsign(v_set(V_PI), log_z.im)};
    cvec u = cv_select(inverted, cv_sub(log_minus, log_rest), cv_neg(cv_select(reflected, log_z, log_rest)));
    cvec series = cv_li2_series(u);
    cvec product = cv_mul(cv_select(inverted, log_minus, log_z),
                          cv_select(inverted, cv_times(log_minus, v_set(0.5)), log_rest));
    cvec rest = {v_select(inverted, v_set(-V_ZETA2 - offset), v_set(V_ZETA2 - offset)) - product.re,
                 -product.im};
    return cv_select(inverted | reflected, cv_sub(rest, series), (cvec){series.re - offset, series.im});
}

V_INLINE cvec cv_li2(cvec z) { return cv_li2_offset(z, cv_log(z), cv_log1p(cv_neg(z)), 0); }

/* Stores count <= V_LANES values as pairs (re, im). */
V_INLINE void cv_store(double *target, cvec z, size_t count) {
    for (size_t i = 0; i < V_LANES; i++)
        if (i < count) {
            target[2 * i] = z.re[i];
            target[2 * i + 1] = z.im[i];
        }
}
