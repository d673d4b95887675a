# How a kernel shares its rows among the threads of pool.pyx, without the GIL:
#
#     cdef const Pool* pool = import_pool(__name__)
#
#     job = pool.plan(held, rows, work, set_up, workers, sizeof(State))
#     ... fill state_of(&job, i) for each of job.threads, and set job.run ...
#     pool.run(&job)
#
# Work is counted in pixels of a histogram pass. `set_up` is the work that each thread adds.
from cpython.pycapsule cimport PyCapsule_GetPointer

cdef struct Band:
    Py_ssize_t start, stop
    bint follows  # the thread's last band ended where this one starts

cdef struct Job:
    Py_ssize_t rows
    double work
    int threads
    char* states  # one for each thread, zeroed. A thread that comes too late never uses its own
    Py_ssize_t pitch
    void (*run)(void*, Band) noexcept nogil  # given a thread's state
    void (*finish)(void*) noexcept nogil  # after a thread's last band, if it had any; may be NULL
    Py_ssize_t least_rows  # of a band, unless the threads would then be too many
    Py_ssize_t warm_up  # the rows' worth of work that a band costs if it does not follow

cdef struct Pool:
    Job (*plan)(list, Py_ssize_t, double, double, object, Py_ssize_t) except *
    int (*run)(const Job*) except -1  # Ctrl-C stops it


cdef inline void* state_of(const Job* job, int thread) noexcept nogil:
    return job.states + thread * job.pitch


cdef inline const Pool* import_pool(str kernel) except NULL:
    """Connect to the one pool, whatever CPU level the calling kernel was built for."""
    module = __import__(kernel.rsplit(".", 2)[0] + ".baseline.pool", None, None, ["functions"])
    return <const Pool*>PyCapsule_GetPointer(module.functions, NULL)
