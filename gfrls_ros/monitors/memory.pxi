# Doubts an estimate that rests on too few independent samples for slow errors to show.


cdef class Memory(Monitor):
    """needed: the memory, in samples, that the last check required."""

    cdef readonly double needed
    cdef Precision precision

    def __cinit__(self, n, Precision precision not None):
        if n != precision.n:
            raise ValueError("the monitors were built for different numbers of parameters")
        self.precision = precision

    cdef void judge(self, Evidence step, Doubts doubts) noexcept:
        cdef Deviations deviations = self.precision.deviations
        cdef Py_ssize_t i
        if self.precision.has_tolerance and step.is_certified():
            return
        self.needed = deviations.correlation_length() * (
            LEAST_MEMORY_IF_CORRELATED if deviations.widening > 1 else LEAST_MEMORY_IF_WHITE)
        for i in range(self.n if deviations.memory * RISING_SHARE < self.needed else 0):
            if (SHORT_MEMORY_SHARE < self.precision.own_ratios.data[i] <= 1
                    and (doubts.earlier_own[i] or deviations.memory < self.needed)):
                doubts.note_for(DOUBT_SHORT_MEMORY, i)
            if (SHORT_MEMORY_SHARE < self.precision.ratios.data[i]
                    and not doubts.raised & DOUBT_UNCERTAIN
                    and (doubts.earlier or deviations.memory < self.needed)):
                doubts.raise_for_flag(DOUBT_SHORT_MEMORY)
