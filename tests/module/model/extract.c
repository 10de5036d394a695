/* Comparing the model with what another reader finds on the disk. */
#include "session.h"

#include <dirent.h>

#include "survey/survey.h"

static void expect_file(const char *path, const struct blob *content)
{
    FILE *file = fopen(path, "rb");
    require(file, "mtools did not extract %s", path);
    uint8_t *bytes = resize(NULL, content->size + 1);
    size_t size = fread(bytes, 1, content->size + 1, file);
    bool same = size == content->size && memcmp(bytes, content->bytes, size) == 0;
    free(bytes);
    fclose(file);
    require(same, "mtools extracted other bytes than the model has, as %s", path);
}

static void expect_directory(const char *path, unsigned child_count)
{
    DIR *directory = opendir(path);
    require(directory, "mtools did not extract %s", path);
    unsigned count = 0;
    while (readdir(directory))
        count++;
    closedir(directory);
    require(count == child_count + 2, "%s should have %u entries", path, child_count);
}

void expect_mtools_extracts(const struct disk *disk, const struct model *model)
{
    struct output folder;
    run_tool(&folder, "printf %%s \"$(mktemp -d)\"");
    if (model_child_count(model, ROOT))
        expect_tool("", "mcopy -s -n -i %s '::/*' '%s'", disk->path, folder.text);
    else
        expect_tool("", "mdir -a -b -i %s ::/", disk->path);

    for (int object = ROOT; object < model->object_count; object++) {
        if (!model_has(model, object))
            continue;
        char path[sizeof folder.text + STEP_PATH_SIZE];
        model_path(model, object, stpcpy(path, folder.text));
        if (model->objects[object].is_directory)
            expect_directory(path, model_child_count(model, object));
        else
            expect_file(path, model->objects[object].content);
    }
    expect_tool("", "rm -r '%s'", folder.text);
}

static void expect_entry(const struct survey *survey, const struct found *entry,
                         const struct object *object)
{
    expect(entry->is_directory, object->is_directory);
    if (entry->is_directory)
        return;
    uint8_t *bytes = resize(NULL, entry->size);
    survey_read(survey, entry, bytes);
    bool same = entry->size == object->content->size &&
                memcmp(bytes, object->content->bytes, entry->size) == 0;
    free(bytes);
    require(same, "%s has other bytes on the disk than in the model", entry->name);
}

void expect_survey_finds(const struct disk *disk, const struct model *model)
{
    struct survey *survey = memset(resize(NULL, sizeof *survey), 0, sizeof *survey);
    require(survey_volume(survey, disk->bytes), "%s", survey->reason);
    require(!survey_untidiness(survey), "the disk has %s", survey_untidiness(survey));
    require(!marked_dirty(&survey->layout), "the disk is marked dirty");

    int count = 0;
    for (int object = ROOT + 1; object < model->object_count; object++) {
        if (!model_has(model, object))
            continue;
        char path[STEP_PATH_SIZE];
        model_path(model, object, path);
        expect_entry(survey, survey_find(survey, path), &model->objects[object]);
        count++;
    }
    expect(survey->entry_count, count);
    survey_free(survey);
    free(survey);
}
