# The size of each column of φ̄, which makes an unset P₀ independent of the units.
#
# Each parameter's P₀ is a variance divided by size². A size is 1 until the column's first non-zero
# value. If that value is small, P is widened before the sample is used. The size rises again with
# larger values, so that noise at rest does not cost the protection against windup.

# A size is raised only by at least this ratio, since each change costs O(n³) to check.
cdef double LEAST_GROWTH = 4


cdef inline double largest(const double* column, Py_ssize_t p, Py_ssize_t width) noexcept:
    cdef Py_ssize_t j
    cdef double peak = 0
    for j in range(p):
        peak = max(peak, fabs(column[j * width]))
    return peak


cdef class Scales:
    """adapts: if False, every size stays 1. settled: every size is 1 and will not change again."""

    def __cinit__(self, Py_ssize_t n, bint adapts, peaks=None, sizes=None):
        self.n, self.adapts, self.settled = n, adapts, not adapts
        self.widening, self.wanted = zeros(n), zeros(n)
        self.peaks = copy_of(peaks if adapts and peaks is not None else [0] * n, n)
        self.sizes = copy_of(sizes if adapts and sizes is not None else [1] * n, n)

    cdef bint meet(self, const double* rows, Py_ssize_t p, double variance) noexcept:
        """Size the columns that are new in these rows. True if P must grow by `widening`."""
        cdef Py_ssize_t i
        cdef bint widens = False
        for i in range(self.n):
            self.widening.data[i] = 0
            if self.peaks.data[i] == 0:
                self.sizes.data[i] = size_for(largest(rows + i, p, self.n + 1))
                self.widening.data[i] = variance / self.sizes.data[i] ** 2 - variance
                widens |= self.widening.data[i] > 0
        return widens

    cdef void take_back(self) noexcept:
        """Undo `meet`, because its rows were not used."""
        cdef Py_ssize_t i
        for i in range(self.n):
            if self.peaks.data[i] == 0:
                self.sizes.data[i] = 1

    cdef bint follow(self, const double* rows, Py_ssize_t p) noexcept:
        """Note the peaks of rows that were used. True if a size should rise to that in `wanted`."""
        cdef Py_ssize_t i
        cdef double size, wanted
        cdef bint grows = False, settled = True
        for i in range(self.n):
            self.peaks.data[i] = max(self.peaks.data[i], largest(rows + i, p, self.n + 1))
            size, wanted = self.sizes.data[i], size_for(self.peaks.data[i])
            self.wanted.data[i] = wanted if wanted >= min(LEAST_GROWTH * size, 1) else size
            grows |= self.wanted.data[i] > size
            settled &= size == 1 and self.peaks.data[i] > 0
        self.settled = settled
        return grows

    cdef void adopt_wanted(self) noexcept:
        set_scaled(self.sizes.data, 1, self.wanted.data, self.n)
