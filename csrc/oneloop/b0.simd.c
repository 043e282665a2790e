/* The finite part of the bubble with real masses ('t Hooft and Veltman, Nucl. Phys. B153 (1979) 365):
 *     B0 = -int_0^1 dy ln((D(y) - i0)/mu2),    D = heavy (1 - y) + light y - p y (1 - y).
 *
 * Factor D = heavy (1 - x1 y)(1 - x2 y). Then B0 = -ln(heavy/mu2) + f(x1) + f(x2), where
 *     f(x) = 1 + (1 - x) ln(1 - x)/x = sum of x^k/(k (k + 1)).
 */
#include "oneloop/batch.h"
#include "simd/double_double.h"

/* Below this |x| the closed form of f would lose over two digits, and f is a series of so many terms. */
#define SERIES_RADIUS 0.25
#define SERIES_TERMS 26

/* Below this |x|, f(x) = x/2 is negligible, and the closed form would divide by zero. */
#define VANISHING_ROOT 0x1p-500

/* f(x1) + f(x2) by Newton's recurrence for x1^k + x2^k, which stays real for a complex pair. */
V_INLINE vec small_roots(vec sum, vec product) {
    vec previous = v_set(2), power = sum, total = 0.5 * sum;
#pragma GCC unroll 32
    for (int k = 2; k <= SERIES_TERMS; k++) {
        vec next = v_fma(sum, power, -product * previous);
        previous = power;
        power = next;
        total = v_fma(power, v_set(1.0 / (k * (k + 1))), total);
    }
    return total;
}

/* Re f(x), with rest = 1 - x known to full precision. */
V_INLINE vec real_root(vec x, vec rest) {
    vec logarithm = v_log_with_excess(v_abs(rest), v_select(v_negative(rest), x - 2, -x));
    return v_keep(v_gt(v_abs(x), v_set(VANISHING_ROOT)), 1 + rest * logarithm / x);
}

/* B0 + ln(heavy/mu2), for arguments scaled to order one at most. */
V_INLINE cvec massive_bubble(vec p, vec heavy, vec light) {
    vec kallen = dd_kallen(p, heavy, light).hi, root = v_sqrt(v_abs(kallen));
    vec b = dd_excess(p, heavy, light).hi, a = dd_excess(light, heavy, p).hi, inverse = 1 / heavy;
    vmask real = ~v_negative(kallen);

    /* x = (b +- root)/(2 heavy) and 1 - x = (a -+ root)/(2 heavy). The root whose terms would cancel comes
     * from the product of the two. */
    vec x = 0.5 * inverse * (b + v_copysign(root, b)), rest = 0.5 * inverse * (a + v_copysign(root, a));
    vec other_x = p * inverse / x, other_rest = v_keep(v_positive(light), light * inverse / rest);
    vmask crossed = v_positive(v_mulsign(v_copysign(v_set(1), a), b));
    vec value = real_root(x, v_select(crossed, other_rest, rest)) +
                real_root(other_x, v_select(crossed, rest, other_rest));

    if (!v_all(real)) {
        vec logarithm = 0.5 * dd_excess(p, light, heavy).hi * v_log_ratio(light, heavy);
        value = v_select(real, value, 2 - v_fma(root, v_atan2(root, a), logarithm) / p);
    }
    vmask small = v_lt(v_select(real, x * x, p * inverse), v_set(SERIES_RADIUS * SERIES_RADIUS));
    if (v_any(small)) value = v_select(small, small_roots(b * inverse, p * inverse), value);
    return (cvec){value, v_keep(real & v_negative(a), V_PI * root / p)};
}

void PGL_KERNEL(pgl_b0) PGL_LOOP_PARAMETERS {
    for (size_t start = 0; start < n; start += V_LANES) {
        size_t count = v_count(start, n);
        vec p = load_column(columns[0], start, count), m1 = load_column(columns[1], start, count);
        vec m2 = load_column(columns[2], start, count), mu2 = load_column(columns[3], start, count);
        vec heavy = v_max(m1, m2), largest = v_max(heavy, v_abs(p)), unit = unit_factor(largest);

        vmask massless = v_lt(heavy * unit, MASSLESS_BUBBLE * (largest * unit));
        cvec value = cv_select(massless, (cvec){v_set(2), v_keep(v_positive(p), v_set(V_PI))},
                               massive_bubble(p * unit, heavy * unit, v_min(m1, m2) * unit));
        vec logarithm = v_log_ratio(v_select(massless, largest, heavy), mu2);
        vec terms = 2 + v_abs(value.re) + v_abs(value.im) + v_abs(logarithm);
        value.re -= logarithm;

        store_values(values, status, start, count, value, PGL_OK);
        v_store(errors + start, rounding_of(terms), count);
        store_failures(values, status, start, count, v_zero(largest), PGL_INFRARED);
        vmask valid = v_finite(p) & is_mass(m1) & is_mass(m2) & is_scale(mu2);
        store_failures(values, status, start, count, ~valid, PGL_OUTSIDE_DOMAIN);
    }
}
