/* The closed form, over the including file's type `real`, with a bound on its rounding error.
 *
 * By Stokes' theorem the integral over the wedge of quadratic.h is that of ln(Q_a/Q_b)/P along its two rays,
 * plus 2 pi i ln(Q_a/Q_b)/P' at each pole inside. On a ray the Q are real quadratics, those of the edges
 * AC, BC or AD, BD, and each of their factors gives
 *     int_0^inf dx ln(1 + s x)/P = [L(ln s + ln(-z0)) - L(ln s + ln(-z1))]/P'(z0),
 * where L(w) = Li2(1 - e^w), continued through the strip |Im w| <= 2 pi. So D0 = [F(z0) - F(z1)]/P'(z0).
 */
#ifndef PGL_D0_FORMULA_H
#define PGL_D0_FORMULA_H

#include "loops/d0/quadratic.h"

/* Below exp(-80) a number is lost beside 1 in either precision, and its powers would be slow subnormals. */
#define NEGLIGIBLE_LOG (-80.0)
/* Below this |w| the series of L'(w), cut after w^4, is better than w e^w/(1 - e^w). */
#define SMALL_W 0.02

V_INLINE vec side_sign(int e) { return v_set(e == AD || e == BC ? 1 : -1); }

/* A point in the variable of edge e's own quadratic: x/rho on the ray of d, and x/|K| for line b. */
V_INLINE pole on_edge(const wedge *w, int e, pole z) {
    if (e == AD || e == BD) {
        const edge *cd = &w->edges[CD];
        z.minus_z = c_mul(z.minus_z, cd->s[MINUS]);
        z.inverse = c_mul(z.inverse, cd->s[PLUS]);
        z.log = c_sub(z.log, cd->log_s[PLUS]);
        z.log.im = r_add(z.log.im, r_keep(z.inside, r_scale(R_PI, v_set(2))));
    }
    if (e == BC || e == BD) {
        z.minus_z = c_times(z.minus_z, w->shrink);
        z.inverse = c_times(z.inverse, w->stretch);
        z.log.re = r_sub(z.log.re, w->log_stretch);
    }
    return z;
}

/* The argument of L, brought to Re w <= 0 by L(w) = -w^2/2 - L(-w). */
typedef struct {
    cplx w, y, rest; /* y = e^w and rest = 1 - y */
    vec turns;       /* the nearest multiple of 2 pi i; L is singular at those but 0 */
    vmask mirrored;
    vec noise; /* the rounding of w, in units of R_EPSILON */
} argument;

V_INLINE argument argument_of(const edge *e, int factor, const pole *z) {
    cplx w = c_add(e->log_s[factor], z->log);
    argument a = {.mirrored = v_positive(r_rounded(w.re)), .noise = 1 + c_size(e->log_s[factor]) + c_size(z->log)};
    a.w = c_scale(w, minus_where(a.mirrored));
    cplx s = c_select(a.mirrored, c_scale(e->s[1 - factor], e->sign), e->s[factor]);
    s = c_keep(v_gt(r_rounded(a.w.re), v_set(NEGLIGIBLE_LOG)), s);
    a.y = c_mul(s, c_select(a.mirrored, z->inverse, z->minus_z));
    a.rest = c_plus(c_neg(a.y), r_set(1));
    a.turns = v_round(r_rounded(a.w.im) * (0.5 / V_PI));
    return a;
}

/* L(w) = Li2(1 - y) - 2 pi i turns ln(1 - y) near y = 1, and pi^2/6 - Li2(y) - w ln(1 - y) elsewhere. */
V_INLINE cplx continued_dilog(const argument *a) {
    vmask near = v_gt(r_rounded(a->y.re), v_set(0.5));
    cplx winding = {r_set(0), r_scale(R_PI, 2 * a->turns)};
    cplx log_rest = c_log_moderate(c_select(near & v_zero(a->turns), c_of(r_set(1)), a->rest));
    cplx series = c_li2_series(c_select(near, c_sub(winding, a->w), c_neg(log_rest)));
    return c_sub(c_select(near, series, c_plus(c_neg(series), R_ZETA2)),
                 c_mul(c_select(near, winding, a->w), log_rest));
}

/* dF/d ln z at one point, in double precision. */
typedef struct {
    cvec value;
    vec noise;    /* what the rounding of the arguments does to F, in units of R_EPSILON */
    vec nearness; /* one over the distance in ln z to the nearest singularity, or 1 if that is farther */
} tangent;

V_INLINE void add_dilog_tangent(tangent *t, const argument *a, vec sign) {
    cvec w = c_rounded(a->w), rest = c_rounded(a->rest), square = cv_mul(w, w);
    cvec inverse = cv_scale(cv_conj(rest), 1 / cv_norm(rest));
    cvec series = cv_mul(square, (cvec){square.re * (1. / 720) - 1. / 12, square.im * (1. / 720)});
    series = (cvec){series.re - 0.5 * w.re - 1, series.im - 0.5 * w.im};
    cvec slope = cv_select(v_lt(cv_size(w), v_set(SMALL_W)), series, cv_mul(cv_mul(w, c_rounded(a->y)), inverse));
    t->noise += 1 + v_min(cv_size(slope), v_set(1)) * a->noise + cv_size(slope);
    t->nearness = v_max(t->nearness, v_keep(~v_zero(a->turns), cv_size(inverse)));
    t->value = cv_add(t->value, cv_scale(cv_select(a->mirrored, cv_add(slope, w), slope), sign));
}

/* A real pole's side also hangs on the B when the wedge is a half-plane, so their noise counts there too. */
static inline void add_residue_tangent(tangent *t, const wedge *w, const pole *z, vmask counts) {
    for (int line = 0; line < 2; line++) {
        cvec inverse = c_rounded(c_inverse(gradient(w, line, z->minus_z)));
        cvec rise = cv_mul(c_rounded(w->slope), c_rounded(z->minus_z));
        cvec ratio = cv_mul(line ? cv_scale(rise, r_rounded(w->shrink)) : cv_neg(rise), inverse);
        t->value = cv_select(z->inside, cv_add(t->value, cv_mul((cvec){v_set(0), v_set(2 * V_PI)}, ratio)), t->value);
        t->noise += v_keep(counts, 2 * V_PI * (cv_size(ratio) + w->offset_terms[line] * cv_size(inverse)));
        t->nearness = v_max(t->nearness, v_keep(z->inside, cv_size(ratio)));
    }
}

/* 2 pi i ln(K Q_a/Q_b) at a pole, where Q_a/Q_b = B_a/B_b. Both Q lie in the lower half-plane, so the
 * principal phase is right, and where the ratio is negative it is -pi if Q_a is the negative one. */
static inline cplx residue(const wedge *w, const denominator *d, const pole *z) {
    cplx rise_a = gradient(w, 0, z->minus_z), rise_b = gradient(w, 1, z->minus_z);
    cplx ratio = c_mul(c_times(rise_a, w->stretch), c_inverse(rise_b)), log = c_log(ratio);

    /* Q_a - Q_b has the sign of B_a - B_b far out in a half-plane, and is taken at x = z in a true wedge. */
    const edge *cd = &w->edges[CD];
    real x_d = r_neg(r_mul(z->minus_z.im, r_inverse(cd->root.im)));
    real x_c = r_neg(r_add(z->minus_z.re, r_mul(cd->k, x_d)));
    real linear = r_add(r_mul(r_sub(w->edges[AC].k, w->edges[BC].k), x_c),
                        r_mul(r_sub(w->edges[AD].k, w->edges[BD].k), x_d));
    real ends = r_add(r_sub(r_set(1), r_scale(w->stretch, w->edges[AB].sign)),
                      r_mul(r_sub(r_set(1), w->shrink), c_norm(z->minus_z)));
    real lead = r_select(w->circular, r_add(ends, r_scale(linear, v_set(2))), r_sub(rise_a.re, rise_b.re));

    real phase = r_keep(r_negative(ratio.re), r_scale(R_PI, minus_where(r_negative(lead))));
    phase = r_sub(r_select(d->indefinite ^ w->circular, phase, log.im), r_keep(w->tachyonic, R_PI));
    return c_times((cplx){r_neg(phase), log.re}, r_scale(R_PI, v_set(2)));
}

/* F(z0) - F(z1), with a bound on its error that includes that of P'. */
V_INLINE estimate pole_difference(const wedge *w, const denominator *d) {
    cplx sum = c_of(r_set(0));
    vec noise = v_set(0);
    tangent tangents[2] = {{.nearness = v_set(1)}, {.nearness = v_set(1)}};
    for (int e = AC; e <= BD; e++) {
        pole z[2] = {on_edge(w, e, d->poles[0]), on_edge(w, e, d->poles[1])};
        cplx apart = c_sub(d->poles[0].log, d->poles[1].log);
        if (e == AD || e == BD)
            apart.im = r_add(apart.im, r_scale(R_PI, minus_where(d->poles[1].inside) - minus_where(d->poles[0].inside)));
        for (int factor = 0; factor < 2; factor++) {
            argument a[2] = {argument_of(&w->edges[e], factor, &z[0]), argument_of(&w->edges[e], factor, &z[1])};
            /* The two -w^2/2 as a product, so that large logarithms cancel before they are squared. */
            cplx w0 = c_keep(a[0].mirrored, a[0].w), w1 = c_keep(a[1].mirrored, a[1].w);
            cplx term = c_select(a[0].mirrored & a[1].mirrored, apart, c_sub(w1, w0));
            term = c_scale(c_mul(term, c_add(w0, w1)), v_set(0.5));
            noise += c_size(term);
            term = c_add(term, c_sub(c_scale(continued_dilog(&a[0]), minus_where(a[0].mirrored)),
                                     c_scale(continued_dilog(&a[1]), minus_where(a[1].mirrored))));
            sum = c_add(sum, c_scale(term, side_sign(e)));
            add_dilog_tangent(&tangents[0], &a[0], side_sign(e));
            add_dilog_tangent(&tangents[1], &a[1], side_sign(e));
        }
    }

    vec inverse_root = 1 / c_size(d->derivative);
    for (int j = 0; j < 2; j++) {
        const pole *z = &d->poles[j];
        vmask counts = z->inside | (w->half_plane & d->indefinite);
        if (v_any(counts)) add_residue_tangent(&tangents[j], w, z, counts);
        if (v_any(z->inside)) sum = c_select(z->inside, c_add(sum, c_scale(residue(w, d, z), v_set(1 - 2 * j))), sum);
        noise += tangents[j].noise + cv_size(tangents[j].value) * (z->noise * inverse_root + c_size(z->log));
    }
    noise += c_size(sum) * d->discriminant_terms * inverse_root * inverse_root;
    return (estimate){c_rounded(sum), R_EPSILON * noise};
}

/* weight * numerator/divisor, where the divisor has the scale of P. */
V_INLINE estimate quotient(const box *b, const denominator *d, estimate numerator, cplx divisor) {
    cvec factor = cv_scale(c_rounded(c_inverse(divisor)), b->weight * d->scale);
    return (estimate){cv_mul(numerator.value, factor), numerator.error * cv_size(factor)};
}

#endif
