/* The finite part of the tadpole, A0 = m (1 - ln(m/mu2)), for a real squared mass m >= 0.
 * See 't Hooft and Veltman, Nucl. Phys. B153 (1979) 365. */
#include "oneloop/batch.h"

void PGL_KERNEL(pgl_a0) PGL_LOOP_PARAMETERS {
    for (size_t start = 0; start < n; start += V_LANES) {
        size_t count = v_count(start, n);
        vec m = load_column(columns[0], start, count), mu2 = load_column(columns[1], start, count);
        vec value = v_keep(v_positive(m), m * (1 - v_log_ratio(m, mu2)));
        store_values(values, status, start, count, (cvec){value, v_set(0)}, PGL_OK);
        v_store(errors + start, rounding_of(m + v_abs(value)), count);
        vmask valid = is_mass(m) & is_scale(mu2) & v_finite(value);
        store_failures(values, status, start, count, ~valid, PGL_OUTSIDE_DOMAIN);
    }
}
