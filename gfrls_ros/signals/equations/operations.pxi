# The operations of a program, and the arithmetic of those that have no memory.

cdef enum:
    CONSTANT, ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, NEGATE, LESS, LESS_EQUAL, EQUAL, NOT_EQUAL
    MIN, MAX, SIGN, ABS, SQRT, EXP, LOG, SIN, COS, TAN, ASIN, ACOS, ATAN, ATAN2, SINH, COSH, TANH
    HYPOT, FLOOR, AND, OR, WHERE, INTERVAL, BY_TIME, D, MEAN, INTEGRAL, LAG, LAG_BY, LOWPASS
    HIGHPASS, UNWRAP, PREV, DELAY, IN_FORCE, IN_FORCE_MEAN, BEHIND, DELAY_BY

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


cdef inline bint is_binary(int op) noexcept:
    return op <= MAX and op != NEGATE or op == ATAN2 or op == HYPOT or op >= AND


cdef inline bint decides(Value operand, int op) noexcept:
    """Whether this operand settles an `and` or an `or` alone."""
    return not operand.flags and (operand.number != 0) == (op == OR)


cdef inline double number_or_nan(Value value) noexcept:
    return math.NAN if value.flags else value.number


cdef inline int64_t nanoseconds(double seconds) noexcept:
    return math.llrint(seconds * 1e9)
