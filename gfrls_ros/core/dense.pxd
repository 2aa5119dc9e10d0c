# Small dense row-major kernels. They avoid BLAS, whose threads cost more than these matrices do.

from libc.math cimport copysign, fabs, sqrt

from gfrls_ros.core.vectors cimport Four, Two, wide_void


cdef inline double dot(const double* a, const double* b, Py_ssize_t count) noexcept nogil:
    cdef double s0 = 0, s1 = 0, s2 = 0, s3 = 0
    while count >= 4:
        s0, s1, s2, s3 = s0 + a[0] * b[0], s1 + a[1] * b[1], s2 + a[2] * b[2], s3 + a[3] * b[3]
        a, b, count = a + 4, b + 4, count - 4
    if count > 0:
        s0 += a[0] * b[0]
    if count > 1:
        s0 += a[1] * b[1]
    if count > 2:
        s0 += a[2] * b[2]
    return (s0 + s2) + (s1 + s3)


cdef inline void add_scaled(double* to, double scale, const double* source,
                            Py_ssize_t count) noexcept nogil:
    while count >= 4:
        (<Four*>to)[0] += scale * (<const Four*>source)[0]
        to, source, count = to + 4, source + 4, count - 4
    if count >= 2:
        (<Two*>to)[0] += scale * (<const Two*>source)[0]
    if count == 1 or count == 3:
        to[count - 1] += scale * source[count - 1]


cdef inline void set_scaled(double* to, double scale, const double* source,
                            Py_ssize_t count) noexcept nogil:
    while count >= 4:
        (<Four*>to)[0] = scale * (<const Four*>source)[0]
        to, source, count = to + 4, source + 4, count - 4
    if count >= 2:
        (<Two*>to)[0] = scale * (<const Two*>source)[0]
    if count == 1 or count == 3:
        to[count - 1] = scale * source[count - 1]


cdef inline void add_squares(double* to, double scale, const double* source,
                             Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(0, count - 3, 4):
        (<Four*>(to + i))[0] += scale * (
            (<const Four*>(source + i))[0] * (<const Four*>(source + i))[0])
    for i in range(count & ~3, count):
        to[i] += scale * (source[i] * source[i])


cdef inline void clear(double* to, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        to[i] = 0


cdef inline bint all_within(const double* values, Py_ssize_t count, double limit) noexcept nogil:
    """Whether every value is within ±limit. NaN is not."""
    cdef Py_ssize_t i
    for i in range(count):
        if not fabs(values[i]) <= limit:
            return False
    return True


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


cdef inline bint invert(double* matrix, Py_ssize_t n) noexcept nogil:
    """Turn rows [A, I] of 2n numbers into [I, A⁻¹], by Gauss-Jordan. False if A is singular."""
    cdef Py_ssize_t i, j, best, width = 2 * n, end = n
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
        end = max(end, n + best + 1)  # every pivot row so far is zero from here on
        set_scaled(pivot + j, 1 / pivot[j], pivot + j, end - j)
        eliminate(matrix + j, n, width, j, end - j)
    return True


cdef inline wide_void eliminate(double* rows, Py_ssize_t count, Py_ssize_t width, Py_ssize_t pivot,
                                Py_ssize_t length) noexcept nogil:
    """Clear the first entry of the other rows, with a pivot row that starts with 1."""
    cdef Py_ssize_t i
    for i in range(count):
        if i != pivot:
            add_scaled(rows + i * width, -rows[i * width], rows + pivot * width, length)
