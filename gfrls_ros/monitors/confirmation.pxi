# Doubts a value from a saved state until a fit of the new samples alone confirms it.
#
# The machine may have changed while the node was off. No alarm would show that, since the usual
# size of the residuals is only just being learnt, from the changed machine.


cdef class Confirmation(Monitor):
    """own, for_flag: whether each parameter is confirmed within its tolerance, and the flag's."""

    cdef Precision precision
    cdef FreshFit fresh
    cdef Buffer own, for_flag, floors
    cdef bint is_done

    def __cinit__(self, n, Precision precision not None):
        if n != precision.n:
            raise ValueError("the monitors were built for different numbers of parameters")
        self.precision, self.fresh = precision, FreshFit(n)
        self.own, self.for_flag, self.floors = zeros(n), zeros(n), zeros(MAX_ROWS)

    cdef int observe(self, Evidence step) except -1:
        cdef Deviations deviations = self.precision.deviations
        cdef Recursion recursion = step.recursion
        cdef FreshFit fresh = self.fresh
        cdef Py_ssize_t i
        cdef double error, power = 0, length = deviations.correlation_length()
        if self.is_done or not deviations.known:
            return 0
        if not fresh.count:
            for i in range(recursion.step.p):
                power = max(power, deviations.slow.data[i] * deviations.expected.data[i])
            if not power > 0:
                return 0
            fresh.start(recursion, power, recursion.steps, length)
        fresh.add(recursion, self.floors.data, FRESH_PACE * deviations.memory, length,
                  deviations.correlation)
        if fresh.count < NOISE_SETTLED * deviations.correlation or (
                <long long>fresh.count % variance_period(self.n)):
            return 0
        write_variances(fresh.square_root.data, self.n, fresh.variances.data, fresh.work.data)
        self.is_done = True
        for i in range(self.n):
            error = RISING_SHARE * (fabs(fresh.theta.data[i] - recursion.theta.data[i])
                                    + SIGMAS_95 * sqrt(length * fresh.variances.data[i]))
            self.own.data[i] += error <= self.precision.tolerance.data[i]
            self.for_flag.data[i] += error <= self.precision.flag_tolerance.data[i]
            self.is_done &= self.own.data[i] > 0
        self.is_done |= not deviations.prior.count  # nothing is left of the saved state
        return 0

    cdef void judge(self, Evidence step, Doubts doubts) noexcept:
        cdef Py_ssize_t i
        for i in range(0 if self.is_done else self.n):
            if not self.own.data[i]:
                doubts.note_for(DOUBT_UNCONFIRMED, i)
            if not self.for_flag.data[i]:
                doubts.raise_for_flag(DOUBT_UNCONFIRMED)
