# The covariance of the estimate's error under white noise: Σ⁺ = MΣMᵀ + σ²GGᵀ, in square-root form.
#
# The low-pass colours the noise. Its states are tracked as extra columns, which keeps the recursion
# exact.


cdef class ErrorCovariance:
    """Holds Σ as BᵀB, with a row of B for each disturbance. When full, B is compressed by QR."""

    def __cinit__(self, Py_ssize_t n, Py_ssize_t filtered, start=()):
        self.n, self.filtered, self.width = n, filtered, n + 2 * filtered
        self.capacity = max(2 * self.width + 1, CHUNK // 2)
        self.rows, self.work = zeros(self.capacity * self.width), zeros(
            max(self.width + self.capacity, CHUNK * MAX_ROWS))
        self.count = min(len(start), n)
        self.rows.array.reshape(self.capacity, self.width)[:self.count, :n] = copy_of(
            start, self.count * n).array.reshape(self.count, n)

    cdef void step(self, Recursion recursion, LowPass lowpass, const double* noise,
                   double* variances) noexcept:
        """Follow one update of the estimator.

        noise: the standard deviation of each measurement row's new noise, or NULL for none.
        variances: the predicted variance of each row's residual is added here.
        """
        cdef Py_ssize_t n = self.n, k
        cdef double* row
        cdef double residual
        for k in range((self.count + CHUNK - 1) // CHUNK):
            self.follow(recursion, lowpass, self.rows.data + k * CHUNK * self.width,
                        min(self.count - k * CHUNK, CHUNK), variances)
        for k in range(0 if noise == NULL else recursion.step.p):
            row, residual = self.new_row(), lowpass.fade * noise[k]
            if k < self.filtered:
                residual = smooth(&lowpass.design, row + n + 2 * k, residual)
            set_scaled(row, residual, recursion.gain.data + k * n, n)
            variances[k] += residual * residual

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

    cdef void follow(self, Recursion recursion, LowPass lowpass, double* rows, Py_ssize_t count,
                     double* variances) noexcept:
        """Apply the estimator's correction to `rows`, each of which is an error of the estimate."""
        cdef Py_ssize_t n = self.n, width = self.width, j, k
        cdef double* residuals
        for j in range(recursion.step.p):
            residuals = self.work.data + j * CHUNK
            times(residuals, rows, count, width, recursion.white.data + j * (n + 1), n)
            set_scaled(residuals, -1, residuals, count)
            for k in range(count if j < self.filtered else 0):
                residuals[k] += smooth(&lowpass.design, rows + k * width + n + 2 * j, 0)
            variances[j] += dot(residuals, residuals, count)
        for j in range(recursion.step.p):
            add_outer(rows, count, width, self.work.data + j * CHUNK,
                      recursion.gain.data + j * n, n)

    cdef void become(self, ErrorCovariance other, double scale) noexcept:
        self.count = other.count
        set_scaled(self.rows.data, scale, other.rows.data, other.count * self.width)

    cdef void forget_filter(self) noexcept:
        cdef Py_ssize_t k
        for k in range(self.count):
            clear(self.rows.data + k * self.width + self.n, 2 * self.filtered)

    cdef void add_variances(self, double scale, double* totals) noexcept:
        column_squares(totals, scale, self.rows.data, self.count, self.width, self.n)

    cdef void add_covariance(self, double scale, double* matrix) noexcept:
        cdef Py_ssize_t i, k
        cdef const double* row
        for k in range(self.count):
            row = self.rows.data + k * self.width
            for i in range(self.n):
                add_scaled(matrix + i * self.n, scale * row[i], row, self.n)
