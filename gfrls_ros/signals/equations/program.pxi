# Runs compiled expressions, one sample at a time.
#
# `run` only proposes the next state of the functions with memory. `commit` accepts it, so a
# sample that is refused leaves no trace.

cdef enum:
    ORDERS = 4  # higher derivatives reuse the last of these spans

cdef struct Instruction:
    int op
    int first, second, third
    double constant
    bint takes_mean  # a filter whose second argument is its input's mean over the interval
    bint remembers  # some argument depends on earlier samples
    int memory

cdef struct Memory:
    double slope, level  # in the order of the low-pass's state
    double argument
    bint started


@cython.final
cdef class Program:
    """The registers hold the loaded values first, and then one value for each step."""

    cdef readonly Py_ssize_t load_count, result_count, memory_count
    cdef Py_ssize_t length
    cdef Instruction* instructions
    cdef Value* registers
    cdef int* results
    cdef Memory* memories
    cdef Memory* proposed
    cdef list histories, memory_keys
    cdef bint interpolates, restarting
    cdef int64_t time, proposed_time
    # spans[j]: the seconds between two values of order j, each of which covers j intervals.
    cdef double spans[ORDERS]
    cdef double proposed_spans[ORDERS]

    def __cinit__(self, code, bint interpolates=False):
        cdef Py_ssize_t index
        cdef Instruction* instruction
        self.interpolates = interpolates
        self.load_count, self.length = len(code.loads), len(code.steps)
        self.result_count = len(code.results)
        self.instructions = <Instruction*>calloc(self.length + 1, sizeof(Instruction))
        self.registers = <Value*>calloc(self.load_count + self.length + 1, sizeof(Value))
        self.results = <int*>calloc(self.result_count + 1, sizeof(int))
        self.memories = <Memory*>calloc(self.length + 1, sizeof(Memory))
        self.proposed = <Memory*>calloc(self.length + 1, sizeof(Memory))
        if not (self.instructions and self.registers and self.results and self.memories
                and self.proposed):
            raise MemoryError()
        self.histories, self.memory_keys = [], []
        register = {node: index for index, node in enumerate((*code.loads, *code.steps))}
        for index in range(self.length):
            node = code.steps[index]
            instruction = self.instructions + index
            instruction.op = OPCODES[node.op]
            instruction.first, instruction.second, instruction.third = (
                [register[argument] for argument in node.arguments] + [0, 0, 0]
            )[:3]
            instruction.constant = node.constant
            instruction.takes_mean = instruction.op >= D and len(node.arguments) > 1 + (
                instruction.op == LAG_BY)
            instruction.remembers = any([argument.remembers for argument in node.arguments])
            self.registers[self.load_count + index].number = node.constant
            if instruction.op >= D:
                instruction.memory = len(self.memory_keys)
                self.memory_keys.append(node.key)
                self.histories.append(Ring(1, int(node.constant) if instruction.op == PREV else 0))
        self.memory_count = len(self.memory_keys)
        for index in range(self.result_count):
            self.results[index] = register[code.results[index]]

    def __dealloc__(self):
        free(self.instructions)
        free(self.registers)
        free(self.results)
        free(self.memories)
        free(self.proposed)

    def evaluate(self, loads):
        """Return the results for one sequence of loaded values, with NaN where there is none."""
        cdef Py_ssize_t index
        if len(loads) != self.load_count:
            raise ValueError(f"expected {self.load_count} values, not {len(loads)}")
        numbers = loads.tolist() if isinstance(loads, np.ndarray) else list(loads)
        for index, number in zip(range(self.load_count), numbers):
            self.registers[index] = checked(number, NOT_FINITE)
        self.run(0, True)
        return [number_or_nan(result(self, index)) for index in range(self.result_count)]

    def evaluate_rows(self, loads):
        """Like `evaluate`, for each row of a matrix."""
        cdef Py_ssize_t sample, index
        cdef Py_ssize_t[2] shape = [-1, self.load_count]
        matrix = np.require(loads, np.float64, "CA")
        if matrix.shape[1:] != (self.load_count,):
            raise ValueError(f"expected the shape (K, {self.load_count}), not {matrix.shape}")
        cdef const double* given = matrix_of(matrix, 2, shape)
        results = np.empty((shape[0], self.result_count))
        cdef double* found = <double*>start_of(results)
        for sample in range(shape[0]):
            for index in range(self.load_count):
                self.registers[index] = checked(given[sample * self.load_count + index], NOT_FINITE)
            self.run(0, True)
            for index in range(self.result_count):
                found[sample * self.result_count + index] = number_or_nan(result(self, index))
        return results

    cdef void run(self, int64_t time, bint restart) noexcept:
        cdef Py_ssize_t index
        cdef Instruction* instruction
        cdef Value first, second
        cdef Value* target
        cdef int op
        cdef double span
        self.proposed_time, self.restarting = time, restart
        self.proposed_spans[0] = 0 if restart else (time - self.time) / 1e9
        for index in range(1, ORDERS):
            span = self.proposed_spans[index - 1]
            self.proposed_spans[index] = span and (span + (self.spans[index - 1] or span)) / 2
        for index in range(self.length):
            instruction = self.instructions + index
            op = instruction.op
            if op == CONSTANT:
                continue
            target = self.registers + self.load_count + index
            first = self.registers[instruction.first]
            if op == DELAY_BY:
                target[0] = delay_by(self, instruction, first)
            elif op == BEHIND:
                target[0] = look_behind(self, instruction, first)
            elif op >= PREV:
                target[0] = recall(self, instruction, first)
            elif op == LAG_BY:
                target[0] = lag_by(self, instruction, first)
            elif op >= D:
                target[0] = step_filter(self, instruction, first)
            elif op == BY_TIME:
                target[0] = first if first.flags else checked(self.proposed[
                    self.instructions[instruction.first - self.load_count].memory].slope, UNDEFINED)
            elif op == INTERVAL:
                target.number = -1 if restart else self.proposed_spans[0]
            elif op == WHERE:
                target[0] = first if first.flags else self.registers[
                    instruction.second if first.number != 0 else instruction.third
                ]
            else:
                second = self.registers[instruction.second] if is_binary(op) else first
                if not (first.flags | second.flags):
                    target[0] = checked(
                        calculate(op, first.number, second.number),
                        UNDEFINED if instruction.remembers else NOT_FINITE,
                    )
                elif op >= AND and (decides(first, op) or decides(second, op)):
                    target[0] = Value(op == OR, 0)
                else:
                    target[0] = Value(0.0, first.flags | second.flags)

    cdef int commit(self) except -1:
        cdef Py_ssize_t index
        cdef Instruction* instruction
        cdef Ring history
        cdef int64_t oldest
        self.time, self.spans = self.proposed_time, self.proposed_spans
        if not self.memory_count:
            return 0
        self.memories, self.proposed = self.proposed, self.memories
        for index in range(self.length):
            instruction = self.instructions + index
            if instruction.op < PREV:
                continue
            history = <Ring>self.histories[instruction.memory]
            if self.restarting:
                history.count = 0
            history.append(self.time)
            row(history, history.count - 1)[0] = remembered(self.registers[instruction.first])
            if instruction.op >= DELAY:
                oldest = self.time - nanoseconds(
                    2 * self.memories[instruction.memory].level if instruction.op >= BEHIND
                    else instruction.constant)
                while history.count > 1 and entry(history, 1).stamp <= oldest:
                    pop(history)
        return 0

    cdef void clear(self) noexcept:
        cdef Py_ssize_t index
        for index in range(self.memory_count):
            self.memories[index] = Memory(0.0, 0.0, 0.0, False)
            (<Ring>self.histories[index]).count = 0

    cdef int adopt(self, Program old) except -1:
        """Take over the state of every function that the old program has too."""
        cdef Py_ssize_t index, source
        known = {key: source for source, key in enumerate(old.memory_keys)}
        self.time, self.spans = old.time, old.spans
        for index, key in enumerate(self.memory_keys):
            if key in known:
                source = known[key]
                self.memories[index] = old.memories[source]
                self.histories[index] = old.histories[source]
        return 0


cdef inline Value result(Program program, Py_ssize_t index) noexcept:
    return program.registers[program.results[index]]
