#include "text/text.h"

#include <stdlib.h>
#include <string.h>

#define FIRST_CAPACITY 16

void *array_grow(void *array, size_t count, size_t *capacity, size_t element_size)
{
    if (count < *capacity)
        return array;
    if (count >= SIZE_MAX / 4 / element_size)
        return NULL;

    size_t larger = *capacity ? *capacity : FIRST_CAPACITY;
    while (larger <= count)
        larger *= 2;
    array = realloc(array, larger * element_size);
    if (array)
        *capacity = larger;
    return array;
}

void text_splice(struct text *text, size_t offset, size_t old_count, const char *bytes,
                 size_t new_count)
{
    size_t length = text->length - old_count + new_count;
    char *grown = text->failed ? NULL : array_grow(text->bytes, length, &text->capacity, 1);
    if (!grown) {
        text->failed = true;
        return;
    }
    memmove(grown + offset + new_count, grown + offset + old_count,
            text->length - offset - old_count);
    memcpy(grown + offset, bytes, new_count);
    grown[length] = '\0';
    text->bytes = grown;
    text->length = length;
}

void text_append(struct text *text, const char *bytes, size_t count)
{
    text_splice(text, text->length, 0, bytes, count);
}

void text_add(struct text *text, const char *string)
{
    text_append(text, string, strlen(string));
}

void text_add_byte(struct text *text, char byte)
{
    text_append(text, &byte, 1);
}

void text_add_name(struct text *path, const char *name)
{
    if (path->length && path->bytes[path->length - 1] != '/')
        text_add_byte(path, '/');
    text_add(path, name);
}

void text_cut(struct text *text, size_t length)
{
    if (length < text->length) {
        text->bytes[length] = '\0';
        text->length = length;
    }
    if (!length)
        text->failed = false;
}

const char *text_string(const struct text *text)
{
    return text->bytes ? text->bytes : "";
}

void text_free(struct text *text)
{
    free(text->bytes);
    *text = (struct text){0};
}

bool list_add(struct list *list, void *item)
{
    void **items = NULL;
    if (item)
        items = array_grow(list->items, list->count, &list->capacity, sizeof *items);
    if (!items) {
        free(item);
        return false;
    }
    items[list->count++] = item;
    list->items = items;
    return true;
}

bool list_add_copy(struct list *list, const char *string)
{
    return list_add(list, string_copy(string, strlen(string)));
}

/* Sinks an item to its place in a heap of `count` items whose greatest is on top. */
static void sink(void **items, size_t index, size_t count,
                 int (*compare)(const void *, const void *))
{
    void *item = items[index];
    for (size_t child; (child = 2 * index + 1) < count; index = child) {
        if (child + 1 < count && compare(items[child], items[child + 1]) < 0)
            child++;
        if (compare(item, items[child]) >= 0)
            break;
        items[index] = items[child];
    }
    items[index] = item;
}

/* Heapsort: it needs neither memory nor recursion, and no order of names makes it slow. */
void list_sort(struct list *list, int (*compare)(const void *left, const void *right))
{
    for (size_t index = list->count / 2; index--;)
        sink(list->items, index, list->count, compare);
    for (size_t count = list->count; count > 1; count--) {
        void *greatest = list->items[0];
        list->items[0] = list->items[count - 1];
        list->items[count - 1] = greatest;
        sink(list->items, 0, count - 1, compare);
    }
}

void list_reverse(struct list *list)
{
    for (size_t front = 0; front < list->count / 2; front++) {
        size_t back = list->count - 1 - front;
        void *item = list->items[front];
        list->items[front] = list->items[back];
        list->items[back] = item;
    }
}

void list_free(struct list *list)
{
    while (list->count)
        free(list->items[--list->count]);
    free(list->items);
    *list = (struct list){0};
}

char *string_copy(const char *bytes, size_t length)
{
    char *copy = malloc(length + 1);
    if (copy) {
        memcpy(copy, bytes, length);
        copy[length] = '\0';
    }
    return copy;
}

bool string_starts_with(const char *string, const char *prefix)
{
    return strncmp(string, prefix, strlen(prefix)) == 0;
}

/* The place of a character in an upper-case alphabet, in either case, or else -1. */
static int place_in(const char *alphabet, char character)
{
    bool is_lower = character >= 'a' && character <= 'z';
    const char *found = strchr(alphabet, is_lower ? character - 'a' + 'A' : character);
    return character && found ? (int)(found - alphabet) : -1;
}

bool string_take_number(const char **string, uint64_t *number)
{
    bool is_hex = string_starts_with(*string, "0x");
    const char *digits = is_hex ? "0123456789ABCDEF" : "0123456789";
    const char *start = *string + (is_hex ? 2 : 0), *next = start;
    uint64_t base = strlen(digits);

    *number = 0;
    for (int digit; (digit = place_in(digits, *next)) >= 0; next++) {
        if (*number > (uint64_t)(INT64_MAX - digit) / base)
            return false;
        *number = *number * base + (unsigned)digit;
    }
    *string = next;
    return next > start;
}

bool string_to_size(const char *string, uint64_t *size)
{
    if (!string_take_number(&string, size))
        return false;
    int power = place_in("KMGT", *string) + 1;
    if (!power)
        return !*string;

    const char *rest = string + 1;
    if (*rest && strcmp(rest, "B") != 0 && strcmp(rest, "iB") != 0)
        return false;
    for (unsigned unit = *rest == 'B' ? 1000 : 1024; power--; *size *= unit)
        if (*size > INT64_MAX / unit)
            return false;
    return true;
}

size_t path_last_name(const char *path, size_t *length)
{
    size_t end = strlen(path);
    while (end && path[end - 1] == '/')
        end--;
    size_t start = end;
    while (start && path[start - 1] != '/')
        start--;
    *length = end - start;
    return start;
}
