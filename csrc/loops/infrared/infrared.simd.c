/* Sorts the points by their pattern of vanishing coefficients, so that all lanes of a vector share one formula. */
#include "loops/infrared/infrared.h"

#include "loops/batch.h"
#include "loops/infrared/soft.h"

/* So many points are sorted at a time. Their arguments stay in the cache until they are used. */
enum { CHUNK = 512, END_OF_LIST = CHUNK };

typedef struct {
    int lines;
    size_t n;
    const pgl_column *momenta, *masses, *mu2;
    double *values;
    uint8_t *status;
} request;

/* The points of one vector. Spare lanes repeat the last one. */
typedef struct {
    size_t index[V_LANES], count;
    bool consecutive;
} selection;

V_INLINE vec load_selected(pgl_column column, const selection *at) {
    if (!column.data) return v_set(0);
    if (at->consecutive || !column.stride) return load_column(column, at->index[0], V_LANES);
    vec x = v_set(0);
    for (int lane = 0; lane < V_LANES; lane++) x[lane] = column.data[(ptrdiff_t)at->index[lane] * column.stride];
    return x;
}

V_INLINE selection consecutive_points(size_t start, size_t end) {
    selection at = {.count = v_count(start, end)};
    for (size_t lane = 0; lane < V_LANES; lane++) at.index[lane] = start + (lane < at.count ? lane : at.count - 1);
    at.consecutive = at.count == V_LANES;
    return at;
}

/* The pattern of each point, as a number. An invalid point gets the pattern 0, which has no divergence. */
V_INLINE vec patterns_of(const request *r, int lines, const selection *at) {
    vmask valid = is_scale(load_selected(*r->mu2, at)), real[4], massless[4];
    vec pattern = v_set(0), m[4];
#pragma GCC unroll 4
    for (int j = 0; j < lines; j++) {
        vec width = -load_selected(r->masses[2 * j + 1], at);
        m[j] = load_selected(r->masses[2 * j], at);
        valid &= r->masses[2 * j + 1].data ? v_finite(m[j]) & is_mass(width) : is_mass(m[j]);
        real[j] = v_zero(width);
        massless[j] = real[j] & v_zero(m[j]);
        pattern += v_keep(massless[j], v_set(1 << PATTERN_BIT[j][j]));
#pragma GCC unroll 4
        for (int i = 0; i < j; i++) {
            vec p = load_selected(r->momenta[MOMENTUM_COLUMN[lines - 3][i][j]], at);
            valid &= v_finite(p);
            vmask on_shell = (massless[i] | massless[j]) & real[i] & real[j] & v_eq(p, m[i] + m[j]);
            pattern += v_keep(on_shell, v_set(1 << PATTERN_BIT[i][j]));
        }
    }
    return v_keep(valid, pattern);
}

/* Loads the arguments in the formula's order, and returns the power of two by which it has scaled them. */
V_INLINE vec load_points(const request *r, int lines, const selection *at, points *x) {
    const int *line = x->lines.line;
    vec largest = v_set(0);
#pragma GCC unroll 4
    for (int j = 0; j < lines; j++) {
        const pgl_column *mass = r->masses + 2 * line[j];
        x->m[j] = (cvec){load_selected(mass[0], at), load_selected(mass[1], at)};
        largest = v_max(largest, v_max(v_abs(x->m[j].re), v_abs(x->m[j].im)));
#pragma GCC unroll 4
        for (int i = 0; i < j; i++) {
            x->p[i][j] = load_selected(r->momenta[MOMENTUM_COLUMN[lines - 3][line[i]][line[j]]], at);
            largest = v_max(largest, v_abs(x->p[i][j]));
        }
    }
    vec unit = unit_factor(largest);
#pragma GCC unroll 4
    for (int j = 0; j < lines; j++) {
        x->m[j] = cv_scale(x->m[j], unit);
        for (int i = 0; i < j; i++) x->p[i][j] *= unit;
    }
    return unit;
}

V_INLINE series one_pass(int lines, points *x, bool precise) {
    x->precise = precise;
    x->near_singularity = x->on_singularity = x->out_of_range = (vmask){0};
    if (x->lines.kind == SOFT) return lines == 3 ? soft_triangle(x) : soft_box(x);
    return lines == 3 ? collinear_triangle(x) : collinear_box(x);
}

V_INLINE void store_point(const request *r, size_t point, const series *s, int lane, pgl_infrared_status status) {
    const cvec *orders[] = {&s->finite, &s->single_pole, &s->double_pole};
    for (size_t k = 0; k < 3; k++) {
        r->values[2 * (k * r->n + point)] = orders[k]->re[lane];
        r->values[2 * (k * r->n + point) + 1] = orders[k]->im[lane];
    }
    r->status[point] = (uint8_t)status;
}

V_INLINE void store_points(const request *r, const selection *at, series s, pgl_infrared_status status) {
    if (!at->consecutive) {
        for (size_t lane = 0; lane < at->count; lane++) store_point(r, at->index[lane], &s, (int)lane, status);
        return;
    }
    cv_store(r->values + 2 * at->index[0], s.finite, V_LANES);
    cv_store(r->values + 2 * (r->n + at->index[0]), s.single_pole, V_LANES);
    cv_store(r->values + 2 * (2 * r->n + at->index[0]), s.double_pole, V_LANES);
    memset(r->status + at->index[0], (int)status, V_LANES);
}

V_INLINE series no_value(void) { return (series){{v_set(NAN), v_set(NAN)}, constant(0), constant(0)}; }

V_INLINE void evaluate(const request *r, int lines, const selection *at, points *x) {
    vec unit = load_points(r, lines, at, x);
    series s = one_pass(lines, x, false);
    vmask near = x->near_singularity;
    if (v_any(near)) s = series_select(near, one_pass(lines, x, true), s);

    s = series_rescaled(s, v_log_ratio(load_selected(*r->mu2, at), 1 / unit));
    vec dimension = lines == 3 ? unit : unit * unit;
    s = (series){cv_scale(s.finite, dimension), cv_scale(s.single_pole, dimension), cv_scale(s.double_pole, dimension)};
    store_points(r, at, s, PGL_DIVERGENT);

    vec size = extent(s.finite) + extent(s.single_pole) + extent(s.double_pole);
    vmask failed = x->out_of_range | x->on_singularity | ~(v_finite(size) & v_ge(dimension, v_set(0x1p-1000)));
    if (!v_any(failed)) return;
    s = no_value();
    for (int lane = 0; lane < (int)at->count; lane++)
        if (v_lane(failed, lane))
            store_point(r, at->index[lane], &s, lane,
                        v_lane(x->on_singularity & ~x->out_of_range, lane) ? PGL_UNBOUNDED : PGL_OUT_OF_RANGE);
}

static void answer(const request *r, const selection *at, points *x) {
    switch (x->lines.kind) {
    case FINITE: store_points(r, at, no_value(), PGL_NOT_DIVERGENT); break;
    case POWER_DIVERGENT: store_points(r, at, no_value(), PGL_UNBOUNDED); break;
    case SCALELESS: store_points(r, at, pure_double_pole(0), PGL_DIVERGENT); break;
    default: r->lines == 3 ? evaluate(r, 3, at, x) : evaluate(r, 4, at, x);
    }
}

/* Answers up to CHUNK points of mixed patterns. Those of one pattern are linked in a list. */
static void answer_sorted(const request *r, size_t start, size_t count, const double *patterns) {
    uint16_t first[PATTERN_COUNT], next[CHUNK];
    for (size_t i = 0; i < count; i++) first[(int)patterns[i]] = END_OF_LIST;
    for (size_t i = count; i--;) {
        next[i] = first[(int)patterns[i]];
        first[(int)patterns[i]] = (uint16_t)i;
    }
    points x;
    for (size_t i = 0; i < count; i++) {
        if (first[(int)patterns[i]] != i) continue;
        x.lines = arrange((unsigned)patterns[i], r->lines);
        for (size_t point = i; point != END_OF_LIST;) {
            selection at = {.consecutive = false};
            for (; at.count < V_LANES && point != END_OF_LIST; point = next[point]) at.index[at.count++] = start + point;
            for (size_t lane = at.count; lane < V_LANES; lane++) at.index[lane] = at.index[0];
            answer(r, &at, &x);
        }
    }
}

static void answer_chunk(const request *r, size_t start, size_t end) {
    double patterns[CHUNK];
    patterns[0] = 0;
    vmask mixed = {0};
    for (size_t i = start; i < end; i += V_LANES) {
        selection at = consecutive_points(i, end);
        vec found = r->lines == 3 ? patterns_of(r, 3, &at) : patterns_of(r, 4, &at);
        v_store(patterns + (i - start), found, V_LANES);
        mixed |= ~v_eq(found, v_set(patterns[0]));
    }
    if (v_any(mixed)) {
        answer_sorted(r, start, end - start, patterns);
        return;
    }
    points x;
    x.lines = arrange((unsigned)patterns[0], r->lines);
    for (size_t i = start; i < end; i += V_LANES) {
        selection at = consecutive_points(i, end);
        answer(r, &at, &x);
    }
}

void PGL_KERNEL(pgl_infrared)(int lines, size_t n, const pgl_column *columns, double *values, uint8_t *status) {
    const pgl_column *masses = columns + lines * (lines - 1) / 2;
    request r = {lines, n, columns, masses, masses + 2 * lines, values, status};
    for (size_t start = 0; start < n; start += CHUNK) answer_chunk(&r, start, n - start < CHUNK ? n : start + CHUNK);
}
