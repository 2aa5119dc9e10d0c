# Whether the model fits: how much it leaves unexplained, and whether that is more than noise.

cdef enum:
    # The running means of each measurement row.
    SEEN = 0
    MEAN_Y = 1
    POWER_Y = 2
    MEAN_E = 3
    POWER_E = 4
    DISTURBANCE = 5  # the residual's power that instruments show to be no fault of the model
    ROW_SIZE = 6
    # For each column x: the means of x, x² and ex, one unused number, and then the means of f, fx,
    # f² and ef for each shape f. The shapes are x², sign x and x|x|.
    SHAPES = 3
    COLUMN_SIZE = 4 + 4 * SHAPES


cdef inline void blend(double* mean, double value, double weight) noexcept:
    mean[0] += weight * (value - mean[0])


cdef wide_void blend_columns(double* moments, const double* row, Py_ssize_t n, double scale,
                             double residual, double weight) noexcept:
    cdef Py_ssize_t i, k
    cdef double x, f
    cdef Four* means = <Four*>moments
    for i in range(n):
        x = min(max(row[i] * scale, -1e35), 1e35)
        means[0] += weight * (x * four_of(1, x, residual, 0) - means[0])
        for k in range(1, SHAPES + 1):
            f = x * x if k == 1 else (x > 0) - (x < 0) if k == 2 else x * fabs(x)
            means[k] += weight * (f * four_of(1, x, f, residual) - means[k])
        means += SHAPES + 1


cdef class Fit(Monitor):
    """Tests the fit by running means over the horizon or the memory, whichever is longer."""

    def __cinit__(self, n, Deviations deviations not None):
        self.deviations, self.powers, self.moments = deviations, zeros(0), zeros(0)
        self.scales, self.sizes, self.explained = zeros(n), zeros(n), zeros(MAX_ROWS)

    cdef int observe(self, Evidence step) except -1:
        cdef Recursion recursion = step.recursion
        cdef Deviations deviations = self.deviations
        # The low-pass's rise from rest must not count as variation of y, so it is divided out.
        cdef double fill = step.conditioner.lowpass.fill
        cdef Py_ssize_t n = self.n, p = recursion.step.p, j
        cdef double length = max(
            self.horizon, deviations.memory, FIT_SAMPLES * deviations.correlation)
        cdef double weight, residual, y, full = 1 / fill
        cdef double* power
        cdef const double* row
        if not deviations.informative or fill < LEAST_FILL:
            return 0
        if p > self.rows:
            self.powers = grown(self.powers, p * ROW_SIZE)
            self.moments, self.rows = grown(self.moments, p * n * COLUMN_SIZE), p
        self.linear = step.linearisation.n
        cdef bint is_instrumented = step.is_instrumented()
        if is_instrumented:
            set_scaled(self.explained.data, 1, step.instruments.explained.data, p)
            whiten(recursion.root.data, p, self.explained.data, 1)
        for j in range(p):
            if recursion.root.data[j * (p + 1)] == INFINITY:
                continue  # muted
            row, power = recursion.white.data + j * (n + 1), self.powers.data + j * ROW_SIZE
            residual, y = deviations.residuals.data[j], step.measurement(row) * full
            power[SEEN] += 1
            weight = 1 / min(power[SEEN], length)
            blend(power + MEAN_Y, y, weight)
            blend(power + POWER_Y, y * y, weight)
            # While the estimate itself is unsure, its error is not the model's.
            residual /= max(1, sqrt(deviations.expected.data[j] * deviations.correlation))
            blend(power + MEAN_E, residual, weight)
            blend(power + POWER_E, residual * residual, weight)
            if is_instrumented:
                blend(power + DISTURBANCE, residual * residual * (
                    1 - self.explained.data[j] / (deviations.residuals.data[j] or 1)), weight)
            blend_columns(self.moments.data + j * n * COLUMN_SIZE, row, n, full, residual, weight)
        self.count += 1
        if self.count % <int>JUDGE_EVERY == 0:
            self.examine(recursion, min(self.count, length))
        return 0

    cdef void judge(self, Evidence step, Doubts doubts) noexcept:
        if self.misfit:
            doubts.raise_for_all(DOUBT_MISFIT)

    cdef void examine(self, Recursion recursion, double length) noexcept:
        cdef Deviations deviations = self.deviations
        cdef Py_ssize_t j
        cdef const double* power
        cdef double error = 0, signal = 0, variation = 0, disturbance = 0, own, basis, share
        cdef double samples = length / deviations.correlation_length()
        cdef double chance = min(max(CHANCE_SAMPLES / samples, LEAST_SHAPE_SHARE),
                                 SURE_SHAPE_SHARE if length >= self.horizon else INFINITY)
        for j in range(self.rows):
            power = self.powers.data + j * ROW_SIZE
            error, signal = error + power[POWER_E], signal + power[POWER_Y]
            variation += self.variation(j)
            disturbance += min(max(power[DISTURBANCE], 0), power[POWER_E])
        self.explains_variation = error < EXPLAINS_SHARE * variation
        if disturbance:
            error -= disturbance
            signal, variation = (
                max(signal - disturbance, error), max(variation - disturbance, error))
        self.measure_scales()
        self.unexplained, self.misfit = min(error / max(signal, 1e-300), 1e101), MISFIT_NONE
        # If all parameters are near zero, as for an empty gripper's payload, y is all noise.
        cdef bint is_zero = self.is_zero(recursion)
        if self.unexplained > self.limit and not is_zero:
            self.misfit = MISFIT_TOO_LARGE
            return
        for j in range(self.rows):
            power = self.powers.data + j * ROW_SIZE
            # One parameter can be found from a steady y. Several need it to vary.
            own, basis = power[POWER_E], power[POWER_Y] - (power[MEAN_Y] ** 2 if self.n > 1 else 0)
            if is_zero:
                basis += self.tolerated_power(j) / self.limit
            if not own > IMMATERIAL * basis:
                continue
            share = max(chance, MATERIAL_SHAPE * self.limit * basis / own)
            if self.is_held_back(recursion, j, share, deviations.memory):
                self.misfit = MISFIT_HELD_BACK
                return
            if self.follows_a_shape(j, share):
                self.misfit = MISFIT_MISSING_TERM
                return
        if (deviations.widening > 1 and not is_zero and (self.n > 1 or error > IMMATERIAL * signal)
                and error > SLOW_SHARE * self.limit * variation):
            self.unexplained, self.misfit = (
                min(error / max(variation, 1e-300), 1), MISFIT_SLOW_ERROR)

    cdef double variation(self, Py_ssize_t row) noexcept:
        """The variance of a row's y."""
        cdef const double* power = self.powers.data + row * ROW_SIZE
        return power[POWER_Y] - power[MEAN_Y] ** 2 if row < self.rows else 0

    cdef bint is_zero(self, Recursion recursion) noexcept:
        cdef Py_ssize_t i
        if self.tolerance is None:
            return False
        for i in range(self.n):
            if fabs(recursion.theta.data[i]) > ZERO_TOLERANCES * self.tolerance.data[i]:
                return False
        return True

    cdef double tolerated_power(self, Py_ssize_t row) noexcept:
        """The power that parameter errors as large as the tolerances would add to a row."""
        cdef Py_ssize_t i
        cdef double power = 0
        for i in range(self.n):
            power += self.tolerance.data[i] ** 2 * (
                self.moments.data[(row * self.n + i) * COLUMN_SIZE + 1])
        return power

    cdef void measure_scales(self) noexcept:
        """Set `scales`: the value at which each parameter's term would be as large as a row of y.

        A column that varies is compared with y's variation, so that a large mean hides nothing.
        `sizes` gets each column's variance, or its power if the column is constant.
        """
        cdef Py_ssize_t i, j
        cdef const double* power
        cdef const double* x
        cdef double column, target
        for i in range(self.n):
            self.scales.data[i], self.sizes.data[i] = INFINITY, 0
            for j in range(self.rows):
                power = self.powers.data + j * ROW_SIZE
                x = self.moments.data + (j * self.n + i) * COLUMN_SIZE
                column, target = x[1] - x[0] ** 2, max(power[POWER_Y] - power[MEAN_Y] ** 2, 0)
                if column <= CONSTANT * x[1]:
                    column, target = x[1], power[POWER_Y]
                if column > 0:
                    self.scales.data[i] = min(
                        self.scales.data[i], sqrt(min(target / column, power[POWER_Y] / x[1])))
                    self.sizes.data[i] += column

    cdef bint is_held_back(self, Recursion recursion, Py_ssize_t row, double least_share,
                           double memory) noexcept:
        """Whether a column explains `least_share` of the error, but P is too small to fix that."""
        cdef Py_ssize_t i
        cdef const double* x
        cdef double least = least_share * self.powers.data[row * ROW_SIZE + POWER_E]
        for i in range(self.n):
            x = self.moments.data + (row * self.n + i) * COLUMN_SIZE
            if x[2] ** 2 > least * x[1] and LEAST_FREEDOM > (
                    memory * recursion.step.weight * x[1] * self.rows
                    * variance(recursion.square_root.data, self.n, i, recursion.work.data)):
                self.row, self.column, self.shape = row, i, 0
                return True
        return False

    cdef bint follows_a_shape(self, Py_ssize_t row, double least_share) noexcept:
        """Whether a constant and a shape of some column explain `least_share` of the error."""
        cdef Py_ssize_t i, k
        cdef const double* power = self.powers.data + row * ROW_SIZE
        cdef const double* x
        cdef const double* f
        cdef double mean = power[MEAN_E], best = least_share * power[POWER_E]
        cdef double variation, along, offset, slope, left, gain
        cdef bint found = False
        for i in range(self.linear):
            x = self.moments.data + (row * self.n + i) * COLUMN_SIZE
            variation, along = x[1] - x[0] ** 2, x[2] - mean * x[0]
            if not variation > DISTINCT * x[1]:
                continue
            # The error that a constant explains beyond x. The estimator removes the part along x.
            offset = mean**2 + along**2 / variation - x[2] ** 2 / x[1]
            for k in range(-1, SHAPES):
                gain = offset
                if k >= 0:
                    f = x + 4 + 4 * k
                    slope = (f[1] - f[0] * x[0]) / variation
                    left = f[2] - f[0] ** 2 - slope**2 * variation
                    if left > DISTINCT * f[2]:
                        gain += (f[3] - f[0] * mean - slope * along) ** 2 / left
                if gain > best:
                    best, found = BETTER_SHAPE * gain, True
                    self.row, self.column, self.shape = row, i, k + 1
        return found


cdef Buffer grown(Buffer old, Py_ssize_t size):
    cdef Buffer new = zeros(size)
    new.array[:old.size] = old.array
    return new
