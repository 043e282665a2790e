/* The vector functions on arrays, so that each can be checked alone. */
#pragma once

#include <stddef.h>

#include "simd/dispatch.h"

typedef enum { PGL_LOG, PGL_LOG1P, PGL_LI2, PGL_CLAUSEN, PGL_CLOG, PGL_CLOG1P, PGL_CLI2 } pgl_function;

/* Replaces n pairs (re, im) by the function's values. A real function reads only re. */
PGL_DECLARE(void, pgl_apply, (pgl_function function, size_t n, double *values));

static inline void pgl_apply(pgl_path path, pgl_function function, size_t n, double *values) {
    PGL_DISPATCH(path, pgl_apply)(function, n, values);
}
