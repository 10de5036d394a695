/* malloc, on top of page frames.
 *
 * A small block shares a frame with others of its size, a power of two; a large one gets a run of
 * frames to itself. Either way a header at the start of the frame describes it, so rounding a
 * pointer down finds the header. A frame goes back as soon as its last block is free.
 */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "layout.h"
#include "memory/frames.h"

#define SMALLEST    16
#define CLASS_COUNT 7
#define LARGEST     (SMALLEST << (CLASS_COUNT - 1))

struct free_block {
    struct free_block *next;
};

struct header {
    size_t block_size;
    unsigned used_count;
    struct free_block *free_blocks;
    struct header *next, **link; /* in the list of its size, while it has a free block */
} __attribute__((aligned(SMALLEST)));

static struct header *with_room[CLASS_COUNT];

static struct header *header_of(void *block)
{
    return (struct header *)page_floor((uintptr_t)block);
}

static size_t frames_for(size_t block_size)
{
    return page_ceiling(sizeof(struct header) + block_size) / PAGE_SIZE;
}

static unsigned class_of(size_t size)
{
    unsigned size_class = 0;
    while ((size_t)SMALLEST << size_class < size)
        size_class++;
    return size_class;
}

static void enlist(struct header *header)
{
    header->link = &with_room[class_of(header->block_size)];
    header->next = *header->link;
    if (header->next)
        header->next->link = &header->next;
    *header->link = header;
}

static void delist(struct header *header)
{
    *header->link = header->next;
    if (header->next)
        header->next->link = header->link;
}

static void push_free(struct header *header, struct free_block *block)
{
    if (!header->free_blocks)
        enlist(header);
    block->next = header->free_blocks;
    header->free_blocks = block;
}

static struct header *take_frames(size_t block_size)
{
    struct header *header = frames_take(frames_for(block_size));
    if (header)
        *header = (struct header){.block_size = block_size};
    return header;
}

static void *take_small(unsigned size_class)
{
    struct header *header = with_room[size_class];
    if (!header) {
        size_t size = (size_t)SMALLEST << size_class;
        header = take_frames(size);
        if (!header)
            return NULL;
        size_t offset = sizeof *header;
        do
            push_free(header, (void *)((char *)header + offset));
        while ((offset += size) + size <= PAGE_SIZE);
    }
    struct free_block *block = header->free_blocks;
    header->free_blocks = block->next;
    header->used_count++;
    if (!header->free_blocks)
        delist(header);
    return block;
}

void *malloc(size_t size)
{
    if (size <= LARGEST)
        return take_small(class_of(size));
    if (size >= PHYSICAL_LIMIT)
        return NULL;
    struct header *header = take_frames(frames_for(size) * PAGE_SIZE - sizeof *header);
    return header ? header + 1 : NULL;
}

void free(void *block)
{
    if (!block)
        return;
    struct header *header = header_of(block);
    if (header->block_size <= LARGEST) {
        push_free(header, block);
        if (--header->used_count)
            return;
        delist(header);
    }
    frames_give(header, frames_for(header->block_size));
}

void *calloc(size_t count, size_t size)
{
    size_t total;
    if (__builtin_mul_overflow(count, size, &total))
        return NULL;
    void *block = malloc(total);
    return block ? memset(block, 0, total) : NULL;
}

void *realloc(void *block, size_t size)
{
    if (!block)
        return malloc(size);
    size_t old_size = header_of(block)->block_size;
    if (size <= old_size)
        return block;
    void *larger = malloc(size);
    if (larger) {
        memcpy(larger, block, old_size);
        free(block);
    }
    return larger;
}
