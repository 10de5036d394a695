/* The life of a node: found, changed, moved, removed and closed. */
#include "file.h"

/* Forgets all that the node has learned from its clusters. */
static void node_reset(struct ft_node *node)
{
    if (node_is_directory(node)) {
        node->directory.entry = &node->entry;
        node->directory.chain = &node->chain;
    }
    node_forget(node);
    node_renumber(node);
    node->is_judged = node->is_vetted = false;
    node->birth_epoch = node->depth = node->landmark = 0;
    if (node_is_directory(node) && !node_is_root(node))
        node_set_key(node, KEY_DIRECTORY, node->entry.record.first_cluster);
}

/* Once the format is mounted. */
void nodes_start(struct files *files)
{
    files->root.files = files;
    tree_root_entry(files->tree, &files->root.entry);
    node_reset(&files->root);
}

/* `parent` is the node of the entry's directory, or NULL if the caller has none. */
void node_move(struct ft_node *node, const struct entry *entry, struct ft_node *parent)
{
    node->entry = *entry;
    node_renumber(node);
    node_set_parent(node, parent);
    node_set_key(node, KEY_POSITION, entry->position);
}

/* A directory may have a node under another name, but only in the middle of a rename. */
static int find_directory_node(struct files *files, const struct record *record,
                               struct ft_node **known)
{
    uint32_t cluster = record->first_cluster;
    if (!cluster && !record_claim(files->tree, record).count)
        return 0;
    if (!cluster_is_valid(files->space, cluster))
        return report_damage(files->space, "a directory starts at cluster #, out of range",
                             cluster);
    *known = node_find(files, KEY_DIRECTORY, cluster);
    bool is_mid_rename =
        *known && (record_is_marked(&(*known)->entry.record) || record_is_marked(record));
    if ((*known && !is_mid_rename) || cluster == files->tree->root_cluster)
        return report_damage(files->space, "the tree has a loop at cluster #", cluster);
    return 0;
}

/* Takes a reference to the node of an entry. `parent` is as for node_move. */
int node_get(struct files *files, const struct entry *entry, struct ft_node *parent,
             struct ft_node **node)
{
    struct ft_node *known = node_find(files, KEY_POSITION, entry->position);
    if (known && parent && !known->parent)
        node_set_parent(known, parent);
    if (!known && record_is_directory(&entry->record)) {
        int error = find_directory_node(files, &entry->record, &known);
        if (error)
            return error;
    }
    if (known) {
        *node = node_retain(known);
        return 0;
    }
    *node = node_claim(files);
    node_move(*node, entry, parent);
    node_reset(*node);
    if (WITH_SIGNPOSTS && record_is_directory(&entry->record))
        (*node)->needs_signpost = signpost_remove(files, entry->record.first_cluster);
    return 0;
}

bool node_has_lost_clusters(const struct ft_node *node)
{
    return node->reference_count && node->state == NODE_REMOVED && node->chain.survey.first;
}

/* On a volume that takes no more changes, the clusters are left for ft_check. */
int node_free_clusters(struct ft_node *node)
{
    struct space *space = node->files->space;
    if (!node_has_lost_clusters(node) || change_refusal(space))
        return 0;
    int error = change_begin(space);
    if (!error)
        error = chain_load(space, &node->chain,
                           record_claim(node->files->tree, &node->entry.record).count);
    if (!error)
        error = node->chain.is_broken ? -FT_EIO : chain_cut(space, &node->chain, 0);
    if (!error)
        node->entry.record.size = node->entry.record.valid_size = 0;
    return error;
}

/* The last reference goes. Returns the node that this one had a reference to, or NULL. */
static struct ft_node *node_close(struct ft_node *node, int *result)
{
    struct ft_node *held = NULL;
    if (WITH_WRITE) {
        int error = node_free_clusters(node);
        if (error && *result >= 0)
            *result = error;
        if (!node_is_directory(node)) {
            reservation_cancel(node->files->space, &node->file.reservation);
            node->file.promised_length = 0;
        }
    }
    if (node->state == NODE_REMOVED) {
        held = node->parent;
        node->parent = NULL;
    }
    node->reference_count = 0;
    node->files->open_count--;
    node_set_key(node, KEY_NUMBER, 0);
    node_set_key(node, KEY_NUMBER_64, 0);
    node_shelve(node);
    return held;
}

/* Drops a reference, unless `node` is NULL. Returns `result`, or its own error if that is none. */
int node_put(struct ft_node *node, int result)
{
    while (node && node->reference_count == 1)
        node = node_close(node, &result);
    if (node && !node_is_root(node))
        node->reference_count--;
    return result;
}

/* Takes a reference to the directory of a live node, when that has no pointer to it. */
static int find_parent(struct ft_node *child, struct ft_node **parent)
{
    struct files *files = child->files;
    uint32_t directory = child->entry.start.directory;
    struct entry entry;
    *parent = directory == files->tree->root_cluster ? &files->root
                                                     : node_find(files, KEY_DIRECTORY, directory);
    if (*parent) {
        node_retain(*parent);
        return 0;
    }
    int result = WITH_SIGNPOSTS ? signpost_follow(files, directory, &entry)
                                : hunt_directory(files->tree, directory, &entry);
    return result < 0 ? result : node_get(files, &entry, NULL, parent);
}

/* Replaces a reference to a node by one to its parent. On an error it is left as it was. */
int node_climb(struct ft_node **node)
{
    struct ft_node *child = *node, *parent = child->parent;
    if (node_is_root(child))
        return 0;
    if (parent) {
        node_retain(parent);
    } else if (child->state == NODE_LIVE) {
        int error = find_parent(child, &parent);
        if (error)
            return error;
        node_set_parent(child, parent);
    } else {
        return child->state == NODE_STALE ? -FT_ESTALE : -FT_ENOENT;
    }
    *node = parent;
    return node_put(child, 0);
}

/* Gives the node a new record, in memory and in the cache. */
int node_update(struct ft_node *node, const struct record *record)
{
    struct record old = node->entry.record;
    if (node_is_root(node) || !memcmp(&old, record, sizeof old))
        return 0;
    node->entry.record = *record;
    int error = node->state == NODE_LIVE ? entry_store(node->files->tree, &node->entry) : 0;
    if (error)
        node->entry.record = old;
    return error;
}

/* Dates the node as modified now. */
int node_touch(struct ft_node *node)
{
    struct record record = node->entry.record;
    record_touch(node->files->tree, &record);
    return node_update(node, &record);
}

/* Its entry is gone. What other systems keep inside an empty directory goes with it. */
int node_remove(struct ft_node *node, struct ft_node *parent)
{
    struct files *files = node->files;
    struct tree *tree = files->tree;
    node_detach(node, NODE_REMOVED);
    if (!node_is_directory(node))
        return 0;
    if (node->reference_count > 1 && files->open_count <= files->open_limit)
        node->parent = node_retain(parent);
    if (!tree->operations->free_extras)
        return 0;
    return tree->operations->free_extras(tree, directory_cursor(tree, &node->directory, 0), false);
}

/* ---- For repairs, which change entries and chains behind the nodes' backs ---- */

/* The entry at `position` has become `entry`, or is gone if that is NULL. */
void nodes_follow(struct files *files, uint64_t position, const struct entry *entry)
{
    struct ft_node *node = node_find(files, KEY_POSITION, position);
    if (!node)
        return;
    if (entry && record_is_directory(&entry->record) == node_is_directory(node) &&
        (entry->position == position || !node_find(files, KEY_POSITION, entry->position)))
        node_move(node, entry, NULL);
    else
        node_detach(node, NODE_STALE);
}

/* The slots of a directory have moved. */
void nodes_abandon(struct files *files, uint32_t directory)
{
    for (struct ft_node *node = files->all; node < files->all + files->used_count; node++)
        if (node->state == NODE_LIVE && node->entry.start.directory == directory)
            node_detach(node, NODE_STALE);
}

static int node_reload(struct ft_node *node)
{
    struct cursor cursor = node->entry.start;
    struct entry entry;
    int result;
    cursor.slot_limit = entry_end(&node->entry);
    do
        result = entry_next(node->files->tree, &cursor, &entry, NULL);
    while (result > 0 && entry.position != node->entry.position);
    nodes_follow(node->files, node->entry.position, result > 0 ? &entry : NULL);
    if (node->state == NODE_LIVE)
        node_reset(node);
    return result < 0 ? result : 0;
}

int nodes_reload(struct files *files)
{
    int result = 0;
    files->signposts.count = 0;
    node_reset(&files->root);
    for (struct ft_node *node = files->all; node < files->all + files->used_count; node++) {
        if (node->state != NODE_LIVE)
            continue;
        if (!node->reference_count)
            node_detach(node, NODE_STALE);
        else if (node_reload(node))
            result = -FT_EIO;
    }
    return result;
}
