from libc.stdint cimport int64_t

from gfrls_ros.signals.equations.program cimport Program
from gfrls_ros.signals.ring cimport Entry, Ring
from gfrls_ros.signals.timing.clocks cimport Cadence
from gfrls_ros.signals.timing.stream cimport Stream

# How long a sample may go on waiting for the other inputs.
cdef enum:
    THROUGH_DEADLINE, UNTIL_DEADLINE, NO_LONGER

cdef struct Tap:
    int source
    int64_t delay
    int reading, first_load, end_load


cdef class Assembler:
    cdef readonly list streams
    cdef readonly Stream trigger
    cdef readonly int64_t now, samples, max_wait
    cdef readonly bint timed
    cdef int64_t max_gap, first_stamp, shift
    cdef Entry previous  # the last message that the program took
    cdef Program program
    cdef Cadence cadence
    cdef Ring finished
    cdef Tap* taps
    cdef int* columns
    cdef Py_ssize_t tap_count, trigger_loads, rows, row_width, span_index, required
    cdef bint started, running, jumped, stops_short, committed

    cdef int enqueue(self, int64_t stamp, int64_t received, int status,
                     const double* values) except -1
    cdef int release(self, int patience) except -1
    cdef bint must_wait(self, Entry* pending, int patience) noexcept
    cdef bint within_wait(self, int64_t since, int patience) noexcept
    cdef int finish(self) except -1
    cdef void space(self, Entry* message) noexcept
    cdef int evaluate(self, Entry* message, Entry* sample) except -1
    cdef int64_t interval(self, Entry* message) noexcept
    cdef bint load(self, Tap* tap, Entry* message, Entry* sample) noexcept
    cdef unsigned lack(self, Stream stream, int reason) noexcept
    cdef int restart(self) except -1
    cdef object take(self)
