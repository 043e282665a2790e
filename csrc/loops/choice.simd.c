/* Which formula a point of C0 or D0 takes. Real masses that are not negative have formulas of their own, whatever
 * array they stand in. All other points, and those that these formulas leave over, take the one for complex masses. */
#include "loops/pending.h"

enum { MOST_COLUMNS = 14 };

V_INLINE int real_columns(int lines) { return lines == 3 ? 6 : 10; }

/* Gives the listed points to the kernel for real triangles, and leaves those that it cannot resolve. */
static void real_triangles(const pgl_column *columns, pending *list) {
    double arguments[6][CHUNK], values[2 * CHUNK];
    uint8_t status[CHUNK];
    pgl_column packed[6];
    for (int n = 0; n < 6; n++) {
        for (size_t i = 0; i < list->count; i++) arguments[n][i] = columns[n].data[columns[n].stride * (ptrdiff_t)list->index[i]];
        packed[n] = (pgl_column){arguments[n], 1};
    }
    PGL_KERNEL(pgl_c0)(list->count, packed, values, status);
    for (size_t i = 0; i < list->count; i++) {
        memcpy(list->values + 2 * list->index[i], values + 2 * i, 2 * sizeof(double));
        list->status[list->index[i]] = status[i];
    }
    list->count = 0;
}

static void evaluate(int lines, size_t n, const pgl_column *columns, double *values, uint8_t *status) {
    const pgl_column *masses = columns + real_columns(lines) - lines;
    pending real, complex;
    for (size_t start = 0; start < n; start += CHUNK) {
        start_pending(&real, start, values, status);
        start_pending(&complex, start, values, status);
        for (size_t first = start; first < n && first < start + CHUNK; first += V_LANES) {
            size_t count = v_count(first, n);
            vmask is_real = v_zero(v_set(0));
            for (int i = 0; i < lines; i++)
                is_real &= is_mass(load_column(masses[i], first, count)) & v_zero(load_column(masses[lines + i], first, count));
            for (size_t i = 0; i < count; i++) add_pending(v_lane(is_real, (int)i) ? &real : &complex, first + i);
        }
        if (real.count && lines == 3) real_triangles(columns, &real);
        for (effort stage = 0; stage < EFFORTS && lines == 4; stage++) PGL_KERNEL(pgl_d0_routes)(columns, stage, &real);
        for (effort stage = 0; stage < EFFORTS; stage++) {
            PGL_KERNEL(pgl_complex_routes)(lines, columns, stage, &real);
            PGL_KERNEL(pgl_complex_routes)(lines, columns, stage, &complex);
        }
    }
}

void PGL_KERNEL(pgl_c0_complex)(size_t n, const pgl_column *columns, double *values, uint8_t *status) {
    evaluate(3, n, columns, values, status);
}

void PGL_KERNEL(pgl_d0_complex)(size_t n, const pgl_column *columns, double *values, uint8_t *status) {
    evaluate(4, n, columns, values, status);
}

void PGL_KERNEL(pgl_d0)(size_t n, const pgl_column *columns, double *values, uint8_t *status) {
    static const double zero = 0;
    pgl_column widened[MOST_COLUMNS];
    for (int k = 0; k < MOST_COLUMNS; k++) widened[k] = k < real_columns(4) ? columns[k] : (pgl_column){&zero, 0};
    evaluate(4, n, widened, values, status);
    /* A negative mass counts as m^2 - i0 only where the caller has asked for complex masses. */
    for (size_t start = 0; start < n; start += V_LANES) {
        size_t count = v_count(start, n);
        vmask negative = {0};
        for (int k = 6; k < 10; k++) negative |= v_negative(load_column(columns[k], start, count));
        store_failures(values, status, start, count, negative, PGL_OUTSIDE_DOMAIN);
    }
}
