/* The two poles of the closed form, over the including file's type `real`.
 *
 * Let nu nu' and mu mu' be the factorised polynomials of the edges AB and CD. On the plane mu + zeta nu = 0,
 *     x.Y.x = sum over i = a, b and j = c, d of N_ij x_i x_j,
 *     N_ij = 2 Y_ij - nu'_i mu_j/zeta - zeta nu_i mu'_j = R_ij (1 - y_ij)(1 - y'_ij),
 * with y_ij = nu'_i mu_j/(zeta R_ij) and y'_ij = zeta nu_i mu'_j/R_ij. The poles are the two zeta at which
 *     det N = p1 - p0/zeta - p2 zeta
 * vanishes. The discriminant of that quadratic is 16 det Y.
 */
#pragma once

#include "oneloop/complex/edges.h"

/* The crossing edges AC, AD, BC, BD are the entries 0 to 3 of N. Terms 2n and 2n + 1 are their y and y'. */
enum { ENTRIES = 4, TERMS = 8 };

/* Exactly at a threshold, r/R is about the square root of INFINITESIMAL. This number is far above that, and
 * far below any other r/R. */
#define THRESHOLD_ROOT 1e-42

/* The sign of an entry in the determinant. */
V_INLINE double entry_sign(int n) { return n == 0 || n == 3 ? 1 : -1; }

/* A tetrahedron with its lines in some order. */
typedef struct {
    const corner *corners[LINES];
    const edge *edges[EDGES];
} ordering;

/* All that the terms need, apart from zeta. */
typedef struct {
    cplx factor[TERMS], log_factor[TERMS]; /* y zeta and y'/zeta, and their logarithms */
    real phase[ENTRIES];                   /* of R */
    real turn[ENTRIES];                    /* the phase of nu_i/mu_j, less its mean over the four entries */
    real mean_turn;
    cplx log_ratio; /* ln(R_ac R_bd/(R_ad R_bc)) */
    vec log_noise;  /* of a term's logarithm */
} term_factors;

typedef struct {
    cplx p[3], root; /* root^2 is the discriminant, and root = p2 (zeta_0 - zeta_1) */
    vec terms[3];    /* the sum of the sizes of each coefficient's terms, which bounds its rounding */
    cplx zeta[2], inverse[2];
} quadratic;

/* The product p0 p2, at less cost than the whole quadratic. */
V_INLINE cplx outer_product(const ordering *t) {
    const edge *ab = t->edges[AB], *cd = t->edges[CD];
    cplx ac = t->edges[AC]->y, ad = t->edges[AD]->y, bc = t->edges[BC]->y, bd = t->edges[BD]->y;
    cplx mu_c = c_add(cd->y, cd->r), mu_d = t->corners[3]->m,
         other_mu_c = c_mul(t->corners[2]->m, cd->inverse);
    cplx p0 = c_sub(c_mul(c_mul(t->corners[0]->m, ab->inverse), c_sub(c_mul(bd, mu_c), c_mul(bc, mu_d))),
                    c_sub(c_mul(ad, mu_c), c_mul(ac, mu_d)));
    cplx p2 = c_sub(c_mul(c_add(ab->y, ab->r), c_sub(c_mul(bd, other_mu_c), bc)),
                    c_mul(t->corners[1]->m, c_sub(c_mul(ad, other_mu_c), ac)));
    return c_scale(c_mul(p0, p2), v_set(4));
}

/* By edges.h, nu = (R, m_b) and nu' = (m_a/R, 1) on edge AB, and likewise mu and mu' on edge CD. */
V_INLINE void factors_and_quadratic(const ordering *t, term_factors *f, quadratic *q) {
    const edge *const *crossing = &t->edges[AC];
    cplx one = c_set(1), zero = c_set(0);
    /* The coefficients of nu and mu are `first`, and those of nu' and mu' are `second`. */
    cplx first[LINES], second[LINES], log_first[LINES], log_second[LINES];
    UNROLLED_FOR (int i = 0; i < LINES; i += 2) {
        const edge *e = t->edges[i ? CD : AB];
        const corner *const *c = &t->corners[i];
        first[i] = c_add(e->y, e->r), log_first[i] = e->log;
        first[i + 1] = c[1]->m, log_first[i + 1] = c[1]->log;
        second[i] = c_mul(c[0]->m, e->inverse), log_second[i] = c_sub(c[0]->log, e->log);
        second[i + 1] = one, log_second[i + 1] = zero;
    }

    f->mean_turn = r_scale(
        r_sub(r_add(log_first[0].im, log_first[1].im), r_add(log_first[2].im, log_first[3].im)), v_set(0.5));
    f->log_ratio = q->p[0] = q->p[2] = zero;
    f->log_noise = v_set(2);
    q->terms[0] = q->terms[2] = v_set(0);
    UNROLLED_FOR (int n = 0; n < ENTRIES; n++) {
        int i = n / 2, j = 2 + n % 2;
        cplx product[2] = {i == 1 ? first[j] : c_mul(second[i], first[j]),
                           j == 3 ? first[i] : c_mul(first[i], second[j])};
        cplx opposite = c_scale(crossing[3 - n]->y, v_set(2 * entry_sign(n)));
        UNROLLED_FOR (int k = 0; k < 2; k++) {
            f->factor[2 * n + k] = c_mul(product[k], crossing[n]->inverse);
            cplx term = c_mul(product[k], opposite);
            q->p[2 * k] = c_add(q->p[2 * k], term);
            q->terms[2 * k] += c_size(term);
        }
        f->log_factor[2 * n] = c_sub(c_add(log_second[i], log_first[j]), crossing[n]->log);
        f->log_factor[2 * n + 1] = c_sub(c_add(log_first[i], log_second[j]), crossing[n]->log);
        f->phase[n] = crossing[n]->log.im;
        f->turn[n] = r_sub(r_sub(log_first[i].im, log_first[j].im), f->mean_turn);
        f->log_ratio = c_add(f->log_ratio, c_scale(crossing[n]->log, v_set(entry_sign(n))));
        f->log_noise += 0.25 * c_size(crossing[n]->log);
    }
    f->log_noise += 0.5 * (c_size(log_first[0]) + c_size(log_first[2]));

    cplx parts[3] = {c_mul(crossing[0]->y, crossing[3]->y), c_mul(crossing[1]->y, crossing[2]->y),
                     c_mul(t->edges[AB]->r, t->edges[CD]->r)};
    q->p[1] = c_scale(c_sub(c_sub(parts[0], parts[1]), parts[2]), v_set(4));
    q->terms[1] = 4 * (c_size(parts[0]) + c_size(parts[1]) + c_size(parts[2]));
    /* If the r of a threshold decides the value, the function is infinite, and the error must show it. */
    q->terms[1] += THRESHOLD_ROOT / R_EPSILON * c_size(first[0]) * c_size(first[2]);
}

/* The sum of the sizes of the terms of det N at pole j. */
V_INLINE vec terms_at(const quadratic *q, int j) {
    return q->terms[0] * c_size(q->inverse[j]) + q->terms[1] + q->terms[2] * c_size(q->zeta[j]);
}

V_INLINE void find_poles(quadratic *q) {
    UNROLLED_FOR (int k = 0; k < 3; k += 2) q->p[k] = away_from_zero(q->p[k], q->terms[k]);
    cplx square = c_mul(q->p[1], q->p[1]), product = c_scale(c_mul(q->p[0], q->p[2]), v_set(4));
    cplx discriminant = away_from_zero(c_sub(square, product), c_size(square));
    q->root = c_aligned(c_either_root(discriminant), q->p[1]);
    cplx half_sum = c_scale(c_add(q->p[1], q->root), v_set(0.5)), inverse = c_inverse(half_sum);
    q->zeta[0] = c_mul(half_sum, c_inverse(q->p[2]));
    q->inverse[0] = c_mul(q->p[2], inverse);
    q->zeta[1] = c_mul(q->p[0], inverse);
    q->inverse[1] = c_mul(half_sum, c_inverse(q->p[0]));
}
