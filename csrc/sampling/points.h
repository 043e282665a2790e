/* Vector functions that the maps share. */
#pragma once

#include "sampling/sampling.h"
#include "simd/elementary.h"

/* Points keep this relative distance from an end, where a numerator may be infinite to within rounding. */
#define END_MARGIN 0x1p-50

V_INLINE vec v_clamp(vec x, double least, double most) { return v_min(v_max(x, v_set(least)), v_set(most)); }

/* sin x for 0 <= x <= pi/2, by Taylor's series. */
V_INLINE vec v_sin(vec x) {
    static const double c[] = {1.0,
                               -1.0 / 6,
                               1.0 / 120,
                               -1.0 / 5040,
                               1.0 / 362880,
                               -1.0 / 39916800,
                               1.0 / 6227020800.0,
                               -1.0 / 1307674368000.0,
                               1.0 / 355687428096000.0,
                               -1.0 / 121645100408832000.0};
    return x * V_POLYNOMIAL(x * x, c);
}

/* tan x for 0 <= x <= pi/2. It is finite at the double nearest pi/2, which lies 6e-17 below. */
V_INLINE vec v_tan(vec x) { return v_sin(x) / v_sin((V_PI / 2 - x) + 6.123233995736766e-17); }

V_INLINE vec strictly_inside(vec x, vec lower, vec upper) {
    vec least = v_max(lower * (1 + END_MARGIN), v_set(0x1p-1022)), most = upper * (1 - END_MARGIN);
    return v_select(v_lt(least, most), v_min(v_max(x, least), most), 0.5 * lower + 0.5 * upper);
}

/* The weights of sampling.h, for a density 1/jacobian of x/unit. The unit keeps the squares in range. */
V_INLINE void kernel_weights(const pgl_axis *axis, vec x, vec jacobian, vec *odd, vec *even) {
    if (axis->sign == 0) {
        *odd = v_set(0);
        *even = jacobian * axis->unit;
        return;
    }
    double eps = axis->lower > 0 ? 0 : axis->eps / axis->unit; /* a pole outside the range needs none */
    vec sigma = x * (axis->side / axis->unit), factor = jacobian / (sigma * sigma + eps * eps);
    *odd = sigma * factor;
    *even = -axis->sign * eps * factor;
}

V_INLINE void store_points(pgl_points out, size_t start, size_t count, vec x, vec odd, vec even) {
    v_store(out.x + start, x, count);
    v_store(out.odd + start, odd, count);
    v_store(out.even + start, even, count);
}
