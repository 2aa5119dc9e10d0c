# Each forgetting method's step from R to R − F. `forgetting.py` holds their settings.

# Squared singular values below this share of their sum are rounding.
cdef double RANK_TOLERANCE = 1e-28
# Eigenvalues this close, relatively, count as repeated.
cdef double TIE_TOLERANCE = 1e-10


cdef class Method:
    """No forgetting, and the base of the others."""

    def __cinit__(self, Py_ssize_t n, *args):
        self.n = n
        self.state = zeros(0)

    cdef int forget(self, Step* step) except -1:
        step.rate = step.keep = 1
        return USED

    cdef void commit(self, Step* step) noexcept:
        """Save what the next step needs. Called only once this step is accepted."""


cdef class ScalarStep(Method):
    """R − F = λR."""

    cdef int forget(self, Step* step) except -1:
        scale_information(step.square_root, step.n, step.rate)
        return USED


cdef class DataDependentStep(ScalarStep):
    """R − F = (1 − μ)R, and Γ/μ replaces Γ, with μ = 1 − λ."""

    cdef int forget(self, Step* step) except -1:
        if step.rate == 1:
            return SKIPPED_BY_RULE
        step.weight = 1 - step.rate
        return ScalarStep.forget(self, step)


cdef class BoundedTraceStep(ScalarStep):
    """Raises λ to keep tr P within `limit`. A `scaled` limit, from P₀, follows the column sizes."""

    cdef double limit
    cdef bint scaled

    def __cinit__(self, n, double limit, bint scaled):
        self.limit, self.scaled = limit, scaled

    cdef int forget(self, Step* step) except -1:
        cdef double trace = covariance_trace(
            step.before, step.n, step.sizes if self.scaled else NULL, step.work)
        step.rate = step.keep = min(max(trace / self.limit, step.rate), 1)
        return ScalarStep.forget(self, step)


cdef Py_ssize_t directions_above(Step* step, const double* rows, double threshold) noexcept:
    """Put the singular directions of a regressor with σ² > threshold in `work`, 2n apart."""
    cdef Py_ssize_t n = step.n, i, count = 0
    cdef double total = 0
    cdef double* row
    for i in range(step.p):
        set_scaled(step.work + 2 * n * i, 1, rows + i * (n + 1), n)
        total += dot(rows + i * (n + 1), rows + i * (n + 1), n)
    clear_second_halves(step.work, step.p, n)
    orthogonalise_rows(step.work, step.p, 2 * n, n, RANK_TOLERANCE * total)
    for i in range(step.p):
        row = step.work + 2 * n * i
        if dot(row, row, n) > max(threshold, RANK_TOLERANCE * total):
            set_scaled(step.work + 2 * n * count, 1 / sqrt(dot(row, row, n)), row, n)
            count += 1
    return count


cdef void clear_second_halves(double* rows, Py_ssize_t count, Py_ssize_t n) noexcept:
    cdef Py_ssize_t i
    for i in range(count):
        clear(rows + 2 * n * i + n, n)


ctypedef void (*Metric)(const double*, Py_ssize_t, const double*, double*) noexcept nogil


cdef void forget_span(Step* step, Py_ssize_t count, Metric metric) noexcept:
    """Forget by λ in the span of the directions in `work`, one at a time.

    That is exact once they are orthogonal in the metric: R for `root_times`, P for `root_solve`.
    """
    cdef Py_ssize_t n = step.n, i
    cdef double* row
    if count == 0 or step.rate == 1:
        step.keep = 1
        return
    for i in range(count):
        row = step.work + 2 * n * i
        set_scaled(row + n, 1, row, n)
        metric(step.square_root, n, row + n, row)
    orthogonalise_rows(step.work, count, 2 * n, n, 0)
    for i in range(count):
        row = step.work + 2 * n * i
        if i > 0:
            metric(step.square_root, n, row + n, row)
        shrink(step.square_root, n, row, step.rate, row + n)
    centre_on(step.square_root, n, step.theta)


cdef class DirectionalStep(Method):
    """R − F = R − (1 − λ) Rφᵀ(φRφᵀ)⁻¹φR, on the directions of φ above ε."""

    cdef double threshold

    def __cinit__(self, n, double threshold):
        self.threshold = threshold

    cdef int forget(self, Step* step) except -1:
        forget_span(step, directions_above(step, step.raw, self.threshold**2), root_times)
        return USED


cdef class SiftStep(DirectionalStep):
    """Directional forgetting where φ̄ has σ² above ε. The update sees only those directions."""

    cdef int forget(self, Step* step) except -1:
        cdef Py_ssize_t n = step.n, i, j
        cdef Py_ssize_t count = directions_above(step, step.white, self.threshold)
        cdef double* direction
        cdef double* left = step.work + 2 * n * step.p
        cdef double target
        if count < step.p:
            clear(step.used, step.p * (n + 1))
            for i in range(count):
                direction = step.work + 2 * n * i
                target = 0
                for j in range(step.p):
                    left[j] = dot(step.white + j * (n + 1), direction, n)
                    target += left[j] * step.white[j * (n + 1) + n]
                target /= dot(left, left, step.p)
                for j in range(step.p):
                    add_scaled(step.used + j * (n + 1), left[j], direction, n)
                    step.used[j * (n + 1) + n] += left[j] * target
        forget_span(step, count, root_times)
        return USED


cdef class SlowDirectionalStep(Method):
    """R̄ − F = R̄ − (1 − μ) φᵀ(φP̄φᵀ)⁻¹φ with the previous φ.

    This is the paper's F written with P̄ for P, where β's divergence cancels.
    """

    def __cinit__(self, n):
        self.state = zeros(1 + n * n)  # the count of the previous φ's directions, then each one

    cdef int forget(self, Step* step) except -1:
        cdef Py_ssize_t n = step.n, i, count = 0
        if 0 <= self.state.data[0] <= n:
            count = <Py_ssize_t>self.state.data[0]
        for i in range(count):
            set_scaled(step.work + 2 * n * i, 1, self.state.data + 1 + i * n, n)
        forget_span(step, count, root_solve)
        return USED

    cdef void commit(self, Step* step) noexcept:
        cdef Py_ssize_t n = step.n, i
        cdef Py_ssize_t count = min(directions_above(step, step.white, 0), n)
        self.state.data[0] = count
        for i in range(count):
            set_scaled(self.state.data + 1 + i * n, 1, step.work + 2 * n * i, n)


cdef class VariableDirectionStep(DirectionalStep):
    """R − F = ΛRΛ: forget along those eigenvectors of R that φ excites.

    Within a repeated eigenvalue, the eigenvectors are chosen along the singular directions of φ.
    """

    cdef int forget(self, Step* step) except -1:
        cdef Py_ssize_t n = step.n, p = step.p, width = n + p, i, j, first = 0, excited = 0
        cdef double* rows = step.work  # each: φu, then the eigenvector u
        cdef double* sizes = rows + n * width
        cdef double* spare = sizes + n
        cdef double* row
        cdef double total = 0
        clear(rows, n * width + p)
        root_rows(step.before, n, rows + p, width)
        orthogonalise_rows(rows + p, n, width, n, 0)
        for i in range(n):
            row = rows + i * width
            sizes[i] = dot(row + p, row + p, n)
            set_scaled(row + p, 1 / sqrt(sizes[i]), row + p, n)
            for j in range(p):
                row[j] = dot(step.raw + j * (n + 1), row + p, n)
            total += dot(row, row, p)
        while first < n:
            j = gather_ties(rows, sizes, first, n, width)
            orthogonalise_rows(rows + first * width, j - first, width, p, RANK_TOLERANCE * total)
            first = j
        for i in range(n):
            row = rows + i * width
            if dot(row, row, p) > max(self.threshold**2, RANK_TOLERANCE * total):
                root_times(step.square_root, n, row + p, row + p)
                shrink(step.square_root, n, row + p, step.rate, spare)
                excited += 1
        if excited:
            centre_on(step.square_root, n, step.theta)
        else:
            step.keep = 1
        return USED


cdef Py_ssize_t gather_ties(double* rows, double* sizes, Py_ssize_t first, Py_ssize_t n,
                            Py_ssize_t width) noexcept:
    """Move the rows whose eigenvalue equals that of `first` next to it; return where they end."""
    cdef Py_ssize_t i, k, end = first + 1
    for i in range(first + 1, n):
        if fabs(sizes[i] - sizes[first]) <= TIE_TOLERANCE * sizes[first]:
            sizes[i], sizes[end] = sizes[end], sizes[i]
            for k in range(width):
                rows[i * width + k], rows[end * width + k] = (
                    rows[end * width + k], rows[i * width + k])
            end += 1
    return end


cdef class MultipleStep(Method):
    """R − F = diag(λᵢRᵢᵢ). Without factors, every λᵢ is the step's λ."""

    cdef Buffer factors

    def __cinit__(self, n, factors):
        self.factors = zeros(0) if factors is None else copy_of(factors, n)

    cdef int forget(self, Step* step) except -1:
        cdef Py_ssize_t n = step.n, i
        cdef double rate, common = step.rate
        step.rate = 1
        write_informations(step.before, n, step.work)
        for i in range(n):
            rate = self.factors.data[i] if self.factors.size else common
            clear(step.square_root + i * (n + 2), n - i)
            step.square_root[i * (n + 2)] = rate * step.work[i]
            step.rate = min(step.rate, rate)
        centre_on(step.square_root, n, step.theta)
        step.keep, step.proven_proper = 0, n == 1
        return USED


cdef class RandomWalkStep(Method):
    """R − F = (P + Q)⁻¹, from rows q with Σ qᵀq = Q."""

    cdef Buffer rows

    def __cinit__(self, n, rows):
        self.rows = copy_of(rows, n * min(len(rows), n))

    cdef int forget(self, Step* step) except -1:
        cdef Py_ssize_t n = step.n, i
        cdef double keep
        step.rate = step.keep = 1
        for i in range(self.rows.size // n):
            root_times(step.square_root, n, self.rows.data + i * n, step.work)
            keep = 1 / (1 + dot(step.work, step.work, n))
            shrink(step.square_root, n, step.work, keep, step.work + n)
            step.rate = min(step.rate, keep)
            step.keep *= keep
        centre_on(step.square_root, n, step.theta)
        return USED


cdef class CustomStep(Method):
    """F from the user: a matrix, or a function of (R, φ, step number) that returns one."""

    cdef object function
    cdef Buffer matrix

    def __cinit__(self, n, matrix):
        self.function = matrix if callable(matrix) else None
        self.matrix = zeros(n * n) if callable(matrix) else copy_of(matrix, n * n)

    cdef int forget(self, Step* step) except -1:
        cdef Py_ssize_t n = step.n, i, j
        cdef double* rest = step.work  # becomes I − S⁻ᵀFS⁻¹, which keeps R's small eigenvalues
        cdef double* half = rest + n * (n + 1)
        cdef double* row
        cdef double scale
        if self.function is not None and not self.ask(step):
            return INADMISSIBLE_FORGETTING
        for i in range(n):
            root_solve(step.before, n, self.matrix.data + i * n, half + i * n)
        for i in range(n):
            row = rest + i * (n + 1)
            for j in range(n):
                row[j] = -half[j * n + i]
            root_solve(step.before, n, row, row)
            row[i] += 1
        if not factorise(rest, n):
            return INADMISSIBLE_FORGETTING
        for i in range(n):
            row = step.square_root + i * (n + 1)
            for j in range(i + 1, n):
                scale = rest[i * (n + 1) + j] * sqrt(step.before[j * (n + 2)] / row[i])
                row[j] += scale
                add_scaled(row + j + 1, scale, step.before + j * (n + 2) + 1, n - j - 1)
            row[i] *= rest[i * (n + 2)]
        centre_on(step.square_root, n, step.theta)
        step.rate, step.keep, step.proven_proper = 1, 0, False
        return USED

    cdef bint ask(self, Step* step) except -1:
        cdef Buffer root = zeros(step.n * step.n), rows = zeros(step.p * (step.n + 1))
        root_rows(step.before, step.n, root.data, step.n)
        set_scaled(rows.data, 1, step.raw, rows.size)
        square = root.array.reshape(step.n, step.n)
        answer = self.function(square.T @ square, rows.array.reshape(step.p, -1)[:, :-1],
                               step.index)
        self.matrix = copy_of(answer, step.n * step.n)
        return np.isfinite(self.matrix.array).all()
