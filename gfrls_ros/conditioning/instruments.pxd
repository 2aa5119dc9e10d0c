from gfrls_ros.conditioning.conditioner cimport Conditioner
from gfrls_ros.core.buffers cimport Buffer
from gfrls_ros.core.recursion cimport Recursion


cdef class Instruments:
    cdef readonly bint seen
    cdef readonly Buffer strengths
    cdef Py_ssize_t count, n, p, k, targets
    cdef bint present
    cdef double since_review, reviews, decay, weight, squared_weight
    cdef Buffer origins, filters, lags, terms, gram, cross, new_gram, new_cross, coefficients
    cdef Buffer scores, lowest, highest, fitted, rest, explained, reference, sensitivity, moments, widening, work

    cdef void follow(self, const double* values, Conditioner conditioner) noexcept
    cdef void replace(self, double* rows, const double* theta) noexcept
    cdef void follow_update(self, Recursion recursion) noexcept
    cdef void review(self, Recursion recursion, double correlation, double news) noexcept
    cdef void fit(self, double news) noexcept
    cdef void measure(self, double news) noexcept
    cdef void move_reference(self, Recursion recursion) noexcept
    cdef bint is_weak(self, Py_ssize_t i, double share) noexcept
