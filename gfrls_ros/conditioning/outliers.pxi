# The outlier gate. It sees samples before the low-pass, which would smear a spike into a change.

cdef enum:
    # Each row's history: a count, the usual size of y, the last residual, the power of the noise
    # that cancels from sample to sample, then the residuals' sizes by age and by size.
    SEEN, USUAL_Y, PREVIOUS, CANCELLING, BY_AGE
    LENGTH = 64
    CANCELLING_MEMORY = 1000
    BY_SIZE = BY_AGE + LENGTH
    ROW_SIZE = BY_SIZE + LENGTH
    LEAST_COUNT = 12
    # A change is this many more outliers than ordinary samples, plus those that centring adds.
    LASTING = 5

cdef double MEDIAN_OF_ABSOLUTE_NORMAL = 0.6745
# The scale is at least this share of y, so that noise-free or quantised data do not close the gate.
cdef double LEAST_SCALE = 1e-4


cdef void remember(double* history, double size) noexcept:
    cdef long long seen = <long long>history[SEEN]
    cdef double* ordered = history + BY_SIZE
    cdef Py_ssize_t count = min(seen, LENGTH), i = count
    if seen >= LENGTH:
        i = 0
        while i < LENGTH - 1 and ordered[i] != history[BY_AGE + seen % LENGTH]:
            i += 1
        while i < LENGTH - 1 and ordered[i + 1] < size:
            ordered[i] = ordered[i + 1]
            i += 1
    while i > 0 and ordered[i - 1] > size:
        ordered[i] = ordered[i - 1]
        i -= 1
    ordered[i] = history[BY_AGE + seen % LENGTH] = size
    history[SEEN] += 1


cdef class OutlierGate:
    """Compares |e| / √(Γ + φPφᵀ) with the median of its last 64 values, row by row.

    The derivative of an encoder's counts is mostly zero, and now and then large. The median misses
    that noise, so the scale is at least that of the part of a residual that the next one cancels.
    """

    def __cinit__(self, int order):
        self.lasting = LASTING + order
        self.history = zeros(MAX_ROWS * ROW_SIZE)
        self.errors, self.leverages = zeros(MAX_ROWS), zeros(MAX_ROWS)

    cdef void measure(self, Recursion recursion, const double* rows, Py_ssize_t p,
                      const double* weighting, Py_ssize_t weights) noexcept:
        """Set `excess` to the largest residual, in robust standard deviations of its row."""
        cdef Py_ssize_t n = recursion.n, j
        cdef const double* row
        cdef double weight, leverage
        self.leverage, self.excess, self.knows_noise = 0, 0, True
        for j in range(p):
            row, weight = rows + j * (n + 1), row_weight(weighting, weights, p, j)
            root_solve(recursion.square_root.data, n, row, recursion.work.data)
            leverage = dot(recursion.work.data, recursion.work.data, n) / weight
            self.leverages.data[j] = leverage
            self.leverage += leverage
            self.errors.data[j] = (row[n] - dot(row, recursion.theta.data, n)) / sqrt(
                weight * (1 + leverage))
            if self.scale(j) > 0:
                self.excess = max(self.excess, fabs(self.errors.data[j]) / self.scale(j))
            else:
                self.knows_noise = False

    cdef double scale(self, Py_ssize_t row) noexcept:
        """The robust standard deviation of a whitened row, or 0 until it is known."""
        cdef const double* history = self.history.data + row * ROW_SIZE
        cdef Py_ssize_t count = <Py_ssize_t>min(history[SEEN], LENGTH)
        if count < LEAST_COUNT:
            return 0
        return max(history[BY_SIZE + count // 2] / MEDIAN_OF_ABSOLUTE_NORMAL,
                   LEAST_SCALE * history[USUAL_Y], sqrt(max(2 * history[CANCELLING], 0)))

    cdef void learn(self, const double* rows, Py_ssize_t n, Py_ssize_t p, const double* weighting,
                    Py_ssize_t weights, double sigma) noexcept:
        """Remember the rows that were just measured."""
        cdef Py_ssize_t j
        cdef double* history
        cdef double error, limit, measurement
        for j in range(p):
            if is_muted(row_weight(weighting, weights, p, j)):
                continue
            history, error = self.history.data + j * ROW_SIZE, self.errors.data[j]
            limit = sigma * self.scale(j)
            if not fabs(error) > limit > 0:
                measurement = fabs(rows[j * (n + 1) + n]) / sqrt(
                    row_weight(weighting, weights, p, j))
                history[USUAL_Y] += (measurement - history[USUAL_Y]) / min(
                    history[SEEN] + 1, LENGTH)
            # Neither the initial guess nor a machine at rest says how large the noise is.
            if self.leverages.data[j] < 100 and 0 < fabs(error) < 1e140:
                remember(history, fabs(error))
                error = min(max(error, -limit), limit)
                history[CANCELLING] -= (error * history[PREVIOUS] + history[CANCELLING]) / min(
                    history[SEEN], CANCELLING_MEMORY)
                history[PREVIOUS] = error

    cdef bint refuses(self, bint is_outlier) noexcept:
        """Whether to refuse the sample just measured. Lasting outliers are a change, and pass."""
        cdef double leverage = self.leverage
        if is_outlier:
            self.strike_leverage = min(self.strike_leverage, leverage) if self.strikes else leverage
            self.strikes, self.since_strike = min(self.strikes + 1, 2 * self.lasting), 0
            return self.strikes < self.lasting
        self.since_strike += 1
        if not self.strikes and leverage < 1:
            self.usual_leverage = max(0.99 * self.usual_leverage, leverage)
        # Only a sample that could have shown the change speaks against it.
        if self.since_strike > 500 or leverage >= 0.1 * min(self.strike_leverage,
                                                            self.usual_leverage):
            self.strikes = max(self.strikes - 1, 0)
        return False
