# How fast the model's terms move, which tells the transient of a step from other trouble.
#
# A nearly right model has its largest residuals at steps, which are all that some tests have.


@cython.final
cdef class Swings:
    """sizes: how far each row's terms have lately moved in an independent sample. usual: its mean.

    error: the mean squared residual. error_at_steps: the part of it that came with steps.
    """

    def __cinit__(self):
        self.means, self.sizes, self.usual = zeros(0), zeros(MAX_ROWS), zeros(MAX_ROWS)

    cdef int follow(self, Recursion recursion, double correlation) except -1:
        cdef Py_ssize_t n = recursion.n, i, j
        cdef double swing, move, share = 1 / correlation
        if recursion.step.p * n > self.means.size:
            self.means = grown(self.means, recursion.step.p * n)
        self.count = min(self.count + 1, SLOW_MEMORY * correlation)
        for j in range(recursion.step.p):
            swing = 0
            for i in range(n):
                move = recursion.white.data[j * (n + 1) + i] - self.means.data[j * n + i]
                self.means.data[j * n + i] += share * move
                swing += fabs(recursion.theta.data[i] * move)
            self.sizes.data[j] = max(swing, (1 - share) * self.sizes.data[j])
            self.usual.data[j] += (swing - self.usual.data[j]) / self.count
        return 0

    cdef void count_error(self, Recursion recursion, double memory, bint is_transient) noexcept:
        cdef Py_ssize_t j
        cdef double power
        for j in range(recursion.step.p):
            power = recursion.white_residual.data[j] ** 2
            blend(&self.error, power, 1 / memory)
            blend(&self.error_at_steps, power * (is_transient or self.has_stepped(j)), 1 / memory)

    cdef bint has_stepped(self, Py_ssize_t row) noexcept:
        return self.sizes.data[row] > GROSS * self.usual.data[row]

    cdef bint explains(self, Recursion recursion, Py_ssize_t row) noexcept:
        """Whether a row's residual is small beside the swing of its terms."""
        return fabs(recursion.white_residual.data[row]) <= EXPLAINS_SHARE * self.sizes.data[row]
