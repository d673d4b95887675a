# cpu-levels: baseline
"""The one pool of helper threads, started on first use. Kernels reach it through bands.pxd.

A caller offers its job to the helpers that are free, and works on it too. It waits only for those
that have begun, so a busy pool or machine can leave it alone with the work, but never block it.
"""
from cpython.exc cimport PyErr_CheckSignals
from cpython.pycapsule cimport PyCapsule_New
from libc.math cimport ceil, sqrt
from libc.stdint cimport int32_t, uint32_t
from libc.stdlib cimport getenv
from libc.string cimport memset

from arrays.planes cimport reserve
from threads.bands cimport Band, Job, Pool, state_of
from threads.bell cimport Bell, has_rung, open_bell, ring, sleep_for, spin_for
from threads.shares cimport MOST_STEPS, Share, deal, next_step, take_over
from threads.system cimport Atomic, atomic_get, atomic_replace, atomic_swap, microseconds

import os
from collections import deque
from sys import is_finalizing
from time import sleep

cdef extern from "Python.h" nogil:
    """
    #ifdef Py_GIL_DISABLED
    #define HAS_GIL 0
    #else
    #define HAS_GIL 1
    #endif
    #ifndef __linux__
    #define PyThread_get_thread_native_id() 0
    #endif
    """
    bint HAS_GIL
    void* PyInterpreterState_Get()
    void* PyThreadState_New(void*)
    void PyThreadState_Clear(void*)
    void PyThreadState_Delete(void*)
    void* PyEval_SaveThread()
    void PyEval_RestoreThread(void*)
    unsigned long PyThread_get_thread_ident()
    unsigned long PyThread_get_thread_native_id()
    unsigned long PyThread_start_new_thread(void (*)(void*) noexcept nogil, void*)

cdef enum:
    MOST_THREADS = 256
    STREAM = 3  # jobs in quick succession, after which more are expected

cdef enum:  # work, in pixels of a histogram pass
    TO_WAKE = 150000  # for each thread, from which waking one pays
    TO_CALL = 400000  # the same, for threads that must take the GIL
    TO_HAND_OVER = 4000  # what it costs to use a thread that is awake
    LONGEST_STEP = 2000000

cdef enum:  # microseconds
    SPIN = 100
    REST = 20000  # without spinning, once the cores have been found busy
    BETWEEN_SIGNALS = 30000  # for which Ctrl-C has to wait
    CPUS_KEPT = 100000

cdef enum:  # a helper is
    ABSENT, TAKEN, FREE

cdef struct Helper:
    Atomic status
    Bell done
    char apart[64]  # a spinning helper reads only what follows
    Bell called
    Atomic offered
    void* team  # NULL tells it to end
    int place  # in the team
    unsigned long native_id  # written as it ends
    char from_the_next[64]

cdef struct Team:  # the threads of one job. The caller's place is 0
    Job job
    Py_ssize_t step  # rows
    int32_t least_taken  # steps
    void* interpreter  # if the job needs the GIL
    Atomic stopped
    Share* shares
    Helper** helpers
    int size

cdef Helper helpers[MOST_THREADS - 1]
cdef Atomic last_job, last_crowded, last_counted  # times
cdef Atomic cpus = 0
cdef Atomic streak = 0  # of jobs that each came soon after the last, up to STREAM
cdef object configured_workers, available_cpus
cdef dict serving = {}  # by thread: the teams whose Python calls it is making, one within another


cdef inline bint is_recent(Atomic* time, uint32_t limit) noexcept nogil:
    return microseconds() - <uint32_t>atomic_get(time) < limit


cdef inline void mark(Atomic* time) noexcept nogil:
    atomic_swap(time, <int32_t>microseconds())


cdef void spin_unless_crowded(Bell* bell) noexcept nogil:
    if not is_recent(&last_crowded, REST) and spin_for(bell, SPIN) > 5 * SPIN:
        mark(&last_crowded)


cdef void wait_for(Bell* bell) noexcept nogil:
    spin_unless_crowded(bell)
    sleep_for(bell)


cdef bint run_step(Team* team, int place, bint begun) noexcept nogil:
    """Run one step, or return False if none is left."""
    cdef Share* own = team.shares + place
    cdef int32_t step = -1 if atomic_get(&team.stopped) else next_step(own)
    cdef Band band = Band(0, 0, begun and step >= 0)
    if step < 0 and not atomic_get(&team.stopped):
        step = take_over(own, team.shares, team.job.threads, team.least_taken)
    if step >= 0:
        band.start = step * team.step
        band.stop = band.start + min(team.step, team.job.rows - band.start)
        team.job.run(state_of(&team.job, place), band)
    elif begun and team.job.finish:
        team.job.finish(state_of(&team.job, place))
    return step >= 0


cdef void serve(void* own) noexcept nogil:
    cdef Helper* helper = <Helper*>own
    cdef void* thread_state = NULL
    cdef Team* team
    cdef bint begun
    while True:
        wait_for(&helper.called)
        if not atomic_replace(&helper.offered, True, False):
            continue
        team, begun = <Team*>helper.team, False
        if not team:
            break
        if team.interpreter and not thread_state:
            thread_state = PyThreadState_New(team.interpreter)
        if team.interpreter and thread_state:
            PyEval_RestoreThread(thread_state)
            while run_step(team, helper.place, begun):
                begun = True
            PyEval_SaveThread()
        elif not team.interpreter:
            while run_step(team, helper.place, begun):
                begun = True
        ring(&helper.done)
    if thread_state:
        PyEval_RestoreThread(thread_state)
        PyThreadState_Clear(thread_state)
        PyEval_SaveThread()
        PyThreadState_Delete(thread_state)
    helper.native_id = PyThread_get_thread_native_id()
    ring(&helper.done)


cdef void start_helpers(int count) noexcept:
    """Start as many as the system allows. Avoid `threading`, which gevent turns into coroutines."""
    cdef Helper* helper
    cdef bint started
    for helper in helpers[:count]:
        if atomic_get(&helper.status) == ABSENT and atomic_replace(&helper.status, ABSENT, TAKEN):
            started = (open_bell(&helper.called) and open_bell(&helper.done)
                       and PyThread_start_new_thread(serve, helper) != <unsigned long>-1)
            atomic_swap(&helper.status, FREE if started else ABSENT)
            if not started:
                return


cdef void recruit(Team* team) noexcept nogil:
    cdef Helper* helper
    for helper in helpers[:MOST_THREADS - 1]:
        if team.size == team.job.threads or atomic_get(&helper.status) == ABSENT:
            return
        if atomic_replace(&helper.status, FREE, TAKEN):
            helper.team, helper.place, team.helpers[team.size] = team, team.size, helper
            team.size += 1
            atomic_swap(&helper.offered, True)
            ring(&helper.called)


cdef void dismiss(Team* team) noexcept nogil:
    """Release the helpers. None writes anything once this has returned."""
    cdef Helper* helper
    for helper in team.helpers[1:team.size]:
        if not atomic_replace(&helper.offered, True, False):
            wait_for(&helper.done)
        atomic_swap(&helper.status, FREE)


cdef bint lead(Team* team, bint begun) noexcept nogil:
    """Work until it is time to look for Ctrl-C; return whether any step may be left."""
    cdef uint32_t began = microseconds()
    cdef bint brief = team.job.work < LONGEST_STEP and not team.interpreter
    recruit(team)
    while run_step(team, 0, begun):
        if not brief and (team.interpreter or microseconds() - began > BETWEEN_SIGNALS):
            return True
        begun = True
    return False


class Stopped(BaseException):
    """Ends what a helper is doing for a call that has been interrupted."""


cdef int check_interrupt() except -1:
    """Check for Ctrl-C, which only the main thread sees. A helper's call may be a long job too."""
    PyErr_CheckSignals()
    for address in serving.get(PyThread_get_thread_ident(), ()):
        if atomic_get(&(<Team*><size_t>address).stopped):
            raise Stopped
    return 0


cdef int watch_helpers(Team* team) except -1:
    """Wait until the helpers that have begun are done, and can be dismissed at once."""
    cdef Helper* helper
    cdef bint is_done
    for helper in team.helpers[1:team.size]:
        is_done = atomic_get(&helper.offered)  # if it begins now, it finds nothing left
        while not is_done:
            with nogil:
                spin_unless_crowded(&helper.done)
                is_done = has_rung(&helper.done, BETWEEN_SIGNALS)
            check_interrupt()
    return 0


cdef Team* form_team(list held, const Job* job) except NULL:
    """Make the team on the heap. A daemon thread can lose its stack at exit while helpers work."""
    cdef Share* shares = <Share*>reserve(
        held, 1, job.threads * (sizeof(Share) + sizeof(Helper*)) + sizeof(Team))
    cdef Team* team = <Team*>(shares + job.threads)
    team.job, team.shares, team.helpers, team.size = job[0], shares, <Helper**>(team + 1), 1
    cdef double work = min(max(job.work / (32 * job.threads), TO_HAND_OVER), LONGEST_STEP)
    team.step = max(<Py_ssize_t>ceil(job.rows * min(work / job.work, 1)), job.least_rows)
    team.step = max(min(team.step, job.rows // job.threads), job.rows // MOST_STEPS + 1)
    team.least_taken = <int32_t>min(job.warm_up // team.step + 1, MOST_STEPS)
    deal(shares, job.threads, <int32_t>((job.rows - 1) // team.step + 1))
    start_helpers(job.threads - 1)
    return team


cdef int run(const Job* job) except -1:
    cdef Team* team
    cdef bint begun = False
    if job.threads == 1 and job.work < 50 * LONGEST_STEP:
        with nogil:
            job.run(job.states, Band(0, job.rows, False))
            if job.finish:
                job.finish(job.states)
    else:
        held = []
        team = form_team(held, job)
        while True:
            with nogil:
                begun = lead(team, begun)
                if not begun:
                    dismiss(team)
                    break
            try:
                check_interrupt()
            except BaseException:
                atomic_swap(&team.stopped, True)
                with nogil:
                    dismiss(team)
                raise
    if job.work >= 4 * TO_HAND_OVER:
        mark(&last_job)
    return 0


cdef int threads_for(object workers, double wanted) except -1:
    if workers is None:
        # Reading `os.environ` takes as long as a small image does. Only the GIL makes this safe.
        workers = configured_workers() if not HAS_GIL or getenv("THRESHOLDING_WORKERS") else None
        if wanted < 2:
            return 1
        if workers is None and not (atomic_get(&cpus) and is_recent(&last_counted, CPUS_KEPT)):
            atomic_swap(&cpus, available_cpus())
            mark(&last_counted)
        workers = min(workers or atomic_get(&cpus), int(wanted))
    return min(workers, <object>MOST_THREADS)


cdef bint in_a_stream() noexcept:
    cdef int32_t length = min(atomic_get(&streak) + 1, STREAM) if is_recent(&last_job, SPIN) else 0
    atomic_swap(&streak, length)
    return length == STREAM and not is_recent(&last_crowded, REST)


cdef Job plan(list held, Py_ssize_t rows, double work, double set_up, object workers,
              Py_ssize_t state_size) except *:
    """Plan the threads.

    A short job is shared only in a stream of them, while helpers stay awake.
    """
    cdef double wanted = work / TO_WAKE, if_awake = sqrt(work / (TO_HAND_OVER + set_up))
    cdef Job job
    memset(&job, 0, sizeof(job))
    if if_awake >= 2 and in_a_stream():
        wanted = max(wanted, if_awake)
    job.rows, job.work = rows, max(work, 1)
    job.threads = <int>max(min(threads_for(workers, wanted), rows), 1)
    job.pitch = (state_size + 127) // 128 * 128 if job.threads > 1 else state_size
    job.states = <char*>reserve(held, job.threads, job.pitch)
    return job


cdef Pool exported = Pool(plan, run)
functions = PyCapsule_New(&exported, NULL, NULL)


def take_defaults_from(configured, available):
    """Register the functions that give THRESHOLDING_WORKERS, and the CPUs that we may use."""
    global configured_workers, available_cpus
    configured_workers, available_cpus = configured, available


def thread_count(workers, double work):
    """Return the threads for `call_each`, which need the GIL, and so are never quick to start."""
    return threads_for(workers, work / TO_CALL)


cdef void call_next(void* state, Band band) noexcept:
    cdef Py_ssize_t _
    waiting, kernel, results, errors, team = <tuple>(<void**>state)[0]
    thread = PyThread_get_thread_ident()
    outer = serving.get(thread, ())
    for _ in range(band.start, band.stop):
        try:
            number, arguments = waiting.popleft()
        except IndexError:
            return
        try:
            serving[thread] = (*outer, team)
            results[number] = kernel(*arguments)
        except BaseException as error:
            waiting.clear()
            errors[number] = error
            if not isinstance(error, Exception):
                atomic_swap(&(<Team*><size_t>team).stopped, True)
        finally:
            serving[thread] = outer
            if not outer:
                del serving[thread]


def _precedence(error):
    return isinstance(error, Stopped), isinstance(error, Exception)


def call_each(kernel, list calls, int threads):
    """Return `kernel(*arguments)` for each of `calls`. An error or Ctrl-C stops the rest."""
    cdef list held = [], results = [None] * len(calls), errors = [None] * len(calls)
    # Once the interpreter is ending, it ends any other thread that asks for the GIL.
    threads = 1 if is_finalizing() else threads
    cdef Job job = plan(held, len(calls), 1e30, 0, threads, sizeof(void*))
    job.run = <void (*)(void*, Band) noexcept nogil><void*>call_next  # which is given the GIL
    cdef Team* team = form_team(held, &job)
    cdef tuple shared = (deque(enumerate(calls)), kernel, results, errors, <size_t>team)
    cdef bint begun = False
    cdef int i
    for i in range(job.threads):
        (<void**>state_of(&job, i))[0] = <void*>shared
    team.interpreter = PyInterpreterState_Get()
    try:
        while lead(team, begun):
            begun = True
            check_interrupt()
        watch_helpers(team)
    except BaseException:
        atomic_swap(&team.stopped, True)
        raise
    finally:
        with nogil:
            dismiss(team)
    raised = [error for error in errors if error is not None]
    if raised:
        raise min(raised, key=_precedence)
    return results


def _end_free_helpers():
    """End idle helpers, since Python warns of a fork while threads live. A call restarts them."""
    cdef Helper* helper
    if is_finalizing():
        return
    for helper in helpers[:MOST_THREADS - 1]:
        if atomic_replace(&helper.status, FREE, TAKEN):
            helper.team = NULL
            atomic_swap(&helper.offered, True)
            with nogil:
                ring(&helper.called)
                sleep_for(&helper.done)
            task = f"/proc/self/task/{helper.native_id}"
            atomic_swap(&helper.status, ABSENT)
            for _ in range(10_000):  # the system counts it for a moment longer
                sleep(1e-4)
                if not os.path.exists(task):
                    break


def _forget_helpers():
    for thread in serving.keys() - {PyThread_get_thread_ident()}:
        del serving[thread]
    memset(helpers, 0, sizeof(helpers))
    atomic_swap(&cpus, 0)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_end_free_helpers, after_in_child=_forget_helpers)
