# An ellipsoid {x : xᵀQ⁻¹x ≤ 1} that holds the error at every sample, given the declared bounds.
#
# A step adds three ellipsoids: T₁ = MQMᵀ, T₂ = δθ²MMᵀ and T₃ = ν²GGᵀ. For any positive sᵢ their
# sum lies within (Σsᵢ)(ΣTᵢ/sᵢ), and sᵢ = √tr(R⁺Tᵢ) makes that smallest in the metric R⁺.

# Drift and rounding share one ellipsoid: (x + y)² ≤ (1 + κ)x² + (1 + 1/κ)y².
cdef double KAPPA = 1e-4


cdef inline double enlargement(double total, double size) noexcept:
    return sqrt(total / size) if size > 0 else 1


cdef class Certificate:
    """Keeps the ellipsoid as `count` rows V with Q = VᵀV. They follow n spare rows in `stack`.

    withdrawn: how many samples remain until a contradicted interval is claimed again.
    """

    def __cinit__(self, Recursion recursion not None, double drift, double measurement_noise,
                  double regressor_noise, double norm):
        cdef Py_ssize_t n = recursion.n
        self.n, self.drift, self.norm = n, drift, norm
        self.noise = measurement_noise + regressor_noise * norm
        self.stack, self.root = zeros((2 * n + MAX_ROWS) * n), zeros(n * n)
        self.rows, self.gains = self.stack.data + n * n, zeros(MAX_ROWS * n)
        self.widths, self.rounding, self.work = zeros(n), zeros(n), zeros(3 * n + MAX_ROWS)
        self.start_around(recursion.theta.data)

    def radius(self):
        """A bound on the error's norm, to compare with Theorem 3's."""
        rows = self.stack.array.reshape(-1, self.n)[self.n:self.n + self.count]
        return float(np.linalg.norm(rows, 2) + np.linalg.norm(self.rounding.array)
                     + self.pending * self.drift)

    cdef void start_around(self, const double* theta) noexcept:
        """Restart from the ball that follows from ‖θtrue‖ ≤ θmax alone."""
        cdef Py_ssize_t n = self.n, i
        cdef double radius = (self.norm + sqrt(dot(theta, theta, n))) * (1 + 4 * n * DBL_EPSILON)
        clear(self.rows, n * n)
        self.count = n
        for i in range(n):
            self.rows[i * (n + 1)] = self.widths.data[i] = radius
        clear(self.rounding.data, n)
        self.pending = 0

    cdef int observe(self, Recursion recursion, const double* before) except -1:
        """Follow a step that took θ from `before` to its present value."""
        cdef Py_ssize_t n = self.n, i, j
        cdef double terms = 0, least_norm = 0
        cdef const double* row
        for j in range(recursion.step.p):
            row = recursion.raw.data + j * (n + 1)
            terms += fabs(row[n])
            for i in range(n):
                terms += fabs(row[i]) * (fabs(before[i]) + self.widths.data[i])
        cdef double noise = self.noise + (n + 4) * DBL_EPSILON * terms
        self.pending += 1
        cdef bint contradicted = self.contradicts(recursion, noise)
        if not contradicted:
            self.propagate(recursion, noise)
            self.allow_for_rounding(recursion, before)
            clear(self.widths.data, n)
            column_squares(self.widths.data, 1, self.rows, self.count, n, n)
            for i in range(n):
                self.widths.data[i] = sqrt(self.widths.data[i]) + self.rounding.data[i]
                least_norm += max(fabs(recursion.theta.data[i]) - self.widths.data[i], 0) ** 2
            self.pending = 0
            if sqrt(least_norm) > self.norm * (1 + 1e-12):
                contradicted, self.seen, self.allowed = True, -sqrt(least_norm), self.norm
        if contradicted:
            self.withdrawn = max(self.probation, 1)
            self.contradictions += 1
        elif self.withdrawn:
            self.withdrawn -= 1
        if contradicted or not all_within(self.widths.data, n, 1e140):
            self.start_around(recursion.theta.data)
        return 0

    cdef bint contradicts(self, Recursion recursion, double noise) noexcept:
        """Whether ‖e‖ > ‖φQφᵀ‖^½ + δθ‖φ‖ + ν, for a row or for all of them together."""
        cdef Py_ssize_t n = self.n, p = recursion.step.p, i, j
        cdef double width, size, residual, widths = 0, sizes = 0, residuals = 0
        cdef double reach = self.pending * self.drift
        cdef const double* row
        for j in range(p + (p > 1)):
            if j < p:
                row = recursion.raw.data + j * (n + 1)
                width, size = 0, 0
                for i in range(self.count):
                    width += dot(self.rows + i * n, row, n) ** 2
                for i in range(n):
                    size += fabs(row[i]) * self.rounding.data[i]
                width = (sqrt(width) + size) ** 2
                size, residual = dot(row, row, n), recursion.residual.data[j] ** 2
                widths, sizes, residuals = widths + width, sizes + size, residuals + residual
            else:
                width, size, residual = widths, sizes, residuals
            width = sqrt(width) + reach * sqrt(size) + noise
            if sqrt(residual) > width * (1 + 1e-9):
                self.seen, self.allowed = sqrt(residual), width
                return True
        return False

    cdef void propagate(self, Recursion recursion, double noise) noexcept:
        """Step the ellipsoid. T₁ and T₂ are summed before M acts, while the drift is diagonal."""
        cdef Py_ssize_t n = self.n, p = recursion.step.p, i, j
        cdef double* drifts = self.stack.data
        cdef double* noises = self.rows + n * n
        cdef double* residual = self.work.data + n
        cdef double reach = self.pending * self.drift
        clear(drifts, n * n)
        for i in range(n):
            drifts[i * (n + 1)] = sqrt(
                (1 + KAPPA) * reach**2 + (1 + 1 / KAPPA) * n * self.rounding.data[i] ** 2)

        root_rows(recursion.square_root.data, n, self.root.data, n)
        for i in range(n):
            for j in range(i + 1, n):
                self.root.data[j * n + i] = self.root.data[i * n + j]
        for j in range(p):
            self.into_metric(recursion.gain.data + j * n, self.gains.data + j * n)
        cdef double held_size = self.size_after_step(recursion, self.rows, self.count)
        cdef double drift_size = self.size_after_step(recursion, drifts, n)
        whiten_transposed(recursion.root.data, p, self.gains.data, n)
        cdef double noise_size = noise * sqrt(dot(self.gains.data, self.gains.data, p * n))
        cdef double total = held_size + drift_size + noise_size

        set_scaled(self.rows, enlargement(total, held_size), self.rows, self.count * n)
        set_scaled(drifts, enlargement(total, drift_size), drifts, n * n)
        compress_rows(drifts, n + self.count, n, self.work.data)
        set_scaled(self.rows, 1, drifts, n * n)
        for i in range(n):
            clear(residual, p)
            predict(recursion, self.rows + i * n, residual)
            correct(recursion, self.rows + i * n, residual)
        set_scaled(noises, noise * enlargement(total, noise_size), recursion.gain.data, p * n)
        whiten_transposed(recursion.root.data, p, noises, n)
        self.count = n + p

    cdef void into_metric(self, const double* row, double* out) noexcept:
        """out = S · row, with Sᵀ in the lower triangle of `root`."""
        cdef Py_ssize_t n = self.n, i
        clear(out, n)
        for i in range(n):
            if row[i] != 0:
                add_scaled(out, row[i], self.root.data + i * n, i + 1)

    cdef double size_after_step(self, Recursion recursion, const double* rows,
                                Py_ssize_t count) noexcept:
        """Return √tr(R⁺MBᵀBMᵀ) for the `rows` B. `gains` must hold SG."""
        cdef Py_ssize_t n = self.n, j, k
        cdef double total = 0, lost = 0
        cdef double* image = self.work.data
        for k in range(count):
            self.into_metric(rows + k * n, image)
            lost += dot(image, image, n) * DBL_EPSILON**2  # so that rounding never gives zero
            for j in range(recursion.step.p):
                add_scaled(image, -dot(recursion.white.data + j * (n + 1), rows + k * n, n),
                           self.gains.data + j * n, n)
            total += dot(image, image, n)
        return sqrt(total + lost)

    cdef void allow_for_rounding(self, Recursion recursion, const double* before) noexcept:
        """Measure how far the computed step is from θ + Ge, so that the bound covers that too."""
        cdef Py_ssize_t n = self.n, i, j
        cdef double step, size, term
        for i in range(n):
            step, size = 0, fabs(before[i]) + self.widths.data[i]
            for j in range(recursion.step.p):
                term = recursion.gain.data[j * n + i] * recursion.white_residual.data[j]
                step, size = step + term, size + fabs(term)
            self.rounding.data[i] = (
                fabs(recursion.theta.data[i] - before[i] - step) + 4 * DBL_EPSILON * size)

    cdef void write(self, const double* theta, double* half_widths) noexcept:
        cdef Py_ssize_t i
        for i in range(self.n):
            half_widths[i] = NAN if self.withdrawn else min(
                self.widths.data[i] + self.pending * self.drift,
                (self.norm + fabs(theta[i])) * (1 + 2 * DBL_EPSILON))
