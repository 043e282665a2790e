/* Compiled numerators: the signature that pygloop.CompiledNumerator calls, and the built-in ones. */
#ifndef PGL_NUMERATORS_H
#define PGL_NUMERATORS_H

#include <stdint.h>

#include "simd/dispatch.h"

/* sigma[j][i] is variable j of point i. values[2 i] and values[2 i + 1] take its real and imaginary part. */
#define PGL_NUMERATOR_ARGUMENTS \
    (int64_t count, const double *const *sigma, double eps, const double *parameters, double *values)

typedef void(*pgl_numerator) PGL_NUMERATOR_ARGUMENTS;

/* The boxes of boxes.simd.c. Their parameters are x and the squared mass mu. */
#define PGL_BUILT_IN_NUMERATORS(each)                                                            \
    each(finite_box) each(finite_box_on_cut) each(subtracted_box) each(subtracted_box_asymptote) \
        each(subtracted_box_averaged) each(subtracted_box_averaged_asymptote)

#define PGL_DECLARE_NUMERATOR(name) PGL_DECLARE(void, pgl_##name, PGL_NUMERATOR_ARGUMENTS);
PGL_BUILT_IN_NUMERATORS(PGL_DECLARE_NUMERATOR)

/* A built-in numerator on the default SIMD path, or NULL if none has that name. */
pgl_numerator pgl_find_numerator(const char *name);

#endif
