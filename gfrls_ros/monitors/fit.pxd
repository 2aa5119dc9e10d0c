from gfrls_ros.core.buffers cimport Buffer
from gfrls_ros.core.recursion cimport Recursion
from gfrls_ros.monitors.deviations cimport Deviations
from gfrls_ros.monitors.monitor cimport Monitor


cdef class Fit(Monitor):
    cdef readonly Py_ssize_t rows, row, column, shape
    cdef readonly int misfit
    cdef readonly double unexplained
    cdef readonly bint explains_variation
    cdef public double limit, horizon
    cdef long long count
    cdef Py_ssize_t linear  # the columns from here on are those of non-linear parameters
    cdef Buffer powers, moments, scales, sizes, explained
    cdef Buffer tolerance  # None unless the user has set one
    cdef Deviations deviations

    cdef void examine(self, Recursion recursion, double length) noexcept
    cdef bint is_zero(self, Recursion recursion) noexcept
    cdef double tolerated_power(self, Py_ssize_t row) noexcept
    cdef void measure_scales(self) noexcept
    cdef bint is_held_back(self, Recursion recursion, Py_ssize_t row, double least_share,
                           double memory) noexcept
    cdef bint follows_a_shape(self, Py_ssize_t row, double least_share) noexcept
