/* A reader of FAT and exFAT that shares nothing with the module. It walks a whole volume, lists its
 * entries, and sorts what is wrong into harm, which breaks a guarantee, and mere untidiness.
 */
#ifndef SURVEY_H
#define SURVEY_H

#include "harness/harness.h"
#include "harness/layout.h"

#define IN_ROOT     (-1)
#define NO_TWIN     (-1)
#define ENTRY_LIMIT 500
#define ALIAS_SIZE  11 /* DIR_Name, with which a slot starts */

/* What must hold at every power cut, numbered as in the docs. */
enum guarantee {
    ACKNOWLEDGED_IS_THERE = 1,
    CHAINS_ARE_SOUND,
    NOTHING_IS_STALE,
    RENAMES_ARE_WHOLE,
    NO_OTHER_FAULT,
};

struct found {
    const uint8_t *slot; /* the short one, or exFAT's File entry */
    int parent;          /* an earlier entry, or IN_ROOT */
    int twin; /* an earlier entry that starts the same chain from another slot, or NO_TWIN */
    bool is_directory, has_long_name;
    bool is_marked;     /* as the source of a rename */
    bool is_contiguous; /* NoFatChain */
    uint32_t first_cluster, cluster_count, size;
    uint32_t valid_size; /* the bytes after these read as zeros */
    uint32_t extras; /* a digest of the entries that other systems have added to its set, or 0 */
    char name[FT_NAME_SIZE + 16];
};

struct survey {
    struct layout layout;
    const uint8_t *junk; /* a slot that the volume came with beyond an end mark, or NULL */
    bool junk_is_a_file; /* and so must stay there */
    bool has_junk;
    struct found entries[ENTRY_LIMIT]; /* the contents of a directory with two names come twice */
    int entry_count;
    uint16_t *owners;    /* by cluster: the entry that reached it first, plus 1 */
    const char *untidy;  /* one of the harmless faults that the walk met, or NULL */
    bool has_twins;      /* so a rename is under way */
    bool has_mark;       /* on the source of a rename */
    bool has_torn_entry; /* see survey_volume */
    enum guarantee harm; /* the first that was found broken, or 0 */
    char reason[2048];

    /* exFAT only */
    uint32_t leaked_count;           /* bits of the bitmap that are set for no reason */
    uint32_t stray_count;            /* secondary entries with no File entry */
    uint32_t benign_count;           /* sets of other systems that are no file's */
    uint32_t owned_count, bad_count; /* clusters */
    uint16_t *upper_case;            /* the volume's table, by UTF-16 unit */
};

/* Returns false on finding harm. `survey` starts as zeros, and may be used on that volume again.
 *
 * Guarantee 2 has one exception, which sets `has_torn_entry`. A FAT12 entry that straddles two
 * sectors may be half written, and lead anywhere, if its file needs no cluster after it. */
bool survey_volume(struct survey *survey, uint8_t *volume);
void survey_free(struct survey *survey);

/* What the long slots of an entry with this short slot have in LDIR_Chksum. */
uint8_t checksum_of_alias(const uint8_t *slot);

/* Notes harm, and returns false. */
PRINTF_LIKE(3)
bool harmed(struct survey *survey, enum guarantee guarantee, const char *format, ...);

/* After a survey without harm: names something that a checker would mend, or returns NULL. */
const char *survey_untidiness(const struct survey *survey);

/* The entry that a path from the root leads to. It must be there, in that letter case. */
struct found *survey_find(struct survey *survey, const char *path);

uint32_t survey_next_cluster(const struct survey *survey, const struct found *entry,
                             uint32_t cluster);

/* After a survey without harm: copies out a file's bytes. */
void survey_read(const struct survey *survey, const struct found *file, uint8_t *bytes);

#endif
