/* A session takes each step twice, on the module and on the model, and fails if they disagree.
 * With FTFS_TRACE=1 in the environment it prints the steps.
 */
#ifndef SESSION_H
#define SESSION_H

#include "harness/harness.h"
#include "model.h"

struct session {
    struct fixture *fixture;
    struct model model;
    struct ft_node *nodes[HANDLE_COUNT];
    unsigned full_count; /* steps that found the disk or the root full */
    /* If set, sees each step once the model has taken it. */
    void (*observe)(void *observer, const struct step *step, int64_t result);
    void *observer;
};

/* Makes a volume and mounts it. */
void session_start(struct session *session, const struct recipe *recipe);
void session_close_all(struct session *session);
void session_destroy(struct session *session);

/* The module's half of `perform`: makes the step's call as step `number`. What a READ reads is
 * checked against the model as it stands. */
int64_t session_call(struct session *session, const struct step *step, size_t number);

void print_step(size_t number, const struct step *step);

/* Takes random steps (random.c) that read and write up to about `size_limit` bytes each. */
void perform_at_random(struct session *session, uint64_t seed, unsigned step_count,
                       uint32_t size_limit);

/* mtools extracts the model's tree from the disk, and nothing more (extract.c). It cannot read
 * exFAT, so there the survey has to find that tree, on a volume that is tidy. */
void expect_survey_finds(const struct disk *disk, const struct model *model);
void expect_mtools_extracts(const struct disk *disk, const struct model *model);

#endif
