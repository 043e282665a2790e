/* The four channels of Pittau's GLoop, on 0 < y < 1, with e = eps/unit:
 *
 *     alpha   uniform in the phase of y + ie            density  e/(y^2 + e^2) / atan(1/e)
 *     beta    uniform in ln|y + ie|                              y/(y^2 + e^2) / ln sqrt(1 + 1/e^2)
 *     flat                                                       1
 *     edge    peaked at y = 1                                    1/(2 sqrt(1 - y))
 *
 * x - lower is unit * y on a finite axis, and unit * y/(1 - y) on an infinite one, where the edge channel
 * becomes a tail x^(-3/2). One uniform number picks the channel and, stretched, the point.
 */
#include "sampling/points.h"

/* The bounds on e. An axis hardly longer than eps has no peak to flatten, and 1/e^2 must be finite. */
#define WIDEST 0.1
#define NARROWEST 1e-120

typedef struct {
    double e, phase, logarithm;
} peak_shape;

/* Draws y from the mixture of channels, and gives 1 - y with all its digits. */
static void draw(size_t n, const double *u, peak_shape peak, const double *shares, double *ys,
                 double *rests) {
    double starts[PGL_CHANNELS], stretches[PGL_CHANNELS], sum = 0;
    for (int c = 0; c < PGL_CHANNELS; sum += shares[c++]) {
        starts[c] = sum;
        stretches[c] = shares[c] > 0 ? 1 / shares[c] : 0;
    }
    for (size_t i = 0; i < n; i += V_LANES) {
        size_t count = v_count(i, n);
        vec uniform = v_load(u + i, 1, count), v = uniform * stretches[0];
        vmask reached[PGL_CHANNELS];
        for (int c = 1; c < PGL_CHANNELS; c++) {
            reached[c] = v_ge(uniform, v_set(starts[c]));
            v = v_select(reached[c], (uniform - starts[c]) * stretches[c], v);
        }
        v = v_clamp(v, 0x1p-53, 1 - 0x1p-53);
        vec alpha = v_tan(v * peak.phase);
        vec beta = v_sqrt(v_max(v_exp(v * (2 * peak.logarithm)) - 1, v_set(0x1p-53)));
        vec y = v_select(reached[2], v, peak.e * v_select(reached[1], beta, alpha));
        vec rest = v_select(reached[3], v * v, v_max(1 - y, v_set(0x1p-53)));
        v_store(ys + i, v_select(reached[3], 1 - rest, y), count);
        v_store(rests + i, rest, count);
    }
}

/* Drawing the points and computing their weights are two loops, since one chain of so many divisions would
 * leave the processor waiting. */
void PGL_KERNEL(pgl_channels)(size_t n, const double *u, const pgl_axis *given, const double *shares,
                              pgl_points out, double *ratios) {
    const pgl_axis axis = *given;
    const double nearest = axis.lower > 0 ? fmin(axis.lower, axis.eps) : axis.eps;
    const double e = fmax(fmin(nearest / axis.unit, WIDEST), NARROWEST);
    const peak_shape peak = {e, atan(1 / e), 0.5 * log1p(1 / (e * e))};
    draw(n, u, peak, shares, out.odd, out.even);

    for (size_t i = 0; i < n; i += V_LANES) {
        size_t count = v_count(i, n);
        vec y = v_load(out.odd + i, 1, count), edge = 1 / v_sqrt(v_load(out.even + i, 1, count));
        vec square = y * y + e * e; /* the densities are multiplied by this */
        vec densities[] = {v_set(e / peak.phase), y * (1 / peak.logarithm), square, 0.5 * edge * square};
        vec mixture = v_set(0);
        for (int c = 0; c < PGL_CHANNELS; c++) mixture = v_fma(densities[c], v_set(shares[c]), mixture);
        vec inverse = 1 / mixture, jacobian = square * inverse;
        if (ratios)
            for (int c = 0; c < PGL_CHANNELS; c++)
                v_store(ratios + (size_t)c * n + i, densities[c] * inverse, count);

        if (isinf(axis.upper)) {
            vec stretch = edge * edge;
            y *= stretch;
            jacobian *= stretch * stretch;
        }
        vec x = strictly_inside(axis.lower + axis.unit * y, v_set(axis.lower), v_set(axis.upper)), odd, even;
        kernel_weights(&axis, x, jacobian, &odd, &even);
        store_points(out, i, count, x, odd, even);
    }
}
