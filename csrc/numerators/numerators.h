/* Compiled numerators: the signature that pygloop.CompiledNumerator calls, and the built-in ones. */
#pragma once

#include <stdint.h>

#include "simd/dispatch.h"

/* sigma[j][i] is variable j of point i. values[2 i] and values[2 i + 1] take its real and imaginary part. */
#define PGL_NUMERATOR_ARGUMENTS \
    (int64_t count, const double *const *sigma, double eps, const double *parameters, double *values)

typedef void(*pgl_numerator) PGL_NUMERATOR_ARGUMENTS;

/* The numerator of boxes.simd.c with that name, or NULL. Its parameters are x and the squared mass mu. */
PGL_DECLARE(pgl_numerator, pgl_find_numerator, (const char *name));

static inline pgl_numerator pgl_find_numerator(const char *name) {
    return PGL_DISPATCH(pgl_default_path(), pgl_find_numerator)(name);
}
