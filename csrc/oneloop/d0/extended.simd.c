/* The closed form in double-double arithmetic, for the boxes on which it cancels too much for doubles. */
#include "simd/precision/extended.h"

#include "oneloop/d0/formula.h"

estimate PGL_KERNEL(pgl_real_box_extended)(const arguments *a, double nudge, int ordering) {
    return real_formula(a, nudge, ordering);
}
