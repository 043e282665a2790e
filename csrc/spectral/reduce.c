#include "spectral/reduce.h"

#include <float.h>
#include <stdlib.h>

#include "spectral/complex.h"

/* The series in the Gram determinant is used where each term is this much smaller than the one before. */
static const double SMALL_GRAM = 1.0 / 6;
/* A careful reducer also takes that series as a last resort for any node, up to this ratio. */
static const double SLOWEST_SERIES = 0.5;
/* A result with a larger relative error than this is worth a try of the other recurrence. */
static const double GOOD_ENOUGH = 1e-12;

/* Series within series multiply the nodes, so a reducer is careful only up to this many for one point. */
static const size_t MOST_CAREFUL_NODES = 20000;

/* must_stop is called once in so many look-ups of a node, which take some tens of nanoseconds each. */
static const size_t BETWEEN_CHECKS = 1 << 19;

enum { FIRST_BITS = 10, MOST_BITS = 20, PROBES = 32, POWER_MASK = (1 << PGL_POWER_BITS) - 1 };

/* A cached value that involves the last line holds for one version of its invariants or of its mass. Any
 * other has the version ALWAYS. */
typedef struct {
    pgl_node node;
    size_t version;
    pgl_laurent value;
} slot;

/* A hash table with 2^bits slots. */
typedef struct {
    slot *slots;
    int bits;
} table;

struct pgl_reducer {
    pgl_ring ring;
    const pgl_master *masters;
    pgl_interrupt interrupt;
    int careful, stopped;
    size_t point, invariants_version, mass_version, work, look_ups;
    uint8_t *missing;
    int *any_missing;
    struct {
        size_t gram, centre, cayley;
        pgl_face face;
    } faces[PGL_FACES];
    table tables[2];
};
static const size_t ALWAYS = SIZE_MAX;

static pgl_laurent value_of(pgl_reducer *r, pgl_node node);

static int power_of(pgl_node node, int line) { return node.powers >> (PGL_POWER_BITS * line) & POWER_MASK; }
static uint64_t one_power(int line) { return (uint64_t)1 << (PGL_POWER_BITS * line); }
static int total_power(pgl_node node) {
    int total = 0;
    for (uint64_t rest = node.powers; rest; rest >>= PGL_POWER_BITS) total += rest & POWER_MASK;
    return total;
}
static pgl_node lowered(pgl_node node, int line, int exponent_by) {
    return (pgl_node){node.powers - one_power(line), node.exponent - exponent_by};
}
static pgl_node at(pgl_node node, int exponent) { return (pgl_node){node.powers, exponent}; }
static double largest(const pgl_laurent *j) {
    double a = modulus(j->c[0]), b = modulus(j->c[1]), c = modulus(j->c[2]);
    if (b > a) a = b; /* not fmax, which is a call to the library */
    return c > a ? c : a;
}

static void add(pgl_laurent *sum, double complex coefficient, pgl_laurent j) {
    for (int k = 0; k < PGL_ORDERS; k++) sum->c[k] += coefficient * j.c[k];
    sum->error += modulus(coefficient) * (j.error + DBL_EPSILON * largest(&j));
}

/* A node with the coefficient zero is never computed, so it costs nothing and may be infinite. */
static void add_node(pgl_reducer *r, pgl_laurent *sum, double complex coefficient, pgl_node node) {
    if (coefficient != 0) add(sum, coefficient, value_of(r, node));
}

/* (a + b eps) j, and j/(a + b eps). */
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

static size_t version(const pgl_reducer *r, unsigned members, size_t count) {
    return members >> (r->ring.lines - 1) ? count : ALWAYS;
}

static pgl_face *face_of(pgl_reducer *r, unsigned members, int with_cayley) {
    size_t invariants = version(r, members, r->invariants_version),
           mass = version(r, members, r->mass_version);
    pgl_face *face = &r->faces[members].face;
    if (r->faces[members].gram != invariants) pgl_face_gram(&r->ring, members, face);
    if (r->faces[members].centre != mass) pgl_face_centre(&r->ring, face);
    r->faces[members].gram = invariants, r->faces[members].centre = mass;
    if (with_cayley && r->faces[members].cayley != mass) {
        pgl_face_cayley(&r->ring, face);
        r->faces[members].cayley = mass;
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

static pgl_laurent master(pgl_reducer *r, unsigned members) {
    const pgl_master *known = &r->masters[members];
    pgl_laurent j = {{0}, 0};
    if (!known->rows) {
        r->missing[members] = *r->any_missing = 1;
        return j;
    }
    const size_t point = known->length > 1 ? r->point : 0;
    for (int k = 0; k < known->orders; k++) j.c[k] = known->rows[k * known->length + point];
    j.error = known->errors[point];
    return j;
}

/* Adds factor x_i J(node). */
static void add_centre(pgl_reducer *r, pgl_laurent *sum, const pgl_face *face, int i, double factor,
                       pgl_node node) {
    if (face->centre[i] == 0) return;
    pgl_laurent j = value_of(r, node);
    add(sum, factor * face->centre[i], j);
    sum->error += factor * face->centre_errors[i] * largest(&j);
}

/* Adds the sum of x_i J(nu - e_i) over the lines of the face. */
static void add_subfaces(pgl_reducer *r, pgl_laurent *sum, const pgl_face *face, pgl_node node) {
    for (int i = 0; i < face->size; i++) add_centre(r, sum, face, i, 1, lowered(node, face->lines[i], 0));
}

/* j/2R. */
static pgl_laurent over_stationary(pgl_laurent j, const pgl_face *face) {
    pgl_laurent result = {{0}, 0};
    double complex factor = inverse(2 * face->stationary);
    j.error += 2 * face->stationary_error * modulus(factor) * largest(&j);
    add(&result, factor, j);
    return result;
}

/* Recurrence (3). If Delta is constant along z, it is a partial fraction that moves a power onto one line. */
static pgl_laurent without_gram(pgl_reducer *r, const pgl_face *face, pgl_node node) {
    pgl_laurent sum = {{0}, 0};
    if (face->stationary != 0) {
        add_subfaces(r, &sum, face, at(node, node.exponent - 1));
        return over_stationary(sum, face);
    }
    int keep = 0;
    for (int i = 1; i < face->size; i++)
        if (modulus(face->centre[i]) > modulus(face->centre[keep])) keep = i;
    node.powers += one_power(face->lines[keep]);
    for (int i = 0; i < face->size; i++)
        if (i != keep)
            add_node(r, &sum, -creal(face->centre[i]) / creal(face->centre[keep]),
                     lowered(node, face->lines[i], 0));
    return sum;
}

/* Recurrence (1), for line i of the face. */
static pgl_laurent lower_by_gram(pgl_reducer *r, const pgl_face *face, pgl_node node, int i) {
    pgl_laurent sum = {{0}, 0};
    pgl_node lower = lowered(node, face->lines[i], 0);
    double factor = 1.0 / power_of(lower, face->lines[i]);
    add_centre(r, &sum, face, i, factor, lower);
    for (int k = 0; k < face->size; k++)
        add_node(r, &sum, -factor * face->gram[i][k], lowered(lower, face->lines[k], 1));
    return sum;
}

/* The recurrence of reduce.h, for line i of the face. */
static pgl_laurent lower_by_cayley(pgl_reducer *r, pgl_face *face, pgl_node node, int i) {
    pgl_laurent sum = {{0}, 0};
    pgl_node lower = lowered(node, face->lines[i], 1);
    pgl_laurent whole = times_linear(value_of(r, lower), 2 * lower.exponent - total_power(lower) + 1, 2);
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

/* Recurrence (2), solved for J(nu, lambda) with `lower` = J(nu, lambda - 1). With powers, n is their sum. */
static pgl_laurent from_below(pgl_reducer *r, const pgl_face *face, pgl_node node, pgl_laurent lower) {
    pgl_laurent sum = times_linear(lower, 2 * node.exponent - total_power(node) - 1, 2);
    add_subfaces(r, &sum, face, at(node, node.exponent - 1));
    return over_stationary(sum, face);
}

static double gram_ratio(const pgl_face *face) { return face->largest / sqrt(norm(face->stationary)); }

/* The same recurrence, started so far below that the starting value does not matter. */
static pgl_laurent by_series(pgl_reducer *r, const pgl_face *face, pgl_node node) {
    pgl_laurent sum = {{0}, 0};
    for (int k = (int)(log(DBL_EPSILON) / log(gram_ratio(face))) + 1; k >= 0; k--)
        sum = from_below(r, face, at(node, node.exponent - k), sum);
    return sum;
}

static pgl_laurent with_unit_powers(pgl_reducer *r, const pgl_face *face, pgl_node node) {
    const int n = face->size, known = n == 2 ? 0 : n == 3 ? 1 : 2;
    pgl_laurent sum = {{0}, 0};
    if (gram_ratio(face) < SMALL_GRAM && (node.exponent < known || (n > 4 && node.exponent != 3) || n > 5))
        return by_series(r, face, node);
    if (n > 5) return (pgl_laurent){{0}, INFINITY}; /* momenta that span more than four dimensions */
    /* The pentagon in six dimensions is finite, and the recurrences give it a factor eps in the end. */
    if (n == 5 && node.exponent == known) return sum;
    if (node.exponent > known && face->stationary != 0)
        return from_below(r, face, node,
                          n == 5 && node.exponent == 3 ? sum : value_of(r, at(node, node.exponent - 1)));
    /* Recurrence (2) the other way. Where R vanishes, infrared poles appear. */
    add_subfaces(r, &sum, face, node);
    if (node.exponent < known && face->stationary != 0) {
        pgl_laurent higher = value_of(r, at(node, node.exponent + 1));
        add(&sum, -2 * face->stationary, higher);
        sum.error += 2 * face->stationary_error * largest(&higher);
    }
    return over_linear(sum, n - 1 - 2 * node.exponent, -2);
}

static int is_good(const pgl_laurent *j) { return j->error <= GOOD_ENOUGH * largest(j); }

/* A recurrence that has overflowed has the error NaN, and never wins. */
static pgl_laurent better(pgl_laurent a, pgl_laurent b) {
    return b.error < a.error || isnan(a.error) ? b : a;
}

/* The Cayley recurrence keeps raised powers in four dimensions, and the Gram recurrence does so for
 * numerators. So each is tried first for its own case. */
static pgl_laurent with_raised_power(pgl_reducer *r, unsigned members, pgl_node node, int raised) {
    pgl_face *face = face_of(r, members, 0);
    int cayley_first = total_power(node) - node.exponent <= 2 && face_of(r, members, 1)->has_cayley;
    pgl_laurent first =
        cayley_first ? lower_by_cayley(r, face, node, raised) : lower_by_gram(r, face, node, raised);
    if (is_good(&first) || !face_of(r, members, 1)->has_cayley) return first;
    pgl_laurent second =
        cayley_first ? lower_by_gram(r, face, node, raised) : lower_by_cayley(r, face, node, raised);
    return better(first, second);
}

static int tries_again(const pgl_reducer *r, const pgl_laurent *j) {
    return r->careful && r->work < MOST_CAREFUL_NODES && !is_good(j);
}

static pgl_laurent computed(pgl_reducer *r, pgl_node node, unsigned members) {
    int n = __builtin_popcount(members), total = total_power(node);
    if (n == 1)
        return tadpole(r->ring.masses[__builtin_ctz(members)], power_of(node, __builtin_ctz(members)),
                       node.exponent);
    if (total == n && n <= 4 && node.exponent == n - 2) return master(r, members);
    const pgl_face *face = face_of(r, members, 0);
    if (!face->has_gram) return without_gram(r, face, node);
    pgl_laurent j = total == n ? with_unit_powers(r, face, node) : (pgl_laurent){{0}, INFINITY};
    /* The first raised power is lowered. A careful reducer tries the others too. */
    for (int i = 0; i < n; i++) {
        if (power_of(node, face->lines[i]) == 1) continue;
        j = better(j, with_raised_power(r, members, node, i));
        if (!tries_again(r, &j)) break;
    }
    /* The series needs the true pentagon in six dimensions, which only a small Gram determinant provides. */
    if (!tries_again(r, &j) || !(gram_ratio(face) < (n > 4 ? SMALL_GRAM : SLOWEST_SERIES))) return j;
    return better(j, by_series(r, face, node));
}

/* The slot of a hash table that holds the node, or else a free one. NULL if its neighbourhood is full. */
static slot *find(const table *t, pgl_node node, size_t now) {
    const uint64_t key = node.powers + (uint64_t)node.exponent * 0x0100000000019a3du;
    const uint32_t hash = (uint32_t)(key * 0x9e3779b97f4a7c15u >> (64 - t->bits));
    for (uint32_t probe = 0; probe < PROBES; probe++) {
        slot *entry = &t->slots[(hash + probe) & ((1u << t->bits) - 1)];
        if (entry->version != now ||
            (entry->node.powers == node.powers && entry->node.exponent == node.exponent))
            return entry;
    }
    return NULL;
}

/* The same, in a table that grows until there is room. NULL if it cannot grow. */
static slot *make_room(table *t, pgl_node node, size_t now) {
    slot *entry;
    while (!(entry = find(t, node, now)) && t->bits < MOST_BITS) {
        table larger = {calloc((size_t)2 << t->bits, sizeof(slot)), t->bits + 1};
        if (!larger.slots) break;
        for (const slot *old = t->slots; old < t->slots + ((size_t)1 << t->bits); old++)
            if (old->version == now && (entry = find(&larger, old->node, now))) *entry = *old;
        free(t->slots);
        *t = larger;
    }
    return entry;
}

/* A node is computed once for each point, or once in all if it lacks the last line. */
static pgl_laurent value_of(pgl_reducer *r, pgl_node node) {
    if (++r->look_ups % BETWEEN_CHECKS == 0 && !r->stopped)
        r->stopped = r->interrupt.must_stop(r->interrupt.data);
    if (r->stopped) return (pgl_laurent){{0}, 0};
    unsigned members = 0;
    for (int line = 0; line < r->ring.lines; line++) members |= (unsigned)(power_of(node, line) > 0) << line;
    const size_t now = version(r, members, r->mass_version);
    table *t = &r->tables[now == ALWAYS];
    slot *entry = make_room(t, node, now);
    /* Without a table the time would grow exponentially. */
    if (!entry) return (pgl_laurent){{0}, INFINITY};
    if (entry->version == now) return entry->value;
    r->work++;
    pgl_laurent j = computed(r, node, members);
    if ((entry = make_room(t, node, now))) *entry = (slot){node, now, j};
    return j;
}

pgl_reducer *pgl_reducer_new(const pgl_ring *ring, const pgl_master *masters, int careful,
                             pgl_interrupt interrupt) {
    pgl_reducer *r = calloc(1, sizeof *r);
    if (!r) return NULL;
    r->ring = *ring, r->masters = masters, r->careful = careful, r->interrupt = interrupt;
    for (int i = 0; i < 2; i++) r->tables[i] = (table){calloc(1 << FIRST_BITS, sizeof(slot)), FIRST_BITS};
    if (r->tables[0].slots && r->tables[1].slots) return r;
    pgl_reducer_free(r);
    return NULL;
}

void pgl_reducer_free(pgl_reducer *r) {
    free(r->tables[0].slots);
    free(r->tables[1].slots);
    free(r);
}

void pgl_set_invariants(pgl_reducer *r, const double *squares) {
    int last = r->ring.lines - 1;
    for (int line = 0; line < last; line++)
        r->ring.squares[line][last] = r->ring.squares[last][line] = squares[line];
    r->invariants_version++;
}

void pgl_set_mass(pgl_reducer *r, double complex mass, size_t point) {
    r->ring.masses[r->ring.lines - 1] = mass, r->point = point;
    r->mass_version++, r->work = 0;
}

pgl_laurent pgl_reduce(pgl_reducer *r, pgl_node node, uint8_t *missing, int *any_missing) {
    r->missing = missing, r->any_missing = any_missing;
    return value_of(r, node);
}
