from gfrls_ros.core.buffers cimport Buffer
from gfrls_ros.core.recursion cimport Recursion


cdef class Change:
    cdef Py_ssize_t n
    cdef bint active, real, decided
    cdef double peak, count
    cdef Buffer variances, square_root, floor, theta, levels, residuals, errors, work

    cdef void start(self, Recursion recursion, double power, double memory, double news) noexcept
    cdef void add(self, Recursion recursion, const double* floors, double memory, double news,
                  double correlation) noexcept
    cdef void judge(self, Recursion recursion, double news, bint alarmed) noexcept
    cdef void fade(self, double memory) noexcept
