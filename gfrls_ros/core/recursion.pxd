from gfrls_ros.codes cimport STATUSES
from gfrls_ros.core.buffers cimport Buffer
from gfrls_ros.core.methods cimport Method
from gfrls_ros.core.rules cimport Rule
from gfrls_ros.core.scales cimport Scales
from gfrls_ros.core.step cimport Step


cdef class Recursion:
    cdef readonly Py_ssize_t n
    cdef readonly Method method
    cdef readonly Rule rule
    cdef readonly Scales scales
    cdef readonly double rate
    cdef readonly bint held
    cdef readonly long long steps, resets
    cdef readonly long long counts[STATUSES]
    cdef Buffer square_root, candidate, theta, next_theta, reset_square_root, spare, work
    cdef Buffer raw, white, used, root, residual, white_residual, gain, rotations
    cdef Buffer variances, next_variances  # at least the diagonal of P
    cdef Step step
    cdef Py_ssize_t capacity
    cdef double nominal_rate, memory_seconds, min_rate, reset_residual, reset_trace
    cdef double measured_trace, limit, default_variance
    cdef double waited  # seconds of refused samples since the last one used
    cdef long long reset_period
    cdef bint busy, stays_proper, proper_once_is_always, scaled_limit, scaled_reset
    # Filled in only while `observed`, for the guarantees.
    cdef bint observed, proper, widened
    cdef double forgotten_covariance_trace

    cdef int reserve(self, Py_ssize_t p) except -1
    cdef int advance(self, Py_ssize_t p, const double* weighting, Py_ssize_t weights,
                     double external_rate, double interval) except -1
    cdef int update(self, double external_rate, double interval) except -1
    cdef int prepare(self, Py_ssize_t p, const double* weighting, Py_ssize_t weights) noexcept
    cdef void choose_rate(self, double external_rate, double interval) noexcept
    cdef bint bound_variances(self) noexcept
    cdef void measure_variances(self) noexcept
    cdef void widen(self) noexcept
    cdef void follow_sizes(self) noexcept
    cdef const double* limit_sizes(self) noexcept
    cdef bint passes_ceiling(self, const double* square_root) noexcept
    cdef void write_reset(self, double* square_root) noexcept
    cdef bint reset_is_due(self) noexcept
    cdef bint is_below(self, const double* smaller, const double* larger) noexcept
    cdef void absorb(self) noexcept
    cdef int count(self, int status) noexcept
