# The triangular square root S = √D U of the information matrix, R = SᵀS = UᵀDU.
#
# It is kept as n rows of n + 1 numbers: D on the diagonal, the unit upper triangle U above it, and
# the right-hand side Uθ in the last column. With D kept apart, a Givens rotation needs no square
# root (Gentleman's form) and scalar forgetting touches n numbers.

from libc.math cimport sqrt

from gfrls_ros.core.dense cimport add_scaled, add_squares, clear, dot, set_scaled
from gfrls_ros.core.products cimport four_dots
from gfrls_ros.core.vectors cimport SHORT, Four, Unshared, wide_void


cdef inline wide_void copy_square_root(double* to, const double* square_root,
                                       Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        set_scaled(to + i * (n + 2), 1, square_root + i * (n + 2), n + 1 - i)


cdef inline void set_diagonal(double* square_root, Py_ssize_t n, const double* sizes,
                              double information) noexcept nogil:
    """R = information · diag(sizes²). NULL `sizes` count as ones."""
    cdef Py_ssize_t i
    clear(square_root, n * (n + 1))
    for i in range(n):
        square_root[i * (n + 2)] = information * (1 if sizes == NULL else sizes[i] * sizes[i])


cdef inline void scale_information(double* square_root, Py_ssize_t n, double scale) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        square_root[i * (n + 2)] *= scale


cdef inline void add_row(double* square_root, Py_ssize_t n, double* row, double weight,
                         double* rotations) noexcept nogil:
    """R += weight · xᵀx for the row [x, y], which is overwritten.

    `rotations`, unless NULL, receives (pivot, cosine, sine) for each column.
    """
    if n < SHORT:
        rotate_in(square_root, n, row, weight, rotations)
    else:
        rotate_in_wide(square_root, n, row, weight, rotations)


cdef inline wide_void rotate_in_wide(double* square_root, Py_ssize_t n, double* row, double weight,
                                     double* rotations) noexcept nogil:
    rotate_in(square_root, n, row, weight, rotations)


cdef inline void rotate_in(double* square_root, Py_ssize_t n, Unshared row, double weight,
                           double* rotations) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef double pivot, inverse, cosine, sine, incoming, kept
    cdef Four new, old
    cdef double* upper
    for i in range(n):
        pivot, cosine, sine = row[i], 1, 0
        if pivot != 0:
            upper = square_root + i * (n + 1)
            kept = upper[i]
            upper[i] = kept + weight * pivot * pivot
            inverse = 1 / upper[i]
            cosine, sine = kept * inverse, weight * pivot * inverse
            weight *= cosine
            j = i + 1
            while j + 3 <= n:
                new, old = (<Four*>(row + j))[0], (<Four*>(upper + j))[0]
                (<Four*>(row + j))[0] = new - pivot * old
                (<Four*>(upper + j))[0] = cosine * old + sine * new
                j += 4
            for j in range(j, n + 1):
                incoming, kept = row[j], upper[j]
                row[j] = incoming - pivot * kept
                upper[j] = cosine * kept + sine * incoming
        if rotations != NULL:
            rotations[3 * i], rotations[3 * i + 1], rotations[3 * i + 2] = pivot, cosine, sine


cdef inline void add_prior(double* square_root, Py_ssize_t n, const double* theta,
                           const double* rows, Py_ssize_t count, const double* sizes, double weight,
                           double* work) noexcept nogil:
    """R += weight · AᵀA for the `rows` A, leaving θ where it is. NULL stands for the identity.

    sizes: a factor for each column of A, or NULL.
    """
    cdef Py_ssize_t i, j
    for i in range(count):
        for j in range(n):
            work[j] = (i == j) if rows == NULL else rows[i * n + j]
            if sizes != NULL:
                work[j] *= sizes[j]
        work[n] = dot(work, theta, n)
        add_row(square_root, n, work, weight, NULL)


cdef inline wide_void solve_upper(const double* square_root, Py_ssize_t n,
                                  double* x) noexcept nogil:
    """x ← U⁻¹x by back substitution. The solved part is subtracted from four rows at a time."""
    cdef Py_ssize_t i, j, start = n
    cdef double value
    cdef double solved[4]
    cdef const double* upper
    for i in range(n - 1, -1, -1):
        if (n - i) & 3 == 1 and 3 <= i < n - 1:
            start = i + 1
            four_dots(solved, square_root + (i - 3) * (n + 1) + start, n + 1, x + start, n - start)
            for j in range(4):
                x[i - 3 + j] -= solved[j]
        elif (n - i) & 3 == 1:
            start = n
        upper = square_root + i * (n + 1)
        # The newest unknown comes last, so that the long sum need not wait for it.
        value = x[i]
        for j in range(start - 1, i, -1):
            value -= upper[j] * x[j]
        x[i] = value


cdef inline void solve_theta(const double* square_root, Py_ssize_t n, double* theta) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        theta[i] = square_root[i * (n + 1) + n]
    solve_upper(square_root, n, theta)


cdef inline void centre_on(double* square_root, Py_ssize_t n, const double* theta) noexcept nogil:
    """Set the right-hand side, so that it solves to θ."""
    cdef Py_ssize_t i
    for i in range(n):
        square_root[i * (n + 1) + n] = theta[i] + dot(
            square_root + i * (n + 2) + 1, theta + i + 1, n - i - 1)


cdef inline void root_times(const double* square_root, Py_ssize_t n, const double* x,
                            double* out) noexcept nogil:
    """out = Sx, so that ‖out‖² = xᵀRx. `out` may be `x`."""
    cdef Py_ssize_t i
    cdef const double* diagonal
    for i in range(n):
        diagonal = square_root + i * (n + 2)
        out[i] = sqrt(diagonal[0]) * (x[i] + dot(diagonal + 1, x + i + 1, n - i - 1))


cdef inline wide_void root_solve(const double* square_root, Py_ssize_t n, const double* x,
                                 double* out) noexcept nogil:
    """out = S⁻ᵀx, so that ‖out‖² = xᵀPx. `out` may be `x`."""
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = x[i]
    for i in range(n):
        if out[i] != 0:
            add_scaled(out + i + 1, -out[i], square_root + i * (n + 2) + 1, n - i - 1)
            out[i] /= sqrt(square_root[i * (n + 2)])


cdef inline void root_rows(const double* square_root, Py_ssize_t n, double* out,
                           Py_ssize_t width) noexcept nogil:
    """Write S itself, in rows that are `width` apart."""
    cdef Py_ssize_t i, j
    cdef double root
    for i in range(n):
        root = sqrt(square_root[i * (n + 2)])
        clear(out + i * width, i)
        out[i * width + i] = root
        for j in range(i + 1, n):
            out[i * width + j] = root * square_root[i * (n + 1) + j]


cdef inline double variance(const double* square_root, Py_ssize_t n, Py_ssize_t index,
                            double* work) noexcept nogil:
    """One diagonal entry of P."""
    cdef Py_ssize_t i
    cdef double total = 0
    clear(work + index, n - index)
    work[index] = 1
    for i in range(index, n):
        add_scaled(work + i + 1, -work[i], square_root + i * (n + 2) + 1, n - i - 1)
        total += work[i] * work[i] / square_root[i * (n + 2)]
    return total


cdef inline void write_variances(const double* square_root, Py_ssize_t n, double* variances,
                                 double* work) noexcept nogil:
    """The diagonal of P, which costs O(n³)."""
    cdef Py_ssize_t i
    if n >= SHORT:
        write_variances_wide(square_root, n, variances, work)
        return
    for i in range(n):
        variances[i] = variance(square_root, n, i, work)


cdef inline wide_void write_variances_wide(const double* square_root, Py_ssize_t n,
                                           double* variances, Unshared work) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        variances[i] = variance(square_root, n, i, work)


cdef inline Py_ssize_t variance_period(Py_ssize_t n) noexcept nogil:
    """How many steps to leave between calls of `write_variances`, so that a step costs O(n²).

    In between, an upper bound serves, since samples only shrink the variances.
    """
    return 1 if n < SHORT else n // 2


cdef inline double scaled_sum(const double* variances, Py_ssize_t n,
                              const double* sizes) noexcept nogil:
    """tr P, or unless `sizes` is NULL, the trace of P with each parameter times its size."""
    cdef Py_ssize_t i
    cdef double total = 0
    for i in range(n):
        total += variances[i] * (1 if sizes == NULL else sizes[i] * sizes[i])
    return total


cdef inline double covariance_trace(const double* square_root, Py_ssize_t n, const double* sizes,
                                    double* work) noexcept nogil:
    """The `scaled_sum` of this square root's P. `work` needs room for 2n numbers."""
    write_variances(square_root, n, work, work + n)
    return scaled_sum(work, n, sizes)


cdef inline wide_void write_informations(const double* square_root, Py_ssize_t n,
                                         Unshared diagonal) noexcept nogil:
    """The diagonal of R."""
    cdef Py_ssize_t i
    cdef const double* upper
    clear(diagonal, n)
    for i in range(n):
        upper = square_root + i * (n + 1)
        diagonal[i] += upper[i]
        add_squares(diagonal + i + 1, upper[i], upper + i + 1, n - i - 1)


cdef inline void shrink(double* square_root, Py_ssize_t n, const double* direction, double keep,
                        double* work) noexcept nogil:
    """R ← Sᵀ(I − (1 − keep) vvᵀ)S for the unit v along `direction`. Call `centre_on` afterwards.

    The bracket's own factor is built from sums of positive terms, so R stays positive definite.
    """
    cdef Py_ssize_t i, j
    cdef double norm = sqrt(dot(direction, direction, n))
    cdef double after = keep, before, entry, root, pull, old
    cdef double* upper
    if not norm > 0:
        return
    clear(work, n)
    for i in range(n - 1, -1, -1):
        upper = square_root + i * (n + 1)
        entry, root = direction[i] / norm, sqrt(upper[i])
        before = after + (1 - keep) * entry * entry
        pull = (1 - keep) * entry / (after * root)
        for j in range(i + 1, n):
            old = upper[j]
            upper[j] = old - pull * work[j]
            work[j] += entry * root * old
        work[i] = entry * root
        upper[i] *= after / before
        after = before


cdef inline bint factorise(double* matrix, Py_ssize_t n) noexcept nogil:
    """Turn the upper triangle of a symmetric matrix, in rows of n + 1, into its square_root.

    False if the matrix is not positive definite.
    """
    cdef Py_ssize_t i
    for i in range(n):
        if not matrix[i * (n + 2)] > 0:
            return False
        take_pivot(matrix + i * (n + 2), n - i, n + 2)
    return True


cdef inline wide_void take_pivot(double* upper, Py_ssize_t size, Py_ssize_t stride) noexcept nogil:
    cdef Py_ssize_t j
    cdef double ratio
    for j in range(1, size):
        ratio = upper[j] / upper[0]
        add_scaled(upper + j * stride, -ratio, upper + j, size - j)
        upper[j] = ratio
