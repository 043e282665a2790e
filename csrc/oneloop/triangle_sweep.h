/* C0 as a one-dimensional integral, for the points where the closed form cancels. It divides by no Gram or
 * Cayley determinant, so no kinematics is special to it.
 *
 * Sweep the simplex with segments parallel to edge 0: x = (1, z (1 - t), z t). On a segment D is a quadratic
 * in t with the end values A(z) and B(z), and the discriminant S^2 - 4AB = z^2 d(z), S = A + B - p z^2. So
 *
 *     C0 = -int_0^inf dz/(1 + z) 1/sqrt(d) ln[(S + z sqrt d)/(S - z sqrt d)].
 *
 * A, B, S and d are quadratics in z. The range is cut at the zeros of A, B and d, found in double-double, and
 * near each cut the quadratics are expanded about it. Each piece takes a double-exponential rule (Takahasi
 * and Mori, Publ. RIMS 9 (1974) 721). In the set-up each lane holds a point, and in the integral each holds a
 * node.
 */
#pragma once

#include <float.h>

#include "oneloop/triangle.h"
#include "simd/cvector.h"

/* Each piece takes the trapezoidal rule in ln w. No singularity is nearer than about pi/2 to that axis, so
 * this step leaves an error near 1e-15. */
#define SWEEP_STEP 0.25
/* What the rule and the rounding leave at most, relative to the integral of the modulus. */
#define SWEEP_ERROR 1e-14
/* Beyond the outermost singular scale times SWEEP_MARGIN, the nodes thin out double-exponentially. They end
 * at exp(-SWEEP_TAIL) of that scale, where an inverse square root has no more to give. */
#define SWEEP_MARGIN 4.0
#define SWEEP_TAIL 66.0
/* Singular points closer than this, relatively, are one point to double-double arithmetic. */
#define COINCIDENT 1e-28
/* A complex zero this many times further from the real axis than from the imaginary one needs no cut. */
#define STEEP_ZERO 8.0
/* The integral has full precision where the relative gap between two zeros exceeds the first number, and an
 * error of 1e-12 at the second. */
#define WIDE_GAP 1e-12
#define NARROWEST_GAP 1e-20

enum { POLY_A, POLY_B, POLY_D, POLY_S, POLY_COUNT };
enum { ZERO_COUNT = 2 * POLY_S };

typedef struct {
    ddvec re;
    vec im;
    vmask exists, is_cut;
    vec value[POLY_COUNT], slope[POLY_COUNT]; /* of each quadratic at z = re */
} quadratic_zero;

typedef struct {
    ddvec c[POLY_COUNT][3]; /* coefficients, lowest first */
    quadratic_zero zeros[ZERO_COUNT];
    vmask resolved;
} sweep;

/* An end of a piece of the range, for one point. */
typedef struct {
    double hi, lo, value[POLY_COUNT], slope[POLY_COUNT];
} cut;

/* Relabels the lines so that edge 0 is the best one to sweep along, and returns the lanes that have a usable
 * edge. A curve D = 0 that runs parallel to the segments would give the integrand a pole, and `gap` measures
 * how far it is from that. A large |p| keeps the curve bent, except near a light line between two equal
 * timelike legs. Where the curve runs into a nearly collinear edge, d has two zeros that are
 * sqrt(size/weaker) apart. If that is too narrow, sweeping along that edge itself moves them to large z. */
static inline vmask orient(triangle *t) {
    triangle given = *t;
    vec a[3], best = v_set(-1), best_gap = v_set(0);
    for (int k = 0; k < 3; k++) a[k] = cross_coefficient(&given, k).hi;
    for (int k = 0; k < 3; k++) {
        int i = after(k), j = before(k);
        const vec *m = given.m, p = v_abs(given.p[k]);
        vec tilt = dd_add(dd_sum(m[i], -m[j]), dd_sum(given.p[i], -given.p[j])).hi;
        vec gap = v_abs(tilt / a[i]) + p / a[i] * (m[k] / a[i]);
        gap = v_select(v_negative(a[i]) & v_positive(m[k]), v_min(gap, v_set(WIDE_GAP)), v_set(WIDE_GAP));

        vec size = p + m[i] + m[j], weaker = v_min(v_abs(a[i]), v_abs(a[j]));
        vec far_gap = weaker / v_max(v_abs(a[i]), v_abs(a[j])) + (p + v_min(m[i], m[j])) / size;
        vec bound = v_min(v_max(far_gap, v_set(NARROWEST_GAP)), v_set(WIDE_GAP));
        vmask collinear = v_negative(a[i] * a[j]) & v_lt(size, bound * bound * weaker);
        vec merit = v_select(collinear, v_set(INFINITY), p * gap);
        gap = v_select(collinear, far_gap, gap);

        vmask better = v_gt(merit, best);
        best = v_select(better, merit, best);
        best_gap = v_select(better, gap, best_gap);
        for (int i = 0; i < 3; i++) {
            t->p[i] = v_select(better, given.p[(k + i) % 3], t->p[i]);
            t->m[i] = v_select(better, given.m[(k + i) % 3], t->m[i]);
        }
    }
    return v_gt(best_gap, v_set(NARROWEST_GAP));
}

static inline void find_coefficients(const triangle *t, ddvec c[POLY_COUNT][3]) {
    const vec *m = t->m, p = t->p[0];
    ddvec to_1 = cross_coefficient(t, 2), to_2 = cross_coefficient(t, 1);
    ddvec tilt = dd_add(dd_sum(m[1], -m[2]), dd_sum(t->p[1], -t->p[2])); /* to_1 - to_2 */
    ddvec mixed = dd_add(dd_mul(to_1, dd_excess(p, m[2], m[1])), dd_mul(to_2, dd_excess(p, m[1], m[2])));
    const ddvec table[POLY_COUNT][3] = {
        [POLY_A] = {dd_from(m[0]), to_1, dd_from(m[1])},
        [POLY_B] = {dd_from(m[0]), to_2, dd_from(m[2])},
        [POLY_D] = {dd_sub(dd_mul(tilt, tilt), dd_product(4 * p, m[0])), dd_scale(mixed, v_set(-2)),
                    edge_kallen(t, 0)},
        [POLY_S] = {dd_from(2 * m[0]), dd_add(to_1, to_2), cross_coefficient(t, 0)},
    };
    memcpy(c, table, sizeof table);
}

static inline void find_zeros(const ddvec c[3], ddvec discriminant, quadratic_zero pair[2]) {
    ddvec root = dd_sqrt_abs(discriminant);
    vmask paired = v_negative(discriminant.hi);
    ddvec shift = dd_select(paired, dd_from(v_set(0)), dd_select(v_negative(c[1].hi), dd_neg(root), root));
    ddvec q = dd_scale(dd_add(c[1], shift), v_set(-0.5));
    pair[0].re = dd_div(q, c[2]);
    pair[0].im = v_keep(paired, v_abs(0.5 * root.hi / c[2].hi));
    pair[0].exists = v_finite(pair[0].re.hi);
    pair[1].re = dd_div(c[0], q);
    pair[1].im = v_set(0);
    pair[1].exists = v_finite(pair[1].re.hi) & ~paired;
}

/* Whether both zeros of d are too close to this cut to be told from it. That is harmless only if D keeps its
 * sign along the segment, and S has no zero as close. */
static inline vmask pinched(const quadratic_zero *zero, vec curvature) {
    vec gap = NARROWEST_GAP * zero->re.hi, slope = v_abs(curvature) * gap;
    vec s = v_mulsign(zero->value[POLY_S], zero->value[POLY_A] + zero->value[POLY_B]);
    vmask harmless = v_gt(s, gap * v_abs(zero->slope[POLY_S]));
    return v_lt(v_abs(zero->slope[POLY_D]), slope) & v_le(v_abs(zero->value[POLY_D]), slope * gap) &
           ~harmless;
}

static inline void prepare_sweep(triangle t, sweep *s) {
    s->resolved = orient(&t);
    find_coefficients(&t, s->c);
    vec terms;
    const ddvec discriminant[POLY_S] = {[POLY_A] = edge_kallen(&t, 2),
                                        [POLY_B] = edge_kallen(&t, 1),
                                        [POLY_D] = dd_mul_vec(cayley(&t, &terms), 16 * t.p[0])};
    for (int poly = 0; poly < POLY_S; poly++) find_zeros(s->c[poly], discriminant[poly], s->zeros + 2 * poly);
    for (int k = 0; k < ZERO_COUNT; k++) {
        quadratic_zero *zero = s->zeros + k;
        zero->is_cut = zero->exists & v_gt(STEEP_ZERO * zero->re.hi, zero->im);
        if (!v_any(zero->is_cut)) continue;
        for (int poly = 0; poly < POLY_COUNT; poly++) {
            const ddvec *c = s->c[poly];
            ddvec bend = dd_mul(c[2], zero->re), chord = dd_add(bend, c[1]), slope = dd_add(chord, bend);
            zero->value[poly] = dd_add(dd_mul(chord, zero->re), c[0]).hi;
            zero->slope[poly] = slope.hi;
            /* Near a double zero only the completed square keeps its digits. */
            vmask flat = v_lt(v_abs(slope.hi), v_abs(0.5 * bend.hi));
            if (poly == POLY_S || !v_any(flat)) continue;
            vec square = dd_sub(dd_mul(slope, slope), discriminant[poly]).hi / (4 * c[2].hi);
            zero->value[poly] = v_select(flat, square, zero->value[poly]);
        }
        zero->value[k / 2] = v_keep(v_positive(zero->im), zero->value[k / 2]);
        s->resolved &= ~(zero->is_cut & pinched(zero, s->c[POLY_D][2].hi));
    }
}

static inline double offset_from(const cut *origin, double hi, double lo) {
    return (hi - origin->hi) + (lo - origin->lo);
}

/* The cuts of one lane in ascending order, z = 0 first. Returns their number. */
static inline int sorted_cuts(const sweep *s, int lane, cut cuts[ZERO_COUNT + 1]) {
    int count = 1;
    cuts[0].hi = cuts[0].lo = 0;
    for (int poly = 0; poly < POLY_COUNT; poly++) {
        cuts[0].value[poly] = s->c[poly][0].hi[lane];
        cuts[0].slope[poly] = s->c[poly][1].hi[lane];
    }
    for (int k = 0; k < ZERO_COUNT; k++) {
        const quadratic_zero *zero = s->zeros + k;
        if (!v_lane(zero->is_cut, lane)) continue;
        double hi = zero->re.hi[lane], lo = zero->re.lo[lane];
        int place = count;
        while (offset_from(cuts + place - 1, hi, lo) < -COINCIDENT * hi) place--;
        if (offset_from(cuts + place - 1, hi, lo) <= COINCIDENT * hi) {
            cuts[place - 1].value[k / 2] = zero->value[k / 2][lane];
            continue;
        }
        for (int later = count++; later > place; later--) cuts[later] = cuts[later - 1];
        cuts[place].hi = hi;
        cuts[place].lo = lo;
        for (int poly = 0; poly < POLY_COUNT; poly++) {
            cuts[place].value[poly] = zero->value[poly][lane];
            cuts[place].slope[poly] = zero->slope[poly][lane];
        }
    }
    return count;
}

/* How far the nearest and the farthest of the other singular points, z = -1 among them, are from a cut. */
typedef struct {
    double nearest, farthest;
} distances;

static inline distances distances_from(const cut *origin, const sweep *s, int lane) {
    distances r = {1 + origin->hi, 1 + origin->hi};
    for (const quadratic_zero *zero = s->zeros; zero < s->zeros + ZERO_COUNT; zero++) {
        if (!v_lane(zero->exists, lane)) continue;
        double distance = fabs(offset_from(origin, zero->re.hi[lane], zero->re.lo[lane])) + zero->im[lane];
        if (distance > COINCIDENT * origin->hi && distance < r.nearest) r.nearest = distance;
        if (distance > r.farthest) r.farthest = distance;
    }
    return r;
}

/* sqrt|d| z int dt/(D - i0) along the segment, where spread = z sqrt|d|. Each zero of D on it gives i pi. */
V_INLINE cvec segment_integral(vec a, vec b, vec s, vec spread, vmask real) {
    vmask same_sign = v_positive(v_mulsign(a, b)), dips = same_sign & v_negative(v_mulsign(s, a));
    vec zero_count = v_select(same_sign, v_keep(dips, v_set(2)), v_set(1)), value = v_set(0);
    if (v_any(real)) {
        vec excess = v_min(v_abs(s), spread) / v_abs(a) * ((v_abs(s) + spread) / v_abs(2 * b));
        value = v_mulsign(v_log1p(excess), s) + 0 * excess; /* an overflow must show */
    }
    if (!v_all(real)) value = v_select(real, value, v_mulsign(2 * v_atan2(spread, v_mulsign(s, a)), a));
    return (cvec){value, v_keep(real, V_PI * zero_count)};
}

/* The integral between two cuts, or from the last one (right is NULL) to infinity. The variable is the ratio
 * of the distances to the ends, or the distance from the last cut. It is w exp(w/high - low/w). The
 * magnitudes of the terms are added to *terms. */
static inline cvec piece_integral(const sweep *s, int lane, const cut *left, const cut *right, vec *terms) {
    distances scales = distances_from(left, s, lane);
    double length = right ? offset_from(left, right->hi, right->lo) : 0;
    if (right) {
        double near_right = distances_from(right, s, lane).nearest;
        scales = (distances){scales.nearest / (length + scales.nearest), (length + near_right) / near_right};
    }
    double low = fmax(scales.nearest / SWEEP_MARGIN, DBL_MIN), high = scales.farthest * SWEEP_MARGIN;
    const cut *other = right ? right : left;

    vec log_offsets;
    for (int i = 0; i < V_LANES; i++) log_offsets[i] = SWEEP_STEP * i;
    vec w = low / SWEEP_TAIL * v_exp(log_offsets), falling = low / w;
    cvec total = cv_set(0);
    for (; w[0] < high * SWEEP_TAIL; w *= exp(SWEEP_STEP * V_LANES), falling *= exp(-SWEEP_STEP * V_LANES)) {
        vec rising = v_min(w * (1 / high), v_set(SWEEP_TAIL));
        vec ratio = w * v_exp(rising - falling), offset = ratio, weight = ratio * (1 + rising + falling);
        vmask near_right = {0};
        if (right) {
            vec share = 1 / (1 + ratio);
            near_right = v_gt(ratio, v_set(1));
            offset = length * share * v_select(near_right, v_set(-1), ratio);
            weight = weight * share * (length * share);
        }
        vec at[POLY_COUNT], z = v_select(near_right, v_set(other->hi), v_set(left->hi)) + offset;
        for (int poly = 0; poly < POLY_COUNT; poly++) {
            vec value = v_select(near_right, v_set(other->value[poly]), v_set(left->value[poly]));
            vec slope = v_select(near_right, v_set(other->slope[poly]), v_set(left->slope[poly]));
            at[poly] = v_fma(v_fma(v_set(s->c[poly][2].hi[lane]), offset, slope), offset, value);
        }
        /* At d = 0 the integrand has a limit, which a tiny d gives. */
        vec root = v_sqrt(v_max(v_abs(at[POLY_D]), v_set(0x1p-1000)));
        cvec segment =
            segment_integral(at[POLY_A], at[POLY_B], at[POLY_S], z * root, ~v_negative(at[POLY_D]));
        cvec term = cv_times(segment, weight / ((1 + z) * root));
        total = cv_add(total, term);
        *terms += v_abs(term.re) + v_abs(term.im);
    }
    return total;
}

/* Returns a bound on the error. */
static inline double sweep_integral(const sweep *s, int lane, double value[2]) {
    cut cuts[ZERO_COUNT + 1];
    int count = sorted_cuts(s, lane, cuts);
    cvec total = cv_set(0);
    vec terms = v_set(0);
    for (int k = 0; k < count; k++)
        total = cv_add(total, piece_integral(s, lane, cuts + k, k + 1 < count ? cuts + k + 1 : NULL, &terms));
    double size = value[0] = value[1] = 0;
    for (int i = 0; i < V_LANES; i++) {
        value[0] -= SWEEP_STEP * total.re[i];
        value[1] -= SWEEP_STEP * total.im[i];
        size += SWEEP_STEP * terms[i];
    }
    return SWEEP_ERROR * size;
}
