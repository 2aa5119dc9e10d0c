from libc.stdint cimport int64_t

cdef enum:
    HISTORY = 1024


cdef class Bunches:
    cdef readonly bint found, steady
    cdef readonly double period
    cdef bint crowded
    cdef double excess, crowded_excess, lateness, usual, elapsed, longest, pause, last_interval
    cdef int64_t seen, count, judged_at, longest_at, unsteady_until
    cdef double intervals[HISTORY]
    cdef int64_t followed[2]
    cdef double[:, ::1] changes
    cdef Py_ssize_t[::1] witnesses

    cdef void observe(self, double interval, const double* values) noexcept
    cdef void follow_values(self, const double* values, bint short) noexcept
    cdef bint values_ignore_stamps(self) noexcept
    cdef void judge(self) noexcept
