# A4, persistent excitation: whether every N steps in a row excite every direction.

# Beyond this collinearity, a window's smallest eigenvalue is lost in rounding.
cdef double COLLINEAR = 1e9


cdef class Persistence:
    """Sums φ̄ᵀφ̄ in short blocks. Subtracting old samples instead would leave false excitation.

    Any N steps in a row hold `blocks` whole blocks, so a bound on the blocks holds for the steps.
    """

    def __cinit__(self, Py_ssize_t n, Py_ssize_t window):
        if n < 1 or window < 1:
            raise ValueError("n and the window must be positive")
        cdef Py_ssize_t size = n * (n + 1)
        self.n, self.window, self.last_exciting = n, window, -1
        self.stride = max(1, (window - n) // 8)
        self.blocks = (window - self.stride + 1) // self.stride
        self.grams, self.window_gram = zeros(self.blocks * size), zeros(size)
        self.open, self.scratch, self.work = OuterSum(n, n), zeros(size), zeros(2 * n)

    cdef void observe(self, Recursion recursion, long long time) noexcept:
        """Add a used sample."""
        cdef Py_ssize_t n = self.n, size = n * (n + 1), i, j
        cdef double* block = self.grams.data + (self.closed % self.blocks) * size
        cdef const double* row
        for j in range(recursion.step.p):
            row = recursion.used.data + j * (n + 1)
            set_scaled(self.open.left(), recursion.step.weight, row, n)
            self.open.add(row, n)
        self.filled, self.block, self.judged = self.filled + 1, NULL, False
        if self.filled == self.stride:
            row = self.open.total()
            for i in range(n):
                set_scaled(block + i * (n + 2), 1, row + i * (self.open.width + 1), n - i)
            self.open.restart()
            self.filled, self.block, self.closed = 0, block, self.closed + 1
            if self.closed >= self.blocks:
                self.judge_window(recursion, time)

    cdef void judge_window(self, Recursion recursion, long long time) noexcept:
        cdef Py_ssize_t n = self.n, size = n * (n + 1), i
        cdef double trace = 0
        clear(self.window_gram.data, size)
        for i in range(self.blocks):
            add_scaled(self.window_gram.data, 1, self.grams.data + i * size, size)
        cdef double collinearity = invert_diagonal(
            self.window_gram.data, n, self.scratch.data, self.work.data)
        for i in range(n):
            trace += self.work.data[i]
        self.measured = self.judged = True
        self.exciting = collinearity <= COLLINEAR and (
            trace <= recursion.limit or not recursion.passes_ceiling(self.scratch.data))
        self.lower_bound = 1 / trace if self.exciting else 0
        if self.exciting:
            self.last_exciting = time
