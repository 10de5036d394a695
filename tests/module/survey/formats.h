/* Between survey.c and the reader of each format. */
#ifndef FORMATS_H
#define FORMATS_H

#include "survey.h"

#define RENAME_MARK  0xD2       /* as the hundredths of the creation time */
#define VOLUME_OWNER UINT16_MAX /* in `owners`: the root, and all else that is no file's */

/* ---- survey.c ---- */

/* Forgets what an earlier walk found. */
void survey_reset(struct survey *survey);

/* Adds an entry to the list. Returns NULL, with the harm noted, if the list is full. */
struct found *survey_add(struct survey *survey, int parent, const uint8_t *slot);

/* Gives a cluster to its owner, unless it is no cluster, or is free, bad or taken. */
bool survey_claim(struct survey *survey, uint32_t cluster, uint16_t owner, const char *name);

/* The earlier entry that starts the same chain, or NULL. If that is in another slot, the two are
 * noted as twins. Whether a rename explains them is for the judge to say. */
const struct found *survey_find_twin(struct survey *survey, struct found *entry);

void survey_note_mark(struct survey *survey, struct found *entry, uint8_t hundredths);

/* Returns false, with the harm noted, if the directory is one of those above it. */
bool survey_check_ancestors(struct survey *survey, const struct found *directory);

/* ---- fat.c and exfat.c ---- */

bool walk_fat(struct survey *survey);
const char *fat_untidiness(const struct survey *survey);

bool walk_exfat(struct survey *survey);

#endif
