"""Where the nodes of panels lie, and how an error at each of them affects the integral."""

from libc.math cimport cbrt, exp, fabs, fmin, hypot, log1p

cimport numpy as cnp

import numpy as np

from pygloop._core.quadrature cimport tuning
from pygloop._core.quadrature.panel cimport (
    BODY, END, NODES, POLE, PROBES, SPAN, Panel, Table, at, node_count, view,
)
from pygloop._core.quadrature.rule cimport Rule, rule_for

cnp.import_array()


def place_nodes(cnp.ndarray panels, const Py_ssize_t[::1] chosen, const double[:, ::1] base, level):
    """The rows of σ and dx/dv at the nodes of the chosen panels, and how many nodes each panel has."""
    cdef Table rows = view(panels)
    cdef const double[:, ::1] rules = level.rules
    cdef const int[::1] moves = level.moves
    cdef const double[::1] widths = level.widths
    cdef double origin, eps
    cdef double offsets[2 * NODES]
    cdef Py_ssize_t i, j, k, first = 0, total = 0
    cdef const Panel* panel
    cdef const Rule* rule
    counts_array = np.empty(chosen.shape[0], np.intp)
    cdef Py_ssize_t[::1] counts = counts_array
    for i in range(chosen.shape[0]):
        counts[i] = node_count(at(&rows, chosen[i]))
        total += counts[i]
    sigma_array, jacobian_array = np.empty((base.shape[0], total)), np.empty(total)
    cdef double[:, ::1] sigma = sigma_array
    cdef double[::1] jacobian = jacobian_array
    with nogil:
        for i in range(chosen.shape[0]):
            panel = at(&rows, chosen[i])
            rule = rule_for(<const Rule*>&rules[0, 0], panel)
            eps = widths[panel.axis] if panel.kind == POLE else 0
            map_nodes(panel, rule.nodes, eps, offsets, &jacobian[first])
            for k in range(base.shape[0]):
                origin = base[k, panel.owner]
                if moves[k]:
                    origin += panel.anchor   # exactly 0 for the pole that the panel is anchored on
                    for j in range(counts[i]):
                        sigma[k, first + j] = origin + offsets[j]
                else:
                    for j in range(counts[i]):
                        sigma[k, first + j] = origin
            first += counts[i]
    return sigma_array, jacobian_array, counts_array


def sensitivities(
    cnp.ndarray panels, const Py_ssize_t[::1] chosen, const double[:, ::1] sigma, const double[::1] jacobian,
    level,
):
    """By how much an error at each node changes its integral."""
    cdef Table rows = view(panels)
    cdef const double[:, ::1] rules = level.rules
    cdef const int[::1] signs = level.signs
    cdef const double[::1] widths = level.widths
    cdef Py_ssize_t i, j, k, node = 0
    cdef const Panel* panel
    cdef const Rule* rule
    cdef bint probe
    result = np.empty(jacobian.shape[0])
    cdef double[::1] weights = result
    with nogil:
        for i in range(chosen.shape[0]):
            panel = at(&rows, chosen[i])
            rule = rule_for(<const Rule*>&rules[0, 0], panel)
            for j in range(node_count(panel)):
                probe = panel.kind == POLE and j >= NODES
                weights[node] = rule.weights[j % NODES] * jacobian[node]
                if probe:
                    weights[node] = 0.5 * tuning.PROBE_WEIGHT * min(1.0, panel.far / widths[panel.axis])
                for k in range(signs.shape[0]):
                    if signs[k] and not (probe and k == panel.axis):
                        weights[node] /= hypot(sigma[k, node], widths[k])
                node += 1
    return result


cdef void map_nodes(
    const Panel* panel, const double* v, double eps, double* offsets, double* jacobian
) noexcept nogil:
    """Fill in x − anchor and |dx/dv|. No node may round onto a singular point or a limit."""
    cdef double far = panel.far, near = panel.near, least = tuning.LEAST_OFFSET * fabs(panel.anchor)
    cdef double r, width, most, growth
    cdef int j
    if panel.kind == SPAN:
        width = far - panel.anchor
        most = width - tuning.LEAST_OFFSET * fabs(far)
        for j in range(NODES):
            offsets[j] = min(max(width * v[j] * v[j] * (3 - 2 * v[j]), least), most)
            jacobian[j] = 6 * width * v[j] * (1 - v[j])
    elif panel.kind == END:
        for j in range(NODES):
            r = far * v[j] if panel.power == 2 else far * v[j] * v[j] * v[j]
            offsets[j] = panel.direction * max(r * v[j], least)
            jacobian[j] = panel.power * r
    elif panel.kind == BODY:
        width = log1p((far - near) / near)
        for j in range(NODES // 2):   # the nodes are symmetric about v = 1/2
            growth = exp(width * v[j])
            jacobian[j], jacobian[NODES - 1 - j] = near * growth, far / growth
        for j in range(NODES):
            offsets[j] = panel.direction * jacobian[j]
            jacobian[j] *= width
    elif panel.kind == POLE:
        for j in range(NODES):
            offsets[j] = far * (2 * v[j] - 1)
        growth = cbrt(fmin(eps / far, tuning.FARTHEST_PROBE))
        r = far
        for j in range(NODES, NODES + PROBES, 2):
            r *= growth
            offsets[j], offsets[j + 1] = -r, r
        for j in range(NODES + PROBES):
            jacobian[j] = 2 * far
    else:
        for j in range(NODES):
            r = near / (v[j] * v[j] if panel.power == 2 else v[j])
            offsets[j], jacobian[j] = panel.direction * r, panel.power * r / v[j]
    if node_count(panel) == 2 * NODES:
        for j in range(NODES):
            offsets[NODES + j], jacobian[NODES + j] = -offsets[j], jacobian[j]
