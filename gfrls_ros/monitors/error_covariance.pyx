"""The covariance of the estimate's error under white noise: Σ⁺ = MΣMᵀ + σ²GGᵀ, in square-root form.

Behind the model's low-pass the noise is not white, so the filter's states ride along as extra
columns, and the recursion stays exact.
"""

from gfrls_ros.codes cimport MAX_ROWS
from gfrls_ros.conditioning.butterworth cimport Butterworth, smooth
from gfrls_ros.conditioning.lowpass cimport LowPass
from gfrls_ros.core.buffers cimport copy_of, zeros
from gfrls_ros.core.dense cimport add_scaled, clear, compress_rows, dot, set_scaled
from gfrls_ros.core.recursion cimport Recursion
from gfrls_ros.guarantees.responses cimport column_squares, correct, predict


cdef class ErrorCovariance:
    """One row for each disturbance so far. They are folded into `width` rows when room runs out."""

    def __cinit__(self, Py_ssize_t n, Py_ssize_t filtered, start=()):
        self.n, self.filtered, self.width = n, filtered, n + 2 * filtered
        self.capacity = 2 * self.width + 1
        self.rows, self.work = zeros(self.capacity * self.width), zeros(self.width + MAX_ROWS)
        self.count = min(len(start), n)
        self.rows.array.reshape(self.capacity, self.width)[:self.count, :n] = copy_of(
            start, self.count * n).array.reshape(self.count, n)

    cdef void step(self, Recursion recursion, LowPass lowpass, const double* noise,
                   double* variances) noexcept:
        """Follow the update, with new noise of these sizes, or none for NULL.

        `variances` gains the variance that it predicts for each row's residual.
        """
        cdef Py_ssize_t n = self.n, k
        cdef const Butterworth* design = &lowpass.design
        cdef const double* regressor = recursion.white.data
        cdef const double* gain = recursion.gain.data
        cdef double* row
        cdef double residual
        for k in range(self.count):
            row = self.rows.data + k * self.width
            if recursion.step.p > 1:
                self.follow(recursion, design, row, -1, 0, variances)
                continue
            # The same for one measurement. It is the pipeline's hottest loop.
            residual = (smooth(design, row + n, 0) if self.filtered else 0) - dot(regressor, row, n)
            add_scaled(row, residual, gain, n)
            variances[0] += residual * residual
        if noise == NULL:
            return
        for k in range(recursion.step.p):
            self.follow(recursion, design, self.new_row(), k, lowpass.fade * noise[k], variances)

    cdef void coast(self, LowPass lowpass, const double* noise) noexcept:
        """Follow a sample that passed the low-pass, but not the estimator."""
        cdef Py_ssize_t j, k
        for k in range(self.count):
            for j in range(self.filtered):
                smooth(&lowpass.design, self.rows.data + k * self.width + self.n + 2 * j, 0)
        for j in range(self.filtered):
            smooth(&lowpass.design, self.new_row() + self.n + 2 * j, lowpass.fade * noise[j])

    cdef double* new_row(self) noexcept:
        if self.count == self.capacity:
            compress_rows(self.rows.data, self.count, self.width, self.work.data)
            self.count = self.width
        cdef double* row = self.rows.data + self.count * self.width
        self.count += 1
        clear(row, self.width)
        return row

    cdef void follow(self, Recursion recursion, const Butterworth* design, double* row,
                     Py_ssize_t driven, double drive, double* variances) noexcept:
        cdef Py_ssize_t j
        cdef double* residual = self.work.data
        for j in range(recursion.step.p):
            residual[j] = drive if j == driven else 0
            if j < self.filtered:
                residual[j] = smooth(design, row + self.n + 2 * j, residual[j])
        predict(recursion, row, residual)
        correct(recursion, row, residual)
        for j in range(recursion.step.p):
            variances[j] += residual[j] * residual[j]

    cdef void become(self, ErrorCovariance other, double scale) noexcept:
        self.count = other.count
        set_scaled(self.rows.data, scale, other.rows.data, other.count * self.width)

    cdef void forget_filter(self) noexcept:
        cdef Py_ssize_t k
        for k in range(self.count):
            clear(self.rows.data + k * self.width + self.n, 2 * self.filtered)

    cdef void add_variances(self, double scale, double* totals) noexcept:
        column_squares(self.rows.data, self.count, self.width, self.n, scale, totals)

    cdef void add_covariance(self, double scale, double* matrix) noexcept:
        cdef Py_ssize_t i, k
        cdef const double* row
        for k in range(self.count):
            row = self.rows.data + k * self.width
            for i in range(self.n):
                add_scaled(matrix + i * self.n, scale * row[i], row, self.n)
