#include "spectral/ray.h"

#include <float.h>

#include "spectral/complex.h"

/* The relative error of one value of the kernel, or of one of its moments. */
static const double KERNEL_ROUNDING = 2 * DBL_EPSILON;

/* The square root of a number below the real axis. */
static inline double complex lower_root(double complex z) {
    double large = sqrt((sqrt(norm(z)) + fabs(creal(z))) / 2), small = fabs(cimag(z)) / (2 * large);
    return creal(z) >= 0 ? from_parts(large, -small) : from_parts(small, -large);
}

/* K ds at one node. tau, tau + gap and s all lie below the real axis, so each takes its principal branch. */
static inline double complex weight(const pgl_ray_rule *rule, const pgl_ray *ray, double t) {
    double complex tau = from_parts(0, -t), s = ray->threshold + tau, sum = 0, logarithm = 0;
    double complex root = from_parts(1, -1) * sqrt(t / 2) * lower_root(ray->gap + tau);
    if (rule->order) logarithm = clog(s) - 2 * from_parts(log(norm(root)) / 2, -fabs(carg(root)));
    for (int u = 0; u <= rule->order; u++) {
        const double complex *c = ray->polynomial + u * (rule->degree + 1);
        double complex p = c[rule->degree];
        for (int k = rule->degree - 1; k >= 0; k--) p = from_parts(cimag(p) * t, -creal(p) * t) + c[k];
        sum = u ? p + sum * logarithm / (rule->order - u + 1) : p;
    }
    /* Beside a vanishing mass the power of the root alone would overflow. */
    sum = times_power(sum * (rule->step * tau), root, rule->half_power);
    return sum * power(s, -rule->mass_power);
}

static inline double closing(pgl_closing rule, int k) {
    return k >= 0 && k < rule.count ? rule.weights[k] : 0;
}

/* The kernel is cheap, so its sum goes on beyond both ends of the nodes. For a subtracted power j, the sum of
 * K ds (t/t_last)^j above the first node is taken from remainder[j]. For any other power, the sum below the
 * last node is added. sizes[j] gains the moduli of the terms, which the large weights of a closing make far
 * larger than their sum. */
static void extend_kernel(const pgl_ray_rule *rule, const pgl_ray *ray, double last,
                          double complex *remainder, double *sizes) {
    double ratio = exp(-rule->step), scale = modulus(ray->gap), t = ray->top, r = 1;
    for (int left = rule->subtracted ? rule->bare_tail.count : 0; left-- > 0;) {
        t /= ratio;
        double complex term = weight(rule, ray, t) * (1 + closing(rule->bare_tail, left));
        for (int j = 0; j < rule->subtracted; j++, term *= t / last)
            remainder[j] -= term, sizes[j] += modulus(term);
    }
    if (scale == 0 || scale > modulus(ray->threshold)) scale = modulus(ray->threshold);
    for (int left = rule->bare_start.count; left > 0;) {
        r *= ratio;
        left -= scale == 0 || r * last <= rule->depth * scale;
        double complex term = weight(rule, ray, r * last) * (1 + closing(rule->bare_start, left));
        for (int j = 0; j < rule->fitted; j++, term *= r)
            if (j >= rule->subtracted) remainder[j] += term, sizes[j] += modulus(term);
    }
}

pgl_ray_sum pgl_sum_ray(const pgl_ray_rule *rule, const pgl_ray *ray) {
    const int m = rule->fitted, end = ray->count - 1;
    const double ratio = exp(-rule->step), last = ray->top * exp(-rule->step * end);
    pgl_ray_sum sum = {0};

    /* The polynomial through the last m nodes, and that through the m before the very last. */
    double complex taylor[PGL_MAX_FIT], coarser[PGL_MAX_FIT], remainder[PGL_MAX_FIT] = {0}, predicted = 0;
    double shrink = 1;
    for (int j = 0; j < m; j++, shrink *= ratio) {
        taylor[j] = coarser[j] = j ? 0 : ray->values[end];
        for (int k = 0; k < m; k++) { /* differences keep the rounding of the coefficients from mattering */
            taylor[j] += rule->taylor[j * m + k] * (ray->values[end - k] - ray->values[end]);
            coarser[j] += rule->taylor[j * m + k] * (ray->values[end - k - 1] - ray->values[end]);
        }
        predicted += coarser[j] *= shrink;
    }

    /* remainder[j] is what the nodes leave out of the integral of K (t/t_last)^j. */
    double complex unit = 1, ends[PGL_MAX_FIT];
    double sizes[PGL_MAX_FIT] = {0};
    for (int j = 0; j < rule->subtracted; j++, unit *= from_parts(0, 1 / last)) {
        remainder[j] = ray->moments[j] * unit;
        /* A moment in tau is a difference of moments in s = s+ + tau, and has their rounding. */
        sizes[j] = modulus(remainder[j]) + (j ? 2 * modulus(ray->threshold) / last * sizes[j - 1] : 0);
        sum.magnitude += modulus(remainder[j] * taylor[j]);
    }
    double t = ray->top;
    for (int n = 0; n <= end; n++, t *= ratio) {
        double complex w = weight(rule, ray, t), term = w * ray->values[n], rest = term;
        double share = 1 + closing(rule->tail, n), r = 1;
        sum.value += share * term;
        sum.tail_change += (share - (n > 0) - closing(rule->tail, n - 1)) * term;
        for (int j = 0; j < rule->subtracted; j++, r *= t / last) {
            remainder[j] -= w * r, sizes[j] += modulus(w) * r;
            rest -= w * r * taylor[j];
        }
        if (n >= rule->beyond) sum.magnitude += modulus(rest);
        if (end - n < m)
            ends[end - n] = w * share;
        else
            sum.noise += fabs(share) * modulus(w) * ray->errors[n];
    }
    extend_kernel(rule, ray, last, remainder, sizes);

    sum.start_change = ends[0] * (ray->values[end] - predicted);
    for (int j = 0; j < m; j++) {
        sum.value += remainder[j] * taylor[j];
        sum.noise += KERNEL_ROUNDING * sizes[j] * modulus(taylor[j]);
        sum.start_change += remainder[j] * (taylor[j] - coarser[j]);
        for (int k = 0; k < m; k++) ends[k] += rule->taylor[j * m + k] * remainder[j];
    }
    double complex total = 0;
    double worst = 0;
    for (int k = 0; k < m; k++) {
        sum.scatter += modulus(ends[k]) * ray->errors[end - k];
        total += ends[k], worst = fmax(worst, ray->errors[end - k]);
    }
    sum.noise += fmin(modulus(total) * worst, sum.scatter);
    return sum;
}
