/* The map of the QMC method. The unit interval is shared out among the segments of an axis.
 *
 * Within a segment v runs from 0 to 1, a spline takes t = ln(v/(1 - v)) to z, and with r = e^z
 *     x - lower = unit * r/(1 + r)   on a finite segment,      unit * r   on an infinite one.
 * Straight ends of the spline are power laws at the ends of the segment.
 *
 * If the pole lies on the axis, these segments carry only the real part of 1/(x + i eps). The imaginary part
 * has a segment of its own, x = eps tan(theta), on which its weight is constant.
 */
#include "sampling/points.h"

#define LARGEST_Z 300.0 /* e^(2z) is finite */

/* Field number `field` of the rows that the lanes name. */
V_INLINE vec gather(const double *const rows[V_LANES], size_t field) {
    vec x = v_set(0);
    for (int lane = 0; lane < V_LANES; lane++) x[lane] = rows[lane][field];
    return x;
}
#define SLOT(rows, field) gather(rows, offsetof(pgl_slot, field) / sizeof(double))

void PGL_KERNEL(pgl_spline_map)(size_t n, const double *u, const pgl_axis *given_axis,
                                const pgl_spline *given_spline, pgl_points out, double *bins) {
    /* Copies cannot alias the output, so what derives from them is computed outside the loop. */
    const pgl_axis axis = *given_axis;
    const pgl_spline spline = *given_spline;
    const double phase = atan2(axis.upper, axis.eps);
    const int has_pole = spline.slots[0].unit == 0;

    for (size_t i = 0; i < n; i += V_LANES) {
        size_t count = v_count(i, n);
        vec uniform = v_load(u + i, 1, count);
        const double *slots[V_LANES], *cubics[V_LANES];
        for (int lane = 0; lane < V_LANES; lane++)
            slots[lane] = (const double *)(spline.slots + (int)(uniform[lane] * PGL_SLOTS));
        vec stretch = SLOT(slots, stretch), lower = SLOT(slots, lower), upper = SLOT(slots, upper);
        vec unit = SLOT(slots, unit);
        vec v = v_clamp((uniform - SLOT(slots, start)) * stretch, 0x1p-53, 1 - 0x1p-53);
        vec dt_dv = 1 / (v * (1 - v));

        vec place = v_log_normal(v * v * dt_dv) * (1 / spline.bin_width) + (spline.bins / 2 + spline.shift);
        vec bin = v_clamp(v_round(place - 0.5), 0, spline.bins - 1), offset = place - bin;
        bin += SLOT(slots, first_bin);
        for (int lane = 0; lane < V_LANES; lane++) cubics[lane] = spline.cubics + 4 * (int)bin[lane];
        vec c1 = gather(cubics, 1), c2 = gather(cubics, 2), c3 = gather(cubics, 3);
        vec z = gather(cubics, 0) + offset * (c1 + offset * (c2 + offset * c3));
        vec dz_dt = (c1 + offset * (2 * c2 + offset * (3 * c3))) * (1 / spline.bin_width);

        vec r = v_exp(v_clamp(z, -LARGEST_Z, LARGEST_Z));
        vec shrink = v_select(v_finite(upper), 1 / (1 + r), v_set(1)), distance = unit * (r * shrink);
        vec jacobian = distance * (1 / axis.unit) * shrink * dz_dt * dt_dv * stretch;
        vec x = lower + distance, odd, even;
        vmask on_pole = v_zero(unit);
        if (has_pole) x = v_select(on_pole, axis.eps * v_tan(v * phase), x);
        x = strictly_inside(x, lower, upper);
        kernel_weights(&axis, x, jacobian, &odd, &even);
        if (has_pole) even = v_keep(on_pole, -axis.sign * phase * stretch);
        store_points(out, i, count, x, odd, even);
        v_store(bins + i, bin, count);
    }
}
