/* The closed form in double-double arithmetic, for the boxes on which it cancels too much for doubles. */
#include "simd/precision/extended.h"

#include "oneloop/d0/formula.h"

estimate PGL_KERNEL(pgl_d0_extended)(const box *b) {
    wedge w;
    denominator d;
    wedge_of(b, &w);
    denominator_of(&w, &d);
    return closed_form(b, &d, pole_difference(&w, &d));
}
