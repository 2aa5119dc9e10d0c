# Matrix products. A matrix has `count` rows, `width` apart, and `length` entries of each are used.
# Each product takes four rows at a time, so that the vector is read a quarter as often.

from libc.math cimport copysign, sqrt

from gfrls_ros.core.dense cimport add_scaled, add_squares, clear, dot, set_scaled
from gfrls_ros.core.vectors cimport FOUR_ZEROS, Four, Unshared, sum_of, wide_void

cdef extern from *:
    # This many rows stay in the fastest cache from one product to the next.
    const Py_ssize_t CHUNK "32"


cdef inline void four_dots(Unshared out, const double* rows, Py_ssize_t width, const double* x,
                           Py_ssize_t length) noexcept nogil:
    cdef Py_ssize_t i, k, whole = length & ~3
    cdef Four a = FOUR_ZEROS, b = FOUR_ZEROS, c = FOUR_ZEROS, d = FOUR_ZEROS, part
    for i in range(0, whole, 4):
        part = (<const Four*>(x + i))[0]
        a += part * (<const Four*>(rows + i))[0]
        b += part * (<const Four*>(rows + width + i))[0]
        c += part * (<const Four*>(rows + 2 * width + i))[0]
        d += part * (<const Four*>(rows + 3 * width + i))[0]
    out[0], out[1], out[2], out[3] = sum_of(a), sum_of(b), sum_of(c), sum_of(d)
    for i in range(whole, length):
        for k in range(4):
            out[k] += x[i] * rows[k * width + i]


cdef inline wide_void times(Unshared out, const double* rows, Py_ssize_t count, Py_ssize_t width,
                            const double* x, Py_ssize_t length) noexcept nogil:
    """out = rows · x."""
    cdef Py_ssize_t k
    for k in range(0, count - 3, 4):
        four_dots(out + k, rows + k * width, width, x, length)
    for k in range(count & ~3, count):
        out[k] = dot(rows + k * width, x, length)


cdef inline void add_four(Unshared out, const double* scales, Py_ssize_t stride, const double* rows,
                          Py_ssize_t width, Py_ssize_t length) noexcept nogil:
    cdef Py_ssize_t i
    cdef double a = scales[0], b = scales[stride], c = scales[2 * stride], d = scales[3 * stride]
    if a or b or c or d:
        for i in range(0, length - 3, 4):
            (<Four*>(out + i))[0] += (
                a * (<const Four*>(rows + i))[0] + b * (<const Four*>(rows + width + i))[0]) + (
                c * (<const Four*>(rows + 2 * width + i))[0]
                + d * (<const Four*>(rows + 3 * width + i))[0])
        for i in range(length & ~3, length):
            out[i] += (a * rows[i] + b * rows[width + i]) + (
                c * rows[2 * width + i] + d * rows[3 * width + i])


cdef inline wide_void add_rows(Unshared out, const double* scales, const double* rows,
                               Py_ssize_t count, Py_ssize_t width,
                               Py_ssize_t length) noexcept nogil:
    """out += scalesᵀ · rows."""
    cdef Py_ssize_t k
    for k in range(0, count - 3, 4):
        add_four(out, scales + k, 1, rows + k * width, width, length)
    for k in range(count & ~3, count):
        add_scaled(out, scales[k], rows + k * width, length)


cdef inline wide_void add_four_outers(double* rows, Py_ssize_t count, Py_ssize_t width,
                                      const double* lefts, const double* rights) noexcept nogil:
    """rows += leftsᵀ · rights, for four rows of `count` numbers and four of `width`."""
    cdef Py_ssize_t k
    for k in range(count):
        add_four(rows + k * width, lefts + k, count, rights, width, width)


cdef inline void add_to_four(Unshared first, Unshared second, Unshared third, Unshared fourth,
                             const double* scales, const double* x,
                             Py_ssize_t length) noexcept nogil:
    cdef Py_ssize_t i
    cdef Four part
    cdef double a = scales[0], b = scales[1], c = scales[2], d = scales[3]
    if a or b or c or d:
        for i in range(0, length - 3, 4):
            part = (<const Four*>(x + i))[0]
            (<Four*>(first + i))[0] += a * part
            (<Four*>(second + i))[0] += b * part
            (<Four*>(third + i))[0] += c * part
            (<Four*>(fourth + i))[0] += d * part
        for i in range(length & ~3, length):
            first[i] += a * x[i]
            second[i] += b * x[i]
            third[i] += c * x[i]
            fourth[i] += d * x[i]


cdef inline wide_void add_outer(double* rows, Py_ssize_t count, Py_ssize_t width,
                                const double* scales, const double* x,
                                Py_ssize_t length) noexcept nogil:
    """rows += scales · xᵀ."""
    cdef Py_ssize_t k
    cdef double* row
    for k in range(0, count - 3, 4):
        row = rows + k * width
        add_to_four(row, row + width, row + 2 * width, row + 3 * width, scales + k, x, length)
    for k in range(count & ~3, count):
        add_scaled(rows + k * width, scales[k], x, length)


cdef inline wide_void column_squares(Unshared totals, double scale, const double* rows,
                                     Py_ssize_t count, Py_ssize_t width,
                                     Py_ssize_t length) noexcept nogil:
    """totals += scale · diag(rowsᵀ · rows)."""
    cdef Py_ssize_t i, k
    cdef const double* row
    cdef Four a, b, c, d
    for k in range(0, count - 3, 4):
        row = rows + k * width
        for i in range(0, length - 3, 4):
            a, b = (<const Four*>(row + i))[0], (<const Four*>(row + width + i))[0]
            c, d = (<const Four*>(row + 2 * width + i))[0], (<const Four*>(row + 3 * width + i))[0]
            (<Four*>(totals + i))[0] += scale * ((a * a + b * b) + (c * c + d * d))
        for i in range(length & ~3, length):
            totals[i] += scale * ((row[i] * row[i] + row[width + i] * row[width + i]) + (
                row[2 * width + i] * row[2 * width + i] + row[3 * width + i] * row[3 * width + i]))
    for k in range(count & ~3, count):
        add_squares(totals, scale, rows + k * width, length)


cdef inline void compress_rows(double* rows, Py_ssize_t count, Py_ssize_t width,
                               double* work) noexcept nogil:
    """Householder QR: leave in the first `width` rows a matrix with the same AᵀA.

    `work` needs room for a row and a column.
    """
    cdef Py_ssize_t i, j, first, left
    cdef double below, norm
    cdef double* column = work + width
    cdef double* corner
    for j in range(min(width, count - 1)):
        # The columns before j are zero from here down. Taking some along keeps the vectors aligned.
        first, left = j - j % 4, count - j
        corner = rows + j * width + first
        for i in range(left):
            column[i], corner[i * width + j - first] = corner[i * width + j - first], 0
        below, norm = dot(column + 1, column + 1, left - 1), -column[0]
        if below > 1e-290:
            norm = copysign(sqrt(below + column[0] * column[0]), column[0])
            column[0] += norm
            clear(work, width - first)
            add_rows(work, column, corner, left, width, width - first)
            set_scaled(work, -1 / (norm * column[0]), work, width - first)
            add_outer(corner, left, width, column, work, width - first)
        corner[j - first] = -norm
