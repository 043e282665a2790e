/* Numerators of the one-loop boxes of R. Pittau, arXiv:2604.26798, with s = 1, t = -x and light-like legs.
 *
 * In the rest frame of the s channel the loop momentum has length rho, and the lines 2 and 3 are center + rho
 * cos(theta) about two axes with sin^2(psi/2) = x, where center = (sigma0 + sigma1 - 1)/2. The measure is d^4
 * omega = pi rho dsigma0 dsigma1 dOmega/(4 pi) = (pi/2) dsigma0 dsigma1 dsigma2 dphi/(2 pi).
 */
#include "numerators/angles.h"
#include "numerators/numerators.h"

/* ---- Three poles: the paper's form, in which only phi is integrated ---- */

typedef struct {
    vec transverse; /* rho^2 sin^2(theta): positive just where lambda > 0 and sigma2- < sigma2 < sigma2+ */
    vec a, b_squared, gap;
} line3;

V_INLINE line3 fourth_line(const vec *s, double x, double mu) {
    vec to0 = s[0] - s[2], to1 = s[1] - s[2];
    vec transverse = -to0 * to1 - s[2] - mu;
    vec a = s[2] + x * (to0 + to1 - 1), b_squared = 4 * x * (1 - x) * transverse;
    return (line3){transverse, a, b_squared, a * a - b_squared};
}

V_INLINE cvec with_measure(vmask inside, cvec mean) {
    return (cvec){v_keep(inside, (V_PI / 2) * mean.re), v_keep(inside, (V_PI / 2) * mean.im)};
}

/* The box less its four triangles: I_phi (1 - sigma0 - sigma1 + sigma2/x) + 1/x. */
V_INLINE cvec less_triangles(cvec i_phi, const vec *s, double x) {
    cvec sum = cv_times(i_phi, 1 - s[0] - s[1] + s[2] * (1 / x));
    return (cvec){sum.re + 1 / x, sum.im};
}

V_INLINE cvec finite_box(const vec *s, double x, double mu) {
    line3 line = fourth_line(s, x, mu);
    return with_measure(v_positive(line.transverse), azimuth(line.a, line.gap));
}

V_INLINE cvec subtracted_box(const vec *s, double x, double mu) {
    line3 line = fourth_line(s, x, mu);
    return with_measure(v_positive(line.transverse), less_triangles(azimuth(line.a, line.gap), s, x));
}

/* The subtracted box at large sigma, with the paper's tilded a and b^2. They leave a^2 - b^2 as it is, and
 * make b^2 and the range depend on differences of the sigma alone. */
V_INLINE cvec subtracted_box_asymptote(const vec *s, double x, double mu) {
    line3 line = fourth_line(s, x, mu);
    vec to0 = s[0] - s[2], to1 = s[1] - s[2], transverse = -to0 * to1 - mu;
    vec b_squared = 4 * x * (1 - x) * (transverse + x * (to0 + to1 - x));
    vmask inside = v_positive(transverse);
    cvec i_phi = continued_azimuth(line.a + 2 * x * (1 - x), v_keep(inside, b_squared), line.gap);
    return with_measure(inside, less_triangles(i_phi, s, x));
}

/* ---- Two poles: the whole solid angle is integrated ---- */

/* rho^2 = (t - m)(t + m) - sigma0 at the loop energy t = (1 + sigma0 - sigma1)/2. The factor 1/2 - m is
 * formed without cancellation, for the threshold. */
V_INLINE vec loop_rho_squared(const vec *s, double mu) {
    double sum = 0.5 + sqrt(mu), gap = (0.25 - mu) / sum;
    vec shift = 0.5 * (s[0] - s[1]);
    return v_max((shift + gap) * (shift + sum) - s[0], v_set(0));
}

/* pi rho times the mean of (1 - sigma0 - sigma1)/(sigma2 sigma3) + (1/sigma2 + 1/sigma3)/x.
 * ends = center^2 - rho^2 is a tree line at cos(theta) = 1 times the same at -1. */
V_INLINE cvec mean_less_triangles(vec center, vec rho_squared, vec ends, double x) {
    vec rho = v_sqrt(rho_squared);
    cvec box = two_lines(center, ends, x * center * center + (1 - x) * ends, x * rho_squared);
    cvec triangles = cv_times(one_line(center, rho, ends), v_set(V_PI / x));
    return cv_add(cv_times(box, -2 * V_PI * rho * center), triangles);
}

/* The inverse square root in that mean: pi^2 center/sqrt(-x q), continued to q > 0 through sigma0 + i0. */
V_INLINE cvec root_part(vec center, vec ends, double x) {
    vec q = x * center * center + (1 - x) * ends;
    vec size = (V_PI * V_PI) * center / v_sqrt(x * off_zero(q, ends));
    return (cvec){v_keep(v_negative(q), size), v_keep(~v_negative(q), v_abs(size))};
}

V_INLINE vec line_ends(const vec *s, double mu) {
    vec ends = s[0] * s[1] + mu;
    return v_copysign(off_zero(ends, v_set(mu)), ends);
}

V_INLINE cvec subtracted_box_averaged(const vec *s, double x, double mu) {
    return mean_less_triangles(0.5 * (s[0] + s[1] - 1), loop_rho_squared(s, mu), line_ends(s, mu), x);
}

/* The same at large sigma, with a tilded center and rho. They keep `ends` as it is, and make rho independent
 * of sigma0. They move the inverse square root, though, so it is put back in its place for |sigma1 - sigma0|
 * > 1, where it too integrates to zero. */
V_INLINE cvec subtracted_box_averaged_asymptote(const vec *s, double x, double mu) {
    vec center = 0.5 * (s[0] + s[1]), half = 0.5 * (s[1] - s[0]), ends = line_ends(s, mu);
    vec rho_squared = v_max(half * half - mu, v_set(0));
    cvec mean = mean_less_triangles(center, rho_squared, ends, x);
    cvec moved = cv_sub(root_part(0.5 * (s[0] + s[1] - 1), ends, x), root_part(center, ends, x));
    return cv_select(v_gt(rho_squared, v_set(0.25)), cv_add(mean, moved), mean);
}

/* The tree lines as they are on the cut through the lines 0 and 1, at the energy s' = 4 (rho^2 + mu) where
 * both are on shell. Integrating over the loop's energy then leaves the dispersion integral over s' at fixed
 * t, which holds for every real x. There ends = s' mu, and x < 0 means x - i0. */
V_INLINE cvec finite_box_on_cut(const vec *s, double x, double mu) {
    vec rho_squared = loop_rho_squared(s, mu), ends = 4 * mu * (rho_squared + mu);
    vec q = 4 * mu * mu + (4 * mu + x) * rho_squared;
    double sign = x < 0 ? -1 : 1; /* the mean is odd under a change of sign of p, q and c */
    cvec mean = two_lines(v_set(1), sign * ends, sign * q, fabs(x) * rho_squared);
    return cv_times(mean, sign * V_PI * v_sqrt(rho_squared));
}

#define DEFINE_NUMERATOR(name, axes)                                              \
    static void name##_on_arrays PGL_NUMERATOR_ARGUMENTS {                        \
        (void)eps;                                                                \
        const double x = parameters[0], mu = parameters[1];                       \
        for (size_t i = 0; i < (size_t)count; i += V_LANES) {                     \
            size_t lanes = v_count(i, (size_t)count);                             \
            vec s[axes];                                                          \
            for (int j = 0; j < axes; j++) s[j] = v_load(sigma[j] + i, 1, lanes); \
            cv_store(values + 2 * i, name(s, x, mu), lanes);                      \
        }                                                                         \
    }

DEFINE_NUMERATOR(finite_box, 3)
DEFINE_NUMERATOR(finite_box_on_cut, 2)
DEFINE_NUMERATOR(subtracted_box, 3)
DEFINE_NUMERATOR(subtracted_box_asymptote, 3)
DEFINE_NUMERATOR(subtracted_box_averaged, 2)
DEFINE_NUMERATOR(subtracted_box_averaged_asymptote, 2)

#define RETURN_IF_NAMED(numerator) \
    if (strcmp(name, #numerator) == 0) return numerator##_on_arrays

pgl_numerator PGL_KERNEL(pgl_find_numerator)(const char *name) {
    RETURN_IF_NAMED(finite_box);
    RETURN_IF_NAMED(finite_box_on_cut);
    RETURN_IF_NAMED(subtracted_box);
    RETURN_IF_NAMED(subtracted_box_asymptote);
    RETURN_IF_NAMED(subtracted_box_averaged);
    RETURN_IF_NAMED(subtracted_box_averaged_asymptote);
    return NULL;
}
