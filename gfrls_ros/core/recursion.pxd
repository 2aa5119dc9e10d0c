from gfrls_ros.core.buffers cimport Buffer
from gfrls_ros.core.methods cimport Method
from gfrls_ros.core.rules cimport Rule
from gfrls_ros.core.step cimport Step


cdef class Recursion:
    cdef readonly Py_ssize_t n
    cdef readonly Method method
    cdef readonly Rule rule
    cdef readonly double ceiling, rate
    cdef readonly bint held
    cdef readonly long long steps, resets
    cdef readonly long long counts[8]
    cdef Buffer factor, candidate, theta, next_theta, reset_factor, work
    cdef Buffer raw, white, used, root, residual, white_residual, gain, rotations
    cdef Step step
    cdef Py_ssize_t capacity
    cdef double nominal_rate, memory_seconds, min_rate, reset_residual, reset_trace
    cdef double covariance_bound
    cdef long long reset_period
    cdef bint busy, stays_proper, proper_once_is_always
    # Filled in only while `observed`, for the guarantees.
    cdef bint observed, proper
    cdef double forgotten_covariance_trace

    cdef int reserve(self, Py_ssize_t p) except -1
    cdef int advance(self, Py_ssize_t p, const double* weighting, Py_ssize_t weights,
                     double external_rate, double interval) except -1
    cdef int prepare(self, Py_ssize_t p, const double* weighting, Py_ssize_t weights) noexcept
    cdef void choose_rate(self, double external_rate, double interval) noexcept
    cdef bint reset_is_due(self) noexcept
    cdef bint is_proper(self, const double* forgotten) noexcept
    cdef void absorb(self) noexcept
    cdef int count(self, int status) noexcept
