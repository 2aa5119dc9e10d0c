# The functions that keep a small state: derivatives, means, integrals, lags and filters.


cdef inline double lagged(double level, double number, double mean, double step, double tau,
                          double share) noexcept:
    """Step a first-order lag. It is exact for a ramp with this `mean` that ends at `number`."""
    return level + (share * (2 * mean - number - level)
                    + 2 * (number - mean) * (1 - share * tau / step))


cdef Value step_filter(Program program, Instruction* instruction, Value argument) noexcept:
    """Step a filter. If its argument has no value, the filter starts afresh at the next value."""
    cdef Memory* state = program.proposed + instruction.memory
    cdef int op = instruction.op
    cdef double number = argument.number
    cdef double step = program.proposed_spans[0], mean = number, share
    cdef Py_ssize_t order = min(<Py_ssize_t>instruction.constant, ORDERS - 1) if op <= MEAN else 0
    cdef Butterworth design
    cdef Value value
    if instruction.takes_mean:
        mean = program.registers[instruction.second].number
        argument.flags |= program.registers[instruction.second].flags
    state[0] = program.memories[instruction.memory]
    cdef bint running = state.started and not program.restarting
    if argument.flags:
        state.started = False
        return argument
    if op == UNWRAP:
        # A non-zero slope marks that there is an earlier angle to unwrap from, even after a gap.
        if state.slope != 0 and math.fabs(number - state.level) > math.M_PI:
            number -= 2 * math.M_PI * math.round((number - state.level) / (2 * math.M_PI))
        state.level, state.slope = number, 1.0
    elif op == INTEGRAL:
        if running:
            state.level += mean * step
    elif not running:
        state.level, state.slope = number, 0.0
    elif op == D:
        state.level = (number - state.argument) / program.proposed_spans[order]
    elif op == MEAN:
        # Weight each of the two values by the time that it stands for.
        share = (
            program.proposed_spans[order - 1] / program.proposed_spans[order] / 2 if order else 0.5)
        state.level = state.argument + share * (number - state.argument)
    elif op == LAG:
        state.level = lagged(state.level, number, mean, step, instruction.constant,
                             -math.expm1(-step / instruction.constant))
    else:
        design = butterworth(instruction.constant, step)
        if not instruction.takes_mean:
            mean = (number + state.argument) / 2
        smooth(&design, &state.slope, number if design.passes else mean)
    state.argument, state.started = argument.number, True
    if op == D and not running:
        return Value(0.0, WARMING)
    if op == HIGHPASS:
        value = checked(number - state.level - math.M_SQRT2 * state.slope, NOT_FINITE)
    else:
        value = checked(state.level, NOT_FINITE)
    if value.flags:
        state[0] = Memory(0.0, 0.0, 0.0, False)
    return value
