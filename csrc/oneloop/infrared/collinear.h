/* Triangles and boxes with a light-like leg between the massless lines 0 and 1: in the classification of
 * Ellis and Zanderighi (JHEP 02 (2008) 002), triangles 1 to 5 and boxes 1 to 13. Here mu2 = 1.
 *
 * The box has F = x0 A + x1 B + Q, with A = a2 x2 + a3 x3, B = b2 x2 + b3 x3 and Q = m2 x2^2 + Y23 x2 x3 + m3
 * x3^2. Let q be the root of Q, delta = ln(a3 b2/(a2 b3)), and S(w) = L(ln w - delta) - L(ln w). Then
 *
 *     (a3 b2 - a2 b3) D0 = delta (-1/eps + ln(b2^2/m2)) + 2 S(1) - 2 S(b2/a2)
 *                          - S(q b2/(m2 b3)) - S(m3 b2/(q b3)).
 *
 * Any further divergence is first regulated by an infinitesimal coefficient. The region of the integral that
 * this regulator creates is known for any eps, and is taken away again. docs/infrared.md has the derivation.
 */
#pragma once

#include "oneloop/infrared/dilogarithm.h"
#include "oneloop/infrared/root.h"
#include "oneloop/infrared/series.h"

V_INLINE series pure_double_pole(double residue) { return (series){cv_set(0), cv_set(0), cv_set(residue)}; }

/* What is added for a soft line between a light-like leg and a line of squared mass m that is on shell:
 * m^eps (1/(2 eps^2) + pi^2/4). */
V_INLINE series soft_term(factor m) {
    cvec finite = cv_add(times_real(half_square(m.log), 0.5), cv_set(1.5 * V_ZETA2));
    return (series){finite, times_real(m.log, 0.5), cv_set(0.5)};
}

/* -v/eps + 2 L(v) + v^2/2, with v = ln(top/bottom). It is an integral over a collinear momentum fraction. */
V_INLINE series collinear_term(points *x, factor top, factor bottom) {
    cvec v = cv_sub(top.log, bottom.log);
    return (series){cv_add(times_real(dilogarithm_of(x, top, bottom), 2), half_square(v)), cv_neg(v),
                    cv_set(0)};
}

/* What is added for a2 = 0, with (leg, near, far) = (a3, m2, m3), or for b3 = 0, with (b2, m3, m2). */
V_INLINE series on_shell_leg(points *x, factor leg, factor near, factor far, factor q) {
    if (!near.order) return soft_term(near);
    series sum = series_add(pure_double_pole(1), collinear_term(x, leg, q));
    return q.order && !far.order ? series_add(sum, soft_term(far)) : sum;
}

/* What is added for Q = 0, where lines 2 and 3 are a collinear pair too. */
V_INLINE series second_pair(points *x, const step *s, factor a2, factor a3, factor b2, factor b3) {
    if (s->infinite)
        return series_add(a2.order ? pure_double_pole(1) : collinear_term(x, a3, a2),
                          b3.order ? pure_double_pole(1) : collinear_term(x, b2, b3));
    cvec squares = difference_at_infinity(cv_sub(a3.log, a2.log), s->delta);
    return (series){cv_sub(squares, times_real(difference(x, s, a3, a2, b3, b2), 2)), cv_neg(s->delta),
                    cv_set(0)};
}

V_INLINE series collinear_box(points *x) {
    factor a2 = coefficient(x, 0, 2, LEG_ORDER), a3 = coefficient(x, 0, 3, LEG_ORDER);
    factor b2 = coefficient(x, 1, 2, LEG_ORDER), b3 = coefficient(x, 1, 3, LEG_ORDER);
    factor m2 = coefficient(x, 2, 2, MASS_ORDER), m3 = coefficient(x, 3, 3, MASS_ORDER);
    factor q = edge_root(x, 2, 3), top = times(x, a3, b2), bottom = times(x, a2, b3);
    step s = step_between(x, top, bottom);

    cvec legs = cv_sub(difference_from_zero(x, &s, top, bottom), difference(x, &s, b2, a2, b3, a3));
    cvec roots =
        cv_add(difference(x, &s, times(x, q, b2), times(x, m2, b3), times(x, q, a2), times(x, m2, a3)),
               difference(x, &s, times(x, m3, b2), times(x, q, b3), times(x, m3, a2), times(x, q, a3)));
    cvec logs = cv_mul(s.delta, cv_sub(times_real(b2.log, 2), m2.log));
    series sum = {cv_add(logs, cv_sub(times_real(legs, 2), roots)), cv_neg(s.delta), cv_set(0)};

    if (a2.order) sum = series_add(sum, on_shell_leg(x, a3, m2, m3, q));
    if (b3.order) sum = series_add(sum, on_shell_leg(x, b2, m3, m2, q));
    if (m2.order && m3.order && q.order) sum = series_add(sum, second_pair(x, &s, a2, a3, b2, b3));
    return series_over(sum, s.determinant);
}

/* The box with an infinitely heavy line 3. With a = Y02, b = Y12, m = m2 and delta = ln(b/a),
 *     (a - b) C0 = delta (-1/eps + ln(a b/m)) - S(b/m),
 * and for a = b = 0 it is m^(-1 - eps) (1 - 1/(2 eps)). */
V_INLINE series collinear_triangle(points *x) {
    factor a = coefficient(x, 0, 2, LEG_ORDER), b = coefficient(x, 1, 2, LEG_ORDER);
    factor m = coefficient(x, 2, 2, MASS_ORDER);
    if (b.order)
        return series_over((series){cv_add(cv_set(1), times_real(m.log, 0.5)), cv_set(-0.5), cv_set(0)},
                           m.value);
    step s = step_between(x, b, a);
    cvec logs = cv_mul(s.delta, cv_sub(cv_add(a.log, b.log), m.log));
    series sum = {cv_sub(logs, difference(x, &s, b, m, a, m)), cv_neg(s.delta), cv_set(0)};
    if (a.order) sum = series_add(sum, m.order ? pure_double_pole(1) : soft_term(m));
    return series_over(sum, cv_neg(s.determinant));
}
