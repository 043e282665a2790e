/* The four lines of a box are the corners a, b, c, d of a tetrahedron, and its six invariants lie on the edges. */
#ifndef PGL_LOOPS_TETRAHEDRON_H
#define PGL_LOOPS_TETRAHEDRON_H

#define UNROLLED _Pragma("GCC unroll 12")

/* Edge e lies opposite edge CD - e. */
enum { AB, AC, AD, BC, BD, CD, EDGES };
enum { LINES = 4 };

/* Each edge's own two lines, and then the other two. */
static const int ENDS[EDGES][LINES] = {{0, 1, 2, 3}, {0, 2, 1, 3}, {0, 3, 1, 2},
                                       {1, 2, 0, 3}, {1, 3, 0, 2}, {2, 3, 0, 1}};
static const int EDGE[LINES][LINES] = {
    {-1, AB, AC, AD}, {AB, -1, BC, BD}, {AC, BC, -1, CD}, {AD, BD, CD, -1}};

/* The column of d0 that holds each edge's invariant. */
static const int INVARIANT_OF[EDGES] = {[AB] = 0, [BC] = 1, [CD] = 2, [AD] = 3, [AC] = 4, [BD] = 5};

/* How much of a nudge each edge takes: roots of primes, halved into [1/2, 1], and so free of any relation that a
 * symmetric box could meet. */
static const double NUDGE_SHARES[EDGES] = {0.707107, 0.866025, 0.559017, 0.661438, 0.829156, 0.901388};

#endif
