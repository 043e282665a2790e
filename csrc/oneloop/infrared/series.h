/* A Laurent series in eps, up to its finite part. */
#pragma once

#include "oneloop/infrared/factor.h"

typedef struct {
    cvec finite, single_pole, double_pole;
} series;

V_INLINE series series_add(series a, series b) {
    return (series){cv_add(a.finite, b.finite), cv_add(a.single_pole, b.single_pole),
                    cv_add(a.double_pole, b.double_pole)};
}

V_INLINE series series_times(series a, cvec z) {
    return (series){cv_mul(a.finite, z), cv_mul(a.single_pole, z), cv_mul(a.double_pole, z)};
}

V_INLINE series series_scaled(series a, vec x) {
    return (series){cv_times(a.finite, x), cv_times(a.single_pole, x), cv_times(a.double_pole, x)};
}

V_INLINE series series_over(series a, cvec z) { return series_times(a, cv_inverse_moderate(z)); }

V_INLINE series series_select(vmask m, series yes, series no) {
    return (series){cv_select(m, yes.finite, no.finite), cv_select(m, yes.single_pole, no.single_pole),
                    cv_select(m, yes.double_pole, no.double_pole)};
}

/* The series times exp(eps l). */
V_INLINE series series_rescaled(series a, vec l) {
    cvec half = cv_times(a.double_pole, 0.5 * l), mean = cv_add(a.single_pole, half);
    return (series){cv_add(a.finite, cv_times(mean, l)), cv_add(mean, half), a.double_pole};
}
