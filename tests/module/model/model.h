/* What a filesystem should hold: a flat list of files and directories, with no disk behind it.
 *
 * An object keeps its index for ever, whatever happens to its name. A name or a content is never
 * changed, only replaced, so whoever holds on to the old one has a record of the past.
 */
#ifndef MODEL_H
#define MODEL_H

#include <stdbool.h>
#include <stddef.h>

#include "step.h"

#define ROOT 0
#define NONE (-1)

/* Bytes that never change, with a count of their users. */
struct blob {
    size_t references, size;
    uint8_t bytes[];
};

struct blob *blob_retain(struct blob *blob);
void blob_release(struct blob *blob);

struct object {
    bool is_directory;
    int parent; /* NONE for the root, and once removed */
    struct blob *name, *content;
    size_t replaced_at; /* the last step in which it took the name of another object, or 0 */
    uint32_t extras;    /* as the survey has it, if a test has given it entries of another system */
};

struct model {
    struct object *objects;
    int object_count;
    int handles[HANDLE_COUNT]; /* objects, or NONE */
    size_t step_count;
};

void model_start(struct model *model);
void model_free(struct model *model);

/* The errors that apply to a step, any of which is a right answer. With none it must succeed. */
#define ERROR_BIT(error) (UINT64_C(1) << (error))
uint64_t model_errors(const struct model *model, const struct step *step);

/* Takes a step that gave `result`, which tells how much of a write there was room for. */
void model_apply(struct model *model, const struct step *step, int64_t result);

bool same_name(const char *one, const char *other); /* but for letter case */
const char *model_name(const struct model *model, int object);
bool model_has(const struct model *model, int object); /* made, and not removed */
int model_child(const struct model *model, int directory, const char *name);
unsigned model_child_count(const struct model *model, int directory);

/* The directory that holds, or would hold, the last name of `path`; or a negative error. */
int model_parent(const struct model *model, unsigned base, const char *path);

/* The path from the root, each name after a '/'. The root's is empty. */
void model_path(const struct model *model, int object, char path[STEP_PATH_SIZE]);

#endif
