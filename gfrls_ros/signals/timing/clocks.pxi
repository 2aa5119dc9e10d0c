# What stamps tell about an input: its period, and the offset of its clock from the trigger's.

cdef enum:
    WINDOW = 32
    SECOND = 1000000000


cdef enum:
    SHORTEST_GAP = 50000000
    GAP_PERIODS = 5
    PAUSE_MARGIN = 3
    # With fewer intervals than this, the input may be a latched value, which never ages.
    STREAMING_INTERVALS = 4
    REFRESH_EVERY = 8
    LEAST_SKEW = 100000000
    VERDICT_MESSAGES = 3

cdef double BURST_SPEED = 1.2
cdef double BURST_SECONDS = 2.0


cdef class Cadence:
    """An input's period, `max_gap` and `max_age`, from its recent stamps and never from arrival."""

    cdef int64_t intervals[WINDOW]
    cdef int64_t count
    cdef readonly int64_t max_gap, max_age
    cdef readonly double period

    def __cinit__(self):
        self.max_gap = self.max_age = INT64_MAX

    cdef void observe(self, int64_t interval) noexcept:
        cdef int64_t ordered[WINDOW]
        cdef int64_t value, total = 0
        cdef int index, place, size
        self.intervals[self.count % WINDOW] = min(interval, INT64_MAX // (2 * WINDOW))
        self.count += 1
        if self.count > WINDOW and self.count % REFRESH_EVERY:
            return
        size = min(self.count, WINDOW)
        for index in range(size):
            value, place = self.intervals[index], index
            while place and ordered[place - 1] > value:
                ordered[place] = ordered[place - 1]
                place -= 1
            ordered[place] = value
        self.max_gap = max(SHORTEST_GAP, GAP_PERIODS * ordered[3 * (size - 1) // 4])
        if self.count >= STREAMING_INTERVALS:
            # A pause that has happened twice is normal for this input, as with a joystick.
            self.max_age = max(self.max_gap, PAUSE_MARGIN * ordered[size - 2])
        while ordered[size - 1] > self.max_gap:
            size -= 1
        for index in range(size):
            total += ordered[index]
        self.period = total / 1e9 / size


cdef class Skew:
    """How far an input's stamps are ahead of the trigger's, for messages that arrive together."""

    cdef readonly bint found, known
    cdef readonly double seconds
    cdef bint fresh
    cdef int strikes, acquittals
    cdef int64_t stamp, received, first_stamp, first_received

    cdef void hear(self, int64_t stamp, int64_t received) noexcept:
        self.stamp, self.received, self.fresh = stamp, received, True

    cdef void compare(self, int64_t earlier_stamp, int64_t earlier_received, int64_t stamp,
                      int64_t received, int64_t max_wait) noexcept:
        """Compare the input's latest message with the trigger's last two."""
        cdef double tolerance = max(max_wait, LEAST_SKEW) / 1e9
        cdef double since = (received - self.received) / 1e9
        cdef double lead = (self.stamp - stamp) / 1e9
        if not self.fresh:
            # A trigger that arrives in batches is on time only at the end of each.
            if self.known and since <= tolerance and fabs(lead + since) <= tolerance:
                self.acquit()
            return
        self.fresh = False
        if received > earlier_received:
            # The trigger's own pace converts arrival time, so any playback rate will do.
            lead += since * (stamp - earlier_stamp) / (received - earlier_received)
        if not self.known or fabs(lead - self.seconds) > tolerance:
            self.seconds, self.known, self.strikes = lead, True, 0
        self.seconds += (lead - self.seconds) / 8
        if fabs(lead) <= tolerance:
            self.acquit()
            return
        if not self.strikes:
            self.first_stamp, self.first_received = stamp, received
        self.strikes, self.acquittals = min(self.strikes + 1, VERDICT_MESSAGES), 0
        cdef double lasted = (received - self.first_received) / 1e9
        if self.strikes < VERDICT_MESSAGES or lasted < LEAST_SKEW / 1e9:
            return
        # Faster than real time, a short wait in a queue spans a long stretch of stamps.
        cdef double speed = (stamp - self.first_stamp) / 1e9 / lasted
        if speed <= BURST_SPEED or (lasted >= BURST_SECONDS and fabs(lead) > tolerance * speed):
            self.found = True

    cdef void acquit(self) noexcept:
        self.strikes, self.acquittals = 0, min(self.acquittals + 1, VERDICT_MESSAGES)
        if self.acquittals == VERDICT_MESSAGES:
            self.found = False
