/* C0 and D0 straight from their Feynman-parameter integrals, where x.Y.x is nearly constant on the simplex.
 * That is so for nearly equal masses and small momenta, where the closed form cancels most.
 *
 * The rules are those of Grundmann and Moeller, SIAM J. Numer. Anal. 15 (1978) 282. In n dimensions, level l
 * has the points x = (2 b + 1)/(2 l + n + 1), where the n + 1 integers b >= 0 add up to l. The rule of degree
 * d = 2 s + 1 takes the levels l = s - i with the weights (-1)^i (2 l + n + 1)^d/(4^s i! (d + n - i)!). So
 * the rules share their points.
 */
#pragma once

#include "oneloop/tetrahedron.h"

/* If the entries of Y differ from their mean by more than this fraction, the rule rarely suffices. */
#define LARGEST_VARIATION 0.15
/* The highest level, for degree 13: 210 points in a box. */
enum { TOP_LEVEL = 6 };
/* The sizes of that rule's weights add up to about 130 times their sum, and rounding grows as much. */
#define CUBATURE_ROUNDING 1e-13

typedef struct {
    cvec entry[LINES][LINES];
} matrix;

/* Adds 1/Q for a triangle, and 1/Q^2 for a box, at the point with these coordinates. */
V_INLINE cvec add_point(cvec sum, const matrix *y, const double x[LINES], int is_triangle) {
    cvec q = cv_set(0);
    UNROLLED_FOR (int i = 0; i < LINES; i++) {
        UNROLLED_FOR (int j = i; j < LINES; j++) {
            vec weight = v_set((i == j ? 1 : 2) * x[i] * x[j]);
            q = (cvec){v_fma(weight, y->entry[i][j].re, q.re), v_fma(weight, y->entry[i][j].im, q.im)};
        }
    }
    cvec inverse = cv_inverse_moderate(q);
    return cv_add(sum, is_triangle ? inverse : cv_mul(inverse, inverse));
}

static cvec level_sum(const matrix *y, int level, int is_triangle) {
    double step = 1.0 / (2 * level + LINES - is_triangle);
    cvec sum = cv_set(0);
    for (int a = 0; a <= (is_triangle ? 0 : level); a++)
        for (int b = 0; a + b <= level; b++)
            for (int c = 0; a + b + c <= level; c++) {
                double x[LINES] = {is_triangle ? 0 : (2 * a + 1) * step, (2 * b + 1) * step,
                                   (2 * c + 1) * step, (2 * (level - a - b - c) + 1) * step};
                sum = add_point(sum, y, x, is_triangle);
            }
    return sum;
}

static cvec rule_of_level(const cvec sums[TOP_LEVEL + 1], int top, int dimension) {
    int degree = 2 * top + 1;
    cvec total = cv_set(0);
    for (int i = 0; i <= top; i++) {
        double numerator = i % 2 ? -1 : 1, denominator = 1 << 2 * top;
        for (int k = 1; k <= degree; k++) numerator *= degree + dimension - 2 * i;
        for (int k = 1; k <= degree + dimension - i; k++) denominator *= k <= i ? k * k : k;
        total = cv_add(total, cv_times(sums[top - i], v_set(numerator / denominator)));
    }
    return total;
}

/* C0 or D0. The error is infinite where Y varies too much. */
static estimate by_cubature(const arguments *a) {
    matrix y = {0};
    cvec mean = cv_set(0);
    int lines = LINES - a->is_triangle;
    for (int i = a->is_triangle; i < LINES; i++)
        for (int j = i; j < LINES; j++) {
            y.entry[i][j] = cv_times(cv_add(a->m[i], a->m[j]), v_set(0.5));
            if (j > i) y.entry[i][j].re -= 0.5 * a->p[EDGE[i][j]];
            mean = cv_add(mean, cv_times(y.entry[i][j], v_set(2.0 / (lines * (lines + 1)))));
        }
    vec variation = v_set(0);
    for (int i = a->is_triangle; i < LINES; i++)
        for (int j = i; j < LINES; j++) variation = v_max(variation, cv_size(cv_sub(y.entry[i][j], mean)));
    variation /= cv_size(mean);
    vmask is_flat = v_lt(variation, v_set(LARGEST_VARIATION));
    if (!v_any(is_flat)) return NO_ESTIMATE;

    cvec sums[TOP_LEVEL + 1], rules[3];
    for (int level = 0; level <= TOP_LEVEL; level++) sums[level] = level_sum(&y, level, a->is_triangle);
    for (int n = 0; n < 3; n++) rules[n] = rule_of_level(sums, TOP_LEVEL - n, lines - 1);
    /* Each level gains at least a factor `variation`. The first difference alone could vanish by chance. */
    vec error = v_max(cv_size(cv_sub(rules[0], rules[1])), variation * cv_size(cv_sub(rules[1], rules[2])));
    error += CUBATURE_ROUNDING * cv_size(rules[0]);
    return (estimate){a->is_triangle ? cv_neg(rules[0]) : rules[0],
                      v_select(is_flat, error, v_set(INFINITY))};
}
