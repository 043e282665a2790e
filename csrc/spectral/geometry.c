#include "spectral/geometry.h"

#include "simd/double_double.h"

/* A mass that keeps more than this share of its terms has lost three digits at most. */
static const double CANCELLED_MASS = 1e-3;

void pgl_refine_masses(const pgl_layout *layout, pgl_point *point) {
    for (int c = 0; c < 2; c++) {
        const pgl_chain *chain = &layout->inner[c];
        const double *x = point->x[c];
        double diagonal = 0;
        for (int i = 0; i < chain->lines; i++) diagonal += x[i] * x[i] * chain->cayley[i][i];
        if (fabs(point->mass[c]) >= CANCELLED_MASS * diagonal) continue;
        ddvec sum = dd_set(0);
        for (int i = 0; i < chain->lines; i++)
            for (int k = 0; k < chain->lines; k++)
                sum = dd_add(sum, dd_mul_vec(dd_product(x[i], x[k]), chain->cayley[i][k]));
        point->mass[c] = sum.hi;
    }
}
