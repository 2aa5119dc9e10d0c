# Whether a changing number has stopped, as a sensor's reading does when its driver hangs.

cdef enum:
    # After LEAST_CHANGES changes, a number has stopped if it repeats LEAST_REPEATS times, and
    # USUAL_RUNS times its usual longest run. A stepped command has long runs, and so passes.
    LEAST_REPEATS = 25
    USUAL_RUNS = 5
    LEAST_CHANGES = 50


cdef struct Stillness:
    double value, run, usual, changes


cdef inline bint has_stopped(const Stillness* number) noexcept:
    return number.changes >= LEAST_CHANGES and number.run >= max(
        LEAST_REPEATS, USUAL_RUNS * number.usual)


cdef inline bint follow_value(Stillness* number, double value) noexcept:
    """Take the next value, and say whether it has stopped."""
    if value == number.value:
        number.run += 1
        return has_stopped(number)
    # One long run raises the usual length only a little.
    number.usual = max(number.usual, min(number.run, 2 * number.usual + USUAL_RUNS))
    number.value, number.run, number.changes = value, 0, number.changes + 1
    return False
