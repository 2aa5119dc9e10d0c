# Doubts everything while y has only one size, and a single term gives that size.
#
# After steps of ±7 V alone, sign(speed) fits the voltage better than the true model does. A
# battery's voltage has nearly one size too, but it neither changes sign nor stands quite still.


cdef class Trivial(Monitor):
    """Means over the memory of y before the low-pass. matched: how often one term alone is y."""

    cdef Deviations deviations
    cdef double mean, size, power, matched, last
    cdef bint has_changed

    def __cinit__(self, n, Deviations deviations not None):
        self.deviations = deviations

    cdef int observe(self, Evidence step) except -1:
        cdef Py_ssize_t n = step.linearisation.n, i
        if n < 2 or step.recursion.step.p > 1:
            return 0
        cdef double y = step.rows[n], weight = 1 / max(self.deviations.memory, 1)
        cdef bint matches = False
        self.has_changed |= self.power > 0 and y != self.last
        self.last = y
        blend(&self.mean, y, weight)
        blend(&self.size, fabs(y), weight)
        blend(&self.power, y * y, weight)
        for i in range(n if self.power - self.size**2 < ONE_SIZE * self.power else 0):
            matches |= (y - step.recursion.theta.data[i] * step.rows[i]) ** 2 < ONE_SIZE * y * y
        blend(&self.matched, matches, weight)
        return 0

    cdef void judge(self, Evidence step, Doubts doubts) noexcept:
        cdef double steady = self.mean**2 / (self.power or 1)
        if self.matched > EXPLAINS_SHARE and not 1 - ONE_SIZE < steady < 1 - TRIVIAL_FIT:
            doubts.raise_for_all(DOUBT_TRIVIAL if self.has_changed else DOUBT_FROZEN)
