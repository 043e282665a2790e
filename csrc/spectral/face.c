/* What a face's masses add to its invariants: the stationary point of Delta, and the inverse of Y. */
#include "spectral/face.h"

#include "spectral/complex.h"

/* If the terms of R cancel to less than this share, it is worth finding in a second way. */
static const double CANCELLED = 1e-2;

/* A row of the inverse of Y is refined while its residual exceeds this share of its terms. */
static const double RESIDUAL_TOLERANCE = 4 * DBL_EPSILON;
enum { MOST_STEPS = 4 };

typedef double complex matrix[PGL_MAX_RING][PGL_MAX_RING];

/* The entry of Y for two lines of the face. The leg is subtracted from the heavier mass first, so a leg on
 * that mass shell leaves the lighter mass with all its digits. */
static double complex cayley_entry(const pgl_ring *ring, const pgl_face *face, int i, int k) {
    double complex a = ring->masses[face->lines[i]], b = ring->masses[face->lines[k]];
    double square = ring->squares[face->lines[i]][face->lines[k]];
    return (fabs(creal(a)) > fabs(creal(b)) ? (a - square) + b : (b - square) + a) / 2;
}

/* R as x.Y.x. It is stationary there, so the errors of x enter only in second order. */
static void recompute_stationary(const pgl_ring *ring, pgl_face *face) {
    double complex sum = 0;
    double error = 0, sum_of_errors = 0;
    for (int i = 0; i < face->size; sum_of_errors += face->centre_errors[i++])
        for (int k = 0; k < face->size; k++) {
            double complex y = cayley_entry(ring, face, i, k), both = face->centre[i] * face->centre[k];
            sum += both * y;
            error +=
                modulus(y) * (DBL_EPSILON * modulus(both) + face->centre_errors[i] * face->centre_errors[k]);
        }
    error += 2 * sum_of_errors * modulus(sum); /* since x does not quite add up to 1 */
    if (error < face->stationary_error) face->stationary = sum, face->stationary_error = error;
}

/* A row of K times (m, 1), and the moduli of its terms. Its entries for the masses add up to `total`, so
 * only differences of masses are needed. Equal masses then cancel exactly, however large a small invariant
 * has made K. */
static double complex row_times_masses(const pgl_ring *ring, const pgl_face *face, const double *row,
                                       int total, double *size) {
    int largest = 0;
    for (int k = 1; k < face->size; k++)
        if (fabs(row[k]) > fabs(row[largest])) largest = k;
    const double complex origin = ring->masses[face->lines[largest]];
    double complex sum = row[face->size] + total * origin;
    *size = fabs(row[face->size]) + total * modulus(origin);
    for (int k = 0; k < face->size; k++) {
        double complex term = row[k] * (ring->masses[face->lines[k]] - origin);
        sum += term, *size += modulus(term);
    }
    return sum;
}

void pgl_face_centre(const pgl_ring *ring, pgl_face *face) {
    const int n = face->size;
    double size, x_size;
    /* 2R = (m, 1) K (m, 1), and the slope along z is z . (m, 1). */
    double complex twice =
        row_times_masses(ring, face, face->gram[face->has_gram ? n : 0], face->has_gram, &size);
    face->largest = 0;
    for (int i = 0; i < n; i++) {
        if (face->has_gram) {
            double complex mass = ring->masses[face->lines[i]];
            face->centre[i] = row_times_masses(ring, face, face->gram[i], 0, &x_size);
            twice += face->centre[i] * mass, size += x_size * modulus(mass);
        } else {
            face->centre[i] = face->gram[0][i], x_size = fabs(face->gram[0][i]);
        }
        face->centre_errors[i] = DBL_EPSILON * x_size;
        for (int k = 0; k <= i; k++) {
            double y = modulus(cayley_entry(ring, face, i, k));
            if (y > face->largest) face->largest = y;
        }
    }
    face->stationary = twice / 2, face->stationary_error = DBL_EPSILON * size / 2;
    if (face->has_gram && modulus(twice) < CANCELLED * size) recompute_stationary(ring, face);
    if (DBL_EPSILON * modulus(face->stationary) <= PGL_ROUNDING * face->stationary_error)
        face->stationary = 0;
}

/* Gauss-Jordan elimination. It returns 0 if all that is left of the matrix may be rounding. `size` holds the
 * moduli of the terms that each entry was made of. */
static int invert(int n, matrix a, double size[][PGL_MAX_RING], matrix result) {
    matrix b;
    int pivots[PGL_MAX_RING];
    unsigned rows = 0, columns = 0;
    for (int i = 0; i < n; i++)
        for (int k = 0; k < n; k++) b[i][k] = i == k;
    for (int step = 0; step < n; step++) {
        int p = -1, q = 0;
        double best = 0;
        for (int i = 0; i < n; i++)
            for (int k = 0; k < n && !(rows >> i & 1); k++) {
                double entry = modulus(a[i][k]);
                if (!(columns >> k & 1) && entry > best && entry > PGL_ROUNDING * size[i][k])
                    best = entry, p = i, q = k;
            }
        if (p < 0) return 0;
        rows |= 1u << p, columns |= 1u << q, pivots[q] = p;
        double complex reciprocal = inverse(a[p][q]);
        for (int i = 0; i < n; i++) {
            if (i == p || a[i][q] == 0) continue;
            double complex factor = a[i][q] * reciprocal;
            double factor_size = size[i][q] / best;
            for (int k = 0; k < n; k++) {
                if (rows >> k & 1) b[i][k] -= factor * b[p][k];
                if (columns >> k & 1) continue;
                a[i][k] -= factor * a[p][k];
                size[i][k] += modulus(factor) * size[p][k] + factor_size * modulus(a[p][k]);
            }
        }
    }
    for (int q = 0; q < n; q++) {
        double complex reciprocal = inverse(a[pivots[q]][q]);
        for (int k = 0; k < n; k++) result[q][k] = b[pivots[q]][k] * reciprocal;
    }
    return 1;
}

void pgl_face_cayley(const pgl_ring *ring, pgl_face *face) {
    matrix y;
    double size[PGL_MAX_RING][PGL_MAX_RING];
    const int n = face->size;
    for (int i = 0; i < n; i++)
        for (int k = 0; k < n; k++)
            size[i][k] = modulus(face->entries[i][k] = y[i][k] = cayley_entry(ring, face, i, k));
    face->has_cayley = invert(n, y, size, face->cayley);
    face->refined = 0;
}

/* Elimination may lose a small entry of Y beside large ones. Newton's step x += (e - x Y) Y^-1 restores
 * it. */
void pgl_face_refine(pgl_face *face, int row) {
    if (face->refined >> row & 1) return;
    face->refined |= 1u << row;
    const int n = face->size;
    double complex *x = face->cayley[row], residual[PGL_MAX_RING], change[PGL_MAX_RING];
    double residual_size[PGL_MAX_RING];
    for (int step = 0;; step++) {
        int is_inexact = 0;
        for (int k = 0; k < n; k++) {
            double size = 0;
            residual[k] = k == row;
            for (int u = 0; u < n; u++) {
                double complex term = x[u] * face->entries[u][k];
                residual[k] -= term, size += modulus(term);
            }
            residual_size[k] = fmax(modulus(residual[k]), DBL_EPSILON * size);
            is_inexact |= residual_size[k] > RESIDUAL_TOLERANCE * size;
        }
        if (!is_inexact || step == MOST_STEPS) break;
        for (int k = 0; k < n; k++) {
            change[k] = 0;
            for (int u = 0; u < n; u++) change[k] += residual[u] * face->cayley[u][k];
        }
        for (int k = 0; k < n; k++) x[k] += change[k];
    }
    for (int k = 0; k < n; k++) {
        face->cayley_errors[row][k] = 0;
        for (int u = 0; u < n; u++)
            face->cayley_errors[row][k] += residual_size[u] * modulus(face->cayley[u][k]);
    }
}
