# Doubts a parameter that is outside its physical limits.
#
# If it is outside by more than its interval, a sign or a unit is wrong, and that concerns them all.


cdef class Limits(Monitor):
    """outside: the index of the last parameter that was found outside its limits."""

    cdef readonly Py_ssize_t outside
    cdef Buffer lower, upper
    cdef Deviations deviations

    def __cinit__(self, n, Deviations deviations not None):
        if n != deviations.n:
            raise ValueError("the monitors were built for different numbers of parameters")
        self.deviations = deviations
        self.configure([-float("inf")] * n, [float("inf")] * n)

    def configure(self, lower, upper):
        """Set the closed limits of each parameter."""
        self.lower, self.upper = copy_of(lower, self.n), copy_of(upper, self.n)

    cdef void judge(self, Evidence step, Doubts doubts) noexcept:
        cdef Py_ssize_t i
        cdef double excess, value
        for i in range(self.n):
            value = step.recursion.theta.data[i]
            excess = max(self.lower.data[i] - value, value - self.upper.data[i])
            if excess > 0:
                doubts.raise_for(DOUBT_OUTSIDE_LIMITS, i)
                self.outside = i
            if excess > SIGMAS_95 * self.deviations.std.data[i]:
                doubts.raise_for_all(DOUBT_OUTSIDE_LIMITS)
