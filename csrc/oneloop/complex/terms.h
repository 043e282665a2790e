/* The eight dilogarithms of one pole, over the including file's type `real`.
 *
 * Each is M(w) = Li2(1 - y) - pi^2/6 with y = e^w, where w is a sum of logarithms and so knows its own sheet:
 *     M(w) = -Li2(y) - w ln(1 - y) for |y| <= 1,    M(w) = -w^2/2 - pi^2/3 - M(-w) beyond.
 * They add up to F = -ln(zeta) ln(R_ac R_bd/(R_ad R_bc)) + sum over the entries of +-[M(w') - M(w)].
 */
#pragma once

#include "oneloop/complex/poles.h"

/* Beyond exp(345), the squared modulus of y or zeta would leave the range of a double. */
#define LARGEST_LOG 345.0

typedef struct {
    cplx zeta, inverse, log;
    vec noise; /* of ln zeta */
} pole;

typedef struct {
    cplx y, w, log; /* log is ln(1 - y), or ln(1 - 1/y) where mirrored */
    vec nearness;   /* |y/(1 - y)|, roughly */
    vmask mirrored;
} term;

/* The terms of one pole, and what they add up to. */
typedef struct {
    term terms[TERMS];
    int present[TERMS], count; /* those that are not negligible in every lane */
    cplx value;                /* F, but for the part that is linear in ln zeta */
    vec noise;
    vec steepness;  /* a bound on |dF/d ln zeta| */
    vec recomputed; /* the number of the term whose logarithm has come from the others, or -1 */
    vmask doubtful;
} pole_sum;

V_INLINE vmask is_subtracted(int n) {
    static const double signs[TERMS] = {-1, 1, 1, -1, 1, -1, -1, 1};
    return v_negative(v_set(signs[n]));
}

/* sqrt(a/b) to within 10%, by halving the difference of the exponents. */
V_INLINE vec rough_root_of_ratio(vec a, vec b) {
    return (vec)(((vbits)a >> 1) - ((vbits)b >> 1) + (vbits)v_set(1));
}

V_INLINE void find_arguments(const term_factors *f, const pole *z, pole_sum *sum) {
    vec highest = v_abs(r_rounded(z->log.re));
    int count = 0;
    UNROLLED_FOR (int n = 0; n < TERMS; n++) {
        term *t = &sum->terms[n];
        t->w = n % 2 ? c_add(f->log_factor[n], z->log) : c_sub(f->log_factor[n], z->log);
        vmask counts = v_gt(r_rounded(t->w.re), v_set(NEGLIGIBLE_LOG));
        if (!v_any(counts)) {
            t->log = c_set(0);
            t->nearness = v_set(0);
            t->mirrored = counts;
            continue;
        }
        sum->present[count++] = n;
        highest = v_max(highest, r_rounded(t->w.re));
        t->y = c_keep(counts, c_mul(f->factor[n], n % 2 ? z->zeta : z->inverse));
        vec norm = cv_norm(c_rounded(t->y)), gap = r_rounded(r_sub(r_set(1), t->y.re)),
            im = r_rounded(t->y.im);
        vec rest = v_fma(gap, gap, v_fma(im, im, v_set(R_EPSILON * R_EPSILON / 256)));
        t->mirrored = r_negative(r_sub(r_set(1), c_norm(t->y)));
        t->nearness = v_keep(counts, rough_root_of_ratio(norm, rest));
    }
    sum->count = count;
    sum->noise = v_keep(~v_lt(highest, v_set(LARGEST_LOG)), v_set(INFINITY));
    sum->recomputed = v_set(-1);
}

/* Returns the greatest nearness. */
V_INLINE vec find_logarithms(pole_sum *sum) {
    vec nearest = v_set(0);
    for (int k = 0; k < sum->count; k++) {
        term *t = &sum->terms[sum->present[k]];
        t->log = c_log_rest(t->y, t->w, t->mirrored);
        nearest = v_max(nearest, t->nearness);
    }
    return nearest;
}

/* ln(1 - y) modulo 2 pi i. Where mirrored, its phase has the given odd number of half turns added. */
V_INLINE cplx factor_log(const term *t, vec half_turns) {
    return c_add(t->log, c_keep(t->mirrored, (cplx){t->w.re, r_fma(R_PI, r_of(half_turns), t->w.im)}));
}

/* Sums the +-M(w). Near y = 1 that is Li2(1 - y) - pi^2/6 - 2 pi i turns ln(1 - y), with Im w near 2 pi
 * turns. The short loops over independent terms let the processor overlap their long chains of dependent
 * steps. */
V_INLINE void add_dilogarithms(const term_factors *f, pole_sum *sum) {
    cplx total = c_set(0), series_argument[TERMS];
    vmask series_subtracted[TERMS];
    vec sixths = v_set(0), from_all_w = v_set(0), rounding_of_w = v_set(0), from_y = v_set(0);
    for (int k = 0; k < sum->count; k++) {
        const term *t = &sum->terms[sum->present[k]];
        vmask flipped = is_subtracted(sum->present[k]) ^ t->mirrored;
        cplx w = c_flip(t->mirrored, t->w), weight = w, argument = t->log;
        vmask near = v_lt(r_rounded(t->log.re), r_rounded(w.re)) & v_gt(t->nearness, v_set(0));
        if (v_any(near)) {
            real winding = r_mul(r_scale(R_PI, v_set(2)), r_of(v_round(r_rounded(w.im) * (0.5 / V_PI))));
            weight = (cplx){r_keep(~near, w.re), r_select(near, winding, w.im)};
            argument = c_select(near, (cplx){w.re, r_sub(w.im, winding)}, argument);
            sixths -= v_keep(near, v_flip(flipped, v_set(1)));
        }
        series_argument[k] = c_neg(argument);
        series_subtracted[k] = ~(flipped ^ near);
        cplx products = c_mul(weight, t->log);

        /* An error in w is multiplied by min(|y|, 1), and also by |w| where the term is mirrored. A relative
         * error in y is multiplied by the weight. */
        vec size = c_size(w), from_w = v_min(t->nearness, v_set(1));
        if (R_LOG_NOISE) from_w += v_keep(v_positive(from_w), v_set(R_LOG_NOISE));
        if (v_any(t->mirrored)) {
            cplx kept = c_keep(t->mirrored, w);
            products.re =
                r_fma(r_set(0.5), r_fma(kept.im, kept.im, r_neg(r_mul(kept.re, kept.re))), products.re);
            products.im = r_fma(r_neg(kept.re), kept.im, products.im);
            sixths += v_keep(t->mirrored, v_flip(flipped, v_set(2)));
            from_w += v_keep(t->mirrored, size);
        }
        total = c_sub(total, c_flip(flipped, products));
        from_all_w += from_w;
        rounding_of_w = v_fma(from_w, size, rounding_of_w);
        from_y = v_fma(c_size(weight), t->nearness, from_y);
    }
    for (int k = 0; k < sum->count; k++)
        total = c_add(total, c_flip(series_subtracted[k], c_li2_series(series_argument[k])));
    sum->value = c_plus(total, r_mul(R_ZETA2, r_of(sixths)));
    sum->noise += rounding_of_w + from_all_w * f->log_noise + 2 * from_y;
    sum->steepness = c_size(f->log_ratio) + 2 * from_all_w + from_y;
}
