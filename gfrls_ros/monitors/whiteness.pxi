# The whiteness test. Sums of 2ˡ white residuals have 2ˡ times their variance. Slow errors make the
# sums larger, and by just the ratio by which they raise the estimate's variance.


cdef enum:
    LEVELS = 24


cdef struct BlockSums:
    double waiting[LEVELS]
    double power[LEVELS]
    long long count


cdef inline void add_residual(BlockSums* sums, double value) noexcept nogil:
    """Take a residual of about unit variance."""
    cdef int level
    cdef long long blocks
    sums.count += 1
    for level in range(LEVELS):
        blocks = sums.count >> level
        sums.power[level] += (
            value * value / (1 << level) - sums.power[level]) / min(blocks, BLOCK_MEMORY)
        if blocks & 1:
            sums.waiting[level] = value
            return
        value += sums.waiting[level]


cdef inline double excess_variance(const BlockSums* sums, double expected,
                                 double longest) noexcept nogil:
    """By how much sums of up to `longest` residuals pass what is expected; 1 if only by chance."""
    cdef int level
    cdef double blocks, ratio, largest = 1
    cdef bint significant = False
    for level in range(1, LEVELS):
        blocks = min(sums.count >> level, EFFECTIVE_BLOCKS)
        if blocks < LEAST_BLOCKS or (1 << level) > longest:
            break
        ratio = sums.power[level] / expected
        largest = max(largest, ratio)
        significant |= ratio > 1 + WHITENESS_SIGMAS * sqrt(2 / blocks) + WHITENESS_SKEW / blocks
    return largest if significant else 1
