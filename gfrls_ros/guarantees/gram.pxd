from libc.math cimport INFINITY

from gfrls_ros.core.dense cimport set_scaled
from gfrls_ros.core.square_root cimport factorise, write_variances


cdef inline double invert_diagonal(const double* gram, Py_ssize_t n, double* square_root,
                                   double* diagonal) noexcept:
    """Write a Gram matrix's square root, and its inverse's `diagonal`, which needs room for 2n.

    Return how collinear the columns are: the inverse's trace if the matrix had a unit diagonal.
    """
    cdef Py_ssize_t i
    cdef double collinearity = 0
    set_scaled(square_root, 1, gram, n * (n + 1))
    cdef bint definite = factorise(square_root, n)
    if definite:
        write_variances(square_root, n, diagonal, diagonal + n)
    for i in range(n):
        if not definite:
            diagonal[i] = INFINITY
        collinearity += diagonal[i] * gram[i * (n + 2)]
    return collinearity if definite else INFINITY
