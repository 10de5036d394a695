"""The module's ordering points: each place whose purpose is the order of writes.

A row's text must be in its function exactly once, and takes in whatever calls start within it.
A replacement should take away the order and nothing else; UNFLUSHED is in unflushed.h.
"""

from collections import namedtuple

Point = namedtuple("Point", "file function text replacement case")
OtherCall = namedtuple("OtherCall", "file function text reason")

# Each call of a function with such a name must be in POINTS, in OTHER_CALLS or under NOT_ATOMIC.
ORDERING_CALLS = r"\w*(?:commit|flush|writeback)\w*|table_set_reachable|flag_write"

GROW = "directed_cuts/files_are_made_and_grow"
REUSE = "directed_cuts/freed_clusters_are_used_again"
END_MARK = "directed_cuts/entries_go_beyond_the_end_mark"
AGAIN = "directed_cuts/a_name_is_removed_and_made_again_in_another_sector"
STRADDLE = "directed_cuts/a_straddling_entry_gets_a_successor_that_cannot_tear_it"
RENAME = "rename_cuts/files_are_renamed"

POINTS = [
    # The cache
    Point("fs/block/device.c", "device_request", "!device->flush(device->context)", "true", GROW),
    Point("fs/block/writeback.c", "writeback_phase", "device_flush(volume)", "0", GROW),
    Point("fs/block/writeback.c", "batch_write", "cache->epoch++;", "", GROW),
    Point("fs/block/cache.c", "block_mark", "edit == EDIT_HELD", "false", GROW),
    Point("fs/block/cache.c", "block_mark", "block->is_primed = true;", "", END_MARK),
    Point("fs/block/writeback.c", "stage", "SLOT_DELETED", "SLOT_END", END_MARK),

    # The phases of a commit, and what waits for one
    Point("fs/table/commit.c", "commit", "writeback_phase(volume, BLOCK_LOOSE)",
          "UNFLUSHED(writeback_phase(volume, BLOCK_LOOSE))", GROW),
    Point("fs/table/commit.c", "commit", "commit_links(volume)",
          "writeback_phase(volume, BLOCK_HELD) ?: commit_links(volume)", GROW),
    Point("fs/table/commit.c", "commit_links", "writeback_phase(volume, BLOCK_LOOSE)",
          "UNFLUSHED(writeback_phase(volume, BLOCK_LOOSE))", GROW),
    Point("fs/table/commit.c", "commit", "writeback_phase(volume, BLOCK_HELD)",
          "UNFLUSHED(writeback_phase(volume, BLOCK_HELD))", GROW),
    Point("fs/table/chain.c", "chain_grow", "commit_link_later(volume, tail, cluster)",
          "table_set(volume, tail, cluster)", GROW),
    Point("fs/table/commit.c", "commit_free_later", "return 0;", "return commit_frees(volume);",
          REUSE),

    # The dirty flag
    Point("fs/table/flag.c", "change_begin", "flag_write(volume, true)",
          "UNFLUSHED(flag_write(volume, true))", GROW),
    Point("fs/table/flag.c", "flag_write", "writeback_phase(volume, BLOCK_LOOSE)",
          "UNFLUSHED(writeback_phase(volume, BLOCK_LOOSE))", GROW),
    Point("fs/table/flag.c", "change_finish", "writeback_phase(volume, BLOCK_LOOSE)", "0", GROW),
    Point("fs/table/flag.c", "change_finish", "leaves_no_loss &&", "",
          "directed_cuts/open_files_lose_their_names"),

    # FAT12 entries that straddle two sectors
    Point("fs/table/table.c", "table_set_reachable", "writeback_phase(volume, BLOCK_LOOSE)", "0",
          STRADDLE),
    Point("fs/table/table.c", "set_half", "is_cut == would_be_bad", "!would_be_bad", STRADDLE),
    Point("fs/table/table.c", "set_half", "is_cut == would_be_bad", "!is_cut",
          "directed_cuts/a_half_written_link_is_never_the_bad_mark"),
    Point("fs/table/commit.c", "commit_links", "table_set_reachable", "table_set", STRADDLE),
    Point("fs/table/chain.c", "chain_cut", "table_set_reachable", "table_set", STRADDLE),
    Point("fs/file/settle.c", "settle_chain", "table_set_reachable", "table_set", STRADDLE),
    Point("fs/table/space.c", "search", "tail && table_straddles(volume, tail)", "false", STRADDLE),
    Point("fs/table/space.c", "search", "found || needs_safe_link", "found",
          "directed_cuts/directories_on_straddling_entries_have_no_choice_of_successor"),

    # Sizes
    Point("fs/file/data.c", "file_truncate", "commit(volume)", "0",
          "directed_cuts/an_append_lands_in_a_stale_tail"),
    Point("fs/file/data.c", "file_give_back", "commit(file->volume)", "0",
          "directed_cuts/a_file_gives_back_clusters_that_were_too_few"),

    # New entries
    Point("fs/directory/tail.c", "clear_slots", "commit(volume)", "0",
          "prepared_cuts/the_end_mark_moves_up_to_junk"),
    Point("fs/directory/tail.c", "copy_hidden", "commit(volume)", "0",
          "prepared_cuts/the_end_mark_moves_up_to_a_hidden_file"),
    Point("fs/directory/tail.c", "advance_end", "starts_sector && directory->tail_is_clear",
          "starts_sector", "prepared_cuts/the_end_mark_moves_up_to_a_hidden_file"),
    Point("fs/directory/tail.c", "leave_sector", "commit(volume)", "0", END_MARK),
    Point("fs/directory/insert.c", "disown_orphan", "commit(volume)", "0",
          "prepared_cuts/a_short_name_follows_an_orphaned_long_one"),

    # A name that is removed and made again
    Point("fs/directory/insert.c", "directory_remove",
          "commit_note_removal(&volume->pending, &removal);", "", AGAIN),
    Point("fs/directory/insert.c", "directory_place_entry", "commit_if_removed(volume, &removal)",
          "0", AGAIN),
    Point("fs/table/commit.c", "commit_if_removed", "commit(volume)", "0", AGAIN),
    Point("fs/table/commit.c", "commit_note_removal", "is_elsewhere ?", "false ?",
          "directed_cuts/a_name_is_made_again_where_a_later_one_was_removed"),
    Point("fs/directory/insert.c", "describe_removal", "name_hash(name)",
          "alias_checksum(entry->slot)",
          "directed_cuts/a_name_is_made_again_with_another_alias"),
    Point("fs/directory/insert.c", "describe_removal", "alias_checksum(entry->slot)",
          "name_hash(name)", "directed_cuts/a_name_takes_the_slots_of_one_with_the_same_checksum"),

    # Renames
    Point("fs/file/rename.c", "rename_in_steps",
          "entry_set_mark(volume, &rename->old_entry, RENAME_MARK)", "0", RENAME),
    Point("fs/file/rename.c", "rename_in_steps",
          "commit(volume); if (!error) error = write_short_slot",
          "0; if (!error) error = write_short_slot", RENAME),
    Point("fs/file/rename.c", "rename_in_steps", "commit(volume); if (!error && moves_directory",
          "0; if (!error && moves_directory", RENAME),
    Point("fs/directory/entry.c", "dots_set_parent", "commit(volume)", "0",
          "rename_cuts/directories_are_moved"),
    Point("fs/file/rename.c", "rename_in_steps", "error : commit(volume)", "error : 0",
          "rename_cuts/a_moved_directory_is_removed"),
    Point("fs/file/rename.c", "rename_plan", "&& entry_sector(volume, old_entry)", "",
          "rename_cuts/a_name_that_straddles_sectors_is_shortened"),
    Point("fs/file/rename.c", "can_rename_at_once", "moves_directory(rename)", "false",
          "rename_cuts/a_new_directory_is_moved"),
    Point("fs/file/rename.c", "can_rename_at_once",
          "rename->source->birth_epoch == volume->cache.epoch", "true", RENAME),
    Point("fs/file/rename.c", "can_rename_at_once",
          "cache_can_hold(&volume->cache, rename->old_entry.position)", "true",
          "rename_cuts/a_new_file_is_renamed_as_the_cache_fills"),
    Point("fs/file/rename.c", "can_rename_at_once",
          "sector == entry_sector(volume, &rename->new_entry)", "true", RENAME),
    Point("fs/file/rename.c", "rename_perform",
          "!slot_edit(rename->volume, rename->new_entry.position)", "false",
          "rename_cuts/a_renamed_file_is_replaced"),
    Point("fs/file/rename.c", "rename_perform", "rename->source->birth_epoch = 0;", ";",
          "rename_cuts/a_replacement_is_renamed_again"),

    # Recovery
    Point("fs/file/settle.c", "mend", "commit(volume)", "0",
          "prepared_cuts/the_old_name_of_a_cut_rename_is_made_again"),
]

MAKES_ROOM = "it makes room"
CALLER_ASKED = "the caller asked"

OTHER_CALLS = [
    OtherCall("fs/block/cache.c", "block_mark", "writeback_loose", MAKES_ROOM),
    OtherCall("fs/directory/slot.c", "slot_hold", "commit", MAKES_ROOM),
    OtherCall("fs/table/commit.c", "commit_link_later", "commit", MAKES_ROOM),
    OtherCall("fs/table/commit.c", "commit_free_later", "commit", MAKES_ROOM),
    OtherCall("fs/table/space.c", "space_find", "commit", MAKES_ROOM),
    OtherCall("fs/file/data.c", "ft_fsync", "commit", CALLER_ASKED),
    OtherCall("fs/table/flag.c", "change_finish", "commit", CALLER_ASKED),
    OtherCall("fs/table/flag.c", "change_finish", "flag_write", CALLER_ASKED),
    OtherCall("fs/table/flag.c", "flag_note_damage", "flag_write", "only a repair calls it"),
    OtherCall("fs/volume/inspect.c", "ft_clusters_used", "commit", "freed clusters count as free"),
    OtherCall("fs/volume/mount.c", "volume_create", "commit_start", "it only takes memory"),
    OtherCall("fs/table/chain.c", "chain_cut", "commit_free_later", "the point is in the callee"),
    OtherCall("fs/table/commit.c", "commit", "commit_frees", "the point is in commit_free_later"),
]

# The docs promise nothing about a power cut in a format, a change of label or a repair.
NOT_ATOMIC = ["fs/disk/format.c", "fs/volume/label.c", "fs/check/"]
