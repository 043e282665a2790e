/* The ways to apply the closed form to a box: whole, with two lines exchanged, or as two halves. Each can be taken
 * in doubles or in double-double arithmetic, and on a box that has been nudged off a point where the form is 0/0. */
#ifndef PGL_D0_ATTEMPTS_H
#define PGL_D0_ATTEMPTS_H

#include "oneloop/d0/split.h"
#include "oneloop/pending.h"

/* An estimate, and where the way could be taken at all. */
typedef struct {
    estimate result;
    vmask covered;
} attempt;

/* Exchanging c and d after the orientation takes the other null direction of their edge. */
V_INLINE attempt whole(box b, box_formula formula, int exchanged) {
    attempt a = {.covered = orient(&b)};
    if (exchanged) relabel(&b, a.covered, b, SWAP_CD);
    if (v_any(a.covered)) a.result = formula(&b);
    return a;
}

static attempt halves(box b, box_formula formula) {
    box parts[2];
    attempt a = {.covered = split(b, parts)};
    for (int n = 0; n < 2 && v_any(a.covered); n++) {
        attempt half = whole(parts[n], formula, 0);
        a.covered &= half.covered;
        a.result = (estimate){cv_add(a.result.value, half.result.value), a.result.error + half.result.error};
    }
    return a;
}

/* The three ways cancel in different places, so one may succeed where another fails. */
enum { WHOLE, EXCHANGED, HALVES, WAYS };

V_INLINE attempt by_way(int way, box b, box_formula formula) {
    return way == HALVES ? halves(b, formula) : whole(b, formula, way == EXCHANGED);
}

/* In double-double arithmetic: the first way that meets the tolerance, else the best. */
static attempt extended(box b, double tolerance) {
    attempt best = {.result.error = v_set(INFINITY)};
    for (int way = 0; way < WAYS; way++) {
        vmask enough = v_lt(best.result.error, tolerance * cv_size(best.result.value));
        if (v_all(enough)) break;
        attempt a = by_way(way, b, PGL_KERNEL(pgl_d0_extended));
        vmask better = ~enough & a.covered & v_lt(a.result.error, best.result.error);
        best.result = select_estimate(better, a.result, best.result);
        best.covered |= a.covered;
    }
    return best;
}

/* Moves the box by a relative amount. Each k grows, so a usable edge stays usable. Thresholds and on-shell
 * massless lines, where D0 is not smooth, stay as they are. */
static box nudged(box b, double amount) {
    for (int e = 0; e < EDGES; e++) {
        vec room = v_abs(v_select(has_massless_end(&b, e), b.k[e].hi, dd_add_vec(b.k[e], v_set(1)).hi));
        b.k[e] = dd_add_vec(b.k[e], amount * NUDGE_SHARES[e] * room);
    }
    return b;
}

/* For boxes on which the formula is 0/0. */
static attempt from_nudges(box b, double nudge) {
    attempt near = extended(nudged(b, nudge), TOLERANCE / BOUND_SHARE);
    attempt far = extended(nudged(b, 2 * nudge), TOLERANCE / BOUND_SHARE);
    attempt line = {extrapolated(near.result, far.result), near.covered & far.covered};
    if (!v_any(line.covered & ~is_accepted(line.result))) return line;
    attempt farthest = extended(nudged(b, 3 * nudge), TOLERANCE / BOUND_SHARE);
    return (attempt){confirmed(near.result, far.result, farthest.result), line.covered};
}

#endif
