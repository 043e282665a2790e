"""The nodes of panels: where they lie, how an error at each affects the integral, and their sums."""

from libc.math cimport cbrt, exp, fabs, fmin, hypot, log1p

cimport numpy as cnp

import numpy as np

from pygloop._core.quadrature cimport tuning
from pygloop._core.quadrature.panel cimport (
    BODY, END, NODES, POLE, PROBES, SPAN, Panel, Part, Table, at, node_count, part_of, view,
)
from pygloop._core.quadrature.rule cimport Rule, Terms, rule_for
from pygloop._core.quadrature.sums cimport across_pole, divide, load, node_rounding, plain_sum

cnp.import_array()


cdef class Nodes:
    """The nodes of the `chosen` panels of a level. `base` is what the outer levels add to each row of σ."""

    cdef readonly object level, panels, chosen, sigma, counts   # the rows of σ, and each panel's nodes
    cdef object known_sensitivities
    cdef Table table
    cdef const Py_ssize_t[::1] places   # the rows of the chosen panels in the table
    cdef double[:, ::1] rows            # of σ
    cdef double[::1] jacobian           # dx/dv
    cdef const Rule* rules              # in `level`
    cdef const int[::1] signs
    cdef const double[::1] widths

    def __init__(self, level, cnp.ndarray panels, chosen, const double[:, ::1] base):
        self.level, self.panels, self.chosen = level, panels, chosen
        self.table, self.places = view(panels), chosen
        cdef const double[:, ::1] rules = level.rules
        self.rules, self.signs, self.widths = <const Rule*>&rules[0, 0], level.signs, level.widths
        self.counts = np.empty(len(chosen), np.intp)
        cdef Py_ssize_t[::1] counts = self.counts
        cdef const int[::1] moves = level.moves
        cdef double origin, eps
        cdef double offsets[2 * NODES]
        cdef double* row
        cdef Py_ssize_t i, j, k, first = 0, total = 0
        cdef const Panel* panel
        for i in range(counts.shape[0]):
            counts[i] = node_count(at(&self.table, self.places[i]))
            total += counts[i]
        self.sigma = np.empty((base.shape[0], total))
        self.rows, self.jacobian = self.sigma, np.empty(total)
        with nogil:
            for i in range(counts.shape[0]):
                panel = at(&self.table, self.places[i])
                eps = self.widths[panel.axis] if panel.kind == POLE else 0
                map_nodes(panel, rule_for(self.rules, panel).nodes, eps, offsets, &self.jacobian[first])
                for k in range(base.shape[0]):
                    row, origin = &self.rows[k, first], base[k, panel.owner]
                    if moves[k]:
                        origin += panel.anchor   # exactly 0 for the pole that the panel is anchored on
                        for j in range(counts[i]):
                            row[j] = origin + offsets[j]
                    else:
                        for j in range(counts[i]):
                            row[j] = origin
                first += counts[i]

    def sensitivities(self):
        """By how much an error at each node changes its integral."""
        if self.known_sensitivities is not None:
            return self.known_sensitivities
        self.known_sensitivities = np.empty(self.jacobian.shape[0])
        cdef double[::1] weights = self.known_sensitivities
        cdef Py_ssize_t i, j, k, node = 0
        cdef const Panel* panel
        cdef const Rule* rule
        cdef bint probe
        with nogil:
            for i in range(self.places.shape[0]):
                panel = at(&self.table, self.places[i])
                rule = rule_for(self.rules, panel)
                for j in range(node_count(panel)):
                    probe = panel.kind == POLE and j >= NODES
                    weights[node] = rule.weights[j % NODES] * self.jacobian[node]
                    if probe:
                        weights[node] = tuning.PROBE_WEIGHT / 2 * min(1, panel.far / self.widths[panel.axis])
                    for k in range(self.signs.shape[0]):
                        if self.signs[k] and not (probe and k == panel.axis):
                            weights[node] /= hypot(self.rows[k, node], self.widths[k])
                    node += 1
        return self.known_sensitivities

    def fill_panels(self, const double complex[:, ::1] values, const double complex[:, ::1] slopes,
                    node_errors, node_floors):
        """Fill in the panels from the `NodeValues` at their nodes. All but `values` may be None."""
        cdef bint has_slopes = slopes is not None, has_errors = node_errors is not None
        cdef const double[:, ::1] errors = node_errors * self.sensitivities() if has_errors else None
        cdef const double[:, ::1] floors = node_floors * self.sensitivities() if has_errors else None
        cdef double safety = self.level.safety, noise, eps, shift
        cdef Py_ssize_t i, k, row, first = 0
        cdef int j, count
        cdef Panel* panel
        cdef Part* part
        cdef const Rule* rule
        cdef Terms terms
        with nogil:
            for i in range(self.places.shape[0]):
                panel = at(&self.table, self.places[i])
                rule, count = rule_for(self.rules, panel), node_count(panel)
                for k in range(self.table.components):
                    part = part_of(panel, k)
                    load(&terms, count, &self.jacobian[first], <const double*>&values[k, first],
                         <const double*>&slopes[k, first] if has_slopes else NULL)
                    for row in range(self.signs.shape[0]):
                        if self.signs[row] and not (panel.kind == POLE and row == panel.axis):
                            divide(&terms, count, &self.rows[row, first], self.signs[row] * self.widths[row])
                    part.inner_error = part.inner_floor = noise = 0
                    if has_errors:
                        noise = errors[k, first] + (errors[k, first + NODES] if panel.mirrored else 0)
                        for j in range(count):
                            part.inner_error += errors[k, first + j]
                            part.inner_floor += floors[k, first + j]
                    if panel.kind == POLE:
                        eps = self.signs[panel.axis] * self.widths[panel.axis]
                        across_pole(panel, part, rule, &terms, &self.rows[panel.axis, first], eps, safety)
                    else:
                        shift = node_rounding(panel, &terms, &self.jacobian[first])
                        part.inner_error += shift
                        part.inner_floor += shift
                        plain_sum(panel, part, rule, &terms, noise, safety)
                    part.inner_error += tuning.PANEL_ROUNDING * part.magnitude
                    part.inner_floor += tuning.PANEL_ROUNDING * part.magnitude
                panel.fresh = False
                first += count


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
