/* The quadratics of the one-dimensional integral, and their roots with the sides that -i0 gives them.
 *
 * x.Y.x is linear along a null direction of edge AB, and integrating along it leaves
 *     D0 = int dx_c dx_d / ((Q_a - i0)(Q_b - i0)),
 *     Q_a = 1 + 2 k_ac x_c + 2 k_ad x_d + q,    Q_b = K + 2 k_bc x_c + 2 k_bd x_d + q/|K|,
 * with q = x_c^2 + 2 k_cd x_c x_d + x_d^2 = (x_c + rho x_d)(x_c + x_d/rho) and K + 1/|K| = 2 k_ab.
 * At fixed x = x_c + rho x_d both are linear in x_d, Q = A(x) + x_d B(x), and
 *     d ln(Q_a/Q_b)/dx_d = P(x)/(Q_a Q_b),    P = B_a A_b - B_b A_a = p2 x^2 + p1 x + p0.
 */
#pragma once

#include "oneloop/d0/box.h"
#include "simd/precision/complex.h"

enum { PLUS, MINUS };

/* sign + 2 k x + x^2 - i0 = (sign - i0)(1 + s[PLUS] x)(1 + s[MINUS] x) for x > 0, s = sign (k +- root). */
typedef struct {
    cplx s[2], log_s[2], root;
    vec sign;
    real k;
} edge;

V_INLINE edge factorised(ddvec k, vmask tachyonic) {
    edge e;
    e.sign = minus_where(tachyonic);
    e.k = r_of_dd(k);
    real square = r_mul(r_of_dd(dd_add_vec(k, v_set(-1))), r_of_dd(dd_add_vec(k, v_set(1))));
    square = r_add(square, r_keep(tachyonic, r_set(2)));
    vmask circular = r_negative(square), reversed = r_negative(e.k) & ~circular;
    /* A point on threshold moves a rounding error above it, since the phases depend on the side. */
    real root =
        r_select(v_zero(r_rounded(square)), r_keep(reversed, r_set(R_EPSILON)), r_sqrt(r_abs(square)));
    e.root = (cplx){r_keep(~circular, root), r_keep(circular, root)};

    cplx large = c_plus(e.root, r_select(circular, e.k, r_abs(e.k))), log_large = c_log_moderate(large);
    cplx small = c_select(circular, c_conj(large), c_of(r_inverse(large.re)));
    large = c_scale(large, minus_where(reversed ^ tachyonic));
    small = c_scale(small, minus_where(reversed));
    e.s[PLUS] = c_select(reversed, small, large);
    e.s[MINUS] = c_select(reversed, large, small);

    /* The quadratic rises through its zero -1/s[PLUS], so the phase goes up from -pi to 0 there. */
    e.log_s[PLUS] = c_scale(log_large, minus_where(reversed));
    e.log_s[PLUS].im = r_select(~circular & r_negative(e.s[PLUS].re), R_PI, e.log_s[PLUS].im);
    e.log_s[MINUS] = (cplx){r_neg(e.log_s[PLUS].re), r_keep(~tachyonic, r_neg(e.log_s[PLUS].im))};
    return e;
}

/* The region x_c, x_d > 0 is the wedge between the rays x > 0 and x/rho > 0, with Im rho >= +0. */
typedef struct {
    edge edges[EDGES];
    vmask tachyonic;      /* K < 0 */
    vmask circular;       /* rho is complex */
    vmask half_plane;     /* rho < 0 */
    real stretch, shrink; /* |K| and 1/|K| */
    real log_stretch;
    cplx offset[2], slope; /* B_a = offset[0] + slope x and B_b = offset[1] + slope x/|K| */
    vec offset_terms[2];   /* the sum of the sizes of their terms, which bounds their rounding */
} wedge;

/* A zero z of P. */
typedef struct {
    cplx minus_z, inverse, log; /* -z, -1/z and ln(-z) */
    vmask inside;               /* of the wedge */
    vmask a_falls;              /* B_a < 0 < B_b, provided that the two are real and differ in sign */
    vec noise;                  /* of ln z */
    vec gradient_noise[2];      /* of ln B_a(z) and ln B_b(z) */
} pole;

typedef struct {
    pole poles[2];
    cplx derivative;      /* P' at the first pole, p2 (z0 - z1) */
    vmask indefinite;     /* det Y >= 0: the poles are real for real rho, and Q_a = Q_b = 0 there otherwise */
    vec derivative_noise; /* of ln P' */
    vec scale;            /* P has been multiplied by this, to keep its discriminant within range */
} denominator;

/* The size of the terms of k. It is a difference of squares over a product of masses, and so has a rounding
 * error even where it is zero. */
V_INLINE vec k_terms(real k) { return 1 + v_abs(r_rounded(k)); }

V_INLINE void wedge_of(const box *b, wedge *w) {
    w->tachyonic = b->tachyonic;
    for (int e = 0; e < EDGES; e++) {
        vmask touches_b = v_positive(v_set(e == AB || e == BC || e == BD));
        w->edges[e] = factorised(b->k[e], w->tachyonic & touches_b);
    }
    const edge *ab = &w->edges[AB], *cd = &w->edges[CD];
    w->circular = v_positive(r_rounded(cd->root.im));
    w->half_plane = ~w->circular & r_negative(cd->k);
    w->stretch = r_select(w->tachyonic, ab->s[MINUS].re, ab->s[PLUS].re);
    w->shrink = r_select(w->tachyonic, r_neg(ab->s[PLUS].re), ab->s[MINUS].re);
    w->log_stretch = r_scale(ab->log_s[PLUS].re, ab->sign);
    w->slope = c_scale(cd->root, v_set(-2));
    for (int line = 0; line < 2; line++) {
        real to_c = w->edges[line ? BC : AC].k, to_d = w->edges[line ? BD : AD].k;
        cplx turned = c_times(cd->s[PLUS], to_c);
        w->offset[line] = c_scale(c_plus(c_neg(turned), to_d), v_set(2));
        w->offset_terms[line] = 2 * (c_size(cd->s[PLUS]) * k_terms(to_c) + k_terms(to_d));
    }
}

/* B_a (line 0) or B_b (line 1) at x = -minus_z. */
V_INLINE cplx gradient(const wedge *w, int line, cplx minus_z) {
    cplx rise = c_mul(w->slope, minus_z);
    return away_from_zero(c_sub(w->offset[line], line ? c_times(rise, w->shrink) : rise),
                          w->offset_terms[line]);
}

/* Finds the pole's side of the real axis, and whether it lies in the wedge. The -i0 of Q_a and Q_b turn P
 * into P - i0 (B_a - B_b), which moves a real pole by i0 (B_a - B_b)/P'. That matters only if the two B
 * differ in sign, so the one with the smaller relative error decides. */
V_INLINE void place_pole(const wedge *w, pole *z, vmask indefinite, vmask p_falls) {
    cplx b[2] = {gradient(w, 0, z->minus_z), gradient(w, 1, z->minus_z)};
    vec rise = (c_size(w->slope) * z->noise + 1) * c_size(z->minus_z);
    z->gradient_noise[0] = (w->offset_terms[0] + rise) / c_size(b[0]);
    z->gradient_noise[1] = (w->offset_terms[1] + rise * r_rounded(w->shrink)) / c_size(b[1]);
    vmask a_is_safer = v_lt(z->gradient_noise[0], z->gradient_noise[1]);
    z->a_falls = select_mask(a_is_safer, r_negative(b[0].re), ~r_negative(b[1].re));

    vmask upper = select_mask(indefinite & ~w->circular, ~(z->a_falls ^ p_falls), r_negative(z->minus_z.im));
    z->log = c_log((cplx){z->minus_z.re, r_abs(z->minus_z.im)});
    z->log.im = r_scale(z->log.im, minus_where(upper));
    vmask short_of_rho = ~r_negative(c_mul(z->minus_z, w->edges[CD].s[MINUS]).im);
    z->inside = upper & (w->half_plane | (w->circular & short_of_rho));
}

V_INLINE void denominator_of(const wedge *w, denominator *d) {
    const edge *ab = &w->edges[AB], *cd = &w->edges[CD];
    real ac = w->edges[AC].k, ad = w->edges[AD].k, bc = w->edges[BC].k, bd = w->edges[BD].k;
    cplx radical = c_times(w->slope, r_scale(ab->root.re, 2 * ab->sign));
    cplx p[3] = {
        c_sub(c_times(w->offset[0], r_scale(w->stretch, ab->sign)), w->offset[1]),
        c_plus(radical, r_scale(r_sub(r_mul(ad, bc), r_mul(bd, ac)), v_set(4))),
        c_scale(
            c_plus(c_times(cd->s[MINUS], r_sub(bc, r_mul(w->shrink, ac))), r_sub(r_mul(w->shrink, ad), bd)),
            v_set(2)),
    };
    vec shrink = r_rounded(w->shrink);
    vec terms[3] = {
        w->offset_terms[0] * r_rounded(w->stretch) + w->offset_terms[1],
        4 * (k_terms(cd->k) * r_rounded(ab->root.re) + k_terms(ad) * k_terms(bc) + k_terms(bd) * k_terms(ac)),
        2 * (c_size(cd->s[MINUS]) * (k_terms(bc) + shrink * k_terms(ac)) + shrink * k_terms(ad) +
             k_terms(bd)),
    };
    d->scale = v_inverse_binade(terms[1] + v_sqrt(terms[0]) * v_sqrt(terms[2]));
    for (int n = 0; n < 3; n++) {
        terms[n] *= d->scale;
        p[n] = c_scale(p[n], d->scale);
        if (n != 1) p[n] = away_from_zero(p[n], terms[n]);
    }

    /* The discriminant is 16 det Y, and so real even where the coefficients are not. */
    real discriminant = r_sub(c_mul(p[1], p[1]).re, r_scale(c_mul(p[0], p[2]).re, v_set(4)));
    d->indefinite = ~r_negative(discriminant);
    real size = r_sqrt(r_abs(discriminant));
    vmask opposed = r_negative(r_select(d->indefinite, p[1].re, p[1].im));
    cplx root =
        c_scale((cplx){r_keep(d->indefinite, size), r_keep(~d->indefinite, size)}, minus_where(opposed));
    cplx half_sum = c_scale(c_add(p[1], root), v_set(0.5));
    d->poles[0].minus_z = c_mul(half_sum, c_inverse(p[2]));
    d->poles[1].minus_z = c_mul(p[0], c_inverse(half_sum));
    d->derivative = c_neg(root);

    vec inverse_size = 1 / r_rounded(size);
    d->derivative_noise = terms[1] * c_size(p[1]) + 2 * (terms[0] * c_size(p[2]) + terms[2] * c_size(p[0]));
    d->derivative_noise *= inverse_size * inverse_size;
    for (int j = 0; j < 2; j++) {
        pole *z = &d->poles[j];
        z->inverse = c_inverse(z->minus_z);
        vec at_pole = terms[2] * c_size(z->minus_z) + terms[1] + terms[0] * c_size(z->inverse);
        /* If P changes by a small amount, a double zero moves by its square root. */
        vec if_double = v_sqrt(at_pole / (R_EPSILON * c_size(p[2]) * c_size(z->minus_z)));
        z->noise = 2 + v_min(at_pole * inverse_size, if_double);
        place_pole(w, z, d->indefinite, j ? opposed : ~opposed);
    }
}
