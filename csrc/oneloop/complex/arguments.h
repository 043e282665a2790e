/* What the routes and the closed form for complex masses hand to each other. docs/complex-masses.md derives it.
 *
 * D0 is the projective integral of 1/(x.Y.x)^2 over x >= 0, with Y_ij = (m_i^2 + m_j^2 - p_ij^2)/2. C0 is minus that
 * integral with one more line a, which has Y_aa = 0 and Y_aj = 1/2, so one formula serves both.
 */
#ifndef PGL_COMPLEX_ARGUMENTS_H
#define PGL_COMPLEX_ARGUMENTS_H

#include "oneloop/tetrahedron.h"
#include "simd/dispatch.h"
#include "simd/precision/estimate.h"

/* The -i0 of every squared mass, as a number. It moves a finite function by about its square root, 1e-50. */
#define INFINITESIMAL 0x1p-330

/* A vector of points, in units in which the largest argument lies between 1 and about 2^64. */
typedef struct {
    vec p[EDGES];
    cvec m[LINES];
    int is_triangle; /* then the mass of line a and the invariants on its edges are zero, and are not used */
} arguments;

/* Both changes give Y a negative imaginary part, relative to its size. */
typedef struct {
    double nudge;    /* leaves the masses and the thresholds where they are */
    double widening; /* applies to every entry */
} change;

#define UNCHANGED ((change){0, 0})

/* The formula can take the lines in six orders that cancel in different places. */
enum { WAYS = 6 };

typedef struct {
    estimate result;
    vmask doubtful; /* rounding has hidden a branch, so the value may be off by a multiple of the period */
    cvec period;
    vec period_error; /* relative */
} candidate;

/* The closed form in double-double arithmetic, with the lines in the order that is rank-th best. */
candidate PGL_KERNEL(pgl_complex_extended)(const arguments *a, change by, int rank);

#endif
