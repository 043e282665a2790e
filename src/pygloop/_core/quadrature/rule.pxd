# The three 16-point rules on [0, 1], as integration/quadrature/panels.py computes them, and their errors.

from libc.math cimport fabs, log, pow, sqrt

from pygloop._core.quadrature cimport tuning
from pygloop._core.quadrature.panel cimport BODY, NODES, POLE, SPAN, Panel


cdef enum:
    NULL_RULES = 8
    NULL_PAIRS = 4


cdef struct Rule:
    double nodes[NODES]
    double weights[NODES]
    double barycentric[NODES]          # of interpolation on [−1, 1]
    double null[NODES][NULL_RULES]     # give the highest coefficients in orthonormal polynomials, last first


cdef inline const Rule* rule_for(const Rule* rules, const Panel* panel) noexcept nogil:
    """Gauss, Radau or Lobatto. A rule is closed where it can be, so that no step hides beyond its nodes."""
    return &rules[0 if panel.kind == SPAN else 2 if panel.kind == BODY or panel.kind == POLE else 1]


cdef struct Terms:
    # At each node: the integrand in v, and ε times its derivative in ε.
    double re[2 * NODES]
    double im[2 * NODES]
    double slope_re[2 * NODES]
    double slope_im[2 * NODES]


cdef inline double rule_error(
    const Rule* rule, const Terms* terms, double magnitude, double safety
) noexcept nogil:
    """Estimate the error from how the highest coefficients of the interpolating polynomial fall off.

    The coefficients come from null rules, and are taken in pairs, since by symmetry every other one may be
    zero (J. Berntsen and T. O. Espelid, ACM Trans. Math. Softw. 17 (1991) 233).

    The rule is exact to twice their degree, so where they fall geometrically its error is far below them.
    But it is taken as at least `safety` times their size, since they may hide a weak singularity.
    """
    cdef double re[NULL_RULES]
    cdef double im[NULL_RULES]
    cdef double pairs[NULL_PAIRS]
    cdef double ratio = 0, largest = 0, highest, roughness, unit
    cdef int j, k
    if magnitude == 0:
        return 0
    unit = 1 / max(magnitude, 1e-300)   # keeps the squares in range
    for k in range(NULL_RULES):
        re[k] = im[k] = 0
    for j in range(NODES):
        for k in range(NULL_RULES):
            re[k] += rule.null[j][k] * terms.re[j]
            im[k] += rule.null[j][k] * terms.im[j]
    for k in range(NULL_RULES):
        re[k] = (re[k] * unit) ** 2 + (im[k] * unit) ** 2
    for k in range(NULL_PAIRS):
        pairs[k] = sqrt(re[2 * k] + re[2 * k + 1]) + 1e-17   # below rounding, and never 0
    if pairs[0] < tuning.PANEL_ROUNDING and pairs[1] < tuning.ABOVE_ROUNDING * tuning.PANEL_ROUNDING:
        return 0
    for k in range(NULL_PAIRS - 1):
        ratio = max(ratio, pairs[k] / pairs[k + 1])
        largest = max(largest, pairs[k])
    if ratio >= 1:
        return tuning.ROUGH_FACTOR * magnitude * largest
    highest = max(pairs[0], ratio * max(pairs[1], ratio * pairs[2]))   # in case the last is small by chance
    roughness = pow(min(ratio / tuning.SMOOTH_RATIO, 1.0), tuning.SMOOTH_POWER)
    return magnitude * highest * max(safety, tuning.ROUGH_FACTOR * roughness)


cdef inline double unbounded_remainder(
    const Rule* rule, double first, double second, double noise, bint is_tail
) noexcept nogil:
    """What lies beyond the first node if the integrand grows there faster than 1/√v, as y ∝ v^α."""
    cdef double v = rule.nodes[0], alpha, growth
    if first * first * v <= second * second * rule.nodes[1]:
        return 0
    if first * rule.weights[0] <= tuning.SIGNIFICANT * noise:
        return 0
    alpha = log(second / first) / log(rule.nodes[1] / v)
    growth = 1 if is_tail else pow(tuning.DIVERGENCE_FACTOR, min(-alpha - 1, tuning.STEEPEST_RISE))
    return first * v * max(growth, 1 / max(alpha + 1, 1 / tuning.DIVERGENCE_FACTOR))


cdef inline double size(const Terms* terms, int j) noexcept nogil:
    return fabs(terms.re[j]) + fabs(terms.im[j])
