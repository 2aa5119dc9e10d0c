# The loop over samples.

# Any of these doubts suggests that the non-linear parameters have wrong values.
cdef int ASTRAY = DOUBT_SEARCHING | DOUBT_AT_RANGE_END | DOUBT_MISFIT | DOUBT_CHALLENGED
# The first search waits for this many samples, and this many independent ones.
cdef double FIRST_SEARCH = 150, FIRST_SEARCH_LENGTHS = 30
# If only a search keeps the flag down, each sample shortens the wait by this many extra samples.
cdef double HASTE = 3
# This many samples before the instruments' first value are too few to bias the estimate.
cdef long long FEW_PLAIN = 100


cdef struct Sample:
    long long time
    double span, rate
    const double* rows
    const double* weighting
    Py_ssize_t p, weights


@cython.final
cdef class Ledger:
    """The clock and the counts. They belong to the pipeline, and outlast each of its loops."""

    cdef readonly long long time  # of the latest sample, in nanoseconds
    cdef readonly long long samples  # how many have been taken
    cdef readonly long long counts[STATUSES]  # by Status, including samples lost in transport


@cython.final
cdef class Loop:
    """Owns the stages in their running state. `Pipeline` builds and replaces the loop.

    late: the program that turns a sample's signals into `late_rows` rows. None if samples are rows.
    noise: if set, weights each row by that row's learnt noise.
    wants_search, wants_restart: either stops the loop after a sample. The second is a RESTART code.
    culprit: the index of the parameter that caused the restart.
    """

    cdef readonly Evidence step
    cdef readonly Conditions conditions
    cdef readonly object panel
    cdef readonly bint wants_search
    cdef readonly int wants_restart
    cdef readonly Py_ssize_t culprit
    cdef Ledger ledger
    cdef public RowNoise noise
    cdef public bint enabled
    cdef public double timeout
    cdef readonly double period
    cdef readonly long long last_used
    cdef long long last_time, used
    cdef readonly Py_ssize_t n
    cdef double intervals
    cdef bint has_time, has_used
    cdef Buffer start, leash, before, late_results, made_rows
    cdef LateProgram late
    cdef Py_ssize_t late_rows
    cdef Fit fit
    cdef Trust trust
    cdef Shift shift
    cdef Disturbance disturbance
    cdef int clipped_for
    cdef Deviations deviations
    cdef Excitation excitation

    def __cinit__(self, Conditioner conditioner not None, Recursion recursion not None,
                  Linearisation linearisation not None, Instruments instruments, LateProgram late,
                  Py_ssize_t late_rows, panel):
        self.n, self.step = (
            recursion.n, Evidence(recursion, conditioner, linearisation, instruments))
        self.before, self.late, self.late_rows = zeros(self.n), late, late_rows
        cdef Py_ssize_t count = late_rows * (linearisation.n + 1) * (linearisation.m + 1) + (
            0 if instruments is None else instruments.count)
        if (late is None and (linearisation.m or instruments is not None)
                or late is not None and late.result_count != count
                or instruments is not None and instruments.p != late_rows):
            raise ValueError("the stages were built for different models")
        self.late_results, self.made_rows = zeros(count), zeros(late_rows * (self.n + 1))
        self.trust, self.excitation = <Trust?>panel.trust, <Excitation?>panel.excitation
        self.panel, self.deviations, self.fit = panel, self.trust.deviations, <Fit?>panel.fit
        self.shift, self.ledger = panel.shift, Ledger()
        self.disturbance = <Disturbance?>panel.disturbance
        if self.deviations.n != self.n:
            raise ValueError("the stages were built for different numbers of parameters")
        self.watch(1, 1)
        recursion.observed = self.enabled = True

    cdef int take(self, Sample* sample, int status, int breaks) except -1:
        """Walk one sample through the stages, and return what became of it."""
        self.follow_time(sample.time, breaks)
        self.step.rows = sample.rows
        if self.late is not None:
            status = self.make_rows(sample, status)
        # The centred means hold a clipped value for `order` samples more.
        self.clipped_for = (self.step.conditioner.order + 1 if breaks & BREAK_CLIPPED
                            else max(self.clipped_for - 1, 0))
        if self.clipped_for and status == USED:
            status = CLIPPED
        if self.noise is not None and status in (USED, GATED):
            self.weigh(sample, status)
        status = self.condition(sample, status)
        self.step.breaks = breaks
        self.step.is_screened = self.disturbance.longest > 0
        if status == USED and self.step.is_screened:
            status = self.screen(sample)
        if status == USED:
            status = self.estimate(sample)
        cdef bint is_tested = status == USED or status == SKIPPED_BY_RULE
        self.step.status = status
        if is_tested:
            self.prove(sample.time)
            self.trust.observe(self.step)
        else:
            self.drift(1)
        if status == USED:
            self.conditions.observe(
                self.step.recursion, self.step.persistence, self.excitation.lost)
        self.judge(is_tested)
        if self.leash is not None and self.is_off_leash():
            self.wants_restart = RESTART_LEFT_PRIOR
        elif self.shift is not None and self.shift.is_complete:
            self.wants_restart, self.culprit = RESTART_PARAMETER_JUMP, self.shift.jumped
        elif self.disturbance.owed > self.disturbance.longest > 0:
            self.wants_restart = RESTART_LASTING_CHANGE
        return status

    cdef int screen(self, const Sample* sample) except -1:
        """Set the sample aside if it is a disturbance. A faulty one is left to the estimator."""
        cdef double span = sample.span or self.period
        if self.step.recursion.prepare(sample.p, sample.weighting, sample.weights) != USED or (
                self.disturbance.screen(self.step, span, not self.trust.doubts.raised) == USED):
            return USED
        self.step.conditioner.refused(DISTURBED)
        return DISTURBED

    cdef bint is_off_leash(self) noexcept:
        cdef Py_ssize_t i
        for i in range(self.n):
            if fabs(self.step.recursion.theta.data[i] - self.start.data[i]) > self.leash.data[i]:
                self.culprit = i
                return True
        return False

    cdef int make_rows(self, Sample* sample, int status) except -1:
        """Turn a sample's signals into rows, at the present point of the linearisation."""
        cdef Linearisation line = self.step.linearisation
        cdef double* results = self.late_results.data
        cdef const double* signals = sample.rows
        cdef Py_ssize_t i
        sample.rows, sample.p, self.step.rows = self.made_rows.data, self.late_rows, results
        if signals[0] != 0:
            self.late.resume(signals, line.point.data, line.m, results)
        if signals[0] == 0 or not line.write_rows(results, sample.p, self.made_rows.data):
            clear(self.made_rows.data, self.made_rows.size)
            return status or WARMING_UP
        for i in range(self.step.instruments.count if self.step.is_instrumented() else 0):
            if isnan(self.instrument_values()[i]):
                return status or STALE_INPUT
        return status

    cdef void weigh(self, Sample* sample, int status) noexcept:
        cdef const double* scaled = self.noise.scale(
            sample.rows, sample.p, self.n, sample.weighting, sample.weights, status == USED)
        if scaled != NULL:
            sample.weighting, sample.weights = scaled, sample.p

    cdef const double* instrument_values(self) noexcept:
        return self.late_results.data + self.late_results.size - self.step.instruments.count

    cdef void review(self, Py_ssize_t p, bint used) noexcept:
        """Update the instruments and the linearisation, which depend on the estimate."""
        cdef Recursion recursion = self.step.recursion
        cdef Linearisation line = self.step.linearisation
        cdef Deviations deviations = self.deviations
        cdef double correlation = self.step.conditioner.correlation
        if self.step.is_instrumented():
            self.step.instruments.review(recursion, correlation, deviations.correlation_length())
        cdef bint has_enough = self.used >= max(FIRST_SEARCH, FIRST_SEARCH_LENGTHS * correlation)
        if line.m and used and (deviations.known or has_enough):
            line.remember(recursion.raw.data, p, recursion.rate)
            line.review(
                recursion.theta.data, deviations.std.data, self.fit.scales.data, correlation)
            if self.trust.doubts.raised == DOUBT_SEARCHING and not line.has_rival:
                line.wait -= HASTE
            self.wants_search = (has_enough and line.wait <= 0 and not line.held
                                 and self.trust.doubts.raised & ASTRAY != 0)
        if line.resume_at:
            self.wants_search = self.step.clock >= line.resume_at

    cdef void follow_time(self, long long time, int breaks) noexcept:
        """Track the usual period, and handle gaps and jumps back in time."""
        cdef double interval = (<double>(time - self.last_time)) * 1e-9 if self.has_time else 0
        if breaks & (BREAK_GAP | BREAK_JUMP_BACK):
            self.step.conditioner.restart()
            self.step.clock += self.seconds_until_stale()  # no slope may span the break
        if breaks & BREAK_JUMP_BACK:
            self.last_used = time
            if self.step.certificate is not None:
                self.step.certificate.start_around(self.step.recursion.theta.data)
        elif interval < 0:
            return  # a late message does not move the clock
        elif breaks & BREAK_GAP:
            self.drift(floor(interval / self.period) if self.period > 0 else 0)
        elif interval > 0:
            self.intervals += 1
            self.period = usual_period(self.period, interval, self.intervals)
        self.last_time, self.ledger.time, self.has_time = time, time, True
        if self.has_used and (time - self.last_used) * 1e-9 > self.seconds_until_stale():
            self.trust.break_runs()

    cdef int condition(self, const Sample* sample, int status) except -1:
        if status != USED and status != GATED:
            self.step.conditioner.skip(status)
            return status
        cdef double span = sample.span if sample.span > 0 else self.period
        cdef bint is_overdue, has_values = status == USED or (
            self.late is not None and not all_within(sample.rows, self.made_rows.size, 0))
        self.step.clock += span
        status = self.step.conditioner.admit(
            self.step.recursion, status or (USED if self.enabled else PAUSED), span, sample.rows,
            sample.p, sample.weighting, sample.weights)
        self.deviations.follow_filter(self.step.conditioner)
        if self.step.instruments is not None and has_values:
            is_overdue = not self.step.instruments.seen and self.used > FEW_PLAIN
            self.step.instruments.follow(self.instrument_values(), self.step.conditioner)
            if is_overdue and self.step.instruments.seen:
                self.wants_restart = RESTART_INSTRUMENTS
        return status

    cdef int estimate(self, const Sample* sample) except -1:
        cdef Recursion recursion = self.step.recursion
        set_scaled(self.before.data, 1, recursion.theta.data, self.n)
        cdef bint is_instrumented = self.step.is_instrumented()
        if is_instrumented:
            self.step.instruments.replace(recursion.raw.data, self.before.data)
        cdef int status = recursion.advance(
            sample.p, sample.weighting, sample.weights, sample.rate,
            max((sample.time - self.last_used) * 1e-9, 0) if self.has_used else 0)
        if is_instrumented and status == USED:
            self.step.instruments.follow_update(recursion)
        if status == USED and self.noise is not None and (
                sample.weighting == self.noise.weighting.data):
            self.noise.learn(recursion)
        if status == SKIPPED_BY_RULE:
            clear(recursion.gain.data, sample.p * self.n)  # the sample still tests the estimate
        elif status != USED:
            self.step.conditioner.refused(status)
            return status
        self.last_used = max(sample.time, self.last_used) if self.has_used else sample.time
        self.has_used = True
        return status

    cdef int prove(self, long long time) except -1:
        if self.step.status == USED:
            self.step.persistence.observe(self.step.recursion, time)
        if self.step.certificate is not None:
            self.step.certificate.observe(self.step.recursion, self.before.data)
        return 0

    cdef void drift(self, double samples) noexcept:
        """The parameters drift during samples that the estimator does not see."""
        if self.step.certificate is not None:
            self.step.certificate.pending += samples

    cdef void judge(self, bint is_tested) noexcept:
        cdef Py_ssize_t i
        if self.step.certificate is None:
            for i in range(self.n):
                self.step.half_widths.data[i] = NAN
        else:
            self.step.certificate.write(self.step.recursion.theta.data, self.step.half_widths.data)
        self.trust.judge(self.step, is_tested)

    cdef double seconds_until_stale(self) noexcept:
        return self.timeout if self.timeout > 0 else max(LEAST_STALE, STALE_PERIODS * self.period)

    cdef void record(self, double* row, Py_ssize_t p, bint used) noexcept:
        cdef Recursion recursion = self.step.recursion
        cdef Py_ssize_t n = self.n, i
        cdef Linearisation line = self.step.linearisation
        cdef double* singles = row + 4 * n
        cdef double* rest = singles + SINGLE_COLUMNS
        set_scaled(row, 1, recursion.theta.data, n)
        for i in range(line.m):
            row[line.n + i] = line.within(i, row[line.n + i])
        set_scaled(row + n, 1, self.deviations.std.data, n)
        set_scaled(row + 2 * n, 1, self.step.half_widths.data, n)
        singles[COLUMN_FACTOR], singles[COLUMN_DOUBTS] = recursion.rate, self.trust.doubts.raised
        for i in range(n):
            row[3 * n + i] = self.trust.doubts.common | self.trust.doubts.own[i]
        singles[COLUMN_UNREST] = self.deviations.unrest()
        singles[COLUMN_CONDITIONS] = self.conditions.holding()
        singles[COLUMN_EXCITATION] = self.step.persistence.lower_bound
        self.conditions.write(singles + COLUMN_CONSTANTS)
        for i in range(p):
            rest[i] = recursion.residual.data[i] if used else 0
            rest[p + i] = self.step.measurement(recursion.raw.data + i * (n + 1)) if used else 0

    def process(self, times, rows, statuses, breaks, weightings, rates, spans, bint keep_roots,
                bint keep_errors, bint keep_regressors):
        """Run a block of samples, and write what became of each into `statuses`.

        Return a row of results for each sample and, if asked for, the square roots of R, the error
        covariances and the conditioned φ. All four are shorter if the loop stops early.
        """
        cdef Recursion recursion = self.step.recursion
        cdef Py_ssize_t n = self.n, rate_count = -1, span_count = -1, k, j
        cdef Py_ssize_t[3] shape = [-1, -1, n + 1]
        cdef Py_ssize_t[2] weights = [-1, -1]
        if self.late is not None:  # a sample is then one row of signals
            shape[1], shape[2] = 1, self.late.load_count - self.step.linearisation.m
        cdef const double* values = matrix_of(rows, 3, shape)
        cdef const int64_t* time = integers_of(times, shape)
        cdef uint8_t* fate = codes_of(statuses, shape, True)
        cdef const uint8_t* marks = codes_of(breaks, shape, False)
        cdef const double* weighting = matrix_of(weightings, 2, weights)
        cdef const double* rate = vector_of(rates, &rate_count)
        cdef const double* span = vector_of(spans, &span_count)
        cdef Py_ssize_t count = shape[0], p = shape[1] if self.late is None else self.late_rows
        cdef Py_ssize_t width = 4 * n + SINGLE_COLUMNS + 2 * p
        if (weights[0] not in (1, count) or weights[1] < 1 or rate_count not in (1, count)
                or span_count not in (1, count)):
            raise ValueError("the shapes of the block's arrays do not agree")
        recursion.reserve(p)
        self.wants_search, self.wants_restart = False, RESTART_NONE
        results = np.empty((count, width))
        roots = np.empty((count, n, n + 1)) if keep_roots else None
        errors = np.empty((count, n, n)) if keep_errors else None
        regressors = np.zeros((count, p, n)) if keep_regressors else None
        cdef double* table = <double*>start_of(results)
        cdef double* root = <double*>start_of(roots)
        cdef double* error = <double*>start_of(errors)
        cdef double* regressor = <double*>start_of(regressors)
        cdef Sample sample
        cdef int status
        for k in range(count):
            sample = Sample(time[k], span[k * (span_count > 1)], rate[k * (rate_count > 1)],
                            values + k * shape[1] * shape[2],
                            weighting + k * (weights[0] > 1) * weights[1], p, weights[1])
            fate[k] = status = self.take(&sample, fate[k], marks[k])
            self.used += status == USED
            self.ledger.samples += 1
            self.ledger.counts[status % STATUSES] += 1
            self.record(table + k * width, p, status == USED)
            if keep_roots:
                set_scaled(root + k * n * (n + 1), 1, recursion.square_root.data, n * (n + 1))
            if keep_errors:
                self.deviations.write_covariance(error + k * n * n)
            for j in range(p if keep_regressors and status == USED else 0):
                set_scaled(regressor + (k * p + j) * n, 1, recursion.raw.data + j * (n + 1), n)
            if self.late is not None:
                self.review(p, status == USED)
            if self.wants_search or self.wants_restart:
                return [each if each is None else each[:k + 1]
                        for each in (results, roots, errors, regressors)]
        return results, roots, errors, regressors

    def watch(self, Py_ssize_t window, Py_ssize_t horizon):
        """Start measuring A1 to A4 and the excitation afresh."""
        self.step.persistence, self.conditions = Persistence(self.n, window), Conditions(horizon)
        self.excitation.restart(window, horizon)

    def count_in(self, Ledger ledger not None):
        """Record the time and the counts in this ledger from here on."""
        self.ledger = ledger

    def tether(self, distances):
        """Ask for a restart once a parameter is this far from its present value."""
        self.start = copy_of(self.step.recursion.theta.array, self.n)
        self.leash = copy_of(distances, self.n)

    def certify(self, declared):
        """Start a new certificate from (δθ, δy, δφ, θmax), or keep none."""
        self.step.certificate = declared and Certificate(self.step.recursion, *declared)

    def miss(self, unsigned char status, long long count):
        """Count samples that never reached the loop."""
        self.ledger.counts[status % STATUSES] += count
        self.drift(count)

    def allow_for(self, double count):
        """Let the parameters drift over samples that may or may not have been lost."""
        self.drift(count)

    def judge_again(self):
        """Bring the flag up to date after a change that no sample has seen yet."""
        self.judge(False)

    @property
    def trusted(self):
        """The trusted flag at the last sample."""
        return self.enabled and not self.trust.doubts.raised

    @property
    def patience(self):
        """How many seconds without a usable sample make the estimate stale."""
        return self.seconds_until_stale()
