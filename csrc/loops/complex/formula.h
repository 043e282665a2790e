/* The closed form for complex masses, over the including file's type `real`, with a bound on its rounding error:
 *     -D0 = [F(zeta_0) - F(zeta_1)]/(p2 (zeta_0 - zeta_1)).
 * poles.h finds the zeta, terms.h has the dilogarithms of F, and branches.h its sheet.
 */
#ifndef PGL_COMPLEX_FORMULA_H
#define PGL_COMPLEX_FORMULA_H

#include "loops/complex/branches.h"
#include "loops/complex/orders.h"

/* Poles nearer than this in ln zeta are close, and are given logarithms on the same sheet. */
#define CLOSE 0.02

/* F and its slope at one pole, but for the part that is linear in ln zeta. */
static inline pole_sum sum_at(const frame *f, const pole *z) {
    pole_sum sum = {.slope = cv_neg(c_rounded(f->log_ratio)), .slope_noise = f->log_noise};
    term t[TERMS];
    vec highest = v_set(0);
    UNROLLED for (int n = 0; n < TERMS; n++) {
        find_argument(f, z, n, &t[n]);
        highest = v_max(highest, r_rounded(t[n].w.re));
        if (v_any(t[n].present)) {
            find_logarithm(z, start_term(f, z, n, &t[n], &sum), &t[n]);
        } else {
            t[n].log = c_of(r_set(0));
            t[n].noise = t[n].nearness = v_set(0);
        }
    }
    vec wraps[ENTRIES], nearest = v_set(0);
    vmask involved[ENTRIES], any_involved = find_wraps(f, z, wraps, involved);
    UNROLLED for (int n = 0; n < TERMS; n++) nearest = v_max(nearest, t[n].nearness);
    if (v_any(v_gt(nearest, v_set(HARMLESS_NOISE)))) mend_least_rest(f, z, wraps, t);
    UNROLLED for (int n = 0; n < TERMS; n++)
        if (v_any(t[n].present)) add_dilogarithm(f, &t[n], term_sign(n), &sum);
    if (v_any(any_involved)) add_periods(f, z, t, wraps, involved, &sum);
    sum.noise = v_select(v_lt(highest, v_set(LARGEST_LOG)), sum.noise, v_set(INFINITY));
    return sum;
}

/* The closed form, with what its limit for close poles needs. */
typedef struct {
    frame frame;
    quadratic quadratic;
    pole poles[2];
    pole_sum sums[2];
    estimate difference; /* F(zeta_0) - F(zeta_1) */
    vmask close;
    candidate outcome;
} evaluation;

/* Any sheet of ln zeta would do. This one leaves the fewest poles across their edges. */
V_INLINE void place_poles(evaluation *e, vec inverse_root_size) {
    const quadratic *q = &e->quadratic;
    e->close = v_lt(2 * c_size(q->root), CLOSE * c_size(q->p[1]));
    UNROLLED for (int j = 0; j < 2; j++) {
        pole *z = &e->poles[j];
        *z = (pole){q->zeta[j], q->inverse[j], c_log_moderate(q->zeta[j]), v_set(0)};
        vec target = -r_rounded(e->frame.mean_turn);
        z->log.im = phase_near(z->log.im, j ? v_select(e->close, r_rounded(e->poles[0].log.im), target) : target);
        z->noise = 2 + (q->terms[0] * c_size(z->inverse) + q->terms[1] + q->terms[2] * c_size(z->zeta)) * inverse_root_size;
    }
}

/* The noise that the quadratic's coefficients give to F(zeta_0) - F(zeta_1). It moves the divisor too, and for
 * close poles the two effects nearly cancel. */
V_INLINE vec coefficient_noise(const evaluation *e, cvec value) {
    const quadratic *q = &e->quadratic;
    cvec change[3] = {cv_mul(value, cv_scale(c_rounded(q->p[2]), v_set(2))), cv_mul(value, c_rounded(q->p[1])),
                      cv_mul(value, cv_scale(c_rounded(q->p[0]), v_set(2)))};
    UNROLLED for (int j = 0; j < 2; j++) {
        change[0] = cv_sub(change[0], cv_mul(e->sums[j].slope, c_rounded(q->inverse[j])));
        change[1] = cv_sub(change[1], e->sums[j].slope);
        change[2] = cv_sub(change[2], cv_mul(e->sums[j].slope, c_rounded(q->zeta[j])));
    }
    return q->terms[0] * cv_size(change[0]) + q->terms[1] * cv_size(change[1]) + q->terms[2] * cv_size(change[2]);
}

V_INLINE void evaluate(const arguments *a, change by, int rank, memory *kept, evaluation *e) {
    update(kept, a, by);
    tetrahedron mixed;
    ordering order = arrange(&kept->shape, rank, &mixed);
    frame_and_quadratic(&order, &e->frame, &e->quadratic);
    find_poles(&e->quadratic);
    cvec inverse_root = c_rounded(c_inverse(e->quadratic.root));
    vec inverse_size = cv_size(inverse_root);
    place_poles(e, inverse_size);
    for (int j = 0; j < 2; j++) e->sums[j] = sum_at(&e->frame, &e->poles[j]);

    cplx linear = c_mul(c_sub(e->poles[0].log, e->poles[1].log), e->frame.log_ratio);
    cvec difference = c_rounded(c_sub(c_sub(e->sums[0].value, e->sums[1].value), linear));
    cvec value = cv_mul(difference, inverse_root);
    vec logs = 1 + c_size(e->poles[0].log) + c_size(e->poles[1].log);
    vec noise = e->sums[0].noise + e->sums[1].noise + logs * (e->frame.log_noise + c_size(e->frame.log_ratio));
    /* Once the poles are too uncertain for F to be linear over that distance, its curvature counts as well. */
    UNROLLED for (int j = 0; j < 2; j++) {
        vec moved = v_min(R_EPSILON * e->poles[j].noise, v_set(1));
        noise += moved * e->poles[j].noise * e->sums[j].slope_noise;
    }
    e->difference = (estimate){difference, R_EPSILON * noise};
    noise += coefficient_noise(e, value) * inverse_size;
    e->outcome = (candidate){{value, R_EPSILON * noise * inverse_size},
                             e->sums[0].doubtful | e->sums[1].doubtful,
                             cv_scale(inverse_root, v_set(4 * V_PI * V_PI))};
}

#endif
