cimport cython


@cython.final
cdef class Half:
    # One message. All times are in nanoseconds.
    cdef bytes data
    cdef long long stamp        # on the samples' time line
    cdef long long sent         # on the publishers' clock
    cdef long long arrived      # on the clock that waits are measured by
    cdef object sequence        # the publisher's count, or None where the transport gives none
    cdef long long lost_before  # how many messages just before it may be missing


cdef enum Verdict:
    APART, TOGETHER, UNDECIDED


@cython.final
cdef class Pairer:
    cdef double max_wait
    cdef double period  # the publishers', in place of sequence numbers where there are none
    cdef tuple queues, times
    cdef list sequences, settled
    cdef object losses, rhythm, usual_leader
    cdef object offset  # between the two sequence numbers of the last pair
    cdef long long count, last_drop
    cdef bint is_order_sure, has_left_its_beat, has_skipped

    cdef int add(self, int topic, Half half) except -1
    cdef int take_rhythm(self) except -1
    cdef list release(self, long long now, bint is_over)
    cdef bint is_settled(self) except -1
    cdef bint is_thinned(self) except -1
    cdef int drop(self, int topic) except -1
    cdef int belong(self, int first, bint waited) except -1
