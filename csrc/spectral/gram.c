/* The inverse of a face's Cayley-Menger matrix, or its null vector.
 *
 * An electron's mass may stand beside a top quark's, and elimination mixes the two. So it is done with pairs
 * of doubles. An entry then counts as zero only if the rounding of the invariants themselves could make it
 * so.
 */
#include "spectral/face.h"

enum { MOST = PGL_MAX_RING + 1 };

typedef struct {
    double high, low;
} pair;

static inline pair sum_of(double a, double b) {
    double high = a + b, from_b = high - a;
    return (pair){high, (a - (high - from_b)) + (b - from_b)};
}

/* a - b c. */
static inline pair less_product(pair a, pair b, pair c) {
    double product = b.high * c.high;
    double rest = fma(b.high, c.high, -product) + (b.high * c.low + b.low * c.high);
    pair sum = sum_of(a.high, -product);
    return sum_of(sum.high, sum.low + (a.low - rest));
}

static inline pair quotient(pair a, pair b) {
    double first = a.high / b.high;
    return sum_of(first, less_product(a, (pair){first, 0}, b).high / b.high);
}

/* Gauss-Jordan elimination. Outside the pivots' rows and columns, `left` `given` `right` is `entries`. */
typedef struct {
    int n, pivots[MOST]; /* the row of each column's pivot */
    unsigned rows, columns;
    double given[MOST][MOST], right[MOST][MOST]; /* right[k] is column k */
    pair entries[MOST][MOST], left[MOST][MOST];
} elimination;

/* Sets those entries of the column to zero that are no larger than the effect of rounding `given`. */
static void clean(elimination *e, int column) {
    double reach[MOST] = {0};
    for (int u = 0; u < e->n; u++)
        for (int v = 0; v < e->n; v++) reach[u] += fabs(e->given[u][v] * e->right[column][v]);
    for (int i = 0; i < e->n; i++) {
        if (e->rows >> i & 1) continue;
        double size = 0;
        for (int u = 0; u < e->n; u++) size += fabs(e->left[i][u].high) * reach[u];
        if (fabs(e->entries[i][column].high) <= PGL_ROUNDING * size) e->entries[i][column] = (pair){0, 0};
    }
}

/* Finds the largest entry that is left and is more than rounding. Returns 0 if there is none. */
static int find_pivot(elimination *e, int *row, int *column) {
    do {
        double best = 0;
        for (int i = 0; i < e->n; i++)
            for (int k = 0; k < e->n && !(e->rows >> i & 1); k++)
                if (!(e->columns >> k & 1) && fabs(e->entries[i][k].high) > best)
                    best = fabs(e->entries[i][k].high), *row = i, *column = k;
        if (best == 0) return 0;
        if (e->rows) clean(e, *column);
    } while (e->entries[*row][*column].high == 0);
    return 1;
}

static void eliminate(elimination *e, int p, int q) {
    e->rows |= 1u << p, e->columns |= 1u << q, e->pivots[q] = p;
    for (int i = 0; i < e->n; i++) {
        if (i == p || e->entries[i][q].high == 0) continue;
        pair factor = quotient(e->entries[i][q], e->entries[p][q]);
        for (int k = 0; k < e->n; k++) {
            if (e->left[p][k].high != 0) e->left[i][k] = less_product(e->left[i][k], factor, e->left[p][k]);
            if (!(e->columns >> k & 1))
                e->entries[i][k] = less_product(e->entries[i][k], factor, e->entries[p][k]);
        }
    }
    for (int k = 0; k < e->n; k++) {
        if (e->columns >> k & 1) continue;
        double factor = e->entries[p][k].high / e->entries[p][q].high;
        for (int v = 0; v < e->n; v++) e->right[k][v] -= factor * e->right[q][v];
    }
}

static void keep_null_vector(const pair *vector, pgl_face *face) {
    double largest = 0;
    for (int k = 0; k < face->size; k++) largest = fmax(largest, fabs(vector[k].high));
    for (int k = 0; k <= face->size; k++)
        face->gram[0][k] =
            k < face->size && fabs(vector[k].high) <= PGL_ROUNDING * largest ? 0 : vector[k].high;
}

void pgl_face_gram(const pgl_ring *ring, unsigned members, pgl_face *face) {
    int n = 0, row = 0, column = 0;
    for (int line = 0; line < ring->lines; line++)
        if (members >> line & 1) face->lines[n++] = line;
    face->size = n;
    elimination e;
    e.n = n + 1, e.rows = e.columns = 0;
    for (int i = 0; i <= n; i++)
        for (int k = 0; k <= n; k++) {
            e.given[i][k] = i < n && k < n ? ring->squares[face->lines[i]][face->lines[k]] : i != k;
            e.entries[i][k] = (pair){e.given[i][k], 0};
            e.left[i][k] = (pair){e.right[i][k] = i == k, 0};
        }
    for (int step = 0; step <= n; step++) {
        if (!(face->has_gram = find_pivot(&e, &row, &column))) {
            keep_null_vector(e.left[__builtin_ctz(~e.rows)], face);
            return;
        }
        eliminate(&e, row, column);
    }
    for (int q = 0; q <= n; q++)
        for (int k = 0; k <= n; k++)
            face->gram[q][k] = e.left[e.pivots[q]][k].high / e.entries[e.pivots[q]][q].high;
}
