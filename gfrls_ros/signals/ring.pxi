# A bounded queue of stamped rows of values.

# Why a value is not there. Flags spread through an expression as NaN would.
cdef enum:
    WARMING = 1
    AFTER_GAP = 2
    STALE = 4
    MISSING = 8
    UNDEFINED = 16  # not finite, through no fault of the present message
    NOT_FINITE = 32

cdef struct Value:
    double number
    unsigned flags

cdef struct Entry:
    int64_t stamp
    int64_t received
    int64_t max_age
    int64_t shift, lateness  # ns: the re-spaced clock's offset, and how late the stamp is
    double span
    uint8_t status
    uint8_t breaks
    uint8_t counted


cdef inline Entry* entry(Ring ring, Py_ssize_t index) noexcept:
    return ring.entries + ((ring.head + index) & (ring.capacity - 1))


cdef inline Value* row(Ring ring, Py_ssize_t index) noexcept:
    return ring.cells + ((ring.head + index) & (ring.capacity - 1)) * ring.width


cdef inline void pop(Ring ring) noexcept:
    ring.head = (ring.head + 1) & (ring.capacity - 1)
    ring.count -= 1


cdef inline Value blend(Value left, Value right, double fraction) noexcept:
    return Value(left.number + fraction * (right.number - left.number), left.flags | right.flags)


cdef inline Value remembered(Value value) noexcept:
    if value.flags & NOT_FINITE:
        value.flags = (value.flags & ~NOT_FINITE) | UNDEFINED
    return value


MAX_QUEUE = 65536
# Very wide rows get a shorter queue, so that none takes more than 64 MB.
cdef Py_ssize_t MAX_CELLS = 1 << 21


@cython.final
cdef class Ring:
    """Grows on demand up to `limit` rows, and then overwrites the oldest."""

    cdef readonly Py_ssize_t count, width, limit
    cdef Py_ssize_t head, capacity
    cdef Entry* entries
    cdef Value* cells

    def __cinit__(self, Py_ssize_t width, Py_ssize_t limit=0):
        if width < 0 or limit < 0:
            raise ValueError("a queue's width and limit cannot be negative")
        self.width = width
        self.limit = limit or max(1, min(MAX_QUEUE, MAX_CELLS // max(width, 1)))

    def __dealloc__(self):
        free(self.entries)
        free(self.cells)

    cdef Entry* append(self, int64_t stamp) except NULL:
        if self.count == self.limit:
            pop(self)
        if self.count == self.capacity:
            self.grow()
        self.count += 1
        cdef Entry* added = entry(self, self.count - 1)
        added[0] = Entry(stamp, 0, 0, 0, 0, 0, 0, 0, 0)
        return added

    cdef int grow(self) except -1:
        cdef Py_ssize_t index, capacity = max(4, 2 * self.capacity)
        cdef Entry* entries = <Entry*>malloc(capacity * sizeof(Entry))
        cdef Value* cells = <Value*>malloc((capacity * self.width + 1) * sizeof(Value))
        if entries == NULL or cells == NULL:
            free(entries)
            free(cells)
            raise MemoryError()
        for index in range(self.count):
            entries[index] = entry(self, index)[0]
            memcpy(cells + index * self.width, row(self, index), self.width * sizeof(Value))
        free(self.entries)
        free(self.cells)
        self.entries, self.cells, self.capacity, self.head = entries, cells, capacity, 0
        return 0

    cdef Py_ssize_t at_or_before(self, int64_t stamp) noexcept:
        """Return the last row that is no later than the stamp, or -1."""
        cdef Py_ssize_t middle, low = 0, high = self.count
        while low < high:
            middle = (low + high) >> 1
            if entry(self, middle).stamp <= stamp:
                low = middle + 1
            else:
                high = middle
        return low - 1

    cdef Value mean_in_force(self, Py_ssize_t column, int64_t start, int64_t end) noexcept:
        """The mean between two times of a column whose values each hold until the next."""
        cdef Py_ssize_t index = self.at_or_before(start)
        if index < 0:
            return Value(0.0, WARMING)
        cdef Value before = row(self, index)[column], mean = before, after
        for index in range(index + 1, self.count):
            if entry(self, index).stamp >= end:
                break
            after = row(self, index)[column]
            mean.number += (after.number - before.number) * (
                <double>(end - entry(self, index).stamp) / (end - start))
            mean.flags, before = mean.flags | after.flags, after
        return mean

    cdef Ring with_columns(self, list columns):
        """Return a copy with the columns at these indices. None adds a column without values."""
        cdef Ring copy = Ring(len(columns), max(self.count, Ring(len(columns)).limit))
        cdef Py_ssize_t index, column
        for index in range(self.count):
            copy.append(0)[0] = entry(self, index)[0]
            for column, source in enumerate(columns):
                if source is None:
                    row(copy, index)[column] = Value(0.0, WARMING)
                else:
                    row(copy, index)[column] = row(self, index)[<Py_ssize_t>source]
        return copy
