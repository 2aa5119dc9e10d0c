from libc.stdint cimport int64_t

cdef enum:
    WINDOW = 32
    SECOND = 1000000000


cdef class Cadence:
    cdef int64_t intervals[WINDOW]
    cdef int64_t count
    cdef readonly int64_t max_gap, max_age
    cdef readonly double period

    cdef void observe(self, int64_t interval) noexcept


cdef class Skew:
    cdef readonly bint found, known
    cdef readonly double seconds
    cdef bint fresh
    cdef int strikes, acquittals
    cdef int64_t stamp, received, first_stamp, first_received

    cdef void hear(self, int64_t stamp, int64_t received) noexcept
    cdef void compare(self, int64_t earlier_stamp, int64_t earlier_received, int64_t stamp,
                      int64_t received, int64_t max_wait) noexcept
    cdef void acquit(self) noexcept
