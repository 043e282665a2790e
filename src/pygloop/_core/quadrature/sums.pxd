# The value of a panel, its error, and its dependence on ε, from the integrand at its nodes.

from libc.math cimport atan2, fabs, sqrt

from pygloop._core.quadrature cimport tuning
from pygloop._core.quadrature.panel cimport (
    BODY, END, NODES, PROBES, SPAN, TAIL, Panel, Part, is_bisected, node_count,
)
from pygloop._core.quadrature.rule cimport Rule, Terms, rule_error, size, unbounded_remainder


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


cdef inline double node_rounding(
    const Panel* panel, const Terms* terms, const double* jacobian
) noexcept nogil:
    """Nodes that are off by δ move the sum by δ times the variation of the integrand along the panel."""
    cdef double position = panel.near + fabs(panel.anchor), variation = 0
    cdef double width = panel.far - (panel.anchor if panel.kind == SPAN else panel.near)
    cdef int j
    if panel.axis >= 0 or not width < tuning.NARROW_PANEL * position:   # the distance from a pole is exact
        return 0
    for j in range(1, NODES):
        variation += fabs(terms.re[j] / jacobian[j] - terms.re[j - 1] / jacobian[j - 1])
        variation += fabs(terms.im[j] / jacobian[j] - terms.im[j - 1] / jacobian[j - 1])
    return tuning.NODE_ROUNDING * position * variation


cdef inline void plain_sum(
    const Panel* panel, Part* part, const Rule* rule, Terms* terms, double noise, double safety,
) noexcept nogil:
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
        if panel.kind == TAIL and first * rule.nodes[0] > tuning.TAIL_GROWTH * second * rule.nodes[1]:
            remainder = unbounded_remainder(rule, first, second, noise, True)
        for j in range(NODES):
            terms.re[j] += terms.re[NODES + j]
            terms.im[j] += terms.im[NODES + j]
    noise += tuning.PANEL_ROUNDING * magnitude
    first, second = size(terms, 0), size(terms, 1)
    cdef bint is_constant = fabs(first - second) < tuning.CONSTANT_WITHIN * second
    part.inverse_root = panel.kind == END and panel.anchor != 0 and is_constant
    if panel.kind != BODY:
        remainder += unbounded_remainder(rule, first, second, noise, panel.kind == TAIL)
    if panel.kind == SPAN:
        first, second = size(terms, NODES - 1), size(terms, NODES - 2)
        remainder += unbounded_remainder(rule, first, second, noise, False)
    part.value, part.slope, part.magnitude = re + 1j * im, slope_re + 1j * slope_im, magnitude
    part.rule_error = rule_error(rule, terms, magnitude, safety) + remainder
    if is_bisected(panel):
        part.rule_error *= tuning.BISECTED_FACTOR


cdef inline void across_pole(
    const Panel* panel, Part* part, const Rule* rule, const Terms* terms, const double* sigma, double eps,
    double safety,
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
        deviation *= 0.5 * tuning.PROBE_WEIGHT * min(norm, 1.0)
    part.value, part.slope, part.magnitude = value, slope, magnitude
    # The rule's error is weighted with about the size of 1/(x − z) at the innermost nodes.
    norm = half * (1 / tuning.INNERMOST) / (1 + 0.5 / tuning.INNERMOST * fabs(eta))
    part.rule_error = norm * rule_error(rule, terms, magnitude / norm, safety)
    if shift > tuning.UNEXPLAINED_SHIFT * (part.rule_error + tuning.PANEL_ROUNDING * magnitude):
        deviation += shift   # the probes agree with each other, but on a plateau that no node has seen
    if deviation > tuning.ABOVE_ROUNDING * tuning.PANEL_ROUNDING * magnitude:
        part.rule_error += deviation


cdef inline double complex residual(const Rule* rule, const Terms* terms, int probe, double x) noexcept nogil:
    """The integrand at a probe less the polynomial through the nodes."""
    cdef double weight, total = 0, re = 0, im = 0
    cdef int j
    for j in range(NODES):
        weight = rule.barycentric[j] / (x - (2 * rule.nodes[j] - 1))
        total += weight
        re += weight * terms.re[j]
        im += weight * terms.im[j]
    return (terms.re[probe] - re / total) + 1j * (terms.im[probe] - im / total)
