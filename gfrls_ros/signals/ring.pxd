from libc.stdint cimport int64_t, uint8_t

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
    int64_t shift, lateness  # of the trigger's re-spaced clock, and of the stamp behind its sample
    double span
    uint8_t status
    uint8_t breaks
    uint8_t counted


cdef class Ring:
    cdef readonly Py_ssize_t count, width, limit
    cdef Py_ssize_t head, capacity
    cdef Entry* entries
    cdef Value* cells

    cdef Entry* append(self, int64_t stamp) except NULL
    cdef int grow(self) except -1
    cdef Py_ssize_t at_or_before(self, int64_t stamp) noexcept
    cdef Value mean_in_force(self, Py_ssize_t column, int64_t start, int64_t end) noexcept
    cdef Ring with_columns(self, list columns)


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
