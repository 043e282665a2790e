/* A box as the sum of two. If p = u e_a + v e_b is a point on edge AB of the tetrahedron, the plane through p, c and d
 * cuts it in two, and D0(a, b, c, d) = v D0(p, a, c, d) + u D0(p, b, c, d) with Y_pj = u Y_aj + v Y_bj. That is
 * Feynman's combination of the lines a and b into one. A box with no edge of k >= 1 may have one in each half. */
#ifndef PGL_D0_SPLIT_H
#define PGL_D0_SPLIT_H

#include "oneloop/d0/shape.h"

/* A new edge below k = 1 by less than this belongs to collinear momenta, and fell short by rounding. */
#define COLLINEAR_SLACK 1e-13
/* Keeps a symmetric box from being cut along its plane of symmetry, where the new face is singular. */
#define OFF_CENTRE 1.17

/* The shares of e_a and e_b in a point p of edge AB from which each half has a usable edge.
 * Above threshold that is any p with p.Y.p <= 0, and one that couples to c and d as much through a as through b
 * leaves no sliver. Below, it is the projection of e_c on the edge, and real momenta make k_cp >= 1. */
V_INLINE void cut_point(const box *b, vmask above, ddvec share[2]) {
    const ddvec *k = b->k;
    vec balance = v_sqrt((1 + v_abs(k[AC].hi)) / (1 + v_abs(k[BC].hi)));
    balance *= v_sqrt((1 + v_abs(k[AD].hi)) / (1 + v_abs(k[BD].hi))) * OFF_CENTRE;
    balance = v_max(v_min(balance, -k[AB].hi), -1 / k[AB].hi);
    share[0] = dd_select(above, dd_set(1), dd_sub(k[AC], dd_times(k[AB], k[BC])));
    share[1] = dd_select(above, dd_from(balance), dd_sub(k[BC], dd_times(k[AB], k[AC])));
    /* One half may count negatively. But p must face the edge, or the halves would cover its complement. */
    vec facing = v_mulsign(v_set(1), share[0].hi + share[1].hi);
    for (int end = 0; end < 2; end++) share[end] = dd_scale_lanes(share[end], facing);
}

/* k_cp^2 (1 - k_ab^2) for the projection p of line c (side 0) or d (side 1) on edge AB. */
V_INLINE ddvec projection(const box *b, int side) {
    ddvec apart = dd_sub(b->k[AC + side], b->k[BC + side]),
          product = dd_times(b->k[AC + side], b->k[BC + side]);
    return dd_add(dd_mul(apart, apart), dd_scale(dd_mul(dd_sub(dd_set(1), b->k[AB]), product), 2));
}

/* Cuts the tetrahedron in two through its lowest edge between massive lines. Returns where there is one. */
static inline vmask split(box b, box halves[2]) {
    vec score[EDGES];
    UNROLLED for (int e = 0; e < EDGES; e++) score[e] = v_keep(~has_massless_end(&b, e), -excess(b.k[e]));
    vmask found = lead_with(&b, score);
    if (!v_any(found)) return found;
    relabel(&b, v_positive(dd_sub(projection(&b, 1), projection(&b, 0)).hi), b, SWAP_CD);

    ddvec share[2], to_end[2];
    cut_point(&b, ~v_positive(dd_add_vec(b.k[AB], v_set(1)).hi), share);
    for (int end = 0; end < 2; end++) to_end[end] = dd_add(share[end], dd_mul(b.k[AB], share[1 - end]));
    cayley half; /* p is its line a */
    half.mass[0] = dd_add(dd_mul(share[0], to_end[0]), dd_mul(share[1], to_end[1]));
    half.mass[1] = dd_set(1);
    half.y[CD] = b.k[CD];
    for (int side = 0; side < 2; side++) {
        ddvec through_a = dd_mul(share[0], b.k[AC + side]), y = dd_add(through_a, dd_mul(share[1], b.k[BC + side]));
        half.y[AC + side] = dd_select(v_lt(v_abs(y.hi), DD_ROUNDING * v_abs(through_a.hi)), dd_set(0), y);
        half.mass[2 + side] = dd_from(v_keep(~b.massless[2 + side], v_set(1)));
    }
    for (int end = 0; end < 2; end++) {
        half.y[AB] = to_end[end];
        half.y[BC] = b.k[end ? BC : AC];
        half.y[BD] = b.k[end ? BD : AD];
        found &= ~is_infrared(&half);
        halves[end] = normalised(&half);
        halves[end].weight *= b.weight * share[1 - end].hi;
        vec gap = excess(halves[end].k[AC]);
        vmask short_of_one = v_negative(gap) & v_gt(gap, v_set(-COLLINEAR_SLACK));
        halves[end].k[AC] = dd_select(short_of_one, dd_set(1), halves[end].k[AC]);
    }
    return found;
}

#endif
