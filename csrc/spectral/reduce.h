/* Any one-loop Feynman-parameter integral from B0, C0 and D0, in doubles and with a bound on its error.
 *
 * The integrals, or "nodes", are the J(nu, lambda) of oneloop/general/reduction.py, which also states the
 * recurrences (1) to (3). Those divide by the Gram determinant. One more divides by the Cayley determinant:
 *
 *     2 sum_j Y_ij nu_j J(nu + e_j, lambda + 1)
 *         = J(nu - e_i, lambda) + (2 lambda + 2 eps - sum nu + 1) J(nu, lambda).
 *
 * Each integral takes the recurrence that leaves it the smaller error. Where the Gram determinant is small,
 * (2) is solved from a high dimension downwards, which damps any error in the starting value. Denner and
 * Dittmaier use the same expansion in Nucl. Phys. B734 (2006) 62.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "spectral/face.h"

enum { PGL_ORDERS = 3, PGL_POWER_BITS = 8, PGL_FACES = 1 << PGL_MAX_RING };

/* The coefficients of 1, 1/eps and 1/eps^2, and a bound on the error of each. */
typedef struct {
    double complex c[PGL_ORDERS];
    double error;
} pgl_laurent;

typedef struct {
    uint64_t powers; /* PGL_POWER_BITS for each line */
    int32_t exponent;
} pgl_node;

/* J(1, n - 2) of a face of n = 2, 3 or 4 lines, as rows of coefficients. A face with no last line has one
 * value in each row, and any other has one for each point. */
typedef struct {
    const double complex *rows; /* NULL if it has not been computed */
    const double *errors;       /* one for each value in a row, which holds for all rows */
    int orders;
    size_t length;
} pgl_master;

typedef struct pgl_reducer pgl_reducer;

/* The reducer calls this every few hundredths of a second. Once it has returned nonzero, all results are void
 * and come at once. */
typedef struct {
    int (*must_stop)(void *data);
    void *data;
} pgl_interrupt;

/* A `careful` reducer tries every recurrence, and the slow series, wherever digits are lost. This returns
 * NULL if there is no memory. */
pgl_reducer *pgl_reducer_new(const pgl_ring *ring, const pgl_master *masters, int careful,
                             pgl_interrupt interrupt);
void pgl_reducer_free(pgl_reducer *reducer);

/* The last line is the spectral one. These set its invariants with the other lines, and then its squared mass
 * at point number `point`. */
void pgl_set_invariants(pgl_reducer *reducer, const double *squares);
void pgl_set_mass(pgl_reducer *reducer, double complex mass, size_t point);

/* If it needs a master that is missing, it sets missing[face] and *any_missing, and its result is void. */
pgl_laurent pgl_reduce(pgl_reducer *reducer, pgl_node node, uint8_t *missing, int *any_missing);
