# Sums over the recent samples, in blocks, from which the challengers compute their fits.

cdef enum:
    BLOCKS = 24
    RING = 8


# The layout of a block: the count and yᵀy, then n rows of φᵀ[φ, y], the same for the instruments,
# and zᵀ[φ, y, z] for each extra column z.
cdef enum:
    COUNT, POWER, GRAM


@cython.final
cdef class Window(Monitor):
    """Keeps fewer than BLOCKS closed blocks in a circular buffer, and refits as each one closes.

    theta: the least-squares fit to `total`, the sum of the blocks. fits: the count of such fits.
    inverse: the inverse of the fit's Gram matrix. error: its sum of squared residuals.
    ring: the latest rows, from which slopes and instruments are taken.
    """

    cdef public double horizon
    cdef Deviations deviations
    cdef Py_ssize_t extras, size, instruments_at, extras_at, rows, blocks, oldest
    cdef long long fits, taken, skipped
    cdef double length, stride, error
    cdef double times[RING]
    # The open block's sums: [φ, instruments, z]ᵀ[φ, y], each zᵀz, the count and yᵀy.
    cdef OuterSum products
    cdef Buffer squares
    cdef double count, power
    cdef Buffer ring, echoes, sums, total, inverse, theta, scales, ones, work

    def __cinit__(self, n, Deviations deviations not None):
        self.deviations, self.extras = deviations, BY_SQUARE + n
        self.instruments_at = GRAM + n * (n + 1)
        self.extras_at = self.instruments_at + n * (n + 1)
        self.size = self.extras_at + self.extras * (n + 2)
        self.sums, self.total = zeros(BLOCKS * self.size), zeros(self.size)
        self.products = OuterSum(2 * n + self.extras, n + 1)
        self.squares, self.ones = zeros(self.extras), copy_of(np.ones(BLOCKS), BLOCKS)
        self.inverse, self.theta, self.scales = zeros(n * n), zeros(n), zeros(n)
        self.ring, self.echoes, self.work = zeros(0), zeros(n + 1), zeros(2 * n * n)

    cdef int observe(self, Evidence step) except -1:
        self.skipped += 1
        if (self.skipped >= self.stride and self.deviations.informative
                and fabs(step.conditioner.lowpass.fill - 1) < RISEN):
            self.skipped = 0
            self.stride = max(round(self.deviations.correlation / TAKEN_PER_LENGTH), 1)
            self.take(step)
        return 0

    cdef int take(self, Evidence step) except -1:
        cdef Py_ssize_t p = step.recursion.step.p, size = p * (self.n + 1), j
        if p != self.rows:
            self.ring, self.rows, self.taken = zeros(RING * size), p, 0
        self.taken += 1
        set_scaled(self.ring.data + self.taken % RING * size, 1, step.recursion.white.data, size)
        self.times[self.taken % RING] = step.clock
        if self.taken < RING:
            return 0
        cdef double middle = self.times[(self.taken - 1) % RING]
        cdef double before = middle - self.times[(self.taken - 2) % RING], after = (
            step.clock - middle)
        if not (before < EVEN_RATIO * after and after < EVEN_RATIO * before):
            return 0
        for j in range(p):
            self.add_row(step.recursion, j, before + after,
                         RING // 2 if self.deviations.correlation < UNFILTERED else RING - 1)
        self.count += 1
        # Longer blocks for more parameters keep the cost of a fit to O(n²) a sample.
        self.length = max(self.length, LEAST_BLOCK * self.deviations.correlation / self.stride,
                          RING, 2 * self.n / <double>p)
        if self.count >= self.length:
            self.close_block()
        return 0

    cdef void add_row(self, Recursion recursion, Py_ssize_t row, double span,
                      Py_ssize_t delay) noexcept:
        """Add the previous sample's row. A slope between its neighbours is free of its noise."""
        cdef Py_ssize_t n = self.n, size = self.rows * (n + 1), i
        cdef const double* rows = self.ring.data + row * (n + 1)
        cdef const double* x = rows + (self.taken - 1) % RING * size
        cdef const double* earlier = rows + (self.taken - 2) % RING * size
        cdef const double* later = rows + self.taken % RING * size
        cdef const double* instrument = rows + (self.taken - delay) % RING * size
        cdef double* left = self.products.left()
        cdef double* z = left + 2 * n
        cdef double slope = 0, bend = 0
        if self.rows > 1 and not (earlier[n] and later[n]):
            return  # no slope can be taken to a muted row
        self.power += x[n] * x[n]
        self.echoes.data[n] += (x[n] - earlier[n]) ** 2
        for i in range(n):
            left[i], left[n + i], z[BY_SQUARE + i] = x[i], instrument[i], x[i] * fabs(x[i])
            self.echoes.data[i] += (fabs(x[i]) - fabs(earlier[n])) ** 2
            slope += (later[i] - earlier[i]) * recursion.theta.data[i]
            bend += (later[i] + earlier[i] - 2 * x[i]) * recursion.theta.data[i]
        z[BY_MEASURED_SLOPE], z[BY_CONSTANT] = (later[n] - earlier[n]) / span, self.rows == 1
        if self.deviations.count < NOISE_SETTLED * self.deviations.correlation:
            slope = bend = 0  # the first estimates may be wild
        z[BY_PREDICTED_SLOPE], z[BY_BEND] = slope / span, bend
        add_squares(self.squares.data, 1, z, self.extras)
        self.products.add(x, n + 1)

    cdef void write_block(self, double* block) noexcept:
        """Move the open block's sums to `block`, and start a new open block."""
        cdef Py_ssize_t n = self.n, width = self.products.width, i
        cdef const double* products = self.products.total()
        block[COUNT], block[POWER] = self.count, self.power
        for i in range(2 * n):
            set_scaled(block + GRAM + i * (n + 1), 1, products + i * width, n + 1)
        block += self.extras_at
        for i in range(self.extras):
            set_scaled(block + i * (n + 2), 1, products + (2 * n + i) * width, n + 1)
            block[i * (n + 2) + n + 1] = self.squares.data[i]
        self.products.restart()
        clear(self.squares.data, self.extras)
        self.count = self.power = 0

    cdef int place_block(self) except -1:
        """Store the open block. If full, drop the oldest, or merge pairs for a longer window."""
        cdef double wanted = (
            max(WINDOW_MEMORIES * self.deviations.memory, self.horizon) / self.stride)
        if self.blocks < BLOCKS - 1:
            self.write_block(self.sums.data + self.blocks * self.size)
            self.blocks += 1
        elif self.total.data[COUNT] + self.length >= wanted:
            self.write_block(self.sums.data + self.oldest * self.size)
            self.oldest = (self.oldest + 1) % self.blocks
            self.length = min(self.length, 2 * wanted / BLOCKS)
        else:
            self.write_block(self.sums.data + self.blocks * self.size)
            sums = self.sums.array.reshape(BLOCKS, self.size)
            order = np.append(np.roll(np.arange(self.blocks), -self.oldest), self.blocks)
            self.blocks, self.oldest, self.length = BLOCKS // 2, 0, 2 * self.length
            sums[:self.blocks] = sums[order[::2]] + sums[order[1::2]]
        return 0

    cdef int close_block(self) except -1:
        """Store the open block, and fit θ to all the blocks."""
        cdef Py_ssize_t n = self.n, size = self.size, i
        self.place_block()
        clear(self.total.data, size)
        add_rows(self.total.data, self.ones.data, self.sums.data, self.blocks, size, size)
        for i in range(n):
            self.scales.data[i] = 1 / sqrt(self.total.data[GRAM + i * (n + 2)] or 1)
        if self.blocks >= LEAST_BLOCKS and self.solve(
                self.total.data + GRAM, self.inverse.data, self.theta.data):
            self.error = self.total.data[POWER]
            for i in range(n):
                self.error -= self.theta.data[i] * self.total.data[GRAM + i * (n + 1) + n]
            self.error = max(self.error, RIDGE * self.total.data[POWER])
            self.fits += 1
        return 0

    cdef bint solve(self, const double* sums, double* inverse, double* theta) noexcept:
        """For n rows of [A, b], write A⁻¹ and A⁻¹b. False if they are not finite."""
        cdef Py_ssize_t n = self.n, i, j
        cdef const double* scales = self.scales.data
        cdef double* work = self.work.data
        for i in range(n):
            for j in range(n):
                work[2 * n * i + j] = (
                    sums[i * (n + 1) + j] * scales[i] * scales[j] + RIDGE * (i == j))
                work[2 * n * i + n + j] = i == j
        if not invert(work, n):
            return False
        for i in range(n):
            theta[i] = 0
            for j in range(n):
                inverse[i * n + j] = work[2 * n * i + n + j] * scales[i] * scales[j]
                theta[i] += inverse[i * n + j] * sums[j * (n + 1) + n]
        return all_within(theta, n, max_magnitude())

    cdef bint echoes_y(self) noexcept:
        """Whether a column is the previous y. If so, later rows hold this row's noise."""
        cdef Py_ssize_t i
        for i in range(self.n):
            if self.echoes.data[i] < ECHO_SHARE * self.echoes.data[self.n]:
                return True
        return False
