/* The types `real` and `cplx` in double precision. A file includes either this header or extended.h. */
#pragma once

#include "simd/precision/estimate.h"

typedef vec real;
typedef cvec cplx;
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
V_INLINE real r_keep(vmask m, real a) { return v_keep(m, a); }
V_INLINE real r_flip(vmask m, real a) { return v_flip(m, a); }
V_INLINE real r_inverse(real a) { return 1 / a; }
V_INLINE real r_sqrt(real a) { return v_sqrt(a); }

#include "simd/precision/complex.h"

V_INLINE cplx c_log_moderate(cplx z) { return cv_log(z); }
V_INLINE cplx c_li2_series(cplx u) { return cv_li2_series(u); }

/* The absolute noise of c_log_rest. Here it has none, for its error is relative where y is small. */
#define R_LOG_NOISE 0.0

/* ln(1 - y) for y = e^w with |y| <= 1. The lanes with |y| > 1 are marked as `mirrored`, and get ln(1 - 1/y).
 * At y = 1 it is the logarithm of a rounding error. */
V_INLINE cplx c_log_rest(cplx y, cplx w, vmask mirrored) {
    vec norm = c_norm(y), rest = v_fma(1 - y.re, 1 - y.re, v_fma(y.im, y.im, v_set(0x1p-112)));
    vec log = v_log_with_excess(rest, norm - (y.re + y.re));
    /* 1 - 1/y has the phase of |y|^2 - conj(y), and both lie in the right half-plane. */
    vec angle = v_first_quadrant(v_abs(y.im), v_abs(v_max(norm, v_set(1)) - y.re));
    return (cplx){v_fma(v_set(0.5), log, -v_keep(mirrored, w.re)), v_flip(~mirrored, v_mulsign(angle, y.im))};
}
