/* Complex numbers over the type `real` of plain.h or extended.h, which include this file. A formula that is
 * written with the r_ and c_ functions compiles both in doubles and in double-double arithmetic. r_scale and
 * c_scale multiply by plus or minus a power of two, which is exact. */
#pragma once

#include "simd/precision/estimate.h"

/* The including file also defines ln z for 1e-150 < |z| < 1e150, and Li2(1 - exp(-u)). */
V_INLINE cplx c_log_moderate(cplx z);
V_INLINE cplx c_li2_series(cplx u);

/* In the closed forms, the "noise" of a quantity is a bound on its absolute rounding error, in units of
 * R_EPSILON. A logarithm with less noise than this is not worth computing in a better way. */
#define HARMLESS_NOISE 1e3
/* Below exp(-80) a number is lost beside 1 in either precision, and its powers would be slow subnormals. */
#define NEGLIGIBLE_LOG (-80.0)

V_INLINE real r_constant(double hi, double lo) { return r_of_dd((ddvec){v_set(hi), v_set(lo)}); }
#define R_PI r_constant(V_PI, 1.2246467991473532e-16)
#define R_LN2 r_constant(V_LN2, 2.3190468138462996e-17)
#define R_ZETA2 r_constant(V_ZETA2, 3.040672350398476e-17)

V_INLINE real r_set(double x) { return r_of(v_set(x)); }
V_INLINE real r_sub(real a, real b) { return r_add(a, r_neg(b)); }
V_INLINE real r_abs(real a) { return r_scale(a, v_mulsign(v_set(1), r_rounded(a))); }
V_INLINE vmask r_negative(real a) { return v_negative(r_rounded(a)); }

/* -1 where the mask is set, and 1 elsewhere. */
V_INLINE vec minus_where(vmask m) { return v_select(m, v_set(-1), v_set(1)); }

#define REAL real
#define COMPLEX cplx
#define R(name) r_##name
#define C(name) c_##name
#include "simd/complex_arithmetic.h"

V_INLINE cplx c_of(real a) { return (cplx){a, r_set(0)}; }
V_INLINE cvec c_rounded(cplx a) { return (cvec){r_rounded(a.re), r_rounded(a.im)}; }
V_INLINE vec c_size(cplx a) { return cv_size(c_rounded(a)); }

V_INLINE cplx c_scale(cplx a, vec factor) { return (cplx){r_scale(a.re, factor), r_scale(a.im, factor)}; }

V_INLINE cplx c_keep(vmask m, cplx a) { return (cplx){r_keep(m, a.re), r_keep(m, a.im)}; }
V_INLINE cplx c_flip(vmask m, cplx a) { return (cplx){r_flip(m, a.re), r_flip(m, a.im)}; }

/* These two scale z first, since its squared modulus may lie beyond the range of a double. */
V_INLINE cplx c_inverse(cplx z) {
    vec scale = v_inverse_binade(c_size(z));
    z = c_scale(z, scale);
    return c_times(c_conj(z), r_scale(r_inverse(c_norm(z)), scale));
}

V_INLINE cplx c_log(cplx z) {
    vec exponent, size = v_binade(c_size(z));
    v_split_exponent(size, &exponent);
    return c_plus(c_log_moderate(c_scale(z, v_inverse_binade(size))), r_mul(r_of(exponent), R_LN2));
}

/* One of the two square roots. A small imaginary part keeps its digits. */
V_INLINE cplx c_either_root(cplx z) {
    vec scale = v_inverse_binade(v_max(c_size(z), v_set(0x1p-1000)));
    real modulus = r_scale(r_sqrt(c_norm(c_scale(z, scale))), v_inverse_binade(scale));
    real twice_large = r_sqrt(r_scale(r_add(modulus, r_abs(z.re)), v_set(2)));
    real large = r_scale(twice_large, v_set(0.5));
    real small = r_keep(v_positive(r_rounded(large)), r_mul(z.im, r_inverse(twice_large)));
    return c_select(r_negative(z.re), (cplx){small, large}, (cplx){large, small});
}

/* A sum that cancels to nothing is set to its rounding error, to give it an inverse and a logarithm. */
V_INLINE cplx away_from_zero(cplx sum, vec terms) {
    vec least = 0.25 * R_EPSILON * terms;
    return c_select(v_lt(c_size(sum), least), c_of(r_of(least)), sum);
}

/* The phase plus the multiple of 2 pi that brings it within pi of the target. */
V_INLINE real phase_near(real phase, vec target) {
    return r_sub(phase, r_mul(R_PI, r_of(2 * v_round((r_rounded(phase) - target) * (0.5 / V_PI)))));
}
