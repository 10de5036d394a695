#include "recording.h"

#include "harness/chance.h"
#include "harness/layout.h"

#define FEW_WRITES     7 /* up to this many between two flushes, every subset is tried */
#define RANDOM_SUBSETS 64

void recording_start(struct recording *recording, struct disk *disk)
{
    *recording = (struct recording){.disk = disk};
    disk->observe = recording_observe;
    disk->observer = recording;
}

bool recording_observe(void *observer, const struct request *request)
{
    struct recording *recording = observer;
    size_t size = recording->disk->device.sector_size;
    if (request->operation == FT_OPERATION_FLUSH && !recording->drops_flushes)
        PUSH(recording->events, recording->count, (struct event){0});
    for (size_t i = 0; request->operation == FT_OPERATION_WRITE && i < request->count; i++) {
        struct event event = {.place = recording->disk->bytes + (request->sector + i) * size};
        event.before = memcpy(resize(NULL, size), event.place, size);
        event.after = memcpy(resize(NULL, size), request->data + i * size, size);
        PUSH(recording->events, recording->count, event);
    }
    return true;
}

static void redo(const struct recording *recording, size_t index)
{
    const struct event *event = &recording->events[index];
    if (event->place)
        memcpy(event->place, event->after, recording->disk->device.sector_size);
}

static void undo(const struct recording *recording, size_t first, size_t count)
{
    while (count--) {
        const struct event *event = &recording->events[first + count];
        if (event->place)
            memcpy(event->place, event->before, recording->disk->device.sector_size);
    }
}

static void free_last(struct recording *recording)
{
    size_t last = --recording->count;
    free(recording->events[last].before);
    free(recording->events[last].after);
}

void recording_drop_last(struct recording *recording)
{
    undo(recording, recording->count - 1, 1);
    free_last(recording);
}

void recording_forget(struct recording *recording)
{
    while (recording->count)
        free_last(recording);
}

void recording_undo(struct recording *recording)
{
    while (recording->count)
        recording_drop_last(recording);
    free(recording->events);
    recording->disk->observe = NULL;
}

/* The writes between two flushes, and the choice of those that land. */
struct interval {
    const struct recording *recording;
    size_t first, count;
    bool *landed;
    cut_visitor *visit;
    void *context;
};

static void visit_choice(const struct interval *interval)
{
    struct cut cut = {.earliest = interval->first,
                      .latest = interval->first + interval->count,
                      .first = interval->first,
                      .count = interval->count,
                      .landed = interval->landed};
    for (size_t i = 0; i < interval->count; i++) {
        if (interval->landed[i]) {
            redo(interval->recording, interval->first + i);
            cut.earliest = interval->first + i + 1;
        }
    }
    interval->visit(interval->context, &cut);
    undo(interval->recording, interval->first, interval->count);
}

static void visit_unless_prefix(const struct interval *interval)
{
    for (size_t i = 1; i < interval->count; i++) {
        if (interval->landed[i] && !interval->landed[i - 1]) {
            visit_choice(interval);
            return;
        }
    }
}

/* The prefix of all the writes is left to the next interval, as its empty one. */
static void visit_prefixes(const struct interval *interval, bool is_last)
{
    for (size_t length = 0; length < interval->count + is_last; length++) {
        for (size_t i = 0; i < interval->count; i++)
            interval->landed[i] = i < length;
        visit_choice(interval);
    }
}

static void visit_every_subset(const struct interval *interval)
{
    for (unsigned subset = 0; subset < 1u << interval->count; subset++) {
        for (size_t i = 0; i < interval->count; i++)
            interval->landed[i] = subset >> i & 1;
        visit_unless_prefix(interval);
    }
}

static void visit_some_subsets(const struct interval *interval)
{
    for (size_t odd_one = 0; odd_one < interval->count; odd_one++) {
        for (int alone = 0; alone <= 1; alone++) {
            for (size_t i = 0; i < interval->count; i++)
                interval->landed[i] = (i == odd_one) == alone;
            visit_unless_prefix(interval);
        }
    }
    uint64_t seed = interval->first;
    for (unsigned round = 0; round < RANDOM_SUBSETS; round++) {
        unsigned quarters = 1 + round % 3;
        for (size_t i = 0; i < interval->count; i++)
            interval->landed[i] = random_below(&seed, 4) < quarters;
        visit_unless_prefix(interval);
    }
}

void recording_visit_cuts(struct recording *recording, size_t time, cut_visitor *visit,
                          void *context)
{
    struct interval interval = {.recording = recording,
                                .landed = resize(NULL, recording->count * sizeof(bool)),
                                .visit = visit,
                                .context = context};
    undo(recording, 0, recording->count);
    for (size_t end = 0; end <= recording->count; end++) {
        if (end < recording->count && recording->events[end].place)
            continue;
        interval.count = end - interval.first;
        if (end >= time) {
            visit_prefixes(&interval, end == recording->count);
            if (interval.count <= FEW_WRITES)
                visit_every_subset(&interval);
            else if (!recording->is_brief)
                visit_some_subsets(&interval);
        }
        while (interval.first < end)
            redo(recording, interval.first++);
        interval.first = end + 1;
    }
    free(interval.landed);
}

void print_cut(const struct recording *recording, const struct cut *cut)
{
    struct layout layout = layout_of(recording->disk->bytes);
    fprintf(stderr, "the writes since the flush before time %zu:\n", cut->first);
    for (size_t i = 0; i < cut->count; i++) {
        const uint8_t *place = recording->events[cut->first + i].place;
        fprintf(stderr, "  %s sector %zu", cut->landed[i] ? "landed" : "lost  ",
                (size_t)(place - layout.boot) / recording->disk->device.sector_size);
        if (place >= layout.data)
            fprintf(stderr, " (cluster %zu)\n",
                    FIRST_CLUSTER + (size_t)(place - layout.data) / layout.cluster_size);
        else
            fprintf(stderr, " (%s)\n",
                    place >= layout.root  ? "root"
                    : place >= layout.fat ? "FAT"
                                          : "boot");
    }
}
