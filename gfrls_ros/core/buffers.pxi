# Memory that the compiled code owns, so that no caller's array is ever written or outlived.

cdef extern from *:
    """
    /* Room to start on a cache line. AddressSanitizer would not see an overrun into it. */
    #ifdef __SANITIZE_ADDRESS__
    #define GFRLS_PADDING 0
    #else
    #define GFRLS_PADDING 7
    #endif
    """
    const size_t PADDING "GFRLS_PADDING"


cdef class Buffer:
    """A flat float64 array and a pointer to it."""

    def __cinit__(self, Py_ssize_t size):
        memory = np.zeros(max(size, 1) + PADDING)
        cdef double* first = <double*>start_of(memory)
        cdef Py_ssize_t start = -(<size_t>first // sizeof(double)) % (PADDING + 1)
        self.array, self.data = memory[start:start + size], first + start
        self.size = size


cdef Buffer zeros(Py_ssize_t size):
    return Buffer(size)


cdef Buffer copy_of(object values, Py_ssize_t size):
    flat = np.asarray(values, dtype=np.float64).ravel()
    if flat.size != size:
        raise ValueError(f"expected {size} numbers, got {flat.size}")
    cdef Buffer buffer = Buffer(size)
    buffer.array[:] = flat
    return buffer
