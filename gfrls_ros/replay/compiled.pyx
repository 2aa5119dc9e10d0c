"""The lines of `estimates.csv`. Python's formatting would cost more than the estimate does."""

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memchr, memcpy

from gfrls_ros.core.arrays cimport codes_of, integers_of

cdef enum:
    LONGEST_TIME = 21  # with its sign and its point
    DECIMALS = 9


def lines(times, bytes rows not None, flags):
    """Put a time in seconds before each of the `rows`, which are JSON lists, and a flag after it."""
    cdef Py_ssize_t count = -1, start = 2, size = 0, length, k
    cdef const int64_t* time = integers_of(times, &count)
    cdef const uint8_t* flag = codes_of(flags, &count, False)
    if rows.count(b"]") != count + 1:
        raise ValueError("the times, rows and flags do not agree")
    text = bytearray(len(rows) + count * (LONGEST_TIME + 4))
    cdef char* out = text
    cdef const char* cells = rows
    cdef const char* end
    for k in range(count):
        end = <const char*>memchr(cells + start, b"]", max(len(rows) - start, 0))
        if end == NULL:
            raise ValueError("a row has no end")
        size += write_time(out + size, time[k])
        out[size], length = b",", end - (cells + start)
        memcpy(out + size + 1, cells + start, length)
        size, start = size + length + 4, min(start + length + 3, len(rows))
        memcpy(out + size - 3, <const char*>b",1\n" if flag[k] else <const char*>b",0\n", 3)
    return out[:size]


cdef Py_ssize_t write_time(char* out, long long time) noexcept:
    cdef char digits[LONGEST_TIME]
    cdef Py_ssize_t length = 0
    cdef unsigned long long rest = -<unsigned long long>time if time < 0 else time
    while rest or length <= DECIMALS + 1:
        length += 1
        if length == DECIMALS + 1:
            digits[LONGEST_TIME - length] = b"."
        else:
            digits[LONGEST_TIME - length], rest = ord("0") + rest % 10, rest // 10
    if time < 0:
        length += 1
        digits[LONGEST_TIME - length] = b"-"
    memcpy(out, digits + LONGEST_TIME - length, length)
    return length
