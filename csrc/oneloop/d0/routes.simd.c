/* D0 with real masses. Each point takes the routes in turn, cheapest first, until one bounds its error well
 * enough. The points that a route leaves over are packed into full vectors for the next. */
#include "oneloop/d0/attempts.h"

/* An argument below this share of the largest has no say in the unit, which would push the largest out of range. */
#define WIDEST_SPAN 1e-100

enum { INVARIANTS = 6, ARGUMENTS = INVARIANTS + LINES };
enum { EXTENDED = WAYS, NUDGED, ROUTES = NUDGED + NUDGE_COUNT };
static const int FIRST_ROUTE[EFFORTS + 1] = {WHOLE, EXTENDED, NUDGED, ROUTES};

V_INLINE attempt take(int route, box b) {
    if (route < WAYS) return by_way(route, b, PGL_KERNEL(pgl_d0_plain));
    return route == EXTENDED ? extended(b, TOLERANCE) : from_nudges(b, NUDGES[route - NUDGED]);
}

/* A vector of points, in units that put their largest and least arguments equally far from 1. */
typedef struct {
    cayley matrix;
    vec inverse_unit;
    vmask valid;
} points;

V_INLINE points gather(const pgl_column *columns, const size_t *indices, size_t count) {
    vec x[ARGUMENTS], largest = v_set(0), least = v_set(INFINITY);
    points p;
    p.valid = v_zero(v_set(0));
    for (int n = 0; n < ARGUMENTS; n++) {
        x[n] = gather_column(columns[n], indices, count);
        p.valid &= n < INVARIANTS ? v_finite(x[n]) : is_mass(x[n]);
        largest = v_max(largest, v_abs(x[n]));
        least = v_select(v_zero(x[n]), least, v_min(least, v_abs(x[n])));
    }
    least = v_max(least, largest * WIDEST_SPAN);
    p.inverse_unit = v_select(v_zero(largest), v_set(1), 1 / v_binade(v_sqrt(largest) * v_sqrt(least)));
    for (int i = 0; i < LINES; i++) p.matrix.mass[i] = dd_from(x[INVARIANTS + i] * p.inverse_unit);
    UNROLLED for (int e = 0; e < EDGES; e++) {
        ddvec masses = dd_add(p.matrix.mass[ENDS[e][0]], p.matrix.mass[ENDS[e][1]]);
        p.matrix.y[e] = dd_scale(dd_sub(masses, dd_from(x[INVARIANT_OF[e]] * p.inverse_unit)), 0.5);
    }
    return p;
}

void PGL_KERNEL(pgl_d0_routes)(const pgl_column *columns, effort stage, pending *list) {
    for (int route = FIRST_ROUTE[stage]; route < FIRST_ROUTE[stage + 1] && list->count; route++) {
        size_t left = 0;
        for (size_t first = 0; first < list->count; first += V_LANES) {
            size_t lanes = v_count(first, list->count);
            points p = gather(columns, list->index + first, lanes);
            attempt a = take(route, normalised(&p.matrix));
            report r = {.value = cv_scale(cv_scale(a.result.value, p.inverse_unit), p.inverse_unit),
                        .error = v_select(a.covered, a.result.error / cv_size(a.result.value), v_set(INFINITY)),
                        .valid = p.valid,
                        .infrared = is_infrared(&p.matrix),
                        .may_be_singular = route >= NUDGED};
            record(list, first, lanes, &r, &left);
        }
        list->count = left;
    }
}
