# What every monitor is: it looks at a step, and may raise a doubt about some parameters.


cdef class Evidence:
    """What a monitor may look at, just after a sample. `certificate` is None without bounds.

    So is `instruments` without those. The estimator's last columns are the `linearisation`'s.
    """

    def __cinit__(self, Recursion recursion not None, Conditioner conditioner not None,
                  Linearisation linearisation not None, Instruments instruments):
        if linearisation.n + linearisation.m != recursion.n or (
                instruments is not None and instruments.n != recursion.n):
            raise ValueError("the stages were built for different numbers of parameters")
        self.recursion, self.conditioner = recursion, conditioner
        self.linearisation, self.instruments = linearisation, instruments
        self.half_widths = zeros(recursion.n)

    cdef bint is_certified(self) noexcept:
        return self.certificate is not None and not self.certificate.withdrawn

    cdef bint is_instrumented(self) noexcept:
        return self.instruments is not None and self.instruments.seen

    cdef double measurement(self, const double* row) noexcept:
        """The y of one of the estimator's rows, without what the linearisation has added."""
        cdef Py_ssize_t n = self.linearisation.n, m = self.linearisation.m
        return row[n + m] - dot(row + n, self.linearisation.point.data, m) if m else row[n]


cdef class Doubts:
    """The `Doubt` flags of one moment, and `earlier` those of the last.

    Those `raised` keep the trusted flag down. Without a tolerance that flag stands for a model of y,
    and asks less than each parameter's `own` does.
    """

    def __cinit__(self, Py_ssize_t n):
        if not 1 <= n <= MAX_PARAMETERS:
            raise ValueError(f"n must be between 1 and {MAX_PARAMETERS}, not {n}")
        self.n = n

    def by_parameter(self):
        """The flags that concern each parameter."""
        return [self.common | self.own[i] for i in range(self.n)]

    cdef void start(self) noexcept:
        cdef Py_ssize_t i
        for i in range(self.n):
            self.earlier_own[i], self.own[i] = self.own[i] | self.common, 0
        self.earlier, self.raised, self.common = self.raised, 0, 0

    cdef void raise_for(self, int doubt, Py_ssize_t parameter) noexcept:
        self.raised |= doubt
        self.own[parameter] |= doubt

    cdef void note_for(self, int doubt, Py_ssize_t parameter) noexcept:
        self.own[parameter] |= doubt

    cdef void raise_for_flag(self, int doubt) noexcept:
        self.raised |= doubt

    cdef void raise_for_all(self, int doubt) noexcept:
        self.raised |= doubt
        self.common |= doubt


cdef class Monitor:
    """The base of them all, for n parameters. It sees nothing and doubts nothing."""

    def __cinit__(self, Py_ssize_t n, *args):
        if not 1 <= n <= MAX_PARAMETERS:
            raise ValueError(f"n must be between 1 and {MAX_PARAMETERS}, not {n}")
        self.n = n

    cdef int observe(self, Evidence step) except -1:
        """Learn from a sample that reached the estimator. A rule may have skipped its update."""
        return 0

    cdef void judge(self, Evidence step, Doubts doubts) noexcept:
        """Raise the doubts that stand now. This follows each sample and each change of settings."""
