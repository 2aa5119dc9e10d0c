from gfrls_ros.core.recursion cimport Recursion
from gfrls_ros.guarantees.persistence cimport Persistence

cdef enum:
    BUCKETS = 32


cdef struct Span:
    # The worst of a run of steps.
    double forgotten_covariance, information, regressor, inverse_weight, excitation
    double added, growth
    long long steps
    bint improper, winding, unexcited, forgot, by_method, against_method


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
