/* The triangle's Feynman polynomial, shared by the closed form and the numerical integral.
 *
 *     C0 = -int d^3x delta(1 - x0 - x1 - x2)/(D(x) - i0),   D = sum over k of m[k] x_k^2 + a[k] x_i x_j.
 *
 * Here and in both of those (i, j, k) is a cyclic order of the lines. Edge k of the simplex joins the corners
 * i and j and carries the momentum squared p[k], and a[k] = m[i] + m[j] - p[k].
 */
#pragma once

#include "simd/double_double.h"

typedef struct {
    vec p[3], m[3];
} triangle;

V_INLINE int after(int k) { return (k + 1) % 3; }
V_INLINE int before(int k) { return (k + 2) % 3; }

V_INLINE vec largest_of(const vec x[3]) { return v_max(v_max(v_abs(x[0]), v_abs(x[1])), v_abs(x[2])); }

/* The lanes in which some argument is not zero, but smaller than the bound. */
V_INLINE vmask has_argument_below(const triangle *t, double bound) {
    vmask found = {0};
    for (int k = 0; k < 3; k++) {
        found |= v_lt(v_abs(t->p[k]), v_set(bound)) & ~v_zero(t->p[k]);
        found |= v_lt(t->m[k], v_set(bound)) & ~v_zero(t->m[k]);
    }
    return found;
}

V_INLINE ddvec cross_coefficient(const triangle *t, int k) {
    return dd_excess(t->m[before(k)], t->m[after(k)], t->p[k]);
}

/* The Kallen function of edge k: the discriminant of D along it. */
V_INLINE ddvec edge_kallen(const triangle *t, int k) {
    return dd_kallen(t->p[k], t->m[after(k)], t->m[before(k)]);
}

/* Minus half the determinant of the modified Cayley matrix, which vanishes on the leading Landau singularity.
 * terms receives the size of what cancels in it. */
V_INLINE ddvec cayley(const triangle *t, vec *terms) {
    ddvec a0 = cross_coefficient(t, 0), a1 = cross_coefficient(t, 1), a2 = cross_coefficient(t, 2);
    ddvec first = dd_mul_vec(edge_kallen(t, 0), t->m[0]), last = dd_mul_vec(dd_mul(a2, a2), t->m[2]);
    ddvec middle = dd_mul(a1, dd_sub(dd_mul_vec(a1, t->m[1]), dd_mul(a0, a2)));
    *terms = v_abs(first.hi) + last.hi + v_abs(a0.hi * a1.hi * a2.hi);
    return dd_add(dd_add(first, last), middle);
}
