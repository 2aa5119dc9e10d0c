from libc.stdint cimport int64_t

from gfrls_ros.signals._bunches cimport Bunches
from gfrls_ros.signals._clocks cimport Cadence, Skew
from gfrls_ros.signals._program cimport Program
from gfrls_ros.signals._ring cimport Ring

# The values of samples.Status, which the module checks as it loads.
cdef enum:
    USED = 0
    NON_FINITE = 1
    GATED = 8
    WARMING_UP = 9
    MISSING_FIELD = 10
    STALE_INPUT = 11
    UNPAIRED = 12
    DUPLICATE_STAMP = 13
    LATE = 14
    GAP = 15
    QUEUE_FULL = 16
    TIME_JUMP = 17
    SUPERSEDED = 18
    BUNCHED = 20
    STATUSES = 32

cdef enum:
    HOLD, INTERPOLATE, EXACT

# How a tap reads a queue: by the input's alignment, or as a command, at a time or over an interval.
# AGE and above: by how many seconds the values of order 0, 1, ... are older than the samples' own.
cdef enum:
    ALIGNED, IN_FORCE, IN_FORCE_MEAN, AGE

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
    cdef readonly bint differentiated
    cdef readonly int64_t received, accepted, last_received, gaps, jumps, max_age, unmatched
    cdef readonly str missing_text
    cdef Occurrence missing
    cdef int64_t refusals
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
