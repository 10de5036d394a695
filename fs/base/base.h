/* The base layer, which every other uses: bytes, bits, lists, memory and messages. */
#ifndef FT_BASE_H
#define FT_BASE_H

#include "ftfs.h"

#if defined(__SIZEOF_INT__) ? __SIZEOF_INT__ < 4 : 0u - 1 < 0xFFFFFFFF
#error "ftfs needs an int of at least 32 bits"
#endif

/* Marks what one file of the module offers to the others. The drop-in file makes it `static`. */
#ifndef INTERNAL
#define INTERNAL
#endif

/* A build without writing has the same source. The code tests this constant at each way in to a
 * change, and the compiler drops all that it then cannot reach. */
#ifdef FT_WITHOUT_WRITE
#define WITH_WRITE false
#else
#define WITH_WRITE true
#endif

#ifdef FT_WITHOUT_EXFAT
#define WITH_EXFAT false
#else
#define WITH_EXFAT true
#endif

/* That build is for boot loaders, so it leaves out more than writing. */
#define WITH_INDEXES    WITH_WRITE /* of directories and runs: they pay only in a large memory */
#define WITH_READ_AHEAD WITH_WRITE /* which likewise needs a large cache */
#define WITH_SIGNPOSTS  WITH_WRITE /* likewise */
#define WITH_DIAGNOSIS  WITH_WRITE /* naming what is wrong with a disk, and working around it */
#define WITH_WALKS      (WITH_WRITE || WITH_EXFAT) /* of the whole tree; FAT has ".." instead */

/* For a table of operations: the function or the text, if the build has a use for it. */
#define IF_WRITING(function) (WITH_WRITE ? (function) : NULL)
#define IF_DIAGNOSING(text)  (WITH_DIAGNOSIS ? (text) : NULL)

/* A freestanding compiler has no <string.h>, but every kernel has these four. */
void *memcpy(void *to, const void *from, size_t size);
void *memmove(void *to, const void *from, size_t size);
void *memset(void *to, int byte, size_t size);
int memcmp(const void *left, const void *right, size_t size);

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

#define KIB 1024u
#define MIB (1024 * KIB)

/* ---- Little-endian fields, at any alignment ---- */

static inline uint16_t get16(const uint8_t *bytes)
{
    return (uint16_t)(bytes[0] | bytes[1] << 8);
}

static inline uint32_t get32(const uint8_t *bytes)
{
    return bytes[0] | (uint32_t)bytes[1] << 8 | (uint32_t)bytes[2] << 16 | (uint32_t)bytes[3] << 24;
}

static inline uint64_t get64(const uint8_t *bytes)
{
    return get32(bytes) | (uint64_t)get32(bytes + 4) << 32;
}

static inline void put16(uint8_t *bytes, uint32_t value)
{
    bytes[0] = (uint8_t)value;
    bytes[1] = (uint8_t)(value >> 8);
}

static inline void put32(uint8_t *bytes, uint32_t value)
{
    put16(bytes, value);
    put16(bytes + 2, value >> 16);
}

static inline void put64(uint8_t *bytes, uint64_t value)
{
    put32(bytes, (uint32_t)value);
    put32(bytes + 4, (uint32_t)(value >> 32));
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

static inline bool is_power_of_two(uint32_t value)
{
    return value && !(value & (value - 1));
}

static inline uint32_t round_up(uint32_t value, uint32_t power_of_two)
{
    return (value + power_of_two - 1) & ~(power_of_two - 1);
}

/* The base-2 logarithm, rounded down. */
static inline unsigned shift_of(uint32_t value)
{
    unsigned shift = 0;
    while (value >>= 1)
        shift++;
    return shift;
}

static inline bool is_zero(const uint8_t *bytes, uint32_t size)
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

static inline bool list_is_empty(const struct link *list)
{
    return list->next == list;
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

/* ---- pool.c ---- */

struct stretch {
    uint8_t *start;
    size_t size;
};

/* What is left of the porter's memory while a mount hands it out. */
struct pool {
    struct stretch rest;
    struct stretch scrap; /* what an alignment skipped */
    uint32_t total;       /* the size at the start, from which each layer works out its share */
    bool is_short;        /* a piece was asked for that did not fit */
};

INTERNAL size_t alignment_gap(const void *address, size_t alignment);
INTERNAL void pool_start(struct pool *pool, void *memory, size_t size);
INTERNAL void *pool_take_aligned(struct pool *pool, size_t size, size_t alignment);
INTERNAL void *pool_take(struct pool *pool, size_t size);
INTERNAL void *pool_take_zeroed(struct pool *pool, size_t size);

/* ---- arena.c ---- */

struct arena {
    uint8_t *bytes;
    uint32_t size, used;
    uint32_t abandoned;  /* of the bytes that are used, those that their owners have given up */
    uint64_t refused;    /* the sum of the requests that did not fit */
    uint32_t generation; /* counts the resets, from 1 */
};

/* An owner's hold on a piece of the arena. Zero holds nothing. */
struct lease {
    void *bytes;
    uint32_t size, generation;
};

INTERNAL void arena_start(struct arena *arena, struct pool *pool, uint32_t size);
INTERNAL void arena_reset(struct arena *arena);
INTERNAL bool arena_has_room(const struct arena *arena, uint64_t size);
INTERNAL void *arena_take(struct arena *arena, struct lease *lease, uint64_t size);
INTERNAL void arena_give_up(struct arena *arena, struct lease *lease);

/* The piece, or NULL if it is gone. */
static inline void *arena_piece(const struct arena *arena, const struct lease *lease)
{
    return WITH_INDEXES && lease->generation == arena->generation ? lease->bytes : NULL;
}

/* ---- report.c ---- */

#define MESSAGE_SIZE 128

struct message {
    char text[MESSAGE_SIZE];
    unsigned length;
};

INTERNAL void message_add(struct message *message, const char *text, uint64_t number);
INTERNAL void message_log(const struct message *message, const struct ft_config *config);
INTERNAL void report_parts(const struct ft_config *config, const char *first, const char *second,
                           uint64_t number);
INTERNAL void report_event(const struct ft_config *config, const char *text, uint64_t number);
INTERNAL void report_failure(const struct ft_config *config, const char *text, uint64_t number);
INTERNAL int report_refusal(const struct ft_config *config, const char *text, const char *detail);

#endif
