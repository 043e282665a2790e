/* A box with real masses, in the form that the closed form takes. docs/box.md has the derivation.
 *
 * Dividing the Feynman parameter x_i by m_i leaves ones on the diagonal of Y, and k_ij = Y_ij/(m_i m_j) on
 * the edges. For that a massless line needs a negligible mass. An edge is at its pseudo-threshold for k = 1
 * and at its threshold for k = -1. The lines are then relabelled so that edge AB has k >= 1.
 */
#pragma once

#include "oneloop/tetrahedron.h"

/* The squared mass given to a massless line, relative to the least that could matter. An infrared-finite
 * box changes by about its square root, 1e-18. */
#define NEGLIGIBLE_MASS 0x1p-120
/* What is left of an exact cancellation after the few double-double operations of the normalisation. */
#define DD_ROUNDING 0x1p-99

static const int SWAP_AB[LINES] = {1, 0, 2, 3}, SWAP_CD[LINES] = {0, 1, 3, 2};

typedef struct {
    ddvec k[EDGES];
    vmask massless[LINES]; /* such a line was given a negligible mass */
    vmask tachyonic; /* the negligible squared mass of line b is negative, which puts -1 on the diagonal */
    vec weight;      /* 1/(m_a m_b m_c m_d) */
} box;

/* The matrix Y. */
typedef struct {
    vec mass[LINES];
    ddvec y[EDGES];
} cayley;

V_INLINE vmask has_massless_end(const box *b, int e) {
    return b->massless[ENDS[e][0]] | b->massless[ENDS[e][1]];
}

V_INLINE vec entry(const cayley *c, int i, int j) { return i == j ? c->mass[i] : c->y[EDGE[i][j]].hi; }

/* |Y_ik Y_lj/Y_kl| scales like Y_ij when any Feynman parameter is rescaled, so the two can be compared.
 * Returns that ratio if it is neither zero nor above the bound, and else the bound. */
V_INLINE vec least_ratio(const cayley *c, vec bound, vec ik, int k, int l, vec lj) {
    vec ratio = v_abs(ik * (lj / entry(c, k, l)));
    return v_select(v_positive(ratio), v_min(bound, ratio), bound);
}

/* A squared mass for line i that is far below every ratio of entries which scales like Y_ii. */
static vec negligible_mass(const cayley *c, int i) {
    vec y[LINES], least = v_set(INFINITY);
    /* Where Y_ij = 0, the least ratio that scales like Y_ij takes its place_pole. */
    for (int j = 0; j < LINES; j++) {
        y[j] = entry(c, i, j);
        vmask vanishes = v_zero(y[j]) & v_zero(c->mass[i]);
        if (j == i || !v_any(vanishes)) continue;
        vec ratio = v_set(INFINITY);
        for (int k = 0; k < LINES; k++)
            for (int l = 0; l < LINES; l++)
                if (k != i && l != i) ratio = least_ratio(c, ratio, entry(c, i, k), k, l, entry(c, l, j));
        y[j] = v_select(vanishes, ratio, y[j]);
    }
    for (int k = 0; k < LINES; k++) {
        if (k == i) continue;
        least = v_select(v_zero(c->mass[k]), v_min(least, v_abs(y[k])), least);
        for (int l = k; l < LINES; l++)
            if (l != i) least = least_ratio(c, least, y[k], k, l, y[l]);
    }
    return NEGLIGIBLE_MASS * least;
}

/* 1/sqrt(a), by one Newton step from the double value. */
V_INLINE ddvec dd_inverse_sqrt(vec a) {
    vec guess = 1 / v_sqrt(a);
    ddvec unit = dd_mul_vec(dd_product(a, guess), guess);
    return dd_normalize(guess, 0.5 * guess * ((1 - unit.hi) - unit.lo));
}

/* A k within its rounding of 1 or -1 is made exact, so that a box on a threshold stays on it. */
V_INLINE box normalised(const arguments *a) {
    cayley c;
    UNROLLED_FOR (int i = 0; i < LINES; i++) c.mass[i] = a->m[i].re;
    UNROLLED_FOR (int e = 0; e < EDGES; e++)
        c.y[e] = dd_scale(dd_add_vec(dd_sum(c.mass[ENDS[e][0]], c.mass[ENDS[e][1]]), -a->p[e]), v_set(0.5));
    box b;
    b.weight = v_set(1);
    ddvec inverse_mass[LINES];
    UNROLLED_FOR (int i = 0; i < LINES; i++) {
        vec mass = c.mass[i];
        b.massless[i] = v_zero(mass);
        if (v_any(b.massless[i])) mass = v_select(b.massless[i], negligible_mass(&c, i), mass);
        inverse_mass[i] = dd_inverse_sqrt(mass);
        b.weight *= inverse_mass[i].hi;
    }
    UNROLLED_FOR (int e = 0; e < EDGES; e++) {
        ddvec k = dd_times(dd_times(c.y[e], inverse_mass[ENDS[e][0]]), inverse_mass[ENDS[e][1]]);
        vmask unit = v_eq(v_abs(k.hi), v_set(1)) & v_lt(v_abs(k.lo), v_set(DD_ROUNDING));
        b.k[e] = (ddvec){k.hi, v_keep(~unit, k.lo)};
    }
    return b;
}

/* Moves the box by a relative amount. Each k grows, so an edge with k >= 1 stays one. D0 is not smooth at a
 * threshold, or where a massless line meets a leg on shell, so such an edge does not move. */
V_INLINE void nudge_box(box *b, double amount) {
    for (int e = 0; e < EDGES; e++) {
        vec distance = v_abs(v_select(has_massless_end(b, e), b->k[e].hi, dd_add_vec(b->k[e], v_set(1)).hi));
        b->k[e] = dd_add_vec(b->k[e], amount * NUDGE_SHARES[e] * distance);
    }
}

/* Where the mask is set, line i of the target becomes line order[i] of the source. */
V_INLINE void relabel(box *target, vmask m, box source, const int order[LINES]) {
    UNROLLED_FOR (int e = 0; e < EDGES; e++)
        target->k[e] = dd_select(m, source.k[EDGE[order[ENDS[e][0]]][order[ENDS[e][1]]]], target->k[e]);
    UNROLLED_FOR (int i = 0; i < LINES; i++)
        target->massless[i] = select_mask(m, source.massless[order[i]], target->massless[i]);
}

/* k - 1, with the digits that the low part holds. */
V_INLINE vec excess(ddvec k) { return (k.hi - 1) + k.lo; }

/* Relabels the lines so that edge AB has k >= 1 or a massless line b, and returns the lanes where that can be
 * done. The largest k_ab k_cd keeps the coefficients of P from cancelling when the legs are far off shell. */
V_INLINE vmask orient(box *b) {
    const box given = *b;
    vec best = v_set(0);
    UNROLLED_FOR (int e = 0; e < EDGES; e++) {
        vmask usable = v_ge(excess(given.k[e]), v_set(0)) | has_massless_end(&given, e);
        vec score = v_keep(usable, (1 + v_abs(given.k[e].hi)) * (2 + v_abs(given.k[CD - e].hi)));
        vmask better = v_gt(score, best);
        if (e != AB) relabel(b, better, given, ENDS[e]);
        best = v_select(better, score, best);
    }
    relabel(b, b->massless[0], *b, SWAP_AB);
    b->tachyonic = v_negative(excess(b->k[AB])); /* a negligible mass may as well be negative */
    /* With edge CD far above its threshold, the poles stay further from the roots if c is the line with the
     * larger k. */
    vec size_c = v_abs(b->k[AC].hi) + v_abs(b->k[BC].hi), size_d = v_abs(b->k[AD].hi) + v_abs(b->k[BD].hi);
    relabel(b, v_negative(b->k[CD].hi) & v_gt(size_d, size_c) & ~b->massless[1], *b, SWAP_CD);
    return v_positive(best);
}
