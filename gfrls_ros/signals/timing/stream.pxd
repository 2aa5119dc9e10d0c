from libc.stdint cimport int64_t

from gfrls_ros.codes cimport STATUSES
from gfrls_ros.core.buffers cimport Buffer
from gfrls_ros.signals.equations.program cimport Program
from gfrls_ros.signals.ring cimport Ring
from gfrls_ros.signals.timing.bunches cimport Bunches
from gfrls_ros.signals.timing.clocks cimport Cadence, Skew

# Why an input had no value for a sample.
cdef enum:
    NOT_STARTED, TOO_OLD, NO_NEXT, NO_MATCH, TARDY, ILL_SPACED, LACKS

cdef struct Occurrence:
    int64_t total
    int64_t serial  # how many messages, or samples, there had been
    int64_t time


cdef class Stream:
    cdef readonly object plan
    cdef readonly Cadence cadence
    cdef readonly Skew skew
    cdef readonly Bunches bunches
    cdef readonly bint differentiated, optional, is_slow
    cdef double min_rate
    cdef readonly int64_t received, accepted, last_received, gaps, jumps, max_age, unmatched
    cdef readonly str missing_text
    cdef Occurrence missing
    cdef int64_t refusals
    cdef bint has_still_field
    cdef Buffer stillness
    cdef Ring queue
    cdef Program program
    cdef Py_ssize_t width
    cdef int align, last_status
    cdef bint timed_by_arrival, may_be_unstamped, opened_at_zero
    cdef int64_t last_stamp, last_accepted_at, longest_delay, served_until, uncounted
    cdef Occurrence fates[STATUSES]
    cdef Occurrence lacks[LACKS]
    # Messages that went back in time, until it is clear whether they are late or a new lap.
    cdef object parked
    cdef int64_t backward_run, backward_first, backward_last
    cdef bint expects_stragglers
    cdef int64_t old_lap_stamp

    cdef void count(self, int status) noexcept
    cdef void refuse(self, int status) noexcept
    cdef void note_stamp(self, int64_t stamp, int64_t received, const double* values) noexcept
    cdef int store(self, int64_t stamp, int64_t received, const double* values) except -1
    cdef void settle(self, Py_ssize_t index, int status) noexcept
    cdef void discard_before(self, int64_t stamp) noexcept
    cdef void settle_all(self, int status) noexcept
    cdef int restart(self) except -1
