/* The points of a batch that still lack a good value, and the best that each has had so far. */
#ifndef PGL_LOOPS_PENDING_H
#define PGL_LOOPS_PENDING_H

#include "oneloop/batch.h"
#include "simd/precision/estimate.h"

/* Enough points for the rare leftovers to share a vector, and few enough to live on the stack. */
#define CHUNK 512
/* A point that no route gives to its tolerance is still returned, as PGL_INEXACT, if it is this good. */
#define LAST_TOLERANCE 1e-6
/* Near 0/0 a formula's own bound is far too cautious, and two values that agree say more. A share of the
 * bound still shuts out those that agree by chance, or because rounding lost the same term in both. */
#define BOUND_SHARE 1e-2

typedef struct {
    size_t start, count; /* the chunk's first point, and how many of its points are pending */
    size_t index[CHUNK]; /* of those, ascending */
    double error[CHUNK]; /* the least relative error so far of point start + i */
    double *values, *errors;
    uint8_t *status;
} pending;

/* What one route has found for a vector of points. */
typedef struct {
    cvec value;
    vec error; /* relative */
    vmask valid, infrared;
    int may_be_singular; /* a finite error that is too large then shows a singularity */
} report;

/* An empty list for the chunk that begins at the given point. */
V_INLINE void start_pending(pending *list, size_t start, double *values, double *errors, uint8_t *status) {
    list->start = start;
    list->count = 0;
    list->values = values;
    list->errors = errors;
    list->status = status;
}

/* The point must already have the status that it keeps if no route does better. */
V_INLINE void add_pending(pending *list, size_t point) {
    list->index[list->count++] = point;
    list->error[point - list->start] = LAST_TOLERANCE;
}

/* Loads the points with the given ascending indices. Spare lanes repeat one of them. */
V_INLINE vec gather_column(pgl_column c, const size_t *indices, size_t count) {
    if (c.stride == 0 || indices[count - 1] - indices[0] == count - 1)
        return load_column(c, indices[0], count);
    vec x = v_set(c.data[c.stride * (ptrdiff_t)indices[0]]);
    for (size_t i = 1; i < count; i++) x[i] = c.data[c.stride * (ptrdiff_t)indices[i]];
    return x;
}

/* Keeps what improves the points index[first...], and appends those that are not done to index[*left...]. */
V_INLINE void record(pending *list, size_t first, size_t lanes, const report *r, size_t *left) {
    vmask in_range = v_finite(cv_size(r->value)) & v_ge(cv_size(r->value), v_set(0x1p-1040));
    vec absolute = r->error * cv_size(r->value) + rounding_of(cv_size(r->value));
    size_t lowest = list->index[first];
    vmask done = r->valid & ~r->infrared & in_range & v_lt(r->error, v_set(TOLERANCE));
    if (v_all(done) && lanes == V_LANES && list->index[first + V_LANES - 1] == lowest + V_LANES - 1) {
        store_values(list->values, list->status, lowest, V_LANES, r->value);
        v_store(list->errors + lowest, absolute, V_LANES);
        return;
    }
    for (int lane = 0; lane < (int)lanes; lane++) {
        size_t i = list->index[first + (size_t)lane];
        double *least = &list->error[i - list->start], error = r->error[lane];
        if (!v_lane(r->valid, lane)) continue;
        if (v_lane(r->infrared, lane)) {
            list->status[i] = PGL_INFRARED;
            continue;
        }
        if (error < *least) {
            if (!v_lane(in_range, lane)) continue;
            *least = error;
            list->values[2 * i] = r->value.re[lane];
            list->values[2 * i + 1] = r->value.im[lane];
            list->errors[i] = absolute[lane];
            list->status[i] = error < TOLERANCE ? PGL_OK : PGL_INEXACT;
        } else if (r->may_be_singular && list->status[i] == PGL_OUTSIDE_DOMAIN && isfinite(error)) {
            list->status[i] = PGL_SINGULAR;
        }
        if (*least >= TOLERANCE) list->index[(*left)++] = i;
    }
}

/* Nudges for the points at which a formula is 0/0, such as zero momenta with three equal masses. The first serves
 * most, the larger ones deeper cancellations, and the smaller ones a true singularity nearby. */
static const double NUDGES[] = {1e-12, 1e-9, 1e-16, 1e-21, 1e-7};
enum { NUDGE_COUNT = sizeof NUDGES / sizeof *NUDGES };

/* The straight line through the values after one nudge and after two, with all that a nudge changes as its error.
 * At a true singularity that is a per cent or more, however small the nudge. */
V_INLINE estimate extrapolated(estimate near, estimate far) {
    cvec change = cv_sub(far.value, near.value);
    return (estimate){cv_sub(near.value, change),
                      cv_size(change) + BOUND_SHARE * v_max(near.error, far.error)};
}

/* The same value, with the error that a third nudge shows. If the function goes as the square root of the nudge, the
 * line misses by 6.1 times the second difference, and if it is smooth by that difference itself. */
V_INLINE estimate confirmed(estimate near, estimate far, estimate farthest) {
    estimate line = extrapolated(near, far);
    vec bend = cv_size(cv_add(cv_sub(near.value, far.value), cv_sub(farthest.value, far.value)));
    vec error = 8 * bend + BOUND_SHARE * v_max(near.error, v_max(far.error, farthest.error));
    return (estimate){line.value, v_select(is_accepted(line), line.error, v_min(error, line.error))};
}

typedef enum { IN_DOUBLES, IN_DOUBLE_DOUBLES, BY_NUDGES, EFFORTS } effort;

/* The routes that cost the given effort, of the formulas for real and for complex masses. Both leave the points that
 * they could not settle. */
void PGL_KERNEL(pgl_d0_routes)(const pgl_column *columns, effort stage, pending *list);
void PGL_KERNEL(pgl_complex_routes)(int lines, const pgl_column *columns, effort stage, pending *list);

/* The two routes for real triangles, on whole arrays. Returns the number of valid points that they have refused. */
size_t PGL_KERNEL(pgl_c0_routes) PGL_LOOP_PARAMETERS;

#endif
