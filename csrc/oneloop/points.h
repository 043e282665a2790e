/* From the columns of C0 or D0 to the arguments of a closed form: loading, screening and scaling. */
#pragma once

#include "oneloop/pending.h"
#include "oneloop/tetrahedron.h"

/* For the real formula: an argument below this share of the largest does not lower the unit any further,
 * since the largest would then leave the range of a double. */
#define WIDEST_SPAN 1e-100
/* For the complex formula: the last mass sets the unit only if it exceeds the other arguments by more than
 * this. The edges that do not touch it then stay the same while it varies, and are computed once. */
#define MASS_HEADROOM 0x1p64
/* The complex formula gives each mass the width INFINITESIMAL. That changes no digit if all masses exceed
 * LIGHTEST_MASS, or if the arguments above SMALLEST_REGULATOR alone keep the function infrared finite. */
#define LIGHTEST_MASS 0x1p-265
#define SMALLEST_REGULATOR 0x1p-120

typedef enum { REAL_FORMULA, COMPLEX_FORMULA } formula;

typedef struct {
    arguments scaled;
    vec unit;    /* the power of two that scaled them */
    vmask valid; /* all are finite, and no mass has a positive imaginary part */
    vmask infrared;
    vmask too_light; /* the point is finite, but only through arguments that the formula cannot resolve */
} points;

/* A light-like leg between two massless lines is a collinear divergence, and a massless line between two legs
 * on shell is a soft one. Whatever is no larger than `zero` counts as zero. */
V_INLINE vmask is_infrared(const arguments *a, double zero) {
    vmask infrared = {0};
    for (int i = a->is_triangle; i < LINES; i++) {
        vmask massless = v_le(cv_size(a->m[i]), v_set(zero)), one_on_shell = {0};
        for (int j = a->is_triangle; j < LINES && v_any(massless); j++) {
            if (j == i) continue;
            vec off_shell = v_abs(a->p[EDGE[i][j]] - a->m[j].re) - a->m[j].im;
            vmask on_shell = massless & v_le(off_shell, v_set(zero));
            infrared |= on_shell & (one_on_shell | v_le(cv_size(a->m[j]), v_set(zero)));
            one_on_shell |= on_shell;
        }
    }
    return infrared;
}

/* The real formula wants its largest and its least argument equally far from 1. */
V_INLINE vec centring_unit(const arguments *a, vec largest) {
    vec least = v_set(INFINITY);
    UNROLLED_FOR (int n = 0; n < EDGES + LINES; n++) {
        vec size = n < EDGES ? v_abs(a->p[n]) : a->m[n - EDGES].re;
        least = v_select(v_zero(size), least, v_min(least, size));
    }
    least = v_max(least, largest * WIDEST_SPAN);
    return v_select(v_zero(largest), v_set(1), 1 / v_binade(v_sqrt(largest) * v_sqrt(least)));
}

/* Loads `count` points of the list, from number `first` on. */
V_INLINE void load_points(const pending *list, size_t first, size_t count, bool is_real, formula kind,
                          points *p) {
    static const int box_column[EDGES] = {[AB] = 0, [BC] = 1, [CD] = 2, [AD] = 3, [AC] = 4, [BD] = 5};
    static const int triangle_column[EDGES] = {[BC] = 0, [CD] = 1, [BD] = 2};
    const size_t *indices = list->index + first;
    arguments *a = &p->scaled;
    a->is_triangle = list->lines == 3;
    const pgl_column *masses = list->columns + (a->is_triangle ? 2 : EDGES); /* indexed by corner */
    vec zero = v_set(0), largest = zero, lightest = v_set(INFINITY), highest_imaginary = zero;
    vec zero_if_finite = zero; /* 0 times an infinity or a NaN is NaN */
    UNROLLED_FOR (int e = 0; e < EDGES; e++) {
        int column = a->is_triangle ? triangle_column[e] : box_column[e];
        a->p[e] = a->is_triangle && e < BC ? zero : gather_column(list->columns[column], indices, count);
        largest = v_max(largest, v_abs(a->p[e]));
        zero_if_finite = v_fma(zero, a->p[e], zero_if_finite);
    }
    a->m[0] = (cvec){zero, zero};
    UNROLLED_FOR (int i = 0; i < LINES; i++) {
        if (i < a->is_triangle) continue;
        a->m[i].re = gather_column(masses[i], indices, count);
        a->m[i].im = is_real ? zero : gather_column(masses[list->lines + i], indices, count);
        vec size = cv_size(a->m[i]);
        largest =
            v_max(largest, i == LINES - 1 && kind == COMPLEX_FORMULA ? size * (1 / MASS_HEADROOM) : size);
        lightest = v_min(lightest, size);
        highest_imaginary = v_max(highest_imaginary, a->m[i].im);
        zero_if_finite = v_fma(zero, size, zero_if_finite);
    }
    p->valid = v_zero(zero_if_finite) & v_zero(highest_imaginary);
    p->unit = kind == REAL_FORMULA ? centring_unit(a, largest) : unit_factor(largest);
    vmask has_light_line = v_lt(lightest * p->unit, v_set(LIGHTEST_MASS));
    p->infrared = v_any(has_light_line) ? is_infrared(a, 0) : has_light_line;

    UNROLLED_FOR (int e = 0; e < EDGES; e++) a->p[e] *= p->unit;
    UNROLLED_FOR (int i = 0; i < LINES; i++) a->m[i] = cv_times(a->m[i], p->unit);
    p->too_light = (vmask){0};
    if (kind == COMPLEX_FORMULA && v_any(has_light_line))
        p->too_light = has_light_line & is_infrared(a, SMALLEST_REGULATOR);
}
