/* Complex arithmetic without the guards against overflow that make the compiler's own several times slower.
 * The callers work in units of their largest scale. */
#ifndef PGL_SPECTRAL_COMPLEX_H
#define PGL_SPECTRAL_COMPLEX_H

#include <complex.h>
#include <math.h>

static inline double complex from_parts(double re, double im) {
    union {
        double parts[2];
        double complex z;
    } number = {{re, im}};
    return number.z;
}

static inline double complex times(double complex a, double complex b) {
    return from_parts(creal(a) * creal(b) - cimag(a) * cimag(b), creal(a) * cimag(b) + cimag(a) * creal(b));
}
static inline double norm(double complex z) { return creal(z) * creal(z) + cimag(z) * cimag(z); }
static inline double complex inverse(double complex z) { return conj(z) * (1 / norm(z)); }

/* Between |z| and 1.42 |z|, which is close enough for error bounds. */
static inline double modulus(double complex z) { return fabs(creal(z)) + fabs(cimag(z)); }

/* product z^n, one factor at a time, so that it stays in range where z^n alone would overflow. */
static inline double complex times_power(double complex product, double complex z, int n) {
    if (n < 0) z = inverse(z), n = -n;
    while (n--) product = times(product, z);
    return product;
}
static inline double complex power(double complex z, int n) { return times_power(1, z, n); }

#endif
