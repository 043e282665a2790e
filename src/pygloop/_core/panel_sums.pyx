"""The value of a panel, its error, and its dependence on ε, from the integrand at its nodes."""

from libc.math cimport atan2, fabs, log, sqrt

cimport numpy as cnp

from pygloop._core.panel cimport (
    BODY, END, NODES, POLE, PROBES, SPAN, TAIL, Panel, is_bisected, node_count, rows_of,
)
from pygloop._core.rule cimport NULL_PAIRS, NULL_RULES, Rule, probe_weight, rule_for

cnp.import_array()

cdef double ROUNDING = 2e-15       # relative to the integral of the modulus
cdef double ROUGH_FACTOR = 3       # error over the highest coefficients, where those do not fall off
cdef double INSIDE_FACTOR = 3      # further factor where a singularity may lie between two nodes
cdef double SMOOTH_RATIO = 0.5     # from one pair of coefficients to the next, below which they do
cdef double UNBOUNDED = 1e4        # what stands for an infinite remainder, relative to its first term
cdef double LEVEL = 0.3            # 1/√r is constant in v: the first two nodes differ by less than this share
cdef double UNEXPLAINED = 300      # a correction this far above the rule's error is no fault of the rule
cdef double SIGNIFICANT = 10       # how far above its error a node must be to say that an integral diverges


cdef struct Terms:
    # At each node: the integrand in v, and ε times its derivative in ε.
    double re[2 * NODES]
    double im[2 * NODES]
    double slope_re[2 * NODES]
    double slope_im[2 * NODES]


def reduce(
    cnp.ndarray panels, const Py_ssize_t[::1] chosen, const double[:, ::1] sigma, const double[::1] jacobian,
    const double complex[::1] values, const double complex[::1] slopes, const double[::1] errors,
    const double[::1] floors, level,
):
    """Fill in the chosen panels. `errors` and `floors` are weighted; they and `slopes` may be None."""
    cdef Panel* rows = rows_of(panels)
    cdef const double[:, ::1] rules = level.rules
    cdef const int[::1] signs = level.signs
    cdef double eps = level.eps, trust = level.trust, noise
    cdef bint has_slopes = slopes is not None, has_errors = errors is not None
    cdef Py_ssize_t i, k, first = 0
    cdef int j, count
    cdef Panel* panel
    cdef const Rule* rule
    cdef Terms terms
    with nogil:
        for i in range(chosen.shape[0]):
            panel = &rows[chosen[i]]
            rule, count = rule_for(<const Rule*>&rules[0, 0], panel), node_count(panel)
            load(&terms, count, &jacobian[first], <const double*>&values[first],
                 <const double*>&slopes[first] if has_slopes else NULL)
            for k in range(signs.shape[0]):
                if signs[k] and not (panel.kind == POLE and k == panel.axis):
                    divide(&terms, count, &sigma[k, first], signs[k] * eps)
            panel.inner_error = panel.inner_floor = noise = 0
            if has_errors:
                noise = errors[first] + (errors[first + NODES] if panel.mirrored else 0)
                for j in range(count):
                    panel.inner_error += errors[first + j]
                    panel.inner_floor += floors[first + j]
            if panel.kind == POLE:
                across_pole(panel, rule, &terms, &sigma[panel.axis, first], signs[panel.axis] * eps, trust)
            else:
                plain_sum(panel, rule, &terms, noise, trust)
            panel.inner_error += ROUNDING * panel.magnitude
            panel.inner_floor += ROUNDING * panel.magnitude
            panel.fresh = False
            first += count


cdef inline void load(
    Terms* terms, int count, const double* jacobian, const double* values, const double* slopes
) noexcept nogil:
    cdef int j
    for j in range(count):
        terms.re[j], terms.im[j] = jacobian[j] * values[2 * j], jacobian[j] * values[2 * j + 1]
        terms.slope_re[j] = jacobian[j] * slopes[2 * j] if slopes else 0
        terms.slope_im[j] = jacobian[j] * slopes[2 * j + 1] if slopes else 0


cdef inline void divide(Terms* terms, int count, const double* sigma, double eps) noexcept nogil:
    """y → y/(σ + iε), and its slope s → (s − iε·y/(σ + iε))/(σ + iε)."""
    cdef double norm, a, b, re, im, slope_re, slope_im
    cdef int j
    for j in range(count):
        norm = 1 / (sigma[j] * sigma[j] + eps * eps)
        a, b = sigma[j] * norm, -eps * norm
        re, im = terms.re[j] * a - terms.im[j] * b, terms.re[j] * b + terms.im[j] * a
        slope_re, slope_im = terms.slope_re[j] + eps * im, terms.slope_im[j] - eps * re
        terms.re[j], terms.im[j] = re, im
        terms.slope_re[j], terms.slope_im[j] = slope_re * a - slope_im * b, slope_re * b + slope_im * a


cdef void plain_sum(Panel* panel, const Rule* rule, Terms* terms, double noise, double trust) noexcept nogil:
    cdef double re = 0, im = 0, slope_re = 0, slope_im = 0, magnitude = 0, remainder = 0, first, second
    cdef double weight
    cdef int j
    for j in range(node_count(panel)):
        weight = rule.weights[j % NODES]
        re += weight * terms.re[j]
        im += weight * terms.im[j]
        slope_re += weight * terms.slope_re[j]
        slope_im += weight * terms.slope_im[j]
        magnitude += weight * size(terms, j)
    if panel.mirrored:
        # Tails that cancel may each grow like a logarithm, but not like a power.
        first, second = size(terms, 0) + size(terms, NODES), size(terms, 1) + size(terms, NODES + 1)
        if panel.kind == TAIL and first * rule.nodes[0] > 3 * second * rule.nodes[1]:
            remainder = unbounded_remainder(rule, first, second, noise)
        for j in range(NODES):
            terms.re[j] += terms.re[NODES + j]
            terms.im[j] += terms.im[NODES + j]
    noise += ROUNDING * magnitude
    first, second = size(terms, 0), size(terms, 1)
    panel.steep = panel.kind == END and panel.anchor != 0 and fabs(first - second) < LEVEL * second
    if panel.kind != BODY:
        remainder += unbounded_remainder(rule, first, second, noise)
    if panel.kind == SPAN:
        remainder += unbounded_remainder(rule, size(terms, NODES - 1), size(terms, NODES - 2), noise)
    panel.value, panel.slope, panel.magnitude = re + 1j * im, slope_re + 1j * slope_im, magnitude
    panel.rule_error = rule_error(rule, terms, magnitude, trust) + remainder
    if is_bisected(panel):
        panel.rule_error *= INSIDE_FACTOR


cdef void across_pole(
    Panel* panel, const Rule* rule, const Terms* terms, const double* sigma, double eps, double trust
) noexcept nogil:
    """∫ g(x) dx/(x − z) over [−1, 1], with z = −iε/far, for the polynomial p through the nodes.

    (p(x) − p(z))/(x − z) is a polynomial that the rule integrates exactly. So the integral is the rule's
    sum plus p(z) times the rule's defect on 1/(x − z). The deepest probes correct p(z), and the others
    show whether g does something between the nodes and ε.
    """
    cdef double eta = eps / panel.far, half = 0.5 / panel.far, x, norm, magnitude = 0, deviation = 0
    cdef double shift = 0
    cdef double complex z = -1j * eta, q, g, term, product = 1, log_derivative = 0, p = 0, p_slope = 0
    cdef double complex value = 0, slope = 0, slope_at_z = 0, defect, defect_slope, correction
    cdef double complex residuals[PROBES]
    cdef int j
    defect = -2j * atan2(1, fabs(eta)) * (1 if eps > 0 else -1)
    defect_slope = 2j * eta / (1 + eta * eta)
    for j in range(NODES):
        x = 2 * rule.nodes[j] - 1
        norm = 1 / (x * x + eta * eta)
        q = x * norm - 1j * (eta * norm)
        g = half * terms.re[j] + 1j * (half * terms.im[j])
        term = half * terms.slope_re[j] + 1j * (half * terms.slope_im[j])
        value += 2 * rule.weights[j] * q * g
        slope += 2 * rule.weights[j] * q * (term + z * q * g)
        magnitude += 2 * rule.weights[j] * half * size(terms, j) * sqrt(norm)
        defect -= 2 * rule.weights[j] * q
        defect_slope -= 2 * rule.weights[j] * q * q * z
        product *= x - z
        log_derivative -= z * q
        p -= rule.barycentric[j] * q * g
        p_slope -= rule.barycentric[j] * q * g * q * z
    if fabs(eta) < 2:   # beyond this the defect is below rounding
        p, p_slope = product * p, product * (p_slope + log_derivative * p)
        for j in range(PROBES):
            residuals[j] = half * residual(rule, terms, NODES + j, sigma[NODES + j] / panel.far)
        correction = 0.5 * (residuals[PROBES - 2] + residuals[PROBES - 1])
        for j in range(PROBES):
            deviation += fabs((residuals[j] - correction).real) + fabs((residuals[j] - correction).imag)
        for j in range(NODES + PROBES - 2, NODES + PROBES):
            slope_at_z += 0.5 * half * (terms.slope_re[j] + 1j * terms.slope_im[j])
        norm = fabs(defect.real) + fabs(defect.imag)
        value += (p + correction) * defect
        slope += (p_slope + slope_at_z) * defect + p * defect_slope
        magnitude += norm * (fabs(p.real) + fabs(p.imag))
        shift = norm * (fabs(correction.real) + fabs(correction.imag))
        deviation *= 0.5 * probe_weight() * min(norm, 1.0)
    panel.value, panel.slope, panel.magnitude = value, slope, magnitude
    # 1/(x − z) is as large as 10 at the innermost nodes.
    norm = half * 10 / (1 + 5 * fabs(eta))
    panel.rule_error = norm * rule_error(rule, terms, magnitude / norm, trust)
    if shift > UNEXPLAINED * (panel.rule_error + ROUNDING * magnitude):
        deviation += shift   # the probes agree with each other, but on a plateau that no node has seen
    if deviation > 10 * ROUNDING * magnitude:
        panel.rule_error += deviation


cdef double complex residual(const Rule* rule, const Terms* terms, int probe, double x) noexcept nogil:
    """The integrand at a probe less the polynomial through the nodes."""
    cdef double weight, total = 0, re = 0, im = 0
    cdef int j
    for j in range(NODES):
        weight = rule.barycentric[j] / (x - (2 * rule.nodes[j] - 1))
        total += weight
        re += weight * terms.re[j]
        im += weight * terms.im[j]
    return (terms.re[probe] - re / total) + 1j * (terms.im[probe] - im / total)


cdef double rule_error(const Rule* rule, const Terms* terms, double magnitude, double trust) noexcept nogil:
    """Judge the error by how the highest coefficients of the interpolating polynomial fall off.

    The rule is exact to twice their degree, so where they fall geometrically its error is far below them.
    That is believed only down to the share `trust`, since a faint singularity may lie beneath.
    """
    cdef double re[NULL_RULES]
    cdef double im[NULL_RULES]
    cdef double pairs[NULL_PAIRS]
    cdef double ratio = 0, largest = 0, highest, unit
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
        pairs[k] = sqrt(re[2 * k] + re[2 * k + 1]) + 1e-17
    if pairs[0] < ROUNDING and pairs[1] < 10 * ROUNDING:
        return 0
    for k in range(NULL_PAIRS - 1):
        ratio = max(ratio, pairs[k] / pairs[k + 1])
        largest = max(largest, pairs[k])
    if ratio >= 1:
        return ROUGH_FACTOR * magnitude * largest
    highest = max(pairs[0], ratio * max(pairs[1], ratio * pairs[2]))   # in case the last is small by chance
    return magnitude * highest * max(trust, ROUGH_FACTOR * min(ratio / SMOOTH_RATIO, 1.0) ** 5)


cdef double unbounded_remainder(const Rule* rule, double first, double second, double noise) noexcept nogil:
    """What lies beyond the first node if the integrand grows there faster than 1/√v, as y ∝ v^α."""
    cdef double v = rule.nodes[0], alpha
    if first * first * v <= second * second * rule.nodes[1] or first * rule.weights[0] <= SIGNIFICANT * noise:
        return 0
    alpha = log(second / first) / log(rule.nodes[1] / v)
    return first * v / max(alpha + 1, 1 / UNBOUNDED)


cdef inline double size(const Terms* terms, int j) noexcept nogil:
    return fabs(terms.re[j]) + fabs(terms.im[j])
