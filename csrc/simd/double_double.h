/* Double-double numbers: unevaluated sums hi + lo, after Dekker, Numer. Math. 18 (1971) 224. Each operation
 * errs by about 1e-32 of its operands. In a *.simd.c file they are vectors, and in any other file single
 * numbers. */
#pragma once

#ifdef PGL_SUFFIX
#include "simd/vector.h"
#else
#include <math.h>
#define V_INLINE static inline
typedef double vec;
V_INLINE vec v_set(double x) { return x; }
V_INLINE vec v_fma(vec a, vec b, vec c) { return a * b + c; }
V_INLINE vec v_product_error(vec a, vec b, vec product) { return fma(a, b, -product); }
#endif

typedef struct {
    vec hi, lo;
} ddvec;

V_INLINE ddvec dd_from(vec x) { return (ddvec){x, v_set(0)}; }
V_INLINE ddvec dd_set(double x) { return dd_from(v_set(x)); }
V_INLINE ddvec dd_neg(ddvec a) { return (ddvec){-a.hi, -a.lo}; }
V_INLINE ddvec dd_scale(ddvec a, vec power_of_two) {
    return (ddvec){a.hi * power_of_two, a.lo * power_of_two};
}

V_INLINE ddvec dd_normalize(vec hi, vec lo) {
    vec sum = hi + lo;
    return (ddvec){sum, lo - (sum - hi)};
}

/* The exact sum and product of two doubles. */
V_INLINE ddvec dd_sum(vec a, vec b) {
    vec sum = a + b, from_b = sum - a;
    return (ddvec){sum, (a - (sum - from_b)) + (b - from_b)};
}
V_INLINE ddvec dd_product(vec a, vec b) { return (ddvec){a * b, v_product_error(a, b, a * b)}; }

V_INLINE ddvec dd_add_vec(ddvec a, vec b) {
    ddvec sum = dd_sum(a.hi, b);
    return dd_normalize(sum.hi, sum.lo + a.lo);
}

V_INLINE ddvec dd_add(ddvec a, ddvec b) {
    ddvec sum = dd_sum(a.hi, b.hi);
    return dd_normalize(sum.hi, sum.lo + (a.lo + b.lo));
}

V_INLINE ddvec dd_sub(ddvec a, ddvec b) { return dd_add(a, dd_neg(b)); }

/* Products are not normalized: lo may reach a few units in the last place of hi. */
V_INLINE ddvec dd_mul_vec(ddvec a, vec b) {
    ddvec product = dd_product(a.hi, b);
    return (ddvec){product.hi, v_fma(a.lo, b, product.lo)};
}

V_INLINE ddvec dd_mul(ddvec a, ddvec b) {
    ddvec product = dd_mul_vec(a, b.hi);
    return (ddvec){product.hi, v_fma(a.hi, b.lo, product.lo)};
}

/* A normalized product, whose high part can be tested and multiplied on. */
V_INLINE ddvec dd_times(ddvec a, ddvec b) {
    ddvec product = dd_mul(a, b);
    return dd_normalize(product.hi, product.lo);
}

V_INLINE ddvec dd_div(ddvec a, ddvec b) {
    vec first = a.hi / b.hi;
    return dd_normalize(first, dd_sub(a, dd_mul_vec(b, first)).hi / b.hi);
}

#ifdef PGL_SUFFIX /* the rest needs masks */
V_INLINE ddvec dd_select(vmask m, ddvec yes, ddvec no) {
    return (ddvec){v_select(m, yes.hi, no.hi), v_select(m, yes.lo, no.lo)};
}

/* The square root of |a|. */
V_INLINE ddvec dd_sqrt_abs(ddvec a) {
    a = dd_select(v_negative(a.hi), dd_neg(a), a);
    vec first = v_sqrt(a.hi);
    return dd_normalize(first,
                        v_keep(v_positive(first), dd_sub(a, dd_product(first, first)).hi / (2 * first)));
}

/* x + y - z, which keeps its digits however much cancels. */
V_INLINE ddvec dd_excess(vec x, vec y, vec z) { return dd_add_vec(dd_sum(y, -z), x); }

/* The Kallen function as (x - y - z)^2 - 4yz with z the smallest: then only its true zeros cancel. */
V_INLINE ddvec dd_kallen(vec x, vec y, vec z) {
    vmask x_less = v_lt(v_abs(x), v_abs(y));
    vec first = v_select(x_less, y, x), lesser = v_select(x_less, x, y);
    ddvec difference = dd_excess(lesser, z, first);
    return dd_sub(dd_mul(difference, difference), dd_product(4 * lesser, z));
}
#endif
