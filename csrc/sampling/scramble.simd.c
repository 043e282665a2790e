/* Nested uniform (Owen) scrambling by hashing, after Laine and Karras.
 *
 * Each binary digit of a coordinate must flip by a random function of the digits before it. With the first
 * digit in the lowest bit, sums and products do just that, since carries travel only upward. The last sum
 * alone makes every point exactly uniform. Unlike linear scrambling, this leaves errors that are close to
 * normally distributed, which the error estimate relies on.
 */
#include "sampling/sampling.h"
#include "simd/vector.h"

V_INLINE vbits reversed(vbits word) {
    static const uint64_t masks[] = {0x5555555555555555, 0x3333333333333333, 0x0f0f0f0f0f0f0f0f,
                                     0x00ff00ff00ff00ff, 0x0000ffff0000ffff, 0x00000000ffffffff};
#pragma GCC unroll 6
    for (int k = 0; k < 6; k++) word = (word >> (1 << k) & masks[k]) | (word & masks[k]) << (1 << k);
    return word;
}

void PGL_KERNEL(pgl_scramble)(size_t n, const uint64_t *keys, double *words) {
    for (size_t i = 0; i < n; i += V_LANES) {
        size_t count = v_count(i, n);
        vbits word = {0};
        memcpy(&word, words + i, count == V_LANES ? sizeof word : count * sizeof(double));
        /* The fixed factors are even and without pattern: they mix well whatever the keys are. */
        word ^= word * 0x9e3779b97f4a7c16;
        word = (word + keys[0]) * (keys[1] | 1);
        word ^= word * 0xbf58476d1ce4e5ba;
        word = (word + keys[2]) * (keys[3] | 1);
        word ^= word * 0x94d049bb133111ec;
        word += keys[4];
        /* 52 digits as the mantissa of a number in [1, 2), moved to the middle of its cell. */
        v_store(words + i, (vec)(reversed(word) >> 12 | (vbits)v_set(1)) - (1 - 0x1p-53), count);
    }
}
