#include "session.h"

#include <inttypes.h>

#include "harness/chance.h"
#include "harness/exfat.h"

#define UNITS_PER_SLOT 13

void session_start(struct session *session, const struct recipe *recipe)
{
    *session = (struct session){.fixture = fixture_create(recipe)};
    model_start(&session->model);
    fixture_mount(session->fixture);
    session->nodes[0] = session->fixture->root;
}

void session_close_all(struct session *session)
{
    for (unsigned handle = 1; handle < HANDLE_COUNT; handle++)
        if (session->nodes[handle])
            perform(session, &(struct step){.action = CLOSE, .handle = handle});
}

void session_destroy(struct session *session)
{
    model_free(&session->model);
    fixture_destroy(session->fixture);
}

void print_step(size_t number, const struct step *step)
{
    static const char *const names[] = {"open",     "close",   "read",  "write",  "append",
                                        "truncate", "inspect", "fsync", "mkdir",  "unlink",
                                        "rmdir",    "rename",  "sync",  "remount"};
    fprintf(stderr, "step %zu: %s", number, names[step->action]);
    if (step->action <= FSYNC)
        fprintf(stderr, " #%u", step->handle);
    if (step->path[0])
        fprintf(stderr, " #%u:\"%s\" flags %u", step->base, step->path, step->flags);
    if (step->target[0])
        fprintf(stderr, " to \"%s\"", step->target);
    if (step->action >= READ && step->action <= TRUNCATE)
        fprintf(stderr, " size %u offset %u", step->size, step->offset);
    fputc('\n', stderr);
}

/* ---- Looking at an open node ---- */

static int64_t check_read(struct session *session, const struct step *step)
{
    const struct model *model = &session->model;
    const struct blob *content = model->objects[model->handles[step->handle]].content;
    size_t left = step->offset < content->size ? content->size - step->offset : 0;
    uint8_t *buffer = resize(NULL, step->size);
    ptrdiff_t size = ft_read(session->nodes[step->handle], buffer, step->size, step->offset);
    bool right = size <= 0 || ((size_t)size <= left &&
                               memcmp(buffer, content->bytes + step->offset, (size_t)size) == 0);
    free(buffer);
    require(right, "step %zu read the wrong bytes", model->step_count + 1);
    return size;
}

static int check_listing(const struct model *model, int directory, struct ft_node *node)
{
    struct ft_entry entry;
    uint32_t position = 0;
    unsigned count = 0;
    int result;
    for (; (result = ft_readdir(node, &position, &entry)) == 1; count++) {
        int child = model_child(model, directory, entry.name);
        require(child != NONE, "the listing has a stray %s", entry.name);
        assert_string_equal(entry.name, model_name(model, child));
        expect(entry.status.size, model->objects[child].content->size);
        expect(!!(entry.status.attributes & FT_ATTRIBUTE_DIRECTORY),
               model->objects[child].is_directory);
    }
    if (result == 0)
        expect(count, model_child_count(model, directory));
    return result;
}

static unsigned link_count(const struct model *model, int object)
{
    unsigned count = model->objects[object].is_directory ? 2 : 1;
    for (int i = 0; i < model->object_count; i++)
        count += model->objects[i].parent == object && model->objects[i].is_directory;
    return model_has(model, object) ? count : 0;
}

static int check_path(const struct model *model, int object, struct ft_node *node)
{
    char found[FT_PATH_SIZE], path[STEP_PATH_SIZE];
    int length = ft_path(node, found, sizeof found);
    if (length == -FT_EIO)
        return length;
    if (!model_has(model, object)) {
        expect(length, -FT_ENOENT);
        return 0;
    }
    model_path(model, object, path);
    expect(length, object == ROOT ? 1 : strlen(path));
    assert_string_equal(found, object == ROOT ? "/" : path);
    return 0;
}

static int inspect(struct session *session, unsigned handle)
{
    const struct model *model = &session->model;
    int object = model->handles[handle];
    struct ft_node *node = session->nodes[handle];
    struct ft_status status;
    int err = ft_stat(node, &status);
    if (err)
        return err;
    expect(status.link_count, link_count(model, object));
    for (unsigned other = 0; other < HANDLE_COUNT; other++)
        expect(session->nodes[other] == node, model->handles[other] == object);

    err = check_path(model, object, node);
    if (err)
        return err;
    if (model->objects[object].is_directory)
        return check_listing(model, object, node);
    expect(status.size, model->objects[object].content->size);
    return 0;
}

/* ---- Calling the module ---- */

static int64_t write_noise(struct ft_node *file, const struct step *step, size_t number)
{
    uint8_t *noise = resize(NULL, step->size);
    fill_with_noise(noise, step->size, number);
    ptrdiff_t size = step->action == APPEND ? ft_append(file, noise, step->size, NULL)
                                            : ft_write(file, noise, step->size, step->offset);
    free(noise);
    return size;
}

static int open_handle(struct session *session, const struct step *step)
{
    struct ft_node *node;
    int err = ft_open(session->nodes[step->base], step->path, step->flags, &node);
    session->nodes[step->handle] = err ? NULL : node;
    return err;
}

static int remount(struct session *session)
{
    struct fixture *fixture = session->fixture;
    int err = ft_unmount(fixture->volume);
    fixture->config.reads_once =
        !fixture->config.reads_once; /* so both ways of reading are tried */
    if (!err)
        err = ft_mount(&fixture->config, &fixture->volume);
    if (err)
        fixture->volume = NULL;
    session->nodes[0] = fixture->root = err ? NULL : ft_root(fixture->volume);
    return err;
}

int64_t session_call(struct session *session, const struct step *step, size_t number)
{
    struct ft_node *node = session->nodes[step->handle], *base = session->nodes[step->base];
    switch (step->action) {
    case OPEN:
        return open_handle(session, step);
    case CLOSE:
        session->nodes[step->handle] = NULL;
        return ft_close(node);
    case READ:
        return check_read(session, step);
    case WRITE:
    case APPEND:
        return write_noise(node, step, number);
    case TRUNCATE:
        return ft_truncate(node, step->size);
    case INSPECT:
        return inspect(session, step->handle);
    case FSYNC:
        return ft_fsync(node);
    case MKDIR:
        return ft_mkdir(base, step->path);
    case UNLINK:
        return ft_unlink(base, step->path);
    case RMDIR:
        return ft_rmdir(base, step->path);
    case RENAME:
        return ft_rename(base, step->path, session->nodes[0], step->target, step->flags);
    case SYNC:
        return ft_sync(session->fixture->volume);
    case REMOUNT:
        return remount(session);
    }
    abort();
}

/* ---- Running out of room ----
 *
 * The model has no disk, so it lets the module say when one is full. But it must be true. */

/* At most: a name has no more UTF-16 units than UTF-8 bytes. */
static size_t slots_for(const struct layout *layout, const char *name)
{
    if (layout->is_exfat)
        return 2 + (strlen(name) + UNITS_PER_NAME_ENTRY - 1) / UNITS_PER_NAME_ENTRY;
    return 1 + (strlen(name) + UNITS_PER_SLOT - 1) / UNITS_PER_SLOT;
}

/* Whether the names in a fixed root could be spread so as to leave no gap of `needed` slots. */
static bool root_may_be_full(const struct model *model, const struct layout *layout, size_t needed)
{
    size_t blocked = needed - 1;
    for (int i = 0; i < model->object_count; i++)
        if (model->objects[i].parent == ROOT)
            blocked += slots_for(layout, model_name(model, i)) + needed - 1;
    return layout->root_size && blocked >= layout->root_size / SLOT_SIZE;
}

/* A FAT12 directory that ends on an entry in two sectors can grow safely into few clusters. */
static bool ends_on_straddling_entry(struct session *session, const struct layout *layout,
                                     int directory)
{
    char path[1 + STEP_PATH_SIZE] = ".";
    model_path(&session->model, directory, path + 1);
    struct ft_node *node = open_node(session->fixture, path, FT_DIRECTORY);
    uint32_t last = 0, cluster;
    for (uint32_t index = 0; ft_cluster_run(node, index, &cluster) > 0; index++)
        last = cluster;
    expect(ft_close(node), 0);
    return entry_straddles(layout, last);
}

static bool name_lacks_room(struct session *session, const struct step *step)
{
    struct layout layout = layout_of(session->fixture->disk.bytes);
    const char *path = step->action == RENAME ? step->target : step->path;
    const char *slash = strrchr(path, '/');
    size_t slots = slots_for(&layout, slash ? slash + 1 : path);
    int parent = model_parent(&session->model, step->action == RENAME ? 0 : step->base, path);
    size_t needed = clusters_for(&layout, slots * SLOT_SIZE) + (step->action == MKDIR);
    return free_clusters(session->fixture) < needed ||
           ends_on_straddling_entry(session, &layout, parent) ||
           (parent == ROOT && root_may_be_full(&session->model, &layout, slots));
}

/* Whether the free clusters are too few for the file to reach `size` bytes. */
static bool file_lacks_room(struct session *session, unsigned handle, size_t size)
{
    struct layout layout = layout_of(session->fixture->disk.bytes);
    size_t old_size = session->model.objects[session->model.handles[handle]].content->size;
    return clusters_for(&layout, old_size) + free_clusters(session->fixture) <
           clusters_for(&layout, size);
}

/* Asked once the model has taken the part of the step that did fit. */
static bool lacks_room(struct session *session, const struct step *step, int64_t result)
{
    size_t written = result > 0 ? (size_t)result : 0;
    switch (step->action) {
    case WRITE:
        return file_lacks_room(session, step->handle, step->offset + written + 1);
    case APPEND:
        return free_clusters(session->fixture) == 0;
    case TRUNCATE:
        return file_lacks_room(session, step->handle, step->size);
    case OPEN:
    case MKDIR:
    case RENAME:
        return name_lacks_room(session, step);
    default:
        return false;
    }
}

/* ---- Both halves ---- */

static int64_t full_result(const struct model *model, const struct step *step)
{
    if (step->action == WRITE || step->action == APPEND)
        return step->size;
    if (step->action != READ)
        return 0;
    size_t size = model->objects[model->handles[step->handle]].content->size;
    size_t left = step->offset < size ? size - step->offset : 0;
    return (int64_t)(left < step->size ? left : step->size);
}

int64_t perform(struct session *session, const struct step *step)
{
    struct model *model = &session->model;
    size_t number = model->step_count + 1;
    if (setting("FTFS_TRACE", 0))
        print_step(number, step);

    uint64_t errors = model_errors(model, step);
    int64_t expected = errors ? -__builtin_ctzll(errors) : full_result(model, step);
    int64_t result = session_call(session, step, number);
    bool right = result == expected || (result < 0 && result > -64 && errors & ERROR_BIT(-result));
    bool says_full = !errors && (result == -FT_ENOSPC || (result > 0 && result < expected));
    if (right || says_full)
        model_apply(model, step, result);
    if (!right && !(says_full && lacks_room(session, step, result))) {
        print_step(number, step);
        fail_because("it gave %" PRId64 ", not %" PRId64 "\n%s", result, expected,
                     session->fixture->log);
    }

    session->full_count += says_full;
    if (session->observe)
        session->observe(session->observer, step, result);
    return result;
}
