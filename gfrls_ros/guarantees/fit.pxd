from gfrls_ros.core.buffers cimport Buffer
from gfrls_ros.core.recursion cimport Recursion
from gfrls_ros.guarantees.uncertainty cimport Uncertainty


cdef class Fit:
    cdef readonly Py_ssize_t n, rows, row, column, shape
    cdef readonly int verdict
    cdef readonly double unexplained
    cdef readonly bint explains_variation
    cdef public double limit, horizon
    cdef long long count
    cdef Buffer powers, moments, scales, sizes

    cdef int observe(self, Recursion recursion, Uncertainty uncertainty, double fill) except -1
    cdef void judge(self, Recursion recursion, Uncertainty uncertainty, double length) noexcept
    cdef void measure_scales(self) noexcept
    cdef bint is_held_back(self, Recursion recursion, Py_ssize_t row, double least_share,
                           double memory) noexcept
    cdef bint follows_a_shape(self, Py_ssize_t row, double least_share) noexcept
