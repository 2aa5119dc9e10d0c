# Feeding arrays to the recursion: one sample quickly, or a batch.

cdef object ndarray = np.ndarray


cdef bint copy_doubles(object array, double* to, Py_ssize_t count) except -1:
    """Copy a float64 vector of exactly this length; False for anything else."""
    cdef Py_buffer view
    cdef Py_ssize_t i
    if type(array) is not ndarray:
        return False
    try:
        PyObject_GetBuffer(array, &view, PyBUF_RECORDS_RO)
    except ValueError:  # a dtype that has no buffer format
        return False
    cdef bint fits = (view.ndim == 1 and view.shape[0] == count
                      and view.format[0] == b"d" and view.format[1] == 0)
    if fits:
        for i in range(count):
            memcpy(to + i, <char*>view.buf + i * view.strides[0], sizeof(double))
    PyBuffer_Release(&view)
    return fits


def feed_plain(Recursion recursion not None, regressor, measurement, double weighting):
    """The fast path for a float64 vector and a float. Return the status, or -1 for other input."""
    recursion.reserve(1)
    if not (isinstance(measurement, float)
            and copy_doubles(regressor, recursion.raw.data, recursion.n)):
        return -1
    recursion.raw.data[recursion.n] = measurement
    cdef int status = recursion.advance(1, &weighting, 1, 0, 0)
    if status == USED:
        recursion.waited = 0
    return status


def feed(Recursion recursion not None, regressors, measurements, weightings, rates, intervals):
    """Run K samples. The last three arrays hold one entry, or one for each sample.

    Return θ after each, the residuals, the λ in effect, and the statuses.
    """
    cdef Py_ssize_t n = recursion.n, rate_count = -1, interval_count = -1, k, j
    cdef Py_ssize_t[3] shape = [-1, -1, n]
    cdef Py_ssize_t[2] weights = [-1, -1]
    cdef const double* phi = matrix_of(regressors, 3, shape)
    cdef const double* y = matrix_of(measurements, 2, shape)
    cdef const double* gamma = matrix_of(weightings, 2, weights)
    cdef const double* rate = vector_of(rates, &rate_count)
    cdef const double* interval = vector_of(intervals, &interval_count)
    cdef Py_ssize_t count = shape[0], p = shape[1]
    if (weights[0] not in (1, count) or weights[1] < 1 or rate_count not in (1, count)
            or interval_count not in (1, count)):
        raise ValueError("the shapes of the samples' arrays do not agree")
    recursion.reserve(p)
    results = (np.empty((count, n)), np.zeros((count, p)), np.ones(count),
               np.empty(count, dtype=np.uint8))
    cdef double* thetas = <double*>start_of(results[0])
    cdef double* residuals = <double*>start_of(results[1])
    cdef double* rates_used = <double*>start_of(results[2])
    cdef unsigned char* statuses = <unsigned char*>start_of(results[3])
    for k in range(count):
        for j in range(p):
            set_scaled(recursion.raw.data + j * (n + 1), 1, phi + (k * p + j) * n, n)
            recursion.raw.data[j * (n + 1) + n] = y[k * p + j]
        recursion.waited += interval[k * (interval_count > 1)]  # during a refused sample too
        statuses[k] = recursion.advance(p, gamma + k * (weights[0] > 1) * weights[1], weights[1],
                                        rate[k * (rate_count > 1)], recursion.waited)
        set_scaled(thetas + k * n, 1, recursion.theta.data, n)
        if statuses[k] == USED:
            set_scaled(residuals + k * p, 1, recursion.residual.data, p)
            rates_used[k], recursion.waited = recursion.rate, 0
    return results
