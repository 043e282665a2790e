/* From the Cayley matrix Y to a box that the formula takes. The matrix is normalised to k_ij = Y_ij/(m_i m_j), for
 * which a massless line needs a negligible mass. Then the lines are relabelled so that edge AB has k >= 1. */
#ifndef PGL_D0_SHAPE_H
#define PGL_D0_SHAPE_H

#include "oneloop/d0/box.h"

/* The squared mass given to a massless line, relative to the least that could matter. An infrared-finite
 * box changes by about its square root, 1e-18. */
#define NEGLIGIBLE_MASS 0x1p-120
/* What is left of an exact cancellation after the few double-double operations of the normalisation. */
#define DD_ROUNDING 0x1p-99

static const int SWAP_AB[LINES] = {1, 0, 2, 3}, SWAP_CD[LINES] = {0, 1, 3, 2};

typedef struct {
    ddvec mass[LINES], y[EDGES];
} cayley;

V_INLINE vmask has_massless_end(const box *b, int e) {
    return b->massless[ENDS[e][0]] | b->massless[ENDS[e][1]];
}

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

V_INLINE vec entry(const cayley *c, int i, int j) { return i == j ? c->mass[i].hi : c->y[EDGE[i][j]].hi; }

/* The least of a bound and |Y_ik Y_lj/Y_kl|, which competes with Y_ij since it scales alike with every x. */
V_INLINE vec least_rival(const cayley *c, vec bound, vec ik, int k, int l, vec lj) {
    vec rival = v_abs(ik * (lj / entry(c, k, l)));
    return v_select(v_positive(rival), v_min(bound, rival), bound);
}

static vec negligible_mass(const cayley *c, int i) {
    vec y[LINES], least = v_set(INFINITY);
    /* Where Y_ij = 0, what the mass does to the edge must be small beside the rivals of Y_ij. */
    for (int j = 0; j < LINES; j++) {
        y[j] = entry(c, i, j);
        vmask vanishes = v_zero(y[j]) & v_zero(c->mass[i].hi);
        if (j == i || !v_any(vanishes)) continue;
        vec rival = v_set(INFINITY);
        for (int k = 0; k < LINES; k++)
            for (int l = 0; l < LINES; l++)
                if (k != i && l != i) rival = least_rival(c, rival, entry(c, i, k), k, l, entry(c, l, j));
        y[j] = v_select(vanishes, rival, y[j]);
    }
    for (int k = 0; k < LINES; k++) {
        if (k == i) continue;
        least = v_select(v_zero(c->mass[k].hi), v_min(least, v_abs(y[k])), least);
        for (int l = k; l < LINES; l++)
            if (l != i) least = least_rival(c, least, y[k], k, l, y[l]);
    }
    return NEGLIGIBLE_MASS * least;
}

/* One Newton step from the double value, which needs no second division. */
V_INLINE ddvec dd_inverse_sqrt(ddvec a) {
    vec guess = 1 / v_sqrt(a.hi);
    ddvec unit = dd_mul_vec(dd_mul_vec(a, guess), guess);
    return dd_normalize(guess, 0.5 * guess * ((1 - unit.hi) - unit.lo));
}

/* Only line a may have a negative squared mass; `orient` then makes it line b. */
V_INLINE box normalised(const cayley *c) {
    box b;
    b.weight = v_set(1);
    b.tachyonic = v_negative(c->mass[0].hi);
    ddvec inverse_mass[LINES];
    UNROLLED for (int i = 0; i < LINES; i++) {
        ddvec mass = dd_scale_lanes(c->mass[i], v_mulsign(v_set(1), c->mass[i].hi));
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
        usable = ENDS[e][0] == 0 ? usable | b->tachyonic : usable & ~b->tachyonic;
        score[e] = v_keep(usable, (1 + v_abs(b->k[e].hi)) * (2 + v_abs(b->k[CD - e].hi)));
    }
    vmask found = lead_with(b, score);
    relabel(b, b->massless[0] | b->tachyonic, *b, SWAP_AB);
    b->tachyonic |= v_negative(excess(b->k[AB])); /* a negligible mass may as well be negative */
    /* With CD far above threshold, the poles keep clearer of the roots if c is the line with the larger k. */
    vec reach_c = v_abs(b->k[AC].hi) + v_abs(b->k[BC].hi), reach_d = v_abs(b->k[AD].hi) + v_abs(b->k[BD].hi);
    relabel(b, v_negative(b->k[CD].hi) & v_gt(reach_d, reach_c) & ~b->massless[1], *b, SWAP_CD);
    return found;
}

#endif
