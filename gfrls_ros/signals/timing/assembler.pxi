# Turns each of the trigger's messages into a sample, once the other inputs allow.

# How long a sample may go on waiting for the other inputs.
cdef enum:
    THROUGH_DEADLINE, UNTIL_DEADLINE, NO_LONGER

cdef struct Tap:
    int source
    int64_t delay
    int reading, first_load, end_load


cdef int64_t SKEW_WAIT = SECOND // 2
cdef object empty = np.empty
cdef object INT64 = np.dtype(np.int64), UINT8 = np.dtype(np.uint8)


cdef inline int status_of(unsigned flags) noexcept:
    if flags & (NOT_FINITE | UNDEFINED):
        return NON_FINITE
    if flags & MISSING:
        return MISSING_FIELD
    if flags & STALE:
        return STALE_INPUT
    if flags & AFTER_GAP:
        return GAP
    return WARMING_UP if flags else USED


cdef inline int64_t instant(Entry* message, Stream other) noexcept:
    """The time at which to read another input for a trigger message. If both inputs' stamps are
    bunched, they were probably delayed together, so they match without a correction."""
    return message.stamp - (0 if other.bunches.found else message.lateness)


@cython.final
cdef class Assembler:
    """Makes the samples. Its program gives the rows of [regressor, measurement], then the gate.

    stops_short: the program gives signals in place of rows. Every sample that it accepted then
    carries its signals, with NaN for any that has no value.
    """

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

    def __cinit__(self, plan, timing):
        self.streams = []
        self.rows, self.row_width = plan.shape
        self.required, self.stops_short = plan.required, plan.late is not None
        self.timed, self.span_index = plan.timed, min(max(plan.order, 1), ORDERS) - 1
        self.finished = Ring(self.rows * self.row_width, sys.maxsize)
        self.follow(plan)
        self.set_timing(timing)
        self.restart()

    def __dealloc__(self):
        free(self.taps)
        free(self.columns)

    def set_timing(self, timing):
        self.max_wait = to_nanoseconds(timing.max_wait)
        self.max_gap = to_nanoseconds(timing.max_gap)

    def follow(self, plan):
        """Change to a plan with the same rows, keeping the queues and histories that still fit."""
        cdef Py_ssize_t index, load
        cdef Program program = Program(plan.code, plan.interpolates)
        cdef Tap* taps = <Tap*>calloc(len(plan.taps) + 1, sizeof(Tap))
        cdef int* columns = <int*>calloc(program.load_count + 1, sizeof(int))
        if taps == NULL or columns == NULL:
            free(taps)
            free(columns)
            raise MemoryError()
        free(self.taps)
        free(self.columns)
        self.taps, self.columns, self.tap_count = taps, columns, len(plan.taps)
        if self.program is not None:
            program.adopt(self.program)
        self.program = program
        known = {stream.plan.input.name: stream for stream in self.streams}
        self.streams = [known.get(part.input.name) or Stream(part) for part in plan.inputs]
        for stream, part in zip(self.streams, plan.inputs):
            stream.follow(part)
        self.trigger = self.streams[plan.trigger]
        self.trigger_loads = load = self.trigger.width
        for index, tap in enumerate(plan.taps):
            taps[index] = Tap(tap.source, tap.delay, tap.reading, load, load + len(tap.columns))
            for column in tap.columns:
                columns[load] = column
                load += 1

    cdef int enqueue(self, int64_t stamp, int64_t received, int status,
                     const double* values) except -1:
        """Queue a message of the trigger. A refused one is queued too, only to keep the order."""
        cdef Ring queue = self.trigger.queue
        cdef Py_ssize_t index
        if queue.count == queue.limit:
            entry(queue, 0).status = entry(queue, 0).status or QUEUE_FULL
            self.finish()
        cdef Entry* added = queue.append(stamp)
        added.received, added.status = received, status
        added.breaks = self.trigger.marks if status == USED else 0
        added.breaks |= BREAK_SLOW * self.trigger.is_slow
        if status == USED and self.timed:
            self.space(added)
        self.trigger.uncounted += 1
        for index in range(queue.width):
            row(queue, queue.count - 1)[index] = Value(values[index] if status == USED else 0, 0)
        return 0

    cdef void space(self, Entry* message) noexcept:
        """Re-space a message whose stamp is bunched. If that cannot be done, mark it."""
        cdef Bunches bunches = self.trigger.bunches
        self.shift -= llrint(bunches.excess * SECOND)
        message.shift = self.shift
        if bunches.steady:
            message.lateness = llrint(bunches.lateness * SECOND)
        if not self.trigger.differentiated:
            return
        if bunches.crowded:
            message.status = BUNCHED
        if bunches.found and not bunches.steady:
            message.breaks |= BREAK_BUNCHED

    cdef int release(self, int patience) except -1:
        cdef Entry* pending
        while self.trigger.queue.count:
            pending = entry(self.trigger.queue, 0)
            if pending.status == USED and self.must_wait(pending, patience):
                break
            self.finish()
        return 0

    cdef bint must_wait(self, Entry* pending, int patience) noexcept:
        cdef Py_ssize_t index
        cdef Stream stream
        cdef int64_t since
        if patience == NO_LONGER:
            return False
        if self.trigger.opened_at_zero and self.within_wait(pending.received, patience):
            return True
        for index in range(self.tap_count):
            stream = <Stream>self.streams[self.taps[index].source]
            if stream.skew.found or (stream.timed_by_arrival and stream.align == HOLD):
                continue
            if stream.optional and not stream.accepted:
                continue
            since = pending.received
            if stream.accepted:
                if stream.last_stamp >= pending.stamp - self.taps[index].delay:
                    continue
                # A few more messages will tell whether its clock can be believed.
                if stream.skew.strikes and 0 <= self.now - stream.last_accepted_at < SKEW_WAIT:
                    return True
                # An input that is working through a backlog is worth waiting for.
                since = max(since, stream.last_accepted_at)
            if self.within_wait(since, patience):
                return True
        return False

    cdef bint within_wait(self, int64_t since, int patience) noexcept:
        cdef int64_t waited = self.now - since
        if waited < -SECOND:  # The arrival clock jumped back.
            return False
        return waited < self.max_wait or (waited == self.max_wait and patience == THROUGH_DEADLINE)

    cdef int finish(self) except -1:
        """Move the oldest of the trigger's messages to the finished samples."""
        cdef Py_ssize_t index
        cdef Entry* pending = entry(self.trigger.queue, 0)
        cdef Entry* sample = self.finished.append(pending.stamp)
        cdef Value* cells = row(self.finished, self.finished.count - 1)
        self.samples += 1
        sample.breaks = pending.breaks | (BREAK_JUMP_BACK if self.jumped else 0)
        self.jumped = self.committed = False
        sample.status = pending.status or self.evaluate(pending, sample)
        cdef bint has_values = sample.status == USED or sample.status == GATED
        for index in range(self.finished.width if sample.status == GATED else 0):
            has_values &= not result(self.program, index).flags
        for index in range(self.finished.width):
            if self.stops_short and self.committed:
                cells[index] = result(self.program, index)
                cells[index].number = NAN if cells[index].flags else cells[index].number
            else:
                cells[index].number = result(self.program, index).number if has_values else 0
        self.trigger.settle(0, sample.status)
        pop(self.trigger.queue)
        return 0

    cdef int evaluate(self, Entry* message, Entry* sample) except -1:
        cdef Py_ssize_t index
        cdef Program program = self.program
        cdef Stream stream
        cdef bint paired = True
        cdef unsigned flags = 0
        if not self.started:
            self.started, self.first_stamp = True, message.stamp
        for index in range(self.trigger_loads):
            program.registers[index] = row(self.trigger.queue, 0)[index]
        for index in range(self.tap_count):
            paired &= self.load(self.taps + index, message, sample)
        for index in range(self.tap_count):
            stream = <Stream>self.streams[self.taps[index].source]
            stream.discard_before(instant(message, stream))
        if not paired:
            return UNPAIRED

        cdef int64_t interval = self.interval(message)
        cdef int64_t max_gap = self.cadence.max_gap if self.max_gap < 0 else self.max_gap
        cdef bint gap = self.running and interval > max_gap
        program.run(message.stamp + message.shift, gap or not self.running)
        cdef Value gate = result(program, self.finished.width)
        cdef bint closed = not gate.flags and gate.number == 0
        if not closed:
            flags = gate.flags
            for index in range(self.required):
                flags |= result(program, index).flags
            if flags & NOT_FINITE:
                return NON_FINITE
        program.commit()
        self.committed = True
        self.previous, sample.span = message[0], program.spans[self.span_index]
        if self.running:
            self.cadence.observe(interval)
        self.running = True
        if gap:
            self.trigger.gaps += 1
            sample.breaks |= BREAK_GAP
            if flags & WARMING:
                flags |= AFTER_GAP
        return GATED if closed else status_of(flags)

    cdef int64_t interval(self, Entry* message) noexcept:
        """The nanoseconds since the last message that the program took, on the re-spaced clock."""
        return message.stamp + message.shift - self.program.time

    cdef bint load(self, Tap* tap, Entry* message, Entry* sample) noexcept:
        """Load an input's values at a sample's time. False: `exact` found no partner."""
        cdef Stream stream = <Stream>self.streams[tap.source]
        cdef Ring queue = stream.queue
        cdef int64_t wanted = instant(message, stream) - tap.delay, since = wanted
        cdef int64_t age = 0, ahead = 0
        cdef int align = stream.align if tap.reading == READ_ALIGNED else HOLD
        cdef Py_ssize_t index, left = queue.at_or_before(wanted)
        cdef unsigned flags = 0
        cdef Value* target
        stream.served_until = max(stream.served_until, wanted)
        if left >= 0:
            age = wanted - entry(queue, left).stamp
        if stream.skew.found:
            flags = STALE
        elif align == EXACT and not tap.delay and (left < 0 or age):
            stream.unmatched += 1
            flags = self.lack(stream, NO_MATCH)
            if not stream.optional:
                return False
        elif left < 0:
            if wanted - self.first_stamp < SECOND and stream.last_status != MISSING_FIELD:
                flags = WARMING
            else:
                flags = self.lack(stream, NOT_STARTED)
        elif age > entry(queue, left).max_age:
            flags = self.lack(stream, TOO_OLD)
        elif align == INTERPOLATE and age:
            if left + 1 == queue.count:
                flags = self.lack(stream, NO_NEXT)
            else:
                ahead = entry(queue, left + 1).stamp - wanted
                if ahead > entry(queue, left).max_age:
                    flags = self.lack(stream, TOO_OLD)
        if not flags:
            stream.unmatched = 0
            sample.breaks |= entry(queue, left).breaks & BREAK_SLOW
            if tap.reading == READ_ALIGNED:  # a command may rightly stand still
                sample.breaks |= entry(queue, left).breaks
            stream.settle(left, USED)
            if ahead:
                stream.settle(left + 1, USED)
            if tap.reading == READ_IN_FORCE_MEAN and self.running:
                since = max(instant(&self.previous, stream) - tap.delay, entry(queue, 0).stamp)
                for index in range(queue.at_or_before(since), left):
                    stream.settle(index, USED)
            # Only the trigger is re-spaced. That also corrects messages with the same stamps.
            if stream.bunches.found and (
                    stream.differentiated and (age or align == HOLD)
                    or self.trigger.differentiated and self.trigger.bunches.found and age):
                self.lack(stream, ILL_SPACED)
                sample.breaks |= BREAK_BUNCHED
        for index in range(tap.first_load, tap.end_load):
            target = self.program.registers + index
            target[0] = Value(0.0, flags) if flags else row(queue, left)[self.columns[index]]
            if tap.reading >= READ_AGE and not flags:
                target.number = max(age / 1e9 + (tap.reading - READ_AGE) / 2.0 * (
                    entry(queue, left).span - self.interval(message) / 1e9), 0)
            elif since < wanted:
                target[0] = queue.mean_in_force(self.columns[index], since, wanted)
            elif ahead and not flags:
                target[0] = blend(
                    target[0], row(queue, left + 1)[self.columns[index]],
                    <double>age / (age + ahead),
                )
        return True

    cdef unsigned lack(self, Stream stream, int reason) noexcept:
        stream.lacks[reason] = Occurrence(stream.lacks[reason].total + 1, self.samples, self.now)
        return MISSING if stream.last_status == MISSING_FIELD else STALE

    cdef int restart(self) except -1:
        self.program.clear()
        self.cadence = Cadence()
        self.started = self.running = False
        self.shift = 0
        return 0

    cdef object take(self):
        """Hand over the finished samples, or None if there are none."""
        cdef Ring finished = self.finished
        cdef Py_ssize_t sample, index, count = finished.count
        if not count:
            return None
        time, rows = empty(count, INT64), empty((count, self.rows, self.row_width))
        status, breaks = empty(count, UINT8), empty(count, UINT8)
        span = empty(count)
        cdef double* span_data = <double*>start_of(span)
        cdef int64_t* time_data = <int64_t*>start_of(time)
        cdef double* row_data = <double*>start_of(rows)
        cdef uint8_t* status_data = <uint8_t*>start_of(status)
        cdef uint8_t* break_data = <uint8_t*>start_of(breaks)
        for sample in range(count):
            time_data[sample] = entry(finished, sample).stamp
            status_data[sample] = entry(finished, sample).status
            break_data[sample] = entry(finished, sample).breaks
            span_data[sample] = entry(finished, sample).span
            for index in range(finished.width):
                row_data[sample * finished.width + index] = row(finished, sample)[index].number
        finished.count = 0
        return SampleBlock(time, rows, status, breaks, None, None, span)
