# Sets aside the samples that contradict the estimate, until it is clear whether that will last.
#
# A second fit takes those samples. If later ones side with the estimate, the disturbance is over.
# If it lasts, the machine has changed, and the second fit takes over.


cdef class Disturbance(Monitor):
    """longest: the seconds after which a contradiction is a change. 0 switches this off.

    owed: the seconds set aside, less a share of those that agreed since.
    is_open: whether it is still unknown which of the two fits is right.
    """

    def __cinit__(self, n, Fit fit not None):
        if n != fit.n:
            raise ValueError("the monitors were built for different numbers of parameters")
        self.fit, self.deviations, self.second = fit, fit.deviations, FreshFit(n)
        self.usual, self.work = zeros(MAX_ROWS), zeros(n)

    def second_fit(self):
        """The second fit's square root for residuals of unit variance, its θ and its noise."""
        root = np.triu(self.second.square_root.array.reshape(self.n, self.n + 1))
        return root, self.second.theta.array.copy(), self.second.levels.array[:self.rows].mean()

    cdef int screen(self, Evidence step, double span, bint is_trusted) except -1:
        """Judge the sample that the recursion has prepared. Return USED or DISTURBED."""
        cdef Recursion recursion = step.recursion
        cdef Deviations deviations = self.deviations
        cdef double length = max(deviations.correlation, LEAST_BLOCKS)
        cdef double excess = self.measure(step)
        if not (self.is_open or self.owed or deviations.cusum):
            self.was_trusted = is_trusted
        # Only an estimate that was trusted may speak against samples. A stopped sensor is left to
        # `Frozen`, which knows the estimate from before.
        if step.breaks & BREAK_STILL or not (
                self.is_open or self.was_trusted and deviations.is_established()):
            self.is_open, self.is_contrary, self.power = False, False, 0
            self.owed = max(self.owed - RECOVERY_PACE * span, 0)
            return USED
        cdef bint is_far = excess > GROSS * CONTRARY_POWER
        self.power += (min(excess, GROSS * CONTRARY_POWER) - self.power) / length
        if self.is_contrary:
            self.is_contrary = GROSS * self.power > CONTRARY_POWER
        else:
            self.is_contrary = self.power > CONTRARY_POWER and (self.is_open or self.is_unexplained)
        if self.is_contrary:
            self.set_aside(recursion, span)
            return DISTURBED
        if self.is_open:
            self.weigh_agreement(recursion)
        else:
            self.owed = max(self.owed - RECOVERY_PACE * span, 0)
        return DISTURBED if is_far and self.is_unexplained else USED

    cdef double measure(self, Evidence step) except -1:
        """The largest squared residual over its usual size. Also set `is_unexplained`."""
        cdef Recursion recursion = step.recursion
        cdef Deviations deviations = self.deviations
        cdef Py_ssize_t n = self.n, j
        cdef double excess = 0, share = 1 / deviations.correlation, square, ratio
        self.rows, self.is_unexplained = recursion.step.p, False
        deviations.swings.follow(recursion, deviations.correlation)
        for j in range(self.rows):
            square = recursion.white_residual.data[j] ** 2
            # No model is exact, so a residual must also be a fair share of y.
            self.usual.data[j] = max(deviations.calm.data[j] * deviations.averaging * share,
                                     DEFAULT_SHARE**2 / CONTRARY_POWER * self.fit.variation(j))
            if not square > self.usual.data[j] > 0:
                continue
            ratio = square / self.usual.data[j]
            if GROSS * ratio > CONTRARY_POWER:  # only then is the leverage worth its cost
                root_solve(recursion.square_root.data, n, recursion.white.data + j * (n + 1),
                           self.work.data)
                ratio /= 1 + deviations.correlation_length() * dot(
                    self.work.data, self.work.data, n)
            excess = max(excess, ratio)
            self.is_unexplained |= ratio > CONTRARY_POWER and not (
                deviations.swings.has_stepped(j) and deviations.swings.explains(recursion, j))
        return excess

    cdef void set_aside(self, Recursion recursion, double span) noexcept:
        cdef Deviations deviations = self.deviations
        cdef double length = deviations.correlation_length()
        cdef double* residuals = recursion.white_residual.data
        if not self.is_open:
            deviations.dismiss_alarm()
            self.second.start(recursion, dot(residuals, residuals, recursion.step.p),
                              deviations.memory, length)
        self.second.add(recursion, self.usual.data, 1e100, length, deviations.correlation)
        self.second.judge(recursion, length, True)
        self.is_open, self.against, self.owed = True, 0, self.owed + span

    cdef void weigh_agreement(self, Recursion recursion) noexcept:
        """A sample that both fits predict, as at rest, does not show that the trouble is over."""
        cdef Py_ssize_t n = self.n, j
        cdef const double* row
        for j in range(recursion.step.p):
            row = recursion.white.data + j * (n + 1)
            if self.usual.data[j] > 0:
                self.against += (
                    (row[n] - dot(row, self.second.theta.data, n)) ** 2
                    - recursion.white_residual.data[j] ** 2) / self.usual.data[j]
        self.is_open = self.second.real and not (
            self.against > CUSUM_ALARM * self.deviations.correlation_length())

    cdef void judge(self, Evidence step, Doubts doubts) noexcept:
        if self.is_open:
            doubts.raise_for_all(DOUBT_DISTURBED)
