/* The arguments of C0 and D0, laid out on a tetrahedron, and the two closed forms that take them.
 *
 * D0 is the projective integral of 1/(x.Y.x - i0)^2 over x >= 0, with Y_ij = (m_i^2 + m_j^2 - p_ij^2)/2. The
 * four lines are the corners a, b, c, d of a tetrahedron, and the six invariants lie on its edges. C0 is
 * minus that integral with one more line a, which has Y_aa = 0 and Y_aj = 1/2.
 */
#pragma once

#include "simd/dispatch.h"
#include "simd/precision/estimate.h"

#define UNROLLED_FOR _Pragma("GCC unroll 12") for

/* Edge e lies opposite edge CD - e. */
enum { AB, AC, AD, BC, BD, CD, EDGES };
enum { LINES = 4 };

/* Each edge's own two lines, and then the other two. */
static const int ENDS[EDGES][LINES] = {{0, 1, 2, 3}, {0, 2, 1, 3}, {0, 3, 1, 2},
                                       {1, 2, 0, 3}, {1, 3, 0, 2}, {2, 3, 0, 1}};
static const int EDGE[LINES][LINES] = {
    {-1, AB, AC, AD}, {AB, -1, BC, BD}, {AC, BC, -1, CD}, {AD, BD, CD, -1}};

/* A nudge moves each edge by its own share. The shares are square roots of primes, halved into [1/2, 1], so a
 * nudged point satisfies none of the relations that made the closed form 0/0. */
static const double NUDGE_SHARES[EDGES] = {0.707107, 0.866025, 0.559017, 0.661438, 0.829156, 0.901388};

/* A vector of points. */
typedef struct {
    vec p[EDGES];    /* the squared momenta */
    cvec m[LINES];   /* the squared masses */
    int is_triangle; /* then the mass of line a and the invariants on its edges are zero, and are not used */
} arguments;

/* The closed form for real boxes (d0/), and the one for triangles and boxes with any masses (complex/). Each
 * can take the lines in several orderings, which cancel in different places. Ordering 0 is usually the best.
 * A `nudge` other than 0 first moves the point by that relative amount. */
enum { REAL_ORDERINGS = 2, COMPLEX_ORDERINGS = 6 };
estimate PGL_KERNEL(pgl_real_box)(const arguments *a);
estimate PGL_KERNEL(pgl_real_box_extended)(const arguments *a, double nudge, int ordering);
estimate PGL_KERNEL(pgl_complex_extended)(const arguments *a, double nudge, int ordering);
