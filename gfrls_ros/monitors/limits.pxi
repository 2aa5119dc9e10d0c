# Doubts a parameter that is outside its physical limits.


cdef class Limits(Monitor):
    """outside: the index of the last parameter that was found outside its limits."""

    cdef readonly Py_ssize_t outside
    cdef Buffer lower, upper

    def __cinit__(self, n):
        self.configure([-float("inf")] * n, [float("inf")] * n)

    def configure(self, lower, upper):
        """Set the closed limits of each parameter."""
        self.lower, self.upper = copy_of(lower, self.n), copy_of(upper, self.n)

    cdef void judge(self, Evidence step, Doubts doubts) noexcept:
        cdef Py_ssize_t i
        for i in range(self.n):
            if not self.lower.data[i] <= step.recursion.theta.data[i] <= self.upper.data[i]:
                doubts.raise_for(DOUBT_OUTSIDE_LIMITS, i)
                self.outside = i
