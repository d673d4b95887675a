# Counts bytes, one by one or in pairs, into tables that are added up afterwards.
from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy

from arrays.planes cimport prefetch

cdef enum:
    # Not 256: a CPU takes addresses 4 KiB apart for the same, and makes one wait on the other.
    TABLE_PITCH = 256 + 16


cdef inline void count_four(const uint8_t* pixels, uint32_t* tables) noexcept nogil:
    cdef uint32_t word
    memcpy(&word, pixels, 4)
    tables[word & 255] += 1
    (tables + TABLE_PITCH)[word >> 8 & 255] += 1
    (tables + 2 * TABLE_PITCH)[word >> 16 & 255] += 1
    (tables + 3 * TABLE_PITCH)[word >> 24] += 1


cdef inline void count_bytes(const uint8_t* row, Py_ssize_t n, uint32_t* tables) noexcept nogil:
    """Count bytes in eight tables, so that a run of one level does not wait on one counter."""
    cdef Py_ssize_t x
    for x from 0 <= x < n - 7 by 8:
        count_four(row + x, tables)
        count_four(row + x + 4, tables + 4 * TABLE_PITCH)
    for x in range(n - n % 8, n):
        tables[row[x]] += 1


cdef inline uint32_t count_of(const uint32_t* tables, Py_ssize_t level) noexcept nogil:
    cdef uint32_t total = 0
    cdef Py_ssize_t table
    for table in range(8):
        total += tables[table * TABLE_PITCH + level]
    return total


cdef inline void count_eight(const char* row, uint32_t* table, bint scattered) noexcept nogil:
    """Count eight bytes. All are read first, so that no read waits on a counter's address."""
    cdef uint16_t words[8]
    cdef uint32_t twos[4]
    cdef int i
    if scattered:  # fewer reads leave more room for those that miss the cache
        memcpy(twos, row, 16)
        for i in range(4):
            table[twos[i] & 0xFFFF] += 1
            table[twos[i] >> 16] += 1
        return
    for i in range(8):
        memcpy(words + i, row + 2 * i, 2)
    for i in range(8):
        table[words[i]] += 1


cdef inline void count_words(const void* row, Py_ssize_t n, uint32_t* table,
                             bint scattered) noexcept nogil:
    """Count 16-bit words; a flat stretch, which would stall on one counter, counts at once."""
    cdef uint64_t words[4]
    cdef uint16_t word
    cdef Py_ssize_t x, i
    for x from 0 <= x < n - 15 by 16:
        prefetch(row, 2 * x + 1024)
        memcpy(words, <const char*>row + 2 * x, 32)
        if words[0] == words[3] and words[0] == words[1] and words[0] == words[2]:
            for i in range(4):
                table[words[0] >> 16 * i & 0xFFFF] += 4
        else:
            count_eight(<const char*>row + 2 * x, table, scattered)
            count_eight(<const char*>row + 2 * x + 16, table, scattered)
    for x in range(n - n % 16, n):
        memcpy(&word, <const char*>row + 2 * x, 2)
        table[word] += 1
