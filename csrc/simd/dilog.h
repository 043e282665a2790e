/* The real dilogarithm and Clausen's function, on vectors. The maps x -> 1 - x and x -> 1/x bring Li2 into
 * the range of its series in ln(1 - x) with Bernoulli numbers ('t Hooft and Veltman, Nucl. Phys. B153 (1979)
 * 365). */
#pragma once

#include "simd/elementary.h"

/* Li2(1 - exp(-u)) = sum of B_n u^(n+1)/(n+1)!, for |u| <= ln 2. */
V_INLINE vec v_li2_series(vec u) {
    static const double c[] = {0.027777777777777773,   -0.0002777777777769962, 4.72411184799355e-06,
                               -9.185756213424918e-08, 1.8972087864737813e-09, -3.938591537152315e-11};
    vec square = u * u;
    return v_fma(square, v_fma(u, V_POLYNOMIAL(square, c), v_set(-0.25)), u);
}

/* Re Li2(x) - offset for any real x, from log_x = ln|x| and log_rest = ln|1 - x|, which must both be finite.
 * The series is taken at x on [-1, 1/2], at 1 - x up to 2, and at 1/x elsewhere. With an offset of zeta(2)
 * the result keeps all its digits near x = 1. */
V_INLINE vec v_li2_offset(vec x, vec log_x, vec log_rest, double offset) {
    vmask inverted = v_lt(x, v_set(-1)) | v_gt(x, v_set(2)), mapped = inverted | v_gt(x, v_set(0.5));
    vec series = v_li2_series(v_select(inverted, log_x - log_rest, -v_select(mapped, log_x, log_rest)));
    vec at_infinity = v_select(v_negative(x), v_set(-V_ZETA2 - offset), v_set(2 * V_ZETA2 - offset));
    vec constant = v_select(inverted, at_infinity, v_set(V_ZETA2 - offset));
    vec rest = v_fma(-log_x, v_select(inverted, 0.5 * log_x, log_rest), constant);
    return v_select(mapped, rest - series, series - offset);
}

/* Re Li2(x) for finite x. Above 1 the imaginary part of Li2(x +- i0) is +- pi ln x. */
V_INLINE vec v_li2(vec x) { return v_li2_offset(x, v_log_normal(v_abs(x)), v_log_abs1p(-x), 0); }

/* Cl2(angle) = Im Li2(exp(i angle)) on [0, pi], by series in the angle or in its supplement, pi - angle. */
V_INLINE vec v_clausen_half_turn(vec angle, vec supplement) {
    static const double about_zero[] = {0.013888888888888893,  6.944444444430826e-05,  7.873519786528807e-07,
                                        1.148221442571798e-08, 1.8979092576492683e-10, 3.385857305976708e-12,
                                        6.427211090452346e-14, 1.1279425851560833e-15, 3.837216495661399e-17};
    static const double about_pi[] = {
        -0.04166666666666668,    -0.0010416666666644876, -4.960317465595616e-05,
        -2.9279646766408155e-06, -1.941561192818074e-07, -1.3865084228074114e-08,
        -1.0529705322934017e-09, -7.391960476690408e-11, -1.0059004984445065e-11};
    vmask far = v_gt(angle, v_set(2 * V_PI / 3));
    vec x = v_select(far, supplement, angle), square = x * x;
    vec series = v_select(far, V_POLYNOMIAL(square, about_pi), V_POLYNOMIAL(square, about_zero));
    return x * v_fma(square, series, v_select(far, v_set(V_LN2), 1 - v_log_normal(v_abs(angle))));
}

/* Cl2(angle) for |angle| up to a few turns. */
V_INLINE vec v_clausen(vec angle) {
    vec reduced = angle - 2 * V_PI * v_round(angle * (0.5 / V_PI)), size = v_abs(reduced);
    return v_mulsign(v_clausen_half_turn(size, V_PI - size), reduced);
}
