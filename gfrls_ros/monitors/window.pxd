from gfrls_ros.core.buffers cimport Buffer
from gfrls_ros.core.recursion cimport Recursion
from gfrls_ros.monitors.deviations cimport Deviations
from gfrls_ros.monitors.monitor cimport Evidence, Monitor

cdef enum:
    BLOCKS = 24
    RING = 8


cdef class Window(Monitor):
    cdef public double horizon
    cdef Deviations deviations
    cdef Py_ssize_t extras, size, instruments_at, extras_at, rows, blocks
    cdef long long fits, taken, skipped
    cdef double length, stride, error
    cdef double times[RING]
    cdef Buffer ring, echoes, sums, total, inverse, theta, scales, work

    cdef int take(self, Evidence step) except -1
    cdef void add_row(self, Recursion recursion, Py_ssize_t row, double span,
                      Py_ssize_t delay) noexcept
    cdef void close_block(self) noexcept
    cdef bint solve(self, const double* sums, double* inverse, double* theta) noexcept
    cdef bint echoes_y(self) noexcept


# The sums of a block: the count and yᵀy, then n rows of φᵀ[φ, y], the same for the instruments, and
# for each further column z, zᵀ[φ, y, z].
cdef enum:
    COUNT, POWER, GRAM
