/* Included first, this makes our headers take the branches that they have for MSVC. It is still
 * clang that compiles them. The system's headers come before the pretence, which would break them. */
#define WIN32_LEAN_AND_MEAN
#include <immintrin.h>
#include <intrin.h>
#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>

#define __INTRIN_H /* or clang would now add its own copy of that header */
#define _MSC_VER 1930
#undef __GNUC__
#undef __SSE2__
#undef __FMA__
#undef __POPCNT__
#undef __x86_64__
#undef __forceinline
#define __forceinline inline __attribute__((always_inline))
