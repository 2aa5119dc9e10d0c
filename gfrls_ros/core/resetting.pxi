# The methods that bound P by putting back some of R∞ as they forget.

# From this many parameters on, adding all of R∞ costs more than the rest of a step. R∞ is then left
# out while it is below NEGLIGIBLE times R in every direction.
cdef Py_ssize_t MANY_PARAMETERS = 12
cdef double NEGLIGIBLE = 1e-5
# If λ falls suddenly, a row is put back early once it has only this share of its usual minimum.
cdef double OVERDUE = 0.5
# No row is put back more than this many times over, so that a tiny λ cannot overflow.
cdef double LARGEST_SHARE = 1e30


cdef class ResettingStep(Method):
    """rows: the matrix A with AᵀA = R∞. scaled: A comes from P₀, and follows the column sizes."""

    cdef Buffer rows
    cdef Py_ssize_t count
    cdef bint scaled

    def __cinit__(self, n, rows, bint scaled):
        self.count = min(len(rows), n)
        self.rows, self.scaled = copy_of(rows, n * self.count), scaled

    cdef void put_back(self, Step* step, Py_ssize_t first, Py_ssize_t count, double share) noexcept:
        add_prior(step.square_root, step.n, step.theta, self.rows.data + first * step.n, count,
                  step.sizes if self.scaled else NULL, share, step.work)


cdef class ExponentialStep(ResettingStep):
    """R − F = λR + (1 − λ)R∞. `roof` is a diagonal matrix that is at least R∞."""

    cdef Buffer roof

    def __cinit__(self, n, rows, scaled):
        sizes = np.abs(self.rows.array.reshape(self.count, n))
        lengths = np.linalg.norm(sizes, axis=0)
        # Gershgorin's bound, on R∞ scaled to a unit diagonal.
        self.roof = copy_of(lengths * (sizes.T @ (sizes @ (1 / np.maximum(lengths, 1e-150)))), n)

    cdef int forget(self, Step* step) except -1:
        if step.rate < 1:
            scale_information(step.square_root, step.n, step.rate)
            if step.n < MANY_PARAMETERS or not self.is_negligible(step):
                self.put_back(step, 0, self.count, 1 - step.rate)
                step.proven_proper = False
        return USED

    cdef bint is_negligible(self, Step* step) noexcept:
        cdef Py_ssize_t i
        cdef double share = 0
        for i in range(step.n):
            share += step.variances[i] * self.roof.data[i] * (
                step.sizes[i] * step.sizes[i] if self.scaled else 1)
        return share <= NEGLIGIBLE * step.rate


cdef class CyclicStep(ResettingStep):
    """R − F = λR + (1 − λⁿ) λ^(i+1−n) aᵀa, where a is row i = k mod n of A.

    If λ varies, the row is filled up to the same level: λ^(i+1−n) times its part of R∞.
    state: the largest λ of this cycle and of the last, then the share that each row lacks.
    """

    cdef Buffer coming

    def __cinit__(self, n, rows, scaled):
        self.state, self.coming = zeros(2 + n), zeros(2 + n)

    cdef int forget(self, Step* step) except -1:
        cdef Py_ssize_t n = step.n, turn = step.index % n, i, added = 0
        cdef const double* state = self.state.data
        cdef double* largest = self.coming.data
        cdef double* lack = largest + 2
        cdef double share, wanted, spent = 0
        largest[0] = max(step.rate, state[0] if turn else 0)
        largest[1] = state[1 if turn else 0]
        cdef double usual = max(largest[0], largest[1]), overdue = 1 - OVERDUE * pow(usual, n)
        scale_information(step.square_root, n, step.rate)
        for i in range(self.count):
            lack[i] = step.rate * state[2 + i] + (1 - step.rate)
            if i != turn and lack[i] <= overdue:
                continue
            wanted = 1 - min(pow(usual, i + 1 - n), LARGEST_SHARE) if i == turn else 0
            share = lack[i] - wanted
            if share > 0:
                self.put_back(step, i, 1, share)
                lack[i], added = wanted, added + 1
                spent += share * self.leverage(step, i) if step.observed else 0
        # F = (1 − λ)R − w·aᵀa ⪰ 0 exactly if w·aPaᵀ ≤ 1 − λ. For several rows, the sum suffices.
        step.proven_proper = spent <= 1 - step.rate
        step.proven_improper = added == 1 and spent > (1 - step.rate) + 1e-9
        return USED

    cdef double leverage(self, Step* step, Py_ssize_t row) noexcept:
        cdef Py_ssize_t n = step.n, j
        for j in range(n):
            step.work[j] = self.rows.data[row * n + j] * (step.sizes[j] if self.scaled else 1)
        root_solve(step.before, n, step.work, step.work)
        return dot(step.work, step.work, n)

    cdef void commit(self, Step* step) noexcept:
        set_scaled(self.state.data, 1, self.coming.data, self.state.size)
