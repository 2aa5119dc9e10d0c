# Puts arriving messages in time order: refuses late ones, and notices when time jumps back.
#
# A message that goes back in time is parked until later ones show whether it was merely late.
# If the trigger's time has jumped back, a new "lap" begins: everything is cleared and the parked
# messages of all inputs are played again, so the new lap loses nothing.

cdef int64_t LATEST = MAX_STAMP

cdef enum:
    MAX_PARKED = 4096


cdef class Parked:
    cdef readonly int64_t serial
    cdef public list values
    cdef Stream stream
    cdef int64_t received, stamp
    cdef int status


@cython.final
cdef class Intake:
    cdef readonly Assembler assembler
    cdef readonly bint ticking, ended
    cdef readonly int64_t first_tick
    cdef int64_t serial, jumped_at, old_lap_stamp
    cdef Buffer scratch

    def __cinit__(self, Assembler assembler not None):
        self.assembler = assembler
        self.scratch = zeros(1)

    def push_one(self, Py_ssize_t source, int64_t received, int64_t stamp, values):
        cdef Stream stream = self.stream_for(source, received)
        if len(values) < stream.width:
            raise ValueError(f"input {source} has {stream.width} fields, not {len(values)}")
        self.receive(stream, received, stamp, self.unpack(values, stream.width), None)
        return self.assembler.take()

    def push_missing(self, Py_ssize_t source, int64_t received, str text not None):
        self.receive(self.stream_for(source, received), received, 0, NULL, text)
        return self.assembler.take()

    def push(self, sources, received, stamps, values, dict missing not None):
        cdef Py_ssize_t[2] shape = [-1, -1]
        cdef const double* rows = matrix_of(values, 2, shape)
        cdef const int64_t* source = integers_of(sources, shape)
        cdef const int64_t* arrival = integers_of(received, shape)
        cdef const int64_t* stamp = integers_of(stamps, shape)
        cdef Py_ssize_t k, width = shape[1]
        cdef bint lacking = len(missing) > 0
        for k in range(shape[0]):
            if self.stream_for(source[k], arrival[k]).width > width:
                raise ValueError(f"input {source[k]} has more than {width} fields")
        for k in range(shape[0]):
            self.receive(self.stream_for(source[k], arrival[k]), arrival[k], stamp[k],
                         rows + k * width, missing.get(k) if lacking else None)
        return self.assembler.take()

    def advance(self, int64_t now):
        check_arrival(now)
        self.tick(now)
        self.assembler.release(UNTIL_DEADLINE)
        return self.assembler.take()

    def flush(self):
        cdef Stream stream
        for stream in self.assembler.streams:
            self.refuse_parked(stream)
        self.assembler.release(NO_LONGER)
        for stream in self.assembler.streams:
            stream.settle_all(UNPAIRED if stream.align == EXACT else SUPERSEDED)
        self.ended = True
        return self.assembler.take()

    cdef Stream stream_for(self, Py_ssize_t source, int64_t received):
        if not 0 <= source < len(self.assembler.streams):
            raise ValueError(f"there is no input {source} among {len(self.assembler.streams)}")
        check_arrival(received)
        return <Stream>self.assembler.streams[source]

    cdef double* unpack(self, values, Py_ssize_t width) except NULL:
        cdef Py_ssize_t index
        if self.scratch.size < width:
            self.scratch = zeros(width)
        for index in range(width):
            self.scratch.data[index] = values[<object>index]
        return self.scratch.data

    cdef void tick(self, int64_t now) noexcept:
        # Topics may be served slightly out of turn, which is no jump of the arrival clock.
        if not self.ticking or now < self.assembler.now - SECOND:
            self.assembler.now = self.first_tick = now
        self.assembler.now = max(self.assembler.now, now)
        self.ticking = True

    cdef int receive(self, Stream stream, int64_t received, int64_t stamp, const double* values,
                     str missing) except -1:
        cdef int status = USED
        self.ended = False
        stream.received += 1
        stream.last_received = received
        if missing is not None:
            status, stream.missing_text = MISSING_FIELD, missing
            stream.missing = Occurrence(stream.missing.total + 1, stream.received, received)
        elif not -LATEST <= stamp <= LATEST:
            status, stamp = NON_FINITE, received
        return self.admit(stream, received, stamp, values, status)

    cdef int admit(self, Stream stream, int64_t received, int64_t stamp, const double* values,
                   int status) except -1:
        cdef Assembler assembler = self.assembler
        cdef Py_ssize_t index
        if status == USED:
            for index in range(stream.width):
                if not fabs(values[index]) <= max_magnitude():
                    status = NON_FINITE
        if stream.opened_at_zero and status == USED:
            self.resolve_zero_stamp(stream, received, stamp)
        self.tick(received)
        assembler.release(THROUGH_DEADLINE)
        if status != USED:
            if stream is assembler.trigger and stream.parked:
                self.park(stream, received, stamp, values, status)
            else:
                self.refuse(stream, received, stamp, status)
        elif not stream.accepted or stamp > stream.last_stamp:
            self.accept(stream, received, stamp, values)
        else:
            self.go_back(stream, received, stamp, values)
        stream.last_status = status
        return assembler.release(UNTIL_DEADLINE)

    cdef int resolve_zero_stamp(self, Stream stream, int64_t received, int64_t stamp) except -1:
        """Replace a first stamp of zero by its arrival time, if the next is an arrival time too."""
        stream.opened_at_zero = False
        if stamp != received or received < stream.last_accepted_at:
            return 0
        stream.last_stamp = stream.program.time = stream.last_accepted_at
        if stream.queue.count:
            entry(stream.queue, 0).stamp = stream.last_stamp
        else:
            self.assembler.restart()
        return 0

    cdef int refuse(self, Stream stream, int64_t received, int64_t stamp, int status) except -1:
        if stream is not self.assembler.trigger:
            stream.refuse(status)
            return 0
        # A refused message does not move the samples' time, either way.
        if stream.accepted:
            stamp = stream.last_stamp
        elif status == MISSING_FIELD:
            stamp = received
        return self.assembler.enqueue(stamp, received, status, NULL)

    cdef int accept(self, Stream stream, int64_t received, int64_t stamp,
                    const double* values) except -1:
        cdef Assembler assembler = self.assembler
        cdef Py_ssize_t index
        cdef Stream other
        if stream.back.run:
            stream.back.run = 0
            self.refuse_parked(stream)
        if stream.expects_stragglers and self.is_straggler(stream, stamp):
            return self.refuse(stream, received, stamp, TIME_JUMP)
        stream.expects_stragglers = False
        stream.opened_at_zero = (
            stamp == 0 and received > SECOND and stream.may_be_unstamped and not stream.accepted
        )
        if stream is not assembler.trigger:
            if stamp <= stream.served_until and stamp != received:
                assembler.lack(stream, TARDY)
            return stream.store(stamp, received, values)
        for index in range(len(assembler.streams)):
            other = <Stream>assembler.streams[index]
            if other is stream:
                continue
            if other.back.run:
                self.review_parked(other)
            if stream.accepted:
                other.skew.compare(
                    stream.last_stamp, stream.last_accepted_at, stamp, received, assembler.max_wait
                )
            else:
                other.skew.fresh = False
        stream.note_stamp(stamp, received, values)
        return assembler.enqueue(stamp, received, USED, values)

    cdef bint is_straggler(self, Stream stream, int64_t stamp) noexcept:
        """Whether a message that arrives just after a jump still belongs to the old lap."""
        return (
            self.assembler.within_wait(self.jumped_at, THROUGH_DEADLINE)
            and stamp > stream.old_lap_stamp
            and stamp - self.assembler.trigger.last_stamp > self.old_lap_stamp - stamp
        )

    cdef int go_back(self, Stream stream, int64_t received, int64_t stamp,
                     const double* values) except -1:
        cdef Stream trigger = self.assembler.trigger
        if stamp == stream.last_stamp and not stream.parked:
            if stream is trigger:
                return self.refuse(stream, received, stamp, DUPLICATE_STAMP)
            if (stream.timed_by_arrival and not stream.program.memory_count
                    and trigger.last_received <= received):
                # Of two commands within one tick of a coarse clock, the second stands.
                return stream.store(stamp, received, values)
            # A latched message that comes again may be the first sign of a new lap.
            if stream.accepted > 1:
                return self.refuse(stream, received, stamp, DUPLICATE_STAMP)
        if begins_anew(&stream.back, stamp):
            self.refuse_parked(stream)
        step_back(&stream.back, stamp)
        self.park(stream, received, stamp, values, USED)
        if stream is trigger and stream.has_jumped():
            self.start_lap()
        return 0

    cdef int park(self, Stream stream, int64_t received, int64_t stamp, const double* values,
                  int status) except -1:
        cdef Parked message = Parked()
        cdef Py_ssize_t index
        if len(stream.parked) == MAX_PARKED:
            self.refuse_oldest_parked(stream, QUEUE_FULL)
        self.serial += 1
        message.serial, message.stream, message.status = self.serial, stream, status
        message.received, message.stamp = received, stamp
        message.values = [values[index] if status == USED else 0 for index in range(stream.width)]
        stream.parked.append(message)
        return 0

    cdef int refuse_oldest_parked(self, Stream stream, int reason) except -1:
        cdef Parked message = stream.parked.popleft()
        if message.stamp == stream.last_stamp:
            reason = DUPLICATE_STAMP
        return self.refuse(stream, message.received, message.stamp, message.status or reason)

    cdef int refuse_parked(self, Stream stream) except -1:
        while stream.parked:
            self.refuse_oldest_parked(stream, LATE)
        return 0

    cdef int review_parked(self, Stream stream) except -1:
        """The trigger has not jumped, so this input's messages are late, or it jumped alone."""
        cdef Parked message
        while stream.parked:
            message = stream.parked[0]
            if self.assembler.within_wait(message.received, THROUGH_DEADLINE):
                break
            if not stream.has_jumped():
                self.refuse_oldest_parked(stream, LATE)
                continue
            stream.jumps += 1
            stream.restart()
            while stream.parked:
                message = stream.parked.popleft()
                if stream.accepted and message.stamp == stream.last_stamp:
                    stream.count(DUPLICATE_STAMP)
                else:
                    self.store_parked(message)
        return 0

    cdef int store_parked(self, Parked message) except -1:
        # Not the shared scratch, which may hold the message that is being admitted.
        cdef Buffer values = copy_of(message.values, len(message.values))
        return message.stream.store(message.stamp, message.received, values.data)

    cdef int start_lap(self) except -1:
        cdef Assembler assembler = self.assembler
        cdef Stream stream
        cdef Parked message
        cdef bint behind
        assembler.release(NO_LONGER)
        assembler.restart()
        assembler.jumped = True
        self.old_lap_stamp = assembler.trigger.last_stamp
        messages = []
        for stream in assembler.streams:
            behind = stream.accepted > 0 and not stream.parked
            messages.extend(stream.parked)
            stream.parked.clear()
            stream.jumps += 1
            stream.restart()
            stream.expects_stragglers, stream.old_lap_stamp = behind, stream.last_stamp
        self.jumped_at = assembler.trigger.last_received
        self.ticking = False
        for message in sorted(messages, key=attrgetter("serial")):
            stream = message.stream
            self.admit(
                stream, message.received, message.stamp,
                self.unpack(message.values, stream.width), message.status,
            )
        return 0


cdef inline int check_arrival(int64_t time) except -1:
    if not -LATEST <= time <= LATEST:
        raise ValueError(f"an arrival time of {time} ns is out of range")
    return 0
