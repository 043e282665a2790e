/* Sorts the points by their vanishing coefficients, so that all lanes of a vector share one formula. */
#include "oneloop/infrared/infrared.h"

#include "oneloop/infrared/collinear.h"
#include "oneloop/infrared/soft.h"

/* Below this power of the unit, the results would lose digits to underflow. */
#define SMALLEST_DIMENSION 0x1p-1000

/* Where the results for a table go: three arrays of complex numbers, as in infrared.h, and the statuses. */
typedef struct {
    double *orders[3];
    uint8_t *status;
} destination;

V_INLINE void store(destination to, size_t start, size_t count, series s) {
    cv_store(to.orders[0] + 2 * start, s.finite, count);
    cv_store(to.orders[1] + 2 * start, s.single_pole, count);
    cv_store(to.orders[2] + 2 * start, s.double_pole, count);
    for (size_t i = 0; i < V_LANES; i++)
        if (i < count) to.status[start + i] = PGL_DIVERGENT;
}

/* Stores zero for a scaleless integral, whose status is PGL_DIVERGENT, and no value for any other status. */
static __attribute__((noinline)) void store_constant(destination to, size_t start, size_t count,
                                                     pgl_infrared_status status) {
    for (int k = 0; k < 3; k++)
        for (size_t i = 2 * start; i < 2 * (start + count); i++)
            to.orders[k][i] = k || status == PGL_DIVERGENT ? 0 : NAN;
    memset(to.status + start, (int)status, count);
}

V_INLINE points points_of(const table *t, size_t k, int lines, const arrangement *a, unsigned zeros,
                          bool precise) {
    const vmask none = {0};
    return (points){t, k, MOMENTUM_COLUMN[lines - 3], a->line, zeros, precise, none, none, none};
}

V_INLINE series formula(points *x, int lines, divergence kind) {
    if (kind == SOFT) return lines == 3 ? soft_triangle(x) : soft_box(x);
    return lines == 3 ? collinear_triangle(x) : collinear_box(x);
}

/* The second pass, for the few points that lie next to a singularity. */
static __attribute__((noinline, cold)) series second_pass(const table *t, size_t k, int lines,
                                                          const arrangement *a, vmask *on_singularity) {
    points x = points_of(t, k, lines, a, a->zeros, true);
    series s = formula(&x, lines, a->kind);
    *on_singularity = x.on_singularity;
    return s;
}

/* `lines` and `kind` are constants wherever this is inlined, and `zeros` may be. */
V_INLINE void evaluate(const table *t, const arrangement *a, destination to, int lines, divergence kind,
                       unsigned zeros) {
    for (size_t k = 0; k < vector_count(t); k++) {
        points x = points_of(t, k, lines, a, zeros, false);
        series s = formula(&x, lines, kind);
        vmask singular = {0};
        if (v_any(x.near_singularity))
            s = series_select(x.near_singularity, second_pass(t, k, lines, a, &singular), s);

        vec unit = t->rows[UNIT].vectors[k], dimension = lines == 3 ? unit : unit * unit;
        s = series_scaled(series_rescaled(s, t->rows[LOG_SCALE].vectors[k]), dimension);
        size_t start = k * V_LANES, count = v_count(start, t->count);
        if (count == V_LANES) /* A constant count compiles to whole stores. */
            store(to, start, V_LANES, s);
        else
            store(to, start, count, s);

        vec size = cv_size(s.finite) + cv_size(s.single_pole) + cv_size(s.double_pole);
        vmask failed =
            x.out_of_range | singular | ~(v_finite(size) & v_ge(dimension, v_set(SMALLEST_DIMENSION)));
        if (!v_any(failed)) continue;
        for (int lane = 0; lane < (int)count; lane++)
            if (v_lane(failed, lane))
                store_constant(to, start + (size_t)lane, 1,
                               v_lane(singular & ~x.out_of_range, lane) ? PGL_UNBOUNDED : PGL_OUT_OF_RANGE);
    }
}

/* In these patterns most of the general formula drops out, so each gets a compiled copy of its own. */
#define BOTH_LEGS (COLLINEAR_PAIR | ZERO(0, 2) | ZERO(1, 3))
#define SPECIALISED(lines, kind, zeros) \
    case zeros: evaluate(t, a, to, lines, kind, zeros); break

static void evaluate_collinear_triangles(const table *t, const arrangement *a, destination to) {
    switch (a->zeros) {
        SPECIALISED(3, COLLINEAR, COLLINEAR_PAIR | ZERO(2, 2) | ZERO(0, 2)); /* triangle 1 */
        SPECIALISED(3, COLLINEAR, COLLINEAR_PAIR | ZERO(2, 2));              /* triangle 2 */
        SPECIALISED(3, COLLINEAR, COLLINEAR_PAIR | ZERO(0, 2));              /* triangle 4 */
        SPECIALISED(3, COLLINEAR, COLLINEAR_PAIR | ZERO(0, 2) | ZERO(1, 2)); /* triangle 5 */
    default: evaluate(t, a, to, 3, COLLINEAR, COLLINEAR_PAIR);
    }
}

static void evaluate_collinear_boxes(const table *t, const arrangement *a, destination to) {
    switch (a->zeros) {
        SPECIALISED(4, COLLINEAR, BOTH_LEGS | ZERO(2, 2) | ZERO(3, 3) | ZERO(2, 3)); /* box 1 */
        SPECIALISED(4, COLLINEAR, BOTH_LEGS | ZERO(2, 2) | ZERO(3, 3));              /* box 2 */
        SPECIALISED(4, COLLINEAR, BOTH_LEGS | ZERO(2, 2) | ZERO(2, 3));              /* box 6 */
        SPECIALISED(4, COLLINEAR, BOTH_LEGS | ZERO(2, 2));                           /* box 7 */
        SPECIALISED(4, COLLINEAR, BOTH_LEGS);                                        /* box 11 */
    default: evaluate(t, a, to, 4, COLLINEAR, a->zeros);
    }
}

static void evaluate_soft(const table *t, int lines, const arrangement *a, destination to) {
    if (lines == 3) {
        evaluate(t, a, to, 3, SOFT, SOFT_LINE);
        return;
    }
    switch (a->zeros) {
        SPECIALISED(4, SOFT, SOFT_LINE | ZERO(3, 3) | ZERO(1, 3) | ZERO(2, 3)); /* box 14 */
    default: evaluate(t, a, to, 4, SOFT, a->zeros);
    }
}

/* For a table whose points all have the same pattern. */
static void evaluate_pattern(const table *t, int lines, const arrangement *a, destination to) {
    switch (a->kind) {
    case FINITE: store_constant(to, 0, t->count, PGL_NOT_DIVERGENT); break;
    case POWER_DIVERGENT: store_constant(to, 0, t->count, PGL_POWER_DIVERGENT); break;
    case SCALELESS: store_constant(to, 0, t->count, PGL_DIVERGENT); break;
    case SOFT: evaluate_soft(t, lines, a, to); break;
    case COLLINEAR: (lines == 3 ? evaluate_collinear_triangles : evaluate_collinear_boxes)(t, a, to);
    }
}

/* Takes the points of a mixed table one pattern at a time. */
static __attribute__((noinline)) void evaluate_mixed(const table *t, int lines, destination to) {
    table same;
    double values[3][2 * TABLE_POINTS];
    uint8_t status[TABLE_POINTS], chosen[TABLE_POINTS], left[TABLE_POINTS];
    size_t remaining = t->count;
    for (size_t i = 0; i < remaining; i++) left[i] = (uint8_t)i;
    while (remaining) {
        double pattern = t->rows[PATTERN].points[left[0]];
        size_t count = 0, others = 0;
        for (size_t i = 0; i < remaining; i++) {
            bool matches = t->rows[PATTERN].points[left[i]] == pattern;
            chosen[count] = left[others] = left[i];
            count += matches;
            others += !matches;
        }
        remaining = others;
        arrangement a = arrange((unsigned)pattern, lines);
        gather(&same, t, chosen, count);
        evaluate_pattern(&same, lines, &a, (destination){{values[0], values[1], values[2]}, status});
        for (size_t i = 0; i < count; i++) {
            for (int k = 0; k < 3; k++)
                memcpy(to.orders[k] + 2 * chosen[i], values[k] + 2 * i, 2 * sizeof(double));
            to.status[chosen[i]] = status[i];
        }
    }
}

void PGL_KERNEL(pgl_infrared)(int lines, size_t n, const pgl_column *columns, double *values,
                              uint8_t *status) {
    const pgl_column *mu2 = columns + pgl_column_count(lines), *imaginary = mu2 + 1;
    vec least_masses[4]; /* Only a mass of complex type may be negative. */
    for (int j = 0; j < lines; j++) least_masses[j] = v_set(imaginary[j].data ? -INFINITY : 0);
    table t;
    arrangement a = arrange(0, lines);
    for (size_t start = 0; start < n; start += TABLE_POINTS) {
        fill(&t, lines, columns, start, n - start < TABLE_POINTS ? n - start : TABLE_POINTS);
        bool mixed = lines == 3 ? classify(&t, 3, least_masses) : classify(&t, 4, least_masses);
        scale_logarithms(&t, !mu2->stride);
        destination to = {{values + 2 * start, values + 2 * (n + start), values + 2 * (2 * n + start)},
                          status + start};
        if (mixed) {
            evaluate_mixed(&t, lines, to);
            continue;
        }
        if (t.rows[PATTERN].points[0] != a.pattern) a = arrange((unsigned)t.rows[PATTERN].points[0], lines);
        evaluate_pattern(&t, lines, &a, to);
    }
}
