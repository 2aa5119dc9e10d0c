"""Runs compiled expressions, one sample at a time.

`run` only proposes the next state of the functions with memory. `commit` accepts it, so a
sample that is refused leaves no trace.
"""

from libc cimport math
from libc.stdlib cimport calloc, free

from gfrls_ros.codes cimport max_magnitude
from gfrls_ros.conditioning.butterworth cimport Butterworth, butterworth, smooth
from gfrls_ros.signals.ring cimport (
    NOT_FINITE, UNDEFINED, WARMING, Ring, blend, entry, pop, remembered, row,
)

import numpy as np

cdef enum:
    CONSTANT, ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, NEGATE, LESS, LESS_EQUAL, EQUAL, NOT_EQUAL
    MIN, MAX, SIGN, ABS, SQRT, EXP, LOG, SIN, COS, TAN, ASIN, ACOS, ATAN, ATAN2, SINH, COSH, TANH
    HYPOT, FLOOR, AND, OR, WHERE, INTERVAL, BY_TIME, D, MEAN, INTEGRAL, LAG, LAG_BY, LOWPASS
    HIGHPASS, UNWRAP, PREV, DELAY, IN_FORCE, IN_FORCE_MEAN, BEHIND, DELAY_BY

# A lag that is identified counts as at least this share of the interval, so that it has a slope.
cdef double SHORTEST_LAG = 1e-3

cdef dict OPCODES = {
    "constant": CONSTANT, "+": ADD, "-": SUBTRACT, "*": MULTIPLY, "/": DIVIDE, "**": POWER,
    "negate": NEGATE, "<": LESS, "<=": LESS_EQUAL, "==": EQUAL, "!=": NOT_EQUAL, "min": MIN,
    "max": MAX, "sign": SIGN, "abs": ABS, "sqrt": SQRT, "exp": EXP, "log": LOG, "sin": SIN,
    "cos": COS, "tan": TAN, "asin": ASIN, "acos": ACOS, "atan": ATAN, "atan2": ATAN2,
    "sinh": SINH, "cosh": COSH, "tanh": TANH, "hypot": HYPOT, "floor": FLOOR, "and": AND,
    "or": OR, "where": WHERE, "d": D, "integral": INTEGRAL, "lag": LAG, "lowpass": LOWPASS,
    "highpass": HIGHPASS, "unwrap": UNWRAP, "prev": PREV, "delay": DELAY, "sample_d": D,
    "mean": MEAN, "own_mean": MEAN, "in_force": IN_FORCE, "in_force_mean": IN_FORCE_MEAN,
    "behind": BEHIND, "lag_by": LAG_BY, "delay_by": DELAY_BY, "by_time": BY_TIME,
    "interval": INTERVAL,
}


cdef inline double calculate(int op, double a, double b) noexcept:
    if op == ADD: return a + b
    elif op == SUBTRACT: return a - b
    elif op == MULTIPLY: return a * b
    elif op == DIVIDE: return a / b
    elif op == POWER: return a * a if b == 2 else math.pow(a, b)
    elif op == NEGATE: return -a
    elif op == LESS: return a < b
    elif op == LESS_EQUAL: return a <= b
    elif op == EQUAL: return a == b
    elif op == NOT_EQUAL: return a != b
    elif op == MIN: return min(a, b)
    elif op == MAX: return max(a, b)
    elif op == SIGN: return <int>(a > 0) - <int>(a < 0)
    elif op == ABS: return math.fabs(a)
    elif op == SQRT: return math.sqrt(a)
    elif op == EXP: return math.exp(a)
    elif op == LOG: return math.log(a)
    elif op == SIN: return math.sin(a)
    elif op == COS: return math.cos(a)
    elif op == TAN: return math.tan(a)
    elif op == ASIN: return math.asin(a)
    elif op == ACOS: return math.acos(a)
    elif op == ATAN: return math.atan(a)
    elif op == ATAN2: return math.atan2(a, b)
    elif op == SINH: return math.sinh(a)
    elif op == COSH: return math.cosh(a)
    elif op == TANH: return math.tanh(a)
    elif op == HYPOT: return math.hypot(a, b)
    elif op == FLOOR: return math.floor(a)
    elif op == AND: return a != 0 and b != 0
    elif op == OR: return a != 0 or b != 0
    return math.NAN


def fold(str op, double first, double second=0.0):
    """Apply a function without memory to constants."""
    return calculate(OPCODES[op], first, second)


cdef inline Value checked(double number, unsigned fault) noexcept:
    return Value(number, 0) if math.fabs(number) <= max_magnitude() else Value(0.0, fault)


cdef inline double lagged(double level, double number, double mean, double step, double tau,
                          double share) noexcept:
    """Exact for an input that runs straight through its mean to its present value."""
    return level + (share * (2 * mean - number - level)
                    + 2 * (number - mean) * (1 - share * tau / step))


cdef class Program:
    """The registers hold the loaded values first, and then one value for each step."""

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
        matrix = np.require(loads, np.float64, "CA")
        if matrix.ndim != 2 or matrix.shape[1] != self.load_count:
            raise ValueError(f"expected the shape (K, {self.load_count}), not {matrix.shape}")
        cdef const double[:, ::1] given = matrix
        results = np.empty((given.shape[0], self.result_count))
        cdef double[:, ::1] found = results
        for sample in range(given.shape[0]):
            for index in range(self.load_count):
                self.registers[index] = checked(given[sample, index], NOT_FINITE)
            self.run(0, True)
            for index in range(self.result_count):
                found[sample, index] = number_or_nan(result(self, index))
        return results

    def resume_rows(self, const double[:, ::1] signals not None, const double[::1] known not None):
        """Like `resume`, for each row of a matrix. One with no interval gives NaN."""
        cdef Py_ssize_t sample, count = known.shape[0]
        if not (count and signals.shape[1] and signals.shape[1] + count == self.load_count):
            raise ValueError(f"expected {self.load_count} values for each sample")
        results = np.full((signals.shape[0], self.result_count + 1), np.nan)
        cdef double[:, ::1] found = results
        for sample in range(signals.shape[0]):
            if signals[sample, 0] != 0:
                self.resume(&signals[sample, 0], &known[0], count, &found[sample, 0])
        return results[:, :self.result_count]

    cdef int resume(self, const double* signals, const double* known, Py_ssize_t count,
                    double* results) except -1:
        """Go on from another program's results, and `count` more numbers. The first signal is the
        interval, and NaN stands for no value, in and out."""
        cdef Py_ssize_t index, given = self.load_count - count
        for index in range(given):
            self.registers[index] = checked(signals[index], WARMING)
        for index in range(count):
            self.registers[given + index] = Value(known[index], 0)
        cdef bint follows = 0 < signals[0] < 1e6
        self.run(self.time + nanoseconds(signals[0]) if follows else 0, not follows)
        for index in range(self.result_count):
            results[index] = number_or_nan(result(self, index))
        return self.commit()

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
                target[0] = self.delay_by(instruction, first)
            elif op == BEHIND:
                target[0] = self.look_behind(instruction, first)
            elif op >= PREV:
                target[0] = self.recall(instruction, first)
            elif op == LAG_BY:
                target[0] = self.lag_by(instruction, first)
            elif op >= D:
                target[0] = self.advance(instruction, first)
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

    cdef Value advance(self, Instruction* instruction, Value argument) noexcept:
        """Step a filter. One whose argument is absent starts afresh when it returns."""
        cdef Memory* state = self.proposed + instruction.memory
        cdef int op = instruction.op
        cdef double number = argument.number
        cdef double step = self.proposed_spans[0], mean = number, share
        cdef Py_ssize_t order = min(<Py_ssize_t>instruction.constant, ORDERS - 1) if op <= MEAN else 0
        cdef Butterworth design
        cdef Value value
        if instruction.takes_mean:
            mean = self.registers[instruction.second].number
            argument.flags |= self.registers[instruction.second].flags
        state[0] = self.memories[instruction.memory]
        cdef bint running = state.started and not self.restarting
        if argument.flags:
            state.started = False
            return argument
        if op == UNWRAP:
            # The slope marks that there is a branch to stay on, even after a gap.
            if state.slope != 0 and math.fabs(number - state.level) > math.M_PI:
                number -= 2 * math.M_PI * math.round((number - state.level) / (2 * math.M_PI))
            state.level, state.slope = number, 1.0
        elif op == INTEGRAL:
            if running:
                state.level += mean * step
        elif not running:
            state.level, state.slope = number, 0.0
        elif op == D:
            state.level = (number - state.argument) / self.proposed_spans[order]
        elif op == MEAN:
            # Means count by the time that each stands for.
            share = self.proposed_spans[order - 1] / self.proposed_spans[order] / 2 if order else 0.5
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

    cdef Value lag_by(self, Instruction* instruction, Value argument) noexcept:
        """Step a lag whose time is a register. Its state's slope is the derivative by that time."""
        cdef Memory* state = self.proposed + instruction.memory
        cdef Value seconds = self.registers[instruction.second]
        cdef Value mean = self.registers[instruction.third] if instruction.takes_mean else argument
        cdef double step = self.proposed_spans[0], number = argument.number
        cdef double tau = max(seconds.number, SHORTEST_LAG * step), share, share_slope
        state[0] = self.memories[instruction.memory]
        if argument.flags | mean.flags | seconds.flags:
            state.started = False
            return Value(0.0, argument.flags | mean.flags | seconds.flags)
        if self.restarting or not state.started or not step > 0:
            state[0] = Memory(0.0, number, tau, True)
            return argument
        state.level += state.slope * (tau - state.argument)  # as if it had always been this time
        share = -math.expm1(-step / tau)
        share_slope = -(1 - share) * step / (tau * tau)
        state.slope += share_slope * (2 * mean.number - number - state.level) - share * state.slope - (
            2 * (number - mean.number) * (share + share_slope * tau) / step)
        state.level, state.argument = lagged(state.level, number, mean.number, step, tau, share), tau
        argument = checked(state.level, UNDEFINED)
        state.started = not argument.flags
        return argument

    cdef Value delay_by(self, Instruction* instruction, Value argument) noexcept:
        """Interpolate as many seconds ago as a register says, and leave the derivative by those.

        That spans an interval to each side, so that its noise is unrelated to the value's.
        """
        cdef Ring history = <Ring>self.histories[instruction.memory]
        cdef Memory* state = self.proposed + instruction.memory
        cdef Value seconds = self.registers[instruction.second]
        cdef double delay = min(max(seconds.number, 0), 1e6), step = self.proposed_spans[0]
        cdef int64_t wanted = self.proposed_time - nanoseconds(delay)
        cdef int64_t early = wanted - nanoseconds(step)
        cdef int64_t late = min(wanted + nanoseconds(step), self.proposed_time)
        state.level = max(self.memories[instruction.memory].level, delay + step)  # the longest
        if self.restarting or not history.count or not entry(history, 0).stamp <= early < late:
            return Value(0.0, WARMING)
        cdef Value before = self.between(history, argument, early)
        cdef Value after = self.between(history, argument, late)
        state.slope = (before.number - after.number) * 1e9 / (late - early)
        argument = self.between(history, argument, wanted)
        argument.flags |= before.flags | after.flags | seconds.flags
        return argument

    cdef Value recall(self, Instruction* instruction, Value argument) noexcept:
        """Look up the past value that `prev`, `delay` or `held` asks for."""
        cdef Ring history = <Ring>self.histories[instruction.memory]
        cdef int64_t delay = nanoseconds(instruction.constant)
        if instruction.op >= IN_FORCE and not delay and (
                instruction.op == IN_FORCE or self.restarting or not history.count):
            return argument
        if self.restarting:
            return Value(0.0, WARMING)
        if instruction.op == PREV:
            return row(history, 0)[0] if history.count == history.limit else Value(0.0, WARMING)
        cdef int64_t wanted = self.proposed_time - delay
        if instruction.op == IN_FORCE_MEAN:
            return history.mean_in_force(0, self.time - delay, wanted)
        cdef Py_ssize_t left = history.at_or_before(wanted)
        if left < 0:
            return Value(0.0, WARMING)
        if self.interpolates and instruction.op == DELAY:
            return self.between(history, argument, wanted)
        return row(history, left)[0]

    cdef Value look_behind(self, Instruction* instruction, Value argument) noexcept:
        """Interpolate the argument as many seconds ago as the second one says, or at the oldest."""
        cdef Ring history = <Ring>self.histories[instruction.memory]
        cdef Value seconds = self.registers[instruction.second]
        cdef Memory* state = self.proposed + instruction.memory
        state.level = max(self.memories[instruction.memory].level, seconds.number)  # the longest
        if self.restarting or not history.count or not seconds.number:
            return argument
        return self.between(history, argument, max(
            self.proposed_time - nanoseconds(seconds.number), entry(history, 0).stamp))

    cdef Value between(self, Ring history, Value present, int64_t wanted) noexcept:
        cdef Py_ssize_t left = history.at_or_before(wanted)
        cdef int64_t start = entry(history, left).stamp, end = self.proposed_time
        if start == wanted:
            return row(history, left)[0]
        if left + 1 < history.count:
            present, end = row(history, left + 1)[0], entry(history, left + 1).stamp
        return blend(row(history, left)[0], present, <double>(wanted - start) / (end - start))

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


cdef inline bint is_binary(int op) noexcept:
    return op <= MAX and op != NEGATE or op == ATAN2 or op == HYPOT or op >= AND


cdef inline bint decides(Value operand, int op) noexcept:
    """Whether this operand settles an `and` or an `or` alone."""
    return not operand.flags and (operand.number != 0) == (op == OR)


cdef inline double number_or_nan(Value value) noexcept:
    return math.NAN if value.flags else value.number


cdef inline int64_t nanoseconds(double seconds) noexcept:
    return math.llrint(seconds * 1e9)
