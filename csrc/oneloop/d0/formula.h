/* The closed form for real boxes, over the including file's type `real`, with a bound on its rounding error.
 *
 * By Stokes' theorem the integral over the wedge of quadratic.h is that of ln(Q_a/Q_b)/P along its two rays,
 * plus 2 pi i ln(Q_a/Q_b)/P' at each pole inside. On a ray the Q are real quadratics, those of the edges AC,
 * BC or AD, BD, and with L of terms.h each of their factors gives
 *     int_0^inf dx ln(1 + s x)/P = [L(ln s + ln(-z0)) - L(ln s + ln(-z1))]/P'(z0).
 * So D0 = [F(z0) - F(z1)]/P'(z0), where F is a sum of eight L and at most one residue.
 *
 * That sixteen dilogarithms suffice is due to Denner, Nierste and Scharf, Nucl. Phys. B367 (1991) 637. The
 * form here, with no eta functions, is derived in docs/box.md.
 */
#pragma once

#include "oneloop/d0/terms.h"

/* The lanes with Q_a < Q_b at the real point where x = z. This is for complex rho. */
V_INLINE vmask a_is_lower(const wedge *w, const pole *z) {
    const edge *cd = &w->edges[CD];
    real x_d = r_neg(r_mul(z->minus_z.im, r_inverse(cd->root.im)));
    real x_c = r_neg(r_fma(cd->k, x_d, z->minus_z.re));
    real linear =
        r_fma(r_sub(w->edges[AC].k, w->edges[BC].k), x_c, r_mul(r_sub(w->edges[AD].k, w->edges[BD].k), x_d));
    real ends = r_fma(r_sub(r_set(1), w->shrink), c_norm(z->minus_z),
                      r_sub(r_set(1), r_scale(w->stretch, w->edges[AB].sign)));
    return r_negative(r_add(ends, r_scale(linear, v_set(2))));
}

/* The residue 2 pi i ln(K Q_a/Q_b) at a pole. There the ratio equals B_a/B_b, and also its value on either
 * ray, and the form that cancels least is taken. Both Q lie in the lower half-plane, so the principal phase
 * is right. A real and negative ratio has the phase -pi if Q_a is the negative one. For rho < 0 that is so if
 * B_a is negative. */
static inline cplx residue(const wedge *w, const denominator *d, const pole *z, const argument a[TERMS],
                           const rest_logs *logs, vec *noise) {
    cplx log =
        c_log(c_mul(c_times(gradient(w, 0, z->minus_z), w->stretch), c_inverse(gradient(w, 1, z->minus_z))));
    vec least = z->gradient_noise[0] + z->gradient_noise[1];
    /* The half-plane of the phase is right as long as one B has the right sign. */
    vec half_plane = v_copysign(v_set(V_PI / 2), r_rounded(log.im));
    vmask wanted = z->inside & ~w->circular & v_gt(least, v_set(HARMLESS_NOISE));
    for (int ray = 0; ray < 2 && v_any(wanted); ray++) {
        cplx on_ray = {r_set(0), r_keep(w->tachyonic, R_PI)};
        vec ray_noise = v_set(0), mirrored = v_set(0);
        for (int i = 0; i < 4; i++) {
            int n = 2 * ray + i % 2 + i / 2 * 4; /* the two factors of Q_a, then those of Q_b */
            on_ray = c_add(on_ray, c_scale(factor_log(&a[n], logs->value[n]), v_set(i < 2 ? 1 : -1)));
            ray_noise += logs->noise[n] + a[n].noise;
            mirrored += v_keep(a[n].mirrored, v_set(i < 2 ? 1 : -1));
        }
        ray_noise += v_abs(mirrored) * logs->pole_noise;
        on_ray.im = phase_near(on_ray.im, half_plane);
        vmask better = wanted & v_lt(ray_noise, least);
        log = c_select(better, on_ray, log);
        least = v_select(better, ray_noise, least);
    }
    *noise += v_keep(z->inside, 2 * V_PI * (least + v_abs(r_rounded(log.re))));

    vmask negative = v_gt(v_abs(r_rounded(log.im)), v_set(V_PI / 2));
    vmask lower = select_mask(w->circular, a_is_lower(w, z), z->a_falls);
    real phase =
        r_select(d->indefinite ^ w->circular, r_keep(negative, r_scale(R_PI, minus_where(lower))), log.im);
    return c_times((cplx){r_sub(r_keep(w->tachyonic, R_PI), phase), log.re}, r_scale(R_PI, v_set(2)));
}

/* F(z), without the -w^2/2 of the mirrored terms. */
static inline cplx pole_term(const wedge *w, const denominator *d, const pole *z, const argument a[TERMS],
                             vec *noise) {
    rest_logs logs;
    logs.pole_noise = z->noise + c_size(z->log);
    vec largest = v_set(0);
    for (int n = 0; n < TERMS; n++) {
        logs.value[n] = c_log_moderate(a[n].rest);
        logs.noise[n] = z->noise * c_size(a[n].y) / c_size(a[n].rest);
        largest = v_max(largest, v_keep(is_near_branch_point(&a[n]) | z->inside, logs.noise[n]));
    }
    vmask noisy = v_gt(largest, v_set(HARMLESS_NOISE));
    if (v_any(noisy)) recompute_nearest_log(w, a, noisy, &logs);

    cplx sum = dilog_sum(a, &logs, noise);
    if (v_any(z->inside)) sum = c_select(z->inside, c_add(sum, residue(w, d, z, a, &logs, noise)), sum);
    /* In a half-plane, the side of a real pole and the phase of a residue depend on the sign of one B. */
    *noise += SIGN_MARGIN * v_keep(w->half_plane, v_min(z->gradient_noise[0], z->gradient_noise[1]));
    return sum;
}

/* F(z0) - F(z1). */
V_INLINE estimate pole_difference(const wedge *w, const denominator *d) {
    argument a[2][TERMS];
    cplx sum = c_set(0);
    vec noise = v_set(0);
    for (int j = 0; j < 2; j++) {
        arguments_at(w, &d->poles[j], a[j]);
        sum = c_add(sum, c_scale(pole_term(w, d, &d->poles[j], a[j], &noise), v_set(1 - 2 * j)));
    }

    /* The -w^2/2 of the two poles as one product, so that large logarithms cancel before they are squared. */
    cplx apart_c = c_sub(d->poles[0].log, d->poles[1].log), apart_d = apart_c;
    apart_d.im =
        r_add(apart_d.im, r_scale(R_PI, minus_where(d->poles[1].inside) - minus_where(d->poles[0].inside)));
    for (int n = 0; n < TERMS; n++) {
        cplx w0 = c_keep(a[0][n].mirrored, a[0][n].w), w1 = c_keep(a[1][n].mirrored, a[1][n].w);
        cplx apart = on_ray_of_d(AC + n / 2) ? apart_d : apart_c;
        apart = c_select(a[0][n].mirrored & a[1][n].mirrored, apart, c_sub(w1, w0));
        cplx term = c_scale(c_mul(apart, c_add(w0, w1)), 0.5 * term_sign(n));
        sum = c_add(sum, term);
        noise += c_size(term);
    }
    return (estimate){c_rounded(sum), R_EPSILON * noise};
}

/* D0. Ordering 1 exchanges the lines c and d, and so takes the other null direction of their edge. The error
 * is infinite for a box with no edge of k >= 1. */
V_INLINE estimate real_formula(const arguments *a, double nudge, int ordering) {
    box b = normalised(a);
    if (nudge) nudge_box(&b, nudge);
    vmask covered = orient(&b);
    if (!v_any(covered)) return NO_ESTIMATE;
    if (ordering) relabel(&b, covered, b, SWAP_CD);

    wedge w;
    denominator d;
    wedge_of(&b, &w);
    denominator_of(&w, &d);
    estimate difference = pole_difference(&w, &d);
    vec error = difference.error + R_EPSILON * d.derivative_noise * cv_size(difference.value);
    cvec factor = cv_times(c_rounded(c_inverse(d.derivative)), b.weight * d.scale);
    return (estimate){cv_mul(difference.value, factor),
                      v_select(covered, error * cv_size(factor), v_set(INFINITY))};
}
