from gfrls_ros.core.buffers cimport Buffer


cdef class Linearisation:
    cdef readonly Py_ssize_t n, m
    cdef readonly Buffer point, low, high, anchor, multipliers, floors, sizes
    cdef public bint held, vetted, has_rival
    cdef public double wait
    cdef Buffer powers, recent
    cdef double decay, since_review

    cdef bint write_rows(self, const double* results, Py_ssize_t p, double* rows) noexcept
    cdef void remember(self, const double* rows, Py_ssize_t p, double rate) noexcept
    cdef void review(self, const double* theta, const double* std, const double* scales,
                     double correlation) noexcept
    cdef double within(self, Py_ssize_t j, double value) noexcept
    cdef bint has_left(self, Py_ssize_t j, double value, double share) noexcept
