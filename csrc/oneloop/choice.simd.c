/* Which formula a point of C0 or D0 takes. Real masses that are not negative have formulas of their own, whatever
 * array they stand in. All other points, and those that these formulas leave over, take the one for complex masses. */
#include "oneloop/pending.h"

enum { TRIANGLE_COLUMNS = 6, BOX_COLUMNS = 10, MOST_COLUMNS = 14 };

V_INLINE int real_columns(int lines) { return lines == 3 ? TRIANGLE_COLUMNS : BOX_COLUMNS; }
V_INLINE double column_at(pgl_column c, size_t point) { return c.data[c.stride * (ptrdiff_t)point]; }
V_INLINE int is_unresolved(uint8_t status) { return status == PGL_SINGULAR || status == PGL_OUTSIDE_DOMAIN; }

/* The columns of a function of real masses, followed by imaginary parts of zero. */
V_INLINE void widen(int lines, const pgl_column *columns, pgl_column widened[MOST_COLUMNS]) {
    static const double zero = 0;
    for (int k = 0; k < MOST_COLUMNS; k++)
        widened[k] = k < real_columns(lines) ? columns[k] : (pgl_column){&zero, 0};
}

/* Gives the listed points to the kernel for real triangles, which settles them all. */
static void real_triangles(const pgl_column *columns, pending *list) {
    double arguments[TRIANGLE_COLUMNS][CHUNK], values[2 * CHUNK], errors[CHUNK];
    uint8_t status[CHUNK];
    pgl_column packed[TRIANGLE_COLUMNS];
    for (int k = 0; k < TRIANGLE_COLUMNS; k++) {
        for (size_t i = 0; i < list->count; i++) arguments[k][i] = column_at(columns[k], list->index[i]);
        packed[k] = (pgl_column){arguments[k], 1};
    }
    PGL_KERNEL(pgl_c0)(list->count, packed, values, errors, status);
    for (size_t i = 0; i < list->count; i++) {
        memcpy(list->values + 2 * list->index[i], values + 2 * i, 2 * sizeof(double));
        list->errors[list->index[i]] = errors[i];
        list->status[list->index[i]] = status[i];
    }
}

/* A nudge is the last resort of either formula, so the other one is asked first. */
static void real_boxes(const pgl_column *columns, pending *list) {
    PGL_KERNEL(pgl_d0_routes)(columns, IN_DOUBLES, list);
    PGL_KERNEL(pgl_d0_routes)(columns, IN_DOUBLE_DOUBLES, list);
    PGL_KERNEL(pgl_complex_routes)(4, columns, IN_DOUBLES, list);
    PGL_KERNEL(pgl_complex_routes)(4, columns, IN_DOUBLE_DOUBLES, list);
    PGL_KERNEL(pgl_d0_routes)(columns, BY_NUDGES, list);
    PGL_KERNEL(pgl_complex_routes)(4, columns, BY_NUDGES, list);
}

static void every_complex_route(int lines, const pgl_column *columns, pending *list) {
    for (effort stage = IN_DOUBLES; stage < EFFORTS; stage++)
        PGL_KERNEL(pgl_complex_routes)(lines, columns, stage, list);
}

/* Sorts the points chunk by chunk. Unless `takes_complex`, those that are not real are refused. */
static void evaluate(int lines, int takes_complex, size_t n, const pgl_column *columns, double *values,
                     double *errors, uint8_t *status) {
    const pgl_column *masses = columns + real_columns(lines) - lines;
    pending real, complex;
    for (size_t start = 0; start < n; start += CHUNK) {
        start_pending(&real, start, values, errors, status);
        start_pending(&complex, start, values, errors, status);
        for (size_t first = start; first < n && first < start + CHUNK; first += V_LANES) {
            size_t count = v_count(first, n);
            vmask is_real = v_zero(v_set(0));
            for (int i = lines - 1; i >= 0 && v_any(is_real); i--)
                is_real &= v_zero(load_column(masses[lines + i], first, count)) &
                           is_mass(load_column(masses[i], first, count));
            for (size_t i = 0; i < count; i++) {
                store_failure(values, status, first + i, PGL_OUTSIDE_DOMAIN);
                add_pending(v_lane(is_real, (int)i) ? &real : &complex, first + i);
            }
        }
        if (real.count) (lines == 3 ? real_triangles : real_boxes)(columns, &real);
        if (takes_complex) every_complex_route(lines, columns, &complex);
    }
}

void PGL_KERNEL(pgl_c0_complex)(size_t n, const pgl_column *columns, double *values, double *errors,
                                uint8_t *status) {
    evaluate(3, 1, n, columns, values, errors, status);
}

void PGL_KERNEL(pgl_d0_complex)(size_t n, const pgl_column *columns, double *values, double *errors,
                                uint8_t *status) {
    evaluate(4, 1, n, columns, values, errors, status);
}

void PGL_KERNEL(pgl_d0)(size_t n, const pgl_column *columns, double *values, double *errors,
                        uint8_t *status) {
    pgl_column widened[MOST_COLUMNS];
    widen(4, columns, widened);
    evaluate(4, 0, n, widened, values, errors, status);
}

void PGL_KERNEL(pgl_c0)(size_t n, const pgl_column *columns, double *values, double *errors,
                        uint8_t *status) {
    if (PGL_KERNEL(pgl_c0_routes)(n, columns, values, errors, status) == 0) return;
    pgl_column widened[MOST_COLUMNS];
    widen(3, columns, widened);
    pending list;
    for (size_t start = 0; start < n; start += CHUNK) {
        start_pending(&list, start, values, errors, status);
        for (size_t i = start; i < n && i < start + CHUNK; i++) {
            int is_allowed = is_unresolved(status[i]);
            for (int k = 3; k < TRIANGLE_COLUMNS; k++) is_allowed &= column_at(columns[k], i) >= 0;
            if (is_allowed) add_pending(&list, i);
        }
        every_complex_route(3, widened, &list);
    }
}
