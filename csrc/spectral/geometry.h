/* Two inner chains joined by Feynman parameters, as the outer chain sees them. docs/spectral.md derives it.
 *
 * A chain with parameters x becomes one line with the squared mass sum of x_i x_k Y_ik, where
 * Y_ik = (m_i^2 + m_k^2 - p_ik^2)/2. The inner loop then acts as one more line of the outer loop.
 */
#pragma once

#include <math.h>

enum { PGL_MAX_INNER = 4, PGL_MAX_OUTER = 6, PGL_MAX_VARIABLES = 3 };

typedef struct {
    int lines;
    double cayley[PGL_MAX_INNER][PGL_MAX_INNER];  /* the real part of Y */
    double squares[PGL_MAX_INNER][PGL_MAX_INNER]; /* p_ik^2, the squared momentum between two of its lines */
} pgl_chain;

typedef struct {
    pgl_chain inner[2];
    int outer_lines;
    double outer_cayley[PGL_MAX_OUTER][PGL_MAX_OUTER];
    /* The squared momentum through the cut of one line of each chain. */
    double cuts[PGL_MAX_OUTER][PGL_MAX_INNER][PGL_MAX_INNER];
    /* A variable v splits what is left of a chain's parameters as v^stretch to (1 - v)^stretch. */
    int stretch;
} pgl_layout;

typedef struct {
    double x[2][PGL_MAX_INNER];
    double jacobian;
    double mass[2];                /* the real parts of the two chains' squared masses, A and B */
    double squares[PGL_MAX_OUTER]; /* the squared momentum between the new line and each outer one */
} pgl_point;

static inline int pgl_variables(const pgl_layout *layout) {
    return layout->inner[0].lines + layout->inner[1].lines - 2;
}

/* The Feynman parameters, masses and invariants at the given variables. Both a parameter and its complement
 * are formed as products, so each keeps its digits when it is small. */
static inline void pgl_locate(const pgl_layout *layout, const double *variables, pgl_point *point) {
    double spread = 0;
    point->jacobian = 1;
    for (int c = 0; c < 2; c++) {
        const pgl_chain *chain = &layout->inner[c];
        double *x = point->x[c], left = 1;
        for (int i = 0; i + 1 < chain->lines; i++) {
            double v = *variables++, up = 1, down = 1;
            for (int k = 1; k < layout->stretch; k++) up *= v, down *= 1 - v;
            double norm = 1 / (up * v + down * (1 - v));
            point->jacobian *= left * layout->stretch * up * down * norm * norm;
            x[i] = left * up * v * norm;
            left *= down * (1 - v) * norm;
        }
        x[chain->lines - 1] = left;
        point->mass[c] = 0;
        for (int i = 0; i < chain->lines; i++) {
            point->mass[c] += x[i] * x[i] * chain->cayley[i][i];
            for (int k = 0; k < i; k++) {
                point->mass[c] += 2 * x[i] * x[k] * chain->cayley[i][k];
                spread += x[i] * x[k] * chain->squares[i][k];
            }
        }
    }
    for (int j = 0; j < layout->outer_lines; j++) {
        double square = -spread;
        for (int i = 0; i < layout->inner[0].lines; i++)
            for (int k = 0; k < layout->inner[1].lines; k++)
                square += point->x[0][i] * point->x[1][k] * layout->cuts[j][i][k];
        point->squares[j] = square;
    }
}

/* Sums A or B again in double-double arithmetic if its terms cancel. On a threshold it has a double zero,
 * where a plain sum would put the square root of its rounding error into the integral. */
void pgl_refine_masses(const pgl_layout *layout, pgl_point *point);
