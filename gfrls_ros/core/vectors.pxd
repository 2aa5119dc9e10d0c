# The CPU's vector units, chosen when the module is loaded.
#
# A function that returns `wide_void` is compiled twice, for AVX2 and for any x86-64. Neither
# version reorders a sum or fuses a product, so both give the same bits. On other platforms, or with
# CFLAGS=-DGFRLS_NO_AVX2, it is compiled once.

cdef extern from *:
    """
    #if defined(__x86_64__) && defined(__GLIBC__) && defined(__OPTIMIZE__) && \\
        !defined(__clang__) && !defined(GFRLS_NO_AVX2)
    #define GFRLS_WIDE __attribute__((target_clones("avx2", "default"), flatten))
    #else
    #define GFRLS_WIDE
    #endif
    typedef double gfrls_four __attribute__((vector_size(32), aligned(8), may_alias));
    typedef double gfrls_two __attribute__((vector_size(16), aligned(8), may_alias));
    #define GFRLS_FOUR(a, b, c, d) ((gfrls_four){a, b, c, d})
    #define GFRLS_SUM(four) (((four)[0] + (four)[2]) + ((four)[1] + (four)[3]))
    """
    ctypedef void wide_void "GFRLS_WIDE void"
    # Rows shorter than this gain less from the wide units than the call costs.
    const Py_ssize_t SHORT "8"
    # Four or two neighbouring numbers, on which arithmetic acts one by one. Loops are written with
    # these, since the compiler's own vector loops take longer to start than a short row takes.
    ctypedef double Four "gfrls_four"
    ctypedef double Two "gfrls_two"
    Four four_of "GFRLS_FOUR"(double, double, double, double) nogil
    const Four FOUR_ZEROS "((gfrls_four){0, 0, 0, 0})"
    double sum_of "GFRLS_SUM"(Four) nogil
    # Numbers that no other pointer of the function reaches, which lets its loops be vectorised.
    ctypedef double* Unshared "double* __restrict__"
