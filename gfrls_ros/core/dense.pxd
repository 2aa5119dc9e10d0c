# Small dense row-major kernels. They avoid BLAS, whose threads cost more than these matrices do.

from libc.math cimport copysign, fabs, sqrt


cdef inline double dot(const double* a, const double* b, Py_ssize_t count) noexcept nogil:
    # Four sums let the compiler vectorise without being allowed to reorder.
    cdef double s0 = 0, s1 = 0, s2 = 0, s3 = 0
    cdef Py_ssize_t i = 0
    while i + 4 <= count:
        s0 += a[i] * b[i]
        s1 += a[i + 1] * b[i + 1]
        s2 += a[i + 2] * b[i + 2]
        s3 += a[i + 3] * b[i + 3]
        i += 4
    while i < count:
        s0 += a[i] * b[i]
        i += 1
    return (s0 + s2) + (s1 + s3)


cdef inline void add_scaled(double* to, double scale, const double* source,
                            Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        to[i] += scale * source[i]


cdef inline void set_scaled(double* to, double scale, const double* source,
                            Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        to[i] = scale * source[i]


cdef inline void clear(double* to, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        to[i] = 0


cdef inline bint all_within(const double* values, Py_ssize_t count, double limit) noexcept nogil:
    """False for NaN too."""
    cdef Py_ssize_t i
    cdef bint within = True
    for i in range(count):
        within &= fabs(values[i]) <= limit
    return within


cdef inline void orthogonalise_rows(double* rows, Py_ssize_t count, Py_ssize_t width,
                                    Py_ssize_t length, double negligible) noexcept nogil:
    """Rotate rows until their first `length` entries are orthogonal (one-sided Jacobi).

    Each row is then a singular value times a right singular vector. The other entries are
    carried along. Rows whose squared norm is at most `negligible` count as zero.
    """
    cdef Py_ssize_t sweep, i, j, k
    cdef double aa, bb, ab, ratio, tangent, cosine, sine, old
    cdef double* a
    cdef double* b
    cdef bint rotated
    for sweep in range(40):
        rotated = False
        for i in range(count):
            a = rows + i * width
            for j in range(i + 1, count):
                b = rows + j * width
                aa, bb, ab = dot(a, a, length), dot(b, b, length), dot(a, b, length)
                if aa <= negligible or bb <= negligible or fabs(ab) <= 1e-15 * sqrt(aa) * sqrt(bb):
                    continue
                ratio = (bb - aa) / (2 * ab)
                tangent = copysign(1, ratio) / (fabs(ratio) + sqrt(1 + ratio * ratio))
                cosine = 1 / sqrt(1 + tangent * tangent)
                sine = cosine * tangent
                for k in range(width):
                    old = a[k]
                    a[k] = cosine * old - sine * b[k]
                    b[k] = sine * old + cosine * b[k]
                rotated = True
        if not rotated:
            return


cdef inline void compress_rows(double* rows, Py_ssize_t count, Py_ssize_t width,
                               double* work) noexcept nogil:
    """Householder QR: leave in the first `width` rows a matrix with the same AᵀA."""
    cdef Py_ssize_t i, j, rest
    cdef double below, norm, head, entry
    cdef double* pivot
    for j in range(min(width, count - 1)):
        pivot = rows + j * width + j
        rest = width - j - 1
        below = 0
        clear(work, rest)
        for i in range(1, count - j):
            entry = pivot[i * width]
            if entry != 0:
                below += entry * entry
                add_scaled(work, entry, pivot + i * width + 1, rest)
        if below > 1e-290:
            norm = copysign(sqrt(below + pivot[0] * pivot[0]), pivot[0])
            head = pivot[0] + norm
            add_scaled(work, head, pivot + 1, rest)
            set_scaled(work, -1 / (norm * head), work, rest)
            add_scaled(pivot + 1, head, work, rest)
            pivot[0] = -norm
        else:
            clear(work, rest)
        for i in range(1, count - j):
            entry = pivot[i * width]
            if entry != 0:
                add_scaled(pivot + i * width + 1, entry, work, rest)
                pivot[i * width] = 0


cdef inline bint invert(double* matrix, Py_ssize_t n) noexcept nogil:
    """Turn rows [A, I] of 2n numbers into [I, A⁻¹], by Gauss-Jordan. False if A is singular."""
    cdef Py_ssize_t i, j, best, width = 2 * n
    cdef double* pivot
    for j in range(n):
        pivot, best = matrix + j * width, j
        for i in range(j + 1, n):
            if fabs(matrix[i * width + j]) > fabs(matrix[best * width + j]):
                best = i
        for i in range(j, width if best != j else j):
            pivot[i], matrix[best * width + i] = matrix[best * width + i], pivot[i]
        if not fabs(pivot[j]) > 0:
            return False
        set_scaled(pivot + j, 1 / pivot[j], pivot + j, width - j)
        for i in range(n):
            if i != j:
                add_scaled(matrix + i * width + j, -matrix[i * width + j], pivot + j, width - j)
    return True
