# The whiteness test. A sum of 2ˡ white residuals has 2ˡ times the variance of one. Slow errors
# raise the sums' variance by the same ratio as they raise the estimate's variance.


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
    """The largest ratio of block sums' variance to `expected`, or 1 if chance explains it.

    longest: the most residuals in one block.
    """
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
