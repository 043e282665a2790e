/* The types `real` and `cplx` in double precision. A file includes either this header or extended.h. */
#ifndef PGL_SIMD_PRECISION_PLAIN_H
#define PGL_SIMD_PRECISION_PLAIN_H

#include "simd/precision/estimate.h"

typedef vec real;
#define R_EPSILON 0x1p-52

V_INLINE real r_of(vec x) { return x; }
V_INLINE real r_of_dd(ddvec x) { return x.hi; }
V_INLINE vec r_rounded(real a) { return a; }
V_INLINE real r_neg(real a) { return -a; }
V_INLINE real r_add(real a, real b) { return a + b; }
V_INLINE real r_mul(real a, real b) { return a * b; }
V_INLINE real r_fma(real a, real b, real c) { return v_fma(a, b, c); }
V_INLINE real r_scale(real a, vec factor) { return a * factor; }
V_INLINE real r_select(vmask m, real yes, real no) { return v_select(m, yes, no); }
V_INLINE real r_inverse(real a) { return 1 / a; }
V_INLINE real r_sqrt(real a) { return v_sqrt(a); }

#include "simd/precision/complex.h"

V_INLINE cplx c_log_moderate(cplx z) { return (cplx){0.5 * v_log_normal(c_norm(z)), v_atan2(z.im, z.re)}; }

/* ln z, given also z - 1, whose digits count when z is near 1. Its error is then relative, with no noise beside. */
#define R_LOG_NOISE 0.0
V_INLINE cplx c_log_near_one(cplx z, cplx excess) {
    vec norm_excess = v_fma(excess.re, 2 + excess.re, excess.im * excess.im);
    return (cplx){0.5 * v_log_with_excess(c_norm(z), norm_excess), v_atan2(z.im, z.re)};
}

V_INLINE cplx c_li2_series(cplx u) {
    cvec series = cv_li2_series(c_rounded(u));
    return (cplx){series.re, series.im};
}

#endif
