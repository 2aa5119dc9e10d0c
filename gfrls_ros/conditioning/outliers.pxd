from gfrls_ros.core.buffers cimport Buffer
from gfrls_ros.core.recursion cimport Recursion


cdef class OutlierGate:
    cdef double lasting
    cdef Buffer history, errors, leverages
    cdef double strikes, strike_leverage, usual_leverage, leverage, excess
    cdef long long since_strike
    cdef bint knows_noise

    cdef void measure(self, Recursion recursion, const double* rows, Py_ssize_t p,
                      const double* weighting, Py_ssize_t weights) noexcept
    cdef double scale(self, Py_ssize_t row) noexcept
    cdef void learn(self, const double* rows, Py_ssize_t n, Py_ssize_t p, const double* weighting,
                    Py_ssize_t weights, double sigma) noexcept
    cdef bint refuses(self, bint is_outlier) noexcept
