# Doubts everything when the latest residuals put a parameter far from its estimate.
#
# The shift is compared with the usual size of earlier shifts. So this test still sees a jump that
# the model's own slow errors hide from the alarm in `Deviations`.


cdef class Shift(Monitor):
    """Detects a jump of a `watched` parameter. It `is_complete` once the shift stops growing."""

    def __cinit__(self, n, Precision precision not None, watched):
        self.watched = tuple(map(int, watched))
        if n != precision.n or not all([0 <= index < n for index in self.watched]):
            raise ValueError("the monitors were built for different numbers of parameters")
        self.precision, self.products, self.powers = precision, zeros(n), zeros(n)
        self.usual, self.counts = zeros(n), zeros(n)

    def learn_from(self, Shift earlier not None):
        """Take over the usual size of the shifts from the monitor that ran before a restart."""
        self.usual = copy_of(earlier.usual.array, self.n)
        self.counts = copy_of(earlier.counts.array, self.n)

    cdef int observe(self, Evidence step) except -1:
        cdef Recursion recursion = step.recursion
        cdef Py_ssize_t n = self.n, i, j
        cdef double correlation = step.conditioner.correlation, keep, x, shift, score, size = 0
        if not self.precision.deviations.known:
            return 0
        keep = 1 - 1 / (SHIFT_MEMORY * correlation)
        for i in self.watched:
            self.products.data[i] *= keep
            self.powers.data[i] *= keep
            for j in range(recursion.step.p):
                x = recursion.white.data[j * (n + 1) + i]
                self.products.data[i] += x * recursion.white_residual.data[j]
                self.powers.data[i] += x * x
            if not self.powers.data[i] > 1e-200:
                continue
            shift = fabs(self.products.data[i]) / self.powers.data[i]
            score = shift * sqrt(self.powers.data[i])
            if self.counts.data[i] >= LEAST_SHIFTS * correlation:
                if score > SHIFT_ALARM * sqrt(self.usual.data[i]) and (
                        shift > self.precision.tolerance.data[i]):
                    self.jumped = i if score > size else self.jumped
                    size = max(size, score)
                score = min(score, SHIFT_LEARNT * sqrt(self.usual.data[i]) or score)
            self.counts.data[i] = min(self.counts.data[i] + 1, SLOW_MEMORY * correlation)
            self.usual.data[i] += (score * score - self.usual.data[i]) / self.counts.data[i]
        self.is_complete = self.found and not size > (1 + SHIFT_GROWTH / correlation) * self.size
        self.found, self.size = self.found or size > 0, size
        return 0

    cdef void judge(self, Evidence step, Doubts doubts) noexcept:
        if self.found:
            doubts.raise_for_all(DOUBT_SETTLING)
