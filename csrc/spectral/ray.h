/* The integral of K(s) I(s) from the threshold s+ down the ray s = s+ - i t. docs/spectral.md derives it.
 *
 * The rule is the trapezoid in ln t, on the nodes t = top * exp(-step * n). Below the last node I is replaced
 * by the polynomial through the last few, and above the first the terms are summed as geometric series. K may
 * be too singular at t = 0 to integrate. So the first Taylor terms of I are subtracted, and added back with
 * the exact moments of K, which is Hadamard's finite part.
 *
 * With tau = s - s+ and lambda = tau (tau + gap), the kernel is the coefficient of eps^order in
 *     K = (lambda/s)^(-eps) lambda^(half_power/2) s^(-mass_power) P(tau, eps).
 */
#pragma once

#include <complex.h>

enum { PGL_MAX_FIT = 16 };

/* A closing sums the terms beyond one end of the nodes. They add up to the sum of weights[k] times term
 * number k, counted from that end. */
typedef struct {
    int count;
    const double *weights;
} pgl_closing;

typedef struct {
    double step;
    int fitted;           /* the number of nodes under the polynomial */
    const double *taylor; /* [fitted][fitted]: its coefficients in t/t_last, from the values at those nodes */
    int beyond;           /* the number of nodes above the largest scale */
    double depth;         /* the sum of K alone goes down to this share of its least scale */
    pgl_closing tail;     /* for K I at large t */
    pgl_closing bare_tail;  /* for K times the subtracted powers of t there */
    pgl_closing bare_start; /* for K times the other powers at small t */
    int order, degree, half_power, mass_power;
    int subtracted; /* the number of moments */
} pgl_ray_rule;

typedef struct {
    double complex threshold, gap;
    double top;
    int count;
    const double complex *polynomial; /* [order + 1][degree + 1]: P by the powers of eps and tau */
    const double complex *moments;    /* the finite parts of the integrals of K tau^j */
    const double complex *values;     /* I at the nodes */
    const double *errors;
} pgl_ray;

typedef struct {
    double complex value;
    double complex start_change, tail_change; /* what the last node, and the first, changed in the value */
    double magnitude;                         /* the integral of the modulus, up to the largest scale */
    double noise;                             /* what the errors of I and the rounding of K add up to */
    double scatter; /* what the polynomial adds to that, if the errors of I differ from node to node */
} pgl_ray_sum;

pgl_ray_sum pgl_sum_ray(const pgl_ray_rule *rule, const pgl_ray *ray);
