"""Bindings of csrc/spectral: Feynman parameters, their singular points, and the sums along rays."""

from libc.math cimport NAN

import numpy as np


cdef extern from "spectral/landau.h" nogil:
    enum:
        PGL_MAX_INNER, PGL_MAX_OUTER, PGL_MAX_VARIABLES, PGL_MAX_POINTS
    ctypedef struct pgl_chain:
        int lines
        double cayley[4][4]
        double squares[4][4]
    ctypedef struct pgl_layout:
        pgl_chain inner[2]
        int outer_lines
        double outer_cayley[6][6]
        double cuts[6][4][4]
        int stretch
    ctypedef struct pgl_point:
        double x[2][4]
        double jacobian
        double mass[2]
        double squares[6]
    ctypedef struct pgl_search:
        const pgl_layout *layout
        int surfaces
        const int *codes
        int nodes
        const double *grid
        double near_miss
    void pgl_locate(const pgl_layout *layout, const double *variables, pgl_point *point)
    void pgl_refine_masses(const pgl_layout *layout, pgl_point *point)
    int pgl_points_on_line(const pgl_search *search, double *at, int axis, double *points, int *crossings)
    int pgl_points_of_level(const pgl_search *search, double *at, int axis, double *points)

cdef extern from "spectral/ray.h" nogil:
    enum:
        PGL_MAX_FIT
    ctypedef struct pgl_closing:
        int count
        const double *weights
    ctypedef struct pgl_ray_rule:
        double step, depth
        const double *taylor
        pgl_closing tail, bare_tail, bare_start
        int fitted, beyond, order, degree, half_power, mass_power, subtracted
    ctypedef struct pgl_ray:
        double complex threshold, gap
        double top
        int count
        const double complex *polynomial
        const double complex *moments
        const double complex *values
        const double *errors
    ctypedef struct pgl_ray_sum:
        double complex value, start_change, tail_change
        double magnitude, noise, scatter
    pgl_ray_sum pgl_sum_ray(const pgl_ray_rule *rule, const pgl_ray *ray)

MAX_OUTER, MAX_VARIABLES, MAX_FIT = PGL_MAX_OUTER, PGL_MAX_VARIABLES, PGL_MAX_FIT


cdef class Geometry:
    """`cayley` and `squares` hold a matrix for each inner chain. `cuts` is by (outer, first, second)."""

    cdef pgl_layout layout
    cdef tuple arguments

    def __init__(self, cayley, squares, const double[:, :] outer, const double[:, :, :] cuts, int stretch):
        self.arguments = (cayley, squares, np.asarray(outer), np.asarray(cuts), stretch)
        self.layout.stretch, self.layout.outer_lines = stretch, outer.shape[0]
        if max(cuts.shape[1], cuts.shape[2]) > PGL_MAX_INNER or outer.shape[0] > MAX_OUTER:
            raise ValueError("a chain is too long")
        cdef int c, i, j, k
        for c in range(2):
            self.layout.inner[c].lines = cuts.shape[c + 1]
            for i in range(cuts.shape[c + 1]):
                for k in range(cuts.shape[c + 1]):
                    self.layout.inner[c].cayley[i][k] = cayley[c][i, k]
                    self.layout.inner[c].squares[i][k] = squares[c][i, k]
        for j in range(outer.shape[0]):
            for k in range(outer.shape[0]):
                self.layout.outer_cayley[j][k] = outer[j, k]
            for i in range(cuts.shape[1]):
                for k in range(cuts.shape[2]):
                    self.layout.cuts[j][i][k] = cuts[j, i, k]

    def __reduce__(self):
        return Geometry, self.arguments

    def locate(self, const double[:, :] variables):
        """The parameters of both chains, the Jacobian, A and B, and the new line's invariants, as rows."""
        cdef Py_ssize_t n = variables.shape[1], p
        cdef int first = self.layout.inner[0].lines, second = self.layout.inner[1].lines, i
        table = np.empty((first + second + 3 + self.layout.outer_lines, n))
        cdef double[:, ::1] rows = table
        cdef double at[PGL_MAX_VARIABLES]
        cdef pgl_point point
        cdef int both = first + second
        with nogil:
            for p in range(n):
                for i in range(both - 2):
                    at[i] = variables[i, p]
                pgl_locate(&self.layout, at, &point)
                pgl_refine_masses(&self.layout, &point)
                for i in range(both):
                    rows[i, p] = point.x[0][i] if i < first else point.x[1][i - first]
                rows[both, p] = point.jacobian
                rows[both + 1, p], rows[both + 2, p] = point.mass[0], point.mass[1]
                for i in range(self.layout.outer_lines):
                    rows[both + 3 + i, p] = point.squares[i]
        return table[:both], table[both], table[both + 1:both + 3], table[both + 3:]

    def singular_points(
        self, const double[:, :] outer, const int[::1] codes, const double[::1] grid, double near_miss
    ):
        """The points of the variable after those in the rows of `outer`, as rows filled up with NaN."""
        cdef pgl_search search = self.search(codes, grid, near_miss)
        points = np.full((outer.shape[1], PGL_MAX_POINTS), NAN)
        cdef double[:, ::1] found = points
        cdef double at[PGL_MAX_VARIABLES]
        cdef int i, most = 0
        cdef Py_ssize_t p
        with nogil:
            for p in range(outer.shape[1]):
                for i in range(outer.shape[0]):
                    at[i] = outer[i, p]
                most = max(most, pgl_points_of_level(&search, at, outer.shape[0], &found[p, 0]))
        return points[:, :most].T

    def crossings(self, double[:, ::1] starts, int axis, const int[::1] codes, const double[::1] grid):
        """How often each surface is crossed by the line along `axis` through each row of `starts`."""
        cdef pgl_search search = self.search(codes, grid, 0)
        crossings = np.empty((starts.shape[0], codes.shape[0]), np.intc)
        cdef int[:, ::1] counts = crossings
        cdef double points[PGL_MAX_POINTS]
        cdef Py_ssize_t p
        for p in range(starts.shape[0]):
            pgl_points_on_line(&search, &starts[p, 0], axis, points, &counts[p, 0])
        return crossings

    cdef pgl_search search(self, const int[::1] codes, const double[::1] grid, double near_miss):
        return pgl_search(&self.layout, codes.shape[0], &codes[0], grid.shape[0], &grid[0], near_miss)


cdef pgl_closing closing(const double[::1] weights):
    return pgl_closing(weights.shape[0], &weights[0])


def sum_rays(
    rule, kernel, const double complex[:, :, ::1] polynomials, const double complex[:, ::1] moments,
    const double complex[::1] thresholds, const double complex[::1] gaps, const double[::1] tops,
    const Py_ssize_t[::1] counts, const double complex[::1] values, const double[::1] errors,
):
    """Rows of the value and its two changes, and of the magnitude, noise and scatter. Rays lie end to end."""
    cdef const double[:, ::1] taylor = rule.taylor
    cdef pgl_ray_rule c
    c.step, c.depth, c.beyond = rule.step, rule.depth, rule.beyond
    c.fitted, c.taylor = len(taylor), &taylor[0, 0]
    c.tail, c.bare_tail, c.bare_start = closing(rule.tail), closing(rule.bare_tail), closing(rule.bare_start)
    c.order, c.degree, c.subtracted = polynomials.shape[1] - 1, polynomials.shape[2] - 1, moments.shape[1]
    c.half_power, c.mass_power = kernel.half_power, kernel.mass_power
    if not c.subtracted < c.fitted <= MAX_FIT:
        raise ValueError(f"a polynomial through {c.fitted} nodes cannot serve {c.subtracted} moments")
    cdef Py_ssize_t n = tops.shape[0], p, start = 0
    arrays = np.empty((3, n), complex), np.empty((3, n))
    cdef double complex[:, ::1] sums = arrays[0]
    cdef double[:, ::1] sizes = arrays[1]
    cdef pgl_ray ray
    cdef pgl_ray_sum one
    with nogil:
        for p in range(n):
            ray.threshold, ray.gap, ray.top, ray.count = thresholds[p], gaps[p], tops[p], counts[p]
            ray.polynomial, ray.moments = &polynomials[p, 0, 0], &moments[p, 0]
            ray.values, ray.errors = &values[start], &errors[start]
            one = pgl_sum_ray(&c, &ray)
            sums[0, p], sums[1, p], sums[2, p] = one.value, one.start_change, one.tail_change
            sizes[0, p], sizes[1, p], sizes[2, p] = one.magnitude, one.noise, one.scatter
            start += counts[p]
    return arrays
