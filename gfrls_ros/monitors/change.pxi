# Tells a change of the parameters from a burst of noise, and how far the estimate lags the change.
#
# From an alarm on, a fresh fit takes only the new samples. After a burst, the two fits agree. After
# a change, their distance is the estimate's error, and shrinks as the estimate settles.


cdef class FreshFit:
    """A fit of the samples since an alarm. One sample in `correlation_length` is independent.

    errors: what to add to each parameter's variance. real: whether the change is confirmed.
    is_transient: whether the alarm is so far only that of a step. lasted: its samples, weighted.
    origin: the estimate when the residuals began to grow. leverage: the sum of it since then.
    residuals: the fit's own. After a real change they show the noise better than the estimator's.
    """

    def __cinit__(self, Py_ssize_t n):
        self.n, self.square_root = n, zeros(n * (n + 1))
        self.floor, self.theta, self.errors, self.work = zeros(n), zeros(n), zeros(n), zeros(n + 1)
        self.levels, self.residuals, self.variances = zeros(MAX_ROWS), zeros(MAX_ROWS), zeros(n)
        self.origin = zeros(n)

    cdef void start(self, Recursion recursion, double power, double memory,
                    double correlation_length) noexcept:
        """Start from the estimate, with an uncertainty that would explain residuals of `power`."""
        cdef Py_ssize_t n = self.n, i
        copy_square_root(self.square_root.data, recursion.square_root.data, n)
        scale_information(self.square_root.data, n, correlation_length / (memory * power))
        set_scaled(self.theta.data, 1, recursion.theta.data, n)
        for i in range(n):
            self.floor.data[i] = self.square_root.data[i * (n + 2)]
        for i in range(MAX_ROWS):
            self.levels.data[i] = power
        self.active, self.real, self.decided, self.peak, self.count = True, False, False, power, 0

    cdef void add(self, Recursion recursion, const double* floors, double memory,
                  double correlation_length, double correlation) noexcept:
        """Add a sample. Each row is weighted by its noise variance, which is at least `floors`."""
        cdef Py_ssize_t n = self.n, i, j
        cdef double* square_root = self.square_root.data
        cdef double* level
        cdef const double* row
        cdef double keep = memory / (memory + FRESH_PACE)
        self.count += 1
        set_scaled(self.variances.data, 1 / keep, self.variances.data, n)
        for i in range(n):
            square_root[i * (n + 2)] = max(keep * square_root[i * (n + 2)], self.floor.data[i])
        for j in range(recursion.step.p):
            row, level = recursion.white.data + j * (n + 1), self.levels.data + j
            root_solve(square_root, n, row, self.work.data)
            self.residuals.data[j] = (row[n] - dot(row, self.theta.data, n)) / sqrt(
                1 + dot(self.work.data, self.work.data, n) / level[0])
            level[0] += (self.residuals.data[j] ** 2 - level[0]) / (
                FRESH_NOISE_MEMORY * correlation)
            level[0] = max(level[0], floors[j], 1e-250)
            set_scaled(self.work.data, 1, row, n + 1)
            add_row(square_root, n, self.work.data, 1 / level[0], NULL)
            solve_theta(square_root, n, self.theta.data)

    cdef void judge(self, Recursion recursion, double correlation_length, bint alarmed) noexcept:
        cdef Py_ssize_t n = self.n, i
        cdef double* shift = self.errors.data
        set_scaled(shift, 1, self.theta.data, n)
        add_scaled(shift, -1, recursion.theta.data, n)
        root_times(self.square_root.data, n, shift, self.work.data)
        cdef double excess = (dot(self.work.data, self.work.data, n) / correlation_length - n) / (
            CHANGE_SIGMAS * (sqrt(2 * n) + 1))
        self.real |= excess > 1
        self.decided = self.count * recursion.step.p >= (
            (VERDICT_SAMPLES + 2 * n) * correlation_length)
        cdef bint agrees = self.decided and excess < CHANGE_OVER
        if <long long>self.count % variance_period(n) == 0:
            write_variances(self.square_root.data, n, self.variances.data, self.work.data)
        if (agrees and not self.real) or not excess < 1e300:
            clear(self.errors.data, n)
        else:
            for i in range(n):
                self.errors.data[i] = (
                    (shift[i] / SHIFT_SIGMAS) ** 2 + correlation_length * self.variances.data[i])
        if (agrees and not alarmed) or not excess < 1e300:
            self.active = self.real = False

    cdef void judge_transient(self, Recursion recursion, bint alarmed) noexcept:
        """Take the errors from how far the transient has moved the estimate, for its leverage.

        One step is too little for a fit of its own, which would take its error for a change.
        """
        cdef Py_ssize_t i
        cdef double left = max(1 / max(self.leverage, 1e-100) - 1, 0) / SHIFT_SIGMAS
        for i in range(self.n):
            self.errors.data[i] = (left * (recursion.theta.data[i] - self.origin.data[i])) ** 2
        self.active = self.is_transient = alarmed

    cdef void fade(self, double memory) noexcept:
        """Once the fresh fit has ended, shrink `errors` at the pace of the estimator's memory."""
        cdef double keep = (memory / (memory + 1)) ** 2
        set_scaled(self.errors.data, 0 if all_within(self.errors.data, self.n, 1e-200) else keep,
                   self.errors.data, self.n)
