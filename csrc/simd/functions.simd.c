#include "simd/functions.h"

#include "simd/cvector.h"
#include "simd/dilog.h"

static cvec apply(pgl_function function, cvec z) {
    switch (function) {
    case PGL_LOG: return (cvec){v_log(z.re), v_set(0)};
    case PGL_LOG1P: return (cvec){v_log1p(z.re), v_set(0)};
    case PGL_LI2: return (cvec){v_li2(z.re), v_set(0)};
    case PGL_CLAUSEN: return (cvec){v_clausen(z.re), v_set(0)};
    case PGL_CLOG: return cv_log(z);
    case PGL_CLOG1P: return cv_log1p(z);
    default: return cv_li2(z);
    }
}

void PGL_KERNEL(pgl_apply)(pgl_function function, size_t n, double *values) {
    for (size_t i = 0; i < n; i += V_LANES) {
        size_t count = v_count(i, n);
        cvec z = {v_load(values + 2 * i, 2, count), v_load(values + 2 * i + 1, 2, count)};
        cv_store(values + 2 * i, apply(function, z), count);
    }
}
