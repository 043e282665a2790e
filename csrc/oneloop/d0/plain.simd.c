/* The closed form for real boxes in doubles, which serves nearly all of them. */
#include "simd/precision/plain.h"

#include "oneloop/d0/formula.h"

estimate PGL_KERNEL(pgl_real_box)(const arguments *a) { return real_formula(a, 0, 0); }
