/* What vfs.h says of disks, mounts and descriptors. */
#include "harness/harness.h"
#include "vfs.h"

/* hda is one volume, mounted at "/". hdb has the partitions 1 (blank), 2 and 5 (FAT). */
struct machine {
    struct vfs vfs;
    struct vfs_task task;
    struct disk hda, hdb;
    char log[256]; /* the last line */
};

static void *allocate(void *context, size_t *size)
{
    (void)context;
    *size = 1 * MIB;
    return resize(NULL, *size);
}

static void release(void *context, void *memory)
{
    (void)context;
    free(memory);
}

static void keep_log(void *context, const char *disk, const char *message)
{
    struct machine *machine = context;
    snprintf(machine->log, sizeof machine->log, "%s: %s", disk, message);
}

static int set_up(void **state)
{
    struct machine *machine = memset(resize(NULL, sizeof *machine), 0, sizeof *machine);
    machine->vfs.environment = (struct vfs_environment){
        .context = machine, .allocate = allocate, .release = release, .log = keep_log};
    disk_create(&machine->hda, 2 * MIB, 512);
    disk_create(&machine->hdb, 6 * MIB, 512);
    expect_tool(NULL, "mkfs.fat %s", machine->hda.path);
    expect_tool(NULL, "printf '2048,2048,83\\n4096,2048,1\\n6144,,5\\n8192,2048,1' | sfdisk %s",
                machine->hdb.path);
    for (unsigned start = 4096; start <= 8192; start *= 2)
        expect_tool(NULL, "mkfs.fat --offset %u %s 1024", start, machine->hdb.path);

    expect(vfs_add_drive(&machine->vfs, "hda", "", &machine->hda.device), 0);
    expect(vfs_add_drive(&machine->vfs, "hdb", "", &machine->hdb.device), 0);
    vfs_task_start(&machine->task, &machine->vfs, NULL);
    expect(vfs_mount(&machine->task, "hda", "/", false), 0);
    *state = machine;
    return 0;
}

static int tear_down(void **state)
{
    struct machine *machine = *state;
    expect(vfs_task_end(&machine->task), 0);
    expect(vfs_unmount_all(&machine->vfs), 0);
    expect_fsck_silent(&machine->hda);
    disk_destroy(&machine->hda);
    disk_destroy(&machine->hdb);
    free(machine);
    return 0;
}

static struct vfs_task *task_of(void **state)
{
    return &((struct machine *)*state)->task;
}

static void put_file(struct vfs_task *task, const char *path, const char *text)
{
    int file = vfs_open(task, VFS_CWD, path, VFS_WRITE_ONLY | VFS_CREATE);
    expect(vfs_write(task, file, text, strlen(text)), strlen(text));
    expect(vfs_close(task, file), 0);
}

static void expect_cwd(struct vfs_task *task, const char *path)
{
    char found[64];
    expect(vfs_getcwd(task, found, sizeof found), strlen(path));
    assert_string_equal(found, path);
    expect(vfs_getcwd(task, found, strlen(path)), -FT_ERANGE);
}

static void disks_are_listed_with_their_partitions(void **state)
{
    static const struct {
        const char *name;
        int content;
    } expected[] = {{"hda", FT_CONTENT_FAT},
                    {"hdb", FT_CONTENT_PARTITIONS},
                    {"hdb1", FT_CONTENT_BLANK},
                    {"hdb2", FT_CONTENT_FAT},
                    {"hdb5", FT_CONTENT_FAT}};
    struct vfs *vfs = task_of(state)->vfs;
    expect(vfs_scan_disks(vfs), COUNT_OF(expected));
    for (size_t i = 0; i < COUNT_OF(expected); i++) {
        assert_string_equal(vfs->disks[i].name, expected[i].name);
        expect(vfs->disks[i].content, expected[i].content);
    }
}

static void a_mount_that_cannot_be_made_says_why(void **state)
{
    struct machine *machine = *state;
    struct vfs_task *task = &machine->task;
    put_file(task, "file", "text");
    expect(vfs_mount(task, "hdc", "/new", false), -VFS_ENODEV);
    expect(vfs_mount(task, "hdb4", "/new", false), -VFS_ENODEV);
    expect(vfs_mount(task, "hda", "/new", false), -FT_EBUSY);
    expect(vfs_mount(task, "hdb2", "/", false), -FT_EBUSY);
    expect(vfs_mount(task, "hdb2", "/file", false), -FT_ENOTDIR);
    expect(vfs_mount(task, "hdb2", "/no/such", false), -FT_ENOENT);
    expect(vfs_mount(task, "hdb1", "/new", false), -VFS_EMEDIUMTYPE);
    assert_non_null(strstr(machine->log, "hdb1: not a FAT volume"));
}

static void paths_cross_mounts_both_ways(void **state)
{
    struct machine *machine = *state;
    struct vfs_task *task = &machine->task;
    expect(vfs_mkdir(task, VFS_CWD, "Covered"), 0);
    expect(vfs_mount(task, "hdb", "/covered", false), 0);
    expect(vfs_mount(task, "hdb5", "/covered/Unlisted", false), 0);
    expect(vfs_mkdir(task, VFS_CWD, "COVERED/unlisted./inner"), 0);
    expect(vfs_chdir(task, VFS_CWD, "covered/UNLISTED/inner"), 0);
    expect_cwd(task, "/Covered/Unlisted/inner");
    put_file(task, "five", "on hdb5");
    put_file(task, "../../two", "on hdb2");
    put_file(task, "../../../whole", "on hda");

    expect(vfs_commit(&machine->vfs), 0);
    expect_tool("on hdb5", "mtype -i %s@@4M ::/inner/five", machine->hdb.path);
    expect_tool("on hdb2", "mtype -i %s@@2M ::/two", machine->hdb.path);
    expect_tool("on hda", "mtype -i %s ::/whole", machine->hda.path);
}

static void a_mount_point_is_listed_and_stays_where_it_is(void **state)
{
    struct vfs_task *task = task_of(state);
    expect(vfs_mkdir(task, VFS_CWD, "outer"), 0);
    expect(vfs_mount(task, "hdb2", "outer/point", true), 0);
    put_file(task, "file", "text");
    expect(vfs_mkdir(task, VFS_CWD, "outer/point"), -FT_EEXIST);
    expect(vfs_mkdir(task, VFS_CWD, "outer/point/new"), -FT_EROFS);
    expect(vfs_unlink(task, VFS_CWD, "outer/point"), -FT_EISDIR);
    expect(vfs_rmdir(task, VFS_CWD, "outer/point"), -FT_EBUSY);
    expect(vfs_rmdir(task, VFS_CWD, "outer"), -FT_ENOTEMPTY);
    expect(vfs_rename(task, VFS_CWD, "outer/point", VFS_CWD, "moved", 0), -FT_EBUSY);
    expect(vfs_rename(task, VFS_CWD, "file", VFS_CWD, "outer/point/file", 0), -FT_EXDEV);

    static const char *const names[] = {".", "..", "point"};
    struct ft_entry entry;
    int outer = vfs_open(task, VFS_CWD, "outer", VFS_DIRECTORY);
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        expect(vfs_readdir(task, outer, &entry), 1);
        assert_string_equal(entry.name, names[i]);
    }
    expect(vfs_readdir(task, outer, &entry), 0);
}

static void a_mount_is_busy_while_anything_is_on_it(void **state)
{
    struct vfs_task *task = task_of(state), child;
    expect(vfs_mount(task, "hdb2", "/two", false), 0);
    expect(vfs_format(task->vfs, "hdb", &(struct ft_format_options){.force = true}), -FT_EBUSY);
    expect(vfs_format(task->vfs, "hdb1", &(struct ft_format_options){0}), 0);
    expect(vfs_mount(task, "hdb1", "/two/one", false), 0);
    expect(vfs_unmount(task, "/two"), -FT_EBUSY);
    expect(vfs_unmount(task, "hdb1"), 0);

    int file = vfs_open(task, VFS_CWD, "/two/file", VFS_CREATE);
    expect(vfs_unmount(task, "/two/file"), -FT_EINVAL);
    expect(vfs_unmount(task, "/two"), -FT_EBUSY);
    expect(vfs_close(task, file), 0);

    expect(vfs_chdir(task, VFS_CWD, "/two"), 0);
    vfs_task_start(&child, task->vfs, task);
    expect(vfs_chdir(task, VFS_CWD, ".."), 0);
    expect_cwd(&child, "/two");
    expect(vfs_unmount(task, "/two"), -FT_EBUSY);
    expect(vfs_task_end(&child), 0);
    expect(vfs_unmount(task, "/two"), 0);
    expect(vfs_unmount(task, "/two"), -FT_ENOENT);
}

static void duplicates_share_a_position_until_descriptors_run_out(void **state)
{
    struct vfs_task *task = task_of(state);
    put_file(task, "file", "0123456789");
    int file = vfs_open(task, VFS_CWD, "file", VFS_READ_ONLY);
    int copy = vfs_dup(task, file, 7);
    expect(copy, 7);
    expect(vfs_seek(task, copy, -3, VFS_SEEK_END), 7);
    expect(vfs_seek(task, file, 1, VFS_SEEK_CURRENT), 8);
    expect(vfs_seek(task, file, 2, VFS_SEEK_HOLE), 10);
    expect(vfs_seek(task, file, 10, VFS_SEEK_DATA), -VFS_ENXIO);
    expect(vfs_seek(task, file, -11, VFS_SEEK_CURRENT), -FT_EINVAL);
    expect(vfs_seek(task, file, 0, VFS_SEEK_HOLE + 1), -FT_EINVAL);

    expect(vfs_dup(task, file, VFS_DESCRIPTOR_MAX), -FT_EINVAL);
    for (int count = 2; count < VFS_DESCRIPTOR_MAX; count++)
        assert_in_range(vfs_dup(task, file, 0), 1, VFS_DESCRIPTOR_MAX - 1);
    expect(vfs_open(task, VFS_CWD, "new", VFS_CREATE), -VFS_EMFILE);
    expect(vfs_stat(task, VFS_CWD, "new", &(struct vfs_status){0}), -FT_ENOENT);
}

static void a_descriptor_does_only_what_it_was_opened_for(void **state)
{
    static const struct vfs_stream stream = {0};
    struct vfs_task *task = task_of(state);
    struct ft_entry entry;
    char byte;
    int reader = vfs_open(task, VFS_CWD, "file", VFS_READ_ONLY | VFS_CREATE);
    int writer = vfs_open(task, VFS_CWD, "file", VFS_WRITE_ONLY);
    int console = vfs_open_stream(task, &stream), closed = console + 1;
    expect(vfs_read(task, writer, &byte, 1), -VFS_EBADF);
    expect(vfs_write(task, reader, "x", 1), -VFS_EBADF);
    expect(vfs_pread(task, writer, &byte, 1, 0), -VFS_EBADF);
    expect(vfs_pread(task, reader, &byte, 1, -1), -FT_EINVAL);
    expect(vfs_pread(task, console, &byte, 1, 0), -VFS_ESPIPE);
    expect(vfs_truncate(task, reader, 0), -FT_EINVAL);
    expect(vfs_truncate(task, writer, -1), -FT_EINVAL);
    expect(vfs_fsync(task, console), -FT_EINVAL);
    expect(vfs_readdir(task, reader, &entry), -FT_ENOTDIR);
    expect(vfs_mkdir(task, reader, "new"), -FT_ENOTDIR);
    expect(vfs_mkdir(task, console, "new"), -FT_ENOTDIR);

    expect(vfs_close(task, closed), -VFS_EBADF);
    expect(vfs_dup(task, closed, 0), -VFS_EBADF);
    expect(vfs_seek(task, closed, 0, VFS_SEEK_SET), -VFS_EBADF);
    expect(vfs_truncate(task, closed, 0), -VFS_EBADF);
    expect(vfs_fsync(task, closed), -VFS_EBADF);
    expect(vfs_readdir(task, closed, &entry), -VFS_EBADF);
    expect(vfs_mkdir(task, closed, "new"), -VFS_EBADF);
}

static void the_path_of_a_device_never_leads_to_the_volume(void **state)
{
    struct vfs_task *task = task_of(state);
    struct vfs_status status;
    expect(vfs_mkdir(task, VFS_CWD, "/dev"), 0);
    put_file(task, "/dev/./null", "real");

    expect(vfs_stat(task, VFS_CWD, "/dev/null", &status), 0);
    expect(status.device, 0);
    expect(status.stream->memory_device, VFS_DEVICE_NULL);
    expect(vfs_open(task, VFS_CWD, "/dev/null", VFS_WRITE_ONLY | VFS_TRUNCATE), -FT_EPERM);
    expect(vfs_open_any(task, VFS_CWD, "/dev/null", VFS_WRITE_ONLY | VFS_TRUNCATE), 0);
    expect(vfs_unlink(task, VFS_CWD, "/dev/null"), -FT_EPERM);
    expect(vfs_rename(task, VFS_CWD, "/dev/null", VFS_CWD, "new", 0), -FT_EPERM);
    expect(vfs_rename(task, VFS_CWD, "dev/null", VFS_CWD, "/dev/zero", 0), -FT_EPERM);
    expect(vfs_mkdir(task, VFS_CWD, "/dev/zero"), -FT_EEXIST);
    expect(vfs_mount(task, "hdb", "/dev/zero", false), -FT_ENOTDIR);

    expect(vfs_stat(task, VFS_CWD, "dev/zero", &status), -FT_ENOENT);
    expect(vfs_stat(task, VFS_CWD, "dev/null", &status), 0);
    expect(status.file.size, 4);
}

#define CASE(function) cmocka_unit_test_setup_teardown(function, set_up, tear_down)

int main(int argc, char **argv)
{
    const struct CMUnitTest cases[] = {
        CASE(disks_are_listed_with_their_partitions),
        CASE(a_mount_that_cannot_be_made_says_why),
        CASE(paths_cross_mounts_both_ways),
        CASE(a_mount_point_is_listed_and_stays_where_it_is),
        CASE(a_mount_is_busy_while_anything_is_on_it),
        CASE(duplicates_share_a_position_until_descriptors_run_out),
        CASE(a_descriptor_does_only_what_it_was_opened_for),
        CASE(the_path_of_a_device_never_leads_to_the_volume),
    };
    return RUN_CASES(cases);
}
