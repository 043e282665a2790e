/* A box with real masses, as the formula sees it. docs/box.md has the derivation.
 *
 * D0 is the projective integral of 1/(x.Y.x - i0)^2 over x >= 0, with Y_ij = (m_i^2 + m_j^2 - p_ij^2)/2.
 * Dividing x_i by m_i leaves ones on the diagonal and k_ij = Y_ij/(m_i m_j) on the six edges of a
 * tetrahedron. An edge is at its pseudo-threshold for k = 1 and at its threshold for k = -1.
 */
#ifndef PGL_D0_BOX_H
#define PGL_D0_BOX_H

#include "oneloop/tetrahedron.h"
#include "simd/dispatch.h"
#include "simd/precision/estimate.h"

typedef struct {
    ddvec k[EDGES];
    vmask massless[LINES]; /* such a line was given a mass too small to matter */
    vmask tachyonic;       /* line b has a negative squared mass, and -1 on the diagonal */
    vec weight;            /* 1/(m_a m_b m_c m_d) */
} box;

/* The closed form in double and in double-double arithmetic. It needs k[AB] >= 1 or a tachyonic line b. */
typedef estimate (*box_formula)(const box *);
estimate PGL_KERNEL(pgl_d0_plain)(const box *b);
estimate PGL_KERNEL(pgl_d0_extended)(const box *b);

#endif
