"""Batches of sampled points, without the GIL: the paper's channels, and mapped Sobol' points.

Every array of points has one row per axis. `points[0]` is x = |σ|, and `points[1]` and `points[2]` are the
odd and even weights of csrc/sampling/sampling.h. `axes` has one `pgl_axis` in each row.
"""

import numpy as np

from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.stdint cimport uint64_t
from libc.string cimport memcpy
from numpy.random cimport bitgen_t

cdef extern from "sampling/sampling.h" nogil:
    """
    #define ON_BEST_PATH(kernel) PGL_DISPATCH(pgl_default_path(), kernel)
    """
    enum:
        PGL_CHANNELS, PGL_SOBOL_KEYS, PGL_SLOTS
    ctypedef struct pgl_axis:
        pass
    ctypedef struct pgl_slot:
        pass
    ctypedef struct pgl_spline:
        const pgl_slot *slots
        const double *cubics
        double bins, bin_width, shift
    ctypedef struct pgl_points:
        double *x
        double *odd
        double *even
    void channels "ON_BEST_PATH(pgl_channels)"(
        size_t, const double *, const pgl_axis *, const double *, pgl_points, double *)
    void spline_map "ON_BEST_PATH(pgl_spline_map)"(
        size_t, const double *, const pgl_axis *, const pgl_spline *, pgl_points, double *)
    void scramble "ON_BEST_PATH(pgl_scramble)"(size_t, const uint64_t *, double *)

cdef extern from * nogil:
    int trailing_zeros "__builtin_ctzll"(unsigned long long)

SLOTS = PGL_SLOTS
SOBOL_KEYS = PGL_SOBOL_KEYS


cdef inline pgl_points row(double[:, :, ::1] points, Py_ssize_t axis) noexcept nogil:
    return pgl_points(&points[0, axis, 0], &points[1, axis, 0], &points[2, axis, 0])


def draw_channels(bit_generator, const double[:, ::1] axes, const double[:, ::1] shares, Py_ssize_t count,
                  bint learn):
    """Points from a mixture of channels and, to learn from, each channel's density over the mixture's."""
    cdef bitgen_t *source = <bitgen_t *> PyCapsule_GetPointer(bit_generator.capsule, "BitGenerator")
    result = np.empty((3, axes.shape[0], count))
    learnt = np.empty((axes.shape[0], PGL_CHANNELS, count if learn else 0))
    cdef double[:, :, ::1] points = result, ratios = learnt
    cdef Py_ssize_t axis, i
    cdef pgl_points out
    with nogil:
        for axis in range(axes.shape[0]):
            out = row(points, axis)
            for i in range(count):
                out.x[i] = source.next_double(source.state)
            channels(count, out.x, <const pgl_axis *> &axes[axis, 0], &shares[axis, 0], out,
                     &ratios[axis, 0, 0] if learn else NULL)
    return result, learnt


def sobol(const uint64_t[:, ::1] directions, const uint64_t[:, ::1] keys, uint64_t start, Py_ssize_t count):
    """Scrambled Sobol' points, in Gray-code order. A word's first digit is lowest."""
    result = np.empty((keys.shape[0], count))
    cdef double[:, ::1] uniform = result
    cdef Py_ssize_t axis, i, bit
    cdef uint64_t word
    with nogil:
        for axis in range(keys.shape[0]):
            word = 0
            for bit in range(directions.shape[1]):
                if (start ^ (start >> 1)) >> bit & 1:
                    word ^= directions[axis, bit]
            for i in range(count):
                memcpy(&uniform[axis, i], &word, sizeof(word))
                word ^= directions[axis, trailing_zeros(start + <uint64_t> i + 1)]
            scramble(count, &keys[axis, 0], &uniform[axis, 0])
    return result


def map_splines(const double[:, ::1] uniform, const double[:, ::1] axes, const double[:, :, ::1] slots,
                const double[:, :, ::1] cubics, double bin_width, double shift):
    """Points from the adapted maps, and their bins. `cubics` has a row of bins for each segment."""
    cdef Py_ssize_t axis, count = uniform.shape[1]
    result, found = np.empty((3, axes.shape[0], count)), np.empty((axes.shape[0], count))
    cdef double[:, :, ::1] points = result
    cdef double[:, ::1] bins = found
    cdef pgl_spline spline = pgl_spline(NULL, &cubics[0, 0, 0], cubics.shape[1], bin_width, shift)
    with nogil:
        for axis in range(axes.shape[0]):
            spline.slots = <const pgl_slot *> &slots[axis, 0, 0]
            spline_map(count, &uniform[axis, 0], <const pgl_axis *> &axes[axis, 0], &spline,
                       row(points, axis), &bins[axis, 0])
    return result, found
