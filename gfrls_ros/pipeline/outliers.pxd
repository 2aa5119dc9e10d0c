from gfrls_ros.core.buffers cimport Buffer
from gfrls_ros.core.recursion cimport Recursion


cdef class OutlierGate:
    cdef public double sigma
    cdef Buffer history
    cdef double strikes, strike_leverage, usual_leverage
    cdef long long since_strike

    cdef bint refuses(self, Recursion recursion, const double* rows, Py_ssize_t p,
                      const double* weighting, Py_ssize_t weights) noexcept
