/* Printing a table of fields, and the kinds of value that both formats have.
 *
 *      26  02 00              DIR_FstClusLO     first cluster, low half: 2
 */
#include <stdio.h>
#include <string.h>

#include "inspect/private.h"

#define ROW_BYTES       6u
#define SHOWN_BYTES_MAX 32u /* of a longer field, such as boot code, only one row is shown */
#define FIRST_YEAR      1980
#define HUNDREDTHS_MAX  199
#define RENAME_MARK     0xD2

void as_number(struct reading *reading)
{
    add_words(&reading->words, "%llu", (wide)reading->value);
}

void as_hex(struct reading *reading)
{
    add_words(&reading->words, "0x%0*llx", 2 * reading->field->size, (wide)reading->value);
}

void as_ascii(struct reading *reading)
{
    add_ascii(&reading->words, reading->bytes, reading->field->size);
}

/* FAT fills the rest of a long name with 0xFFFF. */
void as_utf16(struct reading *reading)
{
    size_t count = reading->field->size / 2;
    while (count && little_endian(reading->bytes + 2 * (count - 1), 2) == UINT16_MAX)
        count--;
    add_utf16(&reading->words, reading->bytes, count);
}

const char *long_name_character_fault(const uint8_t *units, size_t unit_count)
{
    for (size_t index = 0; index < unit_count; index++) {
        uint64_t unit = little_endian(units + 2 * index, 2);
        if (!unit)
            break;
        if (unit < ' ' || (unit <= INT8_MAX && strchr("\"*/:<>?\\|", (int)unit)))
            return "the name has a control character, or one of \"*/:<>?\\|";
    }
    return NULL;
}

void as_zeros(struct reading *reading)
{
    for (size_t index = 0; index < reading->field->size; index++)
        if (reading->bytes[index])
            reading->fault = "must be all zeros";
}

void as_serial(struct reading *reading)
{
    add_words(&reading->words, "%04X-%04X", (unsigned)(reading->value >> 16),
              (unsigned)(reading->value & UINT16_MAX));
}

void as_cluster(struct reading *reading)
{
    const struct inspector *inspector = reading->inspector;
    as_number(reading);
    if (reading->value && inspector->has_layout && !is_cluster(&inspector->layout, reading->value))
        reading->fault = "is not a cluster of this volume";
}

void read_flags(struct reading *reading, const char *const *names, size_t count)
{
    struct text *words = &reading->words;
    for (unsigned bit = 0; bit < 8u * reading->field->size; bit++) {
        if (!(reading->value >> bit & 1))
            continue;
        text_add(words, words->length ? ", " : "");
        if (bit < count && names[bit])
            text_add(words, names[bit]);
        else
            add_words(words, "bit %u", bit);
    }
    text_add(words, words->length ? "" : "none");
}

void as_attributes(struct reading *reading)
{
    static const char *const names[] = {"read-only", "hidden",    "system",
                                        "label",     "directory", "archive"};
    read_flags(reading, names, COUNT_OF(names));
}

/* ---- Times ---- */

static void read_date(struct reading *reading, unsigned date)
{
    static const uint8_t month_days[16] = {0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    unsigned year = FIRST_YEAR + (date >> 9), month = date >> 5 & 0xF, day = date & 0x1F;
    bool is_leap = year % 4 == 0 && year != 2100;
    if (!date) {
        text_add(&reading->words, "(no date)");
        return;
    }
    add_words(&reading->words, "%u-%02u-%02u", year, month, day);
    if (!day || day > month_days[month] || (month == 2 && day == 29 && !is_leap))
        reading->fault = "is no day of the calendar";
}

static void read_time(struct reading *reading, unsigned time)
{
    unsigned hour = time >> 11, minute = time >> 5 & 0x3F, second = 2 * (time & 0x1F);
    add_words(&reading->words, "%02u:%02u:%02u", hour, minute, second);
    if (hour > 23 || minute > 59 || second > 59)
        reading->fault = "is no time of day";
}

void as_date(struct reading *reading)
{
    read_date(reading, (unsigned)reading->value);
}

void as_time(struct reading *reading)
{
    read_time(reading, (unsigned)reading->value);
}

void as_date_and_time(struct reading *reading)
{
    read_date(reading, (unsigned)(reading->value >> 16));
    text_add(&reading->words, " ");
    read_time(reading, (unsigned)(reading->value & UINT16_MAX));
}

void as_hundredths(struct reading *reading)
{
    unsigned value = (unsigned)reading->value;
    add_words(&reading->words, "%u.%02u s", value / 100, value % 100);
    if (value == RENAME_MARK)
        reading->fault = "has the mark that ftfs leaves there until a rename is finished";
    else if (value > HUNDREDTHS_MAX)
        reading->fault = "must be less than 2 seconds";
}

/* ---- The table ---- */

static void print_rows(struct inspector *inspector, const struct reading *reading, int name_width,
                       const char *meaning)
{
    const struct field *field = reading->field;
    bool is_cut = field->size > SHOWN_BYTES_MAX;
    size_t count = is_cut ? ROW_BYTES - 1 : field->size;
    for (size_t done = 0; done < count || *meaning; done += ROW_BYTES) {
        struct text hex = {0};
        for (size_t index = done; index < count && index < done + ROW_BYTES; index++)
            add_words(&hex, "%02x ", reading->bytes[index]);
        text_add(&hex, is_cut && !done ? "..." : "");

        char offset[sizeof "65535"] = "", start[LINE_WIDTH];
        if (!done)
            snprintf(offset, sizeof offset, "%u", field->offset);
        snprintf(start, sizeof start, "%5s  %-*s %-*s  ", offset, (int)(3 * ROW_BYTES),
                 text_string(&hex), name_width, done ? "" : field->name);
        say_part(inspector, start, &meaning);
        release_text(inspector, &hex);
    }
}

static void mark_limit(struct inspector *inspector, const struct field *field, uint64_t value)
{
    wide least = field->limit.least, most = field->limit.most;
    if (!field->limit.applies || (value >= least && value <= most))
        return;
    if (least != most)
        mark(inspector, "%s must be from %llu to %llu", field->name, least, most);
    else
        mark(inspector, field->read == as_hex ? "%s must be 0x%llx" : "%s must be %llu",
             field->name, least);
}

static void print_field(struct inspector *inspector, const struct field *field,
                        const uint8_t *bytes, int name_width)
{
    struct reading reading = {.inspector = inspector, .field = field, .bytes = bytes};
    if (field->size <= sizeof reading.value)
        reading.value = little_endian(bytes, field->size);
    if (field->read)
        field->read(&reading);

    struct text meaning = {0};
    for (const char *at = field->meaning; *at; at++)
        if (*at == '#')
            text_add(&meaning, text_string(&reading.words));
        else
            text_add_byte(&meaning, *at);
    print_rows(inspector, &reading, name_width, text_string(&meaning));
    if (reading.fault)
        mark(inspector, "%s %s", field->name, reading.fault);
    mark_limit(inspector, field, reading.value);
    release_text(inspector, &meaning);
    release_text(inspector, &reading.words);
}

void print_fields(struct inspector *inspector, const struct field *fields, const uint8_t *bytes)
{
    size_t name_width = sizeof "DIR_CrtTimeTenth" - 1; /* so that all of FAT's tables line up */
    for (const struct field *field = fields; field->name; field++)
        if (strlen(field->name) > name_width)
            name_width = strlen(field->name);
    for (const struct field *field = fields; field->name; field++)
        print_field(inspector, field, bytes + field->offset, (int)name_width);
}
