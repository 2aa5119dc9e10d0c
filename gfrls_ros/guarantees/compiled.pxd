# The header of compiled.pyx: what the compiled code of other folders may use.

cimport cython

from gfrls_ros.core.compiled cimport Buffer, OuterSum, Recursion


@cython.final
cdef class Persistence:
    cdef readonly Py_ssize_t n, window
    cdef readonly bint measured, exciting
    cdef readonly double lower_bound
    cdef readonly long long last_exciting
    cdef readonly Buffer window_gram
    cdef Py_ssize_t stride, blocks, filled
    cdef long long closed
    cdef bint judged          # the last sample completed a window
    cdef const double* block  # the block that the last sample completed, or NULL
    cdef OuterSum open
    cdef Buffer grams, scratch, work

    cdef void observe(self, Recursion recursion, long long time) noexcept
    cdef void judge_window(self, Recursion recursion, long long time) noexcept


cdef enum:
    BUCKETS = 32


cdef struct Span:
    # The worst values over a run of steps.
    double forgotten_covariance, information, regressor, inverse_weight, excitation
    double added, growth
    long long steps
    bint improper, winding, unexcited, forgot, by_method, against_method


@cython.final
cdef class Conditions:
    cdef public bint winds_up, bounds_information, piles_information
    cdef readonly Py_ssize_t horizon
    cdef Py_ssize_t length
    cdef long long closed
    cdef double last_information
    cdef Span buckets[BUCKETS]
    cdef Span open, whole

    cdef void observe(self, Recursion recursion, Persistence persistence, bint starved) noexcept
    cdef int holding(self) noexcept
    cdef void write(self, double* constants) noexcept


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
