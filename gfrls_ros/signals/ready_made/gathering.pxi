# Gather single samples into blocks, each of one shape.

cdef object array_over = np.ndarray, FLOAT = np.dtype(float), TIME = np.dtype(np.int64)
cdef object CODE = np.dtype(np.uint8)


cdef int append(bytearray to, const void* value, Py_ssize_t size) except -1:
    cdef Py_ssize_t end = len(to)
    PyByteArray_Resize(to, end + size)
    memcpy(PyByteArray_AS_STRING(to) + end, value, size)
    return 0


@cython.final
cdef class Gatherer:
    """Collects rows of `width` numbers. `values` and `weighting` are doubles as bytes, or empty."""

    cdef Py_ssize_t width, count, size, weights
    cdef long long missed
    cdef bytearray times, rows, statuses, breaks, weightings, factors
    cdef list blocks

    def __cinit__(self, Py_ssize_t width):
        self.width, self.blocks = width, []

    cdef int add(self, long long time, bytes values, unsigned char status, unsigned char breaks,
                 bytes weighting, double factor, long long missed) except -1:
        if missed or len(values) != self.size or len(weighting) != self.weights:
            self.close()
        if not self.count:
            self.size, self.weights, self.missed = len(values), len(weighting), missed
            self.times, self.rows, self.factors = bytearray(), bytearray(), bytearray()
            self.statuses, self.breaks, self.weightings = bytearray(), bytearray(), bytearray()
        append(self.times, &time, sizeof(time))
        append(self.rows, <const char*>values, self.size)
        append(self.statuses, &status, 1)
        append(self.breaks, &breaks, 1)
        append(self.weightings, <const char*>weighting, self.weights)
        append(self.factors, &factor, sizeof(factor))
        self.count += 1
        return 0

    cdef int close(self) except -1:
        cdef Py_ssize_t count = self.count, rows = self.size // sizeof(double) // self.width
        if count:
            self.count = 0
            self.blocks.append(SampleBlock(
                array_over(count, TIME, self.times),
                array_over((count, rows, self.width), FLOAT, self.rows) if rows
                else np.zeros((count, 1, self.width)),
                array_over(count, CODE, self.statuses),
                array_over(count, CODE, self.breaks),
                array_over((count, self.weights // sizeof(double)), FLOAT, self.weightings)
                if self.weights else None,
                array_over(count, FLOAT, self.factors),
                None,
                self.missed,
            ))
        return 0

    cdef list drain(self):
        self.close()
        blocks, self.blocks = self.blocks, []
        return blocks
