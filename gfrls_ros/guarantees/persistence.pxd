from gfrls_ros.core.buffers cimport Buffer
from gfrls_ros.core.outer_sum cimport OuterSum
from gfrls_ros.core.recursion cimport Recursion


cdef class Persistence:
    cdef readonly Py_ssize_t n, window
    cdef readonly bint measured, exciting
    cdef readonly double lower_bound
    cdef readonly long long last_exciting
    cdef readonly Buffer window_gram
    cdef Py_ssize_t stride, blocks, filled
    cdef long long closed
    cdef bint judged          # the last sample completed a window
    cdef const double* block  # the block that it completed, or NULL
    cdef OuterSum open
    cdef Buffer grams, scratch, work

    cdef void observe(self, Recursion recursion, long long time) noexcept
    cdef void judge_window(self, Recursion recursion, long long time) noexcept
