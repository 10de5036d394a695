/* Every name and content that the model has had, and when.
 *
 * State N is the model after N steps. A cut at some time may show anything from the last state
 * that was acknowledged to the last whose step had begun; those are the cut's window.
 */
#ifndef HISTORY_H
#define HISTORY_H

#include "model/model.h"

/* States, both ends included. */
struct span {
    size_t first, last;
};

struct naming {
    struct span span;
    int object, parent;
    struct blob *name;
    bool is_directory;
    size_t replaced_at; /* as in the model, */
    uint32_t extras;    /* and so is this */
};

struct version {
    struct span span;
    int object;
    struct blob *content;
};

struct past_step {
    struct step step;
    int64_t result;
    size_t begun_at, done_at; /* times in the recording */
    size_t acknowledges;      /* the state that is safe once this step is done, or 0 */
};

struct history {
    struct naming *namings;
    struct version *versions;
    struct past_step *steps;
    size_t naming_count, version_count, step_count;
    int object_count;
};

/* Notes the step that the model has just taken, which was done at `time`. */
void history_add(struct history *history, const struct model *model, const struct step *step,
                 int64_t result, size_t time);
void history_free(struct history *history);

struct span history_window(const struct history *history, size_t time);

static inline bool overlap(struct span one, struct span other)
{
    return one.first <= other.last && other.first <= one.last;
}

static inline bool covers(struct span outer, struct span inner)
{
    return outer.first <= inner.first && inner.last <= outer.last;
}

#endif
