# The standard deviation of each estimate: the error from noise and from the initial guess. It is
# widened if the residuals show more correlation than the filter's, a change, or a moving estimate.


cdef wide_void follow_motion(Unshared errors, Unshared means, Unshared powers, const double* steps,
                             Py_ssize_t n, double share, double correlation) noexcept:
    """Update the running `means` and `powers` of each parameter's steps.

    Where a mean is too large for chance, raise that parameter's `errors` to the mean's square.
    """
    cdef Py_ssize_t i
    cdef double square, chance = correlation * share / 2
    for i in range(n):
        means[i] += (steps[i] - means[i]) * share
        powers[i] += (steps[i] * steps[i] - powers[i]) * share
        square = means[i] ** 2
        errors[i] = max(errors[i], square if square > MOTION_ALARM**2 * (powers[i] * chance) else 0)


cdef class Deviations(Monitor):
    """Estimates `std`, the standard deviation of each parameter's error.

    start: rows B, where BᵀB is the covariance of the first estimate's error.
    least_widening: the least factor on the variance, for residuals known to be correlated.
    """

    def __cinit__(self, n, start, bint prior_is_guess):
        self.prior_is_guess = prior_is_guess
        self.prior = ErrorCovariance(n, 0, start)
        self.unit, self.noisy = ErrorCovariance(n, 0), ErrorCovariance(n, 0)
        self.initial = copy_of(np.linalg.norm(start, axis=0), n)
        self.std, self.extra = copy_of(self.initial.array, n), zeros(n)
        self.motion, self.work = zeros(6 * n), zeros(n + MAX_ROWS)
        self.slow, self.fast, self.seen = zeros(MAX_ROWS), zeros(MAX_ROWS), zeros(MAX_ROWS)
        self.sizes, self.expected, self.guessed = zeros(MAX_ROWS), zeros(MAX_ROWS), zeros(MAX_ROWS)
        self.calm, self.floors, self.residuals = zeros(MAX_ROWS), zeros(MAX_ROWS), zeros(MAX_ROWS)
        self.change, self.factors = FreshFit(n), None
        self.swings = Swings()
        self.ones = copy_of(np.ones(MAX_ROWS), MAX_ROWS)
        self.block_sums = zeros(MAX_ROWS * (sizeof(BlockSums) // sizeof(double) + 1))
        self.widening = self.memory = self.correlation = self.guess_size = self.averaging = 1

    def covariance(self):
        """The covariance of the estimate's error."""
        cdef Buffer matrix = zeros(self.n * self.n)
        self.write_covariance(matrix.data)
        return matrix.array.reshape(self.n, self.n)

    @property
    def changing(self):
        """Whether the estimate may be lagging a change of the parameters."""
        return self.change.real or (self.change.active and not self.change.decided)

    @property
    def noise(self):
        """The standard deviation of each whitened row's noise, before the low-pass."""
        return np.sqrt(self.slow.array[:self.rows])

    cdef int follow_filter(self, Conditioner conditioner) except -1:
        """Apply the low-pass's restarts and unused samples to the error covariances too."""
        cdef Py_ssize_t k
        if conditioner.rows != self.unit.filtered:
            self.unit = ErrorCovariance(self.n, conditioner.rows)
            self.noisy = ErrorCovariance(self.n, conditioner.rows)
        if conditioner.restarted:
            self.unit.forget_filter()
            self.noisy.forget_filter()
        for k in range(conditioner.unused_steps):
            self.unit.coast(conditioner.lowpass, self.ones.data)
            self.noisy.coast(conditioner.lowpass, self.sizes.data)
        conditioner.restarted, conditioner.unused_steps = False, 0
        return 0

    cdef double correlation_length(self) noexcept:
        """How many used samples count as one independent sample."""
        return self.correlation * self.widening

    cdef double noise_factor(self) noexcept:
        return max(self.widening, self.least_widening) * self.averaging

    cdef int observe(self, Evidence step) except -1:
        cdef Recursion recursion = step.recursion
        cdef Conditioner conditioner = step.conditioner
        cdef Py_ssize_t n = self.n, p = recursion.step.p, i, j
        cdef double leverage = 0, largest = 0, effective
        self.rows = max(self.rows, p)
        self.correlation, self.averaging = conditioner.correlation, conditioner.averaging
        self.steps += 1
        for j in range(p):
            leverage += dot(recursion.gain.data + j * n, recursion.white.data + j * (n + 1), n)
        self.leverage += (leverage - self.leverage) / min(
            1 + LEVERAGE_RUN_SHARE * self.steps, LEVERAGE_EXTRA + self.memory)
        self.memory = min(n / max(self.leverage, 1e-100), self.steps)

        if not step.is_screened:
            self.swings.follow(recursion, self.correlation)
        self.size_guess(recursion)
        clear(self.expected.data, p)
        clear(self.guessed.data, p)
        self.unit.step(recursion, conditioner.lowpass, self.ones.data, self.expected.data)
        self.prior.step(recursion, conditioner.lowpass, NULL, self.guessed.data)
        if self.change.active:
            for j in range(p):
                self.floors.data[j] = self.calm.data[j] * self.expected.data[j]
            self.change.add(recursion, self.floors.data, self.memory, self.correlation_length(),
                            self.correlation)
        elif self.cusum == 0:
            set_scaled(self.change.origin.data, 1, recursion.theta.data, n)
            self.change.leverage = 0
        self.change.leverage += leverage
        # What a change adds to the residuals is neither noise nor a fault of the model.
        set_scaled(self.residuals.data, 1, self.change.residuals.data if self.change.real
                   else recursion.white_residual.data, p)
        self.learn_noise(recursion)
        effective = self.count / self.correlation
        self.known = effective >= NOISE_KNOWN
        for j in range(self.rows):
            largest = max(largest, self.slow.data[j])
        for j in range(p):
            # The fast estimate matters only when the noise has just grown.
            self.sizes.data[j] = sqrt(max(self.slow.data[j], self.fast.data[j] / FAST_MARGIN)
                                      if self.seen.data[j] else largest)
        if effective < NOISE_SETTLED:
            # Rescale all the past by the latest level, with Student's allowance for its error.
            self.noisy.become(self.unit, sqrt(largest) * (
                1 + STUDENT_ALLOWANCE / max(effective, 1)))
        else:
            self.noisy.step(recursion, conditioner.lowpass, self.sizes.data, self.work.data + n)
            clear(self.work.data + n, p)
        self.add_known_errors(recursion)

        clear(self.work.data, n)
        self.noisy.add_variances(self.noise_factor(), self.work.data)
        if self.prior.count:
            self.add_prior_error(self.work.data)
        if step.instruments is not None:
            self.factors = step.instruments.widening
            for i in range(n):
                self.work.data[i] *= self.factors.data[i] ** 2
        for i in range(n):
            self.std.data[i] = sqrt(self.work.data[i] + self.extra.data[i])
            if not self.known:
                self.std.data[i] = max(self.std.data[i], self.guess_size * self.initial.data[i])
            if not self.std.data[i] < 1e150:
                self.std.data[i] = 1e150
        return 0

    cdef void add_prior_error(self, double* variances) noexcept:
        """Add the first estimate's error to `variances`. Stop tracking it once it is negligible."""
        cdef Py_ssize_t i
        cdef double* left = self.prior.work.data
        cdef bint is_spent = self.known
        clear(left, self.n)
        self.prior.add_variances(self.guess_size**2, left)
        for i in range(self.n):
            is_spent &= left[i] <= SPENT_SHARE * variances[i] + 1e-200
            variances[i] += left[i]
        if is_spent:
            self.prior.count = 0

    cdef void size_guess(self, Recursion recursion) noexcept:
        """Size the error of θ₀. With P₀ unset, it is a multiple of y divided by the column."""
        cdef Py_ssize_t n = self.n, i
        cdef double wider
        if recursion.scales.adapts and self.prior_is_guess:
            for i in range(recursion.step.p):
                self.measurement_peak = max(
                    self.measurement_peak, fabs(recursion.white.data[i * (n + 1) + n]))
            self.guess_size = size_for(self.measurement_peak)
        if recursion.widened:
            for i in range(n):
                wider = sqrt(recursion.scales.widening.data[i])
                if wider > 0:
                    self.prior.new_row()[i] = wider
                    self.initial.data[i] = hypot(self.initial.data[i], wider)

    cdef void learn_noise(self, Recursion recursion) noexcept:
        cdef Py_ssize_t n = self.n, p = recursion.step.p, j
        cdef BlockSums* block_sums = <BlockSums*>self.block_sums.data
        cdef double guessed, value, square, level, surprise = 0
        self.informative = False
        for j in range(p):
            guessed = self.guessed.data[j] if self.prior_is_guess else 0
            if not guessed < self.expected.data[j]:
                continue  # the residual shows the initial guess, not the noise
            if recursion.white_residual.data[j] == 0 == recursion.white.data[j * (n + 1) + n]:
                continue  # a machine at rest says nothing about its noise
            self.informative = True
            value = self.residuals.data[j] / sqrt(self.expected.data[j] + guessed)
            square = max(value * value, (RESOLUTION * recursion.white.data[j * (n + 1) + n]) ** 2)
            square = min(max(square, 1e-250), 1e250)
            if self.seen.data[j] >= NOISE_SETTLED * self.correlation:
                surprise += square / self.slow.data[j] / p
            if not self.change.active and self.cusum == 0 and self.recovery <= 0:
                self.calm.data[j] = self.slow.data[j]
            elif not self.alarmed or self.change.is_transient and square < self.slow.data[j]:
                # What an alarm added to the noise level goes as soon as the residuals subside.
                self.slow.data[j] = min(
                    self.slow.data[j], max(self.calm.data[j], FAST_MARGIN * self.fast.data[j]))
            self.seen.data[j] += 1
            self.slow.data[j] += (square - self.slow.data[j]) / min(
                self.seen.data[j], SLOW_MEMORY * self.correlation)
            self.fast.data[j] += (square - self.fast.data[j]) / min(
                self.seen.data[j], FAST_MEMORY * self.correlation)
            level = max(self.slow.data[j], self.fast.data[j] / FAST_MARGIN)
            if not self.change.active or self.change.decided:
                add_residual(block_sums + j,
                             min(max(value / sqrt(level), -WHITENESS_CLIP), WHITENESS_CLIP))
        if not self.informative:
            return
        self.count += 1
        self.watch_for_change(recursion, surprise)
        if <long long>self.count % <int>JUDGE_EVERY == 0:
            self.widening = 1
            for j in range(self.rows):
                self.widening = max(self.widening, excess_variance(
                    block_sums + j, self.correlation, max(
                        LONGEST_BLOCK_SHARE * self.memory,
                        LONGEST_BLOCK_CORRELATIONS * self.correlation)))

    cdef void watch_for_change(self, Recursion recursion, double surprise) noexcept:
        cdef Py_ssize_t j
        cdef double correlation_length = self.correlation_length(), power = 0
        self.cusum = min(
            max(self.cusum + (surprise - CUSUM_SLACK) / correlation_length, 0), CUSUM_CAP)
        cdef bint begins = self.cusum > CUSUM_ALARM and not self.alarmed
        self.alarmed = (self.alarmed or begins) and self.cusum > 0
        self.changes += begins
        self.recovery -= 1
        # A burst belongs in the noise level, unless that would outlast the estimate's own memory.
        if self.change.real or self.alarmed and not self.change.is_transient and (
                self.memory < SLOW_MEMORY * self.correlation):
            self.recovery = SLOW_MEMORY * self.correlation
        for j in range(recursion.step.p if self.alarmed else 0):
            power += max(recursion.white_residual.data[j] ** 2,
                         self.fast.data[j] * self.expected.data[j])
        if not self.change.active:
            self.change.lasted = 0
        if power > 0 and (begins or not self.change.active or power > NEW_PEAK * self.change.peak):
            self.change.start(recursion, power, self.memory, correlation_length)
        if self.change.active and self.change.lasted < self.correlation:
            self.watch_transient(recursion, surprise > CUSUM_SLACK)
        self.swings.count_error(recursion, self.memory, self.change.is_transient)

    cdef void watch_transient(self, Recursion recursion, bint is_surprising) noexcept:
        """An alarm at a step is only its transient, if it is brief or the step explains it."""
        cdef FreshFit change = self.change
        cdef Py_ssize_t j
        cdef bint is_unexplained = False
        for j in range(recursion.step.p):
            is_unexplained |= is_surprising and not self.swings.explains(recursion, j)
            if self.swings.has_stepped(j) and not change.is_transient:
                change.is_transient, change.real, self.recovery = True, False, 0
        change.lasted = max(
            change.lasted + (1 if is_unexplained else (2 * is_surprising - 1) / LEAST_BLOCKS), 0)
        if change.lasted >= self.correlation or change.decided:
            change.is_transient, change.lasted = False, INFINITY

    cdef bint is_established(self) noexcept:
        """Whether the usual residual is known, and the estimate is not following a change."""
        return self.count >= NOISE_SETTLED * self.correlation and not (
            self.change.real and self.change.decided)

    cdef void dismiss_alarm(self) noexcept:
        """Forget the first samples of a disturbance, which came before it was recognised."""
        cdef Py_ssize_t j
        self.cusum, self.alarmed, self.change.active, self.change.real = 0, False, False, False
        self.change.is_transient = False
        clear(self.change.errors.data, self.n)
        for j in range(self.rows):
            self.slow.data[j] = min(self.slow.data[j], self.calm.data[j])
            self.fast.data[j] = min(self.fast.data[j], self.calm.data[j])

    cdef int unrest(self) noexcept:
        if self.alarmed or self.change.real:
            return UNREST_ALARM
        return UNREST_STIRRING if self.cusum > 0 else UNREST_NONE

    cdef void add_known_errors(self, Recursion recursion) noexcept:
        """Write to `extra` the squared errors that a change or a steady motion of θ implies."""
        cdef Py_ssize_t n = self.n, i, j
        cdef double quick = 1 / (SLOW_MEMORY * self.correlation), memory = self.memory
        cdef double slow = min(quick, 1 / self.memory)
        cdef double samples = self.correlation_length()
        if self.change.is_transient:
            self.change.judge_transient(recursion, self.alarmed)
        elif self.change.active:
            self.change.judge(recursion, samples, self.alarmed)
        else:
            self.change.fade(self.memory)
        set_scaled(self.extra.data, 1, self.change.errors.data, n)
        self.moving = False
        if self.change.real:  # the fresh fit's errors already cover the motion
            clear(self.motion.data, 4 * n)
            return
        cdef double* steps = self.motion.data + 4 * n
        cdef double* errors = steps + n
        clear(steps, 2 * n)
        for j in range(recursion.step.p if self.known else 0):
            add_scaled(steps, recursion.white_residual.data[j], recursion.gain.data + j * n, n)
        for i in range(n):  # a step times the memory is the error that would cause it
            steps[i] = min(max(steps[i] * memory, -1e120), 1e120)
        follow_motion(errors, self.motion.data, self.motion.data + n, steps, n, quick, samples)
        follow_motion(errors, self.motion.data + 2 * n, self.motion.data + 3 * n, steps, n, slow,
                      samples)
        add_scaled(self.extra.data, 1, errors, n)
        self.moving = not all_within(errors, n, 0)

    cdef void write_covariance(self, double* matrix) noexcept:
        cdef Py_ssize_t n = self.n, i
        clear(matrix, n * n)
        self.prior.add_covariance(self.guess_size**2, matrix)
        self.noisy.add_covariance(self.noise_factor(), matrix)
        for i in range(0 if self.factors is None else n * n):
            matrix[i] *= self.factors.data[i // n] * self.factors.data[i % n]
        for i in range(n):
            matrix[i * (n + 1)] = self.std.data[i] ** 2
