/* The points of an array that have no good value yet. They are collected, so that the slower formulas for
 * them work on full vectors too. */
#pragma once

#include <stdbool.h>

#include "oneloop/batch.h"

/* This many points fill vectors even for the rarest stages, and still fit on the stack. */
enum { MOST_PENDING = 512 };

typedef struct {
    int lines;
    const pgl_column *columns; /* these four are the arguments of the call, as in oneloop.h */
    double *values, *errors;
    uint8_t *status;
    size_t count, index[MOST_PENDING]; /* the indices ascend */
} pending;

V_INLINE void start_pending(pending *list, int lines, const pgl_column *columns, double *values,
                            double *errors, uint8_t *status) {
    list->lines = lines;
    list->columns = columns;
    list->values = values;
    list->errors = errors;
    list->status = status;
    list->count = 0;
}

/* Adds the chosen lanes of the vector that begins at point `start` of n. Returns whether the list must now be
 * worked off, because it is full or the array has ended. */
V_INLINE bool add_pending(pending *list, vmask chosen, size_t start, size_t n) {
    if (v_any(chosen)) {
        size_t count = list->count;
        unsigned bits = v_mask_bits(chosen) & ((1u << v_count(start, n)) - 1);
        for (size_t i = 0; i < V_LANES; i++) {
            list->index[count] = start + i;
            count += bits >> i & 1;
        }
        list->count = count;
    }
    return list->count && (list->count > MOST_PENDING - V_LANES || start + V_LANES >= n);
}

/* Loads the points with the given ascending indices. Spare lanes repeat one of them. */
V_INLINE vec gather_column(pgl_column c, const size_t *indices, size_t count) {
    if (c.stride == 0 || indices[count - 1] - indices[0] == count - 1)
        return load_column(c, indices[0], count);
    vec x = v_set(c.data[c.stride * (ptrdiff_t)indices[0]]);
    for (size_t i = 1; i < count; i++) x[i] = c.data[c.stride * (ptrdiff_t)indices[i]];
    return x;
}

/* Gives the points to `kernel`, which is A0, B0 or C0 for real masses, and empties the list. */
void PGL_KERNEL(pgl_with_real_masses)(pending *list, pgl_loop kernel);

/* Takes triangles or boxes through the stages of stages.simd.c, and empties the list. A point for which no
 * stage has an outcome keeps its status. With `is_real`, the columns of imaginary parts are not read. */
void PGL_KERNEL(pgl_run_stages)(pending *list, bool is_real);
