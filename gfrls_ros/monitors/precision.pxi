# Doubts a parameter whose uncertainty is above its tolerance.


cdef class Precision(Monitor):
    """Compares `errors`, the half-widths of the parameters' intervals, with two tolerances.

    own_ratios: `errors` divided by `tolerance`, which decides the trust in each parameter.
    ratios: `errors` divided by `flag_tolerance`, the model's flag's, which by default may be wider.
    worst: the parameter with the largest ratio. error, allowed: the two sides of that ratio.
    """

    def __cinit__(self, n, Deviations deviations not None, Fit fit not None,
                  Excitation excitation not None):
        if not n == deviations.n == fit.n == excitation.n:
            raise ValueError("the monitors were built for different numbers of parameters")
        self.deviations, self.fit, self.excitation = deviations, fit, excitation
        self.tolerance, self.flag_tolerance, self.errors = zeros(n), zeros(n), zeros(n)
        self.ratios, self.own_ratios, self.given = zeros(n), zeros(n), zeros(n)

    def configure(self, tolerance):
        """Set each parameter's accepted error. None, or an entry of 0, means 10 % of its value."""
        self.has_tolerance = tolerance is not None
        self.given = copy_of(tolerance, self.n) if self.has_tolerance else zeros(self.n)
        if self.has_tolerance:
            self.tolerance = copy_of(tolerance, self.n)
            self.flag_tolerance = copy_of(tolerance, self.n)
        self.fit.tolerance = self.tolerance if self.has_tolerance else None

    cdef void judge(self, Evidence step, Doubts doubts) noexcept:
        cdef Py_ssize_t i
        cdef double error, share = RISING_SHARE if doubts.earlier else 1
        cdef bint certified = self.has_tolerance and step.is_certified()
        self.choose_tolerances(step)
        self.worst = 0
        for i in range(self.n):
            error = (step.half_widths.data[i] if certified
                     else SIGMAS_95 * self.deviations.std.data[i])
            self.errors.data[i] = error
            self.ratios.data[i] = error / max(share * self.flag_tolerance.data[i], 1e-150)
            self.own_ratios.data[i] = error / max(
                self.tolerance.data[i] * (RISING_SHARE if doubts.earlier_own[i] else 1), 1e-150)
            if self.ratios.data[i] > 1:
                doubts.raise_for_flag(DOUBT_UNCERTAIN)
            if self.own_ratios.data[i] > 1:
                doubts.note_for(DOUBT_UNCERTAIN, i)
            if self.ratios.data[i] > self.ratios.data[self.worst]:
                self.worst = i
        self.error = self.errors.data[self.worst]
        self.allowed = share * self.flag_tolerance.data[self.worst]

    cdef void choose_tolerances(self, Evidence step) noexcept:
        """Set the default tolerances. The flag's also allows errors that hardly change φθ."""
        cdef Py_ssize_t i
        cdef const double* theta = step.recursion.theta.data
        cdef double* own = self.tolerance.data
        cdef double* wider = self.flag_tolerance.data
        cdef double overlap, weight = step.recursion.step.weight
        cdef bint predicts = self.fit.explains_variation and not self.excitation.lost
        cdef double most = OFFSETTING_SHARE if self.deviations.memory >= (
            OFFSETTING_MEMORY * self.deviations.correlation_length()) else DEFAULT_SHARE
        for i in range(self.n):
            if self.given.data[i]:
                continue
            own[i] = wider[i] = DEFAULT_SHARE * fabs(theta[i])
            if predicts and self.fit.sizes.data[i] > 0:
                overlap = self.excitation.best.data[i] * self.fit.sizes.data[i] * weight
                wider[i] = max(
                    own[i], self.fit.scales.data[i] * min(DEFAULT_SHARE * sqrt(overlap), most))
