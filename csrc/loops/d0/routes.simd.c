/* D0 on arrays. Each point takes the routes in turn, cheapest first, until one bounds its error well enough.
 * The points that a route leaves over are packed into full vectors for the next. */
#include "loops/batch.h"
#include "loops/d0/attempts.h"

/* Enough points for the rare leftovers to share a vector, and few enough to live on the stack. */
#define CHUNK 512
/* A point that no route gives to its tolerance is still returned if it is this good. */
#define LAST_TOLERANCE 1e-6
/* From the second nudge on. Its error counts all that the nudge changes, of which the extrapolation leaves little. */
#define NUDGED_TOLERANCE 1e-8

/* The first serves most boxes, the larger ones deeper cancellations, the smaller ones a true singularity nearby. */
static const double NUDGES[] = {1e-12, 1e-9, 1e-16, 1e-21, 1e-7};

enum { INVARIANTS = 6, ARGUMENTS = INVARIANTS + LINES };
enum { EXTENDED = WAYS, NUDGED, ROUTES = NUDGED + sizeof NUDGES / sizeof *NUDGES };

V_INLINE attempt take(int route, box b) {
    if (route < WAYS) return by_way(route, b, PGL_KERNEL(pgl_d0_plain));
    return route == EXTENDED ? extended(b, D0_TOLERANCE) : extrapolated(b, NUDGES[route - NUDGED]);
}

/* A vector of points, in units that put their largest and least arguments equally far from 1. */
typedef struct {
    cayley matrix;
    vec inverse_unit;
    vmask valid;
} points;

V_INLINE points gather(const pgl_column *columns, const size_t *indices, size_t count) {
    static const int invariant_of[EDGES] = {[AB] = 0, [BC] = 1, [CD] = 2, [AD] = 3, [AC] = 4, [BD] = 5};
    vec x[ARGUMENTS], largest = v_set(0), least = v_set(INFINITY);
    points p;
    p.valid = v_zero(v_set(0));
    int consecutive = indices[count - 1] - indices[0] == count - 1;
    for (int n = 0; n < ARGUMENTS; n++) {
        const pgl_column *c = &columns[n];
        x[n] = v_load(c->data + c->stride * (ptrdiff_t)indices[0], consecutive ? c->stride : 0, count);
        for (size_t i = 1; !consecutive && i < count; i++) x[n][i] = c->data[c->stride * (ptrdiff_t)indices[i]];
        p.valid &= n < INVARIANTS ? v_finite(x[n]) : is_mass(x[n]);
        largest = v_max(largest, v_abs(x[n]));
        least = v_select(v_zero(x[n]), least, v_min(least, v_abs(x[n])));
    }
    least = v_max(least, largest * 1e-100);
    p.inverse_unit = v_select(v_zero(largest), v_set(1), 1 / v_binade(v_sqrt(largest) * v_sqrt(least)));
    for (int i = 0; i < LINES; i++) p.matrix.mass[i] = dd_from(x[INVARIANTS + i] * p.inverse_unit);
    UNROLLED for (int e = 0; e < EDGES; e++) {
        ddvec masses = dd_add(p.matrix.mass[ENDS[e][0]], p.matrix.mass[ENDS[e][1]]);
        p.matrix.y[e] = dd_scale(dd_sub(masses, dd_from(x[invariant_of[e]] * p.inverse_unit)), 0.5);
    }
    return p;
}

static void evaluate_chunk(size_t start, size_t count, const pgl_column *columns, double *values, uint8_t *status) {
    size_t pending[CHUNK];
    double least_error[CHUNK];
    for (size_t i = 0; i < count; i++) {
        pending[i] = start + i;
        least_error[i] = LAST_TOLERANCE;
        store_failure(values, status, start + i, PGL_OUTSIDE_DOMAIN);
    }
    for (int route = WHOLE; route < ROUTES && count; route++) {
        size_t left = 0;
        for (size_t first = 0; first < count; first += V_LANES) {
            size_t lanes = v_count(first, count);
            points p = gather(columns, pending + first, lanes);
            vmask infrared = is_infrared(&p.matrix);
            attempt a = take(route, normalised(&p.matrix));
            vec error = a.result.error / cv_size(a.result.value);
            cvec value = cv_scale(cv_scale(a.result.value, p.inverse_unit), p.inverse_unit);
            vmask in_range = v_finite(cv_size(value)) & v_positive(cv_size(value));
            for (int lane = 0; lane < (int)lanes; lane++) {
                size_t i = pending[first + (size_t)lane];
                if (!v_lane(p.valid, lane)) continue;
                if (v_lane(infrared, lane)) {
                    status[i] = PGL_INFRARED;
                    continue;
                }
                if (v_lane(a.covered, lane) && error[lane] < least_error[i - start]) {
                    if (!v_lane(in_range, lane)) continue;
                    least_error[i - start] = error[lane];
                    values[2 * i] = value.re[lane];
                    values[2 * i + 1] = value.im[lane];
                    status[i] = PGL_OK;
                } else if (route >= NUDGED && status[i] != PGL_OK && v_lane(a.covered & v_finite(error), lane)) {
                    status[i] = PGL_SINGULAR;
                }
                if (least_error[i - start] >= (route > NUDGED ? NUDGED_TOLERANCE : D0_TOLERANCE)) pending[left++] = i;
            }
        }
        count = left;
    }
}

void PGL_KERNEL(pgl_d0)(size_t n, const pgl_column *columns, double *values, uint8_t *status) {
    for (size_t start = 0; start < n; start += CHUNK)
        evaluate_chunk(start, n - start < CHUNK ? n - start : CHUNK, columns, values, status);
}
