/* Averages of tree propagators over the angles of the loop momentum, in the limit of vanishing i eps.
 *
 * Each takes the difference that vanishes at its singularity as an argument of its own, since the caller can
 * form it without cancellation. A point that rounds onto the singularity gives a finite value.
 */
#pragma once

#include "simd/cvector.h"

/* |difference|, but no less than the rounding error of terms of the given size. */
V_INLINE vec off_zero(vec difference, vec size) {
    const double tiny = 1e-140; /* products and quotients of two such numbers stay in range */
    return v_max(v_abs(difference), v_abs(size) * 0x1p-54 + tiny);
}

/* ln|(a + r)/(a - r)| for a, r >= 0, given gap = |a^2 - r^2|. */
V_INLINE vec log_ratio(vec a, vec r, vec gap) { return v_log1p(2 * v_min(a, r) * (a + r) / gap); }

/* The mean of 2 r/(a + r cos(theta) + i0) over the sphere, given p = a^2 - r^2, which is not 0. */
V_INLINE cvec one_line(vec a, vec r, vec p) {
    return (cvec){v_mulsign(log_ratio(v_abs(a), r, v_abs(p)), a), v_keep(v_negative(p), v_set(-V_PI))};
}

/* The mean of two such propagators, with the same a and r, and with axes at an angle psi, is
 *
 *     integral from 0 to 1 of du/(q - c u^2 + i0 sign(a)),    c = r^2 sin^2(psi/2) >= 0,    q = p + c.
 */
V_INLINE cvec two_lines(vec a, vec p, vec q, vec c) {
    vec root_q = v_sqrt(off_zero(q, p));
    vec root_c = v_sqrt(v_max(c, v_abs(p) * 0x1p-120)); /* the limit c = 0 is 1/p, reached to rounding */
    vec weight = 0.5 / (root_q * root_c);
    vmask no_root = v_negative(q);
    vec real = log_ratio(root_q, root_c, v_abs(p));
    if (v_any(no_root)) real = v_select(no_root, -2 * v_atan2(root_c, root_q), real);
    vec imaginary = v_keep(v_negative(p) & ~no_root, v_mulsign(v_set(-V_PI), a));
    return cv_times((cvec){real, imaginary}, weight);
}

/* The paper's I_phi for b^2 >= 0: the mean of 1/(a + b sin(phi) + i0), given gap = a^2 - b^2. */
V_INLINE cvec azimuth(vec a, vec gap) {
    vec size = 1 / v_sqrt(off_zero(gap, a * a));
    vmask on_shell = v_negative(gap);
    return (cvec){v_keep(~on_shell, v_mulsign(size, a)), v_keep(on_shell, -size)};
}

/* I_phi for either sign of b^2. Where b^2 < 0 its arcsines leave the factor 1 - (2i/pi) asinh(|b|/a). */
V_INLINE cvec continued_azimuth(vec a, vec b_squared, vec gap) {
    cvec mean = azimuth(a, gap);
    vmask continued = v_negative(b_squared);
    if (v_any(continued)) {
        vec b = v_sqrt(v_abs(b_squared)), root = v_sqrt(off_zero(gap, a * a));
        vec asinh = v_log_normal((b + root) / off_zero(a, b));
        mean = cv_select(continued, (cvec){v_mulsign(1 / root, a), (-2 / V_PI) * asinh / root}, mean);
    }
    return mean;
}
