/* From the invariants to a box that the formula takes: normalising, relabelling, splitting and nudging. */
#ifndef PGL_D0_SHAPE_H
#define PGL_D0_SHAPE_H

#include "loops/d0/box.h"

/* The squared mass given to a massless line, relative to the least that could matter. An infrared-finite
 * box changes by about its square root, 1e-18. */
#define NEGLIGIBLE_MASS 0x1p-120
/* An edge this near to k = +-1 is there but for the rounding of the normalisation. */
#define DD_ROUNDING 0x1p-100

#define UNROLLED _Pragma("GCC unroll 6")

/* Each edge's own two lines, and then the other two. */
static const int ENDS[EDGES][LINES] = {{0, 1, 2, 3}, {0, 2, 1, 3}, {0, 3, 1, 2},
                                       {1, 2, 0, 3}, {1, 3, 0, 2}, {2, 3, 0, 1}};
static const int SWAP_AB[LINES] = {1, 0, 2, 3}, SWAP_CD[LINES] = {0, 1, 3, 2};
static const int EDGE[LINES][LINES] = {{-1, AB, AC, AD}, {AB, -1, BC, BD}, {AC, BC, -1, CD}, {AD, BD, CD, -1}};

typedef struct {
    ddvec mass[LINES], y[EDGES];
} cayley;

V_INLINE vmask has_massless_end(const box *b, int e) { return b->massless[ENDS[e][0]] | b->massless[ENDS[e][1]]; }

/* Collinear: Y_ij = 0 between two massless lines. Soft: a massless line with Y_ij = 0 on two edges. */
V_INLINE vmask is_infrared(const cayley *c) {
    vmask infrared = v_negative(v_set(0));
    UNROLLED for (int i = 0; i < LINES; i++) {
        UNROLLED for (int step = 1; step < LINES; step++) {
            int j = (i + step) % LINES, l = (i + step % 3 + 1) % LINES;
            vmask second = v_zero(c->mass[j].hi) | v_zero(c->y[EDGE[i][l]].hi);
            infrared |= v_zero(c->mass[i].hi) & v_zero(c->y[EDGE[i][j]].hi) & second;
        }
    }
    return infrared;
}

/* Y_ii competes with Y_ij Y_il/Y_jl, which scales like it when any x is rescaled. */
V_INLINE vec negligible_mass(const cayley *c, int i) {
    vec least = v_set(INFINITY);
    UNROLLED for (int step = 1; step < LINES; step++) {
        int j = (i + step) % LINES, l = (i + step % 3 + 1) % LINES;
        vec y = c->y[EDGE[i][j]].hi, mass = c->mass[j].hi;
        vec of_edge = v_abs(y * v_select(v_zero(mass), v_set(1), y / mass));
        vec of_face = v_abs(y * (c->y[EDGE[i][l]].hi / c->y[EDGE[j][l]].hi));
        least = v_select(v_positive(of_edge), v_min(least, of_edge), least);
        least = v_select(v_positive(of_face), v_min(least, of_face), least);
    }
    return NEGLIGIBLE_MASS * least;
}

/* One Newton step from the double value, which needs no second division. */
V_INLINE ddvec dd_inverse_sqrt(ddvec a) {
    vec guess = 1 / v_sqrt(a.hi);
    ddvec unit = dd_mul_vec(dd_mul_vec(a, guess), guess);
    return dd_normalize(guess, 0.5 * guess * ((1 - unit.hi) - unit.lo));
}

V_INLINE box normalised(const cayley *c) {
    box b;
    b.weight = v_set(1);
    ddvec inverse_mass[LINES];
    UNROLLED for (int i = 0; i < LINES; i++) {
        ddvec mass = c->mass[i];
        b.massless[i] = v_zero(mass.hi);
        if (v_any(b.massless[i])) mass = dd_select(b.massless[i], dd_from(negligible_mass(c, i)), mass);
        inverse_mass[i] = dd_inverse_sqrt(mass);
        b.weight *= inverse_mass[i].hi;
    }
    UNROLLED for (int e = 0; e < EDGES; e++) {
        ddvec k = dd_times(dd_times(c->y[e], inverse_mass[ENDS[e][0]]), inverse_mass[ENDS[e][1]]);
        vmask unit = v_eq(v_abs(k.hi), v_set(1)) & v_lt(v_abs(k.lo), v_set(DD_ROUNDING));
        b.k[e] = (ddvec){k.hi, v_keep(~unit, k.lo)};
    }
    return b;
}

/* Where the mask is set, line i of the target becomes line order[i] of the source. */
V_INLINE void relabel(box *target, vmask m, box source, const int order[LINES]) {
    UNROLLED for (int e = 0; e < EDGES; e++)
        target->k[e] = dd_select(m, source.k[EDGE[order[ENDS[e][0]]][order[ENDS[e][1]]]], target->k[e]);
    UNROLLED for (int i = 0; i < LINES; i++)
        target->massless[i] = select_mask(m, source.massless[order[i]], target->massless[i]);
}

/* Relabels so that the edge with the highest score is AB, and returns where that score is positive. */
static inline vmask lead_with(box *b, const vec score[EDGES]) {
    const box source = *b;
    vec best = score[AB];
    UNROLLED for (int e = AC; e < EDGES; e++) {
        vmask better = v_gt(score[e], best);
        relabel(b, better, source, ENDS[e]);
        best = v_select(better, score[e], best);
    }
    return v_positive(best);
}

/* k - 1, with the digits that the low part holds. */
V_INLINE vec excess(ddvec k) { return (k.hi - 1) + k.lo; }

/* Leads with an edge that the formula can take, and returns where there is one. The largest k_ab k_cd
 * keeps the quadratic's coefficients from cancelling when the legs are far off shell. */
static inline vmask orient(box *b) {
    vec score[EDGES];
    UNROLLED for (int e = 0; e < EDGES; e++) {
        vmask usable = v_ge(excess(b->k[e]), v_set(0)) | has_massless_end(b, e);
        score[e] = v_keep(usable, (1 + v_abs(b->k[e].hi)) * (2 + v_abs(b->k[CD - e].hi)));
    }
    vmask found = lead_with(b, score);
    relabel(b, b->massless[0], *b, SWAP_AB);
    /* With CD far above threshold, the poles keep clearer of the roots if c is the line with the larger k. */
    vec reach_c = v_abs(b->k[AC].hi) + v_abs(b->k[BC].hi), reach_d = v_abs(b->k[AD].hi) + v_abs(b->k[BD].hi);
    relabel(b, v_negative(b->k[CD].hi) & v_gt(reach_d, reach_c) & ~b->massless[1], *b, SWAP_CD);
    return found;
}

/* A new edge below k = 1 by less than this belongs to collinear momenta, and fell short by rounding. */
#define COLLINEAR_SLACK 1e-13
/* A sum that cancels to this share of its terms may be an exact zero, and so an infrared divergence. */
#define CANCELLED 1e-24

/* Cuts the tetrahedron in two at a point p = share[0] e_a + share[1] e_b of its lowest massive edge, such
 * that each half has an edge that the formula can take. Returns where that succeeded.
 * Above threshold p is a zero of x.Y.x, a massless line. Below, it is the projection of e_c on the edge,
 * and real momenta make k_cp >= 1. */
static inline vmask split(box b, box halves[2]) {
    vec score[EDGES];
    UNROLLED for (int e = 0; e < EDGES; e++) score[e] = v_keep(~has_massless_end(&b, e), -excess(b.k[e]));
    vmask found = lead_with(&b, score);
    if (!v_any(found)) return found;

    const ddvec k = b.k[AB], one = dd_set(1);
    ddvec reach[2]; /* k_cp^2 (1 - k^2), and the same for d */
    for (int j = 0; j < 2; j++) {
        ddvec apart = dd_sub(b.k[AC + j], b.k[BC + j]), product = dd_times(b.k[AC + j], b.k[BC + j]);
        reach[j] = dd_add(dd_times(apart, apart), dd_scale(dd_times(dd_sub(one, k), product), 2));
    }
    vmask prefer_d = v_positive(dd_sub(reach[1], reach[0]).hi);
    relabel(&b, prefer_d, b, SWAP_CD);

    ddvec sinh_squared = dd_times(dd_sub(k, one), dd_add(k, one)), sinh = dd_sqrt_abs(sinh_squared);
    vmask above = ~v_negative(sinh_squared.hi);
    ddvec share[2] = {dd_select(above, dd_div(one, dd_sub(sinh, k)), dd_sub(b.k[AC], dd_times(k, b.k[BC]))),
                     dd_select(above, one, dd_sub(b.k[BC], dd_times(k, b.k[AC])))};
    ddvec to_end[2] = {dd_select(above, dd_neg(sinh), dd_neg(dd_times(sinh_squared, b.k[AC]))),
                      dd_select(above, dd_times(share[0], sinh), dd_neg(dd_times(sinh_squared, b.k[BC])))};
    /* With both shares negative the halves would cover the complement of the edge, so take -p. */
    vec facing = v_select(v_positive(v_max(share[0].hi, share[1].hi)), v_set(1), v_set(-1));
    for (int end = 0; end < 2; end++) {
        share[end] = dd_scale_lanes(share[end], facing);
        to_end[end] = dd_scale_lanes(to_end[end], facing);
    }

    cayley half; /* p is its line a */
    half.mass[0] = dd_select(above, dd_set(0), dd_neg(dd_times(sinh_squared, dd_select(prefer_d, reach[1], reach[0]))));
    half.mass[1] = one;
    half.y[CD] = b.k[CD];
    for (int j = 0; j < 2; j++) {
        ddvec from_a = dd_times(share[0], b.k[AC + j]), y = dd_add(from_a, dd_times(share[1], b.k[BC + j]));
        half.y[AC + j] = dd_select(v_lt(v_abs(y.hi), CANCELLED * v_abs(from_a.hi)), dd_set(0), y);
        half.mass[2 + j] = dd_from(v_keep(~b.massless[2 + j], v_set(1)));
    }
    for (int end = 0; end < 2; end++) {
        half.y[AB] = to_end[end];
        half.y[BC] = b.k[end ? BC : AC];
        half.y[BD] = b.k[end ? BD : AD];
        found &= ~is_infrared(&half);
        halves[end] = normalised(&half);
        halves[end].weight *= b.weight * share[1 - end].hi;
        vec gap = excess(halves[end].k[AC]);
        halves[end].k[AC] = dd_select(v_negative(gap) & v_gt(gap, v_set(-COLLINEAR_SLACK)), one, halves[end].k[AC]);
    }
    return found;
}

/* Moves the box off a removable singularity of the formula, by a relative amount. Each k grows, so a usable
 * edge stays usable. Thresholds and on-shell massless lines, where D0 is not smooth, stay as they are. */
static inline box nudged(box b, double amount) {
    /* Free of any relation that a symmetric box could meet: roots of primes, reduced to [1/2, 1]. */
    static const double direction[EDGES] = {0.707107, 0.866025, 0.559017, 0.661438, 0.829156, 0.901388};
    for (int e = 0; e < EDGES; e++) {
        vec room = v_abs(v_select(has_massless_end(&b, e), b.k[e].hi, dd_add(b.k[e], dd_set(1)).hi));
        b.k[e] = dd_add(b.k[e], dd_from(amount * direction[e] * room));
    }
    return b;
}

#endif
