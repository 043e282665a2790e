/* Triangles and boxes with a massless line 0 between the massive on-shell lines 1 and 2, and no collinear
 * pair: triangle 6 and boxes 14 to 16 of Ellis and Zanderighi. Here mu2 = 1.
 *
 * Let q, r and t be the roots on the edges 12, 13 and 23, delta = ln(q^2/(m1 m2)), and
 * S(w) = L(ln w - delta) - L(ln w). The box of Beenakker and Denner (Nucl. Phys. B338 (1990) 349) then reads
 *
 *     Y03 (q - m1 m2/q) D0 = delta (-1/(2 eps) + delta/4 + ln(Y03 r/(m3 sqrt m1)))
 *                            + S(1) - S(q r t/(m1 m2 m3)) - S(q r/(m1 t)).
 */
#pragma once

#include "oneloop/infrared/dilogarithm.h"
#include "oneloop/infrared/root.h"
#include "oneloop/infrared/series.h"

V_INLINE series soft_box(points *x) {
    factor m1 = coefficient(x, 1, 1, MASS_ORDER), m2 = coefficient(x, 2, 2, MASS_ORDER);
    factor m3 = coefficient(x, 3, 3, MASS_ORDER), across = coefficient(x, 0, 3, LEG_ORDER);
    factor q = edge_root(x, 1, 2), r = edge_root(x, 1, 3), t = edge_root(x, 2, 3);
    factor square = times(x, q, q), masses = times(x, m1, m2), rt = times(x, r, t);
    step s = step_between(x, square, masses);
    cvec denominator = cv_mul(across.value, cv_div(s.determinant, q.value));
    if (r.order && t.order) /* Line 3 is soft too, and no dilogarithm is left. */
        return series_over((series){cv_mul(s.delta, across.log), cv_neg(s.delta), cv_set(0)}, denominator);

    cvec first = difference_from_zero(x, &s, square, masses);
    cvec others = cv_add(difference(x, &s, times(x, q, rt), times(x, masses, m3), rt, times(x, q, m3)),
                         difference(x, &s, times(x, q, r), times(x, m1, t), times(x, m2, r), times(x, q, t)));
    cvec logs = cv_sub(cv_add(across.log, r.log), cv_add(m3.log, times_real(m1.log, 0.5)));
    logs = cv_mul(s.delta, cv_add(logs, times_real(s.delta, 0.25)));
    series sum = {cv_add(logs, cv_sub(first, others)), times_real(s.delta, -0.5), cv_set(0)};
    return series_over(sum, denominator);
}

/* The box with an infinitely heavy line 3:
 *     (q - m1 m2/q) C0 = delta (1/(2 eps) - delta/4 - ln(m2)/2) - S(1) + S(q/m1). */
V_INLINE series soft_triangle(points *x) {
    factor m1 = coefficient(x, 1, 1, MASS_ORDER), m2 = coefficient(x, 2, 2, MASS_ORDER);
    factor q = edge_root(x, 1, 2), square = times(x, q, q), masses = times(x, m1, m2);
    step s = step_between(x, square, masses);
    cvec differences = cv_sub(difference(x, &s, q, m1, m2, q), difference_from_zero(x, &s, square, masses));
    cvec logs = cv_mul(s.delta, cv_add(times_real(s.delta, 0.25), times_real(m2.log, 0.5)));
    series sum = {cv_sub(differences, logs), times_real(s.delta, 0.5), cv_set(0)};
    return series_over(sum, cv_div(s.determinant, q.value));
}
