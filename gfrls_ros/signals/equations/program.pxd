from libc.stdint cimport int64_t

from gfrls_ros.signals.ring cimport Ring, Value

cdef enum:
    ORDERS = 4  # higher derivatives take the span of this one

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


cdef class Program:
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
    # A value of order j stands for the last j intervals. Here are the seconds between two such.
    cdef double spans[ORDERS]
    cdef double proposed_spans[ORDERS]

    cdef int resume(self, const double* signals, const double* known, Py_ssize_t count,
                    double* results) except -1
    cdef void run(self, int64_t time, bint restart) noexcept
    cdef Value advance(self, Instruction* instruction, Value argument) noexcept
    cdef Value lag_by(self, Instruction* instruction, Value argument) noexcept
    cdef Value delay_by(self, Instruction* instruction, Value argument) noexcept
    cdef Value recall(self, Instruction* instruction, Value argument) noexcept
    cdef Value look_behind(self, Instruction* instruction, Value argument) noexcept
    cdef Value between(self, Ring history, Value present, int64_t wanted) noexcept
    cdef int commit(self) except -1
    cdef void clear(self) noexcept
    cdef int adopt(self, Program old) except -1


cdef inline Value result(Program program, Py_ssize_t index) noexcept:
    return program.registers[program.results[index]]
