/* The closed form for complex masses in double-double arithmetic, for points where doubles cancel. */
#include "simd/precision/extended.h"

#include "oneloop/complex/sheet.h"

estimate PGL_KERNEL(pgl_complex_extended)(const arguments *a, double nudge, int ordering) {
    edge_cache cache;
    cache.is_filled = false;
    return complex_formula(a, nudge, ordering, &cache);
}
