/* Directories and files: reading slots in groups, following a path, and showing what is there. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "inspect/private.h"
#include "text/unicode.h"

#define ESCAPE_LENGTH (sizeof "\\xNN" - 1)

struct extent root_extent(const struct layout *layout)
{
    return (struct extent){.first = layout->root_cluster};
}

struct stream directory_stream(struct inspector *inspector, struct extent extent)
{
    struct stream stream = stream_open(inspector, extent);
    if (stream.size > inspector->layout.dialect->directory_size_max)
        stream.size = inspector->layout.dialect->directory_size_max;
    return stream;
}

struct stream root_stream(struct inspector *inspector)
{
    const struct layout *layout = &inspector->layout;
    if (layout->root_slots)
        return (struct stream){.size = layout->root_slots * SLOT_SIZE};
    return directory_stream(inspector, root_extent(layout));
}

static uint32_t slot_count(const struct stream *directory)
{
    return (uint32_t)(directory->size / SLOT_SIZE);
}

/* Returns false for an end mark, and past the last slot. */
static bool read_slot(struct inspector *inspector, struct stream *directory, uint32_t index,
                      struct raw_slot *slot)
{
    if (index >= slot_count(directory))
        return false;
    slot->place = stream_place(inspector, directory, (uint64_t)index * SLOT_SIZE);
    read_bytes(inspector, slot->place, slot->bytes, SLOT_SIZE);
    return slot->bytes[0] != 0;
}

bool next_group(struct inspector *inspector, struct stream *directory, uint32_t *index)
{
    const struct dialect *dialect = inspector->layout.dialect;
    struct group *group = &inspector->group;
    struct raw_slot slot;
    group->first_index = *index;
    group->count = 0;
    while (group->count < GROUP_SLOT_MAX && read_slot(inspector, directory, *index, &slot) &&
           (!group->count || dialect->group_takes(group, slot.bytes))) {
        group->slots[group->count++] = slot;
        ++*index;
    }
    if (!group->count)
        return false;
    group->entry = (struct decoded){0};
    release_text(inspector, &group->name);
    release_text(inspector, &group->alias);
    dialect->decode(&inspector->layout, group);
    return true;
}

const char *group_name(const struct group *group)
{
    return text_string(group->name.length ? &group->name : &group->alias);
}

void find_tables(struct inspector *inspector)
{
    if (inspector->layout.dialect != &exfat_dialect)
        return;
    const struct group *group = &inspector->group;
    struct stream root = root_stream(inspector), *bitmap = &inspector->bitmap;
    struct stream *upcase = &inspector->upcase;
    for (uint32_t index = 0;
         !(bitmap->size && upcase->size) && next_group(inspector, &root, &index);) {
        const uint8_t *slot = group->slots[0].bytes;
        if (slot[0] == EXFAT_BITMAP && (slot[1] & 1u) == inspector->layout.active_fat)
            *bitmap = stream_open(inspector, group->entry.extent);
        if (slot[0] == EXFAT_UPCASE)
            *upcase = stream_open(inspector, group->entry.extent);
    }
    if (!bitmap->size)
        mark(inspector,
             "the root leads to no bitmap, so it is not certain which clusters are free");
    if (!upcase->size)
        mark(inspector, "the root leads to no up-case table");
}

/* ---- Finding a name ---- */

enum likeness { UNLIKE, LIKE_BY_GUESS, LIKE_IN_ANY_CASE, LIKE_EXACTLY };

/* The code page of an alias is not on the disk, so a byte over 127 may be any letter but ASCII. */
static enum likeness compare_names(const char *stored, const char *wanted)
{
    enum likeness likeness = strcmp(stored, wanted) == 0 ? LIKE_EXACTLY : LIKE_IN_ANY_CASE;
    while (*stored && *wanted) {
        uint32_t character = unicode_next(&wanted);
        if (character > INT8_MAX && string_starts_with(stored, "\\x") &&
            strlen(stored) >= ESCAPE_LENGTH) {
            stored += ESCAPE_LENGTH;
            likeness = LIKE_BY_GUESS;
        } else if (unicode_upper(unicode_next(&stored)) != unicode_upper(character)) {
            return UNLIKE;
        }
    }
    return *stored || wanted[strspn(wanted, ". ")] ? UNLIKE : likeness;
}

static enum likeness compare_group(const struct group *group, const char *wanted)
{
    if (!group->entry.is_file || group->entry.is_deleted)
        return UNLIKE;
    enum likeness by_name = compare_names(group_name(group), wanted);
    if (by_name || !group->alias.length)
        return by_name;
    enum likeness by_alias = compare_names(text_string(&group->alias), wanted);
    return by_alias == LIKE_EXACTLY ? LIKE_IN_ANY_CASE : by_alias;
}

/* Reads the group that fits a name best, or gives up. */
static void find_name(struct inspector *inspector, struct stream *directory, const char *name)
{
    enum likeness best = UNLIKE;
    uint32_t best_index = 0, guess_count = 0;
    for (uint32_t index = 0; best != LIKE_EXACTLY && next_group(inspector, directory, &index);) {
        enum likeness likeness = compare_group(&inspector->group, name);
        if (likeness == LIKE_BY_GUESS)
            guess_count++;
        if (likeness > best) {
            best = likeness;
            best_index = inspector->group.first_index;
        }
    }
    if (best == LIKE_BY_GUESS && guess_count > 1)
        give_up(inspector, "several short names could be that one; choose with --slot");
    else if (best == UNLIKE || !next_group(inspector, directory, &best_index))
        give_up(inspector, "%s", vfs_strerror(FT_ENOENT));
}

/* Moves from a directory into the one whose entry was read last. */
static void enter(struct inspector *inspector, struct directory *directory)
{
    struct extent extent = inspector->group.entry.extent;
    *directory = (struct directory){.stream = directory_stream(inspector, extent),
                                    .cluster = extent.first,
                                    .parent = directory->cluster};
}

/* Reads the entry that a path leads to, and gives the directory that has it. Returns false for the
 * root, which has no entry. */
static bool follow_path(struct inspector *inspector, const char *path, struct directory *directory)
{
    bool has_entry = false;
    *directory = (struct directory){.stream = root_stream(inspector), .is_root = true};
    while (*(path += strspn(path, "/")) && !has_stopped(inspector)) {
        if (has_entry && !inspector->group.entry.is_directory)
            give_up(inspector, "%s", vfs_strerror(FT_ENOTDIR));
        if (has_entry)
            enter(inspector, directory);
        struct text name = {0};
        text_append(&name, path, strcspn(path, "/"));
        path += strcspn(path, "/");
        find_name(inspector, &directory->stream, text_string(&name));
        release_text(inspector, &name);
        has_entry = true;
    }
    return has_entry;
}

/* ---- One entry ---- */

static void show_what_is_left(struct inspector *inspector, uint32_t cluster)
{
    if (is_cluster(&inspector->layout, cluster))
        say(inspector, "Clusters: the first was %u, in sector %llu, which is %s", (unsigned)cluster,
            (wide)cluster_sector(&inspector->layout, cluster),
            cluster_is_in_use(inspector, cluster) ? "in use" : "free");
}

static void show_entry(struct inspector *inspector, struct directory *directory)
{
    const struct layout *layout = &inspector->layout;
    const struct group *group = &inspector->group;
    const struct decoded *entry = &group->entry;
    if (group->name.length)
        say(inspector, "Name: %s", text_string(&group->name));
    if (group->alias.length)
        say(inspector, "Alias: %s", text_string(&group->alias));
    for (uint32_t index = 0; index < group->count; index++) {
        const struct raw_slot *slot = &group->slots[index];
        struct slot_kind kind = layout->dialect->kind_of(slot->bytes);
        say(inspector, "%sSlot %u (%s%s), in sector %llu at byte %u",
            index || *group_name(group) ? "\n" : "", (unsigned)(group->first_index + index),
            kind.name, entry->is_deleted ? ", deleted" : "",
            (wide)(slot->place / layout->sector_size),
            (unsigned)(slot->place % layout->sector_size));
        print_fields(inspector, kind.fields, slot->bytes);
    }
    say_beside(inspector, "", "");
    layout->dialect->show_checksums(inspector, group);
    if (entry->fault)
        mark(inspector, "%s", entry->fault);
    if (entry->is_deleted) {
        show_what_is_left(inspector, entry->extent.first);
        return;
    }
    if (entry->name_fault)
        mark(inspector, "%s", entry->name_fault);
    if (entry->is_file || entry->extent.first)
        show_chain(inspector, entry->extent);
    mark_misfit(inspector, directory);
    if (entry->is_file)
        mark_namesakes(inspector, directory);
}

static void show_slot(struct inspector *inspector, struct directory *directory, uint64_t wanted)
{
    if (wanted >= slot_count(&directory->stream))
        give_up(inspector, "the directory has %u slots", (unsigned)slot_count(&directory->stream));
    bool is_used = false;
    for (uint32_t index = 0; index <= wanted && !has_stopped(inspector);) {
        is_used = next_group(inspector, &directory->stream, &index);
        if (!is_used)
            index++;
    }
    if (is_used)
        show_entry(inspector, directory);
    else
        say(inspector, "Slot %llu is free: its first byte is 0", (wide)wanted);
}

/* ---- A whole directory ---- */

static void list_slot(struct inspector *inspector, uint32_t index, uint64_t place, const char *kind,
                      const char *words)
{
    char start[LINE_WIDTH];
    uint32_t size = inspector->layout.sector_size;
    snprintf(start, sizeof start, "%5u %7llu %5u  %-9s  ", (unsigned)index, (wide)(place / size),
             (unsigned)(place % size), kind);
    say_beside(inspector, start, words);
}

/* A slot that is not in use and was never a file's, as drivers write to step over an end mark. */
static bool is_filler(const struct group *group)
{
    static const uint8_t zeros[SLOT_SIZE];
    return group->entry.is_deleted && group->count == 1 &&
           memcmp(group->slots[0].bytes + 1, zeros, SLOT_SIZE - 1) == 0;
}

static void list_group(struct inspector *inspector, const struct directory *directory,
                       bool is_past_end)
{
    const struct dialect *dialect = inspector->layout.dialect;
    const struct group *group = &inspector->group;
    const struct decoded *entry = &group->entry;
    for (uint32_t index = 0; index < group->count; index++) {
        const struct raw_slot *slot = &group->slots[index];
        struct text words = {0};
        text_add(&words, entry->is_deleted ? "deleted: " : "");
        dialect->summarize(group, slot->bytes, &words);
        list_slot(inspector, group->first_index + index, slot->place,
                  dialect->kind_of(slot->bytes).name, text_string(&words));
        release_text(inspector, &words);
    }
    if (entry->is_deleted)
        return;
    if (entry->fault)
        mark(inspector, "%s", entry->fault);
    if (entry->name_fault)
        mark(inspector, "%s", entry->name_fault);
    if (entry->alias_fault)
        mark(inspector, "DIR_Name %s", entry->alias_fault);
    mark_first_cluster(inspector);
    mark_misfit(inspector, directory);
    if (is_past_end)
        mark(inspector, "this lies past the end of the directory");
}

/* Lists a run of slots that start with 0 as one line, and moves past it. */
static void list_free_slots(struct inspector *inspector, struct stream *directory, uint32_t *index,
                            bool is_past_end)
{
    uint32_t first = *index;
    uint64_t place = stream_place(inspector, directory, (uint64_t)first * SLOT_SIZE);
    struct raw_slot slot;
    do
        ++*index;
    while (*index < slot_count(directory) && !read_slot(inspector, directory, *index, &slot) &&
           !inspector->has_failed);
    char words[LINE_WIDTH];
    snprintf(words, sizeof words, "first byte 0, up to slot %u", (unsigned)(*index - 1));
    list_slot(inspector, first, place, is_past_end ? "free" : "end", words);
}

static void list_directory(struct inspector *inspector, struct directory *directory)
{
    const struct group *group = &inspector->group;
    struct stream *stream = &directory->stream;
    struct name_table names = name_table_for(inspector, slot_count(stream));
    bool is_past_end = false;
    unsigned dots_found = 0;
    say(inspector, " slot  sector  byte  kind       content");
    for (uint32_t index = 0; index < slot_count(stream) && !has_stopped(inspector);) {
        if (!next_group(inspector, stream, &index)) {
            list_free_slots(inspector, stream, &index, is_past_end);
            is_past_end = true;
        } else if (is_filler(group)) {
            list_slot(inspector, group->first_index, group->slots[0].place, "free",
                      "marked as not in use, and otherwise zeros");
        } else if (is_past_end) {
            list_group(inspector, directory, true);
        } else {
            list_group(inspector, directory, false);
            mark_repeated_name(inspector, &names);
            dots_found |= group->entry.dot_count;
        }
    }
    free(names.names);
    if (stream->size)
        mark_missing_dots(inspector, directory, dots_found);
}

void show_path(struct inspector *inspector, const struct inspect_request *request)
{
    const struct decoded *entry = &inspector->group.entry;
    struct directory directory;
    bool is_root = !follow_path(inspector, request->path, &directory);
    bool is_directory = is_root || entry->is_directory;
    if (request->view == INSPECT_SLOT && !is_directory)
        give_up(inspector, "%s", vfs_strerror(FT_ENOTDIR));
    if (request->view == INSPECT_OWN_ENTRY && is_root)
        give_up(inspector, "the root has no entry: the boot sector says where it is");
    if (has_stopped(inspector))
        return;
    if (request->view == INSPECT_OWN_ENTRY || !is_directory) {
        show_entry(inspector, &directory);
        return;
    }

    struct extent extent = is_root ? root_extent(&inspector->layout) : entry->extent;
    if (!is_root)
        enter(inspector, &directory);
    if (request->view == INSPECT_SLOT) {
        show_slot(inspector, &directory, request->first);
        return;
    }
    list_directory(inspector, &directory);
    if (!is_root || !inspector->layout.root_slots)
        show_chain(inspector, extent);
    if (!directory.stream.length && !directory.stream.size)
        mark(inspector, "the directory has no cluster");
    else if (!slot_count(&directory.stream))
        mark(inspector, "the directory's size leaves no room for a slot");
}
