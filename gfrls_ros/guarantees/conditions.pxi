# A1 to A4 and their constants over a recent horizon, in which every step counts.
#
# The constants come from traces, so each errs on the safe side, by a factor of at most n.

# A3 fails when P may be smaller than this.
cdef double SMALLEST_COVARIANCE = 1e-30


cdef Span empty_span() noexcept:
    return Span(0, 0, 0, 0, INFINITY, 0, 0, 0, False, False, False, False, True, False)


cdef void merge(Span* span, const Span* other) noexcept:
    span.forgotten_covariance = max(span.forgotten_covariance, other.forgotten_covariance)
    span.information = max(span.information, other.information)
    span.regressor = max(span.regressor, other.regressor)
    span.inverse_weight = max(span.inverse_weight, other.inverse_weight)
    span.excitation = min(span.excitation, other.excitation)
    span.added += other.added
    span.growth += other.growth
    span.steps += other.steps
    span.improper |= other.improper
    span.winding |= other.winding
    span.unexcited |= other.unexcited
    span.forgot |= other.forgot
    span.by_method &= other.by_method
    span.against_method |= other.against_method


cdef class Conditions:
    """Keeps the worst values in 32 buckets, which cover H steps and at most a bucket more."""

    def __cinit__(self, Py_ssize_t horizon):
        self.horizon = max(horizon, 1)
        self.length = (self.horizon + BUCKETS - 1) // BUCKETS
        self.open = self.whole = empty_span()

    def note_reset(self, bint proper):
        """Count a covariance reset between two samples as part of the next step's F."""
        self.open.improper |= not proper
        self.open.forgot = True
        self.whole.improper |= not proper

    def summary(self):
        """Return the conditions that hold (bits), the steps covered, and (a, b, ᾱ, β̄, 1/γmin)."""
        cdef double constants[5]
        self.write(constants)
        return self.holding(), self.whole.steps, tuple(constants)

    cdef void observe(self, Recursion recursion, Persistence persistence, bint starved) noexcept:
        """Add a used sample. starved: excitation is lacking, so forgetting can wind P up."""
        cdef Py_ssize_t n = recursion.n, i
        cdef Span step = empty_span()
        cdef const double* row
        for i in range(recursion.step.p):
            row = recursion.used.data + i * (n + 1)
            step.added += recursion.step.weight * dot(row, row, n)
        step.steps, step.regressor = 1, step.added
        step.forgotten_covariance = recursion.forgotten_covariance_trace
        write_informations(recursion.square_root.data, n, recursion.work.data)
        step.information = scaled_sum(recursion.work.data, n, NULL)
        step.inverse_weight = recursion.step.weight * largest_inverse_weight(
            recursion.root.data, recursion.step.p, recursion.work.data)
        step.growth = (
            step.information - self.last_information if self.last_information else step.added)
        self.last_information = step.information
        step.improper = not recursion.proper
        step.forgot = recursion.step.keep < 1
        step.winding = recursion.held or (
            self.winds_up and step.forgot and persistence.measured and starved)
        step.by_method, step.against_method = self.bounds_information, self.piles_information
        if persistence.judged:
            step.excitation, step.unexcited = persistence.lower_bound, not persistence.exciting
        merge(&self.open, &step)
        merge(&self.whole, &step)
        if self.open.steps == self.length:
            self.buckets[self.closed % BUCKETS] = self.open
            self.closed += 1
            self.open = self.whole = empty_span()
            for i in range(1, min(self.closed, (self.horizon - 1) // self.length + 1) + 1):
                merge(&self.whole, &self.buckets[(self.closed - i) % BUCKETS])

    cdef int holding(self) noexcept:
        cdef const Span* span = &self.whole
        if span.steps == 0:
            return 0
        # Unless the method guarantees A3, it must have forgotten half of the information added.
        cdef bint balanced = span.by_method or span.growth < 0.5 * span.added
        cdef bint floored = (span.forgot and balanced and not span.against_method
                             and span.information * SMALLEST_COVARIANCE <= 1)
        cdef bint exciting = span.excitation < INFINITY and not span.unexcited
        return (CONDITION_A1 * (not span.improper) | CONDITION_A2 * (not span.winding)
                | CONDITION_A3 * floored | CONDITION_A4 * exciting)

    cdef void write(self, double* constants) noexcept:
        cdef const Span* span = &self.whole
        constants[0] = 1 / span.information if span.steps else 0
        constants[1] = span.forgotten_covariance
        constants[2] = span.excitation if span.excitation < INFINITY else 0
        constants[3] = span.regressor
        constants[4] = span.inverse_weight
