# Notices stamps that come in bunches, as from a driver that stamps its samples on arrival.
#
# Such intervals are very short and then long, while the values change by as much over either. If
# the stamps keep near a straight line, the samples were evenly spaced, and the slope is the period.

cdef enum:
    HISTORY = 1024
    # `changes` has for each field its last value, and its mean change over each kind of interval.
    LAST, OVER_SHORT, OVER_LONG, KEPT_OF_A_FIELD
    JUDGE_EVERY = 16
    # How many bunches it takes to call the stamps bunched, and how many to trust their rate.
    LEAST_BUNCHES = 4
    STEADY_BUNCHES = 12
    MEMORY = 256

# An interval is short below SHORT times the mean interval. Stamps count as bunched once FOUND_SHARE
# of the intervals are short, and until fewer than OVER_SHARE are.
cdef double SHORT = 1.0 / 3
cdef double FOUND_SHARE = 0.1
cdef double OVER_SHARE = 0.05
# Below this share of the usual interval, a difference quotient is worthless whatever the cause.
cdef double CROWDED = 1.0 / 12
# In seconds. Until the stamps span OPENING, the usual interval is at least OPENING_INTERVAL.
cdef double OPENING = 0.05
cdef double OPENING_INTERVAL = 0.004
cdef double LONGEST_USUAL = 0.25
# An interval this many times the longest recent one is a gap, and no pause between two bunches.
cdef double GAP_RATIO = 4
# With right stamps, some field's change over short intervals is below this share of that over long.
cdef double SMOOTH = 0.6


cdef class Bunches:
    """Watches one input's stamps. `steady`: their rate is regular enough to re-space them.

    crowded: the latest message is too near the one before to differentiate.
    excess, lateness: while steady, the seconds by which its interval is long and its stamp late.
    """

    cdef readonly bint found, steady
    cdef readonly double period
    cdef bint crowded
    cdef double excess, crowded_excess, lateness, usual, elapsed, longest, pause, last_interval
    cdef int64_t seen, count, judged_at, longest_at, unsteady_until
    cdef double intervals[HISTORY]
    cdef int64_t followed[2]
    cdef Buffer changes, witnesses

    def __cinit__(self, witnesses):
        self.follow(witnesses)

    def follow(self, witnesses):
        """Judge the stamps by the fields at these indices."""
        self.witnesses = copy_of(witnesses, len(witnesses))
        if self.seen == 0 or self.changes.size != KEPT_OF_A_FIELD * len(witnesses):
            self.changes = zeros(KEPT_OF_A_FIELD * len(witnesses))

    cdef void observe(self, double interval, const double* values) noexcept:
        """Take the next message's fields. The first one has the interval 0."""
        cdef double usual = self.usual if self.elapsed >= OPENING else max(
            self.usual, OPENING_INTERVAL)
        self.crowded = 0 < interval < (SHORT if self.found else CROWDED) * usual
        self.excess = 0
        self.follow_values(values, interval < SHORT * usual)
        if interval == 0:
            return
        self.seen += 1
        self.elapsed += interval
        self.usual += (min(interval, LONGEST_USUAL) - self.usual) / min(self.seen, MEMORY)
        self.lateness = max(self.lateness + interval - self.period, 0)
        if self.steady and interval <= 2 * self.pause:
            self.crowded, self.excess = False, interval - self.period + self.crowded_excess
        # The first re-spaced interval reaches back over any messages that were just dropped.
        self.crowded_excess = self.crowded_excess + interval - self.period if self.crowded else 0
        if self.seen - self.longest_at > HISTORY:
            self.longest = self.pause if self.found else self.usual
        cdef bint is_gap = self.count > 0 and interval > GAP_RATIO * self.longest
        if interval >= self.longest:
            self.longest, self.longest_at = interval, self.seen
        if is_gap and not self.found:  # or the first pause, before which nothing was bunched
            self.count = self.judged_at = self.unsteady_until = 0
            return
        if is_gap:
            interval, self.lateness = self.pause, 0
        self.intervals[self.count % HISTORY] = interval
        self.count += 1
        if (self.found or self.last_interval < SHORT * interval) and (
                self.count - self.judged_at >= JUDGE_EVERY or self.count < 4 * JUDGE_EVERY):
            self.judge()
        self.last_interval = interval

    cdef void follow_values(self, const double* values, bint short) noexcept:
        cdef Py_ssize_t index, kind = OVER_SHORT if short else OVER_LONG
        cdef double value, share = 0
        cdef double* kept
        if self.elapsed >= OPENING:
            self.followed[short] += 1
            share = 1.0 / min(self.followed[short], MEMORY)
        for index in range(self.witnesses.size):
            value = values[<Py_ssize_t>self.witnesses.data[index]]
            kept = self.changes.data + index * KEPT_OF_A_FIELD
            kept[kind] += share * (fabs(value - kept[LAST]) - kept[kind])
            kept[LAST] = value

    cdef bint values_ignore_stamps(self) noexcept:
        """Whether the fields change about as much over short intervals as over long ones."""
        cdef Py_ssize_t index
        cdef const double* kept
        for index in range(self.witnesses.size):
            kept = self.changes.data + index * KEPT_OF_A_FIELD
            if kept[OVER_SHORT] < SMOOTH * kept[OVER_LONG]:
                return False
        return True

    cdef void judge(self) noexcept:
        cdef Py_ssize_t size = min(self.count, HISTORY), k, shorts = 0, bunches = 0
        cdef int64_t first = self.count - size
        cdef double interval, time = 0, moment = 0, longest = 0, low = 0, high = 0
        cdef bint was_short = False
        self.judged_at = self.count
        for k in range(size):
            time += self.intervals[(first + k) % HISTORY]
            moment += (k + 1 - size / 2.0) * time
        # The least-squares slope of the size + 1 stamps against their numbers.
        cdef double period = 12 * moment / (size * (size + 1.0) * (size + 2.0))
        time = 0
        for k in range(size):
            interval = self.intervals[(first + k) % HISTORY]
            time += interval - period
            low, high, longest = min(low, time), max(high, time), max(longest, interval)
            bunches += was_short and interval >= SHORT * period
            was_short = interval < SHORT * period
            shorts += was_short
        self.found = (
            bunches >= LEAST_BUNCHES
            and shorts >= (OVER_SHARE if self.found else FOUND_SHARE) * size
            and self.values_ignore_stamps())
        # A message is late by no more than the longest pause. Lost ones add a few periods.
        if high - low > 1.25 * longest + (2 + size / 200.0) * period:
            self.unsteady_until = self.count + HISTORY // 4
        self.steady = self.found and bunches >= STEADY_BUNCHES and self.count >= self.unsteady_until
        self.period, self.lateness, self.pause = period, time - low, longest
