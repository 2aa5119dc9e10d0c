from gfrls_ros.core.buffers cimport Buffer


cdef class OuterSum:
    cdef Py_ssize_t height, width, waiting
    cdef Buffer sums, lefts, rights

    cdef double* left(self) noexcept
    cdef void add(self, const double* right, Py_ssize_t length) noexcept
    cdef const double* total(self) noexcept
    cdef void restart(self) noexcept
