# Doubts a parameter that a second fit, right under weaker assumptions, puts somewhere else.
#
# An error that the parameters absorb leaves small residuals, so no test of those finds it. But if
# the model is right the two fits agree: Hausman's test. Challengers never change the estimate.


cdef class Challengers(Monitor):
    """Runs the second fits. One takes delayed φ as instruments. Each of the others adds a column: a
    slope of y or of φθ (its coefficient is a time offset), the second derivative of φθ, a constant,
    or x·|x| of a column x.

    by: the challenger that doubts each parameter. shifts: how far it moves the parameter.
    coefficients: the coefficient of the column that it added.
    """

    cdef readonly Buffer shifts, by, coefficients
    cdef public bint discrete
    cdef public long long fits
    cdef bint against_flag, was_against_flag
    cdef Window window
    cdef Precision precision
    cdef Rest rest
    cdef Buffer blame, was_doubted, shift, along, theta, inverse, scatter, work

    def __cinit__(self, n, Rest rest not None):
        if n != rest.n:
            raise ValueError("the monitors were built for different numbers of parameters")
        self.rest, self.window, self.precision = rest, rest.window, rest.precision
        self.shifts, self.by, self.coefficients, self.blame = zeros(n), zeros(n), zeros(n), zeros(n)
        self.was_doubted, self.shift, self.along, self.theta = (
            zeros(n), zeros(n), zeros(n), zeros(n))
        self.inverse, self.scatter, self.work = zeros(n * n), zeros(n), zeros(2 * n)

    cdef void judge(self, Evidence step, Doubts doubts) noexcept:
        cdef Py_ssize_t i
        if self.precision.has_tolerance and step.is_certified():
            return  # the declared bounds cover whatever the model leaves out
        if self.fits != self.window.fits:
            self.challenge(step)
        if self.against_flag:
            doubts.raise_for_flag(DOUBT_CHALLENGED)
        for i in range(self.n):
            if self.blame.data[i]:
                doubts.note_for(DOUBT_CHALLENGED, i)

    cdef void challenge(self, Evidence step) noexcept:
        cdef Py_ssize_t extra
        cdef bint has_slopes = not (self.discrete or self.window.echoes_y())
        self.fits = self.window.fits
        self.was_against_flag, self.against_flag = self.against_flag, False
        set_scaled(self.was_doubted.data, 1, self.blame.data, self.n)
        clear(self.blame.data, self.n)
        if not self.fits:
            return
        # The slope of y holds the disturbance that the instruments keep out.
        cdef Py_ssize_t first = BY_PREDICTED_SLOPE if step.is_instrumented() else BY_MEASURED_SLOPE
        if has_slopes and not self.own_power(BY_MEASURED_SLOPE):
            first = BY_BEND  # y's slope is a term of the model, so no time offset can show
        for extra in range(first if has_slopes else BY_CONSTANT, BY_SQUARE + step.linearisation.n):
            self.try_column(extra)
        if all_within(self.blame.data, self.n, BLAME_SHARE):
            self.try_instruments()

    cdef void try_instruments(self) noexcept:
        cdef Window window = self.window
        cdef Py_ssize_t n = self.n, b, i
        cdef const double* block
        if not window.solve(window.total.data + window.instruments_at, self.inverse.data,
                            self.theta.data):
            return
        set_scaled(self.shift.data, 1, self.theta.data, n)
        add_scaled(self.shift.data, -1, window.theta.data, n)
        # The instruments would take an error at steps for noise. If that is most of the error, a
        # shift counts only if noise as large as the rest could cause it.
        cdef Swings swings = window.deviations.swings
        cdef double rest = 1 - swings.error_at_steps / (swings.error or 1)
        for i in range(n if rest < EXPLAINS_SHARE else 0):
            if fabs(self.shift.data[i] * window.theta.data[i]) > (
                    GROSS * rest * window.error * window.inverse.data[i * (n + 1)]):
                self.shift.data[i] = 0
        if not self.is_large():
            return
        clear(self.scatter.data, n)
        for b in range(window.blocks):
            block = window.sums.data + b * window.size
            self.correlate(block + window.instruments_at, self.theta.data, self.work.data)
            self.correlate(block + GRAM, window.theta.data, self.work.data + n)
            for i in range(n):
                self.scatter.data[i] += (
                    dot(self.inverse.data + i * n, self.work.data, n)
                    - dot(window.inverse.data + i * n, self.work.data + n, n)) ** 2
        self.weigh(BY_INSTRUMENTS, 0, BLAME_SHARE)

    cdef double own_power(self, Py_ssize_t extra) noexcept:
        """Set `along`, and return the power of z − φ·along. It is 0 if that is too little."""
        cdef Window window = self.window
        cdef Py_ssize_t n = self.n, i
        cdef const double* z = window.total.data + window.extras_at + extra * (n + 2)
        for i in range(n):
            self.along.data[i] = dot(window.inverse.data + i * n, z, n)
        cdef double own = z[n + 1] - dot(self.along.data, z, n)
        cdef double least = DISTINCT_SLOPE if extra < BY_CONSTANT else DISTINCT_TERM
        return own if own > least * z[n + 1] else 0

    cdef void try_column(self, Py_ssize_t extra) noexcept:
        """Refit with one more column z. Only z − φ·along, which φ lacks, adds information."""
        cdef Window window = self.window
        cdef Py_ssize_t n = self.n, at = window.extras_at + extra * (n + 2), b, i
        cdef const double* z = window.total.data + at
        cdef double* along = self.along.data
        cdef const double* block
        cdef double own = self.own_power(extra), scatter = 0
        if not own:
            return
        i = extra - BY_SQUARE
        if i >= 0 and z[i] ** 2 > (1 - LEAST_CURVE) * z[n + 1] * (
                window.total.data[GRAM + i * (n + 2)]):
            return
        cdef double coefficient = (z[n] - dot(z, window.theta.data, n)) / own
        if extra < BY_BEND and coefficient**2 * z[n + 1] > (
                LARGEST_SLOPE_TERM * window.total.data[POWER]):
            return
        set_scaled(self.shift.data, -coefficient, along, n)
        if not self.is_large():
            return
        set_scaled(self.theta.data, 1, window.theta.data, n)
        add_scaled(self.theta.data, 1, self.shift.data, n)
        for b in range(window.blocks):
            block = window.sums.data + b * window.size
            z = block + at
            self.correlate(block + GRAM, self.theta.data, self.work.data)
            scatter += (z[n] - dot(z, self.theta.data, n) - coefficient * z[n + 1]
                        - dot(along, self.work.data, n) + coefficient * dot(along, z, n)) ** 2
        for i in range(n):
            self.scatter.data[i] = scatter * (along[i] / own) ** 2
        # Noise in φ shows as a bend too, so a bend takes only the blame that no other fit does.
        self.weigh(extra, coefficient, coefficient**2 * own / window.error * (
            BLAME_SHARE**2 if extra == BY_BEND else 1))

    cdef void correlate(self, const double* sums, const double* theta, double* out) noexcept:
        """Write xᵀ(y − φθ) to `out`, given the sums xᵀ[φ, y] of one block."""
        cdef Py_ssize_t n = self.n, i
        for i in range(n):
            out[i] = sums[i * (n + 1) + n] - dot(sums + i * (n + 1), theta, n)

    cdef bint is_large(self) noexcept:
        cdef Py_ssize_t i
        for i in range(self.n):
            if fabs(self.shift.data[i]) > (
                    RISING_SHARE * CHALLENGE_SHARE * self.precision.tolerance.data[i]):
                return True
        return False

    cdef void weigh(self, int by, double coefficient, double blame) noexcept:
        """Doubt each parameter whose `shift` is large, and well beyond √`scatter`."""
        cdef Py_ssize_t i
        cdef double size, tolerance, share
        cdef double sigmas = CHALLENGE_SIGMAS + CHALLENGE_STUDENT / self.window.blocks
        for i in range(self.n):
            share = RISING_SHARE if self.was_doubted.data[i] else 1
            size = fabs(self.shift.data[i])
            # A parameter that is already too uncertain is not doubted for a shift in its interval.
            tolerance = max(self.precision.tolerance.data[i], self.precision.errors.data[i])
            if self.rest.resting.data[i] or not size > share * sigmas * sqrt(self.scatter.data[i]):
                continue
            size *= CURVE_SHARE if by >= BY_SQUARE or by == BY_BEND else 1
            if not size > share * CHALLENGE_SHARE * tolerance:
                continue
            self.against_flag |= self.precision.has_tolerance or size > (
                RISING_SHARE if self.was_against_flag else 1) * max(
                    MODEL_CHALLENGE_RATIO * tolerance,
                    MODEL_CHALLENGE_SHARE * self.precision.flag_tolerance.data[i])
            if by == BY_INSTRUMENTS and self.blame.data[i] and self.by.data[i] != BY_BEND and (
                    size < fabs(self.shifts.data[i]) * (
                        CURVE_SHARE if self.by.data[i] >= BY_SQUARE else 1)):
                continue  # a column that moves it further says more about the cause
            if blame > self.blame.data[i]:
                self.blame.data[i], self.shifts.data[i] = blame, self.shift.data[i]
                self.by.data[i], self.coefficients.data[i] = by, coefficient
