# The one rule that tells a jump back in time from a late message, for every source of samples.
#
# A lap is the time between two jumps. A step back is plain if it exceeds a second, or reaches the
# lap's first stamp. It counts as a jump after PLAIN_RUN rising stamps if plain, or else LONG_RUN.
# A source that cannot hold messages back would lose those, so it takes a plain step at once.

cdef enum:
    PLAIN_RUN = 3
    LONG_RUN = 16

cdef struct StepBack:
    int64_t run, first, last  # the rising stamps since a step back: their count, first and last


cdef inline bint begins_anew(const StepBack* back, int64_t stamp) noexcept:
    return not back.run or stamp < back.last


cdef inline void step_back(StepBack* back, int64_t stamp) noexcept:
    if begins_anew(back, stamp):
        back[0] = StepBack(1, stamp, stamp)
    back.run, back.last = back.run + (stamp > back.last), stamp


cdef inline bint has_jumped(const StepBack* back, int64_t lap_start, int64_t latest,
                            bint can_wait) noexcept:
    if back.first < latest - SECOND or back.first <= lap_start:
        return back.run >= (PLAIN_RUN if can_wait else 1)
    return back.run >= LONG_RUN


@cython.final
cdef class Laps:
    """Finds jumps back in the stamps of samples that cannot be held back. Times are in ns."""

    cdef int64_t start, latest, last_finite
    cdef StepBack back
    cdef bint has_stamp

    cdef bint starts_again(self, int64_t stamp) noexcept:
        """Take the next stamp, and return whether time has jumped back."""
        if not self.has_stamp:
            self.start = self.latest = self.last_finite = stamp
        self.has_stamp = True
        cdef bint is_behind = stamp < self.latest
        if is_behind:
            step_back(&self.back, stamp)
            if not has_jumped(&self.back, self.start, self.latest, False):
                return False
            self.start = self.back.first
        self.latest, self.back.run = stamp, 0
        return is_behind

    def follow(self, times, rows):
        """Return each sample's `Break`, and the seconds since the last one with finite rows."""
        cdef Py_ssize_t[3] shape = [-1, -1, -1]
        cdef const double* values = matrix_of(rows, 3, shape)
        cdef const int64_t* time = integers_of(times, shape)
        cdef Py_ssize_t size = shape[1] * shape[2], k
        breaks, spans = np.zeros(shape[0], np.uint8), np.zeros(shape[0])
        cdef uint8_t* marks = <uint8_t*>start_of(breaks)
        cdef double* span = <double*>start_of(spans)
        for k in range(shape[0]):
            marks[k] = BREAK_JUMP_BACK * self.starts_again(time[k])
            if all_within(values + k * size, size, max_magnitude()):
                span[k], self.last_finite = max(time[k] - self.last_finite, 0) / 1e9, time[k]
        return breaks, spans
