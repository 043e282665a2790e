#include "spectral/reduce.h"

#include <float.h>
#include <stdlib.h>

#include "spectral/complex.h"

/* The series in the Gram determinant is used where each term is this much smaller than the one before. */
static const double SMALL_GRAM = 1.0 / 6;
/* A result with a larger relative error than this is worth a try of the other recurrence. */
static const double DOUBTFUL = 1e-12;

enum { SLOT_BITS = 13, SLOTS = 1 << SLOT_BITS, PROBES = 32, POWER_MASK = (1 << PGL_POWER_BITS) - 1 };

/* Whatever involves the last line is stamped with the count of the moves or weighings that it holds for. */
typedef struct {
    pgl_node node;
    size_t stamp;
    pgl_laurent value;
} slot;

struct pgl_reducer {
    pgl_ring ring;
    const pgl_master* masters;
    double accuracy;
    size_t point, moves, weighings;
    uint8_t* missing;
    int* any_missing;
    struct {
        size_t gram, centre, cayley;
        pgl_face face;
    } faces[PGL_FACES];
    slot slots[2][SLOTS];
};
static const size_t ALWAYS = SIZE_MAX;

static pgl_laurent value_of(pgl_reducer* r, pgl_node node);

static int power_of(pgl_node node, int line) { return node.powers >> (PGL_POWER_BITS * line) & POWER_MASK; }
static pgl_node lowered(pgl_node node, int line, int exponent_by) {
    return (pgl_node){node.powers - (1u << (PGL_POWER_BITS * line)), node.exponent - exponent_by};
}
static pgl_node at(pgl_node node, int exponent) { return (pgl_node){node.powers, exponent}; }
static double largest(const pgl_laurent* j) {
    double a = modulus(j->c[0]), b = modulus(j->c[1]), c = modulus(j->c[2]);
    if (b > a) a = b; /* not fmax, which is a call to the library */
    return c > a ? c : a;
}

static void add(pgl_laurent* sum, double complex coefficient, pgl_laurent j) {
    for (int k = 0; k < PGL_ORDERS; k++) sum->c[k] += times(coefficient, j.c[k]);
    sum->error += modulus(coefficient) * (j.error + DBL_EPSILON * largest(&j));
}

/* A line with the coefficient zero is never looked at, so it costs nothing and may be infinite. */
static void add_node(pgl_reducer* r, pgl_laurent* sum, double complex coefficient, pgl_node node) {
    if (coefficient != 0) add(sum, coefficient, value_of(r, node));
}

/* (a + b eps) j, and its inverse. */
static pgl_laurent times_linear(pgl_laurent j, double a, double b) {
    return (pgl_laurent){{a * j.c[0] + b * j.c[1], a * j.c[1] + b * j.c[2], a * j.c[2]},
                         fmax(fabs(a), 1) * j.error};
}
static pgl_laurent over_linear(pgl_laurent j, double a, double b) {
    j.c[2] /= a;
    j.c[1] = (j.c[1] - b * j.c[2]) / a;
    j.c[0] = (j.c[0] - b * j.c[1]) / a;
    j.error /= fabs(a);
    return j;
}

static size_t stamp(const pgl_reducer* r, unsigned members, size_t count) {
    return members >> (r->ring.lines - 1) ? count : ALWAYS;
}

static pgl_face* face_of(pgl_reducer* r, unsigned members, int with_cayley) {
    size_t moved = stamp(r, members, r->moves), weighed = stamp(r, members, r->weighings);
    pgl_face* face = &r->faces[members].face;
    if (r->faces[members].gram != moved) pgl_face_gram(&r->ring, members, face);
    if (r->faces[members].centre != weighed) pgl_face_centre(&r->ring, face);
    r->faces[members].gram = moved, r->faces[members].centre = weighed;
    if (with_cayley && r->faces[members].cayley != weighed) {
        pgl_face_cayley(&r->ring, face);
        r->faces[members].cayley = weighed;
    }
    return face;
}

/* Gamma(lambda + eps)/Gamma(1 + eps) m^(-lambda - eps)/(nu - 1)!. With no mass it has no scale, and is 0. */
static pgl_laurent tadpole(double complex mass, int power_of_line, int exponent) {
    pgl_laurent j = {{1}, 0}, result = {{0}, 0};
    if (mass == 0) return result;
    if (exponent <= 0) j = (pgl_laurent){{-clog(from_parts(creal(mass), -fabs(cimag(mass)))), 1}, 0};
    for (int k = 1; k < exponent; k++) j = times_linear(j, k, 1);
    for (int k = -1; k >= exponent; k--) j = over_linear(j, k, 1);
    add(&result, power(mass, -exponent) / tgamma(power_of_line), j);
    return result;
}

static pgl_laurent master(pgl_reducer* r, unsigned members) {
    const pgl_master* known = &r->masters[members];
    pgl_laurent j = {{0}, 0};
    if (!known->rows) r->missing[members] = *r->any_missing = 1;
    for (int k = 0; known->rows && k < known->orders; k++)
        j.c[k] = known->rows[k * known->length + (known->length > 1 ? r->point : 0)];
    j.error = r->accuracy * largest(&j);
    return j;
}

/* Adds the sum of x_i J(nu - e_i) over the lines of the face. */
static void add_sides(pgl_reducer* r, pgl_laurent* sum, const pgl_face* face, pgl_node node) {
    for (int i = 0; i < face->size; i++) {
        if (face->centre[i] == 0) continue;
        pgl_laurent side = value_of(r, lowered(node, face->lines[i], 0));
        add(sum, face->centre[i], side);
        sum->error += face->centre_errors[i] * largest(&side);
    }
}

/* j/2R. */
static pgl_laurent over_stationary(pgl_laurent j, const pgl_face* face) {
    pgl_laurent result = {{0}, 0};
    double complex factor = inverse(2 * face->stationary);
    j.error += 2 * face->stationary_error * modulus(factor) * largest(&j);
    add(&result, factor, j);
    return result;
}

/* Recurrence (3). With no slope it is partial fractions, which move a power onto one line. */
static pgl_laurent without_gram(pgl_reducer* r, const pgl_face* face, pgl_node node) {
    pgl_laurent sum = {{0}, 0};
    if (face->stationary != 0) {
        add_sides(r, &sum, face, at(node, node.exponent - 1));
        return over_stationary(sum, face);
    }
    int keep = 0;
    for (int i = 1; i < face->size; i++)
        if (modulus(face->centre[i]) > modulus(face->centre[keep])) keep = i;
    node.powers += 1u << (PGL_POWER_BITS * face->lines[keep]);
    for (int i = 0; i < face->size; i++)
        if (i != keep)
            add_node(r, &sum, -creal(face->centre[i]) / creal(face->centre[keep]),
                     lowered(node, face->lines[i], 0));
    return sum;
}

/* Recurrence (1), for line i of the face. */
static pgl_laurent lower_by_gram(pgl_reducer* r, const pgl_face* face, pgl_node node, int i) {
    pgl_laurent sum = {{0}, 0};
    pgl_node lower = lowered(node, face->lines[i], 0);
    double factor = 1.0 / power_of(lower, face->lines[i]);
    add_node(r, &sum, factor * face->centre[i], lower);
    for (int k = 0; k < face->size; k++)
        add_node(r, &sum, -factor * face->gram[i][k], lowered(lower, face->lines[k], 1));
    return sum;
}

static pgl_laurent lower_by_cayley(pgl_reducer* r, pgl_face* face, pgl_node node, int i, int total) {
    pgl_laurent sum = {{0}, 0};
    pgl_node lower = lowered(node, face->lines[i], 1);
    pgl_laurent whole = times_linear(value_of(r, lower), 2 * lower.exponent - total + 2, 2);
    double factor = 0.5 / power_of(lower, face->lines[i]);
    double complex row_sum = 0;
    pgl_face_refine(face, i);
    for (int k = 0; k < face->size; k++) {
        if (face->cayley[i][k] == 0) continue;
        pgl_laurent side = value_of(r, lowered(lower, face->lines[k], 0));
        side.error += DBL_EPSILON * largest(&side);
        for (int order = 0; order < PGL_ORDERS; order++) side.c[order] += whole.c[order];
        add(&sum, factor * face->cayley[i][k], side);
        sum.error += factor * face->cayley_errors[i][k] * largest(&side);
        row_sum += face->cayley[i][k];
    }
    sum.error += factor * modulus(row_sum) * whole.error;
    return sum;
}

/* Recurrence (2), solved for J(1, lambda) with `lower` = J(1, lambda - 1). */
static pgl_laurent from_below(pgl_reducer* r, const pgl_face* face, pgl_node node, pgl_laurent lower) {
    pgl_laurent sum = times_linear(lower, 2 * node.exponent - face->size - 1, 2);
    add_sides(r, &sum, face, at(node, node.exponent - 1));
    return over_stationary(sum, face);
}

static pgl_laurent with_unit_powers(pgl_reducer* r, unsigned members, pgl_node node) {
    const pgl_face* face = face_of(r, members, 0);
    const int n = face->size, known = n == 2 ? 0 : n == 3 ? 1 : 2;
    const double ratio = face->largest / sqrt(norm(face->stationary));
    pgl_laurent sum = {{0}, 0};
    if (ratio < SMALL_GRAM && (node.exponent < known || (n > 4 && node.exponent != 3) || n > 5)) {
        for (int k = (int)(log(DBL_EPSILON) / log(ratio)) + 1; k >= 0; k--)
            sum = from_below(r, face, at(node, node.exponent - k), sum);
        return sum;
    }
    if (n > 5) return (pgl_laurent){{0}, INFINITY}; /* momenta that span more than four dimensions */
    /* The pentagon in six dimensions is finite, and always comes with a factor eps. */
    if (n == 5 && node.exponent == known) return sum;
    if (node.exponent > known && face->stationary != 0)
        return from_below(r, face, node,
                          n == 5 && node.exponent == 3 ? sum : value_of(r, at(node, node.exponent - 1)));
    /* Recurrence (2) the other way. Where R vanishes, infrared poles appear. */
    add_sides(r, &sum, face, node);
    if (node.exponent < known && face->stationary != 0) {
        pgl_laurent higher = value_of(r, at(node, node.exponent + 1));
        add(&sum, -2 * face->stationary, higher);
        sum.error += 2 * face->stationary_error * largest(&higher);
    }
    return over_linear(sum, n - 1 - 2 * node.exponent, -2);
}

static pgl_laurent computed(pgl_reducer* r, pgl_node node, unsigned members) {
    int n = __builtin_popcount(members), total = 0, raised = -1;
    if (n == 1)
        return tadpole(r->ring.masses[__builtin_ctz(members)], power_of(node, __builtin_ctz(members)),
                       node.exponent);
    for (int line = 0, i = 0; line < r->ring.lines; i += members >> line++ & 1) {
        total += power_of(node, line);
        if (raised < 0 && power_of(node, line) > 1) raised = i;
    }
    if (raised < 0 && n <= 4 && node.exponent == n - 2) return master(r, members);
    pgl_face* face = face_of(r, members, 0);
    if (!face->has_gram) return without_gram(r, face, node);
    if (raised < 0) return with_unit_powers(r, members, node);

    /* Powers keep to four dimensions by the Cayley recurrence, and numerators by the Gram recurrence. */
    int cayley_first = total - node.exponent <= 2 && face_of(r, members, 1)->has_cayley;
    pgl_laurent first =
        cayley_first ? lower_by_cayley(r, face, node, raised, total) : lower_by_gram(r, face, node, raised);
    if (first.error <= DOUBTFUL * largest(&first) || !face_of(r, members, 1)->has_cayley) return first;
    pgl_laurent second =
        cayley_first ? lower_by_gram(r, face, node, raised) : lower_by_cayley(r, face, node, raised, total);
    return second.error < first.error ? second : first;
}

/* The slot of a hash table that holds the node, or else a free one. NULL if its neighbourhood is full. */
static slot* find(slot* slots, pgl_node node, size_t now) {
    const uint32_t hash =
        (node.powers + (uint32_t)node.exponent * 0x10000019u) * 0x9e3779b1u >> (32 - SLOT_BITS);
    for (uint32_t probe = 0; probe < PROBES; probe++) {
        slot* entry = &slots[(hash + probe) % SLOTS];
        if (entry->stamp != now ||
            (entry->node.powers == node.powers && entry->node.exponent == node.exponent))
            return entry;
    }
    return NULL;
}

/* `computed`, but only once for each point, and only once in all without the last line. */
static pgl_laurent value_of(pgl_reducer* r, pgl_node node) {
    unsigned members = 0;
    for (int line = 0; line < r->ring.lines; line++) members |= (unsigned)(power_of(node, line) > 0) << line;
    const size_t now = stamp(r, members, r->weighings);
    slot *slots = r->slots[now == ALWAYS], *entry = find(slots, node, now);
    if (entry && entry->stamp == now) return entry->value;
    pgl_laurent j = computed(r, node, members);
    if ((entry = find(slots, node, now))) *entry = (slot){node, now, j};
    return j;
}

pgl_reducer* pgl_reducer_new(const pgl_ring* ring, const pgl_master* masters, double accuracy) {
    pgl_reducer* r = calloc(1, sizeof *r);
    if (r) r->ring = *ring, r->masters = masters, r->accuracy = accuracy;
    return r;
}

void pgl_reducer_free(pgl_reducer* r) { free(r); }

void pgl_reducer_move(pgl_reducer* r, const double* squares) {
    int last = r->ring.lines - 1;
    for (int line = 0; line < last; line++)
        r->ring.squares[line][last] = r->ring.squares[last][line] = squares[line];
    r->moves++;
}

void pgl_reducer_weigh(pgl_reducer* r, double complex mass, size_t point) {
    r->ring.masses[r->ring.lines - 1] = mass, r->point = point;
    r->weighings++;
}

pgl_laurent pgl_reduce(pgl_reducer* r, pgl_node node, uint8_t* missing, int* any_missing) {
    r->missing = missing, r->any_missing = any_missing;
    return value_of(r, node);
}
