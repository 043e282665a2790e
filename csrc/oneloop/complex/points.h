/* From the columns of C0 or D0 to the arguments of the formula for complex masses: loading, screening and scaling. */
#ifndef PGL_COMPLEX_POINTS_H
#define PGL_COMPLEX_POINTS_H

#include "oneloop/complex/arguments.h"
#include "oneloop/pending.h"

/* The last mass sets the unit only if it exceeds the other arguments by more than this, so that the edges which do
 * not touch it stay the same while it varies. */
#define MASS_HEADROOM 0x1p64
/* INFINITESIMAL counts for nothing beside a mass above the first bound. Nor does it where the arguments above the
 * second one keep the function finite. Both are in the kernel's units. */
#define LIGHTEST_MASS 0x1p-265
#define SMALLEST_REGULATOR 0x1p-120

typedef struct {
    arguments scaled;
    vec unit; /* the factor that scaled them */
    vmask valid, infrared;
} points;

/* Collinear: a light-like leg between two massless lines. Soft: a massless line between two legs on shell.
 * Whatever is no larger than `nothing` counts as zero. */
V_INLINE vmask is_infrared(const arguments *a, double nothing) {
    vmask infrared = {0};
    for (int i = a->is_triangle; i < LINES; i++) {
        vmask massless = v_le(cv_size(a->m[i]), v_set(nothing)), one_on_shell = {0};
        for (int j = a->is_triangle; j < LINES && v_any(massless); j++) {
            if (j == i) continue;
            vec off_shell = v_abs(a->p[EDGE[i][j]] - a->m[j].re) - a->m[j].im;
            vmask on_shell = massless & v_le(off_shell, v_set(nothing));
            infrared |= on_shell & (one_on_shell | v_le(cv_size(a->m[j]), v_set(nothing)));
            one_on_shell |= on_shell;
        }
    }
    return infrared;
}

V_INLINE void gather(int lines, const pgl_column *columns, const size_t *indices, size_t count, points *p) {
    static const int leg_of[EDGES] = {[BC] = 0, [CD] = 1, [BD] = 2};
    arguments *a = &p->scaled;
    a->is_triangle = lines == 3;
    const pgl_column *masses = columns + (a->is_triangle ? 2 : EDGES); /* indexed by corner */
    vec zero = v_set(0), largest = zero, lightest = v_set(INFINITY), poison = zero, highest_imaginary = zero;
    UNROLLED for (int e = 0; e < EDGES; e++) {
        int column = a->is_triangle ? leg_of[e] : INVARIANT_OF[e];
        a->p[e] = a->is_triangle && e < BC ? zero : gather_column(columns[column], indices, count);
        largest = v_max(largest, v_abs(a->p[e]));
        poison = v_fma(zero, a->p[e], poison); /* NaN from any argument that is not finite */
    }
    a->m[0] = (cvec){zero, zero};
    UNROLLED for (int i = 0; i < LINES; i++) {
        if (i < a->is_triangle) continue;
        a->m[i] = (cvec){gather_column(masses[i], indices, count), gather_column(masses[lines + i], indices, count)};
        vec size = cv_size(a->m[i]);
        largest = v_max(largest, i == LINES - 1 ? size * (1 / MASS_HEADROOM) : size);
        lightest = v_min(lightest, size);
        highest_imaginary = v_max(highest_imaginary, a->m[i].im);
        poison = v_fma(zero, size, poison);
    }
    p->valid = v_zero(poison) & v_zero(highest_imaginary);
    p->unit = unit_factor(largest);
    vmask has_light_line = v_lt(lightest * p->unit, v_set(LIGHTEST_MASS));
    p->infrared = v_any(has_light_line) ? is_infrared(a, 0) : has_light_line;

    UNROLLED for (int e = 0; e < EDGES; e++) a->p[e] *= p->unit;
    UNROLLED for (int i = 0; i < LINES; i++) a->m[i] = cv_scale(a->m[i], p->unit);
    if (v_any(has_light_line)) p->valid &= p->infrared | ~(has_light_line & is_infrared(a, SMALLEST_REGULATOR));
}

#endif
