"""A4 over the window of N steps, and whether the excitation that the estimate rests on is lost."""

import numpy as np

from libc.math cimport INFINITY, pow

from gfrls_ros.core.buffers cimport zeros
from gfrls_ros.core.dense cimport add_scaled, clear, set_scaled
from gfrls_ros.core.factor cimport factorise, variance
from gfrls_ros.core.recursion cimport Recursion

# Columns count as collinear when the Gram matrix, scaled to a unit diagonal, has an inverse
# whose trace is above this.
cdef double WINDOW_COLLINEAR = 1e9
cdef double MEMORY_COLLINEAR = 1e12
# Excitation is lost when the data tell this many times less about a parameter than they did.
cdef double LOST_RATIO = 100


cdef class Excitation:
    """Sums φ̄ᵀφ̄ in short blocks, never by subtraction, which would leave false excitation behind.

    Any N steps in a row hold `blocks` whole blocks, so a bound on those is a bound for all.
    """

    def __cinit__(self, Py_ssize_t n, Py_ssize_t window, Py_ssize_t horizon):
        if n < 1 or window < 1:
            raise ValueError("n and the window must be positive")
        cdef Py_ssize_t size = n * (n + 1)
        self.n, self.window, self.least_memory = n, window, max(horizon / 2.0, window)
        self.stride = max(1, (window - n) // 8)
        self.blocks = (window - self.stride + 1) // self.stride
        self.grams = zeros(self.blocks * size)
        self.window_gram, self.recent, self.scratch = zeros(size), zeros(size), zeros(size)
        self.best, self.fade, self.peak, self.work = zeros(n), zeros(n), zeros(n), zeros(2 * n)
        self.best.array[:] = self.fade.array[:] = INFINITY
        self.decay, self.lost, self.last_exciting = 1, True, -1

    def gram(self, bint over_memory):
        """Σ φ̄ᵀφ̄ of the last window, or its mean over the estimator's memory."""
        flat = self.recent.array if over_memory else self.window_gram.array
        upper = np.triu(flat.reshape(self.n, self.n + 1)[:, :-1])
        return upper + np.triu(upper, 1).T

    @property
    def peak_power(self):
        """The largest mean square that each column of φ̄ has had."""
        return self.peak.array.copy()

    cdef bint observe(self, Recursion recursion, long long time) noexcept:
        """Add a used sample. True when that completes a window."""
        cdef Py_ssize_t n = self.n, size = n * (n + 1), i, j
        cdef double* block = self.grams.data + (self.closed % self.blocks) * size
        cdef const double* row
        if self.filled == 0:
            clear(block, size)
        for j in range(recursion.step.p):
            row = recursion.used.data + j * (n + 1)
            for i in range(n):
                add_scaled(block + i * (n + 2), recursion.step.weight * row[i], row + i, n - i)
        # Without forgetting there is no memory to judge by, so take a tenth of the run.
        self.decay *= min(recursion.rate, 1 - 1 / max(self.least_memory, recursion.steps / 10.0))
        self.filled += 1
        if self.filled < self.stride:
            return False
        self.filled = 0
        self.closed += 1
        self.judge_memory(block)
        if self.closed < self.blocks:
            return False
        self.judge_window(recursion, time)
        return True

    cdef double inverse_diagonal(self, const double* gram) noexcept:
        """Leave the factor in `scratch` and diag(gram⁻¹) in `work`. Return the sum of that diagonal
        for the Gram matrix scaled to a unit one."""
        cdef Py_ssize_t n = self.n, i
        cdef double collinearity = 0
        set_scaled(self.scratch.data, 1, gram, n * (n + 1))
        cdef bint definite = factorise(self.scratch.data, n)
        for i in range(n):
            self.work.data[i] = (
                variance(self.scratch.data, n, i, self.work.data + n) if definite else INFINITY)
            collinearity += self.work.data[i] * gram[i * (n + 2)]
        return collinearity if definite else INFINITY

    cdef void judge_window(self, Recursion recursion, long long time) noexcept:
        cdef Py_ssize_t n = self.n, size = n * (n + 1), i
        cdef double trace = 0
        clear(self.window_gram.data, size)
        for i in range(self.blocks):
            add_scaled(self.window_gram.data, 1, self.grams.data + i * size, size)
        cdef double collinearity = self.inverse_diagonal(self.window_gram.data)
        for i in range(n):
            trace += self.work.data[i]
        self.measured = True
        self.exciting = collinearity <= WINDOW_COLLINEAR and (
            trace <= recursion.limit or not recursion.passes_ceiling(self.scratch.data))
        self.lower_bound = 1 / trace if self.exciting else 0
        if self.exciting:
            self.last_exciting = time

    cdef void judge_memory(self, const double* block) noexcept:
        cdef Py_ssize_t n = self.n, size = n * (n + 1), i
        self.weight = self.weight * self.decay + self.stride
        set_scaled(self.recent.data, 1 - self.stride / self.weight, self.recent.data, size)
        add_scaled(self.recent.data, 1 / self.weight, block, size)
        self.lost = not self.inverse_diagonal(self.recent.data) <= MEMORY_COLLINEAR
        # The standard relaxes ten times slower than the data fade, so one hard manoeuvre does
        # not set it for ever.
        cdef double relax = pow(max(self.decay, 1e-3), -0.1)
        cdef bint singular = self.lost
        for i in range(n):
            self.peak.data[i] = max(self.peak.data[i], self.recent.data[i * (n + 2)])
            if singular:
                self.fade.data[i] = INFINITY
                continue
            self.best.data[i] = min(self.best.data[i] * relax, self.work.data[i])
            self.fade.data[i] = self.work.data[i] / self.best.data[i]
            self.lost |= not self.fade.data[i] <= LOST_RATIO
        self.decay = 1
