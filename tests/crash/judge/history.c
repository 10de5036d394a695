#include "history.h"

#include "harness/harness.h"

/* Extends the object's naming to `state` if it still holds, and otherwise starts a new one. */
static void note_name(struct history *history, const struct model *model, int object, size_t state)
{
    const struct object *now = &model->objects[object];
    for (size_t i = history->naming_count; i-- > 0;) {
        struct naming *naming = &history->namings[i];
        if (naming->name == now->name) {
            naming->span.last = state;
            naming->extras = now->extras;
            return;
        }
    }
    PUSH(history->namings, history->naming_count,
         (struct naming){{state, state},
                         object,
                         now->parent,
                         blob_retain(now->name),
                         now->is_directory,
                         now->replaced_at,
                         now->extras});
}

static void note_content(struct history *history, const struct model *model, int object,
                         size_t state)
{
    struct blob *content = model->objects[object].content;
    for (size_t i = history->version_count; i-- > 0;) {
        if (history->versions[i].content == content) {
            history->versions[i].span.last = state;
            return;
        }
    }
    PUSH(history->versions, history->version_count,
         (struct version){{state, state}, object, blob_retain(content)});
}

void history_add(struct history *history, const struct model *model, const struct step *step,
                 int64_t result, size_t time)
{
    size_t state = history->step_count + 1;
    bool commits = step->action == FSYNC || step->action == SYNC || step->action == REMOUNT;
    struct past_step past = {
        .step = *step,
        .result = result,
        .begun_at = state > 1 ? history->steps[history->step_count - 1].done_at : 0,
        .done_at = time,
        .acknowledges = commits && result == 0 ? state : 0,
    };
    PUSH(history->steps, history->step_count, past);

    history->object_count = model->object_count;
    for (int object = ROOT + 1; object < model->object_count; object++) {
        if (model_has(model, object))
            note_name(history, model, object, state);
        note_content(history, model, object, state);
    }
}

void history_free(struct history *history)
{
    for (size_t i = 0; i < history->naming_count; i++)
        blob_release(history->namings[i].name);
    for (size_t i = 0; i < history->version_count; i++)
        blob_release(history->versions[i].content);
    free(history->namings);
    free(history->versions);
    free(history->steps);
    *history = (struct history){0};
}

struct span history_window(const struct history *history, size_t time)
{
    struct span window = {0, 0};
    for (size_t i = 0; i < history->step_count; i++) {
        const struct past_step *past = &history->steps[i];
        bool acknowledged = past->acknowledges && past->done_at <= time;
        if (acknowledged && past->acknowledges > window.first)
            window.first = past->acknowledges;
        if (acknowledged || past->begun_at < time)
            window.last = i + 1;
    }
    return window;
}
