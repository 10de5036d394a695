/* The table of nodes, and the life of a node: found, opened, moved, removed, closed, reused. */
#include "../volume.h"

#define NODE_SHARE    16 /* of the memory */
#define NODE_OPEN_MIN 8
#define NODE_SPARE    6 /* for a call's own use: a rename holds four, and climbs with two more */

/* Forgets all that the node has learned from the FAT and from its own slots. */
static void node_reset(struct ft_node *node)
{
    struct ft_volume *volume = node->volume;
    uint32_t first = slot_cluster(volume, node->slot);
    node->directory = (struct directory){.chain = &node->chain, .id = first};
    /* An empty file's first cluster may be junk. See node_load_whole. */
    node->chain =
        (struct chain){.survey.first = slot_clusters_needed(volume, node->slot) ? first : 0};
    node->is_vetted = false;
    node->birth_epoch = node->depth = node->landmark = 0;
    if (node_is_root(node))
        node->chain.survey.first = volume->geometry.info.root_cluster;
    else
        node_set_key(node, KEY_DIRECTORY, node_is_directory(node) ? first : 0);
}

void nodes_start(struct ft_volume *volume, struct pool *pool)
{
    struct nodes *nodes = &volume->nodes;
    nodes->count =
        larger(pool->total / NODE_SHARE / sizeof(struct ft_node), NODE_OPEN_MIN + NODE_SPARE);
    volume->geometry.info.node_count = nodes->count - NODE_SPARE;
    nodes->all = pool_take(pool, nodes->count * sizeof(struct ft_node));
    nodes->bucket_mask = (1u << shift_of(nodes->count)) - 1;
    nodes->buckets = pool_take_zeroed(pool, sizeof(struct ft_node *) * NODE_KEY_COUNT *
                                                (nodes->bucket_mask + 1));
    list_clear(&nodes->closed);

    nodes->root.volume = volume;
    nodes->root.slot[SLOT_ATTRIBUTES] = FT_ATTRIBUTE_DIRECTORY;
    node_reset(&nodes->root);
}

bool node_is_root(const struct ft_node *node)
{
    return node == &node->volume->nodes.root;
}

static struct ft_node **node_bucket(struct ft_volume *volume, enum node_key which, uint64_t key)
{
    const struct nodes *nodes = &volume->nodes;
    uint32_t hash = (uint32_t)key * 2654435761u;
    return &nodes->buckets[((hash >> 12 ^ hash >> 24) & nodes->bucket_mask) * NODE_KEY_COUNT +
                           which];
}

struct ft_node *node_find(struct ft_volume *volume, enum node_key which, uint64_t key)
{
    struct ft_node *node = *node_bucket(volume, which, key);
    while (node && node->keys[which] != key)
        node = node->next_by_key[which];
    return node;
}

void node_set_key(struct ft_node *node, enum node_key which, uint64_t key)
{
    if (node->keys[which]) {
        struct ft_node **link = node_bucket(node->volume, which, node->keys[which]);
        while (*link != node)
            link = &(*link)->next_by_key[which];
        *link = node->next_by_key[which];
    }
    node->keys[which] = key;
    if (key) {
        struct ft_node **bucket = node_bucket(node->volume, which, key);
        node->next_by_key[which] = *bucket;
        *bucket = node;
    }
}

/* Nothing on the disk leads to the node any more. */
static void node_detach(struct ft_node *node, enum node_state state)
{
    node->state = state;
    node_set_key(node, KEY_POSITION, 0);
    node_set_key(node, KEY_DIRECTORY, 0);
}

struct ft_node *node_retain(struct ft_node *node)
{
    if (!node_is_root(node) && !node->reference_count++) {
        list_remove(&node->link);
        node->volume->nodes.open_count++;
    }
    return node;
}

/* An open, blank node. NODE_SPARE sees to it that there is one. */
static struct ft_node *node_claim(struct ft_volume *volume)
{
    struct nodes *nodes = &volume->nodes;
    struct ft_node *node;
    if (nodes->used_count < nodes->count) {
        node = &nodes->all[nodes->used_count++];
    } else {
        node = (struct ft_node *)((char *)nodes->closed.next - offsetof(struct ft_node, link));
        node_detach(node, NODE_STALE);
        list_remove(&node->link);
    }
    volume->cache.tail.file = NULL;
    *node = (struct ft_node){.volume = volume, .reference_count = 1};
    nodes->open_count++;
    return node;
}

void node_move(struct ft_node *node, const struct entry *entry)
{
    slot_copy(node->slot, entry->slot);
    node->parent = entry->start.directory;
    node->short_slot = entry_short_slot(entry);
    node_set_key(node, KEY_POSITION, entry->position);
}

/* Takes a reference to the node of an entry. */
int node_get(struct ft_volume *volume, const struct entry *entry, struct ft_node **node)
{
    struct ft_node *known = node_find(volume, KEY_POSITION, entry->position);
    if (!known && slot_is_directory(entry->slot)) {
        uint32_t cluster = slot_cluster(volume, entry->slot);
        if (!cluster_is_valid(volume, cluster))
            return report_damage(volume, "a directory starts at cluster #, out of range", cluster);
        known = node_find(volume, KEY_DIRECTORY, cluster);
        bool is_mid_rename = known && (slot_is_marked(known->slot) || slot_is_marked(entry->slot));
        if ((known && !is_mid_rename) || cluster == volume->geometry.info.root_cluster)
            return report_damage(volume, "the tree has a loop at cluster #", cluster);
    }
    if (known) {
        *node = node_retain(known);
        return 0;
    }
    *node = node_claim(volume);
    node_move(*node, entry);
    node_reset(*node);
    return 0;
}

bool node_has_lost_clusters(const struct ft_node *node)
{
    return node->reference_count && node->state == NODE_REMOVED && node->chain.survey.first;
}

/* On a volume that takes no more changes, the clusters are left for ft_check. */
int node_free_clusters(struct ft_node *node)
{
    if (!node_has_lost_clusters(node) || change_refusal(node->volume))
        return 0;
    int error = change_begin(node->volume);
    if (!error)
        error = node_load_whole(node);
    return error ? error : chain_cut(node->volume, &node->chain, 0);
}

/* Drops a reference, unless `node` is NULL. Returns `result`, or its own error if that is none. */
int node_put(struct ft_node *node, int result)
{
    for (; node && !node_is_root(node); node = node->removed_parent) {
        struct nodes *nodes = &node->volume->nodes;
        int error = node->reference_count == 1 ? node_free_clusters(node) : 0;
        if (error && result >= 0)
            result = error;
        if (--node->reference_count)
            break;
        node_set_key(node, KEY_NUMBER, 0);
        node_set_key(node, KEY_NUMBER_64, 0);
        list_insert(&node->link, node->state == NODE_LIVE ? &nodes->closed : nodes->closed.next);
        nodes->open_count--;
    }
    return result;
}

/* Gives the node a new short slot, in memory and in the cache. */
int node_update(struct ft_node *node, const uint8_t *slot)
{
    if (node_is_root(node) || !memcmp(node->slot, slot, SLOT_SIZE))
        return 0;
    int error =
        node->state == NODE_LIVE ? slot_store(node->volume, node->keys[KEY_POSITION], slot) : 0;
    if (!error)
        slot_copy(node->slot, slot);
    return error;
}

/* Dates the node as modified now. */
int node_touch(struct ft_node *node)
{
    uint8_t slot[SLOT_SIZE];
    slot_copy(slot, node->slot);
    slot_touch(node->volume, slot);
    return node_update(node, slot);
}

/* Its entry is gone. */
void node_remove(struct ft_node *node, struct ft_node *parent)
{
    struct ft_volume *volume = node->volume;
    node_detach(node, NODE_REMOVED);
    bool can_keep_parent = volume->nodes.open_count <= volume->geometry.info.node_count;
    if (node_is_directory(node) && node->reference_count > 1 && can_keep_parent)
        node->removed_parent = node_retain(parent);
}

/* ---- For repairs, which change entries and chains behind the nodes' backs ---- */

/* The entry at `position` has become `entry`, or is gone if that is NULL. */
void nodes_follow(struct ft_volume *volume, uint64_t position, const struct entry *entry)
{
    struct ft_node *node = node_find(volume, KEY_POSITION, position);
    if (node && entry &&
        (entry->position == position || !node_find(volume, KEY_POSITION, entry->position)))
        node_move(node, entry);
    else if (node)
        node_detach(node, NODE_STALE);
}

/* The slots of a directory have moved. */
void nodes_abandon(struct ft_volume *volume, uint32_t directory)
{
    struct nodes *nodes = &volume->nodes;
    for (struct ft_node *node = nodes->all; node < nodes->all + nodes->used_count; node++)
        if (node->state == NODE_LIVE && node->parent == directory)
            node_detach(node, NODE_STALE);
}

int nodes_reload(struct ft_volume *volume)
{
    struct nodes *nodes = &volume->nodes;
    int result = 0;
    node_reset(&nodes->root);
    for (struct ft_node *node = nodes->all; node < nodes->all + nodes->used_count; node++) {
        if (node->state != NODE_LIVE)
            continue;
        const uint8_t *slot =
            node->reference_count ? slot_read(volume, node->keys[KEY_POSITION]) : NULL;
        if (!slot) {
            node_detach(node, NODE_STALE);
            result = node->reference_count ? -FT_EIO : result;
            continue;
        }
        slot_copy(node->slot, slot);
        node_reset(node);
    }
    return result;
}
