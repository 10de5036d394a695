#include "judge.h"

#include <ctype.h>

/* What an entry on the disk could be, for one object of the model. */
enum likeness {
    UNLIKE,
    BY_ALIAS,
    BY_NAME,
    BY_PATH, /* by name, and so is each directory above it */
};

/* An entry that has the whole path of a naming, and fits its object. */
struct sighting {
    int entry;
    const struct naming *naming;
};

struct hearing {
    struct survey *survey;
    const struct history *history;
    struct span window;
    uint8_t *likeness; /* by entry and object */
    struct sighting *sightings;
    size_t sighting_count;
};

static uint8_t *likeness(const struct hearing *hearing, int entry, int object)
{
    return &hearing->likeness[entry * hearing->history->object_count + object];
}

static enum likeness parent_likeness(const struct hearing *hearing, const struct found *entry,
                                     int directory)
{
    if (entry->parent == IN_ROOT)
        return directory == ROOT ? BY_PATH : UNLIKE;
    return *likeness(hearing, entry->parent, directory);
}

static const char *text_of(const struct naming *naming)
{
    return (const char *)naming->name->bytes;
}

/* A rename gives a naming an heir: the new name of its object, or the object that takes its name.
 */
static bool is_heir(const struct naming *earlier, const struct naming *later)
{
    if (later->span.first != earlier->span.last + 1)
        return false;
    return earlier->object == later->object ||
           (earlier->parent == later->parent && same_name(text_of(earlier), text_of(later)));
}

/* Returns NULL if the naming lasts to the end of the window, or was removed. */
static const struct naming *heir_of(const struct hearing *hearing, const struct naming *naming)
{
    const struct naming *end = hearing->history->namings + hearing->history->naming_count;
    if (naming->span.last >= hearing->window.last)
        return NULL;
    for (const struct naming *later = naming + 1; later < end; later++)
        if (is_heir(naming, later))
            return later;
    return NULL;
}

/* ---- Is everything on the disk explained? ---- */

/* The size lies between the file's sizes in `window`, and each byte is one that the file had there
 * in the window. Where it was once too short to have one, a zero will do. */
static bool content_fits(const struct history *history, int object, struct span window,
                         const uint8_t *bytes, size_t size)
{
    size_t least = SIZE_MAX, most = 0;
    bool *explained = memset(resize(NULL, size), false, size);
    for (size_t v = 0; v < history->version_count; v++) {
        const struct blob *content = history->versions[v].content;
        if (history->versions[v].object != object || !overlap(history->versions[v].span, window))
            continue;
        size_t common = content->size < size ? content->size : size;
        least = content->size < least ? content->size : least;
        most = content->size > most ? content->size : most;
        if (memcmp(bytes, content->bytes, common) == 0)
            memset(explained, true, common);
        else
            for (size_t i = 0; i < common; i++)
                explained[i] |= bytes[i] == content->bytes[i];
    }

    bool fits = least <= size && size <= most;
    for (bool *odd = explained; fits && (odd = memchr(odd, false, explained + size - odd)); odd++)
        fits = (size_t)(odd - explained) >= least && bytes[odd - explained] == 0;
    free(explained);
    return fits;
}

static bool file_fits(const struct hearing *hearing, const struct found *file,
                      const struct naming *naming)
{
    /* A file that replaces another must be whole by then, acknowledged or not. */
    struct span window = hearing->window;
    if (naming->replaced_at > window.first)
        window.first = naming->replaced_at;

    uint8_t *bytes = resize(NULL, file->size);
    survey_read(hearing->survey, file, bytes);
    bool fits = content_fits(hearing->history, naming->object, window, bytes, file->size);
    free(bytes);
    return fits;
}

/* Entries of other systems stay with their file, which may lose them just before it is replaced. */
static bool extras_fit(const struct hearing *hearing, const struct found *entry,
                       const struct naming *naming)
{
    if (entry->extras == naming->extras)
        return true;
    const struct naming *heir = heir_of(hearing, naming);
    return !entry->extras && heir && heir->object != naming->object;
}

/* An alias is the name in upper case, or has a tilde and starts as the name does. */
static bool could_be_alias(const char *alias, const char *name)
{
    unsigned char initial = (unsigned char)name[0];
    return same_name(alias, name) ||
           (strchr(alias, '~') && (!isalnum(initial) || alias[0] == toupper(initial)));
}

static enum likeness name_likeness(const struct hearing *hearing, const struct found *entry,
                                   const struct naming *naming)
{
    if (!overlap(naming->span, hearing->window) || naming->is_directory != entry->is_directory)
        return UNLIKE;
    enum likeness parent = parent_likeness(hearing, entry, naming->parent);
    if (parent == UNLIKE)
        return UNLIKE;
    if (strcmp(entry->name, text_of(naming)) == 0)
        return parent == BY_PATH ? BY_PATH : BY_NAME;
    bool comes_or_goes = !covers(naming->span, hearing->window);
    bool shows_alias = !entry->has_long_name && could_be_alias(entry->name, text_of(naming));
    return comes_or_goes && shows_alias ? BY_ALIAS : UNLIKE;
}

static enum guarantee broken_by_wrong_content(const struct hearing *hearing,
                                              const struct naming *naming)
{
    if (naming->replaced_at > hearing->window.first)
        return RENAMES_ARE_WHOLE;
    for (size_t v = 0; v < hearing->history->version_count; v++) {
        const struct version *version = &hearing->history->versions[v];
        if (version->object == naming->object && covers(version->span, hearing->window))
            return ACKNOWLEDGED_IS_THERE;
    }
    return NOTHING_IS_STALE;
}

static bool identify(struct hearing *hearing, int index)
{
    const struct found *entry = &hearing->survey->entries[index];
    const struct naming *namesake = NULL;
    bool is_known = entry->parent == IN_ROOT && strcmp(entry->name, NEWCOMER) == 0;
    for (size_t n = 0; n < hearing->history->naming_count; n++) {
        const struct naming *naming = &hearing->history->namings[n];
        enum likeness found = name_likeness(hearing, entry, naming);
        if (found >= BY_NAME)
            namesake = naming;
        if (found == UNLIKE || !extras_fit(hearing, entry, naming) ||
            !(entry->is_directory || file_fits(hearing, entry, naming)))
            continue;
        is_known = true;
        uint8_t *best = likeness(hearing, index, naming->object);
        if (found > *best)
            *best = found;
        if (found == BY_PATH)
            PUSH(hearing->sightings, hearing->sighting_count, (struct sighting){index, naming});
    }
    if (is_known)
        return true;
    if (!namesake)
        return harmed(hearing->survey, NOTHING_IS_STALE, "%s should not be there", entry->name);
    if (!extras_fit(hearing, entry, namesake))
        return harmed(hearing->survey, ACKNOWLEDGED_IS_THERE,
                      "%s has other vendor entries than it had", entry->name);
    return harmed(hearing->survey, broken_by_wrong_content(hearing, namesake),
                  "%s (%u bytes from cluster %u) has a size or bytes that it should not have",
                  entry->name, entry->size, entry->first_cluster);
}

/* On exFAT, the steps of a rename also move a set to a better place under the same name. */
static bool one_relocation(const struct survey *survey, const struct found *one,
                           const struct found *other)
{
    return survey->layout.is_exfat && one->parent == other->parent &&
           strcmp(one->name, other->name) == 0 && one->first_cluster == other->first_cluster &&
           one->is_marked != other->is_marked;
}

/* Whether two entries could be the old and the new name of one object. */
static bool one_rename(const struct hearing *hearing, int one, int other)
{
    const struct found *entries = hearing->survey->entries;
    if (one_relocation(hearing->survey, &entries[one], &entries[other]))
        return true;
    for (size_t n = 0; n < hearing->history->naming_count; n++) {
        const struct naming *naming = &hearing->history->namings[n];
        bool ends_in_window =
            naming->span.last >= hearing->window.first && naming->span.last < hearing->window.last;
        if (ends_in_window && *likeness(hearing, one, naming->object) &&
            *likeness(hearing, other, naming->object))
            return entries[one].first_cluster == entries[other].first_cluster;
    }
    return false;
}

static bool check_unique(const struct hearing *hearing, int index)
{
    const struct found *entries = hearing->survey->entries, *entry = &entries[index];
    if (entry->twin != NO_TWIN && !one_rename(hearing, index, entry->twin))
        return harmed(hearing->survey, CHAINS_ARE_SOUND, "%s and %s share cluster %u", entry->name,
                      entries[entry->twin].name, entry->first_cluster);

    for (int i = index - 1; i >= 0 && entries[i].parent == entry->parent; i--) {
        bool shares_alias = !hearing->survey->layout.is_exfat &&
                            memcmp(entries[i].slot, entry->slot, ALIAS_SIZE) == 0;
        if (!shares_alias && !same_name(entries[i].name, entry->name))
            continue;
        if (!one_rename(hearing, index, i))
            return harmed(hearing->survey, NO_OTHER_FAULT, "%s and %s have one name or alias",
                          entries[i].name, entry->name);
        hearing->survey->has_twins = true;
    }
    return true;
}

/* ---- Is everything there that must be? ----
 *
 * Heirs of both kinds, in any mix, make a line. If the line of an acknowledged naming lasts through
 * the window, the disk must show some naming of that line. */

static bool must_be_kept(const struct hearing *hearing, const struct naming *naming)
{
    if (!covers(naming->span, (struct span){hearing->window.first, hearing->window.first}))
        return false;
    for (const struct naming *heir = naming; heir; heir = heir_of(hearing, heir))
        naming = heir;
    return naming->span.last >= hearing->window.last;
}

/* Empty files and directories look alike, so an entry may fit several objects. */
static bool is_ambiguous(const struct hearing *hearing, const struct sighting *sighting)
{
    for (size_t s = 0; s < hearing->sighting_count; s++) {
        const struct sighting *other = &hearing->sightings[s];
        if (other->entry == sighting->entry && other->naming->object != sighting->naming->object)
            return true;
    }
    return false;
}

enum evidence { UNSEEN, PERHAPS_SEEN, SEEN };

static enum evidence evidence_of_line(const struct hearing *hearing, const struct naming *naming)
{
    enum evidence evidence = UNSEEN;
    for (; naming; naming = heir_of(hearing, naming)) {
        for (size_t s = 0; s < hearing->sighting_count; s++) {
            if (hearing->sightings[s].naming != naming)
                continue;
            if (!is_ambiguous(hearing, &hearing->sightings[s]))
                return SEEN;
            evidence = PERHAPS_SEEN;
        }
    }
    return evidence;
}

/* Whether each entry can be taken for just one object, so that all of these lines are seen.
 * Each line is the index of its first naming. `taken_for` has the choices so far, by entry. */
static bool can_all_be_seen(const struct hearing *hearing, const size_t *lines, size_t line_count,
                            int *taken_for)
{
    if (line_count == 0)
        return true;
    const struct naming *naming = &hearing->history->namings[*lines];
    for (; naming; naming = heir_of(hearing, naming)) {
        for (size_t s = 0; s < hearing->sighting_count; s++) {
            int entry = hearing->sightings[s].entry, before = taken_for[entry];
            if (hearing->sightings[s].naming != naming ||
                (before != NONE && before != naming->object))
                continue;
            taken_for[entry] = naming->object;
            if (can_all_be_seen(hearing, lines + 1, line_count - 1, taken_for))
                return true;
            taken_for[entry] = before;
        }
    }
    return false;
}

static bool check_doubtful(const struct hearing *hearing, const size_t *lines, size_t line_count)
{
    int taken_for[ENTRY_LIMIT];
    for (int i = 0; i < hearing->survey->entry_count; i++)
        taken_for[i] = NONE;
    return can_all_be_seen(hearing, lines, line_count, taken_for) ||
           harmed(hearing->survey, RENAMES_ARE_WHOLE,
                  "%s is gone, or another that looks the same and has had one of its names",
                  text_of(&hearing->history->namings[*lines]));
}

static bool report_gone(const struct hearing *hearing, const struct naming *naming)
{
    if (covers(naming->span, hearing->window))
        return harmed(hearing->survey, ACKNOWLEDGED_IS_THERE, "%s is gone", text_of(naming));
    return harmed(hearing->survey, RENAMES_ARE_WHOLE,
                  "%s is gone, and so is all that renames made of it", text_of(naming));
}

static bool check_kept(const struct hearing *hearing)
{
    size_t *doubtful = NULL;
    size_t doubtful_count = 0;
    bool holds = true;
    for (size_t n = 0; holds && n < hearing->history->naming_count; n++) {
        const struct naming *naming = &hearing->history->namings[n];
        if (!must_be_kept(hearing, naming))
            continue;
        enum evidence evidence = evidence_of_line(hearing, naming);
        if (evidence == UNSEEN)
            holds = report_gone(hearing, naming);
        else if (evidence == PERHAPS_SEEN)
            PUSH(doubtful, doubtful_count, n);
    }
    if (holds && doubtful_count)
        holds = check_doubtful(hearing, doubtful, doubtful_count);
    free(doubtful);
    return holds;
}

bool judge_against_history(struct survey *survey, const struct history *history, struct span window)
{
    size_t size = (size_t)survey->entry_count * history->object_count;
    struct hearing hearing = {.survey = survey,
                              .history = history,
                              .window = window,
                              .likeness = memset(resize(NULL, size), UNLIKE, size)};
    bool holds = true;
    for (int i = 0; holds && i < survey->entry_count; i++)
        holds = identify(&hearing, i) && check_unique(&hearing, i);
    holds = holds && check_kept(&hearing);
    free(hearing.likeness);
    free(hearing.sightings);
    return holds;
}
