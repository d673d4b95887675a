/* What the pool needs of the system: atomic integers, a clock, and two ways to give way. */
#ifndef THRESHOLDING_SYSTEM_H
#define THRESHOLDING_SYSTEM_H

#include <stdint.h>

#ifdef _WIN32
#ifndef WIN32_LEAN_AND_MEAN
#define WIN32_LEAN_AND_MEAN
#endif
#include <windows.h>
#else
#include <sched.h>
#include <time.h>
#endif

/* Whoever reads a value also sees all that its writer did before. */
#ifdef _MSC_VER
#include <intrin.h>
typedef LONG Atomic;
static inline int32_t atomic_get(Atomic *at)
{
#ifdef _M_X64 /* where every load acquires, and only the compiler must be kept from reordering */
    const int32_t value = *(volatile Atomic *)at;
    _ReadWriteBarrier();
    return value;
#else
    return InterlockedCompareExchange(at, 0, 0);
#endif
}
static inline int32_t atomic_swap(Atomic *at, int32_t to) { return InterlockedExchange(at, to); }
static inline int atomic_replace(Atomic *at, int32_t from, int32_t to)
{
    return InterlockedCompareExchange(at, to, from) == from;
}
#else
typedef int32_t Atomic;
static inline int32_t atomic_get(Atomic *at) { return __atomic_load_n(at, __ATOMIC_ACQUIRE); }
static inline int32_t atomic_swap(Atomic *at, int32_t to)
{
    return __atomic_exchange_n(at, to, __ATOMIC_SEQ_CST);
}
static inline int atomic_replace(Atomic *at, int32_t from, int32_t to)
{
    return __atomic_compare_exchange_n(at, &from, to, 0, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST);
}
#endif

/* Microseconds. They wrap around after an hour, so only differences mean anything. */
static inline uint32_t microseconds(void)
{
#ifdef _WIN32
    LARGE_INTEGER ticks, rate;
    QueryPerformanceCounter(&ticks);
    QueryPerformanceFrequency(&rate);
    return (uint32_t)(uint64_t)((double)ticks.QuadPart * 1e6 / (double)rate.QuadPart);
#else
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint32_t)now.tv_sec * 1000000u + (uint32_t)(now.tv_nsec / 1000);
#endif
}

/* Leaves the core's resources to its other hardware thread for a moment. */
static inline void pause_core(void)
{
#if defined(_WIN32)
    YieldProcessor();
#elif defined(__x86_64__) || defined(__i386__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ __volatile__("yield");
#endif
}

/* Lets any other thread that is ready have the core. */
static inline void yield_core(void)
{
#ifdef _WIN32
    SwitchToThread();
#else
    sched_yield();
#endif
}

#endif
