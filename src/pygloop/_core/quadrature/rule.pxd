# The three 16-point rules on [0, 1], as integration/quadrature/panels.py computes them.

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
