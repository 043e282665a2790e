#include <math.h>

#include "loops/loops.h"

void PGL_KERNEL(pgl_d0)(size_t n, const pgl_column *columns, double *values, uint8_t *status) {
    (void)columns;
    for (size_t i = 0; i < n; i++) {
        values[2 * i] = values[2 * i + 1] = NAN;
        status[i] = PGL_OUTSIDE_DOMAIN;
    }
}
