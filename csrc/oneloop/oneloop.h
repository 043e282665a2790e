/* The scalar one-loop functions on arrays, for real momenta squared.
 *
 * Each carries the measure d^4q/(i pi^2) and propagators 1/(q^2 - m^2 + i0). The columns are
 *     a0   m, mu2                                       finite part, MS-bar
 *     b0   p, m1, m2, mu2                               finite part, MS-bar
 *     c0   p1, p2, p3, m1, m2, m3                       p1 joins lines 1 and 2, p2 lines 2 and 3
 *     d0   p1, p2, p3, p4, s12, s23, m1, m2, m3, m4
 * and all are squares. Real masses must be >= 0. The functions for complex masses take the real parts, of
 * either sign, in those columns. After them each mass has one more column, with its imaginary part <= 0.
 *
 * Point i gets values[2i] + i values[2i+1], which is NaN unless status[i] is PGL_OK or PGL_INEXACT.
 * errors[i] then bounds the modulus of its rounding error. The arguments count as exact.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "simd/dispatch.h"

typedef enum {
    PGL_OK,
    PGL_INFRARED,       /* a soft or collinear divergence */
    PGL_SINGULAR,       /* exactly on a threshold or Landau singularity where the function is infinite */
    PGL_OUTSIDE_DOMAIN, /* a mass that is not allowed, or an argument or a value out of range */
    PGL_INEXACT         /* there is a value, but it may have as few as six digits */
} pgl_status;

/* Point i of an argument is data[i * stride]. A stride of 0 repeats one value. */
typedef struct {
    const double *data;
    ptrdiff_t stride;
} pgl_column;

/* The number of columns of the function with so many lines and real masses. */
static inline int pgl_column_count(int lines) { return lines * (lines + 1) / 2 + (lines <= 2); }

#define PGL_LOOP_PARAMETERS \
    (size_t n, const pgl_column *columns, double *values, double *errors, uint8_t *status)
typedef void(*pgl_loop) PGL_LOOP_PARAMETERS;

PGL_DECLARE(void, pgl_a0, PGL_LOOP_PARAMETERS);
PGL_DECLARE(void, pgl_b0, PGL_LOOP_PARAMETERS);
PGL_DECLARE(void, pgl_c0, PGL_LOOP_PARAMETERS);
PGL_DECLARE(void, pgl_d0, PGL_LOOP_PARAMETERS);
PGL_DECLARE(void, pgl_a0_complex, PGL_LOOP_PARAMETERS);
PGL_DECLARE(void, pgl_b0_complex, PGL_LOOP_PARAMETERS);
PGL_DECLARE(void, pgl_c0_complex, PGL_LOOP_PARAMETERS);
PGL_DECLARE(void, pgl_d0_complex, PGL_LOOP_PARAMETERS);

/* The function with the given number of lines, 1 to 4. */
static inline pgl_loop pgl_loop_function(int lines, int is_complex, pgl_path path) {
    switch (lines) {
    case 1: return is_complex ? PGL_DISPATCH(path, pgl_a0_complex) : PGL_DISPATCH(path, pgl_a0);
    case 2: return is_complex ? PGL_DISPATCH(path, pgl_b0_complex) : PGL_DISPATCH(path, pgl_b0);
    case 3: return is_complex ? PGL_DISPATCH(path, pgl_c0_complex) : PGL_DISPATCH(path, pgl_c0);
    default: return is_complex ? PGL_DISPATCH(path, pgl_d0_complex) : PGL_DISPATCH(path, pgl_d0);
    }
}
