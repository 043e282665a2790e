/* The corners and edges of the tetrahedron, over the including file's type `real`.
 *
 * On the edge between lines i and j the Feynman polynomial factorises as
 *     m_i x_i^2 + 2 Y x_i x_j + m_j x_j^2 = (R x_i + m_j x_j)(m_i x_i/R + x_j),
 *     R = Y + r,    r^2 = Y^2 - m_i m_j,
 * where m stands for a squared mass, and the sign of r makes R the larger root. The polynomial stays in the
 * lower half-plane, so there is a branch of ln R for which both ln R - ln m_i and ln R - ln m_j are
 * principal.
 */
#pragma once

#include "oneloop/tetrahedron.h"
#include "simd/precision/complex.h"

/* The -i0 of every squared mass, as a number. It moves a finite function by about its square root, 1e-50. */
#define INFINITESIMAL 0x1p-330

/* Two ways to move a point. Each gives the entries of Y a small negative imaginary part. */
typedef struct {
    double nudge;    /* leaves the masses and the thresholds where they are */
    double widening; /* applies to every entry */
} change;
#define UNCHANGED ((change){0, 0})

typedef struct {
    cplx m, log;
} corner;

typedef struct {
    cplx y, r, inverse, log; /* Y, r, 1/R and ln R */
} edge;

typedef struct {
    corner corners[LINES];
    edge edges[EDGES];
} tetrahedron;

/* What an edge takes from the real parts of its arguments. It is formed in double-double arithmetic, so the
 * arguments count as exact, also next to a threshold. */
typedef struct {
    real twice_y, kallen;
    real tilt[2]; /* minus half the derivatives of the Kallen function by the two masses */
} real_parts;

/* z or -z, whichever adds to the guide without cancelling. */
V_INLINE cplx c_aligned(cplx z, cplx guide) {
    cvec a = c_rounded(z), b = c_rounded(guide);
    return c_scale(z, v_mulsign(v_set(1), v_fma(a.re, b.re, a.im * b.im)));
}

/* The imaginary part that the formula gives to a squared mass. */
V_INLINE real imaginary_part(cvec m, change by) {
    return r_add(r_of(m.im), r_of(-INFINITESIMAL - by.widening * cv_size(m)));
}

V_INLINE corner corner_of(cvec m, change by) {
    cplx mass = {r_of(m.re), imaginary_part(m, by)};
    return (corner){mass, c_log_moderate(mass)};
}

V_INLINE real_parts real_parts_of(const arguments *a, int e) {
    vec p = a->p[e], mi = a->m[ENDS[e][0]].re, mj = a->m[ENDS[e][1]].re;
    return (real_parts){r_of_dd(dd_excess(mi, mj, p)),
                        r_of_dd(dd_kallen(p, mi, mj)),
                        {r_of_dd(dd_excess(p, mj, mi)), r_of_dd(dd_excess(p, mi, mj))}};
}

/* An edge is computed in three steps. The first leaves Y, and r^2 in the place of r. */
V_INLINE void start_edge(const arguments *a, const real_parts *parts, change by, int e, tetrahedron *t) {
    const corner *i = &t->corners[ENDS[e][0]], *j = &t->corners[ENDS[e][1]];
    cvec mi = a->m[ENDS[e][0]], mj = a->m[ENDS[e][1]];
    /* The widening of the masses stays out of Y, which it would swamp for a light line and a leg on shell. */
    cplx y = {parts->twice_y, r_add(imaginary_part(mi, UNCHANGED), imaginary_part(mj, UNCHANGED))};
    real gap = r_sub(r_of(mi.im), r_of(mj.im));
    real tilt = r_fma(parts->tilt[1], r_of(mj.im), r_of(-2 * INFINITESIMAL * a->p[e]));
    tilt = r_fma(parts->tilt[0], r_of(mi.im), tilt);
    cplx square = {r_fma(r_neg(gap), gap, parts->kallen), r_scale(tilt, v_set(-2))};
    y = c_scale(y, v_set(0.5));
    square = c_scale(square, v_set(0.25));

    if (by.widening) {
        y.im = r_sub(y.im, r_of(by.widening * c_size(y)));
        square = c_sub(c_mul(y, y), c_mul(i->m, j->m));
    } else if (by.nudge) {
        /* The nudge is relative to R. Near a threshold it is relative to r^2/R, the distance from there. */
        vec large = c_size(y) + v_sqrt(c_size(square));
        vec distance = v_select(v_negative(r_rounded(y.re) * (mi.re + mj.re)), c_size(square) / large, large);
        cplx step = {r_set(0), r_of(-by.nudge * NUDGE_SHARES[e] * distance)};
        square = c_add(square, c_mul(step, c_add(step, c_scale(y, v_set(2)))));
        y = c_add(y, step);
    }
    t->edges[e].y = y;
    t->edges[e].r = square;
}

V_INLINE void find_root(edge *e) { e->r = c_aligned(c_either_root(e->r), e->y); }

V_INLINE void finish_edge(int index, tetrahedron *t) {
    edge *e = &t->edges[index];
    cplx large = c_add(e->y, e->r), log = c_log_moderate(large);
    e->inverse = c_inverse_moderate(large);
    /* R or the other root, m_i m_j/R, lies in the lower half-plane, and that fixes the phase. */
    vec phases = r_rounded(t->corners[ENDS[index][0]].log.im) + r_rounded(t->corners[ENDS[index][1]].log.im);
    vec target = v_select(v_positive(r_rounded(large.im)), phases + V_PI / 2, v_set(-V_PI / 2));
    e->log = (cplx){log.re, phase_near(log.im, target)};
}

/* An edge from the extra line of a triangle, on which Y = r = 1/2. */
V_INLINE edge extra_edge(change by, int e) {
    cplx half = {r_set(0.5), r_set(-0.5 * (by.nudge * NUDGE_SHARES[e] + by.widening))},
         large = c_scale(half, v_set(2));
    if (by.nudge || by.widening) return (edge){half, half, c_inverse(large), c_log_moderate(large)};
    return (edge){half, half, large, c_set(0)};
}
