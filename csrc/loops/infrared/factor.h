/* The coefficients of the Feynman polynomial and the roots on its edges, each with its logarithm.
 *
 * All of them lie in the lower half plane, so their logarithms have an imaginary part in [-pi, 0]. The logarithm
 * of a product is the sum of those, which keeps every formula on the right sheet with no further thought.
 *
 * A coefficient that vanishes is replaced by eta^order, with eta infinitesimal. The formulas are finite as eta
 * goes to 0, so ln(eta) cancels in them and is simply left out.
 */
#ifndef PGL_INFRARED_FACTOR_H
#define PGL_INFRARED_FACTOR_H

#include "loops/infrared/pattern.h"
#include "simd/cvector.h"
#include "simd/double_double.h"

/* Products of three coefficients, and their squared moduli, must not underflow. */
#define SMALLEST_COEFFICIENT 1e-50

typedef struct {
    cvec value, log;
    cvec low; /* what rounding took from the value; only in a precise pass */
    int order;
} factor;

/* One vector of points with the same pattern, in the formula's order of lines and scaled to about 1. */
typedef struct {
    arrangement lines;
    cvec m[4];
    vec p[4][4];  /* for i < j */
    bool precise; /* whether products are carried in double-double arithmetic */
    vmask near_singularity, on_singularity, out_of_range; /* what the pass has found */
} points;

V_INLINE cvec constant(double x) { return (cvec){v_set(x), v_set(0)}; }
V_INLINE cvec times_real(cvec z, double x) { return cv_scale(z, v_set(x)); }
V_INLINE vec extent(cvec z) { return v_abs(z.re) + v_abs(z.im); }

/* The principal logarithm. Real arguments, the usual case, need no arctangent. */
V_INLINE cvec logarithm(cvec z) {
    vec angle = v_all(v_zero(z.im)) ? v_mulsign(v_keep(v_negative(z.re), v_set(V_PI)), z.im) : v_atan2(z.im, z.re);
    return (cvec){0.5 * v_log_normal(cv_norm(z)), angle};
}

/* a b - c, which keeps its digits however much cancels. */
V_INLINE cvec product_less(cvec a, cvec b, cvec c) {
    ddvec re = dd_sub(dd_product(a.re, b.re), dd_product(a.im, b.im));
    ddvec im = dd_add(dd_product(a.re, b.im), dd_product(a.im, b.re));
    return (cvec){dd_add_vec(re, -c.re).hi, dd_add_vec(im, -c.im).hi};
}

V_INLINE factor times(const points *x, factor a, factor b) {
    factor product = {cv_mul(a.value, b.value), cv_add(a.log, b.log), constant(0), a.order + b.order};
    if (x->precise)
        product.low = cv_add(product_less(a.value, b.value, product.value),
                             cv_add(cv_mul(a.value, b.low), cv_mul(a.low, b.value)));
    return product;
}

V_INLINE factor infinitesimal(int order) { return (factor){constant(1), constant(0), constant(0), order}; }

V_INLINE factor with_logarithm(cvec value, cvec low) {
    return (factor){value, logarithm((cvec){value.re, -v_abs(value.im)}), low, 0};
}

/* Y_ij for i < j. */
V_INLINE cvec cross_term(const points *x, int i, int j, cvec *low) {
    ddvec re = dd_excess(x->m[i].re, x->m[j].re, x->p[i][j]), im = dd_sum(x->m[i].im, x->m[j].im);
    *low = (cvec){re.lo, im.lo};
    return (cvec){re.hi, im.hi};
}

/* m_i if j = i, and else Y_ij. If it vanishes it gets the given order. */
V_INLINE factor coefficient(points *x, int i, int j, int order) {
    if (vanishes(&x->lines, i, j)) return infinitesimal(order);
    cvec low = constant(0), value = i == j ? x->m[i] : cross_term(x, i, j, &low);
    x->out_of_range |= v_lt(extent(value), v_set(SMALLEST_COEFFICIENT));
    return with_logarithm(value, low);
}

/* A solution of q^2 - Y_ij q + m_i m_j = 0 in the lower half plane. If both are real it is the larger, which
 * inherits the -i0 of Y_ij. On the edge, F = m_i (x_i + x_j q/m_i) (x_i + x_j m_j/q). */
static inline factor edge_root(points *x, int i, int j, int order) {
    if (vanishes(&x->lines, i, i) || vanishes(&x->lines, j, j)) return coefficient(x, i, j, order);
    cvec y_low, y = cross_term(x, i, j, &y_low);
    cvec masses = cv_mul(x->m[i], x->m[j]), masses_low = product_less(x->m[i], x->m[j], masses);
    cvec kallen = cv_add(product_less(y, y, times_real(masses, 4)),
                         cv_sub(times_real(cv_mul(y, y_low), 2), times_real(masses_low, 4)));

    /* The square root of the Kallen function that lies in the lower half plane. */
    vec modulus = v_abs(kallen.re), larger, smaller = v_set(0);
    vmask real = v_zero(kallen.im);
    if (!v_all(real)) modulus = v_select(real, modulus, v_sqrt(cv_norm(kallen)));
    larger = v_sqrt(0.5 * (modulus + v_abs(kallen.re)));
    if (!v_all(real)) smaller = v_keep(~real, 0.5 * v_abs(kallen.im) / larger);
    vmask imaginary = v_negative(kallen.re);
    cvec root = {v_copysign(v_select(imaginary, smaller, larger), v_select(real, y.re, -kallen.im)),
                 -v_select(imaginary, larger, smaller)};

    cvec q = times_real(cv_add(y, root), 0.5), other = times_real(cv_sub(y, root), 0.5), low = constant(0);
    vmask cancels = v_negative(y.re * root.re) & v_gt(extent(other), 2 * extent(q));
    if (v_any(cancels)) q.re = v_select(cancels, cv_div(masses, other).re, q.re);
    if (x->precise) { /* one step of Newton's method */
        ddvec rest_re = dd_sum(y.re, -q.re), rest_im = dd_sum(y.im, -q.im);
        cvec rest = {rest_re.hi, rest_im.hi}, rest_low = cv_add((cvec){rest_re.lo, rest_im.lo}, y_low);
        cvec residual = cv_sub(cv_add(product_less(q, rest, masses), cv_mul(q, rest_low)), masses_low);
        low = cv_select(v_positive(larger), cv_div(residual, root), low);
    }
    return with_logarithm(q, low);
}

#endif
