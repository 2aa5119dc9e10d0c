from gfrls_ros.core.buffers cimport Buffer
from gfrls_ros.core.recursion cimport Recursion


cdef class Certificate:
    cdef readonly Py_ssize_t n
    cdef readonly long long withdrawn, contradictions
    cdef readonly double seen, allowed
    cdef public long long probation
    cdef double drift, noise, norm, pending
    cdef Py_ssize_t count
    cdef double* rows
    cdef Buffer stack, gains, widths, rounding, root, work

    cdef void start_around(self, const double* theta) noexcept
    cdef int observe(self, Recursion recursion, const double* before) except -1
    cdef bint contradicts(self, Recursion recursion, double noise) noexcept
    cdef void propagate(self, Recursion recursion, double noise) noexcept
    cdef void into_metric(self, const double* row, double* out) noexcept
    cdef double size_after_step(self, Recursion recursion, const double* rows,
                                Py_ssize_t count) noexcept
    cdef void allow_for_rounding(self, Recursion recursion, const double* before) noexcept
    cdef void write(self, const double* theta, double* half_widths) noexcept
