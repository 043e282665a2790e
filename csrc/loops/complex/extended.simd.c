/* The closed form for complex masses in double-double arithmetic, for the points where it cancels too much. */
#include "simd/precision/extended.h"

#include "loops/complex/formula.h"

candidate PGL_KERNEL(pgl_complex_extended)(const arguments *a, change by, int way, memory *kept) {
    evaluation e;
    evaluate(a, by, way, kept, &e);
    return e.outcome;
}
