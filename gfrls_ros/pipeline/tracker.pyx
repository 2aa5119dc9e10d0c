"""The loop over samples: conditioning, the update, and every guarantee."""

import numpy as np

from libc.math cimport NAN, floor

from gfrls_ros.conditioning.conditioner cimport Conditioner, usual_period
from gfrls_ros.core.buffers cimport Buffer, zeros
from gfrls_ros.core.dense cimport clear, set_scaled
from gfrls_ros.core.recursion cimport Recursion
from gfrls_ros.core.step cimport GATED, PAUSED, SKIPPED_BY_RULE, USED
from gfrls_ros.guarantees.certificate cimport Certificate
from gfrls_ros.guarantees.conditions cimport Conditions
from gfrls_ros.guarantees.excitation cimport Excitation
from gfrls_ros.guarantees.fit cimport Fit
from gfrls_ros.guarantees.uncertainty cimport Uncertainty
from gfrls_ros.guarantees.verdict cimport Verdict

cdef enum:
    # As in gfrls_ros.samples.
    GAP = 1
    JUMP_BACK = 2
    BUNCHED = 4
    STATUSES = 32
    # A result row: θ, std and bound, then these numbers (see estimates.py), then e and y.
    SCALARS = 9


cdef class Tracker:
    """Owns the parts in their running state. `Pipeline` builds and replaces them."""

    cdef readonly Conditioner conditioner
    cdef readonly Recursion recursion
    cdef readonly Excitation excitation
    cdef readonly Conditions conditions
    cdef readonly Uncertainty uncertainty
    cdef readonly Certificate certificate
    cdef readonly Fit fit
    cdef readonly Verdict verdict
    cdef public bint enabled
    cdef public double timeout
    cdef readonly double period
    cdef readonly long long last_time, last_used
    cdef readonly long long counts[STATUSES]
    cdef Py_ssize_t n
    cdef double intervals
    cdef bint has_time, has_used
    cdef Buffer before, half_widths

    def __cinit__(self, Recursion recursion not None, Uncertainty uncertainty not None,
                  Conditioner conditioner not None):
        cdef Py_ssize_t n = recursion.n
        if uncertainty.n != n:
            raise ValueError("the parts were built for different numbers of parameters")
        self.n, self.recursion, self.uncertainty = n, recursion, uncertainty
        self.conditioner, self.before, self.half_widths = conditioner, zeros(n), zeros(n)
        self.fit, self.verdict = Fit(n), Verdict(n)
        self.watch(1, 1)
        recursion.observed = self.enabled = True

    def watch(self, Py_ssize_t window, Py_ssize_t horizon):
        """Start measuring A1 to A4 afresh."""
        self.excitation, self.conditions = Excitation(self.n, window, horizon), Conditions(horizon)

    def certify(self, declared):
        """Start a new certificate from (δθ, δy, δφ, θmax), or keep none."""
        self.certificate = None if declared is None else Certificate(self.recursion, *declared)

    def miss(self, int status, long long count):
        """Count samples that never reached the loop. The parameters drifted during them."""
        self.counts[status % STATUSES] += count
        if self.certificate is not None:
            self.certificate.pending += count

    def judge_again(self):
        """Bring the flag up to date after a change that no sample has seen yet."""
        self.judge(False)

    def latest(self):
        """The standard deviations and the half-widths."""
        return self.uncertainty.std.array.copy(), self.half_widths.array.copy()

    def process(self, const long long[::1] times not None, const double[:, :, ::1] rows not None,
                unsigned char[::1] statuses not None, const unsigned char[::1] breaks not None,
                const double[:, ::1] weightings not None, const double[::1] rates not None,
                const double[::1] spans not None, bint keep_factors, bint keep_errors,
                bint keep_regressors):
        """Run a block and update `statuses`. Return a result row for each sample, then the
        factors of R, the covariances of the error and the filtered φ where asked for."""
        cdef Py_ssize_t count = times.shape[0], n = self.n, p = rows.shape[1], k, j
        if (rows.shape[0] != count or rows.shape[2] != n + 1 or statuses.shape[0] != count
                or breaks.shape[0] != count or weightings.shape[0] not in (1, count)
                or weightings.shape[1] < 1 or rates.shape[0] not in (1, count)
                or spans.shape[0] not in (1, count)):
            raise ValueError("the shapes of the block's arrays do not agree")
        self.recursion.reserve(p)
        results = np.empty((count, 3 * n + SCALARS + 2 * p))
        factors = np.empty((count, n, n + 1)) if keep_factors else None
        errors = np.empty((count, n, n)) if keep_errors else None
        regressors = np.zeros((count, p, n)) if keep_regressors else None
        cdef double[:, ::1] table = results
        cdef double[:, :, ::1] factor_view = factors, error_view = errors
        cdef double[:, :, ::1] regressor_view = regressors
        cdef bint own_weighting = weightings.shape[0] > 1, own_rate = rates.shape[0] > 1
        cdef bint own_span = spans.shape[0] > 1
        cdef int status
        for k in range(count):
            self.tick(times[k], breaks[k])
            status = self.take(
                statuses[k], times[k], spans[k * own_span], &rows[k, 0, 0], p,
                &weightings[k * own_weighting, 0], weightings.shape[1], rates[k * own_rate])
            if status == USED:
                self.verdict.note_stamps(breaks[k] & BUNCHED, self.uncertainty.memory)
            statuses[k] = status
            self.counts[status % STATUSES] += 1
            if status != USED and status != SKIPPED_BY_RULE and self.certificate is not None:
                self.certificate.pending += 1
            self.judge(status == USED or status == SKIPPED_BY_RULE)
            self.record(&table[k, 0], p, status == USED)
            if keep_factors:
                set_scaled(&factor_view[k, 0, 0], 1, self.recursion.factor.data, n * (n + 1))
            if keep_errors:
                self.uncertainty.write_covariance(&error_view[k, 0, 0])
            if keep_regressors and status == USED:
                for j in range(p):
                    set_scaled(
                        &regressor_view[k, j, 0], 1, self.recursion.raw.data + j * (n + 1), n)
        return results, factors, errors, regressors

    @property
    def patience(self):
        """How many seconds without a usable sample make the estimate stale."""
        return self.seconds_until_stale()

    cdef double seconds_until_stale(self) noexcept:
        return self.timeout if self.timeout > 0 else max(1, 5 * self.period)

    cdef void tick(self, long long time, int breaks) noexcept:
        """Follow the time line: the usual period, gaps, and jumps back."""
        cdef double interval = (<double>(time - self.last_time)) * 1e-9 if self.has_time else 0
        if breaks & (GAP | JUMP_BACK):
            self.conditioner.restart()
        if breaks & JUMP_BACK:
            self.last_used = time
            if self.certificate is not None:
                self.certificate.start_around(self.recursion.theta.data)
        elif interval < 0:
            return  # a late message does not move the clock
        elif breaks & GAP:
            if self.certificate is not None and self.period > 0:
                self.certificate.pending += floor(interval / self.period)
        elif interval > 0:
            self.intervals += 1
            self.period = usual_period(self.period, interval, self.intervals)
        self.last_time, self.has_time = time, True
        if self.has_used and (time - self.last_used) * 1e-9 > self.seconds_until_stale():
            self.verdict.good = 0

    cdef int take(self, int status, long long time, double span, const double* rows, Py_ssize_t p,
                  const double* weighting, Py_ssize_t weights, double rate) except -1:
        cdef Recursion recursion = self.recursion
        if status != USED and status != GATED:
            self.conditioner.skip(status)
            return status
        status = self.conditioner.admit(recursion, status or (USED if self.enabled else PAUSED),
                                        span if span > 0 else self.period, rows, p, weighting, weights)
        self.uncertainty.follow_filter(self.conditioner)
        if status != USED:
            return status
        set_scaled(self.before.data, 1, recursion.theta.data, self.n)
        status = recursion.advance(p, weighting, weights, rate,
                                   max((time - self.last_used) * 1e-9, 0) if self.has_used else 0)
        if status == USED:
            self.conditions.observe(
                recursion, self.excitation, self.excitation.observe(recursion, time))
        elif status == SKIPPED_BY_RULE:
            clear(recursion.gain.data, p * self.n)  # it still tests the estimate
        else:
            self.conditioner.refused(status)
            return status
        self.last_used, self.has_used = max(time, self.last_used) if self.has_used else time, True
        self.uncertainty.observe(recursion, self.conditioner)
        self.fit.observe(recursion, self.uncertainty, self.conditioner.lowpass.fill)
        if self.certificate is not None:
            self.certificate.observe(recursion, self.before.data)
        return status

    cdef void judge(self, bint has_news) noexcept:
        cdef Py_ssize_t i
        if self.certificate is None:
            for i in range(self.n):
                self.half_widths.data[i] = NAN
        else:
            self.certificate.write(self.recursion.theta.data, self.half_widths.data)
        self.verdict.judge(self.recursion, self.excitation, self.uncertainty, self.fit,
                           self.certificate, self.half_widths.data, has_news)

    cdef void record(self, double* row, Py_ssize_t p, bint used) noexcept:
        cdef Py_ssize_t n = self.n, i
        cdef double* scalars = row + 3 * n
        set_scaled(row, 1, self.recursion.theta.data, n)
        set_scaled(row + n, 1, self.uncertainty.std.data, n)
        set_scaled(row + 2 * n, 1, self.half_widths.data, n)
        scalars[0], scalars[1] = self.recursion.rate, self.verdict.doubts
        scalars[2], scalars[3] = self.conditions.holding(), self.excitation.lower_bound
        self.conditions.write(scalars + 4)
        for i in range(p):
            scalars[SCALARS + i] = self.recursion.residual.data[i] if used else 0
            scalars[SCALARS + p + i] = self.recursion.raw.data[i * (n + 1) + n] if used else 0
