# Whitening by Γ, given as one number, a diagonal or a full matrix.

from libc.math cimport INFINITY, fabs, sqrt

from gfrls_ros.codes cimport is_muted, max_magnitude
from gfrls_ros.core.dense cimport add_scaled, all_within, dot, set_scaled


cdef inline bint decompose_weighting(const double* weighting, Py_ssize_t count, Py_ssize_t p,
                                  double* root) noexcept nogil:
    """Write L, with Γ = LLᵀ, in rows of p. False unless Γ is p × p and positive definite."""
    cdef Py_ssize_t i, j
    cdef double entry
    cdef bint full = p > 1 and count == p * p
    if not (full or count == 1 or count == p) or not all_within(weighting, count, max_magnitude()):
        return False
    for i in range(p):
        if not full:
            for j in range(i):
                root[i * p + j] = 0
            entry = weighting[0 if count == 1 else i]
        else:
            for j in range(i):
                entry = weighting[i * p + j]
                if not (fabs(entry - weighting[j * p + i])
                        <= 1e-9 * sqrt(weighting[i * p + i] * weighting[j * p + j])):
                    return False
                root[i * p + j] = (entry - dot(root + i * p, root + j * p, j)) / root[j * p + j]
            entry = weighting[i * p + i] - dot(root + i * p, root + i * p, i)
            if not entry > 1e-14 * weighting[i * p + i]:
                return False
        if not entry >= 1 / max_magnitude():
            return False
        root[i * p + i] = INFINITY if is_muted(entry) and not full else sqrt(entry)
    return True


cdef inline double row_weight(const double* weighting, Py_ssize_t count, Py_ssize_t p,
                              Py_ssize_t row) noexcept nogil:
    """An entry of Γ's diagonal."""
    return weighting[0 if count == 1 else row if count == p else row * (p + 1)]


cdef inline void whiten(const double* root, Py_ssize_t p, double* rows,
                        Py_ssize_t width) noexcept nogil:
    """rows ← L⁻¹ rows."""
    cdef Py_ssize_t i, j
    for i in range(p):
        for j in range(i):
            if root[i * p + j] != 0:
                add_scaled(rows + i * width, -root[i * p + j], rows + j * width, width)
        if root[i * p + i] != 1:
            set_scaled(rows + i * width, 1 / root[i * p + i], rows + i * width, width)


cdef inline void whiten_transposed(const double* root, Py_ssize_t p, double* rows,
                                   Py_ssize_t width) noexcept nogil:
    """rows ← L⁻ᵀ rows."""
    cdef Py_ssize_t i, j
    for i in range(p - 1, -1, -1):
        for j in range(i + 1, p):
            if root[j * p + i] != 0:
                add_scaled(rows + i * width, -root[j * p + i], rows + j * width, width)
        set_scaled(rows + i * width, 1 / root[i * p + i], rows + i * width, width)


cdef inline double largest_inverse_weight(const double* root, Py_ssize_t p,
                                          double* work) noexcept nogil:
    """An upper bound on 1/γmin, exact for a diagonal Γ: ‖L⁻¹‖∞ ‖L⁻¹‖₁ bounds ‖L⁻¹‖²."""
    cdef Py_ssize_t i, j
    cdef double by_row = 0, by_column = 0
    for i in range(p):
        work[i] = 1
        for j in range(i):
            work[i] += fabs(root[i * p + j]) * work[j]
        work[i] /= root[i * p + i]
        by_row = max(by_row, work[i])
    for i in range(p - 1, -1, -1):
        work[i] = 1
        for j in range(i + 1, p):
            work[i] += fabs(root[j * p + i]) * work[j]
        work[i] /= root[i * p + i]
        by_column = max(by_column, work[i])
    return by_row * by_column
