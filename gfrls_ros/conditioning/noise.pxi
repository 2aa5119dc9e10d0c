# Weights each measurement row by its own noise, as the residuals show it.

# In samples: the memory of the levels, and how soon the residuals take over from the first guess.
cdef double NOISE_MEMORY = 4000
cdef double GUESS_LASTS = 5
# A level rests on about this share of the samples so far, so that the wild first ones soon fade.
cdef double RECENT_SHARE = 0.4
# GUESS and LEAST are shares of a row's own power: the first guess, and the least level, for data
# without noise. No row's level is below LEAST_OF_LARGEST of the noisiest row's.
cdef double GUESS = 0.1
cdef double LEAST = 1e-8
cdef double LEAST_OF_LARGEST = 1e-6
# A row's first values may be small by chance, and must not count for more than all the later ones.
# So its level starts at this many times the strongest row's power.
cdef double FIRST = 100


cdef class RowNoise:
    """levels: the noise variance of each conditioned row. The levels multiply a diagonal Γ."""

    def __cinit__(self, Py_ssize_t rows):
        if not 1 <= rows <= MAX_ROWS:
            raise ValueError(f"a measurement has between 1 and {MAX_ROWS} rows, not {rows}")
        self.rows, self.levels, self.weighting = rows, zeros(rows), zeros(rows)
        self.squares, self.counts = zeros(rows), zeros(rows)
        self.means, self.powers, self.seen = zeros(rows), zeros(rows), zeros(rows)

    def resume(self, levels):
        """Go on from the levels of an earlier run."""
        self.levels, self.squares = copy_of(levels, self.rows), copy_of(levels, self.rows)
        self.powers = copy_of(levels, self.rows)
        self.counts.array[:] = self.seen.array[:] = (self.levels.array > 0) * NOISE_MEMORY / 10

    cdef const double* scale(self, const double* rows, Py_ssize_t p, Py_ssize_t n,
                             const double* weighting, Py_ssize_t weights, bint counts) noexcept:
        """Return the diagonal of Γ for this sample, or NULL if the shapes do not match."""
        cdef Py_ssize_t j
        cdef double strongest = 0, largest = 0, given, own
        cdef const double* y
        if p != self.rows or weights not in (1, p):
            return NULL
        for j in range(p):
            y = rows + j * (n + 1) + n
            if counts and all_within(y, 1, 1e40) and not is_muted(
                    row_weight(weighting, weights, p, j)):
                self.seen.data[j] = min(self.seen.data[j] + 1, NOISE_MEMORY)
                self.means.data[j] += (y[0] - self.means.data[j]) / self.seen.data[j]
                self.powers.data[j] += (y[0] * y[0] - self.powers.data[j]) / self.seen.data[j]
            strongest = max(strongest, self.powers.data[j])
        for j in range(p):
            # Capped at y's variance, or a row with little weight would fit worse and lose more.
            own = min(self.squares.data[j], max(self.powers.data[j] - self.means.data[j] ** 2, 0))
            self.levels.data[j] = own + FIRST * exp(-self.seen.data[j]) * strongest + (
                LEAST + GUESS * exp(-self.counts.data[j] / GUESS_LASTS)) * self.powers.data[j]
            largest = max(largest, own)
        for j in range(p):
            self.levels.data[j] = max(self.levels.data[j], LEAST_OF_LARGEST * largest) or 1
            given = row_weight(weighting, weights, p, j)
            self.weighting.data[j] = given if is_muted(given) else min(
                given * self.levels.data[j], max_magnitude())
        return self.weighting.data

    cdef void learn(self, Recursion recursion) noexcept:
        """Learn from the residuals after an update. Each counts by 1 minus its row's leverage."""
        cdef Py_ssize_t n = recursion.n, j
        cdef const double* row
        cdef double free, residual
        for j in range(self.rows):
            row = recursion.raw.data + j * (n + 1)
            residual = row[n] - dot(row, recursion.theta.data, n)
            free = 1 - dot(recursion.gain.data + j * n, recursion.white.data + j * (n + 1), n)
            if is_muted(self.weighting.data[j]) or not (
                    free > 0 and all_within(&residual, 1, 1e40)):
                continue
            self.counts.data[j] = min(self.counts.data[j] + free, NOISE_MEMORY)
            self.squares.data[j] += (residual * residual - free * self.squares.data[j]) / max(
                RECENT_SHARE * self.counts.data[j], 1)
