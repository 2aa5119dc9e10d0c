from gfrls_ros.codes cimport MAX_PARAMETERS
from gfrls_ros.monitors.deviations cimport Deviations
from gfrls_ros.monitors.monitor cimport Doubts, Evidence


cdef class Trust:
    cdef readonly Doubts doubts
    cdef tuple monitors
    cdef Deviations deviations
    cdef long long good
    cdef long long own_good[MAX_PARAMETERS]

    cdef void break_runs(self) noexcept
    cdef int observe(self, Evidence step) except -1
    cdef void judge(self, Evidence step, bint has_news) noexcept
    cdef void settle(self, bint has_news) noexcept
