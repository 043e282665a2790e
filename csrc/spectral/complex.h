/* What the spectral code needs beyond C's own complex numbers. Nothing here guards against overflow, since
 * the callers work in units of their largest scale. */
#pragma once

#include <complex.h>
#include <math.h>

static inline double complex from_parts(double re, double im) { return __builtin_complex(re, im); }
static inline double norm(double complex z) { return creal(z) * creal(z) + cimag(z) * cimag(z); }
static inline double complex inverse(double complex z) { return conj(z) * (1 / norm(z)); }

/* Between |z| and 1.42 |z|, which is close enough for error bounds. */
static inline double modulus(double complex z) { return fabs(creal(z)) + fabs(cimag(z)); }

/* product z^n, one factor at a time, so that it stays in range where z^n alone would overflow. */
static inline double complex times_power(double complex product, double complex z, int n) {
    if (n < 0) z = inverse(z), n = -n;
    while (n--) product *= z;
    return product;
}
static inline double complex power(double complex z, int n) { return times_power(1, z, n); }
