/* From uniform numbers to points of one axis, with their weights.
 *
 * An axis is folded onto x = |sigma|. With N+ the numerator at sigma = side * x and N- that at the mirror
 * image, a point contributes  odd (N+ - N-) + i even (N+ + N-).  For a pole, odd and even are the real and
 * imaginary parts of 1/(sigma + sign i eps) over the density of x. Without one, odd is 0 and even is 1 over
 * the density, which leaves a factor i for the caller to remove.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "simd/dispatch.h"

enum {
    PGL_CHANNELS = 4,   /* alpha, beta, flat, edge */
    PGL_SOBOL_KEYS = 5, /* random words in the scrambling of one coordinate */
    PGL_SLOTS = 32      /* equal parts of the unit interval, each of which belongs to one segment */
};

typedef struct {
    double lower, upper; /* of x; upper may be infinite */
    double unit;         /* upper - lower, or the typical x - lower if that is infinite */
    double side;         /* +1 or -1 */
    double sign;         /* of i eps; 0 if there is no pole */
    double eps;
} pgl_axis;

/* A row of the table of slots. It holds only doubles, so that a NumPy array can be the table. */
typedef struct {
    double start, stretch;     /* v = (u - start) * stretch runs from 0 to 1 across the segment */
    double lower, upper, unit; /* of the segment, as in pgl_axis; unit is 0 for the pole's own segment */
    double first_bin;          /* of the segment's spline */
} pgl_slot;

/* Monotone cubics z(t), t = ln(v/(1 - v)), on equal bins. The two outer bins are straight and endless. */
typedef struct {
    const pgl_slot *slots;
    const double *cubics; /* four coefficients a bin, in the offset from its left edge over its width */
    double bins;          /* in each segment */
    double bin_width;
    double shift; /* added to t, in bins */
} pgl_spline;

typedef struct {
    double *x, *odd, *even;
} pgl_points;

/* The paper's mixture of channels. ratios[c * n + i], unless NULL, gets channel c's density over the
 * total. */
PGL_DECLARE(void, pgl_channels,
            (size_t n, const double *u, const pgl_axis *axis, const double *shares, pgl_points out,
             double *ratios));

/* The adapted map. bins[i] gets the number of the point's bin. */
PGL_DECLARE(void, pgl_spline_map,
            (size_t n, const double *u, const pgl_axis *axis, const pgl_spline *spline, pgl_points out,
             double *bins));

/* Owen's scrambling, in place: from words with the first binary digit lowest, to doubles in (0, 1). */
PGL_DECLARE(void, pgl_scramble, (size_t n, const uint64_t *keys, double *words));
