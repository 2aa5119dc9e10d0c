# Rules that choose the forgetting rate from the residuals.
#
# `choose` finds the nominal λ in `step.rate` and changes nothing that lasts; `commit` follows only
# if the sample is used. Rows of a vector measurement are averaged after whitening.

cdef enum:
    # The start of every rule's state.
    SEEN = 0
    NOISE_VARIANCE = 1
    FIRST_ERRORS = 2
    FIRST_COUNT = 21
    OWN = FIRST_ERRORS + FIRST_COUNT

cdef double NOISE_MEMORY = 500
cdef double MEDIAN_OF_SQUARED_NORMAL = 0.455


cdef class Rule:
    """Keeps the noise level that the rules share: given, or a clipped mean of e² / (1 + φPφᵀ)."""

    def __cinit__(self, Py_ssize_t n, double noise, *args):
        self.n, self.noise, self.max_rows = n, noise, MAX_ROWS
        self.state = zeros(OWN)

    cdef double choose(self, Step* step) noexcept:
        return step.rate

    cdef void measure(self, Step* step) noexcept:
        """Set `error` to the mean of e² / (1 + φPφᵀ) over the rows, `leverage` to that of φPφᵀ."""
        cdef Py_ssize_t j
        cdef double leverage
        self.error = self.leverage = 0
        for j in range(step.p):
            root_solve(step.before, step.n, step.white + j * (step.n + 1), step.work)
            leverage = dot(step.work, step.work, step.n)
            self.leverage += leverage / step.p
            self.error += step.residual[j] ** 2 / (1 + leverage) / step.p

    cdef double noise_variance(self) noexcept:
        """The noise variance, given or estimated. It is 0 until it is known."""
        return self.noise**2 if self.noise > 0 else self.state.data[NOISE_VARIANCE]

    cdef void commit(self, Step* step) noexcept:
        cdef double* state = self.state.data
        cdef double* first = state + FIRST_ERRORS
        cdef Py_ssize_t i
        if self.error == 0:
            return  # a machine at rest says nothing about its noise
        if 0 <= state[SEEN] < FIRST_COUNT:
            # Start from a median, which the initial transient cannot inflate.
            i = <Py_ssize_t>state[SEEN]
            while i > 0 and first[i - 1] > self.error:
                first[i] = first[i - 1]
                i -= 1
            first[i] = self.error
            if state[SEEN] == FIRST_COUNT - 1:
                state[NOISE_VARIANCE] = first[FIRST_COUNT // 2] / MEDIAN_OF_SQUARED_NORMAL
        else:
            state[NOISE_VARIANCE] += (
                min(self.error, 9 * state[NOISE_VARIANCE]) - state[NOISE_VARIANCE]
            ) / min(state[SEEN], NOISE_MEMORY)
        state[SEEN] += 1


cdef class Fortescue(Rule):
    """λ = 1 − e² / (Σ₀(1 + φPφᵀ)), with Σ₀ the noise variance times the nominal memory."""

    cdef double choose(self, Step* step) noexcept:
        self.measure(step)
        if self.noise_variance() == 0:
            return step.rate
        return 1 - (1 - step.rate) * self.error / self.noise_variance()


cdef class Windowed(Rule):
    """A rule whose state holds a count of samples, then the latest errors, newest first."""

    cdef Py_ssize_t length
    cdef double gain

    def __cinit__(self, n, noise, Py_ssize_t length, double gain, *args):
        if length < 1:
            raise ValueError("a window holds at least one sample")
        self.length, self.gain = length, gain
        self.state = zeros(OWN + 1 + length)

    cdef double mean_error(self, Py_ssize_t count) noexcept:
        """The mean error of the latest `count` samples, including this one."""
        cdef Py_ssize_t i
        cdef double total = self.error
        for i in range(min(count, self.length) - 1):
            total += self.state.data[OWN + 1 + i]
        return total / min(count, self.state.data[OWN] + 1)

    cdef void commit(self, Step* step) noexcept:
        cdef double* errors = self.state.data + OWN + 1
        cdef Py_ssize_t i
        Rule.commit(self, step)
        for i in range(self.length - 1, 0, -1):
            errors[i] = errors[i - 1]
        errors[0] = self.error
        self.state.data[OWN] += 1


cdef class Residual(Windowed):
    """λ = 1 / (1 + η min(E, γ)) if E > 1, where E is the recent RMS over margin × noise."""

    cdef double saturation, margin

    def __cinit__(self, n, noise, length, gain, double saturation, double margin):
        self.saturation, self.margin = saturation, margin

    cdef double choose(self, Step* step) noexcept:
        self.measure(step)
        if self.noise_variance() == 0:
            return 1
        cdef double excess = (
            sqrt(self.mean_error(self.length) / self.noise_variance()) / self.margin)
        return 1 / (1 + self.gain * min(excess, self.saturation)) if excess > 1 else 1


cdef class FTest(Windowed):
    """λ = 1 / (1 + η max(g, 0)), with g = √(short variance / long variance) − √(F quantile).

    quantiles: one for each number of rows. rows: the row counts of the latest samples.
    """

    cdef Py_ssize_t short
    cdef Buffer quantiles
    cdef readonly Buffer rows

    def __cinit__(self, n, noise, length, gain, Py_ssize_t short, quantiles):
        if short < 2:
            raise ValueError("the short window holds at least two samples")
        self.short, self.quantiles, self.rows = (
            short, copy_of(quantiles, MAX_ROWS), zeros(short - 1))

    cdef double choose(self, Step* step) noexcept:
        self.measure(step)
        cdef double usual = self.mean_error(self.length)
        if not usual > 0:
            return 1
        # A mean of the samples' means varies as if each had the harmonic mean of their rows.
        cdef Py_ssize_t i
        cdef double shares = 1.0 / step.p
        for i in range(self.short - 1):
            shares += 1 / (self.rows.data[i] if self.rows.data[i] >= 1 else step.p)
        cdef double rows = min(max(self.short / shares, 1), MAX_ROWS)
        i = min(<Py_ssize_t>rows, MAX_ROWS - 1)
        cdef const double* near = self.quantiles.data + i - 1
        cdef double quantile = near[0] + (rows - i) * (near[1] - near[0])
        cdef double excess = sqrt(self.mean_error(self.short) / usual) - sqrt(quantile)
        return 1 / (1 + self.gain * max(excess, 0))

    cdef void commit(self, Step* step) noexcept:
        Windowed.commit(self, step)
        self.rows.data[step.index % (self.short - 1)] = step.p


cdef class Paleologu(Rule):
    """The nominal λ while σₑ ≤ γσᵥ, else σ_q σᵥ / (ξ + |σₑ − σᵥ|) if that is smaller."""

    cdef double short, long, margin
    cdef double powers[3]  # of e and q over the short memory, and of e over the long one

    def __cinit__(self, n, noise, double short, double long, double margin):
        self.short, self.long, self.margin = short, long, margin
        self.state = zeros(OWN + 4)

    cdef double choose(self, Step* step) noexcept:
        cdef const double* old = self.state.data + OWN + 1
        cdef double count = self.state.data[OWN] + 1
        cdef double square = dot(step.residual, step.residual, step.p) / step.p
        self.measure(step)
        if count == 1 and self.leverage > 1:
            self.powers[2] = -1  # the residual still shows the initial guess, not the noise
            return step.rate
        self.powers[0] = old[0] + (square - old[0]) / min(count, self.short)
        self.powers[1] = old[1] + (min(self.leverage, 1e50) ** 2 - old[1]) / min(count, self.short)
        self.powers[2] = old[2] + (square - old[2]) / min(count, self.long)
        cdef double recent = sqrt(self.powers[0])
        cdef double noise = self.noise if self.noise > 0 else sqrt(self.powers[2])
        if recent <= self.margin * noise:
            return step.rate
        return min(sqrt(self.powers[1]) * noise / (1e-8 * noise + recent - noise), step.rate)

    cdef void commit(self, Step* step) noexcept:
        if self.powers[2] >= 0:
            self.state.data[OWN] += 1
            set_scaled(self.state.data + OWN + 1, 1, self.powers, 3)


cdef class Gradient(Rule):
    """Descends the squared residual in log(1 − λ), from ψ = ∂θ/∂λ and D = ∂R/∂λ.

    D⁺ = λD + R and ψ⁺ = ψ − P⁺(φᵀφψ + D⁺(θ⁺ − θ)), as for exponential forgetting.
    """

    cdef double gain, floor, chosen, power

    def __cinit__(self, n, noise, double gain, double floor):
        self.gain, self.floor = gain, floor
        self.state = zeros(OWN + 2 + n + n * n)  # 1 − λ, the power of e, ψ, D

    @property
    def sensitivity(self):
        """ψ = ∂θ/∂λ."""
        return np.array(self.state.array[OWN + 2:OWN + 2 + self.n])

    cdef double choose(self, Step* step) noexcept:
        cdef const double* own = self.state.data + OWN
        cdef double loss = own[0] if own[0] > 0 else max(1 - step.rate, 1e-6), slope = 0
        cdef Py_ssize_t j
        self.measure(step)
        self.power = own[1] + (self.error - own[1]) / min(self.state.data[SEEN] + 1, 20)
        if step.index == 0 and step.rate == 1:
            self.chosen = 0  # under `memory_seconds`, the nominal λ is known from the second sample
            return 1
        if self.power > 0 and self.leverage < 1:
            for j in range(step.p):
                slope += step.residual[j] * dot(step.white + j * (step.n + 1), own + 2, step.n)
            # Dividing by the power of e frees the step from the units of y.
            loss *= exp(min(max(-self.gain * loss * slope / (step.p * self.power), -1), 1))
        self.chosen = min(max(loss, 1e-6), 1 - self.floor)
        return 1 - self.chosen

    cdef void commit(self, Step* step) noexcept:
        cdef Py_ssize_t n = step.n, i, k
        cdef double* own = self.state.data + OWN
        cdef double* sensitivity = own + 2
        cdef double* derivative = sensitivity + n
        cdef double* root = step.work
        cdef double* change = root + n * n
        cdef double* pull = change + n
        cdef const double* row
        Rule.commit(self, step)
        own[0], own[1] = self.chosen, self.power
        root_rows(step.before, n, root, n)
        set_scaled(derivative, step.rate, derivative, n * n)
        for k in range(n):
            for i in range(k, n):
                add_scaled(derivative + i * n + k, root[k * n + i], root + k * n + k, n - k)
        solve_theta(step.square_root, n, change)
        add_scaled(change, -1, step.theta, n)
        for i in range(n):
            pull[i] = dot(derivative + i * n, change, n)
        for k in range(step.p):
            row = step.used + k * (n + 1)
            add_scaled(pull, dot(row, sensitivity, n), row, n)
        root_solve(step.square_root, n, pull, pull)
        for i in range(n):
            pull[i] /= sqrt(step.square_root[i * (n + 2)])
        solve_upper(step.square_root, n, pull)
        add_scaled(sensitivity, -1, pull, n)
        if not dot(sensitivity, sensitivity, n) < 1e200 or not fabs(derivative[0]) < 1e250:
            clear(sensitivity, n + n * n)


cdef class BoundedNoise(Rule):
    """λ = 1 − μ, with Dasgupta and Huang's μ for |noise| ≤ γ, which minimises `ellipsoid_size`."""

    cdef double bound, largest, size

    def __cinit__(self, n, noise, double bound, double largest):
        self.bound, self.largest, self.max_rows = bound, largest, 1
        self.state = zeros(OWN + 1)

    @property
    def ellipsoid_size(self):
        """s, where (θ − θtrue)ᵀR(θ − θtrue) ≤ s while the noise bound holds."""
        return self.state.data[OWN]

    cdef double choose(self, Step* step) noexcept:
        self.measure(step)
        cdef double limit = self.bound**2 if self.bound > 0 else 16 * self.noise_variance()
        cdef double square = step.residual[0] ** 2, leverage = self.leverage, mu = self.largest
        # A size at or below zero means that the bound was broken, or that nothing is known yet.
        self.size = self.state.data[OWN] if self.state.data[OWN] > 0 else limit
        if limit == 0:
            return 1 - mu
        if self.size + square <= limit or square == 0:
            return 1
        cdef double slack = (limit - self.size) / square
        cdef double curve = 1 + slack * (leverage - 1)
        if fabs(leverage - 1) < 1e-8:
            mu = min(mu, (1 - slack) / 2)
        elif curve > 0:
            mu = min(mu, (1 - sqrt(leverage / curve)) / (1 - leverage))
        self.size = (
            (1 - mu) * self.size + mu * limit - mu * (1 - mu) * square / (1 - mu + mu * leverage))
        return 1 - mu

    cdef void commit(self, Step* step) noexcept:
        Rule.commit(self, step)
        self.state.data[OWN] = self.size
