#include "spectral/landau.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* A determinant below this share of its terms is rounding, and has no sign. */
static const double DETERMINANT_ROUNDING = 4 * DBL_EPSILON;
/* The same for the entries of a null vector. They are found at a rounded root, and so are less precise. */
static const double NULL_ROUNDING = 1e-11;
/* Two points that differ by less than this, relatively, are one. */
static const double SAME_POINT = 1e-12;
/* Within this relative distance of a change in the number of crossings, rounding can change it again. */
static const double UNSTABLE_RANGE = 1e-6;
/* So many golden sections locate an extremum to 8 digits, which gives its value to all 16. */
enum { SECTIONS = 36, MAX_NODES = 256 };

typedef double matrix[4][4];

/* The determinant of n <= 4 rows and columns, from `row` down, and in *size the sum of its terms' moduli. */
static double determinant(matrix y, int row, int n, unsigned columns, double *size) {
    double sum = 0, sign = 1;
    *size = 0;
    if (row == n - 2) {
        int i = __builtin_ctz(columns), k = __builtin_ctz(columns & (columns - 1));
        double plus = y[row][i] * y[row + 1][k], minus = y[row][k] * y[row + 1][i];
        *size = fabs(plus) + fabs(minus);
        return plus - minus;
    }
    for (int k = 0; k < n; k++) {
        if (!(columns >> k & 1)) continue;
        double minor_size, minor = determinant(y, row + 1, n, columns ^ 1u << k, &minor_size);
        sum += sign * y[row][k] * minor;
        *size += fabs(y[row][k]) * minor_size;
        sign = -sign;
    }
    return sum;
}

/* The Cayley matrix of the new line and these outer ones. Returns its size. Where A and B differ in sign the
 * threshold is complex, and its real part keeps the matrix continuous. */
static int cayley(const pgl_layout *layout, const pgl_point *point, int surface, matrix y) {
    double a = point->mass[0], b = point->mass[1];
    int lines[4], n = 1;
    y[0][0] = a + b + (a * b > 0 ? copysign(2 * sqrt(a * b), a) : 0);
    for (int j = 0; j < layout->outer_lines; j++) {
        if (!(surface >> (j + 2) & 1)) continue;
        lines[n] = j;
        y[0][n] = y[n][0] = (y[0][0] + layout->outer_cayley[j][j] - point->squares[j]) / 2;
        for (int k = 1; k <= n; k++) y[k][n] = y[n][k] = layout->outer_cayley[j][lines[k]];
        n++;
    }
    return n;
}

/* The height over a surface, which is a function that changes its sign there. */
static double height(const pgl_layout *layout, const pgl_point *point, int surface) {
    if (surface < 4) return point->mass[surface - 1];
    matrix y;
    int n = cayley(layout, point, surface, y);
    /* Of the two factors of a 2 x 2 determinant only this one is a threshold. */
    if (n == 2) return y[0][1] + copysign(sqrt(fmax(y[0][0] * y[1][1], 0)), y[0][0]);
    double size, value = determinant(y, 0, n, (1u << n) - 1, &size);
    return fabs(value) > DETERMINANT_ROUNDING * size ? value : 0;
}

typedef struct {
    const pgl_layout *layout;
    double *variables, *moving;
    int surface;
    pgl_point point;
} line;

static double height_at(line *on, double v) {
    *on->moving = v;
    pgl_locate(on->layout, on->variables, &on->point);
    return height(on->layout, &on->point, on->surface);
}

/* Whether a zero of the height is a singularity of the physical sheet. */
static int is_pinched(line *on, double v) {
    if (on->surface < 4) return 1;
    height_at(on, v);
    if (on->point.mass[0] * on->point.mass[1] < 0) return 0;
    matrix y;
    int n = cayley(on->layout, &on->point, on->surface, y), positive = 0, negative = 0;
    if (n == 2) return y[0][0] * y[1][1] >= 0;
    for (int k = 0; k < n; k++) { /* the cofactors of a row are proportional to the null vector */
        double size, minor = determinant(y, 1, n, ((1u << n) - 1) ^ 1u << k, &size) * (k % 2 ? -1 : 1);
        positive += minor > NULL_ROUNDING * size;
        negative += minor < -NULL_ROUNDING * size;
    }
    return positive == n || negative == n;
}

/* The Illinois variant of the rule of false position, with a bisection at every fourth step. */
static double root(line *on, double a, double at_a, double b, double at_b) {
    for (int step = 1; fabs(b - a) > DBL_EPSILON * fmax(a, b); step++) {
        double v = b - at_b * (b - a) / (at_b - at_a);
        if (step % 4 == 0 || !(v >= fmin(a, b) && v <= fmax(a, b))) v = (a + b) / 2;
        if (v == a || v == b) return v;
        double at_v = height_at(on, v);
        if (at_v == 0) return v;
        if ((at_v > 0) != (at_b > 0))
            a = b, at_a = at_b;
        else
            at_a /= 2;
        b = v, at_b = at_v;
    }
    return b;
}

/* A golden-section search. It moves *v, between a and b, to where the height is closest to zero or has
 * changed its sign, and returns that height. */
static double minimise(line *on, double a, double *v, double at_v, double b) {
    double sign = copysign(1, at_v);
    for (int step = 0; step < SECTIONS && sign * at_v > 0; step++) {
        int right = b - *v > *v - a;
        double w = *v + 0.381966 * ((right ? b : a) - *v), at_w = height_at(on, w);
        if (sign * at_w < sign * at_v) {
            *(right ? &a : &b) = *v;
            *v = w, at_v = at_w;
        } else
            *(right ? &b : &a) = w;
    }
    return at_v;
}

static int add_if_pinched(line *on, double v, double *points, int *count) {
    if (!is_pinched(on, v)) return 0;
    if (*count < PGL_MAX_POINTS) points[(*count)++] = v;
    return 1;
}

/* Adds the points at which the line crosses or nearly touches one surface, and returns the number of
 * crossings. Two crossings may hide between two nodes, so each minimum of |height| is followed down. */
static int scan_surface(line *on, int nodes, const double *v, const pgl_point *at, double near_miss,
                        double *points, int *count) {
    double g[MAX_NODES];
    int crossings = 0, last = -1;
    for (int i = 0; i < nodes; i++) g[i] = height(on->layout, &at[i], on->surface);
    for (int i = 0; i < nodes; i++) {
        if (g[i] == 0) continue;
        if (last >= 0 && (g[i] > 0) != (g[last] > 0))
            crossings += add_if_pinched(on, root(on, v[last], g[last], v[i], g[i]), points, count);
        last = i;
        if (i == 0 || i + 1 == nodes || !(g[i - 1] / g[i] > 1 && g[i + 1] / g[i] >= 1)) continue;
        double span = v[i + 1] - v[i - 1], reach = fmax(span, near_miss);
        double bend = ((g[i + 1] - g[i]) / (v[i + 1] - v[i]) - (g[i] - g[i - 1]) / (v[i] - v[i - 1])) / span;
        if (g[i] / bend > reach * reach) continue;
        double lowest = v[i], depth = minimise(on, v[i - 1], &lowest, g[i], v[i + 1]);
        if (depth / g[i] < 0) {
            crossings += add_if_pinched(on, root(on, v[i - 1], g[i - 1], lowest, depth), points, count);
            crossings += add_if_pinched(on, root(on, lowest, depth, v[i + 1], g[i + 1]), points, count);
        } else if (depth / bend < near_miss * near_miss)
            add_if_pinched(on, lowest, points, count);
    }
    return crossings;
}

int pgl_points_on_line(const pgl_search *search, double *variables, int axis, double *points,
                       int *crossings) {
    line on = {.layout = search->layout, .variables = variables, .moving = &variables[axis]};
    double v[MAX_NODES];
    pgl_point at[MAX_NODES];
    int nodes = search->nodes, count = 0;
    for (int i = 0; i < nodes; i++) {
        *on.moving = v[i] = search->grid[i];
        pgl_locate(on.layout, variables, &at[i]);
    }
    for (int k = 0; k < search->surfaces; k++) {
        int before = count;
        on.surface = search->codes[k];
        crossings[k] = scan_surface(&on, nodes, v, at, search->near_miss, points, &count);
        /* The other heights have a cusp where A or B vanishes, so those places join the grid. */
        for (int p = before; on.surface < 4 && p < count && nodes < MAX_NODES; p++) {
            int i = 0;
            while (i < nodes && v[i] < points[p]) i++;
            if (i < nodes && v[i] == points[p]) continue;
            memmove(v + i + 1, v + i, (size_t)(nodes - i) * sizeof *v);
            memmove(at + i + 1, at + i, (size_t)(nodes++ - i) * sizeof *at);
            *on.moving = v[i] = points[p];
            pgl_locate(on.layout, variables, &at[i]);
        }
    }
    return count;
}

/* A number that changes whenever the crossings along the next variable do. */
static unsigned crossings_hash(const pgl_search *search, double *variables, int axis, double v) {
    double points[PGL_MAX_POINTS];
    int crossings[PGL_MAX_SURFACES];
    unsigned hash = 0;
    variables[axis] = v;
    pgl_points_on_line(search, variables, axis + 1, points, crossings);
    for (int k = 0; k < search->surfaces; k++) hash = 31 * hash + (unsigned)crossings[k];
    return hash;
}

static double unstable_range(double v) { return fmax(UNSTABLE_RANGE * fmin(v, 1 - v), 4 * DBL_EPSILON * v); }

/* Adds the places between `from` and `to` at which the crossings along the next variable change. */
static void find_changes(const pgl_search *search, double *variables, int axis, double from, double to,
                         double *points, int *count) {
    double a = from;
    unsigned at_a = crossings_hash(search, variables, axis, a);
    for (int i = 0; a < to; i++) {
        double end = i < search->nodes ? fmin(search->grid[i], to) : to;
        if (end <= a) continue;
        unsigned at_end = crossings_hash(search, variables, axis, end);
        while (at_a != at_end && a < end && *count < PGL_MAX_POINTS) {
            double b = end;
            while (b - a > DBL_EPSILON * b) {
                double middle = (a + b) / 2;
                *(crossings_hash(search, variables, axis, middle) == at_a ? &a : &b) = middle;
            }
            points[(*count)++] = b;
            a = fmin(b + unstable_range(b), end);
            at_a = crossings_hash(search, variables, axis, a);
        }
        a = end, at_a = at_end;
    }
}

int pgl_points_of_level(const pgl_search *search, double *variables, int axis, double *points) {
    const int later = pgl_variables(search->layout) - 1 - axis;
    const double ends[2] = {search->grid[0], search->grid[search->nodes - 1]};
    int count = 0, crossings[PGL_MAX_SURFACES];
    for (int edge = 0; edge < 1 << later; edge++) {
        double found[PGL_MAX_POINTS];
        for (int k = 0; k < later; k++) variables[axis + 1 + k] = ends[edge >> k & 1];
        for (int n = pgl_points_on_line(search, variables, axis, found, crossings);
             n-- && count < PGL_MAX_POINTS;) {
            int i = 0; /* the points stay sorted, and those that rounding alone tells apart are one */
            while (i < count && points[i] < found[n] * (1 - SAME_POINT)) i++;
            if (i < count && points[i] <= found[n] * (1 + SAME_POINT)) continue;
            memmove(points + i + 1, points + i, (size_t)(count++ - i) * sizeof *points);
            points[i] = found[n];
        }
    }
    for (int i = 0, on_edges = count; later == 1 && i <= on_edges; i++) {
        double from = i ? points[i - 1] + unstable_range(points[i - 1]) : ends[0];
        find_changes(search, variables, axis, from,
                     i < on_edges ? points[i] - unstable_range(points[i]) : ends[1], points, &count);
    }
    return count;
}
