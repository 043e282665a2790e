/* The inverse of a face's Cayley-Menger matrix, or its null vector.
 *
 * An electron's mass may stand beside a top quark's, and elimination mixes the two. So it is done in
 * double-double arithmetic. An entry then counts as zero only if the rounding of the invariants themselves
 * could make it so.
 */
#include "simd/double_double.h"
#include "spectral/face.h"

enum { MOST = PGL_MAX_RING + 1 };

/* The state of a Gauss-Jordan elimination. Outside the pivots' rows and columns, `entries` is the matrix
 * product of `left`, `given` and `right`. */
typedef struct {
    int n, pivots[MOST]; /* the row of each column's pivot */
    unsigned rows, columns;
    double given[MOST][MOST], right[MOST][MOST]; /* right[k] is column k */
    ddvec entries[MOST][MOST], left[MOST][MOST];
} elimination;

/* Sets those entries of the column to zero that are no larger than the effect of rounding `given`. */
static void drop_rounding(elimination *e, int column) {
    double column_terms[MOST] = {0};
    for (int u = 0; u < e->n; u++)
        for (int v = 0; v < e->n; v++) column_terms[u] += fabs(e->given[u][v] * e->right[column][v]);
    for (int i = 0; i < e->n; i++) {
        if (e->rows >> i & 1) continue;
        double size = 0;
        for (int u = 0; u < e->n; u++) size += fabs(e->left[i][u].hi) * column_terms[u];
        if (fabs(e->entries[i][column].hi) <= PGL_ROUNDING * size) e->entries[i][column] = dd_set(0);
    }
}

/* Finds the largest entry that is left and is more than rounding. Returns 0 if there is none. */
static int find_pivot(elimination *e, int *row, int *column) {
    do {
        double best = 0;
        for (int i = 0; i < e->n; i++)
            for (int k = 0; k < e->n && !(e->rows >> i & 1); k++)
                if (!(e->columns >> k & 1) && fabs(e->entries[i][k].hi) > best)
                    best = fabs(e->entries[i][k].hi), *row = i, *column = k;
        if (best == 0) return 0;
        if (e->rows) drop_rounding(e, *column);
    } while (e->entries[*row][*column].hi == 0);
    return 1;
}

static void eliminate(elimination *e, int p, int q) {
    e->rows |= 1u << p, e->columns |= 1u << q, e->pivots[q] = p;
    for (int i = 0; i < e->n; i++) {
        if (i == p || e->entries[i][q].hi == 0) continue;
        ddvec factor = dd_div(e->entries[i][q], e->entries[p][q]);
        for (int k = 0; k < e->n; k++) {
            if (e->left[p][k].hi != 0) e->left[i][k] = dd_sub(e->left[i][k], dd_mul(factor, e->left[p][k]));
            if (!(e->columns >> k & 1))
                e->entries[i][k] = dd_sub(e->entries[i][k], dd_mul(factor, e->entries[p][k]));
        }
    }
    for (int k = 0; k < e->n; k++) {
        if (e->columns >> k & 1) continue;
        double factor = e->entries[p][k].hi / e->entries[p][q].hi;
        for (int v = 0; v < e->n; v++) e->right[k][v] -= factor * e->right[q][v];
    }
}

static void keep_null_vector(const ddvec *vector, pgl_face *face) {
    double largest = 0;
    for (int k = 0; k < face->size; k++) largest = fmax(largest, fabs(vector[k].hi));
    for (int k = 0; k <= face->size; k++)
        face->gram[0][k] = k < face->size && fabs(vector[k].hi) <= PGL_ROUNDING * largest ? 0 : vector[k].hi;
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
            e.entries[i][k] = dd_set(e.given[i][k]);
            e.left[i][k] = dd_set(e.right[i][k] = i == k);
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
            face->gram[q][k] = e.left[e.pivots[q]][k].hi / e.entries[e.pivots[q]][q].hi;
}
