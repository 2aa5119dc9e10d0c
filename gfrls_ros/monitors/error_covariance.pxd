from gfrls_ros.conditioning.lowpass cimport LowPass
from gfrls_ros.core.buffers cimport Buffer
from gfrls_ros.core.recursion cimport Recursion


cdef class ErrorCovariance:
    cdef Py_ssize_t n, filtered, width, count, capacity
    cdef Buffer rows, work

    cdef void step(self, Recursion recursion, LowPass lowpass, const double* noise,
                   double* variances) noexcept
    cdef void coast(self, LowPass lowpass, const double* noise) noexcept
    cdef double* new_row(self) noexcept
    cdef void follow(self, Recursion recursion, LowPass lowpass, double* rows, Py_ssize_t count,
                     double* variances) noexcept
    cdef void become(self, ErrorCovariance other, double scale) noexcept
    cdef void forget_filter(self) noexcept
    cdef void add_variances(self, double scale, double* totals) noexcept
    cdef void add_covariance(self, double scale, double* matrix) noexcept
