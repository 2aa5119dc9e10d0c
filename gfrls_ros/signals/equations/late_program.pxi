# The part of a model that depends on its non-linear parameters, such as a lag that is identified.
#
# The sampler cannot run this part, since the pipeline changes those parameters at each sample.

# An identified lag is at least this share of the interval, so that its derivative is not zero.
cdef double SHORTEST_LAG = 1e-3


cdef class LateProgram:
    """Loads a sample's signals and then the non-linear parameters: `load_count` numbers in all."""

    def __cinit__(self, code, bint interpolates=False):
        self.program = program = Program(code, interpolates)
        self.load_count, self.result_count = program.load_count, program.result_count

    def resume_rows(self, signals, known):
        """Like `resume`, for each row of a matrix. A row with no interval gives NaN."""
        cdef Py_ssize_t sample, count = -1
        cdef const double* point = vector_of(known, &count)
        cdef Py_ssize_t[2] shape = [-1, max(self.load_count - count, 0)]
        cdef const double* given = matrix_of(signals, 2, shape)
        results = np.full((shape[0], self.result_count), np.nan)
        cdef double* found = <double*>start_of(results)
        for sample in range(shape[0] if shape[1] else 0):
            if given[sample * shape[1]] != 0:
                self.resume(given + sample * shape[1], point, count,
                            found + sample * self.result_count)
        return results

    cdef int resume(self, const double* signals, const double* known, Py_ssize_t count,
                    double* results) except -1:
        """Run one sample. `known` holds the values of the `count` non-linear parameters.

        The first signal is the interval since the last sample. NaN stands for no value.
        """
        cdef Program program = <Program>self.program
        cdef Py_ssize_t index, given = self.load_count - count
        for index in range(given):
            program.registers[index] = checked(signals[index], WARMING)
        for index in range(count):
            program.registers[given + index] = Value(known[index], 0)
        cdef bint follows = 0 < signals[0] < 1e6
        program.run(program.time + nanoseconds(signals[0]) if follows else 0, not follows)
        for index in range(self.result_count):
            results[index] = number_or_nan(result(program, index))
        return program.commit()


cdef Value lag_by(Program program, Instruction* instruction, Value argument) noexcept:
    """Step a lag with a variable time constant tau. `state.slope` is the derivative by tau."""
    cdef Memory* state = program.proposed + instruction.memory
    cdef Value seconds = program.registers[instruction.second]
    cdef Value mean = program.registers[instruction.third] if instruction.takes_mean else argument
    cdef double step = program.proposed_spans[0], number = argument.number
    cdef double tau = max(seconds.number, SHORTEST_LAG * step), share, share_slope
    state[0] = program.memories[instruction.memory]
    if argument.flags | mean.flags | seconds.flags:
        state.started = False
        return Value(0.0, argument.flags | mean.flags | seconds.flags)
    if program.restarting or not state.started or not step > 0:
        state[0] = Memory(0.0, number, tau, True)
        return argument
    state.level += state.slope * (tau - state.argument)  # as if tau had always had this value
    share = -math.expm1(-step / tau)
    share_slope = -(1 - share) * step / (tau * tau)
    state.slope += share_slope * (2 * mean.number - number - state.level) - share * state.slope - (
        2 * (number - mean.number) * (share + share_slope * tau) / step)
    state.level, state.argument = lagged(state.level, number, mean.number, step, tau, share), tau
    argument = checked(state.level, UNDEFINED)
    state.started = not argument.flags
    return argument


cdef Value delay_by(Program program, Instruction* instruction, Value argument) noexcept:
    """Delay by a variable time, interpolating. `state.slope` is the derivative by that time.

    The derivative spans an interval to each side, so that its noise is unrelated to the value's.
    """
    cdef Ring history = <Ring>program.histories[instruction.memory]
    cdef Memory* state = program.proposed + instruction.memory
    cdef Value seconds = program.registers[instruction.second]
    cdef double delay = min(max(seconds.number, 0), 1e6), step = program.proposed_spans[0]
    cdef int64_t wanted = program.proposed_time - nanoseconds(delay)
    cdef int64_t early = wanted - nanoseconds(step)
    cdef int64_t late = min(wanted + nanoseconds(step), program.proposed_time)
    state.level = max(program.memories[instruction.memory].level, delay + step)  # longest delay
    if program.restarting or not history.count or not entry(history, 0).stamp <= early < late:
        return Value(0.0, WARMING)
    cdef Value before = between(program, history, argument, early)
    cdef Value after = between(program, history, argument, late)
    state.slope = (before.number - after.number) * 1e9 / (late - early)
    argument = between(program, history, argument, wanted)
    argument.flags |= before.flags | after.flags | seconds.flags
    return argument
