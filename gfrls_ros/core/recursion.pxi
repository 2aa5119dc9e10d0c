# Theorem 1 in square-root information form: R⁺ = R − F + φᵀΓ⁻¹φ, θ⁺ = θ + P⁺φᵀΓ⁻¹e.
#
# A step is built in a second square root and swapped in last, so a refused step changes nothing.

# F counts as positive semidefinite while F ⪰ −PROPER_TOLERANCE · R.
cdef double PROPER_TOLERANCE = 1e-9
# While observed, the bound on tr P is at most this many times its last measured value.
cdef double SLACK = 2
# Otherwise tr P is measured once in n steps, or once in this many if that is longer.
cdef Py_ssize_t UNOBSERVED_PERIOD = 64


cdef class Recursion:
    """The state (θ and the square root of R) and the step that every method shares.

    default_variance: the variance of an unset P₀, for a column of size 1.
    """

    def __cinit__(self, Py_ssize_t n, double default_variance=0):
        if not 1 <= n <= MAX_PARAMETERS:
            raise ValueError(f"n must be between 1 and {MAX_PARAMETERS}, not {n}")
        self.n, self.default_variance, self.scales = n, default_variance, Scales(n, False)
        self.square_root, self.candidate = zeros(n * (n + 1)), zeros(n * (n + 1))
        self.reset_square_root, self.spare = zeros(n * (n + 1)), zeros(2 * n * (n + 1))
        self.theta, self.next_theta, self.rotations = zeros(n), zeros(n), zeros(3 * n)
        self.variances, self.next_variances = zeros(n), zeros(n)
        self.method = Method(n)
        self.reserve(1)

    cdef int reserve(self, Py_ssize_t p) except -1:
        """Make room for p rows in `raw`. Everything that changes the state passes here first."""
        cdef Py_ssize_t n = self.n
        if self.busy:
            raise ValueError("a custom forgetting function must not change its own estimator")
        if not 1 <= p <= MAX_ROWS:
            raise ValueError(f"a measurement has between 1 and {MAX_ROWS} rows, not {p}")
        if p > self.capacity:
            self.raw, self.white, self.used = (
                zeros(p * (n + 1)), zeros(p * (n + 1)), zeros(p * (n + 1)))
            self.residual, self.white_residual = zeros(p), zeros(p)
            self.root, self.gain = zeros(p * p), zeros(p * n)
            self.work = zeros((n + p) * (2 * n + p + 1))
            self.capacity = p
        return 0

    def configure(self, Method method not None, Rule rule, *, double rate, double memory_seconds,
                  double min_rate, double ceiling, reset_square_root, long long reset_period,
                  double reset_residual, double reset_trace, bint proper_once_is_always,
                  bint scaled_ceiling, bint scaled_reset):
        """Set the forgetting method and rule. Zero switches a memory or a reset criterion off.

        scaled_ceiling, scaled_reset: the ceiling or P∞ comes from P₀, and follows the column sizes.
        """
        if method.n != self.n or (rule is not None and rule.n != self.n):
            raise ValueError("the method or rule was built for another n")
        self.reserve(1)
        self.reset_square_root = copy_of(reset_square_root, self.square_root.size)
        self.method, self.rule, self.limit = method, rule, ceiling
        self.scaled_limit, self.scaled_reset = scaled_ceiling, scaled_reset
        self.nominal_rate, self.memory_seconds, self.min_rate = rate, memory_seconds, min_rate
        self.reset_period, self.reset_residual = reset_period, reset_residual
        self.reset_trace, self.proper_once_is_always = reset_trace, proper_once_is_always
        self.stays_proper = self.held = False

    def load(self, square_root, theta, long long steps, bint centre, Scales scales not None):
        """Replace the state and clear the counts. `centre` fills in the right-hand side."""
        self.reserve(1)
        if scales.n != self.n:
            raise ValueError("the scales were built for another n")
        self.square_root = copy_of(square_root, self.square_root.size)
        self.theta = copy_of(theta, self.n)
        self.scales, self.waited = scales, 0
        if centre:
            centre_on(self.square_root.data, self.n, self.theta.data)
        self.steps, self.resets, self.rate, self.held = steps, 0, 1, False
        self.measure_variances()
        for status in range(STATUSES):
            self.counts[status] = 0

    @property
    def progress(self):
        """The state that a copy needs, besides `load`'s arguments, to give the same results."""
        return self.resets, self.rate, self.held, self.variances.array, self.waited, self.counts

    @progress.setter
    def progress(self, values):
        self.resets, self.rate, self.held, self.variances.array[:], self.waited = values[:5]
        self.counts = values[5]

    @property
    def ceiling(self):
        """The largest eigenvalue that P may reach."""
        return self.limit / float(self.scales.sizes.array.min()) ** (2 * self.scaled_limit)

    def reset_covariance(self):
        """P ← P∞, keeping θ. Return whether that step is proper."""
        self.reserve(1)
        self.write_reset(self.candidate.data)
        cdef bint proper = self.is_below(self.candidate.data, self.square_root.data)
        self.square_root, self.candidate = self.candidate, self.square_root
        self.measure_variances()
        self.held = False
        self.resets += 1
        return proper

    def copy_theta(self):
        return self.theta.array.copy()

    def copy_square_root(self):
        return np.triu(self.square_root.array.reshape(self.n, self.n + 1))

    cdef int advance(self, Py_ssize_t p, const double* weighting, Py_ssize_t weights,
                     double external_rate, double interval) except -1:
        """Take the p rows in `raw` and return their status. `external_rate` is 0 if none."""
        cdef int status = self.prepare(p, weighting, weights)
        self.widened = False
        if status != USED:
            return self.count(status)
        if self.scales.settled:
            return self.update(external_rate, interval)
        cdef bint widens = self.scales.meet(self.white.data, p, self.default_variance)
        cdef double* narrow = self.spare.data + self.square_root.size
        if widens:
            copy_square_root(narrow, self.square_root.data, self.n)
            self.widen()
        status = NON_FINITE
        try:
            status = self.update(external_rate, interval)
        finally:
            if status == USED:
                self.widened = widens
                self.follow_sizes()
            elif widens:
                copy_square_root(self.square_root.data, narrow, self.n)
                self.scales.take_back()
                self.measure_variances()
        return status

    cdef int update(self, double external_rate, double interval) except -1:
        """Forget, and absorb the sample that `step` points at."""
        cdef Py_ssize_t n = self.n, i
        cdef bint reset, held, measured, proper = True
        cdef int status
        self.choose_rate(external_rate, interval)
        copy_square_root(self.candidate.data, self.square_root.data, n)
        self.busy = True
        try:
            status = self.method.forget(&self.step)
        finally:
            self.busy = False
        if status != USED:
            return self.count(status)
        reset = self.reset_is_due()
        if reset:
            self.write_reset(self.candidate.data)
            self.step.keep, self.step.proven_proper, self.step.proven_improper = 0, False, False

        measured = self.bound_variances()
        held = (measured and not scaled_sum(self.next_variances.data, n, self.limit_sizes())
                <= self.limit and self.passes_ceiling(self.candidate.data))
        if held and self.step.keep < 1:
            add_prior(self.candidate.data, n, self.theta.data, NULL, n, self.limit_sizes(),
                      (1 - self.step.keep) / self.limit, self.work.data)
            self.step.proven_proper = False
        if self.observed and not self.step.proven_proper:
            proper = (self.stays_proper and not (reset or held)) or (
                not self.step.proven_improper
                and self.is_below(self.candidate.data, self.square_root.data))

        self.absorb()
        solve_theta(self.candidate.data, n, self.next_theta.data)
        for i in range(n):
            if not 0 < self.candidate.data[i * (n + 2)] < 1e280:
                return self.count(NON_FINITE)
        if not all_within(self.next_theta.data, n, max_magnitude()):
            return self.count(NON_FINITE)

        if self.rule is not None:
            self.rule.commit(&self.step)
        self.method.commit(&self.step)
        self.square_root, self.candidate = self.candidate, self.square_root
        self.theta, self.next_theta = self.next_theta, self.theta
        self.variances, self.next_variances = self.next_variances, self.variances
        if self.observed:
            self.forgotten_covariance_trace = scaled_sum(self.variances.data, n, NULL)
            if measured:
                self.measured_trace = self.forgotten_covariance_trace
        self.rate, self.held, self.proper = self.step.rate, held, proper
        if reset or held:
            self.stays_proper = False
        elif self.observed and self.proper_once_is_always and self.rate < 1 - 1e-5:
            self.stays_proper = proper
        self.resets += reset
        self.steps += 1
        return self.count(USED)

    cdef int count(self, int status) noexcept:
        self.counts[status] += 1
        return status

    cdef int prepare(self, Py_ssize_t p, const double* weighting, Py_ssize_t weights) noexcept:
        """Check and whiten the sample, and point `step` at it."""
        cdef Py_ssize_t n = self.n, j
        cdef const double* row
        if not all_within(self.raw.data, p * (n + 1), max_magnitude()):
            return NON_FINITE
        if self.rule is not None and p > self.rule.max_rows:
            return WRONG_SHAPE
        set_scaled(self.white.data, 1, self.raw.data, p * (n + 1))
        for j in range(p):
            row = self.raw.data + j * (n + 1)
            self.white_residual.data[j] = self.residual.data[j] = (
                row[n] - dot(row, self.theta.data, n))
        if p == 1 and weights == 1 and weighting[0] == 1:
            self.root.data[0] = 1
        elif decompose_weighting(weighting, weights, p, self.root.data):
            whiten(self.root.data, p, self.white.data, n + 1)
            whiten(self.root.data, p, self.white_residual.data, 1)
            if not all_within(self.white.data, p * (n + 1), max_magnitude()):
                return NON_FINITE
        else:
            return BAD_WEIGHTING
        if not all_within(self.white_residual.data, p, 10 * max_magnitude()):
            return NON_FINITE
        set_scaled(self.used.data, 1, self.white.data, p * (n + 1))
        self.step.n, self.step.p, self.step.index = n, p, self.steps
        self.step.before, self.step.square_root = self.square_root.data, self.candidate.data
        self.step.theta, self.step.residual = self.theta.data, self.white_residual.data
        self.step.sizes, self.step.variances = self.scales.sizes.data, self.variances.data
        self.step.observed, self.step.proven_improper = self.observed, False
        self.step.raw, self.step.white, self.step.used = (
            self.raw.data, self.white.data, self.used.data)
        self.step.work, self.step.weight, self.step.proven_proper = self.work.data, 1, True
        return USED

    cdef void choose_rate(self, double external_rate, double interval) noexcept:
        cdef double rate = self.nominal_rate
        if self.memory_seconds > 0:
            rate = max(exp(-interval / self.memory_seconds), 1e-30)
        if self.rule is not None or external_rate > 0:
            self.step.rate = rate
            rate = external_rate if self.rule is None else self.rule.choose(&self.step)
            rate = min(rate, 1) if rate > self.min_rate else self.min_rate
        self.step.rate = self.step.keep = rate

    cdef bint bound_variances(self) noexcept:
        """Bound the diagonal of (R − F)⁻¹ in `next_variances`. True if it had to be measured."""
        cdef Py_ssize_t n = self.n
        cdef double* bounds = self.next_variances.data
        if self.steps % (variance_period(n) if self.observed else max(n, UNOBSERVED_PERIOD)):
            set_scaled(bounds, 1 / self.step.keep, self.variances.data, n)
            if scaled_sum(bounds, n, self.limit_sizes()) <= self.limit and (
                    not self.observed
                    or scaled_sum(bounds, n, NULL) <= SLACK * self.measured_trace):
                return False
        write_variances(self.candidate.data, n, bounds, self.work.data)
        return True

    cdef void measure_variances(self) noexcept:
        """Recompute P's diagonal after P has changed outside a step."""
        write_variances(self.square_root.data, self.n, self.variances.data, self.work.data)
        self.stays_proper = False

    cdef void widen(self) noexcept:
        """P += diag(widening). That only forgets, so it is proper."""
        cdef Py_ssize_t n = self.n, i
        cdef double* direction = self.work.data
        for i in range(n):
            if self.scales.widening.data[i] > 0:
                clear(direction, n)
                direction[i] = sqrt(self.scales.widening.data[i])
                root_times(self.square_root.data, n, direction, direction)
                shrink(self.square_root.data, n, direction, 1 / (1 + dot(direction, direction, n)),
                       direction + n)
        centre_on(self.square_root.data, n, self.theta.data)
        self.measure_variances()

    cdef void follow_sizes(self) noexcept:
        """Raise the sizes, narrowing P₀, but only once P is below it, so that steps stay proper."""
        if self.scales.follow(self.white.data, self.step.p) and self.steps % max(self.n, 8) == 0:
            set_diagonal(self.spare.data, self.n, self.scales.wanted.data,
                         1 / self.default_variance)
            if self.is_below(self.spare.data, self.square_root.data):
                self.scales.adopt_wanted()

    cdef const double* limit_sizes(self) noexcept:
        return self.scales.sizes.data if self.scaled_limit else NULL

    cdef bint passes_ceiling(self, const double* square_root) noexcept:
        """Whether the largest eigenvalue of this square root's P is above the ceiling."""
        set_diagonal(self.spare.data, self.n, self.limit_sizes(), 1 / self.limit)
        return not self.is_below(self.spare.data, square_root)

    cdef void write_reset(self, double* square_root) noexcept:
        """Write the square root of P∞⁻¹, with a right-hand side that keeps θ."""
        if self.scaled_reset and self.scales.adapts:
            set_diagonal(square_root, self.n, self.scales.sizes.data, 1 / self.default_variance)
        else:
            copy_square_root(square_root, self.reset_square_root.data, self.n)
        centre_on(square_root, self.n, self.theta.data)

    cdef bint reset_is_due(self) noexcept:
        if self.reset_period > 0 and self.steps > 0 and self.steps % self.reset_period == 0:
            return True
        if self.reset_residual > 0 and self.reset_residual < sqrt(
                dot(self.residual.data, self.residual.data, self.step.p)):
            return True
        return self.reset_trace > 0 and self.reset_trace > covariance_trace(
            self.square_root.data, self.n, NULL, self.work.data)

    cdef bint is_below(self, const double* smaller, const double* larger) noexcept:
        """Whether R̃ ⪯ R for two square roots, tested as ‖S̃S⁻¹‖ ≤ 1 so that no scale matters."""
        cdef Py_ssize_t n = self.n, i, j
        cdef double* ratio = self.work.data
        cdef double* slack = ratio + n * n
        root_rows(smaller, n, ratio, n)
        for i in range(n):
            root_solve(larger, n, ratio + i * n, ratio + i * n)
        for i in range(n):
            for j in range(i, n):
                slack[i * (n + 1) + j] = -dot(ratio + i * n + j, ratio + j * n + j, n - j)
            slack[i * (n + 2)] += 1 + PROPER_TOLERANCE
        return factorise(slack, n)

    cdef void absorb(self) noexcept:
        """Add the sample by Givens rotations. If `observed`, write each row's whitened `gain`.

        The gain takes the same rotations, since solving for P⁺φᵀ is inaccurate while P is huge.
        """
        cdef Py_ssize_t n = self.n, i, j, k
        cdef double* rotation = self.rotations.data if self.observed else NULL
        cdef double* column
        cdef double incoming, kept
        for k in range(self.step.p):
            set_scaled(self.work.data, 1, self.used.data + k * (n + 1), n + 1)
            add_row(self.candidate.data, n, self.work.data, self.step.weight, rotation)
            if not self.observed:
                continue
            clear(self.gain.data + k * n, n)
            for j in range(k + 1):
                column, incoming = self.gain.data + j * n, j == k
                for i in range(n):
                    kept = column[i]
                    column[i] = rotation[3 * i + 1] * kept + rotation[3 * i + 2] * incoming
                    incoming -= rotation[3 * i] * kept
        if self.observed:
            for j in range(self.step.p):
                solve_upper(self.candidate.data, n, self.gain.data + j * n)
