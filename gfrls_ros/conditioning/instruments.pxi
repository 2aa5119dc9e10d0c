# Instrumental variables: the estimator sees only the part φ̂ of φ that the instruments explain.
#
# The rest, v = φ − φ̂, holds the feedback and the noise. The rows are [φ̂, y − vθ̄], with θ̄ an
# earlier estimate, so the residual is the model's own and the deviations are those of two stages.
# φ̂ comes from earlier samples only, with a gap. A fit to the samples at hand would explain part of
# their disturbance too, and bring the bias back.

cdef enum:
    # An instrument's past is its latest few values, then lags of 2, 4, 8, ... samples.
    TAPS = 3
    LAGS = 9
    PAST = TAPS + LAGS
    # The sums over the estimator's memory, of n rows each: φ̂ᵀφ̂, φ̂ᵀφ and φᵀφ. Then comes φᵀy.
    OWN = 0
    SHARED = 1
    PLAIN = 2
    MEASURED = 3

cdef enum:
    # For each column: how many samples, their sum and power, and the power that φ̂ missed.
    COUNT, SUM, POWER, MISSED, SCORES

# The usual least first-stage F, after Staiger and Stock.
cdef double STRONG = 10
LEAST_STRENGTH = STRONG
# If the first stage is right, the slope of φ against φ̂ is 1. Below LEAST_SLOPE the instruments
# count as weak. Below FAIR_SLOPE, or above its inverse, the deviations allow for the slope.
cdef double LEAST_SLOPE = 0.3, FAIR_SLOPE = 0.95
# The first stage is refitted after this many samples, this many independent ones, and this share of
# its memory. That period is also the gap. The estimator waits for LEAST_REVIEWS such fits.
cdef double REVIEW_SAMPLES = 16, REVIEW_LENGTHS = 4, REVIEW_SHARE = 1.0 / 64, LEAST_REVIEWS = 3
# The first stage remembers at least this many independent samples.
cdef double LEAST_MEMORY = 2000
# Its ridge grows from LEAST_RIDGE with a column's unexplained share, capped at MOST_UNEXPLAINED.
cdef double LEAST_RIDGE = 1e-4, MOST_UNEXPLAINED = 0.9
# A disturbance is taken to last at least this many of the filter's independent samples.
cdef double LEAST_LENGTH = 3
# Below this share of STRONG, the instruments' estimate is too erratic to use.
cdef double USELESS = 0.25


cdef inline void step_past(double* past, double value, double* terms) noexcept:
    """Add a value to `past`, and write `terms`: the differences of its nearly equal neighbours."""
    cdef Py_ssize_t j
    cdef double length = 1
    for j in range(TAPS - 1, 0, -1):
        past[j] = past[j - 1]
    past[0] = value
    for j in range(TAPS, PAST):
        length *= 2
        past[j] += (past[TAPS - 1] - past[j]) / length
    for j in range(PAST):
        terms[j] = past[j] - (past[j + 1] if j + 1 < PAST else 0)


cdef class InstrumentsPast:
    """Makes the first stage's terms, without its constant, for `count` instruments."""

    cdef Buffer past

    def __cinit__(self, Py_ssize_t count):
        self.past = zeros(PAST * count)

    def run(self, values):
        """The terms for many samples, one a row, going on from the last call."""
        cdef Py_ssize_t k
        cdef Py_ssize_t[2] shape = [-1, self.past.size // PAST]
        cdef const double* given = matrix_of(values, 2, shape)
        terms = np.empty((shape[0], self.past.size))
        cdef double* found = <double*>start_of(terms)
        for k in range(shape[0] * shape[1]):
            step_past(self.past.data + k % shape[1] * PAST, given[k], found + k * PAST)
        return terms


cdef bint prepare(double* to, const double* matrix, Py_ssize_t n, double ridge,
                  Py_ssize_t first) noexcept:
    """Factorise a matrix's upper triangle, with its diagonal times 1 + `ridge` from `first` on."""
    cdef Py_ssize_t i
    for i in range(n):
        set_scaled(to + i * (n + 2), 1, matrix + i * (n + 1), n - i)
        to[i * (n + 2)] = to[i * (n + 2)] * (1 + ridge * (i >= first)) or 1
    return factorise(to, n)


cdef void solve(const double* square_root, Py_ssize_t n, double* x) noexcept:
    cdef Py_ssize_t i
    root_solve(square_root, n, x, x)
    for i in range(n):
        x[i] /= sqrt(square_root[i * (n + 2)])
    solve_upper(square_root, n, x)


cdef double along(const double* matrix, Py_ssize_t n, const double* x) noexcept:
    cdef Py_ssize_t i
    cdef double total = 0
    for i in range(n):
        total += x[i] * dot(matrix + i * n, x, n)
    return total


cdef class Instruments:
    """The first stage, for `count` instruments and p rows. Rows pass unchanged until `seen` is set.

    strengths: each parameter's first-stage F. widening: a factor on its standard deviation.
    explained: the part of each row's residual that the instruments predict.
    """

    def __cinit__(self, Py_ssize_t count, Py_ssize_t p, theta):
        cdef Py_ssize_t n = len(theta), k = 1 + PAST * count
        self.count, self.n, self.p, self.k, self.targets = count, n, p, k, p * (n + 1)
        self.origins, self.filters, self.lags = zeros(count), zeros(2 * count), zeros(PAST * count)
        self.terms, self.gram, self.new_gram = zeros(k), zeros(k * k), zeros(k * k)
        self.cross, self.new_cross = zeros(self.targets * k), zeros(self.targets * k)
        self.coefficients, self.fitted = zeros(self.targets * k), zeros(self.targets)
        self.rest, self.explained, self.reference = zeros(p * n), zeros(p), copy_of(theta, n)
        self.sensitivity, self.moments = zeros(n * n), zeros((MEASURED * n + 1) * n)
        self.strengths, self.widening = zeros(n), copy_of([1] * n, n)
        self.work, self.decay = zeros(2 * (max(n, k) + 1) ** 2), 1
        self.scores = zeros(SCORES * self.targets)
        self.lowest = copy_of([np.inf] * self.targets, self.targets)
        self.highest = copy_of(-self.lowest.array, self.targets)

    cdef void follow(self, const double* values, Conditioner conditioner) noexcept:
        """Take the instruments' values, and filter them with the same low-pass as the rows."""
        cdef Py_ssize_t i
        cdef double value
        self.present = True
        for i in range(self.count):
            self.present &= not isnan(values[i])
        if not self.present:
            return
        if not self.seen:
            set_scaled(self.origins.data, 1, values, self.count)
        self.seen, self.terms.data[0] = True, conditioner.lowpass.fill
        for i in range(self.count):
            value = values[i] - self.origins.data[i]
            if conditioner.lowpass.interval > 0:
                value = smooth(&conditioner.lowpass.design, self.filters.data + 2 * i,
                               conditioner.lowpass.fade * value)
            step_past(self.lags.data + i * PAST, value, self.terms.data + 1 + i * PAST)

    cdef void replace(self, double* rows, const double* theta) noexcept:
        """Learn from `rows`, then replace them by [φ̂, y − vθ̄], or by zeros until φ̂ is ready."""
        cdef Py_ssize_t n = self.n, k = self.k, i, j
        cdef const double* terms = self.terms.data
        cdef double* sums = self.moments.data
        cdef bint is_ready = self.reviews >= LEAST_REVIEWS
        cdef double* row
        cdef double* fitted
        cdef double* score
        self.since_review += 1
        self.weight, self.squared_weight = self.weight + is_ready, self.squared_weight + is_ready
        for i in range(k):
            add_scaled(self.new_gram.data + i * (k + 1), terms[i], terms + i, k - i)
        for i in range(self.targets):
            self.fitted.data[i] = 0
            self.lowest.data[i] = min(self.lowest.data[i], rows[i])
            self.highest.data[i] = max(self.highest.data[i], rows[i])
            if rows[i] != 0 or self.coefficients.data[i * k] != 0:
                add_scaled(self.new_cross.data + i * k, rows[i], terms, k)
                # A fit to an instrument that has hardly moved yet is wild at its first real step.
                self.fitted.data[i] = min(max(dot(self.coefficients.data + i * k, terms, k),
                                              self.lowest.data[i]), self.highest.data[i])
            score = self.scores.data + i * SCORES
            score[COUNT], score[SUM] = score[COUNT] + 1, score[SUM] + rows[i]
            score[POWER] += rows[i] * rows[i]
            score[MISSED] += (rows[i] - self.fitted.data[i]) ** 2 * is_ready
        for j in range(self.p if is_ready else 0):
            row, fitted = rows + j * (n + 1), self.fitted.data + j * (n + 1)
            for i in range(n):
                self.rest.data[j * n + i] = row[i] - fitted[i]
                if fitted[i] != 0 or row[i] != 0:
                    add_scaled(sums + (OWN * n + i) * n, fitted[i], fitted, n)
                    add_scaled(sums + (SHARED * n + i) * n, fitted[i], row, n)
                    add_scaled(sums + (PLAIN * n + i) * n, row[i], row, n)
            add_scaled(sums + MEASURED * n * n, row[n], row, n)
            self.explained.data[j] = fitted[n] - dot(fitted, theta, n)
            row[n] -= dot(self.rest.data + j * n, self.reference.data, n)
            set_scaled(row, 1, fitted, n)
        if not is_ready:
            clear(rows, self.targets)

    cdef void follow_update(self, Recursion recursion) noexcept:
        """Carry `sensitivity`, the estimate's derivative with respect to θ̄, through the update."""
        cdef Py_ssize_t n = self.n, i, j
        cdef double* rest = self.rest.data
        self.decay *= recursion.rate
        whiten(recursion.root.data, self.p, rest, n)
        for j in range(self.p):
            for i in range(n):
                if recursion.white.data[j * (n + 1) + i] != 0:
                    add_scaled(rest + j * n, recursion.white.data[j * (n + 1) + i],
                               self.sensitivity.data + i * n, n)
        for j in range(self.p):
            for i in range(n):
                add_scaled(self.sensitivity.data + i * n, -recursion.gain.data[j * n + i],
                           rest + j * n, n)

    cdef void review(self, Recursion recursion, double correlation,
                     double correlation_length) noexcept:
        """When a review is due, fit the first stage, measure its strength, and update θ̄."""
        cdef double length = self.since_review
        if length < max(REVIEW_SAMPLES, REVIEW_LENGTHS * correlation, REVIEW_SHARE * self.weight):
            return
        self.fit(max(correlation_length, LEAST_LENGTH * correlation))
        cdef double keep = max(self.decay, exp(-length / (LEAST_MEMORY * correlation)))
        set_scaled(self.scores.data, keep, self.scores.data, self.scores.size)
        set_scaled(self.gram.data, keep, self.gram.data, self.gram.size)
        set_scaled(self.cross.data, keep, self.cross.data, self.cross.size)
        add_scaled(self.gram.data, 1, self.new_gram.data, self.gram.size)
        add_scaled(self.cross.data, 1, self.new_cross.data, self.cross.size)
        clear(self.new_gram.data, self.gram.size)
        clear(self.new_cross.data, self.cross.size)
        if self.weight:
            self.measure(correlation_length)
            self.move_reference(recursion)
        set_scaled(self.moments.data, self.decay, self.moments.data, self.moments.size)
        self.weight, self.squared_weight = (
            self.decay * self.weight, self.decay**2 * self.squared_weight)
        self.decay, self.since_review, self.reviews = 1, 0, self.reviews + 1

    cdef void fit(self, double correlation_length) noexcept:
        """Fit φ̂ by ridge regression, as noise in φ̂ wastes samples. Constant columns are kept."""
        cdef Py_ssize_t k = self.k, i
        cdef const double* score
        cdef double left
        for i in range(self.targets if self.gram.data[0] > 0 else 0):
            score = self.scores.data + i * SCORES
            if score[POWER] == 0:
                continue
            left = score[POWER] - score[SUM] ** 2 / score[COUNT]
            left = min(score[MISSED] / left, MOST_UNEXPLAINED) if left > 0 else 0
            left = left if self.weight else MOST_UNEXPLAINED
            if prepare(self.work.data, self.gram.data, k, LEAST_RIDGE + (
                    left / (1 - left) * PAST * correlation_length / self.gram.data[0]), 1):
                set_scaled(self.coefficients.data + i * k, 1, self.cross.data + i * k, k)
                solve(self.work.data, k, self.coefficients.data + i * k)

    cdef void measure(self, double correlation_length) noexcept:
        """Set `strengths` and `widening` by testing φ̂ on the samples that it predicted."""
        cdef Py_ssize_t n = self.n, i
        cdef const double* sums = self.moments.data
        cdef double* direction = self.work.data + n * (n + 1)
        cdef double own, slope, rest, independent = (
            self.weight**2 / self.squared_weight / correlation_length)
        clear(self.strengths.data, n)
        if not prepare(self.work.data, sums + OWN * n * n, n, 1e-11, 0):
            return
        for i in range(n):
            clear(direction, n)
            direction[i] = 1
            solve(self.work.data, n, direction)
            own = along(sums + OWN * n * n, n, direction)
            slope = along(sums + SHARED * n * n, n, direction) / own if own > 0 else 0
            if slope > LEAST_SLOPE:
                rest = along(sums + PLAIN * n * n, n, direction) / own - slope * slope
                self.strengths.data[i] = slope * slope / max(rest, 1e-12) * independent
            self.widening.data[i] = 100 if not slope > 0.01 else min(
                max(FAIR_SLOPE / slope, 1), 1 / (FAIR_SLOPE * slope))
            if self.is_weak(i, 1):  # its error has heavy tails, and leans towards least squares
                self.widening.data[i] *= sqrt(STRONG / max(self.strengths.data[i], 1))

    cdef void move_reference(self, Recursion recursion) noexcept:
        """Move θ̄ to agree with the estimate, and correct the estimate as if θ̄ had always been
        there.

        That solves Σφ̂ᵀ(y − φθ) = 0. Where the instruments are useless, θ̄ is plain least squares.
        """
        cdef Py_ssize_t n = self.n, i, j
        cdef double* system = self.work.data
        cdef double* gap = system + 2 * n * n
        cdef double* move = gap + n
        cdef double* theta = move + n
        cdef bint follows
        if not prepare(system, self.moments.data + PLAIN * n * n, n, 1e-11, 0):
            return
        set_scaled(gap, 1, self.moments.data + MEASURED * n * n, n)
        solve(system, n, gap)
        for i in range(n):
            follows = not self.is_weak(i, 1 / USELESS)
            gap[i] = (recursion.theta.data[i] if follows else gap[i]) - self.reference.data[i]
            for j in range(n):
                system[2 * n * i + j] = (i == j) - follows * self.sensitivity.data[i * n + j]
                system[2 * n * i + n + j] = i == j
        if not invert(system, n):
            return
        for i in range(n):
            move[i] = dot(system + 2 * n * i + n, gap, n)
        for i in range(n):
            theta[i] = recursion.theta.data[i] + dot(self.sensitivity.data + i * n, move, n)
        if all_within(move, 2 * n, max_magnitude()):
            add_scaled(self.reference.data, 1, move, n)
            set_scaled(recursion.theta.data, 1, theta, n)
            centre_on(recursion.square_root.data, n, theta)

    cdef bint is_weak(self, Py_ssize_t i, double share) noexcept:
        return not share * self.strengths.data[i] >= STRONG
