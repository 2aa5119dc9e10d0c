"""The outlier gate. It sees samples before the low-pass, which would smear a spike into a change."""

from libc.math cimport fabs, sqrt

from gfrls_ros.core.buffers cimport zeros
from gfrls_ros.core.dense cimport dot
from gfrls_ros.core.factor cimport root_solve
from gfrls_ros.core.recursion cimport Recursion
from gfrls_ros.core.step cimport MAX_ROWS

cdef enum:
    # Each row's history: a count, the usual size of y, then its residuals by age and by size.
    LENGTH = 64
    BY_AGE = 2
    BY_SIZE = BY_AGE + LENGTH
    ROW_SIZE = BY_SIZE + LENGTH
    LEAST_COUNT = 12
    # This many more outliers than ordinary samples are a change. A spike differenced twice is 3.
    LASTING = 5

cdef double MEDIAN_OF_ABSOLUTE_NORMAL = 0.6745
# The scale is at least this share of y, so that noise-free or quantised data do not close the gate.
cdef double LEAST_SCALE = 1e-4


cdef void remember(double* history, double size) noexcept:
    cdef long long seen = <long long>history[0]
    cdef double* ordered = history + BY_SIZE
    cdef Py_ssize_t count = min(seen, LENGTH), i = count
    if seen >= LENGTH:
        i = 0
        while i < LENGTH - 1 and ordered[i] != history[BY_AGE + seen % LENGTH]:
            i += 1
        while i < LENGTH - 1 and ordered[i + 1] < size:
            ordered[i] = ordered[i + 1]
            i += 1
    while i > 0 and ordered[i - 1] > size:
        ordered[i] = ordered[i - 1]
        i -= 1
    ordered[i] = history[BY_AGE + seen % LENGTH] = size
    history[0] += 1


cdef class OutlierGate:
    """Compares |e| / √(Γ + φPφᵀ) with the median of its last 64 values, row by row."""

    def __cinit__(self):
        self.history = zeros(MAX_ROWS * ROW_SIZE)

    cdef bint refuses(self, Recursion recursion, const double* rows, Py_ssize_t p,
                      const double* weighting, Py_ssize_t weights) noexcept:
        cdef Py_ssize_t n = recursion.n, j, count
        cdef const double* row
        cdef double* history
        cdef double weight, spread, size, scale, leverage = 0
        cdef bint is_outlier = False, stands_out
        for j in range(p):
            row, history = rows + j * (n + 1), self.history.data + j * ROW_SIZE
            weight = weighting[0 if weights == 1 else j if weights == p else j * (p + 1)]
            root_solve(recursion.factor.data, n, row, recursion.work.data)
            spread = dot(recursion.work.data, recursion.work.data, n) / weight
            leverage += spread
            size = fabs(row[n] - dot(row, recursion.theta.data, n)) / sqrt(weight * (1 + spread))
            count = <Py_ssize_t>min(history[0], LENGTH)
            scale = max(history[BY_SIZE + count // 2] / MEDIAN_OF_ABSOLUTE_NORMAL,
                        LEAST_SCALE * history[1])
            stands_out = count >= LEAST_COUNT and size > self.sigma * scale
            is_outlier |= stands_out
            # Neither the initial guess nor a machine at rest says how large the noise is.
            if spread < 100 and 0 < size < 1e200:
                remember(history, size)
            if not stands_out:
                history[1] += (fabs(row[n]) / sqrt(weight) - history[1]) / min(count + 1, LENGTH)

        if is_outlier:
            self.strike_leverage = min(self.strike_leverage, leverage) if self.strikes else leverage
            self.strikes, self.since_strike = min(self.strikes + 1, 2 * LASTING), 0
            return self.strikes < LASTING
        self.since_strike += 1
        if not self.strikes and leverage < 1:
            self.usual_leverage = max(0.99 * self.usual_leverage, leverage)
        # Only a sample that could have shown the change speaks against it.
        if self.since_strike > 500 or leverage >= 0.1 * min(self.strike_leverage,
                                                            self.usual_leverage):
            self.strikes = max(self.strikes - 1, 0)
        return False
