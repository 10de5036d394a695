/* One sector: whose it is, and its bytes.
 *
 * Nothing on the disk leads from a cluster back to its file, so the whole tree is searched. A mark
 * for each cluster that has been passed keeps loops and shared chains from being followed twice.
 */
#include <stdlib.h>
#include <string.h>

#include "helpers/dump.h"
#include "inspect/private.h"

#define CLUSTERS_PER_BYTE 4

/* A directory that is yet to be searched, or has been. */
struct folder {
    const struct folder *parent; /* NULL for the root */
    struct stream stream;
    char name[];
};

struct search {
    struct inspector *inspector;
    uint32_t wanted;
    uint8_t *passed;
    struct list folders;
    bool is_found;
    struct extent extent; /* the owner's, */
    uint32_t index;       /* and which of its clusters is the wanted one */
};

/* Marks a cluster, and says whether that is the first time. Directories have marks of their own, so
 * that a file that runs into one does not hide what is in it. */
static bool pass(struct search *search, uint32_t cluster, bool is_directory)
{
    uint8_t *byte = &search->passed[cluster / CLUSTERS_PER_BYTE];
    unsigned bit = (is_directory ? 2u : 1u) << 2 * (cluster % CLUSTERS_PER_BYTE);
    bool is_first = !(*byte & bit);
    *byte |= bit;
    return is_first;
}

/* Looks for the wanted cluster in an extent. Of a directory, returns the part that is new. */
static struct stream search_extent(struct search *search, struct extent extent, bool is_directory)
{
    const struct layout *layout = &search->inspector->layout;
    uint64_t limit = is_directory ? clusters_for(layout, layout->dialect->directory_size_max)
                                  : layout->cluster_count;
    struct stream stream = {.first = extent.first, .cluster = extent.first};
    search->extent = extent;
    if (extent.is_contiguous) {
        uint64_t length = clusters_for(layout, extent.size);
        search->index = search->wanted - extent.first;
        search->is_found = search->wanted >= extent.first && search->index < length;
        stream.is_one_run = true;
        limit = !is_directory ? 0 : length < limit ? length : limit;
    }
    uint32_t cluster = extent.first;
    while (!search->is_found && stream.length < limit && is_cluster(layout, cluster) &&
           pass(search, cluster, is_directory)) {
        search->is_found = cluster == search->wanted;
        search->index = stream.length++;
        cluster = extent.is_contiguous ? cluster + 1 : fat_entry(search->inspector, cluster);
    }
    stream.size = (uint64_t)stream.length * cluster_bytes(layout);
    return stream;
}

static void add_folder(struct search *search, const struct folder *parent, const char *name,
                       struct stream stream)
{
    struct folder *folder = malloc(sizeof *folder + strlen(name) + 1);
    if (folder) {
        folder->parent = parent;
        folder->stream = stream;
        memcpy(folder->name, name, strlen(name) + 1);
    }
    if (!list_add(&search->folders, folder))
        give_up(search->inspector, "%s", vfs_strerror(FT_ENOMEM));
}

static void add_path(struct text *words, const struct folder *folder, const char *name)
{
    size_t start = words->length;
    for (; folder; name = folder->name, folder = folder->parent) {
        text_splice(words, start, 0, name, strlen(name));
        text_splice(words, start, 0, "/", 1);
    }
}

/* exFAT's tables, and what vendors add to a file. */
static void search_other_extents(struct search *search, const struct folder *folder,
                                 struct text *owner)
{
    const struct group *group = &search->inspector->group;
    struct extent extent;
    for (uint32_t index = 0; index < group->count && !search->is_found; index++) {
        const uint8_t *slot = group->slots[index].bytes;
        if (exfat_other_extent(slot, &extent))
            search_extent(search, extent, false);
        if (search->is_found && index) {
            text_add(owner, "a vendor's data for ");
            add_path(owner, folder, group_name(group));
        } else if (search->is_found) {
            text_add(owner, slot[0] == EXFAT_UPCASE ? "the up-case table" : "the bitmap");
        }
    }
}

static void search_folder(struct search *search, struct folder *folder, struct text *owner)
{
    struct inspector *inspector = search->inspector;
    const struct group *group = &inspector->group;
    const struct decoded *entry = &group->entry;
    for (uint32_t index = 0; !search->is_found && next_group(inspector, &folder->stream, &index);) {
        if (inspector->layout.dialect == &exfat_dialect)
            search_other_extents(search, folder, owner);
        if (search->is_found || !entry->is_file || entry->is_deleted)
            continue;
        struct stream stream = search_extent(search, entry->extent, entry->is_directory);
        if (search->is_found) {
            text_add(owner, entry->is_directory ? "the directory " : "the file ");
            add_path(owner, folder, group_name(group));
        } else if (entry->is_directory && stream.size) {
            add_folder(search, folder, group_name(group), stream);
        }
    }
}

static void search_tree(struct search *search, struct text *owner)
{
    struct inspector *inspector = search->inspector;
    struct stream root = inspector->layout.root_slots
                             ? root_stream(inspector)
                             : search_extent(search, root_extent(&inspector->layout), true);
    if (search->is_found)
        text_add(owner, "the root directory");
    add_folder(search, NULL, "", root);
    for (size_t next = 0; next < search->folders.count && !search->is_found; next++)
        search_folder(search, search->folders.items[next], owner);
}

static void say_owner(struct search *search, const char *owner, uint32_t within)
{
    struct inspector *inspector = search->inspector;
    const struct layout *layout = &inspector->layout;
    bool is_in_use = cluster_is_in_use(inspector, search->wanted);
    if (search->is_found) {
        wide position = (wide)search->index * cluster_bytes(layout) + within * layout->sector_size;
        bool is_spare = search->extent.has_size && position >= search->extent.size;
        say(inspector, "It belongs to %s, from byte %llu on%s", owner, position,
            is_spare ? ", which is past its end" : "");
        if (!is_in_use)
            mark(inspector, "but the cluster is not marked as in use");
    } else if (cluster_is_bad(inspector, search->wanted)) {
        say(inspector, "It is marked bad");
    } else if (is_in_use) {
        mark(inspector, "it is lost: marked as in use, though no entry leads to it");
    } else {
        say(inspector, "It is free");
    }
}

static void describe_data_sector(struct inspector *inspector, uint32_t cluster, uint32_t within)
{
    struct text owner = {0};
    struct search search = {.inspector = inspector, .wanted = cluster};
    search.passed =
        calloc((inspector->layout.cluster_count + FIRST_CLUSTER) / CLUSTERS_PER_BYTE + 1, 1);
    if (!search.passed) {
        give_up(inspector, "%s", vfs_strerror(FT_ENOMEM));
        return;
    }
    find_tables(inspector);
    search_tree(&search, &owner);
    say_owner(&search, text_string(&owner), within);
    release_text(inspector, &owner);
    list_free(&search.folders);
    free(search.passed);
}

static void describe_fat_sector(struct inspector *inspector, wide sector)
{
    const struct layout *layout = &inspector->layout;
    uint64_t within = sector - layout->fat_sector, bits = 8 * layout->sector_size;
    unsigned copy = (unsigned)(within / layout->fat_sectors) + 1;
    wide first = within % layout->fat_sectors * bits / layout->entry_bits;
    wide last = ((within % layout->fat_sectors + 1) * bits - 1) / layout->entry_bits;
    wide final = (wide)layout->cluster_count + FIRST_CLUSTER - 1;
    if (first > final)
        say(inspector, "Sector %llu is in FAT %u, after its last entry", sector, copy);
    else
        say(inspector, "Sector %llu is in FAT %u, with entries %llu-%llu", sector, copy, first,
            last < final ? last : final);
}

static void describe_sector(struct inspector *inspector, wide sector)
{
    const struct layout *layout = &inspector->layout;
    wide root_slot = (sector - layout->root_sector) * (layout->sector_size / SLOT_SIZE);
    wide in_data = sector - layout->data_sector;
    wide cluster = in_data / layout->cluster_sectors + FIRST_CLUSTER;
    if (sector < layout->fat_sector) {
        say(inspector, "Sector %llu is %s", sector,
            layout->dialect->name_reserved_sector(layout, sector));
    } else if (sector < layout->fat_sector + layout->fat_count * layout->fat_sectors) {
        describe_fat_sector(inspector, sector);
    } else if (sector < layout->data_sector && layout->root_slots) {
        say(inspector, "Sector %llu is in the root directory, from slot %llu on", sector,
            root_slot);
    } else if (sector < layout->data_sector) {
        say(inspector, "Sector %llu is padding between the FAT and the clusters", sector);
    } else if (is_cluster(layout, cluster)) {
        say(inspector, "Sector %llu is in cluster %llu", sector, cluster);
        describe_data_sector(inspector, (uint32_t)cluster,
                             (uint32_t)(in_data % layout->cluster_sectors));
    } else {
        say(inspector, "Sector %llu is past %s", sector,
            sector < layout->sector_count ? "the last cluster" : "the end of the volume");
    }
}

void show_sector(struct inspector *inspector, uint64_t sector)
{
    uint32_t size = inspector->layout.sector_size;
    if (sector >= disk_size(inspector) / size) {
        give_up(inspector, "sector %llu is past the end of the disk", (wide)sector);
        return;
    }
    if (inspector->has_layout)
        describe_sector(inspector, sector);

    struct dump dump = {.shell = inspector->shell};
    for (uint32_t done = 0; done < size; done += DUMP_ROW_SIZE) {
        uint8_t row[DUMP_ROW_SIZE];
        read_bytes(inspector, sector * size + done, row, sizeof row);
        if (inspector->has_failed)
            return;
        dump_add(&dump, row, sizeof row);
    }
    dump_end(&dump);
}
