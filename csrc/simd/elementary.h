/* Vector logarithms and arctangents, good to about two units in the last place.
 * The polynomials are Chebyshev fits on the reduced ranges. */
#ifndef PGL_SIMD_ELEMENTARY_H
#define PGL_SIMD_ELEMENTARY_H

#include "simd/vector.h"

#define V_SQRT2 1.41421356237309504880

/* 2 artanh(s) = ln((1 + s)/(1 - s)) for |s| <= 3 - 2 sqrt 2. */
V_INLINE vec v_log_series(vec s) {
    static const double c[] = {0.666666666666667,  0.3999999999989889,  0.28571428626253836, 0.22222211089379496,
                               0.1818289243253687, 0.15331611722055008, 0.14617807153417325};
    vec square = s * s;
    return v_fma(s * square, V_POLYNOMIAL(square, c), s + s);
}

/* Splits a positive normal x into 2^exponent times a mantissa in [1/sqrt 2, sqrt 2), which is returned. */
V_INLINE vec v_split_exponent(vec x, vec *exponent) {
    const uint64_t one = UINT64_C(0x3ff0000000000000), root_half = UINT64_C(0x3fe6a09e667f3bcd);
    vbits shifted = (vbits)x + (one - root_half);
    *exponent = (vec)(shifted >> 52 | (vbits)v_set(0x1p52)) - (0x1p52 + 1023);
    return (vec)((vbits)x - (shifted & V_EXPONENT_BITS) + one);
}

/* ln x for positive, normal, finite x. Other x give a finite number of no meaning. */
V_INLINE vec v_log_normal(vec x) {
    vec exponent, mantissa = v_split_exponent(x, &exponent);
    return v_fma(exponent, v_set(V_LN2), v_log_series((mantissa - 1) / (mantissa + 1)));
}

/* ln x for any x: -inf at 0 and NaN below. */
V_INLINE vec v_log(vec x) {
    vmask normal = v_ge(x, v_set(0x1p-1022)) & v_lt(x, v_set(INFINITY));
    if (v_all(normal)) return v_log_normal(x);
    vec subnormal = v_log_normal(x * 0x1p54) - 54 * V_LN2;
    vec special = v_select(v_zero(x), v_set(-INFINITY), v_sqrt(x));
    special = v_select(v_positive(x) & v_lt(x, v_set(1)), subnormal, special);
    return v_select(normal, v_log_normal(x), special);
}

/* ln(1 + x) for finite x > -1. */
V_INLINE vec v_log1p(vec x) {
    vec exponent, mantissa = v_split_exponent(1 + x, &exponent);
    vec excess = v_select(v_zero(exponent), x, mantissa - 1);
    return v_fma(exponent, v_set(V_LN2), v_log_series(excess / (excess + 2)));
}

/* The angle of (x, y) in [-pi, pi], for finite x and y. It has the sign of y, also for y = -0; 0 at the origin. */
V_INLINE vec v_atan2(vec y, vec x) {
    static const double c[] = {-0.3333333333333333,  0.1999999999999548,  -0.14285714284657894, 0.11111111014561013,
                               -0.09090904549884611, 0.07692182535116648, -0.06664502215671447, 0.058580687568615106,
                               -0.05085030492810941, 0.03921955253255129, -0.019162068915902577};
    vec small = v_min(v_abs(x), v_abs(y)), large = v_max(v_abs(x), v_abs(y));
    vmask diagonal = v_gt(small, (V_SQRT2 - 1) * large);
    vec t = v_select(diagonal, small - large, small) / v_select(diagonal, small + large, large);
    t = v_keep(~v_zero(large), t);
    vec square = t * t;
    vec angle = v_fma(t * square, V_POLYNOMIAL(square, c), t) + v_keep(diagonal, v_set(V_PI / 4));
    angle = v_select(v_gt(v_abs(y), v_abs(x)), V_PI / 2 - angle, angle);
    return v_mulsign(v_select(v_negative(x), V_PI - angle, angle), y);
}

#endif
