/* The linear algebra of a face, which is a subset of the lines of a one-loop integral. reduce.h uses it.
 *
 * On a face the Feynman polynomial is Delta = x.Y.x with sum x = 1, where Y is the Cayley matrix. It is
 * stationary at the point `centre`, and has the value R there. K is the inverse of the Cayley-Menger matrix,
 * which holds the invariants and a border of ones.
 */
#pragma once

#include <complex.h>
#include <float.h>
#include <math.h>

/* A sum below this share of its terms is rounding. The test does not care how small the terms are, so an
 * electron's mass beside a top quark's is never taken for zero. */
#define PGL_ROUNDING (16 * DBL_EPSILON)

enum { PGL_MAX_RING = 7 };

typedef struct {
    int lines;
    double complex masses[PGL_MAX_RING];
    double squares[PGL_MAX_RING][PGL_MAX_RING];
} pgl_ring;

typedef struct {
    int size, lines[PGL_MAX_RING];

    /* K. Its last row and column belong to the border. Where K does not exist, row 0 is a null vector z of
     * the Cayley-Menger matrix. */
    int has_gram;
    double gram[PGL_MAX_RING + 1][PGL_MAX_RING + 1];

    /* `stationary` is R. Without K, `centre` is z, and `stationary` is half the slope of Delta along z. */
    double complex centre[PGL_MAX_RING], stationary;
    double centre_errors[PGL_MAX_RING], stationary_error;
    double largest; /* a bound on |Delta| */

    int has_cayley;
    double complex entries[PGL_MAX_RING][PGL_MAX_RING]; /* of Y */
    double complex cayley[PGL_MAX_RING][PGL_MAX_RING];  /* its inverse */
    unsigned refined;                                   /* a bit for each row that has its errors */
    double cayley_errors[PGL_MAX_RING][PGL_MAX_RING];
} pgl_face;

/* Each of these needs the results of the one before. `members` has a bit for each line of the face. */
void pgl_face_gram(const pgl_ring *ring, unsigned members, pgl_face *face);
void pgl_face_centre(const pgl_ring *ring, pgl_face *face);
void pgl_face_cayley(const pgl_ring *ring, pgl_face *face);
void pgl_face_refine(pgl_face *face, int row);
