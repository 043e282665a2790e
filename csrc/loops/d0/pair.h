/* Double-double vectors: the unrounded sum hi + lo, good to about 1e-32 of the operands. */
#ifndef PGL_D0_PAIR_H
#define PGL_D0_PAIR_H

#include "simd/vector.h"

typedef struct {
    vec hi, lo;
} pair;

V_INLINE pair p_of(vec x) { return (pair){x, v_set(0)}; }
V_INLINE pair p_set(double x) { return p_of(v_set(x)); }
V_INLINE pair p_neg(pair a) { return (pair){-a.hi, -a.lo}; }

/* The factor must be a power of two, of either sign. */
V_INLINE pair p_scale(pair a, vec factor) { return (pair){a.hi * factor, a.lo * factor}; }

V_INLINE pair p_select(vmask m, pair yes, pair no) {
    return (pair){v_select(m, yes.hi, no.hi), v_select(m, yes.lo, no.lo)};
}

V_INLINE pair p_sum(vec large, vec small) {
    vec sum = large + small;
    return (pair){sum, small - (sum - large)};
}

V_INLINE pair p_add(pair a, pair b) {
    vec sum = a.hi + b.hi;
    return p_sum(sum, v_sum_error(a.hi, b.hi, sum) + (a.lo + b.lo));
}

V_INLINE pair p_sub(pair a, pair b) { return p_add(a, p_neg(b)); }

V_INLINE pair p_mul(pair a, pair b) {
    vec product = a.hi * b.hi;
    return p_sum(product, v_fma(a.hi, b.lo, v_fma(a.lo, b.hi, v_product_error(a.hi, b.hi, product))));
}

/* 1 - a b for a product near 1: the residual of a Newton step. */
V_INLINE vec p_shortfall(pair a, vec b) {
    vec product = a.hi * b;
    return (1 - product) - v_fma(a.lo, b, v_product_error(a.hi, b, product));
}

V_INLINE pair p_inverse(pair a) {
    vec guess = 1 / a.hi;
    return p_sum(guess, guess * p_shortfall(a, guess));
}

V_INLINE pair p_inverse_sqrt(pair a) {
    vec guess = 1 / v_sqrt(a.hi);
    return p_sum(guess, 0.5 * guess * p_shortfall(p_mul(a, p_of(guess)), guess));
}

V_INLINE pair p_sqrt(pair a) { return p_select(v_zero(a.hi), a, p_mul(a, p_inverse_sqrt(a))); }

#endif
