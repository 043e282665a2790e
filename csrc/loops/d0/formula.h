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

/* Term n of F belongs to factor n % 2 of edge AC + n/2. */
enum { TERMS = 8 };

V_INLINE int on_ray_of_d(int e) { return e == AD || e == BD; }
V_INLINE vec term_sign(int n) { return v_set(AC + n / 2 == AD || AC + n / 2 == BC ? 1 : -1); }

/* A point in the variable of edge e's own quadratic: x/rho on the ray of d, and x/|K| for line b. */
V_INLINE pole on_edge(const wedge *w, int e, pole z) {
    if (on_ray_of_d(e)) {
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

static inline void arguments_at(const wedge *w, const pole *z, argument a[TERMS]) {
    for (int n = 0; n < TERMS; n += 2) {
        pole local = on_edge(w, AC + n / 2, *z);
        a[n + PLUS] = argument_of(&w->edges[AC + n / 2], PLUS, &local);
        a[n + MINUS] = argument_of(&w->edges[AC + n / 2], MINUS, &local);
    }
}

/* The sum of the terms' +-L, without the -w^2/2 of the mirrored ones. L(w) = Li2(1 - y) - 2 pi i turns ln(1 - y)
 * near y = 1, and pi^2/6 - Li2(y) - w ln(1 - y) elsewhere. Short loops let the processor overlap the terms. */
static inline cplx dilog_sum(const argument a[TERMS]) {
    vmask near[TERMS];
    cplx log_rest[TERMS], sum = c_of(r_set(0));
    for (int n = 0; n < TERMS; n++) {
        near[n] = v_gt(r_rounded(a[n].y.re), v_set(0.5));
        log_rest[n] = c_log_moderate(c_select(near[n] & v_zero(a[n].turns), c_of(r_set(1)), a[n].rest));
    }
    for (int n = 0; n < TERMS; n++) {
        cplx winding = {r_set(0), r_scale(R_PI, 2 * a[n].turns)};
        cplx series = c_li2_series(c_select(near[n], c_sub(winding, a[n].w), c_neg(log_rest[n])));
        cplx term = c_sub(c_select(near[n], series, c_plus(c_neg(series), R_ZETA2)),
                          c_mul(c_select(near[n], winding, a[n].w), log_rest[n]));
        sum = c_add(sum, c_scale(term, term_sign(n) * minus_where(a[n].mirrored)));
    }
    return sum;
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

static inline tangent tangent_of(const wedge *w, const pole *z, const argument a[TERMS], vmask side_counts) {
    tangent t = {{v_set(0), v_set(0)}, v_set(0), v_set(1)};
    for (int n = 0; n < TERMS; n++) add_dilog_tangent(&t, &a[n], term_sign(n));
    if (v_any(z->inside | side_counts)) add_residue_tangent(&t, w, z, z->inside | side_counts);
    return t;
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
    argument a[2][TERMS];
    cplx sum = c_of(r_set(0));
    vec noise = v_set(0), inverse_root = 1 / c_size(d->derivative);
    for (int j = 0; j < 2; j++) {
        const pole *z = &d->poles[j];
        arguments_at(w, z, a[j]);
        cplx part = dilog_sum(a[j]);
        if (v_any(z->inside)) part = c_select(z->inside, c_add(part, residue(w, d, z)), part);
        sum = j ? c_sub(sum, part) : part;
        tangent t = tangent_of(w, z, a[j], w->half_plane & d->indefinite);
        noise += t.noise + cv_size(t.value) * (z->noise * inverse_root + c_size(z->log));
    }

    /* The -w^2/2 of the two poles as one product, so that large logarithms cancel before they are squared. */
    cplx apart[2] = {c_sub(d->poles[0].log, d->poles[1].log)};
    vec crossings = minus_where(d->poles[1].inside) - minus_where(d->poles[0].inside);
    apart[1] = (cplx){apart[0].re, r_add(apart[0].im, r_scale(R_PI, crossings))};
    for (int n = 0; n < TERMS; n++) {
        cplx w0 = c_keep(a[0][n].mirrored, a[0][n].w), w1 = c_keep(a[1][n].mirrored, a[1][n].w);
        cplx gap = c_select(a[0][n].mirrored & a[1][n].mirrored, apart[on_ray_of_d(AC + n / 2)], c_sub(w1, w0));
        cplx term = c_scale(c_mul(gap, c_add(w0, w1)), 0.5 * term_sign(n));
        sum = c_add(sum, term);
        noise += c_size(term);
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
