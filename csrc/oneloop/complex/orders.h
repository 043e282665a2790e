/* The tetrahedron of a vector of points, with its lines in the order that the formula is to take. */
#pragma once

#include <stdbool.h>

#include "oneloop/complex/poles.h"

/* Line d stays last. The first three pair the lines differently, and the others exchange a and b in those. */
static const int ORDERINGS[COMPLEX_ORDERINGS][LINES] = {{0, 1, 2, 3}, {1, 2, 0, 3}, {2, 0, 1, 3},
                                                        {1, 0, 2, 3}, {2, 1, 0, 3}, {0, 2, 1, 3}};

/* The corners and edges of the previous vector of points. Those whose arguments stay the same serve the next
 * vector too, as when only one mass varies. A cache starts with is_filled = false, and serves one `change`
 * only. */
typedef struct {
    bool is_filled;
    arguments last;
    real_parts parts[EDGES];
    tetrahedron shape;
} edge_cache;

/* Returns whether x differs from the cached value, and replaces that. */
V_INLINE int has_changed(const edge_cache *cache, vec *last, vec x) {
    int is_new = !cache->is_filled || !v_all(v_eq(x, *last));
    *last = x;
    return is_new;
}

V_INLINE void update(edge_cache *cache, const arguments *a, change by) {
    tetrahedron *t = &cache->shape;
    int has_new_real_part[LINES], is_new[LINES];
    for (int i = 0; i < LINES; i++) {
        has_new_real_part[i] = has_changed(cache, &cache->last.m[i].re, a->m[i].re);
        is_new[i] = has_changed(cache, &cache->last.m[i].im, a->m[i].im) || has_new_real_part[i];
        if (is_new[i]) t->corners[i] = corner_of(a->m[i], by);
    }
    int changed[EDGES], count = 0;
    for (int e = 0; e < EDGES; e++) {
        int i = ENDS[e][0], j = ENDS[e][1];
        if (i == 0 && a->is_triangle) {
            if (!cache->is_filled) t->edges[e] = extra_edge(by, e);
            continue;
        }
        if (has_changed(cache, &cache->last.p[e], a->p[e]) || has_new_real_part[i] || has_new_real_part[j])
            cache->parts[e] = real_parts_of(a, e);
        else if (!is_new[i] && !is_new[j])
            continue;
        start_edge(a, &cache->parts[e], by, e, t);
        changed[count++] = e;
    }
    /* Short loops over independent edges let the processor overlap their long chains of dependent steps. */
    for (int n = 0; n < count; n++) find_root(&t->edges[changed[n]]);
    for (int n = 0; n < count; n++) finish_edge(changed[n], t);
    cache->is_filled = true;
}

V_INLINE ordering in_order(const tetrahedron *t, int index) {
    const int *order = ORDERINGS[index];
    ordering o;
    UNROLLED_FOR (int i = 0; i < LINES; i++) o.corners[i] = &t->corners[order[i]];
    UNROLLED_FOR (int e = 0; e < EDGES; e++)
        o.edges[e] = &t->edges[EDGE[order[ENDS[e][0]]][order[ENDS[e][1]]]];
    return o;
}

/* The index of the ordering with the rank-th largest |p0 p2|. The larger that is, the less the coefficients
 * cancel, and the further the poles are from 0 and infinity. Since p1^2 - 4 p0 p2 is the same for all
 * orderings, p1 alone gives it. */
V_INLINE vec ranked_ordering(const tetrahedron *t, int rank) {
    cplx products[3], squares[COMPLEX_ORDERINGS];
    UNROLLED_FOR (int e = AB; e <= AD; e++) products[e] = c_mul(t->edges[e].y, t->edges[CD - e].y);
    UNROLLED_FOR (int index = 0; index < 3; index++) {
        /* In the orderings index and index + 3, edge AB is this edge or its opposite. */
        int e = (3 - index) % 3;
        cplx minor = c_sub(products[(e + 1) % 3], products[(e + 2) % 3]);
        cplx roots = c_mul(t->edges[e].r, t->edges[CD - e].r);
        cplx p1[2] = {c_sub(minor, roots), c_add(minor, roots)};
        UNROLLED_FOR (int k = 0; k < 2; k++) squares[index + 3 * k] = c_mul(p1[k], p1[k]);
    }
    ordering given = in_order(t, 0);
    cplx determinant = c_sub(squares[0], c_scale(outer_product(&given), v_set(0.25)));
    vec score[COMPLEX_ORDERINGS], chosen = v_set(0);
    UNROLLED_FOR (int index = 0; index < COMPLEX_ORDERINGS; index++)
        score[index] = c_size(c_sub(squares[index], determinant));
    for (;; rank--) {
        vec best = v_set(-1);
        UNROLLED_FOR (int index = 0; index < COMPLEX_ORDERINGS; index++) {
            chosen = v_select(v_gt(score[index], best), v_set(index), chosen);
            best = v_max(score[index], best);
        }
        if (rank == 0) return chosen;
        UNROLLED_FOR (int index = 0; index < COMPLEX_ORDERINGS; index++)
            score[index] = v_select(v_eq(chosen, v_set(index)), v_set(-1), score[index]);
    }
}

/* Where the lanes want different orders, their corners and edges are copied into `mixed`. */
V_INLINE ordering arrange(const tetrahedron *t, int rank, tetrahedron *mixed) {
    vec chosen = ranked_ordering(t, rank);
    ordering o = in_order(t, (int)chosen[0]);
    vmask done = v_eq(chosen, v_set(chosen[0]));
    for (int lane = 1; !v_all(done); lane++) {
        if (v_lane(done, lane)) continue;
        vmask m = v_eq(chosen, v_set(chosen[lane]));
        ordering other = in_order(t, (int)chosen[lane]);
        UNROLLED_FOR (int i = 0; i < LINES - 1; i++) {
            const corner *yes = other.corners[i], *no = o.corners[i];
            mixed->corners[i] = (corner){c_select(m, yes->m, no->m), c_select(m, yes->log, no->log)};
            o.corners[i] = &mixed->corners[i];
        }
        UNROLLED_FOR (int e = 0; e < EDGES; e++) {
            const edge *yes = other.edges[e], *no = o.edges[e];
            mixed->edges[e] = (edge){c_select(m, yes->y, no->y), c_select(m, yes->r, no->r),
                                     c_select(m, yes->inverse, no->inverse), c_select(m, yes->log, no->log)};
            o.edges[e] = &mixed->edges[e];
        }
        done |= m;
    }
    return o;
}
