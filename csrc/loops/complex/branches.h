/* The multiple of 4 pi^2 that a pole adds to F, over the including file's type `real`.
 *
 * The integral along a crossing edge has its pole at t = -zeta nu_i/mu_j, and is a function of the principal ln(-t).
 * The terms take ln zeta + ln nu_i - ln mu_j in its place, which is smaller by 2 pi i n_ij. The residues inside the
 * tetrahedron add 2 pi i n_ij ln N_ij for each entry, and so make up for that but for the branch of ln N_ij.
 *
 * At a pole N_ij = H_i L_j has rank one, so x.Y.x = (H.x)(L.x) on the real segment where the pole's plane meets the
 * tetrahedron. Along it the phases of both factors change by less than pi, and their product stays in the lower
 * half-plane. With phi and psi the principal phases of H_b/H_a and L_d/L_c, that leaves two cases:
 *   - If n differs between the rows or the columns of N, the residue's phase is psi or phi.
 *   - If n differs in one entry, say ac, the phase of N_ac is the one nearest to -(pi + phi)/2, or to -(pi + psi)/2.
 */
#ifndef PGL_COMPLEX_BRANCHES_H
#define PGL_COMPLEX_BRANCHES_H

#include "loops/complex/terms.h"

/* A phase decides a branch only if it clears the dividing line by this many times its noise. */
#define PHASE_MARGIN (16 * R_EPSILON)
/* A phase that may be off by more than this says nothing. */
#define USELESS_PHASE 0.5

/* When the scales span many orders, a pole can lie closer to a root of one edge than any precision resolves.
 * But det N = 0 then gives the smallest 1 - y from the seven others. */
static inline void mend_least_rest(const frame *f, const pole *z, const vec wraps[ENTRIES], term t[TERMS]) {
    cplx defect = f->log_ratio;
    vec worst = v_set(0), worst_index = v_set(0), others = 4 * f->log_noise;
    for (int n = 0; n < TERMS; n++) {
        defect = c_add(defect, c_scale(factor_log(&t[n], v_set(1)), v_set(entry_sign(n / 2))));
        vmask worse = v_gt(t[n].noise, worst);
        others += v_select(worse, worst, t[n].noise) + v_keep(t[n].mirrored, c_size(t[n].w));
        worst = v_select(worse, t[n].noise, worst);
        worst_index = v_select(worse, v_set(n), worst_index);
    }
    vmask wanted = v_gt(worst, HARMLESS_NOISE * z->noise) & v_lt(others, worst);
    for (int n = 0; n < TERMS && v_any(wanted); n++) {
        vmask mended = wanted & v_eq(worst_index, v_set(n));
        cplx log = c_sub(t[n].log, c_scale(defect, v_set(entry_sign(n / 2))));
        /* With the principal ln(-t), w reaches 2 pi i turns from within, so 1 - y has a phase from 0 to pi turns. */
        vec turns = v_round(r_rounded(t[n].w.im) * (0.5 / V_PI)) + (n % 2 ? wraps[n / 2] : -wraps[n / 2]);
        log.im = phase_near(log.im, turns * minus_where(t[n].mirrored) * (V_PI / 2));
        t[n].log = c_select(mended, log, t[n].log);
        t[n].noise = v_select(mended, others, t[n].noise);
    }
}

/* Finds n for each entry, and returns the lanes in which some pole lies across its edge or too near it to tell. */
V_INLINE vmask find_wraps(const frame *f, const pole *z, vec wraps[ENTRIES], vmask involved[ENTRIES]) {
    vec margin = PHASE_MARGIN * (z->noise + 4);
    real mean = r_add(z->log.im, f->mean_turn);
    vmask any = {0};
    UNROLLED for (int n = 0; n < ENTRIES; n++) {
        real phase = r_add(mean, f->turn[n]);
        vec beyond = r_rounded(r_sub(r_abs(phase), R_PI));
        wraps[n] = v_keep(v_positive(beyond), v_mulsign(v_set(-1), r_rounded(phase)));
        any |= involved[n] = v_gt(beyond, -margin);
    }
    return any;
}

/* phi or psi, from the better of the two pairs of entries that give it. */
typedef struct {
    vec value, noise;
    vmask is_flat; /* too near +-pi for its sign to be known */
} opening;

V_INLINE opening opening_of(const real phase[ENTRIES], const vec noise[ENTRIES], int step) {
    int other = 3 - step;
    vec first = noise[0] + noise[step], second = noise[other] + noise[3];
    real angle = r_select(v_le(first, second), r_sub(phase[step], phase[0]), r_sub(phase[3], phase[other]));
    angle = phase_near(angle, v_set(0));
    vec least = v_min(first, second);
    return (opening){r_rounded(angle), least, ~v_gt(r_rounded(r_sub(R_PI, r_abs(angle))), least)};
}

V_INLINE void add_periods(const frame *f, const pole *z, const term t[TERMS], const vec wraps[ENTRIES],
                          const vmask involved[ENTRIES], pole_sum *sum) {
    real phase[ENTRIES];
    vec noise[ENTRIES], taken = v_set(0), by_row = v_set(0), by_column = v_set(0), odd = v_set(0);
    /* Adding the same number to all four n changes nothing, so let most of them be zero. */
    vec common = v_round(0.24 * (wraps[0] + wraps[1] + wraps[2] + wraps[3]));
    vmask any = {0};
    UNROLLED for (int n = 0; n < ENTRIES; n++) {
        vec half_turns = v_select(v_zero(wraps[n]), v_set(1), wraps[n]);
        phase[n] = r_add(f->phase[n], r_add(factor_log(&t[2 * n], -half_turns).im, factor_log(&t[2 * n + 1], half_turns).im));
        noise[n] = PHASE_MARGIN * (t[2 * n].noise + t[2 * n + 1].noise + z->noise + 4);
        taken += entry_sign(n) * wraps[n] * r_rounded(phase[n]);
        vec weight = entry_sign(n) * (wraps[n] - common);
        odd += weight;
        by_row += n / 2 ? weight : -weight;
        by_column += n % 2 ? weight : -weight;
        sum->doubtful |= involved[n] & ~v_lt(noise[n], v_set(USELESS_PHASE));
        any |= involved[n];
    }
    opening phi = opening_of(phase, noise, 2), psi = opening_of(phase, noise, 1);
    vmask phi_is_safer = v_lt(v_abs(phi.value) + phi.noise, v_abs(psi.value) + psi.noise);
    vmask by_phi = select_mask(v_zero(odd), ~v_zero(by_row), phi_is_safer);
    vec right = 0.5 * (v_select(by_phi, by_row * phi.value, by_column * psi.value) - V_PI * odd);
    sum->doubtful |= any & phi.is_flat & psi.is_flat;
    sum->doubtful |= v_zero(odd) & ((~v_zero(by_row) & phi.is_flat) | (~v_zero(by_column) & psi.is_flat));
    vec periods = v_round((taken - right) * (0.5 / V_PI));
    sum->value.re = r_fma(R_ZETA2, r_of(24 * periods), sum->value.re);
    sum->noise += 4 * V_PI * V_PI * v_abs(periods);
}

#endif
