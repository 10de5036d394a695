/* What the readers of both formats share: the list of entries, and who owns each cluster. */
#include "formats.h"

bool harmed(struct survey *survey, enum guarantee guarantee, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(survey->reason, sizeof survey->reason, format, arguments);
    va_end(arguments);
    survey->harm = guarantee;
    return false;
}

/* ---- For the readers ---- */

void survey_reset(struct survey *survey)
{
    size_t owners_size = survey->layout.cluster_end * sizeof *survey->owners;
    if (!survey->owners)
        survey->owners = resize(NULL, owners_size);
    memset(survey->owners, 0, owners_size);
    survey->entry_count = 0;
    survey->owned_count = survey->leaked_count = survey->stray_count = survey->benign_count = 0;
    survey->untidy = NULL;
    survey->has_twins = survey->has_mark = survey->has_junk = false;
    survey->harm = 0;
}

struct found *survey_add(struct survey *survey, int parent, const uint8_t *slot)
{
    if (survey->entry_count == ENTRY_LIMIT) {
        harmed(survey, NOTHING_IS_STALE, "there are more entries than any workload makes");
        return NULL;
    }
    struct found *entry = &survey->entries[survey->entry_count++];
    *entry = (struct found){.slot = slot, .parent = parent, .twin = NO_TWIN};
    return entry;
}

bool survey_claim(struct survey *survey, uint32_t cluster, uint16_t owner, const char *name)
{
    const struct layout *layout = &survey->layout;
    const char *fault = !is_cluster(layout, cluster)                     ? "outside the volume"
                        : survey->owners[cluster]                        ? "taken"
                        : is_free_cluster(layout, cluster)               ? "free"
                        : fat_entry(layout, cluster) == layout->bad_mark ? "bad"
                                                                         : NULL;
    if (fault)
        return harmed(survey, CHAINS_ARE_SOUND, "%s leads to cluster %u, which is %s", name,
                      cluster, fault);
    survey->owners[cluster] = owner;
    survey->owned_count++;
    return true;
}

const struct found *survey_find_twin(struct survey *survey, struct found *entry)
{
    if (!is_cluster(&survey->layout, entry->first_cluster))
        return NULL;
    unsigned owner = survey->owners[entry->first_cluster];
    if (!owner || owner == VOLUME_OWNER)
        return NULL;
    const struct found *other = &survey->entries[owner - 1];
    if (other->first_cluster != entry->first_cluster)
        return NULL;

    entry->cluster_count = other->cluster_count;
    if (other->slot != entry->slot) {
        entry->twin = (int)owner - 1;
        survey->has_twins = true;
        survey->untidy = "the second name of a rename";
    }
    return other;
}

void survey_note_mark(struct survey *survey, struct found *entry, uint8_t hundredths)
{
    if (hundredths != RENAME_MARK)
        return;
    entry->is_marked = survey->has_mark = true;
    survey->untidy = "the mark of a rename";
}

bool survey_check_ancestors(struct survey *survey, const struct found *directory)
{
    for (int i = directory->parent; i != IN_ROOT; i = survey->entries[i].parent)
        if (survey->entries[i].first_cluster == directory->first_cluster)
            return harmed(survey, NO_OTHER_FAULT, "%s is inside itself", directory->name);
    return true;
}

/* ---- For the tests ---- */

bool survey_volume(struct survey *survey, uint8_t *volume)
{
    survey->layout = layout_of(volume);
    return survey->layout.is_exfat ? walk_exfat(survey) : walk_fat(survey);
}

void survey_free(struct survey *survey)
{
    free(survey->owners);
    free(survey->upper_case);
    survey->owners = survey->upper_case = NULL;
}

const char *survey_untidiness(const struct survey *survey)
{
    return survey->untidy || survey->layout.is_exfat ? survey->untidy : fat_untidiness(survey);
}

struct found *survey_find(struct survey *survey, const char *path)
{
    int index = IN_ROOT;
    for (const char *name = path + (*path == '/'); *name;) {
        size_t length = strcspn(name, "/");
        int parent = index;
        const struct found *entry;
        do {
            require(++index < survey->entry_count, "the survey did not find %s", path);
            entry = &survey->entries[index];
        } while (entry->parent != parent || strncmp(entry->name, name, length) != 0 ||
                 entry->name[length]);
        name += length + (name[length] == '/');
    }
    require(index != IN_ROOT, "the root has no entry");
    return &survey->entries[index];
}

uint32_t survey_next_cluster(const struct survey *survey, const struct found *entry,
                             uint32_t cluster)
{
    return entry->is_contiguous ? cluster + 1 : fat_entry(&survey->layout, cluster);
}

void survey_read(const struct survey *survey, const struct found *file, uint8_t *bytes)
{
    const struct layout *layout = &survey->layout;
    uint32_t cluster = file->first_cluster;
    for (size_t done = 0; done < file->valid_size; done += layout->cluster_size) {
        size_t left = file->valid_size - done;
        memcpy(bytes + done, cluster_bytes(layout, cluster),
               left < layout->cluster_size ? left : layout->cluster_size);
        cluster = survey_next_cluster(survey, file, cluster);
    }
    memset(bytes + file->valid_size, 0, file->size - file->valid_size);
}
