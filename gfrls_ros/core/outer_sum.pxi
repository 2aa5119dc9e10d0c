# A sum of outer products, added four at a time, since moving the sum costs more than the products.


cdef class OuterSum:
    """Σ leftᵀ · right, for `height` numbers on the left. Its rows are `width` apart."""

    def __cinit__(self, Py_ssize_t height, Py_ssize_t length):
        self.height, self.width = height, (length + 3) // 4 * 4  # whole vectors
        self.sums = zeros(height * self.width)
        self.lefts, self.rights = zeros(4 * height), zeros(4 * self.width)

    cdef double* left(self) noexcept:
        """Where to write the next product's left side."""
        return self.lefts.data + self.waiting * self.height

    cdef void add(self, const double* right, Py_ssize_t length) noexcept:
        set_scaled(self.rights.data + self.waiting * self.width, 1, right, length)
        self.waiting += 1
        if self.waiting == 4:
            self.total()

    cdef const double* total(self) noexcept:
        if self.waiting:
            clear(self.left(), (4 - self.waiting) * self.height)
            add_four_outers(self.sums.data, self.height, self.width, self.lefts.data,
                            self.rights.data)
            self.waiting = 0
        return self.sums.data

    cdef void restart(self) noexcept:
        self.waiting = 0
        clear(self.sums.data, self.sums.size)
