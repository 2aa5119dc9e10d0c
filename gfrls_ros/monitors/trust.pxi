# The trusted flag, sample by sample: it falls at once, and rises after a run of good samples.


cdef class Trust:
    """Runs the monitors in their order, and gathers their doubts."""

    def __cinit__(self, monitors, Deviations deviations not None):
        self.monitors, self.deviations = tuple(monitors), deviations
        for monitor in self.monitors:
            if not isinstance(monitor, Monitor) or monitor.n != deviations.n:
                raise ValueError("each must be a monitor for the same number of parameters")
        self.doubts = Doubts(deviations.n)
        self.interrupt()

    def interrupt(self):
        """Lower the flag after a pause in the data, until a new run of good samples raises it."""
        self.break_runs()
        self.settle(False)

    cdef void break_runs(self) noexcept:
        cdef Py_ssize_t i
        self.good = 0
        for i in range(self.doubts.n):
            self.own_good[i] = 0

    cdef int observe(self, Evidence step) except -1:
        cdef Py_ssize_t k
        for k in range(len(self.monitors)):
            (<Monitor>self.monitors[k]).observe(step)
        return 0

    cdef void judge(self, Evidence step, bint is_tested) noexcept:
        cdef Py_ssize_t k
        self.doubts.start()
        for k in range(len(self.monitors)):
            (<Monitor>self.monitors[k]).judge(step, self.doubts)
        self.settle(is_tested)

    cdef void settle(self, bint is_tested) noexcept:
        """Count the good samples in a row, for the flag and for each parameter."""
        cdef Doubts doubts = self.doubts
        cdef Py_ssize_t i
        cdef bint is_doubted
        cdef double correlation = self.deviations.correlation
        cdef double needed = max(GOOD_RUN, GOOD_INDEPENDENT_RUN * correlation)
        if self.deviations.count < NOISE_SETTLED * correlation:
            needed = INFINITY
        self.good = 0 if doubts.raised else self.good + is_tested
        if not doubts.raised and self.good < needed:
            doubts.raise_for_flag(DOUBT_SETTLING)
        for i in range(doubts.n):
            is_doubted = doubts.common | doubts.own[i] != 0
            self.own_good[i] = 0 if is_doubted else self.own_good[i] + is_tested
            if needed == INFINITY or (self.own_good[i] < needed and not is_doubted):
                doubts.note_for(DOUBT_SETTLING, i)
