/* The calls on the volume label. */
#include "volume.h"

int ft_get_label(struct ft_volume *volume, char label[FT_LABEL_SIZE])
{
    uint16_t units[ALIAS_UNIT_MAX];
    struct name name = {units, 0};
    call_enter(&volume->files);
    int error = volume->format->get_label(&volume->tree, &name);
    label[name_to_utf8(&name, label)] = '\0';
    return call_leave(&volume->files, error);
}

static int label_set(struct ft_volume *volume, const char *label)
{
    struct ft_node *root = &volume->files.root;
    int error = volume->format->check_label(label);
    if (!error)
        error = settle(&volume->files, MAY_TAKE_CLUSTERS);
    if (!error)
        error = node_load_whole(root);
    if (!error)
        error = change_begin(&volume->space);
    if (error)
        return error;
    error = volume->format->set_label(&volume->tree, &root->directory, label);
    directory_forget(&volume->tree, &root->directory); /* its index knows only entries */
    return error ? error : commit(&volume->space);
}

int ft_set_label(struct ft_volume *volume, const char *label)
{
    if (!WITH_WRITE)
        return -FT_EROFS;
    call_enter(&volume->files);
    return call_leave(&volume->files, label_set(volume, label));
}
