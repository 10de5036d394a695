/* Telling a directory's slots from a file's data.
 *
 * A wrong cluster number can lead a directory into a file, and changing that "directory" would ruin
 * the file. But a directory that is only damaged, or was written carelessly, must still be read.
 */
#include "../volume.h"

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
bool alias_is_bad(const struct ft_volume *volume, const uint8_t *alias)
{
    uint16_t units[ALIAS_SIZE];
    for (unsigned i = 0; i < ALIAS_SIZE; i++) {
        if (alias[i] == '.' || alias[i] == '/' || alias[i] == 0x7F)
            return true;
        bool follows_high = i && (alias[i - 1] > 127 || (i == 1 && alias[0] == SLOT_ESCAPED_E5));
        bool is_second = follows_high && alias[i] >= '@' &&
                         (volume->config.decode || alias_is_double_byte(alias));
        bool is_escape = !i && alias[i] == SLOT_ESCAPED_E5;
        units[i] = is_second || is_escape ? SLOT_DELETED : alias[i];
    }
    return alias[0] == ' ' || !name_is_allowed(&(struct name){units, ALIAS_SIZE});
}

/* How little a slot looks like an entry, from 0 if it is sound. What careless systems write, an odd
 * name and unknown case bits, weighs little. */
unsigned slot_oddness(const struct ft_volume *volume, const uint8_t *slot)
{
    if ((slot[SLOT_ATTRIBUTES] & ATTRIBUTE_MASK) == ATTRIBUTE_LONG)
        return !slot[0] || slot[SLOT_LONG_TYPE] ? ODDNESS_UNLIKELY : 0;

    /* A name may be padded with zeros, but numbers and UTF-16 have them in other places. */
    bool is_binary = !slot[1] && (!slot[0] || (slot[2] && !slot[3])), has_lower_case = false;
    for (unsigned i = 1; i < ALIAS_SIZE; i++) {
        bool ends_zeros = i > 1 && i != ALIAS_BASE_SIZE && !slot[i - 2] && !slot[i - 1];
        is_binary |= slot[i] ? ends_zeros : slot[i - 1] && slot[i - 1] < ' ';
        has_lower_case |= slot[i] >= 'a' && slot[i] <= 'z';
    }
    is_binary &= slot[SLOT_CASE] != CASE_NO_ALIAS; /* such an alias is junk on purpose */
    uint32_t cluster_limit = slot_is_directory(slot)
                                 ? clusters_for(volume, DIRECTORY_SLOT_MAX * SLOT_SIZE)
                                 : volume->geometry.info.cluster_count;
    unsigned oddness = 0;
    if (alias_is_bad(volume, slot) || has_lower_case)
        oddness += 1;
    if (slot[SLOT_CASE] & ~CASE_BITS)
        oddness += 1;
    if (clusters_for(volume, slot_file_size(slot)) > cluster_limit)
        oddness += 2;
    if (slot[SLOT_ATTRIBUTES] > ATTRIBUTE_MASK)
        oddness += 2;
    if (is_binary)
        oddness += 2;
    return oddness;
}

/* Whether a "." that leads to the cluster is among its first slots. Some systems put a long-name
 * slot before it. */
static int starts_directory(struct ft_volume *volume, uint32_t cluster)
{
    const uint8_t *slot = slot_read(volume, cluster_offset(volume, cluster));
    if (!slot)
        return -FT_EIO;
    if (slot_kind(slot) == SLOT_IS_LONG)
        slot += SLOT_SIZE;
    return !memcmp(slot, ALIAS_DOT, ALIAS_SIZE) && slot_cluster(volume, slot) == cluster;
}

/* One sound slot decides, even a deleted one. Until there is one, the others vote. */
static int content_from(struct ft_volume *volume, uint32_t cluster, uint32_t at)
{
    unsigned junk_count = 0, used_count = 0;
    for (; at < volume->geometry.info.cluster_size && junk_count < JUNK_SLOT_MIN; at += SLOT_SIZE) {
        const uint8_t *slot = slot_read(volume, cluster_offset(volume, cluster) + at);
        if (!slot)
            return -FT_EIO;
        if (slot_kind(slot) == SLOT_IS_DOTS)
            return CONTENT_SLOTS;
        unsigned oddness = slot_oddness(volume, slot);
        if (!oddness)
            return CONTENT_SLOTS;
        if (!is_zero(slot, SLOT_SIZE)) {
            used_count++;
            junk_count += oddness >= ODDNESS_UNLIKELY && slot[0] != SLOT_DELETED;
        }
    }
    if (junk_count == JUNK_SLOT_MIN || 2 * junk_count > used_count)
        return CONTENT_DATA;
    return used_count ? CONTENT_DOUBTFUL : CONTENT_BLANK;
}

/* Returns an enum content. One overwritten sector is forgiven, if sound slots follow it. */
int cluster_content(struct ft_volume *volume, uint32_t cluster)
{
    const struct ft_info *info = &volume->geometry.info;
    int is_start = starts_directory(volume, cluster);
    if (is_start)
        return is_start < 0 ? is_start : CONTENT_START;
    int content = content_from(volume, cluster, 0);
    if (content != CONTENT_DATA && content != CONTENT_BLANK)
        return content;
    uint32_t at = info->sector_size & (info->cluster_size - 1);
    int result = at ? (int)cluster : table_get(volume, cluster);
    if (cluster_is_valid(volume, (uint32_t)result)) {
        result = content_from(volume, (uint32_t)result, at);
        if (result == CONTENT_SLOTS)
            return result;
    }
    return result < 0 ? result : content;
}

/* Reports damage if a directory starts in what is not slots. */
int directory_check_start(struct ft_volume *volume, uint32_t directory)
{
    int content = cluster_content(volume, directory);
    if (content == CONTENT_DATA)
        return report_damage(volume, "cluster # holds data, not a directory", directory);
    return content < 0 ? content : 0;
}
