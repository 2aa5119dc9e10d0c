# The functions that look up earlier values: `prev`, `delay` and `held`.


cdef Value recall(Program program, Instruction* instruction, Value argument) noexcept:
    """Look up the past value that `prev`, `delay` or `held` asks for."""
    cdef Ring history = <Ring>program.histories[instruction.memory]
    cdef int64_t delay = nanoseconds(instruction.constant)
    if instruction.op >= IN_FORCE and not delay and (
            instruction.op == IN_FORCE or program.restarting or not history.count):
        return argument
    if program.restarting:
        return Value(0.0, WARMING)
    if instruction.op == PREV:
        return row(history, 0)[0] if history.count == history.limit else Value(0.0, WARMING)
    cdef int64_t wanted = program.proposed_time - delay
    if instruction.op == IN_FORCE_MEAN:
        return history.mean_in_force(0, program.time - delay, wanted)
    cdef Py_ssize_t left = history.at_or_before(wanted)
    if left < 0:
        return Value(0.0, WARMING)
    if program.interpolates and instruction.op == DELAY:
        return between(program, history, argument, wanted)
    return row(history, left)[0]


cdef Value look_behind(Program program, Instruction* instruction, Value argument) noexcept:
    """Delay the first argument by the second, in seconds, but no further than the history goes."""
    cdef Ring history = <Ring>program.histories[instruction.memory]
    cdef Value seconds = program.registers[instruction.second]
    cdef Memory* state = program.proposed + instruction.memory
    state.level = max(program.memories[instruction.memory].level, seconds.number)  # longest delay
    if program.restarting or not history.count or not seconds.number:
        return argument
    return between(program, history, argument, max(
        program.proposed_time - nanoseconds(seconds.number), entry(history, 0).stamp))


cdef Value between(Program program, Ring history, Value present, int64_t wanted) noexcept:
    cdef Py_ssize_t left = history.at_or_before(wanted)
    cdef int64_t start = entry(history, left).stamp, end = program.proposed_time
    if start == wanted:
        return row(history, left)[0]
    if left + 1 < history.count:
        present, end = row(history, left + 1)[0], entry(history, left + 1).stamp
    return blend(row(history, left)[0], present, <double>(wanted - start) / (end - start))
