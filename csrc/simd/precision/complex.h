/* Complex arithmetic over the type `real` of plain.h or extended.h, which include this file. A formula that is
 * written with these r_ and c_ functions compiles in either precision. r_scale multiplies by +- a power of two. */
#ifndef PGL_SIMD_PRECISION_COMPLEX_H
#define PGL_SIMD_PRECISION_COMPLEX_H

#include "simd/precision/estimate.h"

typedef struct {
    real re, im;
} cplx;

/* The including file defines these two as well: ln z for 1e-150 < |z| < 1e150, and Li2(1 - exp(-u)). */
V_INLINE cplx c_log_moderate(cplx z);
V_INLINE cplx c_li2_series(cplx u);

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

V_INLINE cplx c_of(real a) { return (cplx){a, r_set(0)}; }
V_INLINE cvec c_rounded(cplx a) { return (cvec){r_rounded(a.re), r_rounded(a.im)}; }
V_INLINE vec c_size(cplx a) { return cv_size(c_rounded(a)); }
V_INLINE cplx c_add(cplx a, cplx b) { return (cplx){r_add(a.re, b.re), r_add(a.im, b.im)}; }
V_INLINE cplx c_sub(cplx a, cplx b) { return (cplx){r_sub(a.re, b.re), r_sub(a.im, b.im)}; }
V_INLINE cplx c_neg(cplx a) { return (cplx){r_neg(a.re), r_neg(a.im)}; }
V_INLINE cplx c_conj(cplx a) { return (cplx){a.re, r_neg(a.im)}; }
V_INLINE cplx c_plus(cplx a, real b) { return (cplx){r_add(a.re, b), a.im}; }
V_INLINE cplx c_times(cplx a, real b) { return (cplx){r_mul(a.re, b), r_mul(a.im, b)}; }
V_INLINE cplx c_scale(cplx a, vec factor) { return (cplx){r_scale(a.re, factor), r_scale(a.im, factor)}; }
V_INLINE real c_norm(cplx a) { return r_fma(a.re, a.re, r_mul(a.im, a.im)); }

V_INLINE cplx c_select(vmask m, cplx yes, cplx no) {
    return (cplx){r_select(m, yes.re, no.re), r_select(m, yes.im, no.im)};
}

V_INLINE cplx c_keep(vmask m, cplx a) { return (cplx){r_keep(m, a.re), r_keep(m, a.im)}; }
V_INLINE cplx c_flip(vmask m, cplx a) { return (cplx){r_flip(m, a.re), r_flip(m, a.im)}; }

V_INLINE cplx c_mul(cplx a, cplx b) {
    return (cplx){r_fma(a.re, b.re, r_neg(r_mul(a.im, b.im))), r_fma(a.re, b.im, r_mul(a.im, b.re))};
}

/* 1/2^n, by negating the exponent. */
V_INLINE vec inverse_binade(vec x) { return (vec)((vbits)v_set(0x1p1023) - (vbits)v_binade(x)); }

/* These two scale z first, since its squared modulus may lie beyond the range of a double. */
V_INLINE cplx c_inverse(cplx z) {
    vec scale = inverse_binade(c_size(z));
    z = c_scale(z, scale);
    return c_times(c_conj(z), r_scale(r_inverse(c_norm(z)), scale));
}

V_INLINE cplx c_log(cplx z) {
    vec exponent, size = v_binade(c_size(z));
    v_split_exponent(size, &exponent);
    return c_plus(c_log_moderate(c_scale(z, inverse_binade(size))), r_mul(r_of(exponent), R_LN2));
}

/* A sum that cancels to nothing is set to its own rounding error, so that it has an inverse and a logarithm. */
V_INLINE cplx away_from_zero(cplx sum, vec terms) {
    vec least = 0.25 * R_EPSILON * terms;
    return c_select(v_lt(c_size(sum), least), c_of(r_of(least)), sum);
}

/* The multiple of 2 pi that brings a phase within pi of a target is taken off it. */
V_INLINE real phase_near(real phase, vec target) {
    return r_sub(phase, r_mul(R_PI, r_of(2 * v_round((r_rounded(phase) - target) * (0.5 / V_PI)))));
}

#endif
