/* Strings and lists that grow. A zeroed struct is empty and ready for use. */
#ifndef SHELL_TEXT_H
#define SHELL_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

/* Bytes with a NUL after them. A change that finds no memory is dropped and sets `failed`, so a
 * caller can make many changes and check once. */
struct text {
    char *bytes;
    size_t length, capacity;
    bool failed;
};

/* Replaces `old_count` bytes at `offset` with `new_count` bytes from outside the text. */
void text_splice(struct text *text, size_t offset, size_t old_count, const char *bytes,
                 size_t new_count);
void text_append(struct text *text, const char *bytes, size_t count);
void text_add(struct text *text, const char *string);
void text_add_byte(struct text *text, char byte);
/* Adds `name` to a path, with a '/' before it if one is needed. */
void text_add_name(struct text *path, const char *name);
/* Shortens the text. Cutting it to nothing also forgets a failure. */
void text_cut(struct text *text, size_t length);
/* The bytes, or "" if there are none yet. */
const char *text_string(const struct text *text);
void text_free(struct text *text);

/* Blocks from malloc, which the list owns. */
struct list {
    void **items;
    size_t count, capacity;
};

/* Both return false if there is no memory, which a NULL `item` also means. */
bool list_add(struct list *list, void *item);
bool list_add_copy(struct list *list, const char *string);
void list_sort(struct list *list, int (*compare)(const void *left, const void *right));
void list_reverse(struct list *list);
void list_free(struct list *list);

/* Returns an array with room for `count` + 1 elements, or NULL and leaves the old one as it is. */
void *array_grow(void *array, size_t count, size_t *capacity, size_t element_size);

/* The first `length` bytes as a new string, or NULL if there is no memory. */
char *string_copy(const char *bytes, size_t length);
bool string_starts_with(const char *string, const char *prefix);
/* Reads decimal digits, or hexadecimal ones after "0x", and moves `*string` past them. */
bool string_take_number(const char **string, uint64_t *number);
/* Reads a whole string such as "512", "64K" or "2GiB". K, M, G and T are powers of 1,024, and KB,
 * MB, GB and TB powers of 1,000. The result fits an int64_t. */
bool string_to_size(const char *string, uint64_t *size);

/* Finds the last name in a path, leaving out the slashes after it. Returns its offset. */
size_t path_last_name(const char *path, size_t *length);

#endif
