/* Values with a bound on their error, and the tolerances that the bound must meet. */
#pragma once

#include "simd/cvector.h"
#include "simd/double_double.h"

/* A value with a bound on its absolute error. The bound is infinite or NaN where there is no value. */
typedef struct {
    cvec value;
    vec error;
} estimate;
#define NO_ESTIMATE ((estimate){.error = v_set(INFINITY)})

V_INLINE estimate select_estimate(vmask m, estimate yes, estimate no) {
    return (estimate){cv_select(m, yes.value, no.value), v_select(m, yes.error, no.error)};
}

/* The relative error bound at which a value is accepted. True errors are nearly always well below it. */
#define TOLERANCE 1e-10
/* A value that misses TOLERANCE is still returned if it meets this one, with the status PGL_INEXACT. */
#define INEXACT_TOLERANCE 1e-6

V_INLINE vmask is_accepted(estimate e) { return v_lt(e.error, TOLERANCE * cv_size(e.value)); }
