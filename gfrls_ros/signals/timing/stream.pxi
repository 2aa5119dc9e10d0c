# One input's queue of messages, and the account of what became of them.

# Why an input had no value for a sample.
cdef enum:
    NOT_STARTED, TOO_OLD, NO_NEXT, NO_MATCH, TARDY, ILL_SPACED, LACKS

cdef struct Occurrence:
    int64_t total
    int64_t serial  # how many messages, or samples, there had been
    int64_t time


cdef int BROKEN_RUN = 4
# An input is slow below this share of its least rate, which leaves room for jitter.
cdef double RATE_SLACK = 0.9


def to_nanoseconds(seconds):
    """Convert a limit, which may be infinite. None, for a limit from the data, becomes -1."""
    if seconds is None:
        return -1
    return INT64_MAX if seconds > 9e9 else round(seconds * 1e9)


cdef list positions(wanted, known):
    place = {item: index for index, item in enumerate(known)}
    return [place.get(item) for item in wanted]


@cython.final
cdef class Stream:
    """The trigger queues its messages' fields. Any other input queues its program's results."""

    cdef readonly object plan
    cdef readonly Cadence cadence
    cdef readonly Skew skew
    cdef readonly Bunches bunches
    cdef readonly bint differentiated, optional, is_slow
    cdef double min_rate
    cdef readonly int64_t received, accepted, last_received, gaps, jumps, max_age, unmatched
    cdef readonly str missing_text
    cdef Occurrence missing, clipping
    cdef int64_t refusals
    cdef int marks  # BREAK_STILL and BREAK_CLIPPED, of the latest message
    cdef Buffer stillness, is_measured
    cdef Ring queue
    cdef Program program
    cdef Py_ssize_t width
    cdef int align, last_status
    cdef bint timed_by_arrival, may_be_unstamped, opened_at_zero
    cdef int64_t first_stamp, last_stamp, last_accepted_at, longest_delay, served_until, uncounted
    cdef Occurrence fates[STATUSES]
    cdef Occurrence lacks[LACKS]
    # Messages that went back in time, until it is clear whether they are late or a new lap.
    cdef object parked
    cdef StepBack back
    cdef bint expects_stragglers
    cdef int64_t old_lap_stamp

    def __cinit__(self, plan):
        self.parked = deque()
        self.missing_text = ""
        self.queue = Ring(0)
        self.follow(plan)
        self.restart()

    def follow(self, plan):
        """Change to another plan for the same input, keeping what the two have in common."""
        cdef Program program = Program(plan.code)
        cdef Py_ssize_t index
        old = self.plan or plan
        if self.program is not None:
            program.adopt(self.program)
        self.queue = self.queue.with_columns(positions(plan.column_keys, old.column_keys))
        sources = positions(plan.fields, old.fields)
        for message in self.parked:
            message.values = [
                float("nan") if source is None else message.values[source] for source in sources
            ]
        stillness = zeros(len(sources) * sizeof(Stillness) // sizeof(double))
        for index, source in enumerate(sources if self.stillness is not None else ()):
            if source is not None:
                (<Stillness*>stillness.data)[index] = (<Stillness*>self.stillness.data)[<int>source]
        self.stillness, self.is_measured = stillness, zeros(len(sources))
        self.is_measured.array[list(plan.measured)] = 1
        self.plan, self.program, self.width = plan, program, program.load_count
        self.align = ALIGNMENTS[plan.input.align]
        self.timed_by_arrival = plan.input.time == "receive"
        self.may_be_unstamped = not self.timed_by_arrival and plan.input.topic != ""
        self.optional, self.min_rate = plan.input.optional, plan.input.min_rate
        self.max_age = to_nanoseconds(plan.input.max_age)
        self.longest_delay, self.differentiated = plan.longest_delay, bool(plan.differentiated)
        if self.bunches is not None:
            self.bunches.follow(plan.witnesses)

    @property
    def waiting(self):
        return self.uncounted + len(self.parked)

    @property
    def still_fields(self):
        """The fields that have stopped changing."""
        cdef const Stillness* numbers = <Stillness*>self.stillness.data
        return [self.plan.fields[k] for k in self.plan.measured if has_stopped(numbers + <int>k)]

    @property
    def limits(self):
        """Each field that has been clipped, with that limit."""
        cdef Stillness number
        found = []
        for k in self.plan.measured:
            number = (<Stillness*>self.stillness.data)[<int>k]
            found += [(self.plan.fields[k], number.least)] * number.least_is_limit
            found += [(self.plan.fields[k], number.most)] * number.most_is_limit
        return found

    @property
    def clipping_record(self):
        """The latest message with a field at its limit."""
        return as_tuple(self.clipping)

    @property
    def fate_records(self):
        """For each Status: its total, and the message count and arrival time when it last came."""
        return {status: as_tuple(self.fates[<int>status]) for status in Status}

    @property
    def missing_record(self):
        """As `fate_records`, for this input's messages that lacked a field."""
        return as_tuple(self.missing)

    @property
    def lack_records(self):
        """As `fate_records`, for each reason why a sample lacked this input. It counts samples."""
        names = ("not_started", "too_old", "no_next", "no_match", "tardy", "ill_spaced")
        return {name: as_tuple(self.lacks[<int>index]) for index, name in enumerate(names)}

    cdef void count(self, int status) noexcept:
        self.fates[status] = Occurrence(
            self.fates[status].total + 1, self.received, self.last_received
        )

    cdef void refuse(self, int status) noexcept:
        """Drop a message of an input other than the trigger, without queueing it."""
        self.count(status)
        self.refusals += 1
        # The input is not a latched value, but a stream that broke before its period was known.
        if (self.refusals == BROKEN_RUN and self.queue.count and self.max_age < 0
                and self.cadence.max_age == INT64_MAX):
            entry(self.queue, self.queue.count - 1).max_age = 0

    cdef void note_stamp(self, int64_t stamp, int64_t received, const double* values) noexcept:
        cdef Py_ssize_t index
        if self.accepted and stamp > self.last_stamp:
            self.cadence.observe(stamp - self.last_stamp)
        self.bunches.observe((stamp - self.last_stamp) / 1e9 if self.accepted else 0, values)
        self.is_slow = RATE_SLACK * self.min_rate * self.cadence.period > 1
        cdef Stillness* numbers = <Stillness*>self.stillness.data
        self.marks = 0
        for index in range(self.width):
            if self.is_measured.data[index]:
                self.marks |= BREAK_CLIPPED * is_clipped(numbers + index, values[index])
                self.marks |= BREAK_STILL * follow_value(numbers + index, values[index])
        if self.marks & BREAK_CLIPPED:
            self.clipping = Occurrence(self.clipping.total + 1, self.received, received)
        self.first_stamp = self.first_stamp if self.accepted else stamp
        self.accepted += 1
        self.refusals = 0
        self.last_stamp, self.last_accepted_at = stamp, received
        self.skew.hear(stamp, received)

    cdef bint has_jumped(self) noexcept:
        return has_jumped(&self.back, self.first_stamp, self.last_stamp, True)

    cdef int store(self, int64_t stamp, int64_t received, const double* values) except -1:
        """Queue a message of an input other than the trigger."""
        cdef Py_ssize_t index
        cdef unsigned flags = 0
        cdef Value value
        cdef int64_t max_gap = max(self.cadence.max_gap, self.max_age)
        cdef bint gap = self.accepted > 0 and stamp - self.last_stamp > max_gap
        cdef bint restart = gap or (self.accepted > 0 and stamp - self.program.time > max_gap)
        self.gaps += gap
        self.note_stamp(stamp, received, values)
        for index in range(self.width):
            self.program.registers[index] = Value(values[index], 0)
        self.program.run(stamp, restart or self.accepted == 1)
        if self.queue.count == self.queue.limit:
            self.settle(0, QUEUE_FULL)
        cdef Entry* added = self.queue.append(stamp)
        added.span = self.program.proposed_spans[0]
        added.max_age = self.cadence.max_age if self.max_age < 0 else self.max_age
        added.breaks = self.marks | BREAK_SLOW * self.is_slow
        self.uncounted += 1
        for index in range(self.queue.width):
            value = result(self.program, index)
            flags |= value.flags
            if restart and value.flags & WARMING:
                value.flags |= AFTER_GAP
            row(self.queue, self.queue.count - 1)[index] = remembered(value)
        if flags & NOT_FINITE:
            self.settle(self.queue.count - 1, NON_FINITE)
        else:
            self.program.commit()
        return 0

    cdef void settle(self, Py_ssize_t index, int status) noexcept:
        """Count a queued message, unless it has been counted already."""
        cdef Entry* queued = entry(self.queue, index)
        if not queued.counted:
            queued.counted = True
            self.uncounted -= 1
            self.count(status)

    cdef void discard_before(self, int64_t stamp) noexcept:
        """Let go of the messages that no sample from this stamp on can read."""
        stamp -= self.longest_delay
        while self.queue.count > 1 and entry(self.queue, 1).stamp <= stamp:
            self.settle(0, UNPAIRED if self.align == EXACT else SUPERSEDED)
            pop(self.queue)

    cdef void settle_all(self, int status) noexcept:
        cdef Py_ssize_t index
        for index in range(self.queue.count):
            self.settle(index, status)

    cdef int restart(self) except -1:
        """Forget all that belongs to the old time line. The counts stay."""
        self.settle_all(TIME_JUMP)
        self.queue.count = 0
        self.program.clear()
        self.cadence, self.skew = Cadence(), Skew()
        self.stillness = zeros(self.stillness.size)
        self.bunches = Bunches(self.plan.witnesses)
        self.accepted = self.back.run = self.unmatched = 0
        self.opened_at_zero = self.expects_stragglers = False
        self.served_until = INT64_MIN
        return 0


cdef tuple as_tuple(Occurrence occurrence):
    return occurrence.total, occurrence.serial, occurrence.time
