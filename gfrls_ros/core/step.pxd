# What a forgetting method and a rate rule see of the step in progress.


cdef struct Step:
    Py_ssize_t n
    Py_ssize_t p
    long long index        # samples used so far
    const double* before   # the square root of R
    const double* theta
    const double* variances # upper bounds on P's diagonal
    const double* raw      # p rows of [φ, y]
    const double* white    # p rows of [φ̄, ȳ]
    const double* residual # ē
    const double* sizes    # of φ̄'s columns, which scale whatever follows from an unset P₀
    double* square_root    # starts as R; the method leaves R − F here
    double* used           # the rows to add to R: a copy of `white` unless the method projects
    double* work           # room for (n + p) × (2n + p + 1) numbers
    double weight          # μ for data-dependent updating, else 1
    double rate            # the λ in effect
    double keep            # the method promises R − F ⪰ keep · R
    bint proven_proper     # the method promises F ⪰ 0
    bint proven_improper   # the method knows that F ⪰ 0 fails
    bint observed          # whether the guarantees need to know if the step is proper
