/* Which divergence a triangle or box has.
 *
 * The Feynman polynomial is F = sum of m_i x_i^2 + sum over i < j of Y_ij x_i x_j, with
 * Y_ij = m_i + m_j - p_ij. The integral is the same for any order of the lines, and its divergences depend
 * only on which coefficients vanish. That set is its pattern.
 */
#pragma once

#include <stdbool.h>

/* The bit of m_i (for j = i) or of Y_ij in a pattern. Y_ij counts as zero only beside a massless line. */
#define ZERO(i, j) (1u << ((i) < (j) ? (j) * ((j) + 1) / 2 + (i) : (i) * ((i) + 1) / 2 + (j)))

/* The column of p_ij, for triangles and for boxes. */
static const int MOMENTUM_COLUMN[2][4][4] = {{{0, 0, 2}, {0, 0, 1}, {2, 1, 0}},
                                             {{0, 0, 4, 3}, {0, 0, 1, 5}, {4, 1, 0, 2}, {3, 5, 2, 0}}};

typedef enum { FINITE, SCALELESS, POWER_DIVERGENT, COLLINEAR, SOFT } divergence;

/* The two divergences. A collinear one has no other zeros on its two lines than Y_02 and Y_13, except that a
 * triangle may have Y_02 = Y_12 = 0. A soft one has massive lines 1 and 2, and Y_03 does not vanish. */
enum {
    COLLINEAR_PAIR = ZERO(0, 0) | ZERO(1, 1) | ZERO(0, 1),
    SOFT_LINE = ZERO(0, 0) | ZERO(0, 1) | ZERO(0, 2)
};

/* A pattern, with its lines in the order that its formula expects. */
typedef struct {
    divergence kind;
    unsigned pattern, zeros; /* in the caller's order of lines, and in the formula's */
    int line[4];             /* the caller's number for each of the formula's lines */
} arrangement;

static inline bool has_all(unsigned zeros, unsigned wanted) { return (zeros & wanted) == wanted; }

static inline arrangement in_order(unsigned pattern, int lines, int first, int second, bool reversed) {
    arrangement a = {FINITE, pattern, 0, {first, second, 0, 0}};
    for (int i = 0, next = 0; i < lines; i++)
        if (i != first && i != second) a.line[reversed ? lines - ++next : 2 + next++] = i;
    for (int j = 0; j < lines; j++)
        for (int i = 0; i <= j; i++)
            if (pattern & ZERO(a.line[i], a.line[j])) a.zeros |= ZERO(i, j);
    return a;
}

/* How well an order of lines suits a formula, or 0 if it suits none. The order that leaves the fewest
 * dilogarithms is best, and a collinear pair comes before a soft line. */
static inline int merit(unsigned zeros, int lines) {
    if (has_all(zeros, COLLINEAR_PAIR)) {
        bool misplaced =
            lines == 4 ? zeros & (ZERO(1, 2) | ZERO(0, 3)) : (zeros & ZERO(1, 2)) && !(zeros & ZERO(0, 2));
        /* The weights only set an order. A zero counts most in Y_02, then in Y_13, and least in m_2. */
        return misplaced
                   ? 2
                   : 3 + 4 * !!(zeros & ZERO(0, 2)) + 2 * !!(zeros & ZERO(1, 3)) + !!(zeros & ZERO(2, 2));
    }
    return has_all(zeros, SOFT_LINE);
}

static inline divergence divergence_of(unsigned zeros, int lines) {
    if (zeros == 2 * ZERO(lines - 1, lines - 1) - 1) return SCALELESS;
    if (has_all(zeros, COLLINEAR_PAIR))
        return lines == 4 && zeros & (ZERO(1, 2) | ZERO(0, 3)) ? POWER_DIVERGENT : COLLINEAR;
    if (has_all(zeros, SOFT_LINE)) return zeros & ZERO(0, 3) ? POWER_DIVERGENT : SOFT;
    return FINITE;
}

static arrangement arrange(unsigned pattern, int lines) {
    arrangement best = {FINITE, pattern, 0, {0, 1, 2, 3}};
    for (int first = 0; first < lines; first++)
        for (int second = 0; second < lines; second++) {
            if (first == second || !has_all(pattern, ZERO(first, first) | ZERO(first, second))) continue;
            for (int reversed = 0; reversed < lines - 2; reversed++) {
                arrangement a = in_order(pattern, lines, first, second, reversed);
                if (merit(a.zeros, lines) > merit(best.zeros, lines)) best = a;
            }
        }
    best.kind = divergence_of(best.zeros, lines);
    return best;
}
