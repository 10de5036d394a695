/* Clusters: the FAT's entries, the chains that they make, and exFAT's bitmap. */
#include "inspect/private.h"

#define BAD_BELOW_MASK 8 /* the mark of a bad cluster ends in 0xF7, and the end marks follow it */

bool is_cluster(const struct layout *layout, uint64_t number)
{
    return number >= FIRST_CLUSTER && number - FIRST_CLUSTER < layout->cluster_count;
}

uint32_t cluster_bytes(const struct layout *layout)
{
    return layout->cluster_sectors * layout->sector_size;
}

uint64_t cluster_sector(const struct layout *layout, uint32_t cluster)
{
    return layout->data_sector + (uint64_t)(cluster - FIRST_CLUSTER) * layout->cluster_sectors;
}

uint64_t clusters_for(const struct layout *layout, uint64_t size)
{
    return size ? (size - 1) / cluster_bytes(layout) + 1 : 0;
}

/* ---- Entries ---- */

static uint64_t entry_place(const struct layout *layout, unsigned copy, uint32_t cluster)
{
    return (layout->fat_sector + copy * layout->fat_sectors) * layout->sector_size +
           (uint64_t)cluster * layout->entry_bits / 8;
}

static size_t entry_size(const struct layout *layout)
{
    return (layout->entry_bits + 7) / 8;
}

/* Two FAT12 entries share three bytes, so an odd one starts in the middle of a byte. */
static uint32_t entry_in_copy(struct inspector *inspector, unsigned copy, uint32_t cluster)
{
    const struct layout *layout = &inspector->layout;
    uint64_t bits = read_number(inspector, entry_place(layout, copy, cluster), entry_size(layout));
    return (uint32_t)(layout->entry_bits == 12 && cluster % 2 ? bits >> 4 : bits) &
           layout->entry_mask;
}

uint32_t fat_entry(struct inspector *inspector, uint32_t cluster)
{
    return entry_in_copy(inspector, inspector->layout.active_fat, cluster);
}

static bool is_bad_mark(const struct layout *layout, uint32_t value)
{
    return value == layout->entry_mask - BAD_BELOW_MASK;
}

static bool is_end_mark(const struct layout *layout, uint32_t value)
{
    return value > layout->entry_mask - BAD_BELOW_MASK;
}

static bool has_bit_for(const struct inspector *inspector, uint32_t cluster)
{
    return (cluster - FIRST_CLUSTER) / 8 < inspector->bitmap.size;
}

/* On exFAT without its bitmap, the FAT is all that there is to go by. */
bool cluster_is_in_use(struct inspector *inspector, uint32_t cluster)
{
    if (!has_bit_for(inspector, cluster)) {
        uint32_t value = fat_entry(inspector, cluster);
        return value && !is_bad_mark(&inspector->layout, value);
    }
    uint32_t bit = cluster - FIRST_CLUSTER;
    uint64_t place = stream_place(inspector, &inspector->bitmap, bit / 8);
    return read_number(inspector, place, 1) >> bit % 8 & 1;
}

bool cluster_is_bad(struct inspector *inspector, uint32_t cluster)
{
    return is_bad_mark(&inspector->layout, fat_entry(inspector, cluster));
}

static const char *entry_meaning(const struct layout *layout, uint32_t value)
{
    if (!value)
        return layout->dialect == &exfat_dialect ? "no link" : "free";
    if (is_cluster(layout, value))
        return "next cluster";
    if (is_end_mark(layout, value))
        return "end of chain";
    return is_bad_mark(layout, value) ? "bad cluster" : NULL;
}

static void add_entry_meaning(struct inspector *inspector, struct text *words, uint32_t cluster,
                              uint32_t value)
{
    const char *meaning = entry_meaning(&inspector->layout, value);
    if (cluster < FIRST_CLUSTER) {
        text_add(words, cluster ? "reserved: end mark and flags" : "reserved: media byte");
        return;
    }
    text_add(words, meaning ? meaning : "invalid");
    if (is_cluster(&inspector->layout, value))
        add_words(words, " is %u", (unsigned)value);
    if (has_bit_for(inspector, cluster))
        add_words(words, " (%s)", cluster_is_in_use(inspector, cluster) ? "used" : "free");
}

static void mark_other_copies(struct inspector *inspector, uint32_t cluster, uint32_t value)
{
    const struct layout *layout = &inspector->layout;
    for (unsigned copy = 1; layout->is_mirrored && copy < layout->fat_count; copy++) {
        uint32_t other = entry_in_copy(inspector, copy, cluster);
        if (other != value)
            mark(inspector, "FAT %u has 0x%0*x in entry %u", copy + 1, (int)layout->entry_bits / 4,
                 (unsigned)other, (unsigned)cluster);
    }
}

/* FAT16 and FAT32 keep two flags in the top bits of entry 1. */
void mark_reserved_entry(struct inspector *inspector, uint32_t number)
{
    const struct layout *layout = &inspector->layout;
    uint32_t value = fat_entry(inspector, number), mask = layout->entry_mask;
    uint32_t first = (mask & ~UINT32_C(0xFF)) | layout->media;
    bool has_flags = layout->dialect == &fat_dialect && layout->entry_bits > 12;
    uint32_t flags = has_flags ? mask & ~(mask >> 2) : 0;
    if (number == 0 && value != first)
        mark(inspector,
             "FAT[0] should be 0x%x, the media byte with ones above it; ftfs does not rely on it",
             (unsigned)first);
    if (number == 1 && !is_end_mark(layout, value | flags))
        mark(inspector, "FAT[1] should be an end mark, such as 0x%x", (unsigned)mask);
}

static void mark_link(struct inspector *inspector, uint32_t cluster, uint32_t value)
{
    const struct layout *layout = &inspector->layout;
    if (!entry_meaning(layout, value))
        mark(inspector, "that is neither a cluster of this volume nor a mark");
    else if (value == cluster)
        mark(inspector, "the entry links to itself, so its chain never ends");
    else if (layout->dialect == &fat_dialect && is_cluster(layout, value) &&
             !fat_entry(inspector, value))
        mark(inspector, "cluster %u is marked as free, so the chain has no end mark",
             (unsigned)value);
}

static void show_fat_entry(struct inspector *inspector, uint32_t cluster)
{
    const struct layout *layout = &inspector->layout;
    uint64_t place = entry_place(layout, layout->active_fat, cluster);
    uint32_t value = fat_entry(inspector, cluster);
    struct text start = {0}, words = {0};
    add_words(&start, "%7u %7llu %5u  ", (unsigned)cluster, (wide)(place / layout->sector_size),
              (unsigned)(place % layout->sector_size));
    for (size_t index = 0; index < entry_size(layout); index++)
        add_words(&start, "%02x ", (unsigned)read_number(inspector, place + index, 1));
    add_words(&start, " 0x%0*x%s  ", (int)layout->entry_bits / 4, (unsigned)value,
              layout->entry_bits == 12 ? " " : "");
    add_entry_meaning(inspector, &words, cluster, value);
    say_beside(inspector, text_string(&start), text_string(&words));
    release_text(inspector, &start);
    release_text(inspector, &words);

    if (cluster < FIRST_CLUSTER)
        mark_reserved_entry(inspector, cluster);
    else
        mark_link(inspector, cluster, value);
    mark_other_copies(inspector, cluster, value);
}

void show_fat_entries(struct inspector *inspector, uint64_t first, uint64_t last)
{
    const struct layout *layout = &inspector->layout;
    uint64_t final = (uint64_t)layout->cluster_count + FIRST_CLUSTER - 1;
    int size = (int)entry_size(layout);
    if (first > final)
        give_up(inspector, "the FAT's last entry is %llu", (wide) final);
    say(inspector, "  entry  sector  byte  %-*s %-*s  meaning%s", 3 * size, "bytes", 2 * size + 2,
        "value", inspector->bitmap.size ? " (and bitmap)" : "");
    for (uint64_t at = first; at <= last && at <= final && !has_stopped(inspector); at++)
        show_fat_entry(inspector, (uint32_t)at);
}

/* ---- Chains ---- */

/* A loop of `period` clusters starts where two walkers meet who set out that far apart. */
static uint32_t length_with_loop(struct inspector *inspector, uint32_t first, uint32_t period)
{
    uint32_t behind = first, ahead = first, length = period;
    for (uint32_t step = 0; step < period; step++)
        ahead = fat_entry(inspector, ahead);
    for (; behind != ahead && length < inspector->layout.cluster_count; length++) {
        behind = fat_entry(inspector, behind);
        ahead = fat_entry(inspector, ahead);
    }
    return length;
}

/* Brent's method finds a loop with no memory: the walk comes back to a milestone, which is moved up
 * after 1, 2, 4, ... steps. */
static void measure_chain(struct inspector *inspector, struct stream *stream)
{
    uint32_t cluster = stream->first, milestone = cluster, since = 0;
    for (uint64_t length = 1, stride = 1;; length++) {
        cluster = fat_entry(inspector, cluster);
        since++;
        if (!is_cluster(&inspector->layout, cluster)) {
            stream->length = (uint32_t)length;
            return;
        }
        if (cluster != stream->first + length)
            stream->is_one_run = false;
        if (cluster == milestone) {
            stream->length = length_with_loop(inspector, stream->first, since);
            return;
        }
        if (since == stride) {
            milestone = cluster;
            since = 0;
            stride *= 2;
        }
    }
}

struct stream stream_open(struct inspector *inspector, struct extent extent)
{
    const struct layout *layout = &inspector->layout;
    if (!is_cluster(layout, extent.first))
        return (struct stream){0};
    struct stream stream = {.first = extent.first, .cluster = extent.first, .is_one_run = true};
    if (extent.is_contiguous) {
        uint32_t room = layout->cluster_count - (extent.first - FIRST_CLUSTER);
        uint64_t wanted = clusters_for(layout, extent.size);
        stream.length = wanted < room ? (uint32_t)wanted : room;
    } else {
        measure_chain(inspector, &stream);
    }
    stream.size = (uint64_t)stream.length * cluster_bytes(layout);
    if (extent.has_size && extent.size < stream.size)
        stream.size = extent.size;
    return stream;
}

uint32_t stream_cluster(struct inspector *inspector, struct stream *stream, uint32_t index)
{
    if (stream->is_one_run)
        return stream->first + index;
    if (index < stream->index) {
        stream->index = 0;
        stream->cluster = stream->first;
    }
    for (; stream->index < index; stream->index++)
        stream->cluster = fat_entry(inspector, stream->cluster);
    return stream->cluster;
}

uint64_t stream_place(struct inspector *inspector, struct stream *stream, uint64_t position)
{
    const struct layout *layout = &inspector->layout;
    if (!stream->first)
        return layout->root_sector * layout->sector_size + position;
    uint32_t size = cluster_bytes(layout);
    uint32_t cluster = stream_cluster(inspector, stream, (uint32_t)(position / size));
    return cluster_sector(layout, cluster) * layout->sector_size + position % size;
}

static void show_run(struct inspector *inspector, uint32_t first, uint32_t count, bool is_linked)
{
    const struct layout *layout = &inspector->layout;
    uint32_t last = first + count - 1, free_count = 0;
    struct text words = {0};
    add_range(&words, first, count);
    text_add(&words, count > 1 || layout->cluster_sectors > 1 ? " in sectors " : " in sector ");
    add_range(&words, cluster_sector(layout, first), (uint64_t)count * layout->cluster_sectors);
    if (is_linked) {
        uint32_t value = fat_entry(inspector, last);
        const char *meaning = entry_meaning(layout, value);
        add_words(&words, "; FAT[%u] = ", (unsigned)last);
        add_words(&words, is_cluster(layout, value) ? "%u" : "0x%x", (unsigned)value);
        add_words(&words, ", %s", meaning ? meaning : "invalid");
    }
    say_beside(inspector, "  ", text_string(&words));
    release_text(inspector, &words);

    for (uint32_t done = 0; done < count && !inspector->has_failed; done++) {
        uint32_t cluster = first + done;
        if (!is_linked && !has_bit_for(inspector, cluster))
            break;
        if (is_linked)
            mark_other_copies(inspector, cluster, fat_entry(inspector, cluster));
        if (has_bit_for(inspector, cluster) && !cluster_is_in_use(inspector, cluster))
            free_count++;
    }
    if (free_count)
        mark(inspector, "the bitmap has %u of these as free", (unsigned)free_count);
}

static void mark_ending(struct inspector *inspector, uint32_t last)
{
    uint32_t value = fat_entry(inspector, last);
    if (is_cluster(&inspector->layout, value))
        mark(inspector, "the chain loops back to cluster %u", (unsigned)value);
    else if (!is_end_mark(&inspector->layout, value))
        mark(inspector, "the chain breaks off without an end mark");
}

void show_chain(struct inspector *inspector, struct extent extent)
{
    const struct layout *layout = &inspector->layout;
    struct stream stream = stream_open(inspector, extent);
    say(inspector, "Clusters: %u of %u bytes%s", (unsigned)stream.length,
        (unsigned)cluster_bytes(layout),
        extent.is_contiguous ? ", in one run that needs no FAT (NoFatChain)" : "");
    for (uint32_t index = 0; index < stream.length && !has_stopped(inspector);) {
        uint32_t first = stream_cluster(inspector, &stream, index), count = 1;
        while (++index < stream.length &&
               stream_cluster(inspector, &stream, index) == first + count)
            count++;
        show_run(inspector, first, count, !extent.is_contiguous);
        if (index == stream.length && !extent.is_contiguous)
            mark_ending(inspector, first + count - 1);
    }
    if (extent.first && !is_cluster(layout, extent.first))
        mark(inspector, "the first cluster, %u, is not on this volume", (unsigned)extent.first);
    wide needed = clusters_for(layout, extent.size);
    if (extent.has_size && needed != stream.length)
        mark(inspector, "a size of %llu byte%s needs %llu cluster%s", (wide)extent.size,
             extent.size == 1 ? "" : "s", needed, needed == 1 ? "" : "s");
}
