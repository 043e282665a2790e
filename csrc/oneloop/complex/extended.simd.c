/* The closed form for complex masses in double-double arithmetic, for the points where it cancels too much. */
#include "simd/precision/extended.h"

#include "oneloop/complex/limit.h"

candidate PGL_KERNEL(pgl_complex_extended)(const arguments *a, change by, int rank) {
    memory fresh;
    fresh.is_filled = 0;
    return closed_form(a, by, rank, &fresh);
}
