/* The infrared divergent triangles and boxes in 4 - 2 eps dimensions, in OneLOop's normalisation.
 * docs/infrared.md derives the formulas.
 *
 * The columns are those of c0 or d0, then mu2, and then the imaginary part of each squared mass. A mass whose
 * imaginary column has no data is real, and must not be negative.
 *
 * `values` holds three arrays of n complex numbers: the finite parts, then the coefficients of 1/eps, and
 * then those of 1/eps^2. Unless its status is PGL_DIVERGENT, a point has NaN for a finite part and 0 for its
 * poles.
 */
#pragma once

#include "oneloop/oneloop.h"

typedef enum {
    PGL_DIVERGENT,       /* it has poles, and they were computed */
    PGL_NOT_DIVERGENT,   /* it is for the finite kernels, as is a point with an invalid argument */
    PGL_POWER_DIVERGENT, /* a box that diverges as a power, which these formulas do not cover */
    PGL_UNBOUNDED,       /* the coefficients are infinite, on a threshold or a Landau singularity */
    PGL_OUT_OF_RANGE     /* the scales lie too far apart for doubles */
} pgl_infrared_status;

PGL_DECLARE(void, pgl_infrared,
            (int lines, size_t n, const pgl_column *columns, double *values, uint8_t *status));

static inline void pgl_infrared(pgl_path path, int lines, size_t n, const pgl_column *columns, double *values,
                                uint8_t *status) {
    PGL_DISPATCH(path, pgl_infrared)(lines, n, columns, values, status);
}
