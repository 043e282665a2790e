"""From sampled points to their weights, without the GIL: mirror images, their signed sum, and statistics.

A batch of `count` points has one block of `count` columns for each combination of signs. The first axis with
two sides alternates between neighbouring blocks, the next between pairs of blocks, and so on.
"""

import numpy as np

from libc.math cimport fabs, sqrt
from libc.stdint cimport uint8_t


def mirror(const double[:, ::1] x, const double[::1] sides, const double[::1] reaches, Py_ssize_t images):
    """σ at every image. An axis has σ = side·x, and also σ = −side·x for x below its reach."""
    cdef Py_ssize_t count = x.shape[1], axis, image, i, bit = 1
    result = np.empty((x.shape[0], images * count))
    cdef double[:, ::1] sigma = result
    cdef double side
    with nogil:
        for axis in range(x.shape[0]):
            for image in range(images):
                side = -sides[axis] if reaches[axis] > 0 and image & bit else sides[axis]
                for i in range(count):
                    sigma[axis, image * count + i] = side * x[axis, i]
            if reaches[axis] > 0:
                bit *= 2
    return result


def keep_inside(double[:, ::1] sigma, const double[::1] sides, const double[::1] reaches):
    """Move the images that lie inside the range to the front. Return their number, and which they were."""
    cdef Py_ssize_t count = sigma.shape[1], axis, i, kept = 0
    result = np.ones(count, np.uint8)
    cdef uint8_t[::1] inside = result
    cdef uint8_t *flags = &inside[0]
    cdef double *row
    cdef double side, reach
    with nogil:
        for axis in range(sigma.shape[0]):
            row, side, reach = &sigma[axis, 0], sides[axis], reaches[axis]
            for i in range(count):
                flags[i] &= -side * row[i] < reach
        for axis in range(sigma.shape[0]):
            row, kept = &sigma[axis, 0], 0
            for i in range(count):
                row[kept] = row[i]
                kept += flags[i]
    return kept, result.view(bool)


cdef void fold_axis(Py_ssize_t count, const double *odd, const double *even, const double *plus,
                    const double *minus, double *out) noexcept nogil:
    """odd (N₊ − N₋) + i even (N₊ + N₋). The difference comes first, so that the pole cancels exactly."""
    cdef Py_ssize_t i
    cdef double real, imag
    for i in range(count):
        real = odd[i] * (plus[2 * i] - minus[2 * i]) - even[i] * (plus[2 * i + 1] + minus[2 * i + 1])
        imag = odd[i] * (plus[2 * i + 1] - minus[2 * i + 1]) + even[i] * (plus[2 * i] + minus[2 * i])
        out[2 * i], out[2 * i + 1] = real, imag


def fold(const double[::1] values, const double[:, ::1] odd, const double[:, ::1] even,
         const double[::1] reaches):
    """The weight of each point, from the numerator's real and imaginary parts at all its images."""
    cdef Py_ssize_t count = odd.shape[1], block = 2 * count, images = values.shape[0] // block, axis, image
    cdef double[::1] nothing = np.zeros(block if images < 1 << odd.shape[0] else 1)
    result = np.empty(block)
    # Sums pass back and forth between two rows: a loop that works in place is not vectorised.
    cdef double[:, ::1] partial = np.empty((2, values.shape[0]))
    cdef double[::1] weights = result
    cdef double *sums
    cdef const double *source = &values[0]
    cdef const double *plus
    cdef Py_ssize_t sides
    with nogil:
        for axis in range(odd.shape[0]):
            sides = 2 if reaches[axis] > 0 else 1
            images //= sides
            sums = &partial[axis % 2, 0] if axis + 1 < odd.shape[0] else &weights[0]
            for image in range(images):
                plus = source + sides * image * block
                fold_axis(count, &odd[axis, 0], &even[axis, 0], plus,
                          plus + block if sides == 2 else &nothing[0], sums + image * block)
            source = sums
    return result.view(complex)


cdef void replace_smallest(double *heap, Py_ssize_t size, double value) noexcept nogil:
    """The heap has its smallest entry first, and keeps that order."""
    cdef Py_ssize_t parent = 0, child = 1
    while child < size:
        child += child + 1 < size and heap[child + 1] < heap[child]
        if value <= heap[child]:
            break
        heap[parent] = heap[child]
        parent, child = child, 2 * child + 1
    heap[parent] = value


def summarize(const double[:, ::1] weights, Py_ssize_t keep):
    """Return the mean, √Σ(w − mean)² of each part, and the `keep` largest sizes. A row is (re, im)."""
    cdef Py_ssize_t count = weights.shape[0], i
    result = np.zeros(keep)
    cdef double[::1] largest = result
    cdef double real = 0, imag = 0, size, unit = 1e-300, real_squares = 0, imag_squares = 0, inverse
    with nogil:
        for i in range(count):
            real += weights[i, 0]
            imag += weights[i, 1]
            size = fabs(weights[i, 0]) + fabs(weights[i, 1])
            if size > largest[0]:
                replace_smallest(&largest[0], keep, size)
                unit = max(unit, size)
        real /= count
        imag /= count
        inverse = 1 / unit  # squares of very small or large weights would leave the range of doubles
        for i in range(count):
            real_squares += ((weights[i, 0] - real) * inverse) ** 2
            imag_squares += ((weights[i, 1] - imag) * inverse) ** 2
    return complex(real, imag), complex(unit * sqrt(real_squares), unit * sqrt(imag_squares)), result
