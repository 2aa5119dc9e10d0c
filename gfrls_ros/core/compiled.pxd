# The header of compiled.pyx: what the compiled code of other folders may use.

cimport cython

from gfrls_ros.codes cimport STATUSES
from gfrls_ros.core.step cimport Step


cdef class Buffer:
    cdef readonly object array
    cdef double* data
    cdef Py_ssize_t size


cdef Buffer zeros(Py_ssize_t size)
cdef Buffer copy_of(object values, Py_ssize_t size)


@cython.final
cdef class OuterSum:
    cdef Py_ssize_t height, width, waiting
    cdef Buffer sums, lefts, rights

    cdef double* left(self) noexcept
    cdef void add(self, const double* right, Py_ssize_t length) noexcept
    cdef const double* total(self) noexcept
    cdef void restart(self) noexcept


@cython.final
cdef class Scales:
    cdef readonly Buffer peaks, sizes
    cdef readonly bint adapts
    cdef Py_ssize_t n
    cdef bint settled
    cdef Buffer widening, wanted

    cdef bint meet(self, const double* rows, Py_ssize_t p, double variance) noexcept
    cdef void take_back(self) noexcept
    cdef bint follow(self, const double* rows, Py_ssize_t p) noexcept
    cdef void adopt_wanted(self) noexcept


cdef inline double size_for(double peak) noexcept:
    """A column's size. From 1/16 up it is 1, as P₀ is wide enough. 1e-40 keeps 1/size² finite."""
    return max(peak, 1e-40) if 0 < peak < 0.0625 else 1


cdef class Method:
    cdef readonly Py_ssize_t n
    cdef readonly Buffer state

    cdef int forget(self, Step* step) except -1
    cdef void commit(self, Step* step) noexcept


cdef class Rule:
    cdef readonly Py_ssize_t n
    cdef readonly Py_ssize_t max_rows
    cdef readonly Buffer state
    cdef double noise, error, leverage

    cdef double choose(self, Step* step) noexcept
    cdef void commit(self, Step* step) noexcept
    cdef void measure(self, Step* step) noexcept
    cdef double noise_variance(self) noexcept


@cython.final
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
    cdef Buffer variances, next_variances  # upper bounds on the diagonal of P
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
