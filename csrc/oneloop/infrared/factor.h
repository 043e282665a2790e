/* The coefficients of the Feynman polynomial, each with its logarithm.
 *
 * They lie in the lower half plane, so their logarithms have an imaginary part in [-pi, 0]. The logarithm
 * of a product is the sum of those, which keeps every formula on the right sheet.
 *
 * A coefficient that vanishes is replaced by eta^order, with eta infinitesimal. The formulas are finite as
 * eta goes to 0, so ln(eta) cancels in them and is simply left out.
 */
#pragma once

#include "oneloop/infrared/table.h"
#include "simd/cvector.h"
#include "simd/double_double.h"

/* Products of three coefficients, and their squared moduli, must not underflow. */
#define SMALLEST_COEFFICIENT 1e-50

/* The powers of eta. The masses vanish fastest, then Y02 and Y13, and then the roots. MASS_ORDER exceeds the
 * order of any product of the others that occurs. */
enum { MASS_ORDER = 8, LEG_ORDER = 2, EDGE_ORDER = 1 };

typedef struct {
    cvec value, log;
    cvec low; /* what rounding took from the value; only in a precise pass */
    int order;
} factor;

/* One vector of a table whose points have the same pattern, seen in the formula's order of lines. */
typedef struct {
    const table *source;
    size_t vector;
    const int (*momentum_column)[4], *line;
    unsigned zeros;
    bool precise; /* whether products are carried in double-double arithmetic */
    vmask near_singularity, on_singularity, out_of_range; /* what the pass has found */
} points;

V_INLINE vec scaled(const points *x, int r) {
    return x->source->rows[r].vectors[x->vector] * x->source->rows[UNIT].vectors[x->vector];
}

V_INLINE cvec mass(const points *x, int i) {
    return (cvec){scaled(x, MASSES + x->line[i]), scaled(x, IMAGINARY + x->line[i])};
}

V_INLINE vec momentum(const points *x, int i, int j) {
    return scaled(x, MOMENTA + x->momentum_column[x->line[i]][x->line[j]]);
}

V_INLINE cvec times_real(cvec z, double x) { return cv_times(z, v_set(x)); }

/* The logarithm in the lower half plane. Real arguments, the usual case, need no arctangent. */
V_INLINE cvec lower_logarithm(cvec z) {
    vec angle = v_all(v_zero(z.im)) ? v_keep(v_negative(z.re), v_set(V_PI)) : v_atan2(v_abs(z.im), z.re);
    return (cvec){0.5 * v_log_normal(cv_norm(z)), -angle};
}

/* a b - c, which keeps its digits however much cancels. */
V_INLINE cvec product_less(cvec a, cvec b, cvec c) {
    ddvec re = dd_sub(dd_product(a.re, b.re), dd_product(a.im, b.im));
    ddvec im = dd_add(dd_product(a.re, b.im), dd_product(a.im, b.re));
    return (cvec){dd_add_vec(re, -c.re).hi, dd_add_vec(im, -c.im).hi};
}

V_INLINE factor times(const points *x, factor a, factor b) {
    factor product = {cv_mul(a.value, b.value), cv_add(a.log, b.log), cv_set(0), a.order + b.order};
    if (x->precise)
        product.low = cv_add(product_less(a.value, b.value, product.value),
                             cv_add(cv_mul(a.value, b.low), cv_mul(a.low, b.value)));
    return product;
}

V_INLINE factor infinitesimal(int order) { return (factor){cv_set(1), cv_set(0), cv_set(0), order}; }

/* m_i if j = i, and else Y_ij, where line i or j is massless. If it vanishes it gets the given order. */
V_INLINE factor coefficient(points *x, int i, int j, int order) {
    if (x->zeros & ZERO(i, j)) return infinitesimal(order);
    cvec value = mass(x, x->zeros & ZERO(i, i) ? j : i), low = cv_set(0);
    if (i != j) {
        ddvec difference = dd_sum(value.re, -momentum(x, i, j));
        value.re = difference.hi;
        low.re = difference.lo;
    }
    x->out_of_range |= v_lt(cv_size(value), v_set(SMALLEST_COEFFICIENT));
    return (factor){value, lower_logarithm(value), low, 0};
}
