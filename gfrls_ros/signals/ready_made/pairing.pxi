# Pair unstamped `regressor` and `measurement` messages by when they were sent.
#
# Pairing by count would be wrong for ever after one loss. Pairing by time drops only the message
# that has no partner.

cdef enum Verdict:
    APART, TOGETHER, UNDECIDED


cdef enum:
    REGRESSOR, MEASUREMENT
    LIMIT = 2000  # messages that may wait on a topic
    REMEMBERED = 48
    SETTLED = 12  # until each topic has had this many messages, a pair waits the full `max_wait`
cdef double ROOM_FOR_LOSSES = 0.8  # of a period
MAX_WAITING = LIMIT


@cython.final
cdef class Half:
    """One message. All times are in nanoseconds."""

    cdef bytes data
    cdef long long stamp        # on the samples' time line
    cdef long long sent         # on the publishers' clock
    cdef long long arrived      # on the clock that waits are measured by
    cdef object sequence        # the publisher's count, or None where the transport gives none
    cdef long long lost_before  # how many messages just before it may be missing


@cython.final
cdef class Pairer:
    """Gives (regressor, measurement), with None in place of a partner that never came."""

    cdef double max_wait
    cdef double period  # the publishers' period, used where the transport gives no sequence numbers
    cdef tuple queues, times
    cdef list sequences, settled
    cdef object losses, rhythm, usual_leader
    cdef object offset  # between the two sequence numbers of the last pair
    cdef long long count, last_drop
    cdef bint is_order_sure, has_left_its_beat, has_skipped

    def __cinit__(self, double max_wait):
        self.max_wait, self.period, self.rhythm = max_wait, INFINITY, Rhythm()
        self.queues, self.sequences, self.settled = (deque(), deque()), [0, 0], []
        self.times = (deque(maxlen=REMEMBERED), deque(maxlen=REMEMBERED))
        self.losses = deque(maxlen=2 * REMEMBERED)

    cdef int add(self, int topic, Half half) except -1:
        """Queue a message."""
        cdef Half other
        self.queues[topic].append(half)
        self.times[topic].append(half.sent)
        self.losses.append(half.lost_before)
        self.count += 1
        if (half.sequence or 0) <= self.sequences[topic]:  # another publisher
            self.is_order_sure = False
        self.sequences[topic] = half.sequence or 0
        if self.usual_leader is None and half.sequence is not None:
            # Until the times say otherwise, take the two publishers to have started together.
            for other in islice(reversed(self.queues[1 - topic]), REMEMBERED):
                if other.sequence == half.sequence:
                    self.usual_leader = topic if half.sent < other.sent else 1 - topic
        # Measuring the rhythm is costly, and the result hardly changes while every message pairs.
        cdef bint is_calm = self.count - self.last_drop > 256
        if self.count % (256 if is_calm else 16) == 0 or len(self.times[topic]) <= SETTLED:
            self.take_rhythm()
        return 0

    cdef int take_rhythm(self) except -1:
        if self.is_thinned():
            # What gets through an overload has the reader's rhythm, not the publishers'.
            self.rhythm = self.rhythm._replace(leader=self.usual_leader)
            return 0
        regressors, measurements = map(sorted, self.times)
        if self.period < INFINITY:
            rhythm = unnumbered_rhythm(regressors, measurements, self.period, self.usual_leader)
        else:
            rhythm = rhythm_of(regressors, measurements, self.usual_leader, self.is_order_sure)
        if not rhythm.period:  # one topic is read so far ahead that their times do not overlap
            return 0
        self.rhythm = rhythm
        if rhythm.leader is not None and self.is_settled():
            self.has_left_its_beat |= not rhythm.has_beat
            self.usual_leader = rhythm.leader
            # Times and sequence numbers agree, so any later change of order is due to CPU load.
            if rhythm.spaced and self.offset == 0 and all(self.sequences):
                self.is_order_sure = True
        return 0

    cdef list release(self, long long now, bint is_over):
        """Pair or drop each message that can be decided by `now`, or every one if `is_over`."""
        cdef Half regressor, measurement
        cdef double wait = self.max_wait * 1e9
        cdef int first, topic, verdict
        regressors, measurements = self.queues
        self.settled = []
        while regressors and measurements:
            regressor, measurement, leader = regressors[0], measurements[0], self.rhythm[0]
            first = measurement.sent < regressor.sent
            if leader is not None and regressor.sent == measurement.sent:
                first = leader
            verdict = self.belong(
                first, is_over or now - max(regressor.arrived, measurement.arrived) >= wait)
            if verdict == UNDECIDED:
                break
            if verdict == TOGETHER:
                offset = offset_of(regressor, measurement) or 0
                self.has_skipped |= self.offset is not None and self.offset != offset
                self.offset = offset
                self.settled.append((regressors.popleft(), measurements.popleft()))
            else:
                self.drop(first)
        for topic in range(2):
            # A partner may sit in a long transport queue, so allow it more than the wait.
            queue = self.queues[topic]
            while len(queue) > LIMIT or (queue and not self.queues[1 - topic] and (
                    is_over or now - (<Half>queue[0]).arrived > wait + 1e9)):
                self.drop(topic)
        return self.settled

    cdef bint is_settled(self) except -1:
        return self.rhythm[1] > 0 and len(self.times[0]) >= SETTLED <= len(self.times[1])

    cdef bint is_thinned(self) except -1:
        return sum(self.losses) > REMEMBERED // 2

    cdef int drop(self, int topic) except -1:
        half, self.last_drop = self.queues[topic].popleft(), self.count
        self.settled.append((half, None) if topic == REGRESSOR else (None, half))
        return 0

    cdef int belong(self, int first, bint waited) except -1:
        """The `Verdict` on the oldest message of each topic. `first` is the earlier one's topic."""
        cdef double period = self.rhythm[1]
        leader = self.rhythm[0]
        cdef Half early = self.queues[first][0], late = self.queues[1 - first][0]
        cdef Half rival = self.queues[first][1] if len(self.queues[first]) > 1 else None
        cdef long long gap = late.sent - early.sent
        if gap > self.max_wait * 1e9 or (rival is not None and rival.sent <= late.sent):
            return APART
        if not (waited or self.is_settled()):
            return UNDECIDED
        # Without sequence numbers, two messages this far apart may each have lost their partner.
        if leader == 1 - first or gap >= ROOM_FOR_LOSSES * self.period:
            return APART
        if leader is None and rival is not None and rival.sent - late.sent < gap and (
                period or len(self.queues[0]) != len(self.queues[1])):  # or else a short burst
            return APART
        cdef bint is_shifted = self.offset != (
            offset_of(early, late) if first == REGRESSOR else offset_of(late, early))
        if is_shifted and leader is None and self.offset is not None and self.is_thinned():
            return APART
        if late.lost_before and is_shifted:
            # `late` may have lost its partner too, unless the next message shows no such loss.
            if rival is not None:
                return APART if rival.lost_before else TOGETHER
            if not waited:
                return UNDECIDED
            return TOGETHER if self.offset is None else APART
        if rival is None:
            return TOGETHER if waited or gap < 0.4 * period else UNDECIDED
        if gap > 0.7 * period and self.rhythm.spaced:
            # Either each topic skipped a message, or the publisher stalled between the two.
            # A stall is far likelier if the publisher has been irregular and has never skipped.
            periods = gap / period
            is_on_beat = self.rhythm.has_beat and abs(periods - round(periods)) <= 0.3
            is_known_to_stall = self.has_left_its_beat and not self.has_skipped
            if late.sequence is None or (is_on_beat and not is_known_to_stall):
                return APART
        return TOGETHER


cdef object offset_of(Half regressor, Half measurement):
    if regressor.sequence is None or measurement.sequence is None:
        return None
    return measurement.sequence - regressor.sequence
