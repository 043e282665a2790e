"""Series in powers and logarithms with long integers as coefficients: see csrc/oneloop/series/series.h.

A complex number comes as an object with the integers `re` and `im`.
"""

from cpython.mem cimport PyMem_Calloc, PyMem_Free
from libc.stdint cimport int64_t

cdef extern from "oneloop/series/series.h":
    enum: PGL_DIGIT_BITS
    ctypedef struct pgl_digit:
        int64_t re, im
    ctypedef struct pgl_factor:
        pgl_digit *digits
        int low, high
    ctypedef struct pgl_series:
        pgl_digit *digits
        int first, count, logs, width
    ctypedef struct pgl_source:
        const pgl_series *series
        pgl_factor factor
    ctypedef struct pgl_recurrence:
        int start, stop, step, lag, divisor, multiplier
        pgl_factor factor
    bint pgl_series_solve(pgl_series *, const pgl_recurrence *, const pgl_source *, int)
    void pgl_series_add(pgl_series *, const pgl_source *, int start, int stop)
    void pgl_series_sum(const pgl_source *, int log, int start, int stop, int step, pgl_digit *)
    pgl_digit *pgl_coefficient(const pgl_series *, int power, int log)

DIGIT_BITS = PGL_DIGIT_BITS


cdef void *allocate(size_t count, size_t size) except NULL:
    cdef void *memory = PyMem_Calloc(count + 1, size)
    if memory == NULL:
        raise MemoryError
    return memory


cdef write_part(int64_t *digits, number, int count):
    """Every other entry of `digits` gets one of the number, between minus and plus half the base."""
    cdef int size = PGL_DIGIT_BITS // 8, i, j
    cdef bytes data = number.to_bytes(count * size, "little", signed=True)
    cdef const unsigned char *octets = data
    cdef int64_t digit, carry = 0, half = <int64_t>1 << (PGL_DIGIT_BITS - 1)
    for i in range(count):
        digit = carry
        for j in range(size):
            digit += <int64_t>octets[i * size + j] << (8 * j)
        carry = digit >= half
        digits[2 * i] = digit - 2 * half * carry


cdef write(pgl_digit *digits, number, int count):
    write_part(&digits.re, number.re, count)
    write_part(&digits.im, number.im, count)


cdef class FixedFactor:
    cdef pgl_factor factor

    def __cinit__(self, number):
        cdef int count = (max(number.re.bit_length(), number.im.bit_length()) + 1) // PGL_DIGIT_BITS + 1
        cdef pgl_digit *digits = <pgl_digit *>allocate(count, sizeof(pgl_digit))
        self.factor = pgl_factor(digits, 0, count)
        write(digits, number, count)
        while self.factor.low < count and not (digits[self.factor.low].re or digits[self.factor.low].im):
            self.factor.low += 1

    def __dealloc__(self):
        PyMem_Free(self.factor.digits)


cdef class LogSeries:
    cdef pgl_series series

    def __cinit__(self, int first, int count, int logs, int width):
        cdef void *digits = allocate(<size_t>count * (logs + 1) * width, sizeof(pgl_digit))
        self.series = pgl_series(<pgl_digit *>digits, first, count, logs, width)

    def __dealloc__(self):
        PyMem_Free(self.series.digits)

    @property
    def logs(self):
        return self.series.logs

    def set(self, int power, number):
        if not 0 <= power - self.series.first < self.series.count:
            raise IndexError(power)
        write(pgl_coefficient(&self.series, power, 0), number, self.series.width)

    def solve(self, powers, int divisor, int multiplier, FixedFactor factor not None, list sources, int lag):
        cdef pgl_recurrence recurrence = pgl_recurrence(
            powers.start, powers.stop, powers.step, lag, divisor, multiplier, factor.factor
        )
        cdef pgl_source *parts = <pgl_source *>allocate(len(sources), sizeof(pgl_source))
        cdef LogSeries source
        cdef FixedFactor weight
        cdef int i
        try:
            for i, (source, weight) in enumerate(sources):
                parts[i] = pgl_source(&source.series, weight.factor)
            if not pgl_series_solve(&self.series, &recurrence, parts, len(sources)):
                raise OverflowError("the coefficients need more digits")
        finally:
            PyMem_Free(parts)

    def add(self, powers, LogSeries other not None, FixedFactor factor not None):
        cdef pgl_source source = pgl_source(&other.series, factor.factor)
        pgl_series_add(&self.series, &source, powers.start, powers.stop)

    def sum(self, int log, powers, FixedFactor factor not None):
        cdef pgl_source source = pgl_source(&self.series, factor.factor)
        cdef pgl_digit *total = <pgl_digit *>allocate(self.series.width, sizeof(pgl_digit))
        cdef int i
        try:
            pgl_series_sum(&source, log, powers.start, powers.stop, powers.step, total)
            re = im = 0
            for i in reversed(range(self.series.width)):
                re, im = (re << PGL_DIGIT_BITS) + total[i].re, (im << PGL_DIGIT_BITS) + total[i].im
            return re, im
        finally:
            PyMem_Free(total)
