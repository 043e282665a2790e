#include "spectral/face.h"

#include <float.h>

#include "spectral/complex.h"

/* A sum below this share of its terms is rounding. The test does not care how small the terms are, so an
 * electron's mass beside a top quark's is never taken for zero. */
static const double ROUNDING = 16 * DBL_EPSILON;

enum { MOST = PGL_MAX_RING + 1 };

/* Gauss-Jordan elimination of a symmetric matrix. Returns 1 and its inverse in `result`, or 0 and a null
 * vector in row 0. `size` holds the moduli of the terms that each entry was made of. */
static int invert(int n, double complex a[][MOST], double size[][MOST], double complex result[][MOST]) {
    double complex b[MOST][MOST];
    int pivots[MOST];
    unsigned rows = 0, columns = 0;
    for (int i = 0; i < n; i++)
        for (int k = 0; k < n; k++) b[i][k] = i == k;
    for (int step = 0; step < n; step++) {
        int p = -1, q = 0;
        double best = 0;
        for (int i = 0; i < n; i++)
            for (int k = 0; k < n && !(rows >> i & 1); k++) {
                double entry = modulus(a[i][k]);
                if (!(columns >> k & 1) && entry > best && entry > ROUNDING * size[i][k])
                    best = entry, p = i, q = k;
            }
        if (p < 0) {
            for (int k = 0; k < n; k++) result[0][k] = b[__builtin_ctz(~rows)][k];
            return 0;
        }
        rows |= 1u << p, columns |= 1u << q, pivots[q] = p;
        double complex reciprocal = inverse(a[p][q]);
        for (int i = 0; i < n; i++) {
            if (i == p || modulus(a[i][q]) <= (rows >> i & 1 ? 0 : ROUNDING * size[i][q])) continue;
            double complex factor = times(a[i][q], reciprocal);
            double factor_size = size[i][q] / best;
            for (int k = 0; k < n; k++) {
                if (rows >> k & 1) b[i][k] -= times(factor, b[p][k]);
                if (columns >> k & 1) continue;
                a[i][k] -= times(factor, a[p][k]);
                size[i][k] += modulus(factor) * size[p][k] + factor_size * modulus(a[p][k]);
            }
        }
    }
    for (int q = 0; q < n; q++) {
        double complex reciprocal = inverse(a[pivots[q]][q]);
        for (int k = 0; k < n; k++) result[q][k] = times(b[pivots[q]][k], reciprocal);
    }
    return 1;
}

void pgl_face_gram(const pgl_ring *ring, unsigned members, pgl_face *face) {
    double complex a[MOST][MOST], result[MOST][MOST];
    double size[MOST][MOST], largest = 0;
    int n = 0;
    for (int line = 0; line < ring->lines; line++)
        if (members >> line & 1) face->lines[n++] = line;
    face->size = n;
    for (int i = 0; i <= n; i++)
        for (int k = 0; k <= n; k++) {
            a[i][k] = i < n && k < n ? ring->squares[face->lines[i]][face->lines[k]] : i != k;
            size[i][k] = modulus(a[i][k]);
        }
    face->has_gram = invert(n + 1, a, size, result);
    for (int i = 0; i <= (face->has_gram ? n : 0); i++)
        for (int k = 0; k <= n; k++) face->gram[i][k] = creal(result[i][k]);
    if (face->has_gram) return;
    for (int k = 0; k < n; k++) largest = fmax(largest, fabs(face->gram[0][k]));
    for (int k = 0; k < n; k++)
        if (fabs(face->gram[0][k]) <= ROUNDING * largest) face->gram[0][k] = 0;
}

void pgl_face_centre(const pgl_ring *ring, pgl_face *face) {
    const int n = face->size;
    double complex twice = 0;
    double size = 0;
    face->largest = 0;
    for (int i = 0; i <= n; i++) { /* 2R = (m, 1) K (m, 1), and the slope along z is z . (m, 1) */
        double complex mass = i < n ? ring->masses[face->lines[i]] : 1,
                       x = face->gram[face->has_gram ? i : 0][n];
        double x_size = fabs(creal(x));
        for (int k = 0; k < n && face->has_gram; k++) {
            x += face->gram[i][k] * ring->masses[face->lines[k]];
            x_size += fabs(face->gram[i][k]) * modulus(ring->masses[face->lines[k]]);
        }
        if (!face->has_gram) x = face->gram[0][i], x_size = fabs(creal(x));
        twice += times(x, mass), size += x_size * modulus(mass);
        if (i == n) break;
        face->centre[i] = x;
        for (int k = 0; k <= i; k++) {
            double complex y =
                mass + ring->masses[face->lines[k]] - ring->squares[face->lines[i]][face->lines[k]];
            face->largest = fmax(face->largest, modulus(y) / 2);
        }
    }
    face->stationary = face->has_gram || modulus(twice) > ROUNDING * size ? twice / 2 : 0;
}

void pgl_face_cayley(const pgl_ring *ring, pgl_face *face) {
    double complex a[MOST][MOST], result[MOST][MOST];
    double size[MOST][MOST];
    const int n = face->size;
    for (int i = 0; i < n; i++)
        for (int k = 0; k < n; k++) {
            double complex masses = ring->masses[face->lines[i]] + ring->masses[face->lines[k]];
            a[i][k] = (masses - ring->squares[face->lines[i]][face->lines[k]]) / 2;
            size[i][k] = modulus(a[i][k]);
        }
    face->has_cayley = invert(n, a, size, result);
    for (int i = 0; i < n && face->has_cayley; i++) {
        face->row_sums[i] = 0;
        for (int k = 0; k < n; k++) face->row_sums[i] += face->cayley[i][k] = result[i][k];
    }
}
