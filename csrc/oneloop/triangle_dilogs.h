/* C0 in closed form, one point to a lane ('t Hooft and Veltman, Nucl. Phys. B153 (1979) 365).
 *
 * D is stationary at a point x* of the simplex's plane, with the value D*. Cutting the simplex into three
 * triangles that meet at x* leaves one integral along each edge. There 4 p D = Y^2 - e^2, where e^2 is the
 * edge's Kallen function and Y is linear in the Feynman parameter. With lambda that of the three legs,
 *
 *     C0 = -1/sqrt(lambda) sum over edges of int dY [ln(D - i0) - ln(D* - i0)]/(Y - n).
 *
 * Here n = x*_k sqrt(lambda) and n^2 - e^2 = 4 p D*. For lambda > 0 an edge gives four real dilogarithms, or
 * two complex ones if e^2 < 0. For lambda < 0 it gives six Clausen functions. Every argument keeps its
 * relative precision, so digits are lost only in the sum, where the loss is measured.
 */
#pragma once

#include "oneloop/triangle.h"
#include "simd/cvector.h"
#include "simd/dilog.h"

/* The terms may exceed their sum by this factor: the error is then a few parts in 1e12. */
#define TOLERATED_CANCELLATION 1e4
/* A double-double polynomial that cancels to this fraction of its terms has fewer digits than a double. */
#define TRUSTED_FRACTION 1e-15
/* These two keep every intermediate result far from underflow and overflow. */
#define SMALLEST_ARGUMENT 1e-40
#define STATIONARY_RANGE 1e100
/* This share of the largest leg squared takes the place of lambda = 0. Each term is of order sqrt(lambda), so
 * the quotient has reached its limit. */
#define VANISHING_LAMBDA 1e-34

typedef struct {
    vec p, kallen, e, n; /* for lambda < 0, n is the imaginary part */
    vec y[2], m[2];      /* Y and D at the two ends */
} edge;

/* An integral, and the sum of the magnitudes that went into it. */
typedef struct {
    vec value, terms;
} partial_sum;

V_INLINE partial_sum select_sum(vmask m, partial_sum yes, partial_sum no) {
    return (partial_sum){v_select(m, yes.value, no.value), v_select(m, yes.terms, no.terms)};
}

/* Each end of the edge gives two Li2(1 - r), with r = (Y +- e)/(n +- e). The r whose terms would cancel comes
 * from their product, m/D*. The constants zeta(2) add up to zero, and leaving them out keeps the digits as
 * lambda goes to 0. */
V_INLINE partial_sum edge_with_real_roots(const edge *g, vec stationary, vec inverse_stationary) {
    vec outer = g->n + v_copysign(g->e, g->n), r[4];
    for (int end = 0; end < 2; end++) {
        vec y = g->y[end], top = y + v_copysign(g->e, y);
        vmask aligned = v_positive(v_mulsign(outer, y));
        vec bottom = v_select(aligned, outer, 4 * g->p * stationary);
        top = v_select(aligned, top, top * outer);
        r[end] = top / bottom;
        r[2 + end] = v_keep(v_positive(g->m[end]), g->m[end] * inverse_stationary * bottom / top);
    }
    log_pair logs[4];
    for (int k = 0; k < 4; k++) {
        vec excess = v_select(v_gt(r[k], v_set(1)), r[k] - 2, -r[k]);
        logs[k] = v_two_logs(v_abs(r[k]), v_abs(1 - r[k]), excess);
    }
    partial_sum sum = {v_set(0), v_set(0)};
    for (int k = 0; k < 4; k++) {
        vec value = v_li2_offset(1 - r[k], logs[k].second, logs[k].first, V_ZETA2);
        sum.value += k % 2 ? -value : value;
        sum.terms += v_abs(value) + v_min(v_abs(r[k]), v_set(1));
    }
    return sum;
}

/* The same for e^2 < 0, where the two r are (Y + i|e|)/(n + i|e|) and its conjugate. The phase of 1 - r is
 * the same at both ends, up to pi. */
V_INLINE partial_sum edge_with_complex_roots(const edge *g) {
    vec n = v_abs(g->n), inverse_norm = 1 / v_fma(n, n, -g->kallen), phase = v_atan2(g->e, n);
    partial_sum sum = {v_set(0), v_set(0)};
    for (int end = 0; end < 2; end++) {
        vec y = v_mulsign(g->y[end], g->n), distance = (n - y) * inverse_norm;
        cvec r = {v_fma(y, n, -g->kallen) * inverse_norm, g->e * distance};
        vec norm = cv_norm(r);
        log_pair logs = v_two_logs(norm, (n - y) * distance, norm - 2 * r.re);
        cvec log_r = {0.5 * logs.first, v_atan2(r.im, r.re)};
        cvec log_x = {0.5 * logs.second, v_keep(v_negative(distance), v_set(V_PI)) - phase};
        vec value = cv_li2_offset((cvec){1 - r.re, -r.im}, log_x, log_r, V_ZETA2).re;
        sum.value += (2 - 4 * end) * value;
        sum.terms += 2 * v_abs(value) + 4 * v_min(v_abs(r.re) + v_abs(r.im), v_set(1));
    }
    return sum;
}

/* The imaginary part of an edge's integral above its threshold, from |Y| < e where D < 0. */
V_INLINE vec edge_discontinuity(const edge *g, vmask hyperbolic, vmask elliptic, vec stationary) {
    vec n = v_abs(g->n), span = v_set(0);
    if (v_any(hyperbolic)) /* ln|(n + e)/(n - e)| */
        span = v_keep(hyperbolic, v_log1p(v_min(n, g->e) * (n + g->e) / v_abs(2 * g->p * stationary)));
    if (v_any(elliptic)) span = v_select(elliptic, 2 * v_atan2(g->e, n), span);
    return v_mulsign(V_PI * span, g->n);
}

/* Cl2(2 arctan(y/x)), with all its digits near both of its zeros. */
V_INLINE void add_clausen(partial_sum *sum, vec weight, vec y, vec x) {
    vec angle = 2 * v_atan2(v_min(v_abs(x), v_abs(y)), v_max(v_abs(x), v_abs(y)));
    vmask steep = v_gt(v_abs(y), v_abs(x));
    vec value =
        v_clausen_half_turn(v_select(steep, V_PI - angle, angle), v_select(steep, angle, V_PI - angle));
    sum->value += v_mulsign(v_mulsign(weight * value, x), y);
    sum->terms += value;
}

/* For lambda < 0 the real part is -int dtheta ln|D/D*|, with Y = |n| tan(theta). Its primitive is
 *     e^2 > 0:  Cl2(pi - 2 theta) + [Cl2(2 phi + 2 theta) - Cl2(2 phi - 2 theta)]/2,
 *     e^2 < 0:  Cl2(2 theta) - [Cl2(2 chi + 2 theta) - Cl2(2 chi - 2 theta)]/2 + chi ln|r|,
 * where tan(phi) = e/|n|, tan(chi) = Y/|e| and r = (|n| - |e|)/(|n| + |e|). Both are odd in Y. */
V_INLINE partial_sum elliptic_edge(const edge *g, vmask lanes, vec stationary) {
    vmask real = ~v_negative(g->kallen);
    vec n = v_abs(g->n), e = g->e, n_minus_e = -4 * g->p * stationary / (n + e);
    partial_sum sum = {v_set(0), v_set(0)};
    for (int end = 0; end < 2; end++) {
        vec y = v_abs(g->y[end]), sign = v_mulsign(v_set(2 * end - 1), g->y[end]);
        vec half = v_select(real, 0.5 * sign, -0.5 * sign);
        vec e_minus_y = v_keep(v_positive(g->m[end]), -4 * g->p * g->m[end] / (e + y));
        add_clausen(&sum, sign, v_select(real, n, y), v_select(real, y, n));
        add_clausen(&sum, half, v_select(real, n * (e + y), y * (n + e)),
                    v_select(real, n * n - e * y, e * n - y * y));
        add_clausen(&sum, -half, v_select(real, n * e_minus_y, y * n_minus_e),
                    v_select(real, n * n + e * y, e * n + y * y));
    }
    if (v_any(lanes & ~real)) {
        vec log_r = v_log_with_excess(v_abs(n_minus_e) / (n + e), -2 * v_min(n, e) / (n + e));
        vec swept = v_atan2(2 * g->p * e, v_fma(g->y[0], g->y[1], -g->kallen));
        sum.value += v_keep(~real, swept * log_r);
        sum.terms -= v_keep(~real, swept * log_r);
    }
    sum.value = v_mulsign(sum.value, g->n);
    return sum;
}

/* The real part of an edge's integral in the given lanes, which have lambda > 0. */
V_INLINE partial_sum hyperbolic_edge(const edge *g, vmask lanes, vec stationary, vec inverse_stationary) {
    /* On a light-like edge the pole Y = n may be at infinity. The edge then gives nothing. */
    lanes &= ~v_zero(g->p) | v_positive(g->n * g->y[0]);
    vmask real = lanes & ~v_negative(g->kallen), paired = lanes & ~real;
    partial_sum sum = {v_set(0), v_set(0)};
    if (v_any(real)) sum = select_sum(real, edge_with_real_roots(g, stationary, inverse_stationary), sum);
    if (v_any(paired)) sum = select_sum(paired, edge_with_complex_roots(g), sum);
    return sum;
}

/* Fills in the edges and D*, and returns the lanes in which they have full precision. */
V_INLINE vmask find_edges(const triangle *t, vec lambda, vec inverse_root, edge edges[3], vec *stationary) {
    vec leg = largest_of(t->p);
    vec terms, determinant = cayley(t, &terms).hi;
    *stationary = determinant / lambda;
    vmask trusted =
        v_gt(v_abs(determinant), TRUSTED_FRACTION * terms) & ~has_argument_below(t, SMALLEST_ARGUMENT);
#pragma GCC unroll 3
    for (int k = 0; k < 3; k++) {
        int i = after(k), j = before(k);
        ddvec kallen = edge_kallen(t, k);
        ddvec along = dd_excess(t->p[k], t->m[i], t->m[j]), across = dd_excess(t->p[j], t->m[i], t->m[k]);
        ddvec projection = dd_mul(dd_excess(t->p[k], t->p[j], t->p[i]), along);
        vec weight = dd_sub(projection, dd_mul_vec(across, 2 * t->p[k])).hi; /* lambda x*_k */
        edges[k] = (edge){t->p[k],
                          kallen.hi,
                          v_sqrt(v_abs(kallen.hi)),
                          weight * inverse_root,
                          {-along.hi, (2 * t->p[k] - along.hi) - along.lo},
                          {t->m[i], t->m[j]}};
        /* lambda or the weight may have lost its digits only where the other one dominates n^2 + |e^2|. */
        vec noise = TRUSTED_FRACTION * projection.hi;
        vec spare = v_fma(weight, weight, v_abs(kallen.hi) * (v_abs(lambda) - TRUSTED_FRACTION * leg * leg));
        trusted &= v_gt(spare, noise * noise) | v_zero(t->p[k]);
    }
    vec size = v_abs(*stationary);
    return trusted & v_lt(size, v_set(STATIONARY_RANGE)) & v_gt(size, v_set(1 / STATIONARY_RANGE));
}

/* C0 of a triangle whose largest argument is of order one. Returns the lanes in which the value is good.
 * size receives the sum of the magnitudes that went into it. */
V_INLINE vmask triangle_by_dilogs(const triangle *t, cvec *value, vec *size) {
    vec leg = largest_of(t->p), lambda = dd_kallen(t->p[0], t->p[1], t->p[2]).hi;
    lambda = v_select(v_zero(lambda), VANISHING_LAMBDA * leg * leg, lambda);
    vec inverse_root = 1 / v_sqrt(v_abs(lambda)), stationary;
    edge edges[3];
    vmask trusted = find_edges(t, lambda, inverse_root, edges, &stationary);
    vmask hyperbolic = trusted & v_positive(lambda), elliptic = trusted & ~hyperbolic;

    vec inverse_stationary = 1 / stationary, terms = v_set(0);
    cvec total = cv_set(0);
    vmask enclosed = elliptic & v_negative(stationary);
    for (const edge *g = edges; g < edges + 3; g++) {
        partial_sum sum = hyperbolic_edge(g, hyperbolic, stationary, inverse_stationary);
        if (v_any(elliptic)) sum = select_sum(elliptic, elliptic_edge(g, elliptic, stationary), sum);
        vmask cut = v_positive(g->kallen) & v_gt(g->p, g->m[0] + g->m[1]);
        vec discontinuity = edge_discontinuity(g, cut & hyperbolic, cut & elliptic, stationary);
        total = cv_sub(total, (cvec){sum.value, discontinuity});
        terms += sum.terms + v_abs(discontinuity);
        enclosed &= v_negative(v_mulsign(v_set(1), g->n));
    }
    /* The imaginary part of ln(D* - i0) cancels among the edges, unless they wind about x*. */
    total.im -= v_keep(enclosed, v_set(2 * V_PI * V_PI));
    *value = cv_times(total, inverse_root);
    *size = (terms + v_abs(total.im)) * inverse_root;
    return trusted & v_lt(terms, TOLERATED_CANCELLATION * v_max(v_abs(total.re), v_abs(total.im)));
}
