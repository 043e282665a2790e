#include "oneloop/series/series.h"

#include <stdlib.h>
#include <string.h>

#define BASE ((int64_t)1 << PGL_DIGIT_BITS)
/* Sums wrap round silently when they outgrow their digits, so a top digit this large counts as too large. */
#define TOO_LARGE (BASE >> 8)
/* A new logarithm whose coefficient is within this many roundings of zero is left out. */
#define NEGLIGIBLE 64

/* A column of a product. Column 0 is a guard below the last digit, and column i + 1 belongs to digit i. */
typedef struct {
    __int128 re, im;
} column;

static inline const pgl_digit *find(const pgl_series *series, int power, int log) {
    bool exists = power >= series->first && power < series->first + series->count && log < series->logs;
    return exists ? pgl_coefficient(series, power, log) : NULL;
}

/* Columns above the top digit are left out. That is exact whenever the whole sum fits, even if a term does not. */
static inline void add_product(column *sum, const pgl_digit *number, pgl_factor factor, int width) {
    int top = number ? width : 0; /* the later terms of a series begin with zeros, which are skipped */
    while (top && !(number[top - 1].re | number[top - 1].im)) top--;
    if (!top) return;
    for (int k = 0; k <= width; k++) {
        int place = k + width - 1; /* the sum of the places of the two digits */
        int low = place - top + 1 > factor.low ? place - top + 1 : factor.low;
        int high = place < factor.high ? place + 1 : factor.high;
        __int128 re = sum[k].re, im = sum[k].im;
        for (int j = low; j < high; j++) {
            pgl_digit a = number[place - j], b = factor.digits[j];
            re += (__int128)a.re * b.re - (__int128)a.im * b.im;
            im += (__int128)a.re * b.im + (__int128)a.im * b.re;
        }
        sum[k] = (column){re, im};
    }
}

static inline void add_multiple(column *sum, const pgl_digit *number, int multiple, int width) {
    for (int i = 0; number && i < width; i++) {
        sum[i + 1].re += multiple * number[i].re;
        sum[i + 1].im += multiple * number[i].im;
    }
}

/* The digit of `value` + `carry` that lies between -BASE/2 and BASE/2. The rest is carried. */
static inline int64_t balanced(__int128 value, __int128 *carry) {
    value += *carry + BASE / 2;
    *carry = value >> PGL_DIGIT_BITS;
    return (int64_t)(value & (BASE - 1)) - BASE / 2;
}

static inline void store(pgl_digit *number, const column *sum, int width) {
    column carry = {0, 0};
    balanced(sum[0].re, &carry.re);
    balanced(sum[0].im, &carry.im);
    for (int i = 0; i < width; i++)
        number[i] = (pgl_digit){balanced(sum[i + 1].re, &carry.re), balanced(sum[i + 1].im, &carry.im)};
}

/* One step of a long division. The quotient need not be the nearest, since the remainder is exact. */
static inline int64_t divided(int64_t digit, int64_t *remainder, int divisor, double inverse) {
    int64_t quotient = (int64_t)(((double)*remainder * (double)BASE + (double)digit) * inverse);
    *remainder =
        (int64_t)((uint64_t)*remainder * BASE + (uint64_t)digit - (uint64_t)quotient * (uint64_t)divisor);
    return quotient;
}

static inline void divide(pgl_digit *number, int divisor, int width) {
    double inverse = 1.0 / divisor;
    pgl_digit rest = {0, 0};
    for (int i = width - 1; i >= 0; i--) {
        number[i].re = divided(number[i].re, &rest.re, divisor, inverse);
        number[i].im = divided(number[i].im, &rest.im, divisor, inverse);
    }
}

static bool is_negligible(const pgl_digit *number, int width) {
    for (int i = 1; i < width; i++)
        if (number[i].re || number[i].im) return false;
    return llabs(number[0].re) <= NEGLIGIBLE && llabs(number[0].im) <= NEGLIGIBLE;
}

bool pgl_series_solve(pgl_series *series, const pgl_recurrence *recurrence, const pgl_source *sources,
                      int count) {
    int width = series->width;
    column sum[width + 1], product[width + 1], higher[width + 1];
    bool fits = true;
    for (int k = recurrence->start; k != recurrence->stop; k += recurrence->step) {
        int divisor = 2 * k + recurrence->divisor, multiplier = 2 * k + recurrence->multiplier;
        int logs = series->logs;
        memset(higher, 0, sizeof higher);
        /* D takes each coefficient to the next lower logarithm, so start from the highest. */
        for (int log = logs - 1; log >= 0; log--) {
            memset(product, 0, sizeof product);
            add_product(product, find(series, k - recurrence->step, log), recurrence->factor, width);
            for (int i = 0; i <= width; i++) {
                sum[i].re = multiplier * product[i].re + 2 * higher[i].re;
                sum[i].im = multiplier * product[i].im + 2 * higher[i].im;
                higher[i] = product[i];
            }
            for (int i = 0; i < count; i++)
                add_product(sum, find(sources[i].series, k - recurrence->lag, log), sources[i].factor, width);
            if (divisor) add_multiple(sum, find(series, k, log + 1), -2, width);

            pgl_digit *result = pgl_coefficient(series, k, divisor ? log : log + 1);
            store(result, sum, width);
            fits &= llabs(result[width - 1].re) < TOO_LARGE && llabs(result[width - 1].im) < TOO_LARGE;
            if (!divisor && log == logs - 1 && !is_negligible(result, width)) series->logs++;
            divide(result, divisor ? divisor : 2, width);
        }
    }
    return fits;
}

void pgl_series_add(pgl_series *series, const pgl_source *source, int start, int stop) {
    int width = series->width;
    column sum[width + 1];
    for (int k = start; k < stop; k++) {
        for (int log = 0; log < source->series->logs; log++) {
            memset(sum, 0, sizeof sum);
            add_multiple(sum, find(series, k, log), 1, width);
            add_product(sum, find(source->series, k, log), source->factor, width);
            store(pgl_coefficient(series, k, log), sum, width);
        }
    }
    if (series->logs < source->series->logs) series->logs = source->series->logs;
}

void pgl_series_sum(const pgl_source *source, int log, int start, int stop, int step, pgl_digit *total) {
    int width = source->series->width;
    column sum[width + 1];
    for (int k = start; k != stop; k += step) {
        memset(sum, 0, sizeof sum);
        add_multiple(sum, find(source->series, k, log), 1, width);
        add_product(sum, total, source->factor, width);
        store(total, sum, width);
    }
}
