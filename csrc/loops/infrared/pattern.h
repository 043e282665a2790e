/* Which divergence a triangle or box has.
 *
 * The Feynman polynomial is F = sum of m_i x_i^2 + sum over i < j of Y_ij x_i x_j, with Y_ij = m_i + m_j - p_ij.
 * The integral is the same for any order of the lines, and its divergences depend only on which coefficients
 * vanish. That set is its pattern.
 */
#ifndef PGL_INFRARED_PATTERN_H
#define PGL_INFRARED_PATTERN_H

#include <stdbool.h>

/* The bit of m_i (on the diagonal) or of Y_ij in a pattern. Y_ij counts only beside a massless line. */
static const int PATTERN_BIT[4][4] = {{0, 4, 5, 7}, {4, 1, 6, 8}, {5, 6, 2, 9}, {7, 8, 9, 3}};
enum { PATTERN_COUNT = 1 << 10 };

/* The column of p_ij, for triangles and for boxes. */
static const int MOMENTUM_COLUMN[2][4][4] = {{{0, 0, 2}, {0, 0, 1}, {2, 1, 0}},
                                             {{0, 0, 4, 3}, {0, 0, 1, 5}, {4, 1, 0, 2}, {3, 5, 2, 0}}};

typedef enum { FINITE, SCALELESS, POWER_DIVERGENT, COLLINEAR, SOFT } family;

/* A pattern, with its lines in the order that the family's formula expects:
 *     COLLINEAR   m_0 = m_1 = Y_01 = 0. Of the other Y_0j and Y_1j only Y_02 and Y_13 may vanish, except that
 *                 a triangle may have Y_02 = Y_12 = 0.
 *     SOFT        m_0 = Y_01 = Y_02 = 0, and lines 1 and 2 are massive. */
typedef struct {
    family kind;
    unsigned pattern;
    int line[4]; /* the caller's number for each of the formula's lines */
} arrangement;

static inline bool vanishes(const arrangement *a, int i, int j) {
    return a->pattern >> PATTERN_BIT[a->line[i]][a->line[j]] & 1;
}

static inline void swap_lines(arrangement *a, int i, int j) {
    int kept = a->line[i];
    a->line[i] = a->line[j];
    a->line[j] = kept;
}

static inline arrangement starting_with(unsigned pattern, int lines, int first, int second) {
    arrangement a = {FINITE, pattern, {first, second, 0, 0}};
    for (int i = 0, next = 2; i < lines; i++)
        if (i != first && i != second) a.line[next++] = i;
    return a;
}

static inline arrangement as_collinear(arrangement a, int lines) {
    if (vanishes(&a, 1, 2) || (lines == 4 && vanishes(&a, 0, 3))) swap_lines(&a, 0, 1);
    a.kind = COLLINEAR;
    if (lines == 3 && vanishes(&a, 1, 2) && vanishes(&a, 2, 2)) a.kind = SCALELESS;
    if (lines == 4 && (vanishes(&a, 1, 2) || vanishes(&a, 0, 3)))
        a.kind = a.pattern == PATTERN_COUNT - 1 ? SCALELESS : POWER_DIVERGENT;
    return a;
}

static inline arrangement arrange(unsigned pattern, int lines) {
    arrangement found = {FINITE, pattern, {0, 1, 2, 3}};
    for (int i = 0; i < lines; i++) {
        if (!(pattern >> PATTERN_BIT[i][i] & 1)) continue;
        for (int j = 0; j < lines; j++) {
            if (j == i || !(pattern >> PATTERN_BIT[i][j] & 1)) continue;
            arrangement a = starting_with(pattern, lines, i, j);
            if (vanishes(&a, 1, 1)) return as_collinear(a, lines);
            if (lines == 4 && vanishes(&a, 0, 3)) swap_lines(&a, 2, 3);
            if (!vanishes(&a, 0, 2)) continue;
            found = a; /* unless a collinear pair turns up */
            found.kind = lines == 4 && vanishes(&a, 0, 3) ? POWER_DIVERGENT : SOFT;
        }
    }
    return found;
}

#endif
