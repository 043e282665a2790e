/* The root q of the Feynman polynomial on the edge between two lines:
 *
 *     q^2 - Y q + m_i m_j = 0,   so that   F = m_i (x_i + x_j q/m_i) (x_i + x_j m_j/q)   on that edge.
 *
 * At least one of the two solutions lies in the lower half plane, and any such one serves. Of two real
 * solutions the larger is taken, which inherits the -i0 of Y. The Kallen function Y^2 - 4 m_i m_j is formed
 * in double-double arithmetic, so the arguments count as exact, also next to a threshold.
 */
#pragma once

#include "oneloop/infrared/factor.h"
#include "simd/precision/plain.h"

/* The solution for real masses. `root` receives 2 q - Y, the square root of the Kallen function. */
V_INLINE cvec real_solution(vec m_i, vec m_j, ddvec y, cvec *root) {
    vec kallen = dd_sub(dd_mul(y, y), dd_product(4 * m_i, m_j)).hi, size = v_sqrt(v_abs(kallen));
    *root = (cvec){v_keep(~v_negative(kallen), v_copysign(size, y.hi)), v_keep(v_negative(kallen), -size)};
    return (cvec){0.5 * (y.hi + root->re), 0.5 * root->im};
}

V_INLINE cvec complex_solution(cvec m_i, cvec m_j, cvec y, cvec y_low, cvec *root) {
    cvec masses = cv_mul(m_i, m_j), masses_low = product_less(m_i, m_j, masses);
    cvec kallen = cv_add(product_less(y, y, times_real(masses, 4)),
                         cv_sub(times_real(cv_mul(y, y_low), 2), times_real(masses_low, 4)));
    cvec either = c_either_root(kallen);
    *root = (cvec){v_copysign(either.re, -kallen.im), -v_abs(either.im)};

    /* Only the real parts can cancel. Where they do, they come from the product of both solutions. */
    cvec q = times_real(cv_add(y, *root), 0.5), other = times_real(cv_sub(y, *root), 0.5);
    q.re = v_select(v_gt(cv_size(other), 2 * cv_size(q)), cv_div(masses, other).re, q.re);
    return q;
}

/* What rounding took from q, by one step of Newton's method. */
V_INLINE cvec solution_error(cvec m_i, cvec m_j, cvec y, cvec y_low, cvec q, cvec root) {
    cvec masses = cv_mul(m_i, m_j), masses_low = product_less(m_i, m_j, masses);
    ddvec other_re = dd_sum(y.re, -q.re), other_im = dd_sum(y.im, -q.im);
    cvec other = {other_re.hi, other_im.hi}, other_low = cv_add((cvec){other_re.lo, other_im.lo}, y_low);
    cvec residual = cv_sub(cv_add(product_less(q, other, masses), cv_mul(q, other_low)), masses_low);
    return cv_select(v_positive(cv_size(root)), cv_div(residual, root), times_real(y_low, 0.5));
}

static __attribute__((noinline)) void find_root(factor *f, vec m_i_re, vec m_i_im, vec m_j_re, vec m_j_im,
                                                vec p, bool precise) {
    ddvec y_re = dd_excess(m_i_re, m_j_re, p), y_im = dd_sum(m_i_im, m_j_im);
    cvec m_i = {m_i_re, m_i_im}, m_j = {m_j_re, m_j_im}, y = {y_re.hi, y_im.hi}, y_low = {y_re.lo, y_im.lo};
    cvec root, q = real_solution(m_i_re, m_j_re, y_re, &root);
    vmask real = v_zero(y.im);
    if (!v_all(real)) {
        cvec complex_root;
        q = cv_select(real, q, complex_solution(m_i, m_j, y, y_low, &complex_root));
        root = cv_select(real, root, complex_root);
    }
    f->value = q;
    f->log = lower_logarithm(q);
    f->low = precise ? solution_error(m_i, m_j, y, y_low, q, root) : cv_set(0);
}

/* The root on the edge between lines i and j. Beside a massless line it is Y. */
V_INLINE factor edge_root(points *x, int i, int j) {
    if (x->zeros & (ZERO(i, i) | ZERO(j, j))) return coefficient(x, i, j, EDGE_ORDER);
    cvec m_i = mass(x, i), m_j = mass(x, j);
    factor f;
    find_root(&f, m_i.re, m_i.im, m_j.re, m_j.im, momentum(x, i, j), x->precise);
    return (factor){f.value, f.log, f.low, 0};
}
