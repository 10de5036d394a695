/* The table of nodes: looking one up, and choosing which closed one to use again.
 *
 * A directory is kept for as long as a node in it is, or else leaves a signpost. So the way up from
 * a node is seldom lost, which matters in a format that has no "..".
 */
#include "file.h"

#define NODE_SHARE    10 /* of the memory */
#define NODE_OPEN_MIN (WITH_WRITE ? 8 : 4)
/* For a call's own use. A path needs two; a rename holds four, and climbs with three more. */
#define NODE_SPARE     (WITH_WRITE ? 7 : 2)
#define NODE_COUNT_MAX (1u << 20)

void nodes_take_memory(struct files *files, struct pool *pool)
{
    uint32_t share = (uint32_t)(pool->total / NODE_SHARE / sizeof(struct ft_node));
    uint32_t wanted = smaller(files->config->node_count, NODE_COUNT_MAX);
    files->count = wanted ? wanted + NODE_SPARE : larger(share, NODE_OPEN_MIN + NODE_SPARE);
    files->open_limit = files->count - NODE_SPARE;
    files->all = pool_take(pool, files->count * sizeof(struct ft_node));
    files->bucket_mask = (1u << shift_of(files->count)) - 1;
    files->buckets = pool_take_zeroed(pool, sizeof(struct ft_node *) * NODE_KEY_COUNT *
                                                (files->bucket_mask + 1));
    if (WITH_WRITE)
        files->workspace = pool_take(pool, sizeof *files->workspace);
    if (WITH_INDEXES)
        shortcuts_take_memory(files, pool);
    if (WITH_SIGNPOSTS)
        signposts_take_memory(files, pool);
    list_clear(&files->leaves);
    list_clear(&files->ancestors);
}

/* ---- Keys ---- */

static struct ft_node **node_bucket(struct files *files, enum node_key which, uint64_t key)
{
    uint32_t hash = (uint32_t)key * 2654435761u;
    return &files->buckets[((hash >> 12 ^ hash >> 24) & files->bucket_mask) * NODE_KEY_COUNT +
                           (uint32_t)which];
}

struct ft_node *node_find(struct files *files, enum node_key which, uint64_t key)
{
    struct ft_node *node = *node_bucket(files, which, key);
    while (node && node->keys[which] != key)
        node = node->next_by_key[which];
    return node;
}

void node_set_key(struct ft_node *node, enum node_key which, uint64_t key)
{
    if (node->keys[which]) {
        struct ft_node **link = node_bucket(node->files, which, node->keys[which]);
        while (*link != node)
            link = &(*link)->next_by_key[which];
        *link = node->next_by_key[which];
    }
    node->keys[which] = key;
    if (key) {
        struct ft_node **bucket = node_bucket(node->files, which, key);
        node->next_by_key[which] = *bucket;
        *bucket = node;
    }
}

/* ---- Open and closed ---- */

struct ft_node *node_retain(struct ft_node *node)
{
    if (!node_is_root(node) && !node->reference_count++) {
        list_remove(&node->link);
        node->files->open_count++;
    }
    return node;
}

/* Lists a node that has no references. One that nothing leads to is the first to be used again. */
void node_shelve(struct ft_node *node)
{
    struct link *list = node->child_count ? &node->files->ancestors : &node->files->leaves;
    list_insert(&node->link, node->state == NODE_LIVE ? list : list->next);
}

/* For a live node. A `parent` is open, or NULL. */
void node_set_parent(struct ft_node *node, struct ft_node *parent)
{
    struct ft_node *old = node->parent;
    node->parent = parent && !node_is_root(parent) ? parent : NULL;
    if (node->parent)
        node->parent->child_count++;
    if (old && !--old->child_count && !old->reference_count) {
        list_remove(&old->link);
        node_shelve(old);
    }
}

/* Nothing on the disk leads to the node any more. */
void node_detach(struct ft_node *node, enum node_state state)
{
    node->state = state;
    node_renumber(node);
    node_set_parent(node, NULL);
    node_set_key(node, KEY_POSITION, 0);
    node_set_key(node, KEY_DIRECTORY, 0);
}

/* Gives up what the node has in the arena. */
void node_forget(struct ft_node *node)
{
    struct files *files = node->files;
    chain_reset(files->space, &node->chain, record_claim(files->tree, &node->entry.record));
    if (node_is_directory(node))
        directory_forget(files->tree, &node->directory);
}

static struct ft_node *node_evict(struct files *files)
{
    struct link *list = list_is_empty(&files->leaves) ? &files->ancestors : &files->leaves;
    struct ft_node *node = (struct ft_node *)list->next;
    if (WITH_SIGNPOSTS && node->state == NODE_LIVE && (node->child_count || node->needs_signpost)) {
        signpost_put(files, directory_id(&node->directory), &node->entry.start);
        if (node->parent)
            node->parent->needs_signpost = true;
    }
    for (struct ft_node *child = files->all; node->child_count; child++)
        if (child->parent == node)
            node_set_parent(child, NULL);
    node_detach(node, NODE_STALE);
    node_forget(node);
    list_remove(&node->link);
    return node;
}

/* An open, blank node. NODE_SPARE sees to it that there is one. */
struct ft_node *node_claim(struct files *files)
{
    struct ft_node *node =
        files->used_count < files->count ? &files->all[files->used_count++] : node_evict(files);
    memset(node, 0, sizeof *node);
    node->files = files;
    node->reference_count = 1;
    files->open_count++;
    return node;
}
