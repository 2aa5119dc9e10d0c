# Samples from ready-made arrays: `sample`, or `regressor` with `measurement`, and the optional
# `weighting` and `forgetting_factor`.

HALVES = ("regressor", "measurement")
cdef double LEAST_GAP = 1.0  # s
cdef double PROBLEM_LASTS = 5e9  # ns
cdef object as_array = np.asarray

# What a live transport knows about a message, in nanoseconds. `arrived` is on a steady clock, which
# runs even while simulated time stands still.
Delivery = namedtuple("Delivery", "sent arrived sequence", defaults=[None], module=__name__)


@cython.final
cdef class TopicTally:
    """The counts and problems of one topic. For `weighting` and `forgetting_factor`, `history` has
    the recent (sent, value), so that a pair that waited gets the value meant for it."""

    cdef str name
    cdef Py_ssize_t width
    cdef long long received, used, first_stamp, last_stamp
    cdef long long shared_until  # sequence numbers mean nothing while several publishers interleave
    cdef object sequence, dropped, history
    cdef object pace  # set only on a live transport without sequence numbers
    cdef dict problems

    def __cinit__(self, str name, Py_ssize_t width):
        self.name, self.width, self.dropped, self.problems = name, width, Counter(), {}
        self.history = None if width else deque(maxlen=256)

    cdef object value_at(self, sent):
        if not self.history:
            return None
        for time, value in reversed(self.history):
            if time <= sent:
                return value
        return self.history[0][1] if len(self.history) == self.history.maxlen else None

    cdef double period(self) except -1:
        return INFINITY if self.pace is None else self.pace.period


@cython.final
cdef class ReadyMade:
    """Collects messages with `push`, and hands them on in blocks with `drain`. Reads no clock."""

    cdef Py_ssize_t n
    cdef dict topics
    cdef TopicTally sample, regressor, measurement, weighting, factor
    cdef Pairer pairer
    cdef Gatherer gatherer
    cdef Laps laps
    cdef double max_gap, interval
    cdef long long now, last_stamp, last_sent, gaps, jumps
    cdef bint has_stamp, has_sample
    cdef unsigned char breaks

    def __cinit__(self, Py_ssize_t parameters, timing, dict topics not None):
        if parameters < 1:
            raise ValueError("there must be a parameter")
        widths = {"sample": parameters + 1, "regressor": parameters, "measurement": 1}
        self.topics = {key: TopicTally(name, widths.get(key, 0)) for key, name in topics.items()}
        self.sample, self.regressor, self.measurement, self.weighting, self.factor = [
            self.topics[key] for key in (*widths, "weighting", "forgetting_factor")]
        self.n, self.gatherer, self.interval = parameters, Gatherer(parameters + 1), INFINITY
        self.pairer, self.laps, self.max_gap = Pairer(timing.max_wait), Laps(), timing.max_gap or 0

    def adapt(self, model, timing):
        """Take new values of `timing.max_wait` and `timing.max_gap`."""
        self.pairer.max_wait, self.max_gap = timing.max_wait, timing.max_gap or 0

    def forget(self, name):
        """Drop the values received on `weighting` or `forgetting_factor`."""
        (<TopicTally>self.topics[name]).history.clear()

    def latest(self, name, sent=INFINITY):
        """The value of `weighting` or `forgetting_factor` at this time, or None."""
        return (<TopicTally>self.topics[name]).value_at(sent)

    def push(self, name, stamp, data, delivery=None):
        """Take an array, or doubles as bytes. Return how many messages were lost just before it."""
        values = data if type(data) is bytes else as_array(data, FLOAT).tobytes()
        if len(values) % sizeof(double):
            raise ValueError("the bytes of a message must be whole doubles")
        return self.take(name, int(stamp), values, delivery)

    def push_block(self, names, block):
        """Take an `ArrayBlock` of a log, whose topics have these names."""
        cdef bytes values = as_array(block.values, FLOAT).tobytes()
        cdef Py_ssize_t start, size
        for topic, time, start, size in zip(
                block.topic.tolist(), block.received.tolist(), block.starts.tolist(),
                block.sizes.tolist()):
            self.take(names[topic], time,
                      values[start * sizeof(double):(start + size) * sizeof(double)], None)

    cdef long long take(self, name, long long time, bytes values, delivery) except -1:
        cdef TopicTally topic = self.topics[name]
        cdef long long sent = time, lost
        cdef bint is_first = topic.received == 0
        cdef Half half
        sequence, self.now = None, time
        if delivery is not None:
            sent, self.now, sequence = int(delivery[0]), int(delivery[1]), delivery[2]
        topic.first_stamp, topic.last_stamp = time if is_first else topic.first_stamp, time
        lost = self.count_lost(topic, sequence)
        topic.received += 1
        if not topic.width:
            self.take_side(name, sent, np.frombuffer(values).copy())
            return 0
        self.follow_time(time)
        if delivery is not None and sequence is None:
            topic.pace = topic.pace or Pace()
            topic.pace.follow(sent, self.now)
        cdef Py_ssize_t size = len(values) // sizeof(double)
        if size % topic.width or not 0 < size <= topic.width * MAX_ROWS:
            self.drop(topic, time, Status.WRONG_SHAPE, (
              f"a message has {size} numbers, but needs 1 to {<int>MAX_ROWS} rows of {topic.width} "
              f"for {self.n} parameters. Check the publisher and model.parameters"))
        elif topic is self.sample:
            topic.used += 1
            self.emit(time, sent, values, USED, self.missed(topic, sent))
        else:
            half = Half.__new__(Half)
            half.data, half.stamp, half.sent, half.arrived = values, time, sent, self.now
            half.sequence, half.lost_before = sequence, lost + (is_first and (sequence or 0) > 1)
            if topic.period() < INFINITY:
                self.pairer.period = min(self.regressor.period(), self.measurement.period())
            self.pairer.add(topic is self.measurement, half)
            self.settle(False)
        return lost

    def advance(self, now):
        """Settle the pairs that have waited long enough by this time. Infinity settles all."""
        if -INFINITY < now < INFINITY:
            self.now = int(now)
        self.settle(now == INFINITY)

    def drain(self):
        """The samples since the last call, in blocks of one shape each."""
        return self.gatherer.drain()

    def release(self, now):
        """See `SampleSource.release`."""
        if now is not None:
            self.advance(now)
        return self.gatherer.drain()

    def report(self):
        """The state of each topic that has had a message."""
        cdef TopicTally topic
        waiting, reports = dict(zip(HALVES, map(len, self.pairer.queues))), []
        for key, topic in self.topics.items():
            if topic.received:
                span = (topic.last_stamp - topic.first_stamp) * 1e-9
                reports.append(InputReport(
                    key, topic.name, topic.received, topic.used, waiting.get(key, 0),
                    dict(topic.dropped), self.gaps, self.jumps,
                    (topic.received - 1) / span if span > 0 else None, topic.last_stamp,
                    problems=[f"{topic.name}: {text}" for time, text in topic.problems.values()
                              if self.now - time < PROBLEM_LASTS]))
        return reports

    cdef int settle(self, bint is_over) except -1:
        cdef Half regressor, measurement
        for regressor, measurement in self.pairer.release(self.now, is_over):
            if measurement is None:
                self.drop_unpaired(self.regressor, regressor, self.measurement)
            elif regressor is None:
                self.drop_unpaired(self.measurement, measurement, self.regressor)
            else:
                self.join(regressor, measurement)
        return 0

    cdef long long count_lost(self, TopicTally topic, sequence) except -1:
        last, topic.sequence = topic.sequence, sequence
        if sequence is None or last is None or sequence == last + 1:
            return 0
        if sequence <= last:
            topic.shared_until = topic.received + 100
        if topic.received < topic.shared_until:
            return 0
        cdef long long lost = sequence - last - 1
        topic.received += lost
        self.count(topic, Status.LOST, "messages are lost on the way. Publish more slowly, or set "
                   "subscriptions.qos to reliable", lost)
        return lost

    cdef int count(self, TopicTally topic, status, str problem, long long count) except -1:
        topic.dropped[status.key] += count
        topic.problems[status] = (self.now, problem)
        return 0

    cdef int drop(self, TopicTally topic, long long stamp, status, str problem) except -1:
        self.count(topic, status, problem, 1)
        return self.emit(stamp, stamp, b"", status, 0)

    cdef int drop_unpaired(self, TopicTally topic, Half half, TopicTally other) except -1:
        return self.drop(topic, half.stamp, Status.UNPAIRED, (
            f"a message had no partner on {other.name}. Publish the two within timing.max_wait, "
            f"or as one message on {self.sample.name}"))

    cdef int take_side(self, name, long long sent, data) except -1:
        cdef TopicTally topic = self.topics[name]
        try:
            if topic is self.weighting:
                matrices.check_definite(name, DEFINITE.read(name, data.tolist()), None)
                topic.history.append((sent, data))
            else:
                value = data.item() if data.size == 1 else data.tolist()
                topic.history.append((sent, FACTOR.read(name, value)))
            topic.used += 1
        except SettingError as error:
            status = Status.BAD_WEIGHTING if name == "weighting" else Status.INADMISSIBLE_FORGETTING
            self.count(topic, status, f"{error}. The value before it stays", 1)
        return 0

    cdef int follow_time(self, long long stamp) except -1:
        cdef double interval = (stamp - self.last_stamp) * 1e-9 if self.has_stamp else 0
        if self.laps.starts_again(stamp):
            self.settle(True)
            self.pairer = Pairer(self.pairer.max_wait)
            self.breaks, self.jumps = BREAK_JUMP_BACK, self.jumps + 1
        elif interval > (self.max_gap or max(LEAST_GAP, 5 * self.interval)):
            self.breaks, self.gaps = self.breaks | BREAK_GAP, self.gaps + 1
        if interval > 0:  # keep the longest recent interval, since those inside a pair are short
            self.interval = max(interval, 0.8 * self.interval if self.interval < INFINITY else 0)
        self.last_stamp, self.has_stamp = stamp, True
        return 0

    cdef int join(self, Half regressor, Half measurement) except -1:
        cdef long long stamp = max(regressor.stamp, measurement.stamp)
        cdef Py_ssize_t size = sizeof(double), width = self.n * size, j
        cdef Py_ssize_t rows = len(measurement.data) // size
        if len(regressor.data) != rows * width:
            problem = (f"a regressor of {len(regressor.data) // width} rows came with a "
                       f"measurement of {rows}. Publish one number for each row")
            self.count(self.regressor, Status.WRONG_SHAPE, problem, 1)
            return self.drop(self.measurement, stamp, Status.WRONG_SHAPE, problem)
        self.regressor.used += 1
        self.measurement.used += 1
        values = b"".join([regressor.data[j * width:(j + 1) * width]
                           + measurement.data[j * size:(j + 1) * size] for j in range(rows)])
        return self.emit(stamp, max(regressor.sent, measurement.sent), values, USED,
                         self.missed(self.regressor, regressor.sent))

    cdef long long missed(self, TopicTally topic, long long sent) except -1:
        """How many samples may have gone by, uncounted, since the last whole one."""
        cdef long long interval = sent - self.last_sent if self.has_sample else 0
        self.last_sent, self.has_sample = sent, True
        return 0 if topic.pace is None else topic.pace.room(interval)

    cdef int emit(self, long long stamp, long long sent, bytes values, unsigned char status,
                  long long missed) except -1:
        weighting, factor = self.weighting.value_at(sent), self.factor.value_at(sent)
        self.gatherer.add(stamp, values, status, self.breaks,
                          b"" if weighting is None else weighting.tobytes(), factor or 0.0, missed)
        self.breaks = 0
        return 0
