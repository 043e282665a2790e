/* Vector logarithms, exponential and arctangent, good to about two units in the last place. The exponential
 * takes Taylor's series, and the others take Chebyshev fits on their reduced ranges. */
#pragma once

#include "simd/vector.h"

#define V_SQRT2 1.41421356237309504880

/* 2 artanh(s) = ln((1 + s)/(1 - s)) for |s| <= 3 - 2 sqrt 2. */
V_INLINE vec v_log_series(vec s) {
    static const double c[] = {0.666666666666667,   0.3999999999989889, 0.28571428626253836,
                               0.22222211089379496, 0.1818289243253687, 0.15331611722055008,
                               0.14617807153417325};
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

/* ln x for positive normal x, given also x - 1, whose digits count when x is near 1. */
V_INLINE vec v_log_with_excess(vec x, vec excess) {
    vec exponent, mantissa = v_split_exponent(x, &exponent);
    excess = v_select(v_zero(exponent), excess, mantissa - 1);
    return v_fma(exponent, v_set(V_LN2), v_log_series(excess / (excess + 2)));
}

typedef struct {
    vec first, second;
} log_pair;

/* v_log_normal(x) and v_log_with_excess(y, excess) at once, which saves a division. */
V_INLINE log_pair v_two_logs(vec x, vec y, vec excess) {
    vec x_exponent, u = v_split_exponent(x, &x_exponent) - 1;
    vec y_exponent, v = v_split_exponent(y, &y_exponent) - 1;
    v = v_select(v_zero(y_exponent), excess, v);
    vec inverse = 1 / ((u + 2) * (v + 2));
    return (log_pair){v_fma(x_exponent, v_set(V_LN2), v_log_series(u * (v + 2) * inverse)),
                      v_fma(y_exponent, v_set(V_LN2), v_log_series(v * (u + 2) * inverse))};
}

/* ln(1 + x) for finite x > -1. */
V_INLINE vec v_log1p(vec x) { return v_log_with_excess(1 + x, x); }

/* ln|1 + x|. Finite, though of no meaning, at x = -1. */
V_INLINE vec v_log_abs1p(vec x) {
    return v_log_with_excess(v_abs(1 + x), v_select(v_lt(x, v_set(-1)), -2 - x, x));
}

/* ln(x/y) for positive x and y, also where x/y is near 1 or would overflow. */
V_INLINE vec v_log_ratio(vec x, vec y) {
    vec ratio = x / y, logarithm = v_log_with_excess(ratio, (x - y) / y);
    vmask normal = v_ge(ratio, v_set(0x1p-1022)) & v_finite(ratio);
    return v_all(normal) ? logarithm : v_select(normal, logarithm, v_log(x) - v_log(y));
}

/* exp x for |x| < 700. */
V_INLINE vec v_exp(vec x) {
    static const double c[] = {1.0 / 2,       1.0 / 6,        1.0 / 24,       1.0 / 120,
                               1.0 / 720,     1.0 / 5040,     1.0 / 40320,    1.0 / 362880,
                               1.0 / 3628800, 1.0 / 39916800, 1.0 / 479001600};
    const double ln2_high = 0x1.62e42feep-1, ln2_low = 0x1.a39ef35793c76p-33;
    vec biased = x * (1 / V_LN2) + (0x1.8p52 + 1023), exponent = biased - (0x1.8p52 + 1023);
    vec r = v_fma(exponent, v_set(-ln2_low), v_fma(exponent, v_set(-ln2_high), x));
    return (1 + v_fma(r * r, V_POLYNOMIAL(r, c), r)) * (vec)((vbits)biased << 52);
}

/* The angle of (x, y) in [0, pi/2], for finite x >= 0 and y >= 0; 0 at the origin. */
V_INLINE vec v_first_quadrant(vec y, vec x) {
    static const double c[] = {-0.3333333333333333,  0.1999999999999548,   -0.14285714284657894,
                               0.11111111014561013,  -0.09090904549884611, 0.07692182535116648,
                               -0.06664502215671447, 0.058580687568615106, -0.05085030492810941,
                               0.03921955253255129,  -0.019162068915902577};
    vec small = v_min(x, y), large = v_max(x, y);
    vmask diagonal = v_gt(small, (V_SQRT2 - 1) * large), steep = v_gt(y, x);
    vec t = (small - v_keep(diagonal, large)) / v_max(v_set(0x1p-1074), large + v_keep(diagonal, small));
    vec square = t * t;
    vec angle = v_fma(t * square, V_POLYNOMIAL(square, c), t) + v_keep(diagonal, v_set(V_PI / 4));
    return v_keep(steep, v_set(V_PI / 2)) + v_flip(steep, angle);
}

/* The angle of finite (x, y) in [-pi, pi]. It has the sign of y, also for y = -0, and is 0 at the origin. */
V_INLINE vec v_atan2(vec y, vec x) {
    vmask behind = v_negative(x);
    return v_mulsign(v_keep(behind, v_set(V_PI)) + v_flip(behind, v_first_quadrant(v_abs(y), v_abs(x))), y);
}
