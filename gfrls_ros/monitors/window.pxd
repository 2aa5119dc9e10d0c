from gfrls_ros.core.buffers cimport Buffer
from gfrls_ros.core.outer_sum cimport OuterSum
from gfrls_ros.core.recursion cimport Recursion
from gfrls_ros.monitors.deviations cimport Deviations
from gfrls_ros.monitors.monitor cimport Evidence, Monitor

cdef enum:
    BLOCKS = 24
    RING = 8


cdef class Window(Monitor):
    cdef public double horizon
    cdef Deviations deviations
    cdef Py_ssize_t extras, size, instruments_at, extras_at, rows, blocks, oldest
    cdef long long fits, taken, skipped
    cdef double length, stride, error
    cdef double times[RING]
    # The open block: φ, the instruments and each z with [φ, y]; each zᵀz; its length and yᵀy.
    cdef OuterSum products
    cdef Buffer squares
    cdef double count, power
    cdef Buffer ring, echoes, sums, total, inverse, theta, scales, ones, work

    cdef int take(self, Evidence step) except -1
    cdef void add_row(self, Recursion recursion, Py_ssize_t row, double span,
                      Py_ssize_t delay) noexcept
    cdef void write_block(self, double* block) noexcept
    cdef int place_block(self) except -1
    cdef int close_block(self) except -1
    cdef bint solve(self, const double* sums, double* inverse, double* theta) noexcept
    cdef bint echoes_y(self) noexcept


# The sums of a block: the count and yᵀy, then n rows of φᵀ[φ, y], the same for the instruments, and
# for each further column z, zᵀ[φ, y, z].
cdef enum:
    COUNT, POWER, GRAM
