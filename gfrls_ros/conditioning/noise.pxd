from gfrls_ros.core.buffers cimport Buffer
from gfrls_ros.core.recursion cimport Recursion


cdef class RowNoise:
    cdef readonly Buffer levels
    cdef Buffer squares, counts, means, powers, seen, weighting
    cdef Py_ssize_t rows

    cdef const double* scale(self, const double* rows, Py_ssize_t p, Py_ssize_t n,
                             const double* weighting, Py_ssize_t weights, bint counts) noexcept
    cdef void learn(self, Recursion recursion) noexcept
