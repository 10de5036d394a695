/* Telling a directory's slots from a file's data.
 *
 * A wrong cluster number can lead a directory into a file, and changing that "directory" would ruin
 * the file. But a directory that is only damaged, or was written carelessly, must still be read.
 */
#include "fat.h"

#define JUNK_SLOT_MIN 5 /* with no sound slot before them, this many show that it is data */

/* Whether an alias reads well in a code page with two bytes to a character. */
static bool alias_is_double_byte(const uint8_t *alias)
{
    for (unsigned i = 0; i < ALIAS_SIZE; i++) {
        bool is_lead = alias[i] > 128 || (!i && alias[i] == SLOT_ESCAPED_E5);
        if (is_lead && i + 1 < ALIAS_SIZE && alias[i + 1] >= '@')
            i++;
        else if (alias[i] != ' ' &&
                 (!alias_allows(alias[i]) || (alias[i] >= 'a' && alias[i] <= 'z')))
            return false;
    }
    return true;
}

/* What fsck.fat refuses. It lets pass some bytes that ftfs would not write. A backslash or a bar
 * may be the second byte of a character, in the porter's code page or in one that nobody named. */
bool alias_is_bad(const struct tree *tree, const uint8_t *alias)
{
    uint16_t units[ALIAS_SIZE];
    for (unsigned i = 0; i < ALIAS_SIZE; i++) {
        if (alias[i] == '.' || alias[i] == '/' || alias[i] == 0x7F)
            return true;
        bool follows_high = i && (alias[i - 1] > 127 || (i == 1 && alias[0] == SLOT_ESCAPED_E5));
        bool is_second = follows_high && alias[i] >= '@' &&
                         (tree->config->decode || alias_is_double_byte(alias));
        bool is_escape = !i && alias[i] == SLOT_ESCAPED_E5;
        units[i] = is_second || is_escape ? SLOT_DELETED : alias[i];
    }
    return alias[0] == ' ' || !name_is_allowed(&(struct name){units, ALIAS_SIZE});
}

/* A name may be padded with zeros, but numbers and UTF-16 have them in other places. */
static bool alias_is_binary(const uint8_t *alias)
{
    if (!alias[1] && (!alias[0] || (alias[2] && !alias[3])))
        return true;
    for (unsigned i = 1; i < ALIAS_SIZE; i++) {
        bool follows_zeros = i > 1 && i != ALIAS_BASE_SIZE && !alias[i - 2] && !alias[i - 1];
        bool follows_control = alias[i - 1] && alias[i - 1] < ' ';
        if (alias[i] ? follows_zeros : follows_control)
            return true;
    }
    return false;
}

static bool alias_has_lower_case(const uint8_t *alias)
{
    for (unsigned i = 1; i < ALIAS_SIZE; i++)
        if (alias[i] >= 'a' && alias[i] <= 'z')
            return true;
    return false;
}

static bool has_impossible_size(const struct space *space, const uint8_t *slot)
{
    uint32_t count = clusters_for(space, get32(slot + SLOT_FILE_SIZE));
    if (slot[SLOT_ATTRIBUTES] & FT_ATTRIBUTE_DIRECTORY)
        return count > clusters_for(space, DIRECTORY_SIZE_MAX);
    return count > space->cluster_count;
}

/* How little a slot looks like an entry, from 0 if it is sound. What careless systems write, an odd
 * name and unknown case bits, weighs little. */
unsigned slot_oddness(const struct tree *tree, const uint8_t *slot)
{
    if ((slot[SLOT_ATTRIBUTES] & ATTRIBUTE_MASK) == ATTRIBUTE_LONG)
        return !slot[0] || slot[SLOT_LONG_TYPE] ? ODDNESS_UNLIKELY : 0;

    bool is_dummy = slot[SLOT_CASE] == CASE_NO_ALIAS; /* such an alias is junk on purpose */
    unsigned oddness = 0;
    if (alias_is_bad(tree, slot) || alias_has_lower_case(slot))
        oddness += 1;
    if (slot[SLOT_CASE] & ~CASE_BITS)
        oddness += 1;
    if (has_impossible_size(tree->space, slot))
        oddness += 2;
    if (slot[SLOT_ATTRIBUTES] > ATTRIBUTE_MASK)
        oddness += 2;
    if (alias_is_binary(slot) && !is_dummy)
        oddness += 2;
    return oddness;
}

unsigned entry_oddness(const struct tree *tree, const struct entry *entry)
{
    uint8_t slot[SLOT_SIZE];
    slot_encode(tree, entry, slot);
    return slot_oddness(tree, slot);
}

/* The mark of a rename is itself a sign that ftfs wrote the slot. */
bool fat_is_plausible(const struct tree *tree, const struct entry *entry)
{
    unsigned limit = record_is_marked(&entry->record) ? ODDNESS_OF_JUNK : ODDNESS_UNLIKELY;
    return entry_oddness(tree, entry) < limit;
}

/* Whether a "." that leads to the cluster is among its first slots. Some systems put a long-name
 * slot before it. */
static int starts_directory(struct tree *tree, uint32_t cluster)
{
    const uint8_t *slot = slot_read(tree, cluster_offset(tree->space, cluster));
    if (!slot)
        return -FT_EIO;
    if (slot_is_long(slot))
        slot += SLOT_SIZE;
    return !memcmp(slot, ALIAS_DOT, ALIAS_SIZE) && slot_cluster(tree, slot) == cluster;
}

/* One sound slot decides, even a deleted one. Until there is one, the others vote. */
static int judge_from(struct tree *tree, uint32_t cluster, uint32_t at, enum content *content)
{
    unsigned junk_count = 0, used_count = 0;
    *content = CONTENT_SLOTS;
    for (; at < tree->space->cluster_size && junk_count < JUNK_SLOT_MIN; at += SLOT_SIZE) {
        const uint8_t *slot = slot_read(tree, cluster_offset(tree->space, cluster) + at);
        if (!slot)
            return -FT_EIO;
        if (is_zero(slot, SLOT_SIZE))
            continue;
        unsigned oddness = slot_kind(slot) == SLOT_IS_DOTS ? 0 : slot_oddness(tree, slot);
        if (!oddness)
            return 0;
        used_count++;
        if (oddness >= ODDNESS_UNLIKELY && slot[0] != SLOT_DELETED)
            junk_count++;
    }
    if (junk_count == JUNK_SLOT_MIN || 2 * junk_count > used_count)
        *content = CONTENT_DATA;
    else
        *content = used_count ? CONTENT_DOUBTFUL : CONTENT_BLANK;
    return 0;
}

/* One overwritten sector is forgiven, if sound slots follow it. */
static int judge_second_sector(struct tree *tree, uint32_t cluster, enum content *content)
{
    struct space *space = tree->space;
    uint32_t at = fat_of(space)->geometry.info.sector_size & (space->cluster_size - 1);
    enum content second = CONTENT_DATA;
    int error = at ? 0 : space_next(space, cluster, &cluster);
    if (!error && cluster_is_valid(space, cluster))
        error = judge_from(tree, cluster, at, &second);
    if (!error && second == CONTENT_SLOTS)
        *content = CONTENT_SLOTS;
    return error;
}

int fat_judge_cluster(struct tree *tree, uint32_t cluster, enum content *content)
{
    int is_start = starts_directory(tree, cluster);
    *content = CONTENT_START;
    if (is_start)
        return is_start < 0 ? is_start : 0;
    int error = judge_from(tree, cluster, 0, content);
    if (error || (*content != CONTENT_DATA && *content != CONTENT_BLANK))
        return error;
    return judge_second_sector(tree, cluster, content);
}
