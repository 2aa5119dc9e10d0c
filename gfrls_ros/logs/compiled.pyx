"""The messages among a run of MCAP records. This loop sees every message of a bag."""

cdef enum:
    MESSAGE = 5
    PREFIX = 9  # the opcode and the length
    HEAD = PREFIX + 22  # then the channel, a sequence number, and the times of logging and sending


cdef inline unsigned long long number(const unsigned char* data, Py_ssize_t start, int size) noexcept:
    cdef unsigned long long value = 0
    cdef int i
    for i in range(size):
        value |= <unsigned long long>data[start + i] << 8 * i
    return value


def messages_in(bytes data not None, dict wanted not None, first, last):
    """(time, key, content) of each message from `first` to `last` whose channel has a key."""
    cdef const unsigned char* view = data
    cdef Py_ssize_t position = 0, size = len(data), end
    cdef unsigned long long length
    found = []
    while position + HEAD <= size:
        length = number(view, position + 1, 8)
        if length > <unsigned long long>(size - position - PREFIX):
            break
        end = position + PREFIX + length
        if view[position] == MESSAGE:
            key = wanted.get(number(view, position + PREFIX, 2))
            time = <object>number(view, position + PREFIX + 6, 8)
            if key is not None and first <= time <= last:
                found.append((time, key, data[position + HEAD:end]))
        position = end
    return found
