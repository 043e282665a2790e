/* A vector of doubles as wide as the SIMD path being compiled, for *.simd.c files. Each lane holds one point.
 *
 * + - * / work on a vec, also with a double on one side, and x[i] is lane i. Comparisons give a vmask, which
 * combines with & | ^ ~. No operation looks at another lane, so a point's result is the same wherever it
 * stands in an array. So a test with v_any may only skip work whose result no lane would
 * keep.
 */
#pragma once

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if defined(PGL_AVX512_PATH)
#define V_LANES 8
#elif defined(PGL_AVX2_PATH)
#define V_LANES 4
#else
#define V_LANES 2
#endif

#if defined(__x86_64__)
#include <immintrin.h>
#endif

#define V_INLINE static inline __attribute__((always_inline, unused))
#define LENGTH(array) ((int)(sizeof(array) / sizeof *(array)))
#define V_PI 3.14159265358979323846
#define V_LN2 0.69314718055994530942
#define V_ZETA2 1.64493406684822643647

typedef double vec __attribute__((vector_size(8 * V_LANES)));
typedef uint64_t vbits __attribute__((vector_size(8 * V_LANES)));

V_INLINE vec v_set(double x) { return x - (vec){0}; }

/* The operators as functions, for code that is also compiled with double-doubles. */
V_INLINE vec v_neg(vec a) { return -a; }
V_INLINE vec v_add(vec a, vec b) { return a + b; }
V_INLINE vec v_sub(vec a, vec b) { return a - b; }
V_INLINE vec v_mul(vec a, vec b) { return a * b; }
V_INLINE vec v_inverse(vec a) { return 1 / a; }

#if V_LANES == 8
typedef __mmask8 vmask;
V_INLINE vmask v_lt(vec a, vec b) { return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ); }
V_INLINE vmask v_le(vec a, vec b) { return _mm512_cmp_pd_mask(a, b, _CMP_LE_OQ); }
V_INLINE vmask v_eq(vec a, vec b) { return _mm512_cmp_pd_mask(a, b, _CMP_EQ_OQ); }
V_INLINE unsigned v_mask_bits(vmask m) { return m; }
V_INLINE vec v_select(vmask m, vec yes, vec no) { return _mm512_mask_blend_pd(m, no, yes); }
V_INLINE vec v_fma(vec a, vec b, vec c) { return _mm512_fmadd_pd(a, b, c); }
V_INLINE vec v_sqrt(vec x) { return _mm512_sqrt_pd(x); }
V_INLINE vec v_min(vec a, vec b) { return _mm512_min_pd(a, b); }
V_INLINE vec v_max(vec a, vec b) { return _mm512_max_pd(a, b); }
#else
typedef vbits vmask;
V_INLINE vmask v_lt(vec a, vec b) { return (vmask)(a < b); }
V_INLINE vmask v_le(vec a, vec b) { return (vmask)(a <= b); }
V_INLINE vmask v_eq(vec a, vec b) { return (vmask)(a == b); }
#if V_LANES == 4
V_INLINE unsigned v_mask_bits(vmask m) { return (unsigned)_mm256_movemask_pd((vec)m); }
/* GCC turns the intrinsic into a comparison and a blend, though the mask needs no comparing. */
V_INLINE vec v_select(vmask m, vec yes, vec no) {
    vec chosen;
    __asm__("vblendvpd %3, %2, %1, %0" : "=x"(chosen) : "x"(no), "xm"(yes), "x"(m));
    return chosen;
}
V_INLINE vec v_fma(vec a, vec b, vec c) { return _mm256_fmadd_pd(a, b, c); }
V_INLINE vec v_sqrt(vec x) { return _mm256_sqrt_pd(x); }
V_INLINE vec v_min(vec a, vec b) { return _mm256_min_pd(a, b); }
V_INLINE vec v_max(vec a, vec b) { return _mm256_max_pd(a, b); }
#else
V_INLINE unsigned v_mask_bits(vmask m) { return (unsigned)((m[0] & 1) | (m[1] & 2)); }
V_INLINE vec v_select(vmask m, vec yes, vec no) { return (vec)((m & (vbits)yes) | (~m & (vbits)no)); }
#ifdef FP_FAST_FMA
V_INLINE vec v_fma(vec a, vec b, vec c) { return (vec){fma(a[0], b[0], c[0]), fma(a[1], b[1], c[1])}; }
#else
/* Without the instruction this rounds twice. Use v_product_error where the rounding matters. */
V_INLINE vec v_fma(vec a, vec b, vec c) { return a * b + c; }
#endif
V_INLINE vec v_sqrt(vec x) { return (vec){sqrt(x[0]), sqrt(x[1])}; }
V_INLINE vec v_min(vec a, vec b) { return v_select(v_lt(a, b), a, b); }
V_INLINE vec v_max(vec a, vec b) { return v_select(v_lt(b, a), a, b); }
#endif
#endif

V_INLINE vmask v_gt(vec a, vec b) { return v_lt(b, a); }
V_INLINE vmask v_ge(vec a, vec b) { return v_le(b, a); }
V_INLINE vmask v_negative(vec x) { return v_lt(x, v_set(0)); }
V_INLINE vmask v_positive(vec x) { return v_gt(x, v_set(0)); }
V_INLINE vmask v_zero(vec x) { return v_eq(x, v_set(0)); }
V_INLINE vmask select_mask(vmask m, vmask yes, vmask no) { return (m & yes) | (~m & no); }
#define V_EVERY_LANE v_zero(v_set(0))
V_INLINE int v_any(vmask m) { return v_mask_bits(m) != 0; }
V_INLINE int v_all(vmask m) { return v_mask_bits(m) == (1u << V_LANES) - 1; }
V_INLINE int v_lane(vmask m, int lane) { return (int)(v_mask_bits(m) >> lane & 1); }

/* x where the mask is set, 0 elsewhere. */
#if V_LANES == 8
V_INLINE vec v_keep(vmask m, vec x) { return _mm512_maskz_mov_pd(m, x); }
#else
V_INLINE vec v_keep(vmask m, vec x) { return (vec)(m & (vbits)x); }
#endif

#define V_SIGN_BIT UINT64_C(0x8000000000000000)
#define V_EXPONENT_BITS UINT64_C(0x7ff0000000000000)
V_INLINE vec v_abs(vec x) { return (vec)((vbits)x & ~V_SIGN_BIT); }
/* x times the sign of y, which is -1 for y = -0. */
V_INLINE vec v_mulsign(vec x, vec y) { return (vec)((vbits)x ^ ((vbits)y & V_SIGN_BIT)); }
/* -x where the mask is set, x elsewhere. */
V_INLINE vec v_flip(vmask m, vec x) { return (vec)((vbits)x ^ (vbits)v_keep(m, v_set(-0.0))); }
V_INLINE vec v_copysign(vec x, vec y) { return v_mulsign(v_abs(x), y); }
V_INLINE vmask v_finite(vec x) { return v_lt(v_abs(x), v_set(INFINITY)); }

/* The largest power of two that is at most |x|, for normal x. Scaling by it is exact. */
V_INLINE vec v_binade(vec x) { return (vec)((vbits)x & V_EXPONENT_BITS); }

/* 1/v_binade(x), by negating the exponent. */
V_INLINE vec v_inverse_binade(vec x) { return (vec)((vbits)v_set(0x1p1023) - (vbits)v_binade(x)); }

/* The nearest integer, for |x| < 2^51. */
V_INLINE vec v_round(vec x) { return (x + 0x1.8p52) - 0x1.8p52; }

/* a*b - product exactly, where product is the rounded a*b. */
V_INLINE vec v_product_error(vec a, vec b, vec product) {
#if V_LANES > 2 || defined(FP_FAST_FMA)
    return v_fma(a, b, -product);
#else
    const double splitter = 0x1p27 + 1; /* Dekker: halves of 26 bits multiply without rounding */
    vec a_big = a * splitter, a_high = a_big - (a_big - a), a_low = a - a_high;
    vec b_big = b * splitter, b_high = b_big - (b_big - b), b_low = b - b_high;
    return ((a_high * b_high - product) + a_high * b_low + a_low * b_high) + a_low * b_low;
#endif
}

/* c[0] + c[1] x + ... + c[n-1] x^(n-1), as two interleaved chains to halve the latency. */
V_INLINE vec v_polynomial(vec x, const double *c, int n) {
    vec square = x * x, top = v_set(c[n - 1]), next = v_set(c[n - 2]);
#pragma GCC unroll 16
    for (int k = n - 3; k >= 0; k--) {
        vec lower = v_fma(top, square, v_set(c[k]));
        top = next;
        next = lower;
    }
    return v_fma(top, x, next);
}
#define V_POLYNOMIAL(x, c) v_polynomial(x, c, LENGTH(c))

/* Loads count <= V_LANES values that lie stride doubles apart. Spare lanes repeat the last value. */
V_INLINE vec v_load(const double *source, ptrdiff_t stride, size_t count) {
    vec x = v_set(*source);
    if (stride == 1 && count == V_LANES)
        memcpy(&x, source, sizeof x);
    else if (stride != 0)
        for (size_t i = 1; i < V_LANES; i++) x[i] = source[stride * (ptrdiff_t)(i < count ? i : count - 1)];
    return x;
}

V_INLINE void v_store(double *target, vec x, size_t count) {
    if (count == V_LANES)
        memcpy(target, &x, sizeof x);
    else
        for (size_t i = 0; i < count; i++) target[i] = x[i];
}

/* Between these two calls a result below 1e-308 becomes 0. Many x86 processors take a hundred cycles for each
 * such number, which the powers of a negligible quantity would bring. */
#if defined(__x86_64__)
V_INLINE unsigned v_flush_subnormals(void) {
    unsigned mode = _mm_getcsr();
    _mm_setcsr(mode | _MM_FLUSH_ZERO_ON);
    return mode;
}
V_INLINE void v_restore_subnormals(unsigned mode) { _mm_setcsr(mode); }
#else
V_INLINE unsigned v_flush_subnormals(void) { return 0; }
V_INLINE void v_restore_subnormals(unsigned mode) { (void)mode; }
#endif

/* The number of points in the vector that begins at point `start` of n. */
V_INLINE size_t v_count(size_t start, size_t n) { return n - start < V_LANES ? n - start : V_LANES; }
