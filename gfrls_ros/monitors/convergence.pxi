# Doubts a fit whose non-linear parameters have not converged, or are stuck at an end of a range.


cdef class Convergence(Monitor):
    """is_natural: for each range, whether its low end is a plausible value, such as no delay."""

    cdef Precision precision
    cdef Buffer is_natural

    def __cinit__(self, n, Precision precision not None, is_natural):
        if n != precision.n:
            raise ValueError("the monitors were built for different numbers of parameters")
        self.precision, self.is_natural = precision, copy_of(is_natural, len(is_natural))

    cdef void judge(self, Evidence step, Doubts doubts) noexcept:
        cdef Linearisation line = step.linearisation
        cdef Py_ssize_t i, j, k
        cdef double free, value, share = RISING_SHARE if doubts.earlier else 1
        for j in range(min(line.m, self.is_natural.size)):
            i = line.n + j
            free = step.recursion.theta.data[i]
            value = line.within(j, free)
            if line.has_left(j, value, share) or line.has_rival or not line.vetted:
                doubts.raise_for(DOUBT_SEARCHING, i)
                for k in range(self.n):
                    if not line.unswayed.data[k] or self.sways(i, value - line.anchor.data[j], k):
                        doubts.note_for(DOUBT_SEARCHING, k)
            if line.low.data[j] < free < line.high.data[j]:
                continue
            doubts.note_for(DOUBT_AT_RANGE_END, i)
            if free > value or not self.is_natural.data[j] or fabs(free - value) > max(
                    self.precision.errors.data[i], PUSH_SHARE * line.sizes.data[j]):
                doubts.raise_for_all(DOUBT_AT_RANGE_END)

    cdef bint sways(self, Py_ssize_t moved, double move, Py_ssize_t other) noexcept:
        """Whether a parameter's move changes y by as much as half of another's tolerance does."""
        cdef const double* scales = self.precision.fit.scales.data
        return not fabs(move) * scales[other] < (
            CHALLENGE_SHARE * self.precision.tolerance.data[other] * scales[moved])
