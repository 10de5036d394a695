"""The module's ordering points: each place whose purpose is the order of writes.

A row's text must be in its function exactly once, and takes in whatever calls start within it.
A replacement should take away the order and nothing else; UNFLUSHED is in unflushed.h.
"""

from collections import namedtuple

Point = namedtuple("Point", "file function text replacement case")
OtherCall = namedtuple("OtherCall", "file function text reason")

# Each call of a function with such a name must be in POINTS, in OTHER_CALLS or under NOT_ATOMIC.
ORDERING_CALLS = r"\w*(?:commit|flush|writeback)\w*|relink|flag_write"

GROW = "directed_cuts/files_are_made_and_grow"
REUSE = "directed_cuts/freed_clusters_are_used_again"
END_MARK = "directed_cuts/entries_go_beyond_the_end_mark"
AGAIN = "directed_cuts/a_name_is_removed_and_made_again_in_another_sector"
STRADDLE = "directed_cuts/a_straddling_entry_gets_a_successor_that_cannot_tear_it"
RENAME = "rename_cuts/files_are_renamed"
LONG_SET = "exfat_cuts/long_names_span_sectors"
VENDOR = "exfat_cuts/vendor_entries_follow_replacements"

COMMIT = "commit(tree->space)"
DATA_PHASE = "writeback_phase(space->cache, BLOCK_LOOSE, FT_REASON_COMMIT_DATA)"
LINK_PHASE = "writeback_phase(space->cache, BLOCK_LOOSE, FT_REASON_COMMIT_LINKS)"
HELD_PHASE = "writeback_phase(space->cache, BLOCK_HELD, FT_REASON_COMMIT_ENTRIES)"
FREE_PHASE = "writeback_phase(space->cache, BLOCK_LOOSE, FT_REASON_COMMIT_FREES)"
FLAG_PHASE = "writeback_phase(space->cache, BLOCK_LOOSE, reason)"
HALF_PHASE = "writeback_phase(space->cache, BLOCK_LOOSE, FT_REASON_HALF_LINK)"

POINTS = [
    # The cache
    Point("fs/block/device.c", "device_flush", "port_flush(&device->port)", "0", GROW),
    Point("fs/block/writeback.c", "writeback_phase", "device_flush(&cache->device, reason)", "0",
          GROW),
    Point("fs/block/writeback.c", "batch_write", "cache->epoch++;", "", RENAME),
    Point("fs/block/cache.c", "block_mark", "edit == EDIT_HELD", "false", GROW),
    Point("fs/block/cache.c", "block_mark", "block->is_primed = true;", "", END_MARK),
    Point("fs/block/writeback.c", "stage", "cache->primer.byte", "0", END_MARK),

    # The phases of a commit, and what waits for one
    Point("fs/space/commit.c", "commit", DATA_PHASE, f"UNFLUSHED({DATA_PHASE})", GROW),
    Point("fs/space/commit.c", "commit", "commit_links(space)",
          f"{HELD_PHASE} ?: commit_links(space)", GROW),
    Point("fs/space/commit.c", "commit_links", LINK_PHASE, f"UNFLUSHED({LINK_PHASE})", GROW),
    Point("fs/space/commit.c", "commit", HELD_PHASE, f"UNFLUSHED({HELD_PHASE})", GROW),
    Point("fs/space/resize.c", "chain_link", "commit_link_later(space, survey->last, span.first)",
          "space->operations->link(space, (struct span){survey->last, 1}, span.first)", GROW),
    Point("fs/space/resize.c", "chain_link", "== space->pending.commit_count + 1", "", GROW),
    Point("fs/space/commit.c", "commit_free_later", "return 0;", "return commit_frees(space);",
          REUSE),

    # The dirty flag
    Point("fs/space/change.c", "change_begin", "flag_write(space, true)",
          "UNFLUSHED(flag_write(space, true))", GROW),
    Point("fs/space/change.c", "flag_write", FLAG_PHASE, f"UNFLUSHED({FLAG_PHASE})", GROW),
    Point("fs/space/change.c", "change_finish", FREE_PHASE, "0", GROW),
    Point("fs/space/change.c", "change_finish", "leaves_no_loss &&", "",
          "directed_cuts/open_files_lose_their_names"),

    # FAT12 entries that straddle two sectors
    Point("fs/fat/links.c", "table_relink", HALF_PHASE, "0", STRADDLE),
    Point("fs/fat/links.c", "set_half", "is_cut ? mark_part", "false ? mark_part", STRADDLE),
    Point("fs/fat/links.c", "set_half", "(link & low) == (CLUSTER_BAD & low)", "false",
          "directed_cuts/a_half_written_link_is_never_the_bad_mark"),
    Point("fs/space/commit.c", "commit_links", "relink(space, link->tail,",
          "link(space, (struct span){link->tail, 1},", STRADDLE),
    Point("fs/space/resize.c", "chain_cut", "relink(space, kept.cluster,",
          "link(space, (struct span){kept.cluster, 1},", STRADDLE),
    Point("fs/file/settle.c", "settle_chain", "relink(space, survey.last,",
          "link(space, (struct span){survey.last, 1},", STRADDLE),
    Point("fs/space/search.c", "search", "wish->tail && cluster_is_fragile(space, wish->tail)",
          "false", STRADDLE),
    Point("fs/space/search.c", "search", "|| wish->needs_safe_link", "",
          "directed_cuts/directories_on_straddling_entries_have_no_choice_of_successor"),

    # Sizes
    Point("fs/file/write.c", "file_shorten", "commit(space)", "0",
          "directed_cuts/an_append_lands_in_a_stale_tail"),
    Point("fs/file/write.c", "file_give_back", "commit(space)", "0",
          "directed_cuts/a_file_gives_back_clusters_that_were_too_few"),

    # New entries
    Point("fs/directory/tail.c", "clear_slots", COMMIT, "0",
          "prepared_cuts/the_end_mark_moves_up_to_junk"),
    Point("fs/directory/tail.c", "copy_hidden", COMMIT, "0",
          "prepared_cuts/the_end_mark_moves_up_to_a_hidden_file"),
    Point("fs/directory/tail.c", "advance_end", "starts_sector && tail_is_clear(tree, directory)",
          "starts_sector", "prepared_cuts/the_end_mark_moves_up_to_a_hidden_file"),
    Point("fs/directory/tail.c", "leave_sector", COMMIT, "0", END_MARK),
    Point("fs/fat/entry.c", "fat_clear_way", COMMIT, "0",
          "prepared_cuts/a_short_name_follows_an_orphaned_long_one"),

    # A name that is removed and made again
    Point("fs/directory/insert.c", "directory_remove",
          "removal_note(tree, entry, &tree->scratch.listed);", "", AGAIN),
    Point("fs/directory/insert.c", "directory_place", "commit_if_removed(tree, entry, name)", "0",
          AGAIN),
    Point("fs/directory/removal.c", "commit_if_removed", COMMIT, "0", AGAIN),
    Point("fs/directory/removal.c", "removal_note", "removals->sector = 0;",
          "removals->sector = entry_sector(tree, entry);",
          "directed_cuts/a_name_is_made_again_where_a_later_one_was_removed"),
    Point("fs/directory/removal.c", "name_bit", "name_hash(&tree->case_map, name)", "entry->tie",
          "directed_cuts/a_name_is_made_again_with_another_alias"),
    Point("fs/directory/removal.c", "commit_if_removed", "tie_bit(tree, entry)",
          "name_bit(tree, entry, name)",
          "directed_cuts/a_name_takes_the_slots_of_one_with_the_same_checksum"),

    # Renames
    Point("fs/file/move.c", "move_in_steps",
          "entry_set_mark(tree, &move->old_entry, RENAME_MARK)", "0", RENAME),
    Point("fs/file/move.c", "move_in_steps", f"{COMMIT}; if (!error) error = write_new_record",
          "0; if (!error) error = write_new_record", RENAME),
    Point("fs/file/move.c", "move_in_steps", f"{COMMIT}; if (!error && moves_directory",
          "0; if (!error && moves_directory", RENAME),
    Point("fs/fat/dots.c", "dots_set_parent", COMMIT, "0", "rename_cuts/directories_are_moved"),
    Point("fs/file/move.c", "move_in_steps", f"error : {COMMIT}", "error : 0",
          "rename_cuts/a_moved_directory_is_removed"),
    Point("fs/file/move.c", "can_reuse_slots", "&& entry_sector(tree_of(move), old_entry)", "",
          "rename_cuts/a_name_that_straddles_sectors_is_shortened"),
    Point("fs/file/move.c", "can_move_at_once", "moves_directory(move)", "false",
          "rename_cuts/a_new_directory_is_moved"),
    Point("fs/file/move.c", "can_move_at_once", "move->source->birth_epoch == tree->cache->epoch",
          "true", RENAME),
    Point("fs/file/move.c", "can_move_at_once",
          "cache_can_hold(tree->cache, move->old_entry.position)", "true",
          "rename_cuts/a_new_file_is_renamed_as_the_cache_fills"),
    Point("fs/file/move.c", "can_move_at_once", "sector == entry_sector(tree, &move->new_entry)",
          "true", RENAME),
    Point("fs/file/move.c", "move_perform", "entry_hold(tree_of(move), &move->new_entry)",
          "false", "rename_cuts/a_new_file_replaces_another_as_the_cache_fills"),
    Point("fs/file/move.c", "move_perform", "move->source->birth_epoch = 0;", ";",
          "rename_cuts/a_replacement_is_renamed_again"),

    # exFAT: a set changes in one write
    Point("fs/directory/insert.c", "allowed_start", "tree->operations->avoids_straddling", "false",
          END_MARK + "/exfat"),
    Point("fs/exfat/store.c", "put_slot", "index < slots_with_file(tree, entry)", "false",
          LONG_SET),
    Point("fs/exfat/store.c", "exfat_prepare", COMMIT, "0", LONG_SET),
    Point("fs/exfat/store.c", "exfat_erase", COMMIT, "0", LONG_SET),

    # exFAT: sets that another system has split, or added to
    Point("fs/file/write.c", "file_begin_change", "node_make_whole(file)", "0",
          "exfat_cuts/a_split_set_keeps_its_vendor_entries"),
    Point("fs/file/write.c", "file_write", "file_begin_change(file, end > record->valid_size)",
          "file_begin_change(file, end > record->size)",
          "exfat_cuts/a_split_file_gets_more_valid_bytes"),
    Point("fs/file/create.c", "directory_ready", "node_make_whole(directory)", "0",
          "exfat_cuts/names_go_into_split_directories"),
    Point("fs/file/move.c", "find_top_split",
          "entry_is_split((*top)->files->tree, &(*parent)->entry)", "false",
          "exfat_cuts/split_directories_grow_above_a_split_file"),
    Point("fs/file/move.c", "node_make_replaceable", "node_make_whole(parent)", "0",
          "exfat_cuts/a_replacement_makes_a_split_directory_grow"),
    Point("fs/file/rename.c", "ready_for_replacing", "entry_is_split(tree, entry)", "false",
          "exfat_cuts/split_files_are_renamed_replaced_and_removed"),
    Point("fs/file/rename.c", "ready_for_replacing", "entry->record.extra_count", "0", VENDOR),

    # exFAT: a directory's chain lands before its size
    Point("fs/directory/tail.c", "add_cluster", "drop_excess(tree, directory)", "0",
          "exfat_cuts/a_directory_has_a_chain_longer_than_its_size"),

    # Recovery
    Point("fs/file/settle.c", "mend", "commit(files->space)", "0",
          "prepared_cuts/the_old_name_of_a_cut_rename_is_made_again"),
]

MAKES_ROOM = "it makes room"
CALLER_ASKED = "the caller asked"

OTHER_CALLS = [
    OtherCall("fs/block/cache.c", "block_mark", "writeback_for_room", MAKES_ROOM),
    OtherCall("fs/block/writeback.c", "writeback_for_room", "writeback_loose", MAKES_ROOM),
    OtherCall("fs/block/port.c", "port_flush", "flush(", "the point is in the caller"),
    OtherCall("fs/directory/cursor.c", "slot_hold", "commit", MAKES_ROOM),
    OtherCall("fs/space/commit.c", "commit_link_later", "commit", MAKES_ROOM),
    OtherCall("fs/space/commit.c", "commit_free_later", "commit", MAKES_ROOM),
    OtherCall("fs/space/search.c", "space_find", "commit", MAKES_ROOM),
    OtherCall("fs/space/reserve.c", "choose_span", "commit", MAKES_ROOM),
    OtherCall("fs/file/write.c", "file_cut", "commit", MAKES_ROOM),
    OtherCall("fs/space/commit.c", "discards_send", "writeback_phase",
              "no guarantee needs it; tests/module/discards.c does"),
    OtherCall("fs/file/write.c", "ft_fsync", "commit", CALLER_ASKED),
    OtherCall("fs/space/change.c", "change_finish", "commit", CALLER_ASKED),
    OtherCall("fs/space/change.c", "change_finish", "flag_write", CALLER_ASKED),
    OtherCall("fs/space/change.c", "change_note_damage", "flag_write", "only a repair calls it"),
    OtherCall("fs/volume/inspect.c", "count_used", "commit", "freed clusters count as free"),
    OtherCall("fs/space/resize.c", "chain_cut", "commit_free_later", "the point is in the callee"),
    OtherCall("fs/exfat/store.c", "free_claim", "commit_free_later", "the point is in the callee"),
    OtherCall("fs/space/commit.c", "commit", "commit_frees", "the point is in commit_free_later"),
]

# The docs promise nothing about a power cut in a format, a change of label or a repair.
NOT_ATOMIC = ["fs/block/writer.c", "fs/fat/format.c", "fs/exfat/format.c", "fs/volume/format.c",
              "fs/disk/new_table.c", "fs/volume/label.c", "fs/check/"]
