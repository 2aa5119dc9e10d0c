"""Whether the model fits: how much it leaves unexplained, and whether that is more than noise."""

from libc.math cimport INFINITY, fabs, sqrt

from gfrls_ros.core.buffers cimport Buffer, zeros
from gfrls_ros.core.factor cimport variance
from gfrls_ros.core.recursion cimport Recursion
from gfrls_ros.guarantees.uncertainty cimport Uncertainty

cdef enum:
    # Verdicts, as in `gfrls_ros.guarantees.trust.Misfit`.
    FITS = 0
    TOO_LARGE = 1
    SLOW_ERROR = 2
    MISSING_TERM = 3
    HELD_BACK = 4
    # The running means of each measurement row.
    SEEN = 0
    MEAN_Y = 1
    POWER_Y = 2
    MEAN_E = 3
    POWER_E = 4
    ROW_SIZE = 5
    # For each column x: the means of x, x² and ex, then of f, fx, f² and ef for each shape f.
    SHAPES = 3
    COLUMN_SIZE = 3 + 4 * SHAPES

# A slow error counts at this share of the limit.
cdef double SLOW_SHARE = 0.4
# An error below this share of what the parameters are found from is immaterial, whatever its form.
cdef double IMMATERIAL = 4e-4
# A column that varies by less than this share of its power is a constant.
cdef double CONSTANT = 1e-4
# Where only the data in memory inform a parameter, its variance times their information is at
# least 1. Below this, something else holds it in place.
cdef double LEAST_FREEDOM = 0.7


cdef inline void blend(double* mean, double value, double weight) noexcept:
    mean[0] += weight * (value - mean[0])


cdef class Fit:
    """Running moments over the horizon or the estimator's memory, whichever is longer."""

    def __cinit__(self, Py_ssize_t n):
        self.n, self.powers, self.moments = n, zeros(0), zeros(0)
        self.scales, self.sizes = zeros(n), zeros(n)

    cdef int observe(self, Recursion recursion, Uncertainty uncertainty, double fill) except -1:
        """`fill` is the low-pass's rise from rest. It is divided out, since it is no variation."""
        cdef Py_ssize_t n = self.n, p = recursion.step.p, i, j, k
        cdef double length = max(self.horizon, uncertainty.memory, 20 * uncertainty.correlation)
        cdef double weight, residual, x, y, full = 1 / fill
        cdef double shapes[SHAPES]
        cdef double* power
        cdef double* moment
        cdef const double* row
        if not uncertainty.informative or fill < 0.5:
            return 0
        if p > self.rows:
            self.powers = grown(self.powers, p * ROW_SIZE)
            self.moments, self.rows = grown(self.moments, p * n * COLUMN_SIZE), p
        for j in range(p):
            row, power = recursion.white.data + j * (n + 1), self.powers.data + j * ROW_SIZE
            residual, y = recursion.white_residual.data[j], row[n] * full
            power[SEEN] += 1
            weight = 1 / min(power[SEEN], length)
            blend(power + MEAN_Y, y, weight)
            blend(power + POWER_Y, y * y, weight)
            # While the estimate itself is unsure, its error is not the model's.
            residual /= max(1, sqrt(uncertainty.expected.data[j] * uncertainty.correlation))
            blend(power + MEAN_E, residual, weight)
            blend(power + POWER_E, residual * residual, weight)
            for i in range(n):
                moment = self.moments.data + (j * n + i) * COLUMN_SIZE
                x = min(max(row[i] * full, -1e35), 1e35)
                shapes[0], shapes[1], shapes[2] = x * x, (x > 0) - (x < 0), x * fabs(x)
                blend(moment, x, weight)
                blend(moment + 1, x * x, weight)
                blend(moment + 2, residual * x, weight)
                for k in range(SHAPES):
                    blend(moment + 3 + 4 * k, shapes[k], weight)
                    blend(moment + 4 + 4 * k, shapes[k] * x, weight)
                    blend(moment + 5 + 4 * k, shapes[k] * shapes[k], weight)
                    blend(moment + 6 + 4 * k, shapes[k] * residual, weight)
        self.count += 1
        if self.count % 8 == 0:
            self.judge(recursion, uncertainty, min(self.count, length))
        return 0

    cdef void judge(self, Recursion recursion, Uncertainty uncertainty, double length) noexcept:
        cdef Py_ssize_t j
        cdef const double* power
        cdef double error = 0, signal = 0, variation = 0, own, basis, share
        cdef double samples = length / (uncertainty.correlation * uncertainty.widening)
        # The share that a shape may explain by chance. An offset is itself as coloured as can be.
        cdef double chance = min(max(12 / samples, 0.3), 0.95 if length >= self.horizon else INFINITY)
        for j in range(self.rows):
            power = self.powers.data + j * ROW_SIZE
            error, signal = error + power[POWER_E], signal + power[POWER_Y]
            variation += power[POWER_Y] - power[MEAN_Y] ** 2
        self.explains_variation = error < 0.5 * variation
        self.measure_scales()
        self.unexplained, self.verdict = min(error / max(signal, 1e-300), 1e101), FITS
        if self.unexplained > self.limit:
            self.verdict = TOO_LARGE
            return
        for j in range(self.rows):
            power = self.powers.data + j * ROW_SIZE
            # One parameter can be found from a steady y. Several need it to vary.
            own, basis = power[POWER_E], power[POWER_Y] - (power[MEAN_Y] ** 2 if self.n > 1 else 0)
            if not own > IMMATERIAL * basis:
                continue
            share = max(chance, 0.02 * self.limit * basis / own)
            if self.is_held_back(recursion, j, share, uncertainty.memory):
                self.verdict = HELD_BACK
                return
            if self.follows_a_shape(j, share):
                self.verdict = MISSING_TERM
                return
        if (uncertainty.widening > 1 and (self.n > 1 or error > IMMATERIAL * signal)
                and error > SLOW_SHARE * self.limit * variation):
            self.unexplained, self.verdict = min(error / max(variation, 1e-300), 1), SLOW_ERROR

    cdef void measure_scales(self) noexcept:
        """For each parameter, the value at which its term alone would be as large as a row of y.

        A column that varies is compared with y's variation, so that a large mean hides nothing.
        `sizes` gets the column's squared size in the same sense.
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
        """Whether a column explains this share of the error, and P is too small to remove it."""
        cdef Py_ssize_t i
        cdef const double* x
        cdef double least = least_share * self.powers.data[row * ROW_SIZE + POWER_E]
        for i in range(self.n):
            x = self.moments.data + (row * self.n + i) * COLUMN_SIZE
            if x[2] ** 2 > least * x[1] and LEAST_FREEDOM > (
                    memory * recursion.step.weight * x[1] * self.rows
                    * variance(recursion.factor.data, self.n, i, recursion.work.data)):
                self.row, self.column, self.shape = row, i, 0
                return True
        return False

    cdef bint follows_a_shape(self, Py_ssize_t row, double least_share) noexcept:
        """Whether a constant and x², sign x or x|x| of a column explain this share of the error."""
        cdef Py_ssize_t i, k
        cdef const double* power = self.powers.data + row * ROW_SIZE
        cdef const double* x
        cdef const double* f
        cdef double mean = power[MEAN_E], best = least_share * power[POWER_E]
        cdef double spread, along, offset, slope, left, gain
        cdef bint found = False
        for i in range(self.n):
            x = self.moments.data + (row * self.n + i) * COLUMN_SIZE
            spread, along = x[1] - x[0] ** 2, x[2] - mean * x[0]
            if not spread > 1e-9 * x[1]:
                continue
            # What a constant adds to x alone. An error along x is the estimator's to remove.
            offset = mean**2 + along**2 / spread - x[2] ** 2 / x[1]
            for k in range(-1, SHAPES):
                gain = offset
                if k >= 0:
                    f = x + 3 + 4 * k
                    slope = (f[1] - f[0] * x[0]) / spread
                    left = f[2] - f[0] ** 2 - slope**2 * spread
                    if left > 1e-9 * f[2]:
                        gain += (f[3] - f[0] * mean - slope * along) ** 2 / left
                if gain > best:
                    # A later candidate must be clearly better to take the blame.
                    best, found = 1.1 * gain, True
                    self.row, self.column, self.shape = row, i, k + 1
        return found


cdef Buffer grown(Buffer old, Py_ssize_t size):
    cdef Buffer new = zeros(size)
    new.array[:old.size] = old.array
    return new
