/* Checking FAT. It works in stages, and each stage may rely on those before it. Those with ../ are
 * the same as for exFAT.
 *
 *     copies.c           the copies of the FAT agree
 *     ../directories.c   the tree is a tree, and its directories hold only slots (with slots.c)
 *     ../endings.c       every chain has an end and covers its size, so it is safe to allocate
 *     hidden.c           the files that an end mark was hiding are back
 *     ../sharing.c       every cluster has one owner, and every chain ends where its size does
 *     names.c            every name is valid and is there once
 *     lost.c             the clusters that nothing leads to are kept under /FOUND.000, or freed
 *
 * A stage that brings more of the tree to light has the stages run again from the directories on.
 * Only the last one frees anything: what the others cut off is lost, for it to decide on.
 */
#ifndef FT_CHECK_FAT_STAGES_H
#define FT_CHECK_FAT_STAGES_H

#include "../../fat/fat.h"
#include "../check.h"

#define PIECE_SLOTS (SECTOR_SIZE_MIN / SLOT_SIZE) /* the fewest that one stray write replaces */

/* ---- looks.c ---- */

INTERNAL bool check_is_sound(struct check *check, const struct entry *entry, struct survey *survey);
INTERNAL enum content check_content(struct check *check, uint32_t cluster);
INTERNAL bool check_holds_entries(struct check *check, uint32_t cluster);
INTERNAL uint32_t check_junk_slots(struct check *check, uint64_t position);
INTERNAL bool check_is_junk(struct check *check, const struct entry *entry);
INTERNAL bool check_look_at_entry(struct check *check);
INTERNAL uint32_t check_own_looking_length(struct check *check);

/* ---- The stages ---- */

INTERNAL void check_copies(struct check *check);
INTERNAL void check_first_entry(struct check *check);
INTERNAL void check_free_count(struct check *check);
INTERNAL void check_label(struct check *check);

INTERNAL void check_slots(struct check *check);
INTERNAL void check_vacate(struct check *check, struct cursor *cursor);
INTERNAL bool is_place_of_dots(const struct check *check, const struct cursor *cursor);

INTERNAL void check_hidden(struct check *check);

INTERNAL bool check_are_namesakes(const struct check *check, const struct entry *other,
                                  const struct name *other_name);
INTERNAL void check_entries(struct check *check, struct directory *directory);

INTERNAL void check_save_directories(struct check *check);
INTERNAL void check_save_file(struct check *check, uint32_t first);

#endif
