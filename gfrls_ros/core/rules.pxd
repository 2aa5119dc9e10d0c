from gfrls_ros.core.buffers cimport Buffer
from gfrls_ros.core.step cimport Step


cdef class Rule:
    cdef readonly Py_ssize_t n
    cdef readonly Py_ssize_t max_rows
    cdef readonly Buffer state
    cdef double noise, error, leverage

    cdef double choose(self, Step* step) noexcept
    cdef void commit(self, Step* step) noexcept
    cdef void measure(self, Step* step) noexcept
    cdef double noise_variance(self) noexcept
