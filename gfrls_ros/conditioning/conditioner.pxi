# Decides what the estimator sees of each sample: filter first, then gate.
#
# A gated or paused sample still passes the low-pass, so that a derivative's noise goes on
# cancelling. Such samples linger in the filter, so those just after them are held off too.

# The hold-off is this many times as long as the gate was closed, up to this many periods of the
# cutoff. By then the filter has lost nine tenths of what it held.
cdef double HOLD_RATIO = 2
cdef double LONGEST_HOLD = 0.5
# Without estimator.outlier_sigma, a gated sample beyond this many deviations skips the filter.
cdef double GATED_SIGMA = 6


cdef class Conditioner:
    """Filters and gates the samples. order: how many intervals the centred equations reach back.

    period: the usual time between samples, in seconds.
    correlation: how many conditioned samples count as one independent sample.
    averaging: the factor by which centring raises `correlation` above the low-pass's own.
    """

    def __cinit__(self, double cutoff, int order):
        cdef int k
        self.cutoff, self.order, self.outliers = cutoff, order, OutlierGate(order)
        self.lowpass = LowPass(cutoff, 0, False)
        self.unfiltered_correlation = 1
        for k in range(1, order + 1):  # 1 / Σh² for the binomial weights of repeated means
            self.unfiltered_correlation *= 2.0 * k / (2 * k - 1)
        self.correlation = self.averaging = self.unfiltered_correlation

    cdef void note_interval(self, double interval) noexcept:
        """Follow the usual time between samples."""
        cdef double filtered
        self.intervals += 1
        self.period = usual_period(self.period, interval, self.intervals)
        if fabs(self.period - self.correlation_period) > 0.01 * self.period:
            self.correlation_period = self.period
            filtered = butterworth(self.cutoff, self.period).correlation
            self.correlation = sqrt(filtered**2 + self.unfiltered_correlation**2 - 1)
            self.averaging = self.correlation / filtered

    cdef void restart(self) noexcept:
        """Restart the low-pass after a break in the samples."""
        self.lowpass.restart()
        self.restarted, self.hold = True, 0

    cdef void skip(self, int status) noexcept:
        """Note a sample without values. Restart unless the next derivative spans its time too."""
        if status == GATED:
            self.closed_for = self.order
        if self.order and (status == GATED or status == WARMING_UP or status == STALE_INPUT
                           or status == GAP or status == CLIPPED):
            self.restart()

    cdef void refused(self, int status) noexcept:
        """Note that the estimator refused the last sample. An overflow must leave the filter."""
        if status == NON_FINITE:
            self.restart()
        else:
            self.unused_steps += self.rows > 0

    cdef int admit(self, Recursion recursion, int status, double span, const double* rows,
                   Py_ssize_t p, const double* weighting, Py_ssize_t weights) except -1:
        """Condition a sample whose status is USED, GATED or PAUSED, and return its new status.

        If USED, `recursion.raw` holds the result. span: the seconds that the sample stands for.
        """
        cdef Py_ssize_t n = recursion.n, size = p * (n + 1)
        cdef bint filters = self.cutoff > 0, suspect = False
        cdef double sigma = self.sigma or GATED_SIGMA
        if not all_within(rows, size, max_magnitude()) or (
                status == GATED and all_within(rows, size, 0)):
            self.skip(status)
            return NON_FINITE if status != GATED else GATED
        if status == GATED:
            self.closed_for = self.order
        elif self.closed_for:  # the centred means still include gated samples
            self.closed_for, status = self.closed_for - 1, status or GATED
        if status != USED and not filters:
            return status
        if filters and not self.rows:
            self.lowpass, self.rows = LowPass(self.cutoff, size, self.order > 0), p
        if filters and p != self.rows:
            return status or WRONG_SHAPE
        if filters and not span > 0:
            return status or WARMING_UP

        if self.sigma > 0 or (filters and (self.has_gate or status != USED)):
            if not decompose_weighting(weighting, weights, p, recursion.root.data):
                return status or BAD_WEIGHTING
            self.outliers.measure(recursion, rows, p, weighting, weights)
            # A spike shows in its own column even where the residual hides it: among the noise of
            # a derivative, or where the model cannot yet judge what the gate shut out.
            suspect = self.outliers.excess > sigma or (
                self.lowpass.has_leapt(rows, sigma) and (status != USED or self.lowpass.is_noisy()))
            if status != USED:
                suspect |= not (self.outliers.knows_noise and self.lowpass.seen)
            else:
                self.outliers.learn(rows, n, p, weighting, weights, sigma)
                suspect = self.sigma > 0 and self.outliers.refuses(suspect)
        if suspect:
            if filters:
                self.lowpass.set_aside(rows, span)
                self.lowpass.is_shut_out |= status != USED
            return status or OUTLIER
        if not filters:
            set_scaled(recursion.raw.data, 1, rows, size)
            return USED

        if self.lowpass.waiting:
            self.bridge(recursion, rows, p, weighting, weights, sigma)
        self.lowpass.feed(rows, span, recursion.raw.data)
        self.note_interval(span)
        if status != USED:
            self.hold = min(self.hold + HOLD_RATIO * span, LONGEST_HOLD / self.cutoff)
            self.held_as = status
        elif self.hold > span / 2:
            self.hold, status = self.hold - span, self.held_as
        self.unused_steps += status != USED
        return status

    cdef void bridge(self, Recursion recursion, const double* rows, Py_ssize_t p,
                     const double* weighting, Py_ssize_t weights, double sigma) noexcept:
        """Feed the filter a stand-in for the samples set aside, or restart it if there is none.

        A stand-in that misfits the model is worse than a hole, unless there is noise to cancel,
        or it is a transient, which is all that a step test has.
        """
        cdef LowPass lowpass = self.lowpass
        cdef Py_ssize_t k
        if not lowpass.make_stand_in(rows):
            self.restart()
            return
        self.outliers.measure(recursion, lowpass.stand_in.data, p, weighting, weights)
        cdef bint is_wanted = lowpass.is_noisy() or lowpass.is_step and not lowpass.is_shut_out
        if is_wanted and (not lowpass.is_step or self.is_lost_in_step(recursion, rows)) or (
                self.outliers.knows_noise and self.outliers.excess <= sigma):
            for k in range(lowpass.waiting):
                lowpass.step(lowpass.stand_in.data, lowpass.waited / lowpass.waiting,
                             recursion.raw.data)
            self.unused_steps += lowpass.waiting
        lowpass.drop_waiting()

    cdef bint is_lost_in_step(self, Recursion recursion, const double* following) noexcept:
        """Whether the low-pass would spread the stand-in's residual to under half of the step."""
        cdef LowPass lowpass = self.lowpass
        cdef Py_ssize_t n = recursion.n, i, j
        cdef double step = 0, residual = 0, terms
        cdef const double* row
        for j in range(0, lowpass.size, n + 1):
            row, terms = lowpass.stand_in.data + j, 0
            residual += fabs(row[n] - dot(row, recursion.theta.data, n))
            for i in range(n):
                terms += fabs(
                    recursion.theta.data[i] * (following[j + i] - lowpass.last.data[j + i]))
            step += max(terms / 2, fabs(following[j + n] - lowpass.last.data[j + n]))
        return residual * min(2 * M_PI * self.cutoff * lowpass.waited, 1) < step / 2
