# Doubts everything while a sensor has stopped changing and the model does not explain that.
#
# The estimator would follow a frozen sensor to a perfect fit, with a gain of 0. So the test uses
# the estimate from before the stop, which still fits a machine that has merely come to rest.


cdef class Frozen(Monitor):
    """row: the measurement row that has stopped, or −1 if only a field of an input has.

    is_command: 1 for each row whose measurement is a held command, which may stand still.
    """

    cdef readonly Py_ssize_t row
    cdef readonly Buffer is_command
    cdef bint found
    cdef double still_for, surprise
    cdef Fit fit
    cdef Buffer theta, noise
    cdef Stillness measurements[MAX_ROWS]

    def __cinit__(self, n, Fit fit not None):
        self.fit, self.theta, self.noise = fit, zeros(n), zeros(MAX_ROWS)
        self.is_command = zeros(MAX_ROWS)

    cdef int observe(self, Evidence step) except -1:
        cdef Deviations deviations = self.fit.deviations
        cdef Py_ssize_t n = step.linearisation.n, p = step.recursion.step.p, j
        cdef Stillness* y = self.measurements
        self.row = -1
        for j in range(p):
            if not self.is_command.data[j] and follow_value(y + j, step.rows[j * (n + 1) + n]):
                self.row = j
        if self.row >= 0 or step.breaks & BREAK_STILL:
            self.still_for += 1
            self.surprise += (self.surprise_at(step.recursion) - self.surprise) / min(
                self.still_for, FROZEN_MEMORY * deviations.correlation)
        else:
            self.still_for = self.surprise = 0
            if deviations.unrest() == UNREST_NONE:
                set_scaled(self.theta.data, 1, step.recursion.theta.data, self.n)
                for j in range(p):
                    self.noise.data[j] = deviations.slow.data[j] * deviations.expected.data[j]
        self.found = self.surprise > CONTRARY_POWER
        return 0

    cdef double surprise_at(self, Recursion recursion) noexcept:
        """The earlier estimate's largest squared residual, divided by the noise variance then."""
        cdef Py_ssize_t n = self.n, j
        cdef double largest = 0
        cdef const double* row
        for j in range(recursion.step.p):
            row = recursion.white.data + j * (n + 1)
            if self.noise.data[j] > 0:
                largest = max(largest, (row[n] - dot(row, self.theta.data, n)) ** 2 / (
                    self.noise.data[j] + TRIVIAL_FIT * row[n] ** 2))
        return min(largest, CONTRARY_POWER**3)

    cdef void judge(self, Evidence step, Doubts doubts) noexcept:
        if self.found:
            doubts.raise_for_all(DOUBT_FROZEN)
