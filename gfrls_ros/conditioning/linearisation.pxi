# Rows for the non-linear parameters η, so that the recursion takes Gauss-Newton steps.
#
# About a point η̄, y(η) = φ(η)θ reads y + ψη̄ = φθ + ψη, with the columns ψ = (∂φ/∂η)θ − ∂y/∂η. The
# point follows the estimate slowly, since rows that were made far from where it ends up are wrong.
# A long move is left to the search.

# A parameter's size is its value, or at least this share of its range if it may be 0 or is a delay.
cdef double LEAST_SIZE = 0.1
# Within this share of the size, the linearisation's relative error is about the share squared.
cdef double STRAIGHT = 0.1
STRAIGHT_SHARE = STRAIGHT
# The point moves once in this many samples, and this many independent ones.
cdef double MOVE_SAMPLES = 16, MOVE_LENGTHS = 2


cdef class Linearisation:
    """Linearises about `point`. `theta` holds n linear parameters, then m ≥ 0 with `ranges`.

    anchor: the mean point over the estimator's memory, weighted by information.
    The search sets these. held: the point must not move. vetted: it is the best in the ranges.
    has_rival: another point fits about as well. wait: the samples until the next search.
    unswayed: 1 for each parameter that is the same at all the points that fit about as well.
    resume_at: when a search that is under way takes its next step, or 0 if there is none.
    """

    def __cinit__(self, theta, ranges, is_delay):
        low, _, high = np.reshape(np.array(ranges, float), (-1, 3)).T
        self.m, self.n = len(low), len(theta) - len(low)
        self.low, self.high = copy_of(low, self.m), copy_of(high, self.m)
        self.multipliers = copy_of([*theta[:self.n], -1], self.n + 1)
        self.point = copy_of(np.clip(theta[self.n:], low, high), self.m)
        self.anchor = copy_of(self.point.array, self.m)
        floors = LEAST_SIZE * (high - low) * ((low <= 0) & (high >= 0) | np.array(is_delay, bool))
        self.floors = copy_of(floors, self.m)
        self.sizes = copy_of(np.maximum(abs(self.point.array), floors), self.m)
        self.unswayed = zeros(len(theta))
        self.powers, self.recent, self.decay = zeros(self.m), zeros(self.m), 1

    cdef bint write_rows(self, const double* results, Py_ssize_t p, double* rows) noexcept:
        """Write `rows` from p rows [φ, y] and their derivatives in each η. False if not finite."""
        cdef Py_ssize_t n = self.n, m = self.m, i, j
        cdef double* row
        for i in range(p):
            row = rows + i * (n + m + 1)
            set_scaled(row, 1, results + i * (n + 1), n)
            for j in range(m):
                row[n + j] = dot(
                    results + ((j + 1) * p + i) * (n + 1), self.multipliers.data, n + 1)
            row[n + m] = results[i * (n + 1) + n] + dot(row + n, self.point.data, m)
        return all_within(rows, p * (n + m + 1), max_magnitude())

    cdef void remember(self, const double* rows, Py_ssize_t p, double rate) noexcept:
        """Note that the estimator has used `rows`, with the forgetting factor `rate`."""
        cdef Py_ssize_t i, j
        self.decay, self.since_review = self.decay * rate, self.since_review + 1
        self.wait -= 1
        for i in range(p):
            for j in range(self.m):
                self.recent.data[j] += rows[i * (self.n + self.m + 1) + self.n + j] ** 2

    cdef void review(self, const double* theta, const double* std, const double* scales,
                     double correlation) noexcept:
        """When due, move the point towards the estimate. An uncertain estimate moves it less.

        scales: for each parameter, the change that would move y by as much as y varies, or 0.
        """
        cdef Py_ssize_t n = self.n, j
        cdef double target, reach
        if self.since_review < max(MOVE_SAMPLES, MOVE_LENGTHS * correlation):
            return
        if not self.held:
            set_scaled(self.multipliers.data, 1, theta, n)
        for j in range(self.m):
            self.powers.data[j] = self.decay * self.powers.data[j] + self.recent.data[j]
            if self.recent.data[j] > 0:
                self.anchor.data[j] += (self.point.data[j] - self.anchor.data[j]) * (
                    self.recent.data[j] / self.powers.data[j])
            self.sizes.data[j] = max(fabs(self.point.data[j]), self.floors.data[j])
            if self.floors.data[j] > 0 and scales[n + j] > 0:
                self.sizes.data[j] = min(self.sizes.data[j], scales[n + j])
            reach = max(STRAIGHT * self.sizes.data[j], 1e-150)
            target = min(max(theta[n + j], self.anchor.data[j] - reach),
                         self.anchor.data[j] + reach)
            if not self.held:
                self.point.data[j] += (self.within(j, target) - self.point.data[j]) / (
                    1 + (std[n + j] / reach) ** 2)
        clear(self.recent.data, self.m)
        self.decay, self.since_review = 1, 0

    cdef double within(self, Py_ssize_t j, double value) noexcept:
        return min(max(value, self.low.data[j]), self.high.data[j])

    cdef bint has_left(self, Py_ssize_t j, double value, double share) noexcept:
        """Whether `value` is too far from the anchor, where the rows in memory were linearised."""
        return fabs(value - self.anchor.data[j]) > share * STRAIGHT * self.sizes.data[j]
