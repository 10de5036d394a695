/* A second opinion on a cut: each line that fsck prints must be on the list of guarantee 5. */
#include "judge.h"

#include <fnmatch.h>

static const char *const fat_lines[] = {
    /* no finding, or the path that the next line is about */
    "fsck.fat *",
    "Leaving filesystem unchanged.",
    "/*",
    /* lost clusters, which may point anywhere */
    "Reclaimed * unused cluster*",
    "Cluster * out of range (*). Setting to EOF.",
    /* a chain longer than its file */
    "  File size is * bytes, cluster chain length is > * bytes.",
    "  Truncating file to * bytes.",
    /* orphaned long-name slots, and a name that shows only its alias */
    "Orphaned long file name part *",
    "  Auto-deleting.",
    "Long filename fragment * found outside a LFN sequence.",
    "  (Maybe the start bit is missing on the last fragment)",
    "Unfinished long file name *",
    "  (Start may have been overwritten by *",
    "A new long file name starts within an old one.",
    "Unexpected long filename sequence number *",
    "Checksum in long filename part wrong *",
    "Wrong checksum for long file name *",
    "  (Short name * may have changed without updating the long name)",
    "  Not auto-correcting this.",
    /* FAT copies that differ */
    "FATs differ but appear to be intact.",
    "  Using first FAT.",
    /* a stale free count */
    "Free cluster summary wrong *",
    "  Auto-correcting.",
    /* the dirty flag, which the backup of a FAT32 boot sector does not have */
    "Dirty bit is set. *",
    " Automatically removing dirty bit.",
    "There are differences between boot sector and its backup.",
    "This is mostly harmless. Differences: (offset:original/backup)",
    "  65:01/00",
    "  Not automatically fixing this.",
    NULL,
};

/* The second name of a rename, and what fsck.fat finds once it has emptied one of the two. */
static const char *const fat_second_name_lines[] = {
    "  share clusters.",
    "  Truncating second to 0 bytes.",
    "  File size is * bytes, cluster chain length is 0 bytes.",
    "  Invalid '..' entry in the second slot. Fixing.",
    NULL,
};

/* fsck.exfat says nothing of leaked bits or of the dirty flag. */
static const char *const exfat_lines[] = {
    /* no finding */
    "exfatprogs version *",
    "*: corrupted. directories *, files *",
    "*: clean. directories *, files *",
    "*: files corrupted *, files fixed 0",
    /* a chain longer than its file */
    "ERROR: *: more clusters are allocated. truncate to *",
    /* secondary entries with no File entry */
    "ERROR: *: unknown entry type 0x[ce][01] at *",
    NULL,
};

static const char *const exfat_second_name_lines[] = {
    "ERROR: *: cluster is already allocated for the other file. truncated to 0 bytes *",
    NULL,
};

struct checker {
    const char *summary; /* part of what it prints if it gets to the end, */
    int status_limit;    /* with no greater status than this */
    const char *const *lines, *const *second_name_lines;
};

static const struct checker fsck_fat = {" files, ", 1, fat_lines, fat_second_name_lines},
                            fsck_exfat = {". directories ", 4, exfat_lines,
                                          exfat_second_name_lines};

static bool is_listed(const char *line, const char *const *patterns)
{
    while (*patterns && fnmatch(*patterns, line, 0) != 0)
        patterns++;
    return *patterns;
}

bool judge_with_fsck(struct survey *survey, const struct disk *disk)
{
    const struct checker *checker = survey->layout.is_exfat ? &fsck_exfat : &fsck_fat;
    struct output output;
    if (fsck_is_silent(disk, &output))
        return true;
    if (output.status < 0 || output.status > checker->status_limit ||
        !strstr(output.text, checker->summary))
        return harmed(survey, NO_OTHER_FAULT, "fsck gave up:\n%s", output.text);

    struct output lines = output;
    for (char *line = strtok(lines.text, "\n"); line; line = strtok(NULL, "\n"))
        if (!is_listed(line, checker->lines) &&
            !(survey->has_twins && is_listed(line, checker->second_name_lines)))
            return harmed(survey, NO_OTHER_FAULT, "fsck says \"%s\":\n%s", line, output.text);
    return true;
}
