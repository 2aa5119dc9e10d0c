# Whether a changing number has stopped, as a sensor's reading does when its driver hangs, or
# sits at a limit, as it does when the sensor saturates.

from libc.math cimport fabs

cdef enum:
    # After LEAST_CHANGES changes, a number has stopped if it repeats LEAST_REPEATS times, and
    # USUAL_RUNS times its usual longest run. A stepped command has long runs, and so passes.
    LEAST_REPEATS = 25
    USUAL_RUNS = 5
    LEAST_CHANGES = 50
    # A number is at a limit once it has leapt to its extreme by this many of its finest steps, and
    # repeated that this often. Elsewhere, it must repeat at most one value in RARELY. A position that
    # comes to rest is not clipped: it has slowed down by more than this factor.
    AT_LIMIT = 3
    RARELY = 10


cdef struct Stillness:
    double value, run, usual, changes
    double least, most, finest, last_step
    double fastest  # the largest step since the number last turned round, with its sign
    double inner, inner_repeated  # the values between the extremes, and those that came twice
    bint least_is_limit, most_is_limit


cdef inline bint has_stopped(const Stillness* number) noexcept:
    return number.changes >= LEAST_CHANGES and number.run >= max(
        LEAST_REPEATS, USUAL_RUNS * number.usual)


cdef inline bint is_clipped(Stillness* number, double value) noexcept:
    """Whether the next value is at a limit. Call `follow_value` after this.

    Zero is no limit, since that is where most signals rest.
    """
    cdef double step = fabs(value - number.value)
    if not (number.changes or number.run):
        number.least = number.most = value
    elif step > 0:
        number.finest, number.last_step = min(number.finest or step, step), step
        if step > fabs(number.fastest) or (value > number.value) != (number.fastest > 0):
            number.fastest = value - number.value
    if value < number.least:
        number.least, number.least_is_limit = value, False
    if value > number.most:
        number.most, number.most_is_limit = value, False
    if number.least < value < number.most or value == 0:
        number.inner += step > 0
        number.inner_repeated += step == 0 and number.run == 0 and value != 0
        return False
    if (step == 0 and number.run + 1 >= AT_LIMIT and number.last_step > AT_LIMIT * number.finest
            and AT_LIMIT * number.last_step > fabs(number.fastest)
            and number.inner >= max(LEAST_CHANGES, RARELY * number.inner_repeated)):
        number.least_is_limit |= value == number.least
        number.most_is_limit |= value == number.most
    return (number.least_is_limit and value == number.least
            or number.most_is_limit and value == number.most)


cdef inline bint follow_value(Stillness* number, double value) noexcept:
    """Take the next value, and say whether it has stopped."""
    if value == number.value:
        number.run += 1
        return has_stopped(number)
    # One long run raises the usual length only a little.
    number.usual = max(number.usual, min(number.run, 2 * number.usual + USUAL_RUNS))
    number.value, number.run, number.changes = value, 0, number.changes + 1
    return False
