/* A0 and B0 with complex masses. The formulas are those of a0.simd.c and b0.simd.c:
 *     A0 = m (1 - ln(m/mu2)),    B0 = -ln(heavy/mu2) + f(x1) + f(x2),    f(x) = 1 + (1 - x) ln(1 - x)/x.
 * The two 1 - x are R/heavy and light/R, with the R of edges.h, which also gives their logarithms' branches.
 */
#include "simd/precision/plain.h"

#include "oneloop/complex/edges.h"
#include "oneloop/pending.h"

/* Where both |x| are below this, so many terms of the series give the sum of the two f. */
#define COMPLEX_SERIES_RADIUS 0.2
#define COMPLEX_SERIES_TERMS 21

/* Below this |x|, f(x) = x/2 is lost beside the other root's term. */
#define NEGLIGIBLE_ROOT 0x1p-60

V_INLINE vec longer_part(cvec m) { return v_max(v_abs(m.re), v_abs(m.im)); }

V_INLINE vmask is_complex_mass(cvec m) { return v_finite(m.re) & v_finite(m.im) & v_le(m.im, v_set(0)); }

/* ln((m - i0)/mu2), with all its digits also where it is small. */
V_INLINE cvec mass_log(cvec m, vec mu2) {
    vec longer = longer_part(m), ratio = v_min(v_abs(m.re), v_abs(m.im)) / longer;
    vec phase = -v_atan2(v_abs(m.im) / longer, m.re / longer);
    return (cvec){v_log_ratio(longer, mu2) + 0.5 * v_log1p(ratio * ratio), phase};
}

/* f(x1) + f(x2) = sum of (x1^k + x2^k)/(k (k + 1)), by Newton's recurrence for the powers. */
V_INLINE cplx small_roots(cplx sum, cplx product) {
    cplx previous = c_set(2), power = sum, total = c_scale(sum, v_set(0.5));
    for (int k = 2; k <= COMPLEX_SERIES_TERMS; k++) {
        cplx next = c_sub(c_mul(sum, power), c_mul(product, previous));
        previous = power;
        power = next;
        total = c_add(total, c_scale(power, v_set(1.0 / (k * (k + 1)))));
    }
    return total;
}

/* f(x) from rest = 1 - x and its logarithm, which has cancelled for a small x and is computed again. */
V_INLINE cplx root_term(cplx rest, cplx log) {
    cplx x = c_plus(c_neg(rest), v_set(1));
    vmask small = v_lt(c_size(x), v_set(0.5));
    if (v_any(small)) log = c_select(small, c_log_rest(x, x, (vmask){0}), log);
    return c_keep(v_gt(c_size(x), v_set(NEGLIGIBLE_ROOT)),
                  c_plus(c_mul(c_mul(rest, c_inverse(x)), log), v_set(1)));
}

/* B0 + ln(heavy/mu2), for arguments scaled to order one at most. */
V_INLINE cvec massive_bubble(vec p, cvec heavy, cvec light) {
    arguments a;
    tetrahedron t;
    a.p[AB] = p, a.m[0] = heavy, a.m[1] = light;
    corner h = t.corners[0] = corner_of(heavy, UNCHANGED), l = t.corners[1] = corner_of(light, UNCHANGED);
    real_parts parts = real_parts_of(&a, AB);
    start_edge(&a, &parts, UNCHANGED, AB, &t);
    find_root(&t.edges[AB]);
    finish_edge(AB, &t);
    edge e = t.edges[AB];
    cplx inverse = c_inverse(h.m);
    cplx value = c_add(root_term(c_mul(c_add(e.y, e.r), inverse), c_sub(e.log, h.log)),
                       root_term(c_mul(l.m, e.inverse), c_sub(l.log, e.log)));
    cplx sum = c_mul((cplx){dd_excess(p, heavy.re, light.re).hi, heavy.im - light.im}, inverse);
    cplx product = c_times(inverse, p);
    vmask small = v_lt(c_size(sum), v_set(COMPLEX_SERIES_RADIUS / 2)) &
                  v_lt(c_size(product), v_set(COMPLEX_SERIES_RADIUS * COMPLEX_SERIES_RADIUS / 2));
    if (v_any(small)) value = c_select(small, small_roots(c_keep(small, sum), c_keep(small, product)), value);
    return value;
}

void PGL_KERNEL(pgl_a0_complex) PGL_LOOP_PARAMETERS {
    pending real;
    start_pending(&real, 1, columns, values, errors, status);
    for (size_t start = 0; start < n; start += V_LANES) {
        size_t count = v_count(start, n);
        cvec m = {load_column(columns[0], start, count), load_column(columns[2], start, count)};
        vec mu2 = load_column(columns[1], start, count);
        cvec value = cv_sub(m, cv_mul(m, mass_log(m, mu2)));
        store_values(values, status, start, count, value, PGL_OK);
        v_store(errors + start, rounding_of(cv_size(m) + cv_size(value)), count);
        vmask valid = is_complex_mass(m) & is_scale(mu2) & v_finite(value.re) & v_finite(value.im);
        store_failures(values, status, start, count, ~valid, PGL_OUTSIDE_DOMAIN);
        if (add_pending(&real, is_mass(m.re) & v_zero(m.im), start, n))
            PGL_KERNEL(pgl_with_real_masses)(&real, PGL_KERNEL(pgl_a0));
    }
}

void PGL_KERNEL(pgl_b0_complex) PGL_LOOP_PARAMETERS {
    pending real;
    start_pending(&real, 2, columns, values, errors, status);
    for (size_t start = 0; start < n; start += V_LANES) {
        size_t count = v_count(start, n);
        vec p = load_column(columns[0], start, count), mu2 = load_column(columns[3], start, count);
        cvec m1 = {load_column(columns[1], start, count), load_column(columns[4], start, count)};
        cvec m2 = {load_column(columns[2], start, count), load_column(columns[5], start, count)};
        vmask ordered = v_ge(longer_part(m1), longer_part(m2));
        cvec heavy = cv_select(ordered, m1, m2), light = cv_select(ordered, m2, m1);
        vec largest = v_max(longer_part(heavy), v_abs(p)), unit = unit_factor(largest);

        vmask massless = v_lt(longer_part(heavy) * unit, MASSLESS_BUBBLE * (largest * unit));
        cvec value = cv_select(massless, cv_set(2),
                               massive_bubble(p * unit, cv_times(heavy, unit), cv_times(light, unit)));
        cvec logarithm = mass_log(cv_select(massless, (cvec){-p, v_set(0)}, heavy), mu2);

        store_values(values, status, start, count, cv_sub(value, logarithm), PGL_OK);
        v_store(errors + start, rounding_of(2 + cv_size(value) + cv_size(logarithm)), count);
        vmask valid = v_finite(p) & is_complex_mass(m1) & is_complex_mass(m2) & is_scale(mu2);
        store_failures(values, status, start, count, ~valid, PGL_OUTSIDE_DOMAIN);
        vmask is_real = is_mass(m1.re) & is_mass(m2.re) & v_zero(m1.im) & v_zero(m2.im);
        if (add_pending(&real, is_real, start, n))
            PGL_KERNEL(pgl_with_real_masses)(&real, PGL_KERNEL(pgl_b0));
    }
}
