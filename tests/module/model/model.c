#include "model.h"

#include <wchar.h>
#include <wctype.h>

#include "harness/chance.h"
#include "harness/harness.h"

/* ---- Blobs ---- */

/* The first `size` bytes of `bytes`, which has `available`; zeros make up the rest. */
static struct blob *blob_of(const void *bytes, size_t available, size_t size)
{
    struct blob *blob = resize(NULL, sizeof *blob + size);
    *blob = (struct blob){.references = 1, .size = size};
    memset(blob->bytes, 0, size);
    memcpy(blob->bytes, bytes, available < size ? available : size);
    return blob;
}

static struct blob *blob_of_text(const char *text)
{
    return blob_of(text, strlen(text), strlen(text) + 1);
}

struct blob *blob_retain(struct blob *blob)
{
    blob->references++;
    return blob;
}

void blob_release(struct blob *blob)
{
    if (--blob->references == 0)
        free(blob);
}

static void blob_replace(struct blob **place, struct blob *blob)
{
    blob_release(*place);
    *place = blob;
}

/* ---- Whole models ---- */

static int add_object(struct model *model, int parent, const char *name, bool is_directory)
{
    model->objects = resize(model->objects, (model->object_count + 1) * sizeof *model->objects);
    model->objects[model->object_count] = (struct object){
        .is_directory = is_directory,
        .parent = parent,
        .name = blob_of_text(name),
        .content = blob_of("", 0, 0),
    };
    return model->object_count++;
}

void model_start(struct model *model)
{
    *model = (struct model){0};
    model->handles[0] = add_object(model, NONE, "", true);
    for (unsigned handle = 1; handle < HANDLE_COUNT; handle++)
        model->handles[handle] = NONE;
}

void model_free(struct model *model)
{
    for (int i = 0; i < model->object_count; i++) {
        blob_release(model->objects[i].name);
        blob_release(model->objects[i].content);
    }
    free(model->objects);
}

/* ---- Names ---- */

static wint_t next_in_upper_case(const char **text)
{
    wchar_t letter = (unsigned char)**text;
    int length = letter < 0x80 ? 1 : mbtowc(&letter, *text, MB_CUR_MAX);
    *text += length > 0 ? length : 1;
    return towupper((wint_t)letter);
}

bool same_name(const char *one, const char *other)
{
    while (*one && *other)
        if (next_in_upper_case(&one) != next_in_upper_case(&other))
            return false;
    return *one == *other;
}

const char *model_name(const struct model *model, int object)
{
    return (const char *)model->objects[object].name->bytes;
}

bool model_has(const struct model *model, int object)
{
    return object == ROOT ||
           (object < model->object_count && model->objects[object].parent != NONE);
}

int model_child(const struct model *model, int directory, const char *name)
{
    for (int i = 0; i < model->object_count; i++)
        if (model->objects[i].parent == directory && same_name(model_name(model, i), name))
            return i;
    return NONE;
}

unsigned model_child_count(const struct model *model, int directory)
{
    unsigned count = 0;
    for (int i = 0; i < model->object_count; i++)
        count += model->objects[i].parent == directory;
    return count;
}

void model_path(const struct model *model, int object, char path[STEP_PATH_SIZE])
{
    path[0] = '\0';
    if (object == ROOT)
        return;
    model_path(model, model->objects[object].parent, path);
    size_t length = strlen(path);
    snprintf(path + length, STEP_PATH_SIZE - length, "/%s", model_name(model, object));
}

int model_parent(const struct model *model, unsigned base, const char *path)
{
    int directory = path[0] == '/' ? ROOT : model->handles[base];
    for (path += path[0] == '/';; path++) {
        if (!model->objects[directory].is_directory)
            return -FT_ENOTDIR;
        if (!model_has(model, directory))
            return -FT_ENOENT;
        char name[STEP_PATH_SIZE];
        int length = (int)strcspn(path, "/");
        snprintf(name, sizeof name, "%.*s", length, path);
        path += length;
        if (!*path)
            return directory;
        directory = model_child(model, directory, name);
        if (directory == NONE)
            return -FT_ENOENT;
    }
}

/* Where a path leads. */
struct place {
    uint64_t errors; /* on the way to `directory` */
    int directory;
    const char *name;
    int object; /* NONE if the name is free */
    bool is_directory;
};

static struct place find(const struct model *model, unsigned base, const char *path)
{
    const char *slash = strrchr(path, '/');
    struct place place = {.directory = model_parent(model, base, path),
                          .name = slash ? slash + 1 : path,
                          .object = NONE};
    if (place.directory < 0)
        place.errors = ERROR_BIT(-place.directory);
    else
        place.object = model_child(model, place.directory, place.name);
    place.is_directory = place.object != NONE && model->objects[place.object].is_directory;
    return place;
}

/* ---- What a step should answer ---- */

static uint64_t error_if(bool condition, enum ft_error error)
{
    return condition ? ERROR_BIT(error) : 0;
}

static uint64_t open_errors(struct place place, unsigned flags)
{
    if (place.object == NONE)
        return error_if(!(flags & FT_CREATE), FT_ENOENT);
    return error_if(flags & FT_EXCLUSIVE, FT_EEXIST) |
           error_if(place.is_directory && flags & (FT_WRITE | FT_CREATE | FT_TRUNCATE), FT_EISDIR) |
           error_if(!place.is_directory && flags & FT_DIRECTORY, FT_ENOTDIR);
}

/* Of removing a name, on behalf of a call that is meant for a directory or for a file. */
static uint64_t removal_errors(const struct model *model, struct place place, bool for_directory)
{
    if (place.object == NONE)
        return ERROR_BIT(FT_ENOENT);
    return error_if(place.is_directory && !for_directory, FT_EISDIR) |
           error_if(!place.is_directory && for_directory, FT_ENOTDIR) |
           error_if(for_directory && model_child_count(model, place.object), FT_ENOTEMPTY);
}

static bool is_within(const struct model *model, int object, int directory)
{
    while (object != NONE && object != directory)
        object = model->objects[object].parent;
    return object == directory;
}

static uint64_t rename_errors(const struct model *model, const struct step *step)
{
    struct place from = find(model, step->base, step->path), to = find(model, 0, step->target);
    if (from.errors || to.errors || from.object == NONE)
        return from.errors | to.errors | error_if(!from.errors && from.object == NONE, FT_ENOENT);

    uint64_t errors = error_if(is_within(model, to.directory, from.object), FT_EINVAL) |
                      error_if(to.object != NONE && step->flags & FT_NO_REPLACE, FT_EEXIST);
    if (to.object == NONE || to.object == from.object)
        return errors;
    return errors | removal_errors(model, to, from.is_directory) |
           error_if(is_within(model, from.object, to.object), FT_ENOTEMPTY);
}

uint64_t model_errors(const struct model *model, const struct step *step)
{
    struct place place = find(model, step->base, step->path);
    switch (step->action) {
    case OPEN:
        return place.errors ? place.errors : open_errors(place, step->flags);
    case READ:
    case WRITE:
    case APPEND:
    case TRUNCATE:
        return error_if(model->objects[model->handles[step->handle]].is_directory, FT_EISDIR);
    case MKDIR:
        return place.errors | error_if(place.object != NONE, FT_EEXIST);
    case UNLINK:
    case RMDIR:
        return place.errors ? place.errors : removal_errors(model, place, step->action == RMDIR);
    case RENAME:
        return rename_errors(model, step);
    default:
        return 0;
    }
}

/* ---- What a step does ---- */

static void set_size(struct object *file, size_t size)
{
    blob_replace(&file->content, blob_of(file->content->bytes, file->content->size, size));
}

static void apply_open(struct model *model, const struct step *step)
{
    struct place place = find(model, step->base, step->path);
    if (place.object == NONE)
        place.object = add_object(model, place.directory, place.name, false);
    if (step->flags & FT_TRUNCATE)
        set_size(&model->objects[place.object], 0);
    model->handles[step->handle] = place.object;
}

static void apply_write(struct model *model, const struct step *step, size_t size)
{
    struct object *file = &model->objects[model->handles[step->handle]];
    size_t old_size = file->content->size;
    size_t offset = step->action == APPEND ? old_size : step->offset;
    if (size == 0)
        return;
    set_size(file, offset + size > old_size ? offset + size : old_size);
    fill_with_noise(file->content->bytes + offset, size, model->step_count);
}

static void apply_rename(struct model *model, const struct step *step)
{
    struct place from = find(model, step->base, step->path), to = find(model, 0, step->target);
    struct object *moved = &model->objects[from.object];
    bool replaces = to.object != NONE && to.object != from.object;
    if (replaces)
        model->objects[to.object].parent = NONE;
    blob_replace(&moved->name, blob_of_text(replaces ? model_name(model, to.object) : to.name));
    moved->parent = to.directory;
    if (replaces)
        moved->replaced_at = model->step_count;
}

void model_apply(struct model *model, const struct step *step, int64_t result)
{
    model->step_count++;
    if (result < 0)
        return;
    struct place place = find(model, step->base, step->path);
    switch (step->action) {
    case OPEN:
        apply_open(model, step);
        break;
    case CLOSE:
        model->handles[step->handle] = NONE;
        break;
    case WRITE:
    case APPEND:
        apply_write(model, step, (size_t)result);
        break;
    case TRUNCATE:
        set_size(&model->objects[model->handles[step->handle]], step->size);
        break;
    case MKDIR:
        add_object(model, place.directory, place.name, true);
        break;
    case UNLINK:
    case RMDIR:
        model->objects[place.object].parent = NONE;
        break;
    case RENAME:
        apply_rename(model, step);
        break;
    default:
        break;
    }
}
