/* What every layer uses: bytes, bits, lists, memory and messages. */
#ifndef FT_BASE_H
#define FT_BASE_H

#include "ftfs.h"

/* Marks what one file of the module offers to the others. The drop-in file makes it `static`. */
#ifndef INTERNAL
#define INTERNAL
#endif

/* These mark the functions where -Os guesses wrong about which way makes the code smaller. */
#ifdef __OPTIMIZE_SIZE__
#define OUT_OF_LINE __attribute__((noinline))
#define IN_LINE     __attribute__((always_inline))
#else
#define OUT_OF_LINE
#define IN_LINE
#endif

/* A freestanding compiler has no <string.h>, but every kernel has these four. */
void *memcpy(void *to, const void *from, size_t size);
void *memmove(void *to, const void *from, size_t size);
void *memset(void *to, int byte, size_t size);
int memcmp(const void *left, const void *right, size_t size);

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* ---- Little-endian fields, at any alignment ---- */

IN_LINE static inline uint16_t get16(const uint8_t *bytes)
{
    return (uint16_t)(bytes[0] | bytes[1] << 8);
}

IN_LINE static inline uint32_t get32(const uint8_t *bytes)
{
    return get16(bytes) | (uint32_t)get16(bytes + 2) << 16;
}

IN_LINE static inline uint64_t get64(const uint8_t *bytes)
{
    return get32(bytes) | (uint64_t)get32(bytes + 4) << 32;
}

IN_LINE static inline void put16(uint8_t *bytes, uint32_t value)
{
    bytes[0] = (uint8_t)value;
    bytes[1] = (uint8_t)(value >> 8);
}

IN_LINE static inline void put32(uint8_t *bytes, uint32_t value)
{
    put16(bytes, value);
    put16(bytes + 2, value >> 16);
}

/* ---- Numbers and bitmaps ---- */

static inline uint32_t smaller(uint32_t left, uint32_t right)
{
    return left < right ? left : right;
}

static inline uint32_t larger(uint32_t left, uint32_t right)
{
    return left > right ? left : right;
}

/* The smaller of a wide number and a narrow one. */
static inline uint32_t at_most(uint64_t value, uint32_t limit)
{
    return value < limit ? (uint32_t)value : limit;
}

IN_LINE static inline bool is_power_of_two(uint32_t value)
{
    return value && !(value & (value - 1));
}

/* The base-2 logarithm, rounded down. */
static inline unsigned shift_of(uint32_t value)
{
    unsigned shift = 0;
    while (value >>= 1)
        shift++;
    return shift;
}

IN_LINE static inline bool is_zero(const uint8_t *bytes, uint32_t size)
{
    while (size && !bytes[size - 1])
        size--;
    return !size;
}

/* One step of the FNV-1a hash, which starts from HASH_START. */
#define HASH_START 2166136261u
static inline uint32_t hash_step(uint32_t hash, uint32_t value)
{
    return (hash ^ value) * 16777619u;
}

static inline bool bit_get(const uint8_t *bitmap, uint32_t bit)
{
    return bitmap[bit / 8] >> (bit % 8) & 1;
}

static inline void bit_set(uint8_t *bitmap, uint32_t bit)
{
    bitmap[bit / 8] |= (uint8_t)(1 << (bit % 8));
}

static inline void bit_clear(uint8_t *bitmap, uint32_t bit)
{
    bitmap[bit / 8] &= (uint8_t) ~(1 << (bit % 8));
}

/* ---- Circular lists. A link is the first member of what it lists. ---- */

struct link {
    struct link *previous, *next;
};

static inline void list_clear(struct link *list)
{
    list->previous = list->next = list;
}

static inline void list_remove(struct link *link)
{
    link->previous->next = link->next;
    link->next->previous = link->previous;
}

/* Puts `link` before `next`: before a list's head is the list's end. */
static inline void list_insert(struct link *link, struct link *next)
{
    link->previous = next->previous;
    link->next = next;
    next->previous->next = link;
    next->previous = link;
}

/* ---- memory.c ---- */

/* What is left of the porter's memory while a mount hands it out. */
struct pool {
    uint8_t *next;
    size_t size;
    uint32_t total; /* the size at the start, from which each layer works out its share */
};

struct arena {
    uint8_t *bytes;
    uint32_t size, used;
    uint32_t generation; /* counts the resets, from 1 */
};

OUT_OF_LINE INTERNAL void *bytes_clear(void *bytes, size_t size);
INTERNAL void pool_start(struct pool *pool, void *memory, size_t size);
INTERNAL void *pool_take(struct pool *pool, size_t size);
INTERNAL void *pool_take_zeroed(struct pool *pool, size_t size);
INTERNAL void arena_start(struct arena *arena, struct pool *pool);
INTERNAL void *arena_take(struct arena *arena, uint32_t size);
INTERNAL void arena_reset(struct arena *arena);

/* ---- report.c ---- */

#define MESSAGE_SIZE  112
#define DEVICE_FAILED "the device failed "

struct message {
    char text[MESSAGE_SIZE];
    unsigned length;
};

INTERNAL void message_add(struct message *message, const char *text, uint32_t number);
INTERNAL void report_parts(const struct ft_config *config, const char *first, const char *second,
                           uint32_t number);
INTERNAL void report_event(const struct ft_config *config, const char *text, uint32_t number);
OUT_OF_LINE INTERNAL const char *words_at(const char *words, size_t index);
OUT_OF_LINE INTERNAL void report_failure(const struct ft_config *config, const char *text,
                                         uint32_t number);
OUT_OF_LINE INTERNAL int report_refusal(const struct ft_config *config, const char *text,
                                        const char *detail);
INTERNAL int report_damage(struct ft_volume *volume, const char *text, uint32_t number);

#endif
