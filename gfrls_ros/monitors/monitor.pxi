# The monitors' common types. A monitor looks at each step, and may doubt some parameters.


cdef class Evidence:
    """What a monitor may look at just after a sample.

    certificate, instruments: None if the model declares no bounds, or has no instruments.
    linearisation: supplies the estimator's last columns, those of the non-linear parameters.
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
    """The `Doubt` flags of one sample. `earlier` and `earlier_own` are those of the previous one.

    raised: the doubts that keep the model's trusted flag down. Without a tolerance, that flag only
    says that y is predicted well, which asks less than trusting each parameter does.
    own: the doubts about each parameter. common: the doubts about all parameters.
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
    """The base class of the monitors, for n parameters. By default it raises no doubt."""

    def __cinit__(self, Py_ssize_t n, *args):
        if not 1 <= n <= MAX_PARAMETERS:
            raise ValueError(f"n must be between 1 and {MAX_PARAMETERS}, not {n}")
        self.n = n

    cdef int observe(self, Evidence step) except -1:
        """Learn from a sample that reached the estimator. A rule may have skipped its update."""
        return 0

    cdef void judge(self, Evidence step, Doubts doubts) noexcept:
        """Raise the doubts that apply. Called after each sample and each change of settings."""
