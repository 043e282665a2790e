/* Loading a vector of points from a one-loop function's columns, and storing its results. */
#pragma once

#include "oneloop/oneloop.h"
#include "simd/cvector.h"

/* Squared masses below this share of the squared momentum change no digit of B0. */
#define MASSLESS_BUBBLE 1e-30

V_INLINE vec load_column(pgl_column column, size_t start, size_t count) {
    return v_load(column.data + (ptrdiff_t)start * column.stride, column.stride, count);
}

V_INLINE vmask is_mass(vec m) { return v_ge(m, v_set(0)) & v_finite(m); }
V_INLINE vmask is_scale(vec mu2) { return v_positive(mu2) & v_finite(mu2); }

/* The power of two that brings the given magnitude into [1, 2), as far as the exponent's range allows. */
V_INLINE vec unit_factor(vec magnitude) { return 1 / v_max(v_binade(magnitude), v_set(0x1p-1022)); }

V_INLINE void store_failure(double *values, uint8_t *status, size_t point, pgl_status why) {
    values[2 * point] = values[2 * point + 1] = NAN;
    status[point] = (uint8_t)why;
}

V_INLINE void store_values(double *values, uint8_t *status, size_t start, size_t count, cvec z,
                           pgl_status outcome) {
    cv_store(values + 2 * start, z, count);
    if (count == V_LANES)
        memset(status + start, (int)outcome, V_LANES);
    else
        memset(status + start, (int)outcome, count);
}

/* The rounding error of a sum whose terms each have full precision. `terms` is the sum of their magnitudes.
 * The largest errors found against arbitrary precision are about half of this. */
V_INLINE vec rounding_of(vec terms) { return 0x1p-50 * terms; }

V_INLINE void store_failures(double *values, uint8_t *status, size_t start, size_t count, vmask failed,
                             pgl_status why) {
    if (!v_any(failed)) return;
    for (size_t i = 0; i < count; i++)
        if (v_lane(failed, (int)i)) store_failure(values, status, start + i, why);
}
