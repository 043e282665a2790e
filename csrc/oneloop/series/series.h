/* Series in powers and logarithms of z, whose complex coefficients have any number of digits.
 *
 * They carry the one-loop master integrals along the flow in pygloop/oneloop/general/stages.py.
 *
 * A number is a Gaussian integer: the sum of its digits times 2^(48 i). The digits have signs and room to
 * spare, so products add up in 128 bits without carries, and no operation looks at a sign.
 */
#ifndef PGL_SERIES_H
#define PGL_SERIES_H

#include <stdbool.h>
#include <stdint.h>

#define PGL_DIGIT_BITS 48

typedef struct {
    int64_t re, im;
} pgl_digit;

/* A factor, in fixed point with as many digits behind the point as the coefficients have in all. Only its
 * digits from `low` up to below `high` are not zero. */
typedef struct {
    pgl_digit *digits;
    int low, high;
} pgl_factor;

/* The coefficients c[k][l] of z^k (ln z)^l/l!, for `count` powers from k = `first`. The first `logs` values
 * of l are in use, and there is room for one more. Each coefficient has `width` digits. */
typedef struct {
    pgl_digit *digits;
    int first, count, logs, width;
} pgl_series;

typedef struct {
    const pgl_series *series;
    pgl_factor factor;
} pgl_source;

/* With D the derivative in ln z, and k running from `start` to before `stop` in steps of 1 or -1:
 *
 *     (2 k + divisor + 2 D) c[k] = factor (2 k + multiplier + 2 D) c[k - step] + sum of factor_i source_i[k - lag].
 */
typedef struct {
    int start, stop, step, lag, divisor, multiplier;
    pgl_factor factor;
} pgl_recurrence;

/* Where 2 k + divisor is zero, c[k][0] is free and keeps its value, and one more logarithm may come into use.
 * The result is false if a coefficient came close to outgrowing its digits. */
bool pgl_series_solve(pgl_series *series, const pgl_recurrence *recurrence, const pgl_source *sources,
                      int count);

/* For k from `start` to before `stop`, add factor times `source`. That has no more logarithms than there is room for. */
void pgl_series_add(pgl_series *series, const pgl_source *source, int start, int stop);

/* Horner's rule: for k from `start` to before `stop`, sum = factor sum + c[k][log]. */
void pgl_series_sum(const pgl_source *source, int log, int start, int stop, int step, pgl_digit *sum);

/* The logarithms lie one after another, so the memory of those not in use is never touched. */
static inline pgl_digit *pgl_coefficient(const pgl_series *series, int power, int log) {
    return series->digits + ((int64_t)log * series->count + power - series->first) * series->width;
}

#endif
