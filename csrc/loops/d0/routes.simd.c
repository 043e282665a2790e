/* D0 on arrays. Each point takes the routes in turn, cheapest first, until one bounds its error well enough.
 * The points that a route leaves over are packed into full vectors for the next. */
#include "loops/batch.h"
#include "loops/d0/shape.h"

/* Enough points for the rare leftovers to share a vector, and few enough to live on the stack. */
#define CHUNK 512
/* A point that no route gives to D0_TOLERANCE is still returned if it is this good. */
#define LAST_TOLERANCE 1e-7
/* Near 0/0 the formula's own bound is far too cautious, and two values that agree say more. A share of the
 * bound still shuts out those that agree only because rounding lost the same term in both. */
#define BOUND_SHARE 1e-3
/* Allowed for f f''/f'^2, where the error of a straight line is estimated from its slope. */
#define CURVATURE 1e4

/* The first serves unless a true singularity is near, and the last is for the deepest cancellations. */
static const double NUDGES[] = {1e-8, 1e-12, 1e-16, 1e-21, 1e-6};

enum { INVARIANTS = 6, ARGUMENTS = INVARIANTS + LINES };
enum { WHOLE, HALVES, EXTENDED, NUDGED, ROUTES = NUDGED + sizeof NUDGES / sizeof *NUDGES };

/* An estimate, and where the route could be taken at all. */
typedef struct {
    estimate result;
    vmask covered;
} attempt;

V_INLINE attempt whole(box b, box_formula formula) {
    attempt a = {.covered = orient(&b)};
    if (v_any(a.covered)) a.result = formula(&b);
    return a;
}

static attempt halves(box b, box_formula formula) {
    box parts[2];
    attempt a = {.covered = split(b, parts)};
    for (int n = 0; n < 2 && v_any(a.covered); n++) {
        attempt part = whole(parts[n], formula);
        a.covered &= part.covered;
        a.result = (estimate){cv_add(a.result.value, part.result.value), a.result.error + part.result.error};
    }
    return a;
}

V_INLINE estimate select_estimate(vmask m, estimate yes, estimate no) {
    return (estimate){cv_select(m, yes.value, no.value), v_select(m, yes.error, no.error)};
}

static attempt extended(box b) {
    attempt a = whole(b, PGL_KERNEL(pgl_d0_extended));
    if (v_all(a.covered & is_accepted(a.result))) return a;
    attempt parts = halves(b, PGL_KERNEL(pgl_d0_extended));
    vmask stays = a.covered & (is_accepted(a.result) | ~parts.covered | v_lt(a.result.error, parts.result.error));
    return (attempt){select_estimate(stays, a.result, parts.result), a.covered | parts.covered};
}

/* For boxes on which the formula is 0/0, such as all momenta zero with equal masses: the straight line through
 * two nudged boxes. At a true singularity they differ by a per cent or more, however small the nudge. */
static attempt extrapolated(box b, double nudge) {
    attempt near = extended(nudged(b, nudge)), far = extended(nudged(b, 2 * nudge));
    cvec change = cv_sub(far.result.value, near.result.value);
    vec size = cv_size(change), rounding = 2 * near.result.error + far.result.error;
    vec bend = CURVATURE * size * (size / cv_size(near.result.value));
    estimate line = {cv_sub(near.result.value, change), v_min(bend + rounding, size + BOUND_SHARE * rounding)};
    return (attempt){line, near.covered & far.covered};
}

V_INLINE attempt take(int route, box b) {
    if (route == WHOLE) return whole(b, PGL_KERNEL(pgl_d0_plain));
    if (route == HALVES) return halves(b, PGL_KERNEL(pgl_d0_plain));
    return route == EXTENDED ? extended(b) : extrapolated(b, NUDGES[route - NUDGED]);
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
                if (least_error[i - start] >= D0_TOLERANCE) pending[left++] = i;
            }
        }
        count = left;
    }
}

void PGL_KERNEL(pgl_d0)(size_t n, const pgl_column *columns, double *values, uint8_t *status) {
    for (size_t start = 0; start < n; start += CHUNK)
        evaluate_chunk(start, n - start < CHUNK ? n - start : CHUNK, columns, values, status);
}
