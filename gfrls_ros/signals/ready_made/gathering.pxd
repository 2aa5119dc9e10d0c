cimport cython


@cython.final
cdef class Gatherer:
    cdef Py_ssize_t width, count, size, weights
    cdef long long missed
    cdef bytearray times, rows, statuses, breaks, weightings, factors
    cdef list blocks

    cdef int add(self, long long time, bytes values, unsigned char status, unsigned char breaks,
                 bytes weighting, double factor, long long missed) except -1
    cdef int close(self) except -1
    cdef list drain(self)
