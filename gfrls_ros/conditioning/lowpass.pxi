# One low-pass on y and on every column of φ. From rest, it keeps y = φθ exact.
#
# The noise of a derivative is large, and cancels from one sample to the next. A hole in the
# filter's input would leave some uncancelled, so a stand-in replaces each suspect sample.

cdef enum:
    # In samples: the longest run that gets a stand-in, and the memory of each column's statistics.
    LONGEST_RUN = 16
    CHANGE_MEMORY = 1000
    LEAST_SEEN = 32

# The fade lasts this many periods of the cutoff.
cdef double FADE_PERIODS = 0.5
# A column's mean over a run is noise while it is within this many usual changes of its neighbours.
cdef double PLAUSIBLE = 3
# A column is noisy when its changes have this many times its power. White noise: 2, its slope: 3.
cdef double NOISY = 2.4
# A change of sign has 4 times the column's power.
cdef double REVERSAL = 4.5


cdef class LowPass:
    """Filters `size` numbers a sample. fill: the output for a constant 1, which rises from 0.

    fades: whether to multiply the input by `fade`, which rises smoothly to 1. A derivative needs
    this, because its first noise has nothing before it to cancel with.
    """

    def __cinit__(self, double cutoff, Py_ssize_t size, bint fades):
        self.cutoff, self.size, self.states = cutoff, size, zeros(2 * size + 2)
        self.fades, self.fill, self.fade = fades, 1, 1
        self.last, self.sums, self.stand_in = zeros(size), zeros(size), zeros(size)
        self.changes, self.powers = zeros(size), zeros(size)

    cdef void restart(self) noexcept:
        clear(self.states.data, self.states.size)
        self.has_last, self.faded = False, 0
        self.drop_waiting()

    cdef void feed(self, const double* rows, double interval, double* filtered) noexcept:
        """Filter a sample, and learn from it how large each column and its changes usually are."""
        cdef Py_ssize_t i
        self.seen += self.has_last
        cdef double share = 1 / min(self.seen, CHANGE_MEMORY) if self.has_last else 0
        for i in range(self.size):
            self.changes.data[i] += share * (
                (rows[i] - self.last.data[i]) ** 2 - self.changes.data[i])
            self.powers.data[i] += share * (rows[i] * rows[i] - self.powers.data[i])
            self.last.data[i] = rows[i]
        self.has_last = True
        self.step(rows, interval, filtered)

    cdef void step(self, const double* rows, double interval, double* filtered) noexcept:
        cdef Py_ssize_t i
        if interval != self.interval:
            self.design, self.interval = butterworth(self.cutoff, interval), interval
        if self.fades:
            self.faded = min(self.faded + interval * self.cutoff / FADE_PERIODS, 1)
            self.fade = self.faded * self.faded * (3 - 2 * self.faded)
        for i in range(self.size):
            filtered[i] = smooth(&self.design, self.states.data + 2 * i, self.fade * rows[i])
        self.fill = smooth(&self.design, self.states.data + 2 * self.size, self.fade)

    cdef void set_aside(self, const double* rows, double interval) noexcept:
        if self.waiting == 0:
            clear(self.sums.data, self.size)
        add_scaled(self.sums.data, interval, rows, self.size)
        self.waiting, self.waited = self.waiting + 1, self.waited + interval

    cdef bint make_stand_in(self, const double* following) noexcept:
        """Write `stand_in`, a sample to repeat in place of those set aside. False if none will do.

        Each column keeps its mean over the run. If that mean is a spike, the mean of the samples on
        either side is used, which will not do for a column that is mostly a derivative's noise.
        If a column has stayed changed, the run was the transient of a step, and may be as large.
        That does not hold for what the gate has shut out.
        """
        cdef Py_ssize_t i
        cdef double between, mean, step = 0
        if not self.has_last or self.waiting > LONGEST_RUN:
            return False
        for i in range(self.size):
            if following[i] != self.last.data[i]:
                step = max(step, fabs(following[i] - self.last.data[i]) / max(
                    sqrt(self.changes.data[i]), 1e-150))
        self.is_step = step > PLAUSIBLE
        for i in range(self.size):
            between, mean = (self.last.data[i] + following[i]) / 2, self.sums.data[i] / self.waited
            if fabs(mean - between) <= PLAUSIBLE * max(sqrt(self.changes.data[i]), 1e-150) * (
                    step if self.is_step and not self.is_shut_out else 1):
                self.stand_in.data[i] = mean
            elif self.has_noise(i):
                return False
            else:
                self.stand_in.data[i] = between
        return True

    cdef void drop_waiting(self) noexcept:
        self.waiting, self.waited, self.is_shut_out = 0, 0, False

    cdef bint has_noise(self, Py_ssize_t column) noexcept:
        """Whether the column is mostly the noise of a derivative."""
        return (self.seen >= LEAST_SEEN
                and self.changes.data[column] > NOISY * self.powers.data[column])

    cdef bint is_noisy(self) noexcept:
        cdef Py_ssize_t i
        for i in range(self.size):
            if self.has_noise(i):
                return True
        return False

    cdef bint has_leapt(self, const double* rows, double sigma) noexcept:
        """Whether a column has changed by `sigma` usual changes, and by more than a sign flip."""
        cdef Py_ssize_t i
        for i in range(self.size):
            if (rows[i] - self.last.data[i]) ** 2 > max(
                    sigma * sigma * self.changes.data[i], REVERSAL * self.powers.data[i]) > 0:
                return True
        return False

    def run(self, rows, spans):
        """Filter samples, one a row, going on from the last call. `spans` may have one entry.

        A span of 0 skips its sample, and a negative one restarts the filter first. A row that is
        not finite restarts it too. Both a skipped row and that one give zeros.
        """
        filtered = np.array(rows, np.float64, order="C", ndmin=2)
        cdef Py_ssize_t[2] shape = [-1, self.size]
        cdef Py_ssize_t k, count = -1
        cdef double* row = matrix_of(filtered, 2, shape)
        cdef const double* given = vector_of(spans, &count)
        cdef double span
        if count not in (1, shape[0]):
            raise ValueError("give one span, or one for each row")
        for k in range(shape[0] if self.size else 0):
            span = given[k * (count > 1)]
            if span == 0:
                clear(row, self.size)
            elif not all_within(row, self.size, max_magnitude()):
                clear(row, self.size)
                self.restart()
            elif self.cutoff > 0:
                if span < 0:
                    self.restart()
                self.step(row, fabs(span), row)
            row += self.size
        return filtered
