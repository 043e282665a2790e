/* D0 on arrays. Each point takes the routes in turn, cheapest first, until one bounds its error well enough.
 * The points that a route leaves over are packed into full vectors for the next. */
#include "loops/d0/shape.h"
#include "loops/loops.h"

/* Enough points for the rare leftovers to share a vector, and few enough to live on the stack. */
#define CHUNK 512
/* A point that no route gives to D0_TOLERANCE is still returned if it is this good. At a true singularity
 * the nudged values differ by a per cent at least. */
#define LAST_TOLERANCE 1e-6

enum { INVARIANTS = 6, ARGUMENTS = INVARIANTS + LINES };
typedef enum { WHOLE, HALVES, WHOLE_EXTENDED, HALVES_EXTENDED, NUDGED, ROUTES } route;

/* An estimate, and where the route could be taken at all. */
typedef struct {
    estimate result;
    vmask covered;
} attempt;

static attempt whole(box b, box_formula formula) {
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

/* For boxes on which the formula is 0/0, such as all momenta zero with equal masses. Rounding falls and bias
 * grows with the nudge, so the error is the difference between neighbours on a ladder of nudges. */
static attempt by_nudging(box b) {
    static const double ladder[] = {1e-25, 1e-21, 1e-17, 1e-14, 1e-12, 1e-10};
    attempt best = {{.error = v_set(INFINITY)}, v_negative(v_set(0))};
    cvec previous = {v_set(NAN), v_set(NAN)};
    vec least = v_set(INFINITY);
    for (size_t n = 0; n < sizeof ladder / sizeof *ladder && !v_all(is_accepted(best.result)); n++) {
        box moved = nudged(b, ladder[n]);
        attempt a = whole(moved, PGL_KERNEL(pgl_d0_extended));
        if (!v_all(a.covered)) {
            attempt parts = halves(moved, PGL_KERNEL(pgl_d0_extended));
            a = (attempt){select_estimate(a.covered, a.result, parts.result), a.covered | parts.covered};
        }
        a.result.error = v_select(a.covered, cv_size(cv_sub(a.result.value, previous)), v_set(NAN));
        previous = cv_select(a.covered, a.result.value, previous);
        vec relative = a.result.error / cv_size(a.result.value);
        vmask better = v_lt(relative, least) & ~is_accepted(best.result);
        least = v_select(better, relative, least);
        best = (attempt){select_estimate(better, a.result, best.result), best.covered | a.covered};
    }
    return best;
}

static attempt take(route r, box b) {
    box_formula formula = r < WHOLE_EXTENDED ? PGL_KERNEL(pgl_d0_plain) : PGL_KERNEL(pgl_d0_extended);
    if (r == NUDGED) return by_nudging(b);
    return r == WHOLE || r == WHOLE_EXTENDED ? whole(b, formula) : halves(b, formula);
}

/* A vector of points, in units that put their largest and least arguments equally far from 1. */
typedef struct {
    cayley matrix;
    vec inverse_unit;
    vmask valid;
} points;

static points gather(const pgl_column *columns, const size_t *indices, size_t count) {
    static const int invariant_of[EDGES] = {[AB] = 0, [BC] = 1, [CD] = 2, [AD] = 3, [AC] = 4, [BD] = 5};
    vec x[ARGUMENTS], largest = v_set(0), least = v_set(INFINITY);
    points p = {.valid = v_zero(v_set(0))};
    int consecutive = indices[count - 1] - indices[0] == count - 1;
    for (int n = 0; n < ARGUMENTS; n++) {
        const pgl_column *c = &columns[n];
        x[n] = v_load(c->data + c->stride * (ptrdiff_t)indices[0], consecutive ? c->stride : 0, count);
        for (size_t i = 1; !consecutive && i < count; i++) x[n][i] = c->data[c->stride * (ptrdiff_t)indices[i]];
        p.valid &= v_finite(x[n]) & (n < INVARIANTS ? p.valid : ~v_negative(x[n]));
        largest = v_max(largest, v_abs(x[n]));
        least = v_select(v_zero(x[n]), least, v_min(least, v_abs(x[n])));
    }
    least = v_max(least, largest * 1e-100);
    p.inverse_unit = v_select(v_zero(largest), v_set(1), 1 / v_binade(v_sqrt(largest) * v_sqrt(least)));
    for (int i = 0; i < LINES; i++) p.matrix.mass[i] = p_of(x[INVARIANTS + i] * p.inverse_unit);
    UNROLLED for (int e = 0; e < EDGES; e++) {
        pair masses = p_add(p.matrix.mass[ENDS[e][0]], p.matrix.mass[ENDS[e][1]]);
        p.matrix.y[e] = p_scale(p_sub(masses, p_of(x[invariant_of[e]] * p.inverse_unit)), v_set(0.5));
    }
    return p;
}

static void evaluate_chunk(size_t start, size_t count, const pgl_column *columns, double *values, uint8_t *status) {
    size_t pending[CHUNK];
    double least_error[CHUNK];
    for (size_t i = 0; i < count; i++) {
        pending[i] = start + i;
        least_error[i] = LAST_TOLERANCE;
        values[2 * (start + i)] = values[2 * (start + i) + 1] = NAN;
        status[start + i] = PGL_OUTSIDE_DOMAIN;
    }
    for (route r = WHOLE; r < ROUTES && count; r++) {
        size_t left = 0;
        for (size_t first = 0; first < count; first += V_LANES) {
            size_t lanes = v_count(first, count);
            points p = gather(columns, pending + first, lanes);
            vmask infrared = is_infrared(&p.matrix);
            attempt a = take(r, normalised(&p.matrix));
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
                } else if (r == NUDGED && status[i] != PGL_OK && v_lane(a.covered & v_finite(error), lane)) {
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
