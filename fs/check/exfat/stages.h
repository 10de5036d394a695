/* Checking exFAT. It works in stages, and each stage may rely on those before it. Those with ../
 * are the same as for FAT.
 *
 *     region.c           the two boot regions are good
 *     tables.c           the bitmap has been found
 *     ../directories.c   the tree is a tree, and its directories hold whole sets (with sets.c)
 *     hidden.c           the files that an end mark or an unused File slot was hiding are back
 *     ../endings.c       every chain has an end and covers its size
 *     bits.c             every cluster with an owner is in use, so it is safe to allocate
 *     tables.c           the up-case table is good, and the root leads to both tables
 *     ../sharing.c       every cluster has one owner, and every chain ends where its size does
 *     names.c            every name is valid, is there once, and has the right hash
 *     lost.c             the clusters that nothing leads to are kept under /FOUND.000, or freed
 *
 * A slot that is of no use only loses its InUse bit, so its other bytes stay as evidence.
 * Every file here is left out by FT_WITHOUT_EXFAT.
 */
#if !defined FT_CHECK_EXFAT_STAGES_H && !defined FT_WITHOUT_EXFAT
#define FT_CHECK_EXFAT_STAGES_H

#include "../../exfat/exfat.h"
#include "../check.h"

#define BROKEN_SET_FAULT "it has a file whose set of slots is broken"

/* ---- looks.c ---- */

INTERNAL bool set_copy_slot(struct check *check, struct cursor at, uint32_t ahead, uint8_t *copy);
INTERNAL uint8_t set_type_at(struct check *check, struct cursor at, uint32_t ahead);
INTERNAL bool set_read_at(struct check *check, struct cursor at, struct entry *entry);
INTERNAL bool set_has_wrong_hash(struct check *check, const struct entry *entry);
INTERNAL bool set_is_sound(struct check *check, const struct entry *entry, struct survey *survey);
INTERNAL enum content sets_content(struct check *check, uint32_t cluster);
INTERNAL bool sets_fill_cluster(struct check *check, uint32_t cluster);
INTERNAL bool sets_end_in(struct check *check, uint32_t cluster);
INTERNAL bool set_look_at(struct check *check);
INTERNAL uint32_t set_own_length(struct check *check);

/* ---- The stages ---- */

INTERNAL void check_boot_regions(struct check *check);
INTERNAL void check_first_links(struct check *check);

INTERNAL void tables_mark(struct check *check, uint8_t *bitmap);
INTERNAL void tables_read_upcase_again(struct check *check);
INTERNAL void tables_find_bitmap(struct check *check);
INTERNAL void tables_check_links(struct check *check);
INTERNAL void tables_mend(struct check *check);
INTERNAL void tables_check_label(struct check *check);

INTERNAL void sets_mend_directory(struct check *check);
INTERNAL void set_retire_slot(struct check *check, struct cursor *cursor);
INTERNAL bool set_is_broken_at(struct check *check, struct cursor at);
INTERNAL uint32_t set_count_secondaries(struct check *check, struct cursor at);
INTERNAL void set_mend(struct check *check, struct cursor at);
INTERNAL void sets_bring_back_hidden(struct check *check);

INTERNAL void bits_own_extras(struct check *check);
INTERNAL void bits_check_claims(struct check *check);
INTERNAL void bits_mend(struct check *check);

INTERNAL bool sets_are_namesakes(const struct check *check, const struct entry *other,
                                 const struct name *other_name);
INTERNAL void sets_check_names(struct check *check, struct directory *directory);

INTERNAL void lost_save_directories(struct check *check);
INTERNAL void lost_save_file(struct check *check, uint32_t first);

#endif
