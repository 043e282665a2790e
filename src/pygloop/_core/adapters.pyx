"""The binding of the adapters in extern/. It needs no NumPy, so that QCDLoop's process starts at once."""

import os


cdef extern from "adapter.h" nogil:
    enum:
        MAX_LINES
        ANSWER_WIDTH

    ctypedef struct adapter:
        const char *interface
        void *complex_masses[4]

    int row_width(int lines)
    const char *oneloop_open(adapter *self, const char *path)
    const char *qcdloop_open(adapter *self, const char *path)
    void adapter_evaluate(
        const adapter *self, int lines, size_t count, const double *rows, double *answers, size_t *done
    )


cdef class Adapter:
    """An open library. extern/adapter.h describes the rows and the answers."""

    cdef adapter library

    def __cinit__(self, str backend, path):
        # The GIL is kept, so that no other thread prints while a banner is being diverted.
        cdef bytes name = os.fsencode(path)
        cdef const char *failure
        if backend == "oneloop":
            failure = oneloop_open(&self.library, name)
        else:
            failure = qcdloop_open(&self.library, name)
        if failure:
            raise OSError(os.fsdecode(<bytes>failure))

    @property
    def interface(self):
        return self.library.interface.decode()

    @property
    def complex_masses(self):
        return all([self.library.complex_masses[i] != NULL for i in range(MAX_LINES)])

    def evaluate(
        self, int lines, size_t count, const double[::1] rows, double[::1] answers, size_t[::1] done
    ):
        if not 1 <= lines <= MAX_LINES or not done.size:
            raise ValueError("no such function, or no counter")
        if rows.size < count * row_width(lines) or answers.size < count * ANSWER_WIDTH:
            raise ValueError("the buffers are too short")
        with nogil:
            adapter_evaluate(&self.library, lines, count, &rows[0], &answers[0], &done[0])
