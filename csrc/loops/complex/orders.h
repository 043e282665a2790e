/* The tetrahedron of a vector of points, with its lines in the order that the formula is to take. */
#ifndef PGL_COMPLEX_ORDERS_H
#define PGL_COMPLEX_ORDERS_H

#include "loops/complex/poles.h"

V_INLINE edge nth_edge(const arguments *a, change by, const corner corners[LINES], int e) {
    static const double direction[EDGES] = {0.707107, 0.866025, 0.559017, 0.661438, 0.829156, 0.901388};
    int i = ENDS[e][0], j = ENDS[e][1];
    by.nudge *= direction[e];
    if (i == 0 && a->is_triangle) return extra_edge(by);
    return edge_of(a->p[e], a->m[i], a->m[j], &corners[i], &corners[j], by);
}

V_INLINE void arrange(const arguments *a, change by, int way, memory *kept, tetrahedron *t) {
    static const int orders[WAYS][LINES] = {{0, 1, 2, 3}, {1, 2, 0, 3}, {2, 0, 1, 3}, {1, 0, 2, 3}, {2, 1, 0, 3}, {0, 2, 1, 3}};
    (void)kept;
    tetrahedron given;
    for (int i = 0; i < LINES; i++) given.corners[i] = corner_of(a->m[i], by);
    for (int e = 0; e < EDGES; e++) given.edges[e] = nth_edge(a, by, given.corners, e);
    const int *order = orders[way];
    for (int i = 0; i < LINES; i++) t->corners[i] = given.corners[order[i]];
    for (int e = 0; e < EDGES; e++) t->edges[e] = given.edges[EDGE[order[ENDS[e][0]]][order[ENDS[e][1]]]];
}

#endif
