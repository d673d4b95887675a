/* The pool's atomic integers and clock, on threads of Windows. Prints: values checked, values wrong. */
#include <stdio.h>

#include "threads/system.h"

enum { THREADS = 4, ROUNDS = 200000 };
static Atomic count, lock;
static volatile int32_t guarded;

static DWORD WINAPI work(void *unused)
{
    for (int i = 0; i < ROUNDS; i++) {
        int32_t seen = atomic_get(&count);
        while (!atomic_replace(&count, seen, seen + 1))
            pause_core(), seen = atomic_get(&count);
        while (atomic_swap(&lock, 1))
            yield_core();
        guarded++;
        atomic_swap(&lock, 0);
    }
    return 0;
}

int main(void)
{
    HANDLE threads[THREADS];
    for (int i = 0; i < THREADS; i++)
        threads[i] = CreateThread(NULL, 0, work, NULL, 0, NULL);
    WaitForMultipleObjects(THREADS, threads, TRUE, INFINITE);
    const uint32_t began = microseconds();
    Sleep(50);
    const uint32_t passed = microseconds() - began;
    const int clock_is_wrong = passed < 30000 || passed > 20000000;
    printf("3 %d\n", (count != THREADS * ROUNDS) + (guarded != THREADS * ROUNDS) + clock_is_wrong);
    return 0;
}
