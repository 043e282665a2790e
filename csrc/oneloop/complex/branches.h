/* The multiple of 4 pi^2 that a pole adds to F, over the including file's type `real`.
 *
 * The integral along a crossing edge has its pole at t = -zeta nu_i/mu_j, and is a function of the principal
 * ln(-t). The terms take ln zeta + ln nu_i - ln mu_j in its place, which is smaller by 2 pi i n_ij. The
 * residues inside the tetrahedron add 2 pi i n_ij ln N_ij for each entry, and so make up for that, apart from
 * the branch of ln N_ij.
 *
 * At a pole N_ij = H_i L_j has rank one, so x.Y.x = (H.x)(L.x) on the real segment where the pole's plane
 * meets the tetrahedron. Along it the phases of both factors change by less than pi, and their product stays
 * in the lower half-plane. With phi and psi the principal phases of H_b/H_a and L_d/L_c, there are two cases:
 *   - If n differs between the rows or the columns of N, the residue's phase is psi or phi.
 *   - If n differs in one entry, say ac, the phase of N_ac is the one nearest to -(pi + phi or psi)/2.
 */
#pragma once

#include "oneloop/complex/terms.h"

/* A phase decides a branch only if it clears the dividing line by this many times its noise. */
#define PHASE_MARGIN (16 * R_EPSILON)

/* Like HARMLESS_NOISE, for a logarithm of which only the phase may be needed. */
#define HARMLESS_PHASE_NOISE 1e10

/* On which side of each crossing edge a pole lies. */
typedef struct {
    vec wraps[ENTRIES];    /* n */
    vmask unsure[ENTRIES]; /* too near the edge to tell */
    vmask any;             /* some n is not zero, or unsure */
} sides;

V_INLINE sides sides_of(const term_factors *f, const pole *z) {
    vec margin = PHASE_MARGIN * (z->noise + 4);
    real mean = r_add(z->log.im, f->mean_turn);
    sides s;
    s.any = (vmask){0};
    UNROLLED_FOR (int n = 0; n < ENTRIES; n++) {
        real phase = r_add(mean, f->turn[n]);
        vec beyond = r_rounded(r_sub(r_abs(phase), R_PI));
        s.wraps[n] = v_keep(v_positive(beyond), v_mulsign(v_set(-1), r_rounded(phase)));
        s.unsure[n] = v_lt(v_abs(beyond), margin);
        s.any |= v_gt(beyond, -margin);
    }
    return s;
}

/* The lanes in which a term lies so near y = 1 that ln(1 - y) has lost digits that count. */
V_INLINE vmask needs_recomputing(const term *t) {
    vmask on_other_sheet = v_gt(v_abs(r_rounded(t->w.im)), v_set(V_PI));
    return v_gt(t->nearness, v_select(on_other_sheet, v_set(HARMLESS_NOISE), v_set(HARMLESS_PHASE_NOISE)));
}

/* When the scales span many orders, a pole can lie closer to a root of one edge than any precision resolves.
 * But det N = 0 then gives the logarithm of the smallest 1 - y from the seven others. */
static __attribute__((noinline)) void recompute_nearest_log(const term_factors *f, const pole *z,
                                                            const sides *s, pole_sum *sum) {
    term *t = sum->terms;
    vmask wanted = {0};
    UNROLLED_FOR (int n = 0; n < TERMS; n++) wanted |= needs_recomputing(&t[n]);
    if (!v_any(wanted)) return;

    cplx defect = f->log_ratio;
    vec worst = v_set(0), worst_index = v_set(0), others = 4 * f->log_noise;
    for (int n = 0; n < TERMS; n++) {
        defect = c_add(defect, c_scale(factor_log(&t[n], v_set(1)), v_set(entry_sign(n / 2))));
        vec noise = t[n].nearness * z->noise;
        others += v_min(worst, noise) + v_keep(t[n].mirrored, c_size(t[n].w));
        worst_index = v_select(v_gt(noise, worst), v_set(n), worst_index);
        worst = v_max(worst, noise);
    }
    wanted &= v_lt(HARMLESS_NOISE * others, worst);
    sum->recomputed = v_select(wanted, worst_index, sum->recomputed);
    for (int n = 0; n < TERMS; n++) {
        vmask recomputed = v_eq(sum->recomputed, v_set(n));
        if (!v_any(recomputed)) continue;
        cplx log = c_sub(t[n].log, c_scale(defect, v_set(entry_sign(n / 2))));
        /* With the principal ln(-t), w approaches 2 pi i turns from the origin's side, so 1 - y has a phase
         * between 0 and pi turns. */
        vec turns = v_round(r_rounded(t[n].w.im) * (0.5 / V_PI));
        vec principal_turns = turns + (n % 2 ? s->wraps[n / 2] : -s->wraps[n / 2]);
        log.im = phase_near(log.im, v_flip(t[n].mirrored, principal_turns) * (V_PI / 2));
        sum->doubtful |= recomputed & s->unsure[n / 2];
        t[n].log = c_select(recomputed, log, t[n].log);
        t[n].nearness = v_select(recomputed, others / z->noise, t[n].nearness);
        sum->noise += v_keep(recomputed, 2 * V_PI * v_abs(turns) * others);
    }
}

/* phi or psi, from the better of the two pairs of entries that give it. */
typedef struct {
    real angle;
    vec slack; /* how far the angle is sure to be from +-pi */
} phase_gap;

V_INLINE phase_gap phase_gap_of(const real phase[ENTRIES], const vec noise[ENTRIES], int step) {
    int other = 3 - step;
    vec first = noise[0] + noise[step], second = noise[other] + noise[3], least = v_min(first, second);
    real angle = r_select(v_le(first, second), r_sub(phase[step], phase[0]), r_sub(phase[3], phase[other]));
    angle = phase_near(angle, v_set(0));
    return (phase_gap){angle, r_rounded(r_sub(R_PI, r_abs(angle))) - least};
}

/* Adds to F the difference between the right phase of the residue and the one that the terms have taken. */
V_INLINE void add_periods(const term_factors *f, const pole *z, const sides *s, pole_sum *sum) {
    const vec *wraps = s->wraps;
    real phase[ENTRIES], taken = r_set(0);
    vec noise[ENTRIES], taken_noise = v_set(0), by_row = v_set(0), by_column = v_set(0), odd = v_set(0);
    /* Adding the same number to all four n changes nothing, so let most of them be zero. */
    vec common = v_round(0.24 * (wraps[0] + wraps[1] + wraps[2] + wraps[3]));
    vmask unsure = {0};
    UNROLLED_FOR (int n = 0; n < ENTRIES; n++) {
        const term *t = &sum->terms[2 * n];
        vec half_turns = v_select(v_zero(wraps[n]), v_set(1), wraps[n]);
        phase[n] = r_add(f->phase[n], r_add(factor_log(t, -half_turns).im, factor_log(t + 1, half_turns).im));
        noise[n] = PHASE_MARGIN * ((t[0].nearness + t[1].nearness + 1) * z->noise + 4);
        taken = r_add(taken, r_scale(phase[n], entry_sign(n) * wraps[n]));
        taken_noise += v_keep(s->unsure[n] | ~v_zero(wraps[n]), noise[n]);
        vec weight = entry_sign(n) * (wraps[n] - common);
        odd += weight;
        by_row += n / 2 ? weight : -weight;
        by_column += n % 2 ? weight : -weight;
        unsure |= s->unsure[n];
    }
    phase_gap phi = phase_gap_of(phase, noise, 2), psi = phase_gap_of(phase, noise, 1);
    vmask by_phi = select_mask(v_zero(odd), ~v_zero(by_row), v_gt(phi.slack, psi.slack));
    real right = r_select(by_phi, r_scale(phi.angle, by_row), r_scale(psi.angle, by_column));
    real excess = r_sub(taken, r_scale(r_sub(right, r_scale(R_PI, odd)), v_set(0.5)));
    vec periods = v_round(r_rounded(excess) * (0.5 / V_PI));
    real left = phase_near(excess, v_set(0)); /* in double-double it may still lie just beyond +-pi */
    periods += v_keep(r_negative(r_sub(R_PI, r_abs(left))), v_mulsign(v_set(1), r_rounded(left)));
    sum->value.re = r_fma(R_ZETA2, r_of(24 * periods), sum->value.re);
    sum->noise += 4 * V_PI * V_PI * v_abs(periods);

    /* The angle that decides must be clear of +-pi. Where the pole's side is unsure, both must. */
    vec slack = v_select(unsure, v_min(phi.slack, psi.slack), v_select(by_phi, phi.slack, psi.slack));
    sum->doubtful |= s->any & ~v_lt(2 * taken_noise, slack);
}
