/* Sorts the points of an array by their masses. Real masses that are not negative have formulas of their own,
 * so such a point gets the same bits in a complex array as in a real one. */
#include "oneloop/pending.h"

/* What a point keeps if no stage has an outcome for it. */
#define NO_VALUE ((cvec){v_set(NAN), v_set(NAN)})

enum { TRIANGLE_COLUMNS = 6, BOX_COLUMNS = 10 };

void PGL_KERNEL(pgl_with_real_masses)(pending *list, pgl_loop kernel) {
    double arguments[TRIANGLE_COLUMNS][MOST_PENDING], values[2 * MOST_PENDING], errors[MOST_PENDING];
    uint8_t status[MOST_PENDING];
    pgl_column packed[TRIANGLE_COLUMNS];
    for (int k = 0; k < pgl_column_count(list->lines); k++) {
        for (size_t i = 0; i < list->count; i += V_LANES)
            v_store(arguments[k] + i,
                    gather_column(list->columns[k], list->index + i, v_count(i, list->count)), V_LANES);
        packed[k] = (pgl_column){arguments[k], 1};
    }
    kernel(list->count, packed, values, errors, status);
    for (size_t i = 0; i < list->count; i++) {
        memcpy(list->values + 2 * list->index[i], values + 2 * i, 2 * sizeof(double));
        list->errors[list->index[i]] = errors[i];
        list->status[list->index[i]] = status[i];
    }
    list->count = 0;
}

static void sort_by_masses(int lines, size_t n, const pgl_column *columns, double *values, double *errors,
                           uint8_t *status) {
    const pgl_column *masses = columns + pgl_column_count(lines) - lines;
    pending real, complex;
    start_pending(&real, lines, columns, values, errors, status);
    start_pending(&complex, lines, columns, values, errors, status);
    for (size_t start = 0; start < n; start += V_LANES) {
        size_t count = v_count(start, n);
        vmask is_real = V_EVERY_LANE;
        for (int i = lines - 1; i >= 0 && v_any(is_real); i--)
            is_real &= v_zero(load_column(masses[lines + i], start, count)) &
                       is_mass(load_column(masses[i], start, count));
        store_values(values, status, start, count, NO_VALUE, PGL_OUTSIDE_DOMAIN);
        if (add_pending(&complex, ~is_real, start, n)) PGL_KERNEL(pgl_run_stages)(&complex, false);
        if (!add_pending(&real, is_real, start, n)) continue;
        if (lines == 3)
            PGL_KERNEL(pgl_with_real_masses)(&real, PGL_KERNEL(pgl_c0));
        else
            PGL_KERNEL(pgl_run_stages)(&real, true);
    }
}

void PGL_KERNEL(pgl_c0_complex) PGL_LOOP_PARAMETERS { sort_by_masses(3, n, columns, values, errors, status); }
void PGL_KERNEL(pgl_d0_complex) PGL_LOOP_PARAMETERS { sort_by_masses(4, n, columns, values, errors, status); }

void PGL_KERNEL(pgl_d0) PGL_LOOP_PARAMETERS {
    pending list;
    start_pending(&list, 4, columns, values, errors, status);
    for (size_t start = 0; start < n; start += V_LANES) {
        size_t count = v_count(start, n);
        vmask valid = V_EVERY_LANE;
        for (int k = BOX_COLUMNS - 4; k < BOX_COLUMNS; k++)
            valid &= is_mass(load_column(columns[k], start, count));
        store_values(values, status, start, count, NO_VALUE, PGL_OUTSIDE_DOMAIN);
        if (add_pending(&list, valid, start, n)) PGL_KERNEL(pgl_run_stages)(&list, true);
    }
}
