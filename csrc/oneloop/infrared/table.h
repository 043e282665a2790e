/* The arguments of some points, copied side by side so that every later pass runs over whole vectors. */
#pragma once

#include "oneloop/batch.h"
#include "oneloop/infrared/pattern.h"

/* So many points fit into the first-level cache, with their results. */
enum { TABLE_POINTS = 128, TABLE_VECTORS = TABLE_POINTS / V_LANES };

/* The rows of a table. Those before UNIT are the caller's columns for a box; the others are derived. */
enum { MOMENTA = 0, MASSES = 6, SCALE = 10, IMAGINARY, UNIT = IMAGINARY + 4, LOG_SCALE, PATTERN, ROW_COUNT };

typedef union {
    vec vectors[TABLE_VECTORS];
    double points[TABLE_POINTS];
} row;

typedef struct {
    row rows[ROW_COUNT];
    size_t count; /* of points; the last vector is filled up with copies of the last one */
} table;

V_INLINE size_t vector_count(const table *t) { return (t->count + V_LANES - 1) / V_LANES; }

V_INLINE void fill_row(row *target, pgl_column column, size_t start, size_t count) {
    if (!column.data || !column.stride) {
        vec constant = v_set(column.data ? *column.data : 0);
        for (size_t k = 0; k * V_LANES < count; k++) target->vectors[k] = constant;
        return;
    }
    const double *source = column.data + (ptrdiff_t)start * column.stride;
    size_t i = 0;
    for (; i + V_LANES <= count; i += V_LANES)
        target->vectors[i / V_LANES] = v_load(source + (ptrdiff_t)i * column.stride, column.stride, V_LANES);
    if (i < count)
        target->vectors[i / V_LANES] =
            v_load(source + (ptrdiff_t)i * column.stride, column.stride, count - i);
}

/* Copies `count` points. A row that is the same for all points is filled by the first call only. */
static void fill(table *t, int lines, const pgl_column *columns, size_t start, size_t count) {
    int momenta = lines * (lines - 1) / 2, scale = momenta + lines;
    for (int k = 0; k <= scale + lines; k++) {
        row *target = t->rows + (k < momenta ? MOMENTA + k
                                 : k < scale ? MASSES + k - momenta
                                             : SCALE + k - scale);
        if (!start || (columns[k].data && columns[k].stride)) fill_row(target, columns[k], start, count);
    }
    t->count = count;
}

/* Finds each point's pattern, and the power of two that scales it to about 1. An invalid point gets the
 * pattern 0, which has no divergence. Returns whether the points differ in their patterns. */
V_INLINE bool classify(table *t, int lines, const vec *least_masses) {
    vmask mixed = {0};
    for (size_t k = 0; k < vector_count(t); k++) {
        vmask valid = is_scale(t->rows[SCALE].vectors[k]), real[4], massless[4];
        vec pattern = v_set(0), largest = v_set(0), zero_if_finite = v_set(0), m[4];
#pragma GCC unroll 4
        for (int j = 0; j < lines; j++) {
            vec width = -t->rows[IMAGINARY + j].vectors[k];
            m[j] = t->rows[MASSES + j].vectors[k];
            valid &= v_ge(m[j], least_masses[j]) & v_ge(width, v_set(0));
            largest = v_max(largest, v_max(v_abs(m[j]), width));
            real[j] = v_zero(width);
            massless[j] = real[j] & v_zero(m[j]);
            pattern += v_keep(massless[j], v_set(ZERO(j, j)));
#pragma GCC unroll 4
            for (int i = 0; i < j; i++) {
                vec p = t->rows[MOMENTA + MOMENTUM_COLUMN[lines - 3][i][j]].vectors[k];
                zero_if_finite += p - p;
                largest = v_max(largest, v_abs(p));
                vmask on_shell = (massless[i] | massless[j]) & real[i] & real[j] & v_eq(p, m[i] + m[j]);
                pattern += v_keep(on_shell, v_set(ZERO(i, j)));
            }
        }
        t->rows[UNIT].vectors[k] = unit_factor(largest);
        t->rows[PATTERN].vectors[k] = pattern = v_keep(valid & v_finite(largest + zero_if_finite), pattern);
        mixed |= ~v_eq(pattern, v_set(t->rows[PATTERN].points[0]));
    }
    return v_any(mixed);
}

/* ln(mu2) in each point's unit. The exponents are added apart, so that nothing overflows or cancels. */
V_INLINE void scale_logarithms(table *t, bool same_scale) {
    vec exponent = v_set(0), log_mantissa = v_set(0), unit_exponent;
    for (size_t k = 0; k < vector_count(t); k++) {
        if (!k || !same_scale) {
            vec mu2 = t->rows[SCALE].vectors[k];
            vmask tiny = v_lt(mu2, v_set(0x1p-1022)); /* subnormal */
            log_mantissa = v_log_normal(v_split_exponent(v_select(tiny, mu2 * 0x1p100, mu2), &exponent));
            exponent -= v_keep(tiny, v_set(100));
        }
        v_split_exponent(t->rows[UNIT].vectors[k], &unit_exponent);
        t->rows[LOG_SCALE].vectors[k] = v_fma(exponent + unit_exponent, v_set(V_LN2), log_mantissa);
    }
}

/* Makes a table of the chosen points of another. */
static void gather(table *t, const table *from, const uint8_t *chosen, size_t count) {
    for (int r = 0; r < ROW_COUNT; r++)
        for (size_t i = 0; i < count || i % V_LANES; i++)
            t->rows[r].points[i] = from->rows[r].points[chosen[i < count ? i : count - 1]];
    t->count = count;
}
