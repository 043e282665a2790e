/* Where the integrand of the spectral route is singular in its Feynman parameters.
 *
 * Each Landau surface has a code. 1 and 2 are A = 0 and B = 0, with A and B as in geometry.h. Any other is
 * 4 times a set of one to three outer lines, as bits. On that surface these lines are on shell together with
 * the spectral line at its threshold (sqrt A + sqrt B)^2. By Landau's equations their Cayley matrix then has
 * a null vector whose entries are all positive.
 */
#pragma once

#include "spectral/geometry.h"

enum { PGL_MAX_SURFACES = 48, PGL_MAX_POINTS = 64 };

typedef struct {
    const pgl_layout *layout;
    int surfaces;
    const int *codes; /* those of A and B come first */
    int nodes;
    const double *grid; /* rising values of a variable, between which sign changes are looked for */
    double near_miss;   /* a surface that passes within this distance of the line is reported too */
} pgl_search;

/* The singular points of the line along variable `axis`, at the given values of the others. Returns their
 * number. crossings[k] becomes the number of times that surface k is crossed. */
int pgl_points_on_line(const pgl_search *search, double *variables, int axis, double *points, int *crossings);

/* The values of variable `axis` at which the integral over all later variables is singular. That is where a
 * surface meets an edge of their region. If there is just one later variable, it is also where a surface
 * turns back or ends. */
int pgl_points_of_level(const pgl_search *search, double *variables, int axis, double *points);
