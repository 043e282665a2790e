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

#define WIDEST 0.1 /* e of the channels: on an axis hardly longer than eps there is no peak left to flatten */

void PGL_KERNEL(pgl_channels)(size_t n, const double *u, const pgl_axis *axis, const double *shares, pgl_points out,
                              double *ratios) {
    const double e = fmin(axis->eps / axis->unit, WIDEST), phase = atan(1 / e), logarithm = 0.5 * log1p(1 / (e * e));
    const int infinite = isinf(axis->upper);
    double starts[PGL_CHANNELS] = {0};
    for (int c = 1; c < PGL_CHANNELS; c++) starts[c] = starts[c - 1] + shares[c - 1];

    for (size_t i = 0; i < n; i += V_LANES) {
        size_t count = v_count(i, n);
        vec uniform = v_load(u + i, 1, count), v = uniform, share = v_set(shares[0]);
        vmask reached[PGL_CHANNELS];
        for (int c = 1; c < PGL_CHANNELS; c++) {
            reached[c] = v_ge(uniform, v_set(starts[c]));
            v = v_select(reached[c], uniform - starts[c], v);
            share = v_select(reached[c], v_set(shares[c]), share);
        }
        v = v_clamp(v / share, 0x1p-53, 1 - 0x1p-53);

        vec alpha = v_tan(v * phase), beta = v_sqrt(v_max(v_exp(v * (2 * logarithm)) - 1, v_set(0x1p-53)));
        vec y = v_select(reached[2], v, e * v_select(reached[1], beta, alpha));
        vec rest = v_select(reached[3], v * v, v_max(1 - y, v_set(0x1p-53))); /* 1 - y, with all its digits */
        y = v_select(reached[3], 1 - rest, y);

        vec peak = 1 / (y * y + e * e);
        vec densities[] = {peak * (e / phase), peak * y * (1 / logarithm), v_set(1), 0.5 / v_sqrt(rest)};
        vec mixture = v_set(0);
        for (int c = 0; c < PGL_CHANNELS; c++) mixture = v_fma(densities[c], v_set(shares[c]), mixture);
        vec jacobian = 1 / mixture;
        if (ratios)
            for (int c = 0; c < PGL_CHANNELS; c++) v_store(ratios + (size_t)c * n + i, densities[c] * jacobian, count);

        if (infinite) {
            vec stretch = 1 / rest;
            y *= stretch;
            jacobian *= stretch * stretch;
        }
        vec x = strictly_inside(axis->lower + axis->unit * y, v_set(axis->lower), v_set(axis->upper)), odd, even;
        kernel_weights(axis, x, jacobian, &odd, &even);
        store_points(out, i, count, x, odd, even);
    }
}
