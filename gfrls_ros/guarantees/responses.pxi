# The error obeys θ̌⁺ = Mθ̌ + G·noise with M = I − Gφ. Every bound here is a set of rows B, each the
# error's response to one disturbance: BᵀB is its matrix, and stays semidefinite under rounding.


cdef inline void predict(Recursion recursion, const double* row, double* residual) noexcept:
    """residual −= φ̄ · row: add the effect of the error `row` to the whitened residual."""
    cdef Py_ssize_t n = recursion.n, j
    for j in range(recursion.step.p):
        residual[j] -= dot(recursion.white.data + j * (n + 1), row, n)


cdef inline void correct(Recursion recursion, double* row, const double* residual) noexcept:
    """row += G · residual."""
    cdef Py_ssize_t n = recursion.n, j
    for j in range(recursion.step.p):
        add_scaled(row, residual[j], recursion.gain.data + j * n, n)
