"""An ellipsoid {x : xᵀQ⁻¹x ≤ 1} that holds the error at every sample, given the declared bounds.

A step adds three ellipsoids: T₁ = MQMᵀ, T₂ = δθ²MMᵀ and T₃ = ν²GGᵀ. For any positive sᵢ their
sum lies within (Σsᵢ)(ΣTᵢ/sᵢ), and sᵢ = √tr(R⁺Tᵢ) makes that smallest in the metric R⁺.
"""

import numpy as np

from libc.float cimport DBL_EPSILON
from libc.math cimport NAN, fabs, sqrt

from gfrls_ros.core.buffers cimport zeros
from gfrls_ros.core.dense cimport add_scaled, all_within, clear, compress_rows, dot, set_scaled
from gfrls_ros.core.factor cimport root_rows
from gfrls_ros.core.recursion cimport Recursion
from gfrls_ros.core.step cimport MAX_ROWS
from gfrls_ros.core.weighting cimport whiten_transposed
from gfrls_ros.guarantees.responses cimport column_squares, correct, predict

# Drift and rounding share one ellipsoid: (x + y)² ≤ (1 + κ)x² + (1 + 1/κ)y².
cdef double KAPPA = 1e-4


cdef class Certificate:
    """Keeps rows V with Q = VᵀV. `withdrawn` counts down the samples until it is claimed again."""

    def __cinit__(self, Recursion recursion not None, double drift, double measurement_noise,
                  double regressor_noise, double norm):
        cdef Py_ssize_t n = recursion.n
        self.n, self.drift, self.norm = n, drift, norm
        self.noise = measurement_noise + regressor_noise * norm
        self.rows, self.root = zeros((2 * n + MAX_ROWS) * n), zeros(n * n)
        self.widths, self.rounding, self.work = zeros(n), zeros(n), zeros(n + MAX_ROWS)
        self.start_around(recursion.theta.data)

    def radius(self):
        """A bound on the error's norm, to compare with Theorem 3's."""
        rows = self.rows.array[:self.n * self.n].reshape(self.n, self.n)
        return float(np.linalg.norm(rows, 2) + np.linalg.norm(self.rounding.array)
                     + self.pending * self.drift)

    cdef void start_around(self, const double* theta) noexcept:
        """Know nothing but ‖θtrue‖ ≤ θmax."""
        cdef Py_ssize_t n = self.n, i
        cdef double radius = (self.norm + sqrt(dot(theta, theta, n))) * (1 + 4 * n * DBL_EPSILON)
        clear(self.rows.data, n * n)
        for i in range(n):
            self.rows.data[i * (n + 1)] = self.widths.data[i] = radius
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
            column_squares(self.rows.data, n, n, n, 1, self.widths.data)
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
        cdef double spread, size, residual, spreads = 0, sizes = 0, residuals = 0
        cdef double reach = self.pending * self.drift
        cdef const double* row
        for j in range(p + (p > 1)):
            if j < p:
                row = recursion.raw.data + j * (n + 1)
                spread, size = 0, 0
                for i in range(n):
                    spread += dot(self.rows.data + i * (n + 1), row + i, n - i) ** 2
                    size += fabs(row[i]) * self.rounding.data[i]
                spread = (sqrt(spread) + size) ** 2
                size, residual = dot(row, row, n), recursion.residual.data[j] ** 2
                spreads, sizes, residuals = spreads + spread, sizes + size, residuals + residual
            else:
                spread, size, residual = spreads, sizes, residuals
            spread = sqrt(spread) + reach * sqrt(size) + noise
            if sqrt(residual) > spread * (1 + 1e-9):
                self.seen, self.allowed = sqrt(residual), spread
                return True
        return False

    cdef void propagate(self, Recursion recursion, double noise) noexcept:
        cdef Py_ssize_t n = self.n, p = recursion.step.p, i, j
        cdef double* rows = self.rows.data
        cdef double* residual = self.work.data + n
        cdef double reach = self.pending * self.drift, total = 0
        cdef double sizes[3]
        cdef Py_ssize_t counts[3]
        counts[0], counts[1], counts[2] = n, n, p
        clear(rows + n * n, n * n)
        for i in range(n):
            rows[(n + i) * n + i] = sqrt(
                (1 + KAPPA) * reach**2 + (1 + 1 / KAPPA) * n * self.rounding.data[i] ** 2)
        for i in range(2 * n):
            clear(residual, p)
            predict(recursion, rows + i * n, residual)
            correct(recursion, rows + i * n, residual)
        set_scaled(rows + 2 * n * n, noise, recursion.gain.data, p * n)
        whiten_transposed(recursion.root.data, p, rows + 2 * n * n, n)

        root_rows(recursion.factor.data, n, self.root.data, n)
        for i in range(n):
            for j in range(i + 1, n):
                self.root.data[j * n + i], self.root.data[i * n + j] = self.root.data[i * n + j], 0
        for i in range(3):
            sizes[i] = self.size_in_metric(rows + i * n * n, counts[i])
            total += sizes[i]
        for i in range(3):
            if sizes[i] > 0:
                set_scaled(rows + i * n * n, sqrt(total / sizes[i]), rows + i * n * n, counts[i] * n)
        compress_rows(rows, 2 * n + p, n, self.work.data)

    cdef double size_in_metric(self, const double* rows, Py_ssize_t count) noexcept:
        """√tr(R⁺BᵀB), with Sᵀ in `root`."""
        cdef Py_ssize_t n = self.n, i, k
        cdef double total = 0
        for k in range(count):
            clear(self.work.data, n)
            for i in range(n):
                add_scaled(self.work.data, rows[k * n + i], self.root.data + i * n, n)
            total += dot(self.work.data, self.work.data, n)
        return sqrt(total)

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
