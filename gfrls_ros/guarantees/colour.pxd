cdef enum:
    LEVELS = 24


cdef struct Colour:
    double waiting[LEVELS]
    double power[LEVELS]
    long long count


# The whiteness test. Sums of 2ˡ white residuals have 2ˡ times their variance; slow errors make the
# sums larger, and by just the factor by which they widen the estimate's spread.

from libc.math cimport sqrt


cdef inline void add_residual(Colour* colour, double value) noexcept nogil:
    """Take a residual of about unit variance."""
    cdef int level
    cdef long long blocks
    colour.count += 1
    for level in range(LEVELS):
        blocks = colour.count >> level
        colour.power[level] += (
            value * value / (1 << level) - colour.power[level]) / min(blocks, 32)
        if blocks & 1:
            colour.waiting[level] = value
            return
        value += colour.waiting[level]


cdef inline double excess_colour(const Colour* colour, double expected,
                                 double longest) noexcept nogil:
    """By how much sums of up to `longest` residuals pass what is expected; 1 if only by chance."""
    cdef int level
    cdef double blocks, ratio, largest = 1
    cdef bint significant = False
    for level in range(1, LEVELS):
        blocks = min(colour.count >> level, 48)
        if blocks < 8 or (1 << level) > longest:
            break
        ratio = colour.power[level] / expected
        largest = max(largest, ratio)
        significant |= ratio > 1 + 4 * sqrt(2 / blocks) + 12 / blocks
    return largest if significant else 1
